"""The prior of the gene variances, by the moments of their logarithms (Smyth 2004, section 6.2)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray
from evifuse.numerics.tails import log_chi2_bias

# Variances of zero have no logarithm. They count as this share of the median, as in limma.
_FLOOR = 1e-5


@dataclass(frozen=True)
class VariancePrior:
    """A scaled inverse chi-square distribution."""

    variance: FloatArray
    """For each gene; they differ only under a trend."""
    df: float
    """Infinite when the variances spread no more than sampling explains; 0 without a prior."""

    def shrink(self, residual_squares: FloatArray, df: FloatArray) -> FloatArray:
        """Give each gene's posterior variance."""
        if np.isinf(self.df):
            return self.variance
        total = df + self.df
        return (residual_squares + self.df * self.variance) / np.where(total > 0, total, np.nan)


def estimate_prior(
    variance: FloatArray,
    df: FloatArray,
    level: FloatArray | None = None,
    typical: BoolArray | bool = True,
) -> VariancePrior:
    """Fit the prior, as a smooth function of each gene's mean `level` if that is given.

    Only the `typical` genes inform it.
    """
    informative = (df > 0) & typical
    own, half_df = variance[informative], df[informative] / 2
    if len(own) == 1:
        return VariancePrior(np.full(len(df), own[0]), 0.0)
    own = np.maximum(own, _FLOOR * (np.median(own) or 1.0))
    distinct, which = np.unique(half_df, return_inverse=True)
    unbiased_log = np.log(own) - log_chi2_bias(distinct)[which]

    curves = np.ones((len(df), 1)) if level is None else _spline_basis(level, level[informative])
    coefficients, _, rank, _ = np.linalg.lstsq(curves[informative], unbiased_log)
    centre = curves @ coefficients
    spread = np.sum((unbiased_log - centre[informative]) ** 2) / (len(own) - rank)
    excess = spread - special.polygamma(1, distinct)[which].mean()
    if excess > 0:
        half_prior_df = _inverse_trigamma(excess)
        return VariancePrior(np.exp(centre + log_chi2_bias(half_prior_df)), 2 * half_prior_df)
    # All genes share one variance, and without a trend their plain mean estimates it best.
    return VariancePrior(np.exp(centre) if rank > 1 else np.full(len(df), own.mean()), np.inf)


def _inverse_trigamma(value: float) -> float:
    """Newton's method on 1/trigamma, which is convex and nearly linear (Smyth 2004, appendix)."""
    root = 0.5 + 1 / value
    for _ in range(100):
        trigamma = special.polygamma(1, root)
        step = trigamma * (1 - trigamma / value) / special.polygamma(2, root)
        root += step
        if abs(step) < 1e-12 * root:
            break
    return float(root)


def _spline_basis(level: FloatArray, fitted_on: FloatArray) -> FloatArray:
    """Natural cubic splines with knots at quantiles: up to four terms, fewer for few genes."""
    terms = min(1 + sum(len(fitted_on) >= n for n in (3, 6, 30)), len(np.unique(fitted_on)))
    if terms == 1:
        return np.ones((len(level), 1))
    low, width = fitted_on.min(), np.ptp(fitted_on)
    x = (level - low) / width
    knots = np.unique((np.quantile(fitted_on, np.linspace(0, 1, terms)) - low) / width)
    # Hastie, Tibshirani and Friedman, The Elements of Statistical Learning, equations 5.4 and 5.5.
    cubes = np.maximum(x[:, None] - knots, 0) ** 3
    slopes = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    return np.column_stack([np.ones_like(x), x, slopes[:, :-1] - slopes[:, -1:]])
