"""What all genes together say of how far one gene's true effects vary between studies.

The prior of tau2 is a mixture on a grid, fitted by maximum likelihood to the genes' scatter, so
it can say that a fifth of the genes vary and the rest do not. A gene's test is averaged over its
posterior given its own scatter: a partially Bayes p-value (Ignatiadis and Sen, arXiv:2303.02887).
The grid starts at tau2 = 0, so studies that agree by luck earn nothing for it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray
from evifuse.methods.effects.weighting import evenly_spread

# Steps of log(1 + tau2 / level). Each component is as wide as its step, so that they merge.
_STEPS = np.clip(0.04 * 1.2 ** np.arange(45), 0.2, 1.0)
_EDGES = np.cumsum(_STEPS)
_GRID_DF = 2 / (0.45 * _STEPS) ** 2
_FEWEST_STEPS = 17
_FITTED_GENES = 4000
_FREE_PARAMETERS = 2
_IMAGINED_SHARE = 0.001
COVERAGE = 0.95
CRITICAL = float(special.ndtri((1 + COVERAGE) / 2))

_EM_ITERATIONS = 80


class Scatter(NamedTuple):
    """Per gene. The mean of `squares` is `within` + tau2 * `between`."""

    squares: FloatArray
    df: FloatArray
    within: FloatArray
    between: FloatArray
    level: FloatArray
    variance_df: FloatArray
    """With which the sampling variances are known."""


@dataclass(frozen=True)
class Posterior:
    """Genes x components. In each, an estimate is t-distributed on `df` degrees of freedom."""

    chance: FloatArray
    tau2: FloatArray
    factor: FloatArray
    """By which the gene's own scatter multiplies the component's variance."""
    df: FloatArray

    def variance(self, within: FloatArray, between: FloatArray) -> FloatArray:
        """Of an estimate whose variance is `within` + tau2 * `between`."""
        return self.factor * (within[:, None] + self.tau2 * between[:, None])

    def se(self, variance: FloatArray) -> FloatArray:
        se: FloatArray = (self.chance / variance).sum(axis=1) ** -0.5
        return se

    def log_p(self, estimate: FloatArray, variance: FloatArray) -> FloatArray:
        tails = special.log_ndtr(-_as_normal(estimate[:, None] ** 2 / variance, self.df))
        return self.log_average(tails + np.log(2))

    def log_average(self, logs: FloatArray) -> FloatArray:
        logs = logs + np.log(self.chance)
        top = logs.max(axis=1)
        average: FloatArray = top + np.log(np.exp(logs - top[:, None]).sum(axis=1))
        return np.minimum(average, 0.0)

    def half_width(self, variance: FloatArray) -> FloatArray:
        """Give the distance from the estimate at which `log_p` reaches 1 - COVERAGE."""
        width, rows = 1.05 * CRITICAL * self.se(variance), np.arange(len(variance))
        last_width, last_z = np.zeros(len(rows)), np.zeros(len(rows))
        # The normal score of p is concave and nearly linear in the width, which suits secants.
        for _ in range(50):
            now = width[rows]
            scores = _as_normal(now[:, None] ** 2 / variance[rows], self.df[rows])
            z = -special.ndtri((self.chance[rows] * special.ndtr(-scores)).sum(axis=1))
            moving = np.abs(z - CRITICAL) > 1e-10
            step = (CRITICAL - z[moving]) * (now - last_width)[moving] / (z - last_z)[moving]
            rows, last_width, last_z = rows[moving], now[moving], z[moving]
            width[rows] = np.maximum(last_width + step, last_width / 2)
            keep = np.abs(step) > 1e-3 * last_width
            if not keep.any():
                break
            rows, last_width, last_z = rows[keep], last_width[keep], last_z[keep]
        return np.asarray(width)


def _as_normal(t_squared: FloatArray, df: FloatArray) -> FloatArray:
    """Wallace's (1959) normal score of Student's t, many times quicker than the exact tail."""
    return (8 * df + 1) / (8 * df + 3) * np.sqrt(df * np.log1p(t_squared / df))


def posterior(scatter: Scatter) -> Posterior:
    """Fit the prior, and condition on each gene's scatter."""
    ratio = scatter.squares / (scatter.between * scatter.level)
    steps = max(int(np.searchsorted(_EDGES, np.log1p(ratio.max(initial=0)))) + 1, _FEWEST_STEPS)
    steps = min(steps, len(_EDGES))
    # tau2 may be in proportion to a gene's level of noise, or the same for all genes.
    multiples = np.concatenate([[0.0], *2 * [np.expm1(_EDGES[:steps])]])
    grid_df = np.concatenate([[np.inf], *2 * [_GRID_DF[:steps]]])
    proportional = np.arange(len(multiples)) <= steps
    typical = np.median(scatter.level)

    def components(genes: Scatter, kept: BoolArray | slice) -> Posterior:
        tau2 = multiples[kept] * np.where(proportional[kept], genes.level[:, None], typical)
        return _conditioned(genes, tau2, grid_df[kept])

    rows = evenly_spread(ratio, _FITTED_GENES)
    likelihood = components(Scatter(*(values[rows] for values in scatter)), slice(None)).chance
    # Imaginary genes, spread over the grid, keep a tau2 possible that no gene happened to show.
    imagined = proportional & (np.arange(len(multiples)) % 3 == 0)
    number = max(1.0, _IMAGINED_SHARE * len(rows))
    counts = _prior_counts(likelihood, number * imagined / imagined.sum(), steps)
    kept = imagined | (counts > 0.5)
    found = components(scatter, kept)
    chance = np.maximum(found.chance * counts[kept], 1e-300)
    return Posterior(chance / chance.sum(axis=1, keepdims=True), found.tau2, found.factor, found.df)


