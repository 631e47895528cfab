"""The upper tail of a sum of k exponentials: that of a chi-square with 2k degrees, but quicker."""

import math

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.numerics.batches import chunks
from evifuse.numerics.tails import log_chi2_sf

SHORT = 20
"""Up to this many terms, the finite series beats the incomplete gamma function."""

_LARGEST = 1e15


def log_series(x: FloatArray, k: int, fewer: FloatArray | None = None) -> FloatArray:
    """Give log(1 + x + ... + x^(k-1) / (k-1)!), which is x more than the log tail.

    `fewer` gives each element a smaller k of its own.
    """
    # Beyond the cap the result is lost in the rounding of x, and the powers would overflow.
    x = np.minimum(x, _LARGEST)
    total = np.zeros_like(x)
    for power in range(k - 1, 0, -1):
        total += (fewer is None or fewer > power) * (1 / math.factorial(power))
        total *= x
    return np.log1p(total, out=total)


def log_erlang_sf(x: FloatArray, k: FloatArray) -> FloatArray:
    """Give log P(sum >= x) for x >= 0. The arrays have one shape, and k is from 1 up or NaN."""
    longest = np.fmax.reduce(k, axis=None, initial=1)
    if longest > SHORT:
        return log_chi2_sf(2 * x, 2 * k)
    log_p, all_sums, all_terms = np.empty(x.size), x.ravel(), k.ravel()
    for part in chunks(x.size, 2):
        sums, terms = all_sums[part], all_terms[part]
        series = log_series(sums, int(longest), None if terms.min() == longest else terms)
        log_p[part] = np.where(terms > 0, series - sums, np.nan)
    return np.minimum(log_p, 0.0).reshape(x.shape)
