"""Linear models for counts, weighted by their mean-variance trend (Law et al. 2014)."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.design import Design
from evifuse.differential.linear_model import Fit
from evifuse.differential.lowess import lowess
from evifuse.numerics.batches import chunks, per_gene

_SPAN = 0.5
# Keeps the weights finite when the trend runs through constant genes.
_SMALLEST_ROOT_SD = 1e-3


def log_cpm(counts: FloatArray, depths: FloatArray) -> FloatArray:
    values = np.empty(counts.shape)
    for block in chunks(*counts.shape):
        np.log2((counts[block] + 0.5) * _per_million(depths), out=values[block])
    return values


def voom_variances(
    values: FloatArray,
    depths: FloatArray,
    design: Design,
    unweighted: Fit | None = None,
    typical: BoolArray | None = None,
) -> Callable[[FloatArray], FloatArray]:
    """Fit the trend to log2 counts per million, and give what tells a block's variances from it.

    A cell's variance is the trend's at its fitted count. With pairs, the cells are differences.
    """
    model, pairs = design.model(), design.pairs
    if len(values) < 2:
        return lambda block: np.full((len(block), len(design.matrix)), 2.0 if pairs else 1.0)
    to_log_count = -np.log2(_per_million(depths))
    root_sds = (unweighted or model.fit(values)).variance ** 0.25
    rows = slice(None) if typical is None else typical
    trend = lowess(values.mean(axis=1)[rows] + to_log_count.mean(), root_sds[rows], _SPAN)

    def variance_at(fitted: FloatArray) -> FloatArray:
        root_sd = np.interp(
            fitted + to_log_count, trend[0], np.maximum(trend[1], _SMALLEST_ROOT_SD)
        )
        variance: FloatArray = np.square(np.square(root_sd))
        return variance

    def variances(block: FloatArray) -> FloatArray:
        if pairs is None:
            return variance_at(block - model.residuals(block))
        # A pair's own level is free, so its two samples share the residual equally.
        half_residual = model.residuals(pairs.differences(block)) / 2
        fitted = block.copy()
        fitted[:, pairs.case] -= half_residual
        fitted[:, pairs.control] += half_residual
        variance = variance_at(fitted)
        return variance[:, pairs.case] + variance[:, pairs.control]

    return variances


def voom_fit(
    values: FloatArray,
    variances: Callable[[FloatArray], FloatArray],
    design: Design,
    matrix: FloatArray | None = None,
) -> Fit:
    """Fit the design, or another `matrix`, with each cell weighted by its precision."""
    model, pairs = design.model(matrix), design.pairs

    def fit(block: FloatArray) -> Fit:
        modelled = pairs.differences(block) if pairs else block
        return model.fit_weighted(modelled, 1 / variances(block), len(design.matrix))

    return Fit(*per_gene(fit, values))


def _per_million(depths: FloatArray) -> FloatArray:
    return 1e6 / (depths + 1)
