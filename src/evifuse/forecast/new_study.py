"""The chances in a new study, whose scale is not known and whose luck all genes share."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray
from evifuse.forecast.model import SHARED_LUCK, Model, Posterior, Slopes

SIGNIFICANT = float(special.ndtri(0.975))
POWER = COVERAGE = 0.8
MOST_PER_GROUP = 2**16
# The coefficient of variation of studies' scales, until the studies show their own. Studies that
# agree gene by gene are alike in scale too, so between these limits it is their heterogeneity.
_USUAL_VARIATION, _PRIOR_DF = (0.2, 0.35), 2
_MOST_EXACT = 30
# Means over a normal variable are sums over these.
_NODES = np.linspace(-4, 4, 17)
_WEIGHTS = special.softmax(-(_NODES**2) / 2)


def size_of(cases: float, controls: float) -> float:
    """Give the n for which z is sqrt(n) times the standardised difference."""
    return 1 / (1 / cases + 1 / controls)


@dataclass(frozen=True)
class Count:
    """Of the genes that will replicate, or that will have the same sign."""

    expected: float
    at_most: FloatArray
    """The chance of at most 0, 1, ... of them."""

    @property
    def limits(self) -> tuple[int, int]:
        low, high = np.searchsorted(self.at_most, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2])
        # Where nearly all or none are likely, a rare outcome can pull the mean beyond them.
        return min(int(low), round(self.expected)), max(int(high), round(self.expected))

    def normal_score(self, seen: int) -> float:
        """Tell how far out a count lies. It gets the chance of all that are equal to it."""
        below, within = np.append(0, self.at_most)[seen : seen + 2]
        return float(special.ndtri(np.clip(np.clip(0.5, below, within), 1e-9, 1 - 1e-9)))


@dataclass(frozen=True)
class NewStudy:
    """Its scale and its spread at each node. Genes' means are signed by their directions."""

    scales: FloatArray
    spreads: FloatArray

    @classmethod
    def like(cls, model: Model, seen: Slopes, heterogeneity: float) -> Self:
        studies = len(seen.slope)
        # Studies count alike, unless one's slope is far less sure than most, for lack of genes.
        weights = special.softmax(-np.log(np.maximum(seen.luck, 1 + 10 * np.median(seen.luck))))
        mean, luck = weights @ seen.slope, 2 * weights**2 @ seen.luck
        # Studies of pure noise agree a little by luck. Each pair's luck is in two slopes.
        if mean <= np.sqrt(luck):
            return cls(np.zeros(len(_NODES)), np.full(len(_NODES), model.spreads.mean()))
        squares = studies * weights @ (seen.slope / mean - 1) ** 2
        df = studies - 1 + _PRIOR_DF
        usual = np.clip(heterogeneity, *_USUAL_VARIATION)
        variation = min((squares + _PRIOR_DF * usual**2) / df, 1) * (1 + 1 / studies)
        # Student's prediction for one more study, for the root of the scale, which may reach 0.
        root = 1 + np.sqrt(variation) / 2 * special.stdtrit(df, special.ndtr(_NODES))
        ratio = np.maximum(root, 0) ** 2 / (1 + variation / 4)
        scale = mean * (1 - (luck / mean**2) ** 2)
        return cls(scale * ratio, model.spreads.mean() * (1 + ratio) / 2)

    def _moments(self, genes: Posterior, size: FloatArray | float) -> tuple[FloatArray, ...]:
        """Give z's mean, its sampling variance and its variance beyond that: nodes x 2 x genes."""
        a, c = self.scales[:, None, None], self.spreads[:, None, None]
        mean = np.sqrt(size) * a * genes.mean
        # The normal score of a large t varies less than that of a null one.
        sampling = 1 / (1 + mean**2 / (4 * size + 2))
        return mean, sampling, size * (a**2 * genes.variance + c**2 * genes.heterogeneity)

    def chance(self, genes: Posterior, size: FloatArray | float, above: float) -> FloatArray:
        """Give each gene's chance of a z above that: 0 for the same sign, or `SIGNIFICANT`."""
        mean, sampling, beyond = self._moments(genes, size)
        given = special.ndtr((mean - above) / np.sqrt(sampling + beyond))
        return np.asarray(_WEIGHTS @ (given * genes.chance).sum(axis=1))

    def count(self, genes: Posterior, size: float, above: float) -> Count:
        """Genes are independent only once the study's scale and luck are given."""
        mean, sampling, beyond = self._moments(genes, size)
        shifted = mean + np.sqrt(SHARED_LUCK * sampling) * _NODES[:, None, None, None] - above
        given = special.ndtr(shifted / np.sqrt((1 - SHARED_LUCK) * sampling + beyond))
        p = (given * genes.chance).sum(axis=2).reshape(len(_NODES) ** 2, -1)
        at_most = np.outer(_WEIGHTS, _WEIGHTS).ravel() @ _at_most(p)
        at_most[-1] = 1
        return Count(float(self.chance(genes, size, above).sum()), at_most)

    def samples_needed(self, genes: Posterior) -> FloatArray:
        """Give the fewest samples, in two equal groups together, that reach `POWER`; or inf."""
        needed = np.full(genes.mean.shape[1], np.inf)
        rows = np.flatnonzero(self.chance(genes, MOST_PER_GROUP / 2, SIGNIFICANT) >= POWER)
        genes, too_few, step = genes.take(rows), np.ones(len(rows)), MOST_PER_GROUP
        while step := step // 2:
            too_few += step * (self.chance(genes, (too_few + step) / 2, SIGNIFICANT) < POWER)
        needed[rows] = 2 * (too_few + 1)
        return needed


def _at_most(p: FloatArray) -> FloatArray:
    """Give each row's distribution function of the number of successes. For many, it is normal."""
    genes = p.shape[1]
    if genes > _MOST_EXACT:
        spread = np.sqrt((p * (1 - p)).sum(axis=1, keepdims=True).clip(1e-9))
        beyond = np.arange(genes + 1) + 0.5 - p.sum(axis=1, keepdims=True)
        return np.asarray(special.ndtr(beyond / spread))
    exactly = np.eye(1, genes + 1).repeat(len(p), axis=0)
    for own in p.T[:, :, None]:
        exactly += own * (np.roll(exactly, 1, axis=1) - exactly)
    return exactly.cumsum(axis=1)
