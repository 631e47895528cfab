"""The Benjamini-Hochberg adjustment, on logarithms."""

import math

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray

# Step-up procedures often sit exactly on their boundary, where rounding must not decide.
BOUNDARY_TOLERANCE = 1e-12


def benjamini_hochberg(log_p: FloatArray, tests: int | None = None) -> FloatArray:
    """Give log q for each log p. NaN stays NaN and is not counted as a test."""
    order, scaled = _falling(np.minimum(log_p, 0.0))
    ranks = np.arange(order.size, 0.0, -1)
    scaled += np.log(np.divide(tests or order.size, ranks, out=ranks), out=ranks)
    np.minimum(scaled, 0.0, out=scaled)
    log_q = np.full(log_p.shape, np.nan)
    log_q[order] = np.minimum.accumulate(scaled, out=scaled)
    return log_q


def discoveries(log_p: FloatArray, level: float) -> BoolArray:
    """Tell which q are at most the level. No q is below its p, so only the small p are sorted."""
    found, tests = at_most(log_p, level), np.count_nonzero(~np.isnan(log_p))
    small = np.flatnonzero(found)
    found[small] = at_most(benjamini_hochberg(log_p[small], int(tests)), level)
    return found


def _falling(values: FloatArray) -> tuple[IntArray, FloatArray]:
    """Give the positions of the values that are not NaN, from the largest down, and the values.

    None may be above 0. Sorting numbers that carry their position in their last bits is several
    times quicker than argsort. A merge sort then mends the few that this leaves out of order.
    """
    position_bits = (1 << values.size.bit_length()) - 1
    # The bits of positive doubles rise with them, and can be sorted as integers.
    order = np.subtract(1.0, values, dtype=np.float64).view(np.int64)
    order |= position_bits
    order ^= np.arange(position_bits, position_bits - values.size, -1)
    if (missing := np.isnan(values)).any():
        order = order[~missing]
    order.sort()
    order &= position_bits
    ordered = values.take(order).astype(np.float64, copy=False)
    if (ordered[1:] > ordered[:-1]).any():
        mended = np.argsort(ordered[::-1], kind="stable")[::-1]
        return order[::-1][mended], ordered[::-1][mended]
    return order, ordered


def at_most(log_value: FloatArray, level: float) -> BoolArray:
    """Tell which values are at or below a level, the boundary included. NaN is not."""
    return log_value <= math.log(level) + BOUNDARY_TOLERANCE
