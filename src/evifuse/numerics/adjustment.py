"""The Benjamini-Hochberg adjustment, on logarithms."""

import math

import numpy as np

from evifuse.arrays import BoolArray, FloatArray

# Step-up procedures often sit exactly on their boundary, where rounding must not decide.
BOUNDARY_TOLERANCE = 1e-12


def benjamini_hochberg(log_p: FloatArray) -> FloatArray:
    """Give log q for each log p. NaN stays NaN and is not counted as a test."""
    log_q = np.full(log_p.shape, np.nan)
    tested = np.flatnonzero(~np.isnan(log_p))
    order = tested[np.argsort(log_p[tested])]
    scaled = log_p[order] + np.log(order.size / np.arange(1.0, order.size + 1))
    log_q[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 0.0)
    return log_q


def at_most(log_value: FloatArray, level: float) -> BoolArray:
    """Tell which values are at or below a level, the boundary included. NaN is not."""
    return log_value <= math.log(level) + BOUNDARY_TOLERANCE
