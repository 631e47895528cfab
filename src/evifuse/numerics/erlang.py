"""The upper tail of a sum of k exponentials: that of a chi-square with 2k degrees, but quicker."""

import math

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.numerics.tails import log_chi2_sf

SHORT = 20
"""Up to this many terms, the finite series beats the incomplete gamma function."""

_LARGEST = 1e15


def log_series(x: FloatArray, k: int) -> FloatArray:
    """Give log(1 + x + ... + x^(k-1) / (k-1)!), which is x more than the log tail."""
    # Beyond the cap the result is lost in the rounding of x, and the powers would overflow.
    x = np.minimum(x, _LARGEST)
    total = np.zeros_like(x)
    for power in range(k - 1, 0, -1):
        total += 1 / math.factorial(power)
        total *= x
    return np.log1p(total, out=total)


def log_erlang_sf(x: FloatArray, k: FloatArray) -> FloatArray:
    """Give log P(sum >= x) for x >= 0. The arrays have one shape; k is whole and positive, or NaN."""
    if k.size and k.min() == k.max() <= SHORT:
        return np.minimum(log_series(x, int(k.flat[0])) - x, 0.0)
    return log_chi2_sf(2 * x, 2 * k)
