"""The skew-beta model of the density of p-values (Mukhopadhyay 2018, eq. 2.3, steps 2 to 6)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray
from evifuse.sharding import legendre
from evifuse.sharding.sketch import NEAREST_LOG_P, Points

_SMALLEST_LOG = math.log(1e-300)
# Outside these, the p-values are as good as all 0 or 1, or all equal, and no beta describes them.
_LEAST_CONCENTRATION, _MOST_CONCENTRATION = 1e-6, 1e4
_DENSITY_CUTS = np.linspace(1, 3.5, 251)
_DEVIANCE_DEGREE = 10


@dataclass(frozen=True)
class SkewBeta:
    """A beta density, times a series of Legendre polynomials in its distribution function."""

    gamma: float
    beta: float
    raw_lp: FloatArray
    """The coefficients of degree 1 and up, as estimated."""
    lp: FloatArray
    """The same, with zero for those that AIC drops."""

    def log_density(self, log_p: FloatArray) -> FloatArray:
        """Give the log of the density, which counts as zero where the series is negative."""
        log_complement = np.log(-np.expm1(np.minimum(log_p, NEAREST_LOG_P)))
        log_beta = (self.gamma - 1) * log_p + (self.beta - 1) * log_complement - self._log_norm
        return log_beta + _log(legendre.series(np.exp(self.log_beta_cdf(log_p)), self.lp))

    def log_cdf(self, log_p: FloatArray) -> FloatArray:
        """Give the log of the integral of the model from 0 to p."""
        log_cdf = self.log_beta_cdf(log_p)
        return log_cdf + _log(legendre.series_mean(np.exp(log_cdf), self.lp))

    def log_beta_cdf(self, log_p: FloatArray) -> FloatArray:
        lower = special.betainc(self.gamma, self.beta, np.exp(log_p))
        near_one = special.betaincc(self.beta, self.gamma, -np.expm1(log_p[log_p > -1e-3]))
        lower[log_p > -1e-3] = near_one
        leading_term = self.gamma * log_p - math.log(self.gamma) - self._log_norm
        return np.where(log_p < _SMALLEST_LOG, leading_term, _log(lower))

    @property
    def _log_norm(self) -> float:
        return float(special.betaln(self.gamma, self.beta))


def fit(points: Points, degree: int) -> SkewBeta | None:
    """Fit the beta by its moments, and then the series. None if no beta fits."""
    p = np.exp(points.log_p)
    mean = float(np.average(p, weights=points.counts))
    variance = float(np.average((p - mean) ** 2, weights=points.counts))
    concentration = mean * (1 - mean) / variance - 1 if variance else math.inf
    if not _LEAST_CONCENTRATION < concentration < _MOST_CONCENTRATION:
        return None
    plain = SkewBeta(mean * concentration, (1 - mean) * concentration, *np.zeros((2, degree)))
    raw_lp = legendre.mean_scores(np.exp(plain.log_beta_cdf(points.log_p)), degree, points.counts)
    # Each coefficient changes AIC by its square less 2/N, so the best set is those that gain.
    lp = np.where(raw_lp**2 > 2 / points.counts.sum(), raw_lp, 0.0)
    return replace(plain, raw_lp=raw_lp, lp=lp)


def null_proportion(model: SkewBeta, points: Points) -> float:
    """Give the share of the most nearly uniform set of p-values of low fitted density.

    This is the minimum deviance estimate of Mukhopadhyay (2016), section 3.4.
    """
    # The first cut-off that admits each point; the last set is for those that none admits.
    entry = np.searchsorted(np.log(_DENSITY_CUTS), model.log_density(points.log_p), side="right")

    def cumulated(weights: FloatArray) -> FloatArray:
        return np.bincount(entry, weights, _DENSITY_CUTS.size + 1)[:-1].cumsum()

    sizes = cumulated(points.counts)
    if not sizes.any():
        return 1.0
    scores = legendre.scores(np.exp(points.log_p), _DEVIANCE_DEGREE)
    sums = np.array([cumulated(column * points.counts) for column in scores.T])
    deviance = np.square(sums[:, sizes > 0] / sizes[sizes > 0]).sum(axis=0)
    return float(sizes[sizes > 0][deviance.argmin()] / points.counts.sum())


def _log(values: FloatArray) -> FloatArray:
    return np.log(values, out=np.full(values.shape, -np.inf), where=values > 0)
