"""Tail probabilities as logarithms, which stay exact where they underflow, as 2.5e-420 does."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evifuse.arrays import FloatArray
from evifuse.numerics.batches import chunks

# Below this, SciPy's tails approach the subnormal numbers and start to lose digits.
_FAR_TAIL = 1e-280
# That far out, each continued fraction has converged long before this depth.
_DEPTH = 60

SHORT_SERIES = 20
"""Up to this many terms, the finite series beats the incomplete gamma function."""

_LARGEST_SUM = 1e15


def two_sided_z(log_p: FloatArray) -> FloatArray:
    """Give the size of the normal score that has this two-sided p-value."""
    return np.asarray(-special.ndtri_exp(np.minimum(log_p, 0.0) - np.log(2)))


def log_t_two_sided(t: ArrayLike, df: ArrayLike) -> FloatArray:
    """Give log P(|T| >= |t|) for Student's t. `df` may be infinite."""
    size, df = np.broadcast_arrays(np.abs(np.asarray(t, float)), np.asarray(df, float))
    p = 2 * special.stdtr(df, -size)
    with np.errstate(divide="ignore"):
        log_p = np.array(np.log(p))
    far = (p < _FAR_TAIL) & np.isfinite(size)
    if far.any():
        normal = far & np.isinf(df)
        log_p[normal] = np.log(2) + special.log_ndtr(-size[normal])
        far &= ~normal
        log_p[far] = _log_beta_far(2 * np.log(size[far]) - np.log(df[far]), df[far] / 2, 0.5)
    return log_p


def log_f_sf(f: FloatArray, terms: int, df: ArrayLike) -> FloatArray:
    """Give log P(F >= f) on `terms` and `df` degrees of freedom. `df` may be infinite."""
    df = np.broadcast_to(np.asarray(df, float), f.shape)
    known = np.isinf(df)
    p = special.fdtrc(terms, np.where(known, np.nan, df), f)
    with np.errstate(divide="ignore"):
        log_p = np.array(np.log(p))
    far = (p < _FAR_TAIL) & np.isfinite(f)
    log_p[far] = _log_beta_far(np.log(f[far] * terms / df[far]), df[far] / 2, terms / 2)
    log_p[known] = log_chi2_sf(f[known] * terms, terms)
    return log_p


def _log_beta_far(log_odds: FloatArray, a: FloatArray, b: float) -> FloatArray:
    """The incomplete beta I_x(a, b) at x = 1 / (1 + odds), a continued fraction (DLMF 8.17.22)."""
    log_x, log_complement = -np.logaddexp(0, log_odds), -np.logaddexp(0, -log_odds)
    x = np.exp(log_x)
    fraction = np.ones_like(x)
    for m in range(_DEPTH, -1, -1):
        fraction = 1 - (a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1) * fraction)
        if m:
            fraction = 1 + m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m) * fraction)
    log_p: FloatArray = a * log_x + b * log_complement - special.betaln(a, b)
    log_p -= np.log(a * fraction)
    return log_p


def log_chi2_sf(x: ArrayLike, df: ArrayLike) -> FloatArray:
    """Give log P(X >= x) for a chi-square with positive `df`. It is 0 for x <= 0."""
    half, shape = np.broadcast_arrays(
        np.maximum(np.asarray(x, float), 0) / 2, np.asarray(df, float) / 2
    )
    p = special.gammaincc(shape, half)
    with np.errstate(divide="ignore"):
        log_p = np.array(np.log(p))
    far = (p < _FAR_TAIL) & np.isfinite(half) & (shape > 0)
    if far.any():
        log_p[far] = _log_gamma_far(half[far], shape[far])
    return log_p


def _log_gamma_far(x: FloatArray, a: FloatArray) -> FloatArray:
    """The upper incomplete gamma function as Legendre's continued fraction."""
    fraction = x + 2 * _DEPTH + 1 - a
    for m in range(_DEPTH, 0, -1):
        fraction = x + 2 * m - 1 - a - m * (m - a) / fraction
    log_p: FloatArray = a * np.log(x) - x - special.gammaln(a) - np.log(fraction)
    return log_p


def log_series(x: FloatArray, k: int, fewer: FloatArray | None = None) -> FloatArray:
    """Give log(1 + x + ... + x^(k-1) / (k-1)!), which is x more than the log tail.

    `fewer` gives each element a smaller k of its own.
    """
    # Beyond the cap the result is lost in the rounding of x, and the powers would overflow.
    x = np.minimum(x, _LARGEST_SUM)
    total = np.zeros_like(x)
    for power in range(k - 1, 0, -1):
        total += (fewer is None or fewer > power) * (1 / math.factorial(power))
        total *= x
    return np.log1p(total, out=total)


def log_erlang_sf(x: FloatArray, k: FloatArray) -> FloatArray:
    """Give log P(sum of k exponentials >= x): a chi-square's tail on 2k degrees, but quicker.

    The arrays have one shape, x is at least 0, and k is from 1 up or NaN.
    """
    longest = np.fmax.reduce(k, axis=None, initial=1)
    if longest > SHORT_SERIES:
        return log_chi2_sf(2 * x, 2 * k)
    log_p, all_sums, all_terms = np.empty(x.size), x.ravel(), k.ravel()
    for part in chunks(x.size, 2):
        sums, terms = all_sums[part], all_terms[part]
        series = log_series(sums, int(longest), None if terms.min() == longest else terms)
        log_p[part] = np.where(terms > 0, series - sums, np.nan)
    return np.minimum(log_p, 0.0).reshape(x.shape)


def log_chi2_bias(half_df: FloatArray | float) -> FloatArray:
    """The expected logarithm of a chi-square over its degrees of freedom."""
    bias: FloatArray = special.digamma(half_df) - np.log(half_df)
    return bias


def mantissa_and_exponent(log_value: float, decimals: int) -> tuple[str, int]:
    exponent, fraction = divmod(log_value / math.log(10), 1)
    # Formatting the mantissa in this way carries a 9.999... over into the exponent.
    mantissa, carry = f"{10**fraction:.{decimals}e}".split("e")
    return mantissa, int(exponent) + int(carry)
