"""Robust locally weighted regression (Cleveland 1979), with the results of R's `lowess`."""

import numpy as np

from evifuse.arrays import FloatArray

_ROBUST_ROUNDS = 3
# Lines are fitted at points up to this share of the range apart, and joined.
_STEP = 0.01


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
