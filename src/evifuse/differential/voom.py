"""Linear models for counts, weighted by their mean-variance trend (Law et al. 2014)."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.design import Design
from evifuse.differential.linear_model import Fit
from evifuse.numerics.batches import chunks, per_gene

_SPAN = 0.5
# Keeps the weights finite when the trend runs through constant genes.
_SMALLEST_ROOT_SD = 1e-3
_ROBUST_ROUNDS = 3
# Lines are fitted at points up to this share of the range apart, and joined.
_STEP = 0.01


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


def lowess(x: FloatArray, y: FloatArray, span: float) -> tuple[FloatArray, FloatArray]:
    """Give the corners of the smoothed curve, in order of x. It needs two points or more."""
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    anchors = _anchors(x)
    neighbours = min(max(int(span * len(x) + 1e-7), 2), len(x))
    kernel = np.zeros((len(anchors), len(x)))
    for row, anchor in zip(kernel, anchors, strict=True):
        _fill_tricube(row, x, x[anchor], neighbours)

    curve = _local_lines(kernel, x, y, anchors, np.ones(len(x)))
    for _ in range(_ROBUST_ROUNDS):
        miss = np.abs(y - np.interp(x, x[anchors], curve))
        limit = 6 * np.median(miss)
        # When most points lie on the curve, only rounding would be left to set the weights.
        if limit <= max(1e-7 * miss.mean(), 1e-12 * np.abs(y).mean()):
            break
        curve = _local_lines(kernel, x, y, anchors, _taper(miss / limit, 2))
    return x[anchors], curve


def _anchors(x: FloatArray) -> list[int]:
    step = _STEP * (x[-1] - x[0])
    anchors = [0]
    while (here := x[anchors[-1]]) < x[-1]:
        next_value, next_step = x.searchsorted([here, here + step], "right")
        anchors.append(int(max(next_value, next_step - 1)))
    return anchors


def _fill_tricube(row: FloatArray, x: FloatArray, centre: float, neighbours: int) -> None:
    # Slide the window right for as long as that brings in a nearer point than it drops.
    start = np.count_nonzero(centre - x[:-neighbours] > x[neighbours:] - centre)
    window = slice(start, start + neighbours)
    radius = max(centre - x[start], x[window.stop - 1] - centre)
    if radius > 0:
        row[window] = _taper(np.abs(x[window] - centre) / radius, 3)
    else:
        row[x == centre] = 1.0


def _taper(distance: FloatArray, power: int) -> FloatArray:
    """The bisquare (2) or tricube (3) weight, taken as 1 or 0 within 0.001 of either end."""
    base = 1 - distance ** (power - 1) * distance
    weight: FloatArray = base ** (power - 1) * base
    weight[distance <= 0.001] = 1.0
    weight[distance > 0.999] = 0.0
    return weight


def _local_lines(
    kernel: FloatArray, x: FloatArray, y: FloatArray, anchors: list[int], trust: FloatArray
) -> FloatArray:
    x = x - x.mean()
    sums = (trust * np.array([np.ones(len(x)), x, y, x * x, x * y])) @ kernel.T
    supported = sums[0] > 0
    mean_x, mean_y, mean_xx, mean_xy = sums[1:] / np.where(supported, sums[0], 1.0)
    spread = mean_xx - mean_x**2
    # Neighbours that all but coincide give a level, not a slope.
    slope = (mean_xy - mean_x * mean_y) / np.where(
        spread > (0.001 * np.ptp(x)) ** 2, spread, np.inf
    )
    return np.where(supported, mean_y + slope * (x[anchors] - mean_x), y[anchors])