def _conditioned(genes: Scatter, tau2: FloatArray, grid_df: FloatArray) -> Posterior:
    """In a component, squares / their mean is F-distributed. `chance` is its likelihood."""
    df = genes.df[:, None]
    prior_df = 1 / (1 / genes.variance_df[:, None] + 1 / grid_df)
    mean = genes.within[:, None] + tau2 * genes.between[:, None]
    total = prior_df + df * genes.squares[:, None] / mean
    logs = special.gammaln((prior_df + df) / 2) - special.gammaln(prior_df / 2)
    logs -= (df * np.log(mean * total) + prior_df * np.log(total / prior_df)) / 2
    likelihood = np.exp(logs - logs.max(axis=1, keepdims=True))
    return Posterior(likelihood, tau2, total / (prior_df + df), prior_df + df)


def _prior_counts(likelihood: FloatArray, imagined: FloatArray, steps: int) -> FloatArray:
    """Give the expected number of genes in each component.

    With few studies the likelihood is flat, and a free mixture grows a long tail from noise alone.
    So it counts only as far as it fits better than one tau2 for all genes, by Akaike's measure.
    """
    likelihood = np.maximum(likelihood, 1e-300)
    best = int(np.log(likelihood).sum(axis=0).argmax())
    step = np.concatenate([np.arange(steps + 1), np.arange(1, steps + 1)])
    same_shape = (np.arange(len(step)) > steps) == (best > steps)
    near = (np.abs(step - step[best]) <= 1) & (same_shape | (step == 0))
    narrow = np.zeros(len(step))
    narrow[near] = mixture_counts(likelihood[:, near])
    narrow, free = narrow + imagined, mixture_counts(likelihood) + imagined
    gain = np.log(likelihood @ free).sum() - np.log(likelihood @ narrow).sum()
    trust = special.expit(gain - _FREE_PARAMETERS)
    counts: FloatArray = trust * free + (1 - trust) * narrow
    return counts


def mixture_counts(likelihood: FloatArray) -> FloatArray:
    """Take genes x components, and give the expected number of genes in each component.

    This is the EM algorithm with every other step doubled: it creeps where components overlap.
    """
    shares = np.full(likelihood.shape[1], 1 / likelihood.shape[1])
    for power in _EM_ITERATIONS * (1, 2):
        shares *= ((1 / (likelihood @ shares)) @ likelihood / len(likelihood)) ** power
        shares = np.maximum(shares / shares.sum(), 1e-12)
    return np.asarray(shares * len(likelihood))
