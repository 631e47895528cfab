"""The normal model for the effects of many genes at once, and its tau2 between studies."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.methods.effects.regression import Regression

_LEAST_STEPS = 12
_WIDEST_STEP = 0.7
_RELATIVE_TOLERANCE = 1e-11
_MAX_ITERATIONS = 200


@dataclass(frozen=True)
class Effects:
    """Studies x genes. A study that did not test a gene has deviation 0 and infinite variance.

    Each gene's most precise study comes first, and effects are measured from its own. Sums then
    lose no digits even when that study outweighs the rest by many orders of magnitude.
    """

    origin: FloatArray
    deviation: FloatArray
    variance: FloatArray
    df: IntArray
    """Per gene: the number of studies, less one."""

    @classmethod
    def of(cls, effect: FloatArray, variance: FloatArray, usable: BoolArray) -> Self:
        """Take genes x studies arrays in which every gene has a usable study."""
        effect = effect.T.copy()
        variance = np.ascontiguousarray(np.where(usable, variance, np.inf).T)
        best, genes = variance.argmin(axis=0), np.arange(len(usable))
        for matrix in (effect, variance):
            matrix[best, genes], matrix[0] = matrix[0].copy(), matrix[best, genes]
        deviation = np.where(np.isinf(variance), 0.0, effect - effect[0])
        return cls(effect[0], deviation, variance, usable.sum(axis=1) - 1)

    @property
    def least(self) -> FloatArray:
        least: FloatArray = self.variance[0]
        return least

    def fit(self, tau2: FloatArray | float) -> "Fit":
        return Fit(self, tau2)

    def take(self, genes: IntArray) -> Self:
        return type(self)(
            self.origin[genes],
            self.deviation.take(genes, axis=1),
            self.variance.take(genes, axis=1),
            self.df[genes],
        )


class Fit:
    """The weighted mean of each gene's effects, given the variance tau2 between studies."""

    def __init__(self, effects: Effects, tau2: FloatArray | float) -> None:
        self.weights = 1 / (effects.variance + tau2)
        self._others = self.weights[1:].sum(axis=0)
        self.precision: FloatArray = self.weights[0] + self._others
        shift = _dot(self.weights, effects.deviation) / self.precision
        self.effect: FloatArray = effects.origin + shift
        self.residuals = effects.deviation - shift

    def squares(self) -> FloatArray:
        """Give the weighted sum of squared residuals: Cochran's Q when tau2 is 0."""
        return _dot(self.weights * self.residuals, self.residuals)

    def trace(self) -> FloatArray:
        """Give sum(w) - sum(w^2) / sum(w), the rate at which `squares` grows with the true tau2."""
        others = self.weights[1:]
        pairs: FloatArray = self._others * (self.weights[0] + self.precision) - _dot(others, others)
        return pairs / self.precision

    def restricted_score(self) -> FloatArray:
        """Give the slope of the restricted likelihood, scaled to be nearly linear in tau2."""
        weighted = self.weights * self.residuals
        trace = self.trace()
        return (_dot(weighted, weighted) - trace) / trace**2

    def restricted_deviance(self) -> FloatArray:
        """Give -2 log of the restricted likelihood, up to a constant."""
        log_weights = np.log(np.where(self.weights > 0, self.weights, 1.0)).sum(axis=0)
        deviance: FloatArray = np.log(self.precision) - log_weights + self.squares()
        return deviance


def _dot(left: FloatArray, right: FloatArray) -> FloatArray:
    total: FloatArray = np.einsum("ij,ij->j", left, right)
    return total


def dersimonian_laird(effects: Effects) -> FloatArray:
    fit = Fit(effects, 0.0)
    return np.maximum((fit.squares() - effects.df) / fit.trace(), 0.0)


def classical_heterogeneity(fit: Regression) -> dict[str, FloatArray]:
    """Give DerSimonian and Laird's tau2, and I2, about a fit whose weights are 1 / se^2."""
    excess = np.maximum(fit.squares - fit.df, 0.0)
    tau2 = excess / np.maximum(fit.expected_squares(1.0), np.finfo(float).tiny)
    return {"tau2": tau2, "i2": 100 * excess / (excess + fit.df)}


