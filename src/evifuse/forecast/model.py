"""Fit d = scale x effect + spread x deviation + sampling error, where d = z / sqrt(size).

A gene's effect and its deviations are normal about 0, with a pair of variances that is drawn from
a grid. The grid's weights are fitted to all genes, so a posterior allows for the gene's selection.
Arrays of data are studies x genes.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evifuse.arrays import FloatArray, IntArray

SHARED_LUCK = 0.1
"""The correlation between top genes' sampling errors, each signed by the gene's direction."""
_EFFECT_SIZES, _DEVIATION_SIZES = 7, 6
_ROUNDS, _EM_STEPS, _STEP = 4, 40, 0.6
_MOST_CELLS, _FEWEST_GENES, _MOST_GENES = 40_000, 600, 2_000
_STRONGEST = 500
_LEAST_SCALE, _TINY = 0.1, 1e-12


class Posterior(NamedTuple):
    """Each is 2 x genes: for an effect of 0, and for any other."""

    chance: FloatArray
    mean: FloatArray
    variance: FloatArray
    heterogeneity: FloatArray
    """The variance of the gene's deviations."""

    def take(self, rows: IntArray) -> "Posterior":
        return Posterior(*(own[:, rows] for own in self))


@dataclass(frozen=True)
class Model:
    sizes: FloatArray
    scales: FloatArray
    spreads: FloatArray
    effects: FloatArray
    deviations: FloatArray
    """The two sides of the grid, as variances."""
    weights: FloatArray
    """Deviations x effects."""

    def sums(self, d: FloatArray, present: FloatArray, of: slice = slice(None)) -> FloatArray:
        """Give the information, score and deviance at an effect of 0: each deviations x genes."""
        w = 1 / (np.outer(self.deviations, self.spreads[of] ** 2) + 1 / self.sizes[of])
        a, d, present = self.scales[of], d[of], present[of]
        return np.stack([w * a**2 @ present, w * a @ d, w @ d**2 - np.log(w) @ present])

    def components(self, sums: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Give each pair's relative likelihood, and the effect's mean and variance under it."""
        information, score, deviance = sums[:, :, None]
        shrinkage = 1 / (1 + self.effects[:, None] * information)
        variance = self.effects[:, None] * shrinkage
        mean = variance * score
        log = (mean * score - deviance) / 2
        likelihood = np.exp(np.maximum(log - log.max(axis=(0, 1)), -200)) * np.sqrt(shrinkage)
        return likelihood, mean, variance

    def posterior(self, sums: FloatArray) -> Posterior:
        joint, mean, variance = self.components(sums)
        joint *= self.weights[:, :, None]
        parts = np.stack([joint[:, 0], joint[:, 1:].sum(axis=1)])
        total = parts.sum(axis=1)
        first, second = (
            np.einsum("ijk,ijk->k", joint, own) * [[0], [1]] / total
            for own in (mean, variance + mean**2)
        )
        heterogeneity = self.deviations @ parts / total
        return Posterior(total / total.sum(axis=0), first, second - first**2, heterogeneity)

    def posterior_of(self, z: FloatArray) -> Posterior:
        return self.posterior(self.sums(*_standardised(z, self.sizes)))


class Slopes(NamedTuple):
    """Per study: how it follows what the others predict, which no selection can inflate."""

    slope: FloatArray
    luck: FloatArray
    """The variance of the slope from sampling alone."""
    spread: FloatArray


def relative_heterogeneity(model: Model, z: FloatArray) -> float:
    """Give the size of the strongest genes' deviations, over that of their effects."""
    genes = model.posterior_of(z[:, _sample(z)[0]])
    genes = genes.take(
        np.argsort(-np.abs(genes.chance[1] * genes.mean[1]), kind="stable")[:_STRONGEST]
    )
    deviations = model.spreads.mean() ** 2 * (genes.chance * genes.heterogeneity).sum()
    return float(np.sqrt(deviations / (genes.chance * (genes.mean**2 + genes.variance)).sum()))


def fit(z: FloatArray, sizes: FloatArray) -> tuple[Model, Slopes]:
    rows, counts = _sample(z)
    d, present = _standardised(z[:, rows], sizes)
    model = _start(d, present, counts, sizes)
    for remaining in reversed(range(_ROUNDS)):
        model = _with_weights(model, d, present, counts)
        slopes = _against_the_others(model, d, present, counts)
        if remaining:
            # Full steps would swing to and fro among few studies.
            step = _STEP / (1 + slopes.luck) * (slopes.slope - model.scales)
            scales = np.maximum(model.scales + step, _LEAST_SCALE)
            model = replace(model, scales=scales / scales.mean(), spreads=slopes.spread)
    return model, slopes


def _standardised(z: FloatArray, sizes: FloatArray) -> tuple[FloatArray, FloatArray]:
    present = np.isfinite(z)
    return np.where(present, z, 0.0) / np.sqrt(sizes)[:, None], present.astype(float)


def _sample(z: FloatArray) -> tuple[IntArray, FloatArray]:
    """Give the strongest genes and an even sample of the rest, and how many each stands for."""
    half = int(np.clip(_MOST_CELLS // len(z), _FEWEST_GENES, _MOST_GENES)) // 2
    order = np.argsort(-np.nansum(z**2, axis=0), kind="stable")
    order = order[np.isfinite(z).sum(axis=0)[order] > 1]
    step = max(len(order) // half - 1, 1)
    rows = np.append(order[:half], order[half + step // 2 :: step])
    return rows, np.where(np.arange(len(rows)) < half, 1.0, step)


def _start(d: FloatArray, present: FloatArray, counts: FloatArray, sizes: FloatArray) -> Model:
    """Take each scale from the study's excess variance. Two studies cannot improve on that."""
    excess = d**2 @ counts / np.maximum(present @ counts, 1) - 1 / sizes
    scales = np.sqrt(np.maximum(excess, 0) + 0.25 / np.median(sizes))
    scales /= scales.mean()
    least = 0.3 / np.sqrt(sizes.max())
    most = max(np.abs(d / scales[:, None]).max() / 2, 10 * least)
    effects = np.append(0, np.geomspace(least, most, _EFFECT_SIZES) ** 2)
    # Deviations reach further, or a gene that one study contradicts would look too safe.
    deviations = np.append(0, np.geomspace(1.5 * least, 1.5 * most, _DEVIATION_SIZES) ** 2)
    weights = np.outer(0.5 ** np.arange(len(deviations)), 0.5 ** np.arange(len(effects)))
    return Model(sizes, scales, scales, effects, deviations, weights / weights.sum())


def _with_weights(model: Model, d: FloatArray, present: FloatArray, counts: FloatArray) -> Model:
    likelihood = model.components(model.sums(d, present))[0].reshape(-1, len(counts))
    weights, shares = model.weights.ravel(), counts / counts.sum()
    for _ in range(_EM_STEPS):
        weights = weights * (likelihood @ (shares / (weights @ likelihood))) + 1e-9
    return replace(model, weights=weights.reshape(model.weights.shape))


def _against_the_others(
    model: Model, d: FloatArray, present: FloatArray, counts: FloatArray
) -> Slopes:
    total, found = model.sums(d, present), []
    for study, size in enumerate(model.sizes):
        a, c = model.scales[study], model.spreads[study]
        others = model.posterior(total - model.sums(d, present, slice(study, study + 1)))
        mean = others.chance[1] * others.mean[1]
        doubt = a**2 * (others.chance[1] * (others.variance + others.mean**2)[1] - mean**2)
        heterogeneity = (others.chance * others.heterogeneity).sum(axis=0)
        variance, genes = 1 / size + c**2 * heterogeneity + doubt, counts * present[study]
        # Strong genes weigh more than in least squares, since it is they that are forecast.
        lever = genes * mean * np.abs(mean)
        unit = lever @ mean + _TINY**2
        slope = lever @ d[study] / unit
        luck = SHARED_LUCK / size * np.abs(lever).sum() ** 2 + lever**2 @ (variance / counts)
        gain = genes * heterogeneity / variance**2
        excess = (d[study] - slope * mean) ** 2 - 1 / size - doubt
        change = np.clip(gain @ excess / (c**2 * gain @ heterogeneity + _TINY), 1 / 16, 16)
        found.append((slope, (luck + _TINY**3) / unit**2, c * change**0.25))
    return Slopes(*np.array(found).T)
