"""The moderated-t e-value (Ignatiadis, Wang and Ramdas, supplement S7)."""

import math

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray
from evifuse.differential.variance_prior import VariancePrior
from evifuse.numerics.tails import log_t_two_sided

# The working model: half of the genes differ (S19), by a standard deviation within these bounds.
_SHARE_DIFFERING = 0.5
_EFFECT_SD_BOUNDS = np.array([0.1, 4.0])
# Beyond this, the variance is as good as known and the statistic is normal.
_KNOWN_VARIANCE_DF = 1e6


def log_e_values(
    t: FloatArray,
    log_p: FloatArray,
    df: FloatArray,
    unscaled_variance: FloatArray,
    prior: VariancePrior,
) -> FloatArray:
    """Give the log likelihood ratio of each moderated t, differing against null (S18)."""
    tested = ~np.isnan(t)
    if not tested.any():
        return t
    candidates = _effect_variances(t[tested], log_p[tested], df[tested], unscaled_variance[tested])
    bounds = _EFFECT_SD_BOUNDS**2 / np.nanmedian(prior.variance)
    widening = 1 + np.clip(candidates, *bounds).mean() / unscaled_variance
    explained = t**2 * (1 - 1 / widening)
    if prior.df > _KNOWN_VARIANCE_DF:
        gain = explained
    else:
        gain = (df + 1) * np.log1p(explained / (df + t**2 / widening))
    log_e: FloatArray = (gain - np.log(widening)) / 2
    return log_e


def _effect_variances(
    t: FloatArray, log_p: FloatArray, df: FloatArray, unscaled_variance: FloatArray
) -> FloatArray:
    """For each top gene, the prior variance of effects that explains its rank (Smyth 2004, 6.3)."""
    count = math.ceil(len(t) * _SHARE_DIFFERING / 2)
    share = max(count / len(t), _SHARE_DIFFERING)
    top = np.argsort(log_p)[:count]
    size, common_df = np.abs(t[top]), df.max()
    largest = size.max()
    fewer = df[top] < common_df
    size[fewer] = _t_with_tail(log_p[top][fewer], common_df, largest)

    null_tail = np.exp(log_p[top])
    differing_tail = ((np.arange(count) + 0.5) / len(t) - (1 - share) * null_tail) / share
    beyond = differing_tail > null_tail
    variances = np.zeros(count)
    expected = _t_with_tail(np.log(differing_tail[beyond]), common_df, largest)
    variances[beyond] = unscaled_variance[top][beyond] * ((size[beyond] / expected) ** 2 - 1)
    return variances


def _t_with_tail(log_p: FloatArray, df: float, largest: float) -> FloatArray:
    """Invert the two-sided tail, however far out, for values of t up to `largest`."""
    if not len(log_p):
        return log_p
    grid = np.sinh(np.linspace(0, np.arcsinh(largest + 1), 2000))
    t: FloatArray = np.interp(-log_p, -log_t_two_sided(grid, df), grid)
    # One Newton step on the logarithm takes the interpolation to about ten digits.
    log_tail = log_t_two_sided(t, df)
    log_density = -(df + 1) / 2 * np.log1p(t**2 / df) - np.log(df) / 2 - special.betaln(df / 2, 0.5)
    step: FloatArray = (log_tail - log_p) * np.exp(log_tail - log_density) / 2
    return t + step
