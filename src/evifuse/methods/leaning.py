"""The side towards which a gene's evidence leans, for methods in which the sides often tie."""

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.methods.direction import DOWN, UP
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE


def direction_of_smaller(log_up: FloatArray, log_down: FloatArray) -> FloatArray:
    """Give UP or DOWN for the smaller value, and NaN where they are equal or unknown."""
    rises = log_up < log_down - BOUNDARY_TOLERANCE
    falls = log_down < log_up - BOUNDARY_TOLERANCE
    return np.select([rises, falls], [UP, DOWN], np.nan)
