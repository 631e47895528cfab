"""Put the studies on one scale.

Platforms compress fold changes, some experiments move every gene less than others do, and a dull
probe shrinks a gene's effect along with its noise. Left alone, all that looks like disagreement,
and most so for the genes that change most.
"""

from dataclasses import dataclass

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.methods.effects.regression import Predictor, Regression
from evifuse.methods.effects.variances import Variances
from evifuse.methods.effects.weighting import Weighted, weighted
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.numerics.tails import log_t_two_sided

# A study that shares no change with the others is given this response, which only sets its weight.
_LEAST_RESPONSE = 0.2
# Responses are fitted only if a few genes are beyond chance. Real noise often gives one or two.
_STRONG_FDR, _FEWEST_STRONG = 0.01, 3
# The next strongest make up the number, as far as they are still at the very top.
_FEWEST_USED, _WANTED, _MOST_USED, _VERY_TOP = 12, 30, 300, 0.03
_ROUNDS = 6
# Scales within about a tenth of each other are left equal.
_TOLERATED_VARIANCE = 0.01
_STANDARD_ERRORS = 3
_UNLIKE = 0.25
_MOST_CELLS, _MOST_GENES = 200_000, 3000


@dataclass(frozen=True)
class Scales:
    """A study's scale is its noise times its response."""

    noise: FloatArray
    """Per study: its typical standard deviation between samples, relative to the others'."""
    response: FloatArray
    """Per study: its effects in that unit, as a multiple of the mean effect. They average 1."""
    noise_power: float = 0.0
    """From 0 to 1: how far a gene's effect in a study follows its standard deviation there."""

    @classmethod
    def equal(cls, studies: int) -> "Scales":
        return cls(np.ones(studies), np.ones(studies))

    @property
    def measured(self) -> FloatArray:
        """The scales over their mean. NaN where the response is only its lower limit."""
        scales = self.noise * self.response
        relative: FloatArray = scales / scales.mean()
        return np.where(self.response < 1.1 * _least_responses(self.noise), np.nan, relative)

    @property
    def variation(self) -> float:
        """The scales' coefficient of variation."""
        scales = self.noise * self.response
        return float(scales.std(ddof=1) / scales.mean())

    @property
    def unlikeness(self) -> float:
        """From 0, for studies that could be repeats of one experiment, to 1, as real ones are."""
        spread = np.log(self.noise).var(ddof=1) + self.response.var(ddof=1) + self.noise_power**2
        return min(float(spread) / _UNLIKE**2, 1.0)

    def of_cells(self, variances: Variances) -> tuple[FloatArray, FloatArray]:
        """Give what to divide each effect by, and each gene's sampling variance after that."""
        # Studies that hardly respond must not set the unit in which tau2 is measured.
        typical = variances.study / self.noise**2
        gain = np.average(self.response**2, weights=1 / typical)
        scales, level = self.noise * self.response, variances.gene * np.median(typical) / gain
        if not self.noise_power:
            return scales, level
        present = np.isfinite(variances.sampling)
        own = np.where(present, _unusual_noise(variances) ** self.noise_power, 0.0)
        mean = own @ self.response / (present @ self.response)
        return np.where(present, own / mean[:, None], 1.0) * scales, level * mean**2

    def apply(self, effect: FloatArray, variances: Variances, predictor: Predictor) -> Weighted:
        scale, level = self.of_cells(variances)
        # How far a study strays need not shrink with its effects.
        return weighted(
            effect / scale,
            variances.sampling / scale**2,
            level,
            predictor,
            uneven=bool(np.ptp(self.response)),
        )


