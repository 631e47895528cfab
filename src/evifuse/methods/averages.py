"""Methods that average a transform of the p-values: logit, Cauchy and harmonic mean."""

import math

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.methods.combining import (
    Side,
    combine_and_adjust,
    log_p_towards,
    notes_on_p_of_one,
    odd_scores,
    studies_per_gene,
)
from evifuse.methods.declaration import Options
from evifuse.methods.direction import LOG_2, Combined
from evifuse.methods.result import Result
from evifuse.numerics.batches import chunks, groups
from evifuse.numerics.tails import log_t_two_sided

# Beyond exp of this, functions of a sum are replaced by their limits, to every digit.
_LOG_LARGE = 40.0


def logit(evidence: Evidence, options: Options) -> Result:
    """The sum of log odds against George and Mudholkar's t, or the logistic for one study."""
    n = studies_per_gene(evidence)

    def combine(side: Side) -> Combined:
        scores = odd_scores(_log_odds, evidence.log_p, evidence.sign, side)
        total = scores.sum(axis=1, where=evidence.tested)
        t = total * np.sqrt(3 * (5 * n + 4) / (n * (5 * n + 2))) / np.pi
        half = log_t_two_sided(t, 5 * n + 4) - LOG_2
        log_p = np.where(t > 0, half, np.log1p(-np.exp(half)))
        return Combined(t, np.where(n == 1, special.log_expit(-total), log_p))

    return combine_and_adjust(evidence, options, combine, notes_on_p_of_one(evidence, options))


def _log_odds(log_p: FloatArray) -> FloatArray:
    log_complement: FloatArray = np.log(-np.expm1(log_p))
    return log_complement - log_p


def cauchy(evidence: Evidence, options: Options) -> Result:
    """The mean of cot(pi p) is Cauchy. The statistic is its asinh, which cannot overflow."""
    n = studies_per_gene(evidence)

    def combine(side: Side) -> Combined:
        scores = odd_scores(_asinh_cotangent, evidence.log_p, evidence.sign, side)
        scores[~evidence.tested] = 0
        size = np.abs(scores)
        top = size.max(axis=1, keepdims=True)
        # Each sign is summed apart and in order, so that opposite giants cancel exactly.
        scaled = np.sort(np.sign(scores) * np.exp(size - top) * -np.expm1(-2 * size), axis=1)
        mean = (scaled + scaled[:, ::-1]).sum(axis=1) / (4 * n)
        with np.errstate(divide="ignore"):
            log_size = np.log(np.abs(mean)) + top[:, 0]
        beyond = np.maximum(log_size - _LOG_LARGE, 0)
        capped = np.sign(mean) * np.exp(np.minimum(log_size, _LOG_LARGE))
        log_p = np.log(np.arctan2(1, capped) / np.pi) - beyond * (mean > 0)
        return Combined(np.arcsinh(capped) + np.sign(mean) * beyond, log_p)

    return combine_and_adjust(evidence, options, combine, notes_on_p_of_one(evidence, options))


def _asinh_cotangent(log_p: FloatArray) -> FloatArray:
    """Give asinh(cot(pi p)), which is -log tan(pi p / 2), from the smaller of p and 1 - p."""
    log_smaller = np.minimum(log_p, np.log(-np.expm1(log_p)))
    capped = np.maximum(log_smaller, -_LOG_LARGE)
    size = capped - log_smaller - np.log(np.tan(np.pi / 2 * np.exp(capped)))
    signed: FloatArray = np.where(log_p < -LOG_2, size, -size)
    return signed


def harmonic(evidence: Evidence, options: Options) -> Result:
    """The harmonic mean against its exact null. The statistic is minus its log10."""
    n = studies_per_gene(evidence)

    def combine(side: Side) -> Combined:
        log_p = log_p_towards(evidence, side)
        least = np.fmin.reduce(log_p, axis=1)
        log_mean = least - np.log(np.exp(least[:, None] - log_p).sum(1, where=evidence.tested) / n)
        calibrated = log_mean.copy()
        several = np.flatnonzero((n > 1) & (log_mean > -_LOG_LARGE))
        for members in groups(evidence.n_studies[several]):
            rows = several[members]
            calibrated[rows] = _log_harmonic_null(log_mean[rows], int(n[rows[0]]))
        return Combined(0.0 - log_mean / math.log(10), calibrated)

    return combine_and_adjust(evidence, options, combine)


def _log_harmonic_null(log_mean: FloatArray, n: int) -> FloatArray:
    """Give log P(harmonic mean of n uniforms <= its value).

    Each 1/p - 1 has the Laplace transform 1 - s exp(s) E1(s). The tail of their sum is an
    integral along that function's branch cut, s = -r, taken by the trapezoid rule in log r.
    """
    excess = n * np.expm1(-log_mean)
    log_p = np.zeros(len(excess))
    # Rows of a like size share their nodes. Small sums need a finer rule: the integrand swings.
    octave = np.floor(np.log(np.maximum(excess / n, 1)) / 4)
    for members in groups(octave):
        step, reach = (0.04 if octave[members[0]] == 0 else 0.2), 4 * octave[members[0]]
        r = np.exp(np.arange(-30 - reach - math.log(n), 4 - reach, step))
        log_transform = n * np.log(1 - r * np.exp(-r) * (special.expi(r) - 1j * np.pi))
        for part in chunks(len(members), len(r)):
            log_size = log_transform.real - np.outer(excess[members[part]], r)
            p = np.exp(np.clip(log_size, -700, 50)) @ np.sin(log_transform.imag) * step / np.pi
            # Where the integrand swings this widely, p is within 1e-4 of 1.
            log_p[members[part]] = np.log(np.where(log_size.max(axis=1) > 3, 1, np.minimum(p, 1)))
    return log_p