class _Likelihood(Protocol):
    def restricted_score(self) -> FloatArray: ...
    def restricted_deviance(self) -> FloatArray: ...


class Model(Protocol):
    @property
    def least(self) -> FloatArray:
        """Each gene's smallest sampling variance."""

    def take(self, genes: IntArray) -> Self: ...
    def fit(self, tau2: FloatArray | float) -> _Likelihood: ...


def reml(effects: Effects) -> FloatArray:
    tested = np.isfinite(effects.variance)
    most = np.where(tested, effects.variance, 0.0).max(axis=0)
    mean = effects.deviation.sum(axis=0) / (effects.df + 1)
    spread = (tested * (effects.deviation - mean) ** 2).sum(axis=0) / effects.df
    return highest_peak(effects, tau2_grid(effects.least, most, spread))


def highest_peak(effects: Model, grid: FloatArray) -> FloatArray:
    """Maximise the restricted likelihood.

    It can have several peaks when the studies differ in precision, and an iteration from one
    start may then climb the wrong one. So bracket the peaks on a grid, and keep the highest.
    """
    scores = np.array([effects.fit(tau2).restricted_score() for tau2 in grid])
    step, genes = np.nonzero((scores[:-1] > 0) & (scores[1:] <= 0))
    bracketed = effects.take(genes)
    peaks = _find_zero(
        bracketed,
        (grid[step, genes], grid[step + 1, genes]),
        (scores[step, genes], scores[step + 1, genes]),
    )

    # The boundary, tau2 = 0, is a peak too where the likelihood falls from it.
    deviance = np.full(grid.shape, np.inf)
    candidates = np.zeros(grid.shape)
    deviance[0] = np.where(scores[0] <= 0, effects.fit(0.0).restricted_deviance(), np.inf)
    deviance[step + 1, genes] = bracketed.fit(peaks).restricted_deviance()
    candidates[step + 1, genes] = peaks
    tau2: FloatArray = candidates[deviance.argmin(axis=0), np.arange(grid.shape[1])]
    return tau2


def tau2_grid(least: FloatArray, most: FloatArray, spread: FloatArray) -> FloatArray:
    """Span every tau2 at which the likelihood can rise, evenly in log(tau2 + least variance).

    `spread` is the unweighted residual variance of the effects.
    """
    gap = most - least
    # With x = tau2 + least, the score is negative once x^2 exceeds spread * (x + gap).
    beyond = 1.01 * (spread + np.sqrt(spread * (spread + 4 * gap))) / 2
    span = np.log(np.maximum(beyond / least, 1.0))
    steps = np.maximum(np.ceil(span / _WIDEST_STEP), _LEAST_STEPS)
    shares = np.minimum(np.arange(steps.max() + 1)[:, None] / steps, 1.0)
    grid: FloatArray = least * np.expm1(shares * span)
    return grid


def _find_zero(
    effects: Model, ends: tuple[FloatArray, FloatArray], scores: tuple[FloatArray, FloatArray]
) -> FloatArray:
    """Close in on the zero of the score by false position (Anderson and Bjorck 1973)."""
    (old, new), (old_score, new_score) = ends, scores
    zeros, open_rows = new.copy(), np.arange(len(new))
    for _ in range(_MAX_ITERATIONS):
        guess = new - new_score * (new - old) / (new_score - old_score)
        zeros[open_rows] = guess
        moving = np.abs(guess - new) > _RELATIVE_TOLERANCE * (guess + effects.least)
        if not moving.any():
            return zeros
        if not moving.all():
            effects = effects.take(np.flatnonzero(moving))
            old, new, guess, old_score, new_score = (
                values[moving] for values in (old, new, guess, old_score, new_score)
            )
            open_rows = open_rows[moving]
        score = effects.fit(guess).restricted_score()
        crossed = np.sign(score) != np.sign(new_score)
        # An end that stays put has its score shrunk, or it would stay put for ever.
        shrink = 1 - score / new_score
        old = np.where(crossed, new, old)
        old_score = np.where(crossed, new_score, old_score * np.where(shrink > 0, shrink, 0.5))
        new, new_score = guess, score
    raise ArithmeticError("the REML estimate of tau2 did not converge")