def fit_scales(effect: FloatArray, variances: Variances, sizes: FloatArray) -> Scales:
    """Start from the studies' noise, and go further only if the strongest genes clearly ask it."""
    noise, predictor = _noise(variances, sizes), Predictor.none(effect.shape[1])
    start = scales = Scales(noise, np.ones(len(noise)))
    # Weights from the variances alone would let the study with the smallest scale pick the genes.
    in_errors = effect / np.sqrt(variances.sampling)
    strength = np.maximum(
        _strength(Regression(effect / noise, noise**2 / variances.sampling, predictor)),
        _strength(Regression(in_errors, 1.0 * np.isfinite(variances.sampling), predictor)),
    )
    rows = np.argsort(-strength)[: np.clip(_MOST_CELLS // effect.shape[1], 500, _MOST_GENES)]
    log_p = np.zeros(len(effect))
    log_p[rows] = log_t_two_sided(strength[rows], variances.df[rows])
    strong = int(at_most(benjamini_hochberg(log_p), _STRONG_FDR).sum())
    used = int(np.clip(strong, min(_WANTED, _VERY_TOP * len(effect)), _MOST_USED))
    if strong < _FEWEST_STRONG or used < _FEWEST_USED:
        return start
    effect, variances, least = effect[rows], variances.take(rows), _least_responses(noise)
    for _ in range(_ROUNDS):
        studies = scales.apply(effect, variances, predictor)
        # If the present scales are right, the deviations from the pooled effect are independent
        # of it. So choosing the genes by it biases nothing.
        fit = Regression(studies.effect, studies.weights, predictor)
        top = np.argsort(-_strength(fit))[:used]
        deviations = fit.residuals[top] / fit.estimates[top]
        found, error = _study_ratios(deviations, studies.weights[top], scales.response)
        step, step_error = _noise_slope(deviations, studies.weights[top], variances, top)
        # Full steps would swing to and fro where the studies disagree.
        scales = Scales(
            noise,
            _normalised(np.sqrt(scales.response * _normalised(found, least)), least),
            float(np.clip(scales.noise_power + 0.7 * step, 0, 1)),
        )
    spread = found.var(ddof=1) - _STANDARD_ERRORS * np.median(error) - _TOLERATED_VARIANCE
    return Scales(
        noise,
        _normalised(1 + (found - 1) * spread / (spread + error), least)
        if spread > 0
        else start.response,
        scales.noise_power if scales.noise_power > _STANDARD_ERRORS * step_error else 0.0,
    )


def _noise(variances: Variances, sizes: FloatArray) -> FloatArray:
    """A study of unknown size counts as typical. With few genes, so do all."""
    genes = np.isfinite(variances.sampling).sum(axis=0)
    known, logs = np.isfinite(sizes) & (genes > 0), np.zeros(len(sizes))
    if known.sum() > 1:
        own = np.log(variances.study * sizes)[known] / 2
        tolerated = _TOLERATED_VARIANCE + 1 / genes[known]
        logs[known] = (own - own.mean()) * (1 - tolerated / np.maximum(own.var(ddof=1), tolerated))
    return np.exp(logs)


def _least_responses(noise: FloatArray) -> FloatArray:
    """A very noisy study may have the others' effects, which are then small in its own unit."""
    return _LEAST_RESPONSE / np.maximum(noise, 1.0)


def _study_ratios(
    deviations: FloatArray, weights: FloatArray, scales: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give each study's mean ratio to the pooled effect, and the variance of that mean."""
    present = weights > 0
    ratios = present * (1 + deviations) * scales
    genes = np.maximum(present.sum(axis=0), 2)
    mean = ratios.sum(axis=0) / genes
    error = (present * (ratios - mean) ** 2).sum(axis=0) / (genes * (genes - 1))
    known = genes >= _FEWEST_USED / 2
    unit = np.maximum(mean[known], 0.01).mean() if known.any() else 1.0
    return np.where(known, mean / unit, 1.0), np.where(known, error / unit**2, np.inf)


def _noise_slope(
    deviations: FloatArray, weights: FloatArray, variances: Variances, rows: IntArray
) -> tuple[float, float]:
    """Regress the deviations on the log of the noise within genes. Give the slope and its error."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    noise = np.log(np.where(weights > 0, _unusual_noise(variances.take(rows)), 1.0))
    noise -= (shares * noise).sum(axis=1, keepdims=True)
    products, squares = (shares * noise * deviations).sum(axis=1), (shares * noise**2).sum()
    if squares < 1e-12:
        return 0.0, np.inf
    return products.sum() / squares, products.std() * np.sqrt(len(rows)) / squares


def _unusual_noise(variances: Variances) -> FloatArray:
    """Give each standard error as a multiple of what is usual for its gene and its study."""
    return np.sqrt(variances.sampling / np.outer(variances.gene, variances.study))


def _strength(fit: Regression) -> FloatArray:
    return np.abs(fit.estimates[:, 0]) * np.sqrt(fit.totals[:, 0])


def _normalised(responses: FloatArray, least: FloatArray) -> FloatArray:
    floored = np.maximum(responses, least)
    return floored / float(floored.mean())
