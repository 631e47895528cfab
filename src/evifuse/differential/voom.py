"""Linear models for counts, weighted by their mean-variance trend (Law et al. 2014)."""

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.differential.blocks import per_gene
from evifuse.differential.design import Design
from evifuse.differential.linear_model import Fit, LinearModel
from evifuse.differential.lowess import lowess
from evifuse.numerics.batches import chunks

_SPAN = 0.5
# Keeps the weights finite when the trend runs through constant genes.
_SMALLEST_ROOT_SD = 1e-3


def log_cpm(counts: FloatArray, depths: FloatArray) -> FloatArray:
    values = np.empty(counts.shape)
    for block in chunks(*counts.shape):
        np.log2((counts[block] + 0.5) * _per_million(depths), out=values[block])
    return values


def voom_fit(values: FloatArray, depths: FloatArray, design: Design, unweighted: Fit) -> Fit:
    """Refit log2 counts per million, each cell weighted by the precision at its fitted count."""
    if len(values) < 2:
        return unweighted
    to_log_count = -np.log2(_per_million(depths))
    trend = lowess(values.mean(axis=1) + to_log_count.mean(), unweighted.variance**0.25, _SPAN)
    model, pairs = LinearModel(design.matrix), design.pairs

    def variance_at(fitted: FloatArray) -> FloatArray:
        root_sd = np.interp(
            fitted + to_log_count, trend[0], np.maximum(trend[1], _SMALLEST_ROOT_SD)
        )
        variance: FloatArray = np.square(np.square(root_sd))
        return variance

    def refit(block: FloatArray) -> Fit:
        if pairs is None:
            variance = variance_at(block - model.basis.residuals(block))
            return model.fit_weighted(block, 1 / variance, len(design.matrix))
        difference = pairs.differences(block)
        # A pair's own level is free, so its two samples share the residual equally.
        half_residual = model.basis.residuals(difference) / 2
        fitted = block.copy()
        fitted[:, pairs.case] -= half_residual
        fitted[:, pairs.control] += half_residual
        variance = variance_at(fitted)
        weights = 1 / (variance[:, pairs.case] + variance[:, pairs.control])
        return model.fit_weighted(difference, weights, len(design.matrix))

    return Fit(*per_gene(refit, values))


def _per_million(depths: FloatArray) -> FloatArray:
    return 1e6 / (depths + 1)
