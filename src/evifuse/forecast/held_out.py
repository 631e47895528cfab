"""Judge the forecast by studies that had no part in it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.forecast.forecaster import FEWEST_GENES, Forecast, learn
from evifuse.forecast.new_study import SIGNIFICANT
from evifuse.forecast.scores import Scores, study_size, study_z

TOP = 500
_ALL_UP_TO, _FEWEST_SAMPLED = 12, 5
_LEVEL = 0.05

Ranking = Callable[[list[int]], tuple[IntArray, FloatArray]]
"""Without those studies and their cluster: the genes from the top down, and their directions."""


@dataclass(frozen=True, kw_only=True)
class HeldOut:
    """A study, with those of the other studies' top genes that it tested."""

    study: str
    cluster: int
    rows: IntArray
    direction: FloatArray
    chances: FloatArray
    """2 x genes: of the same sign, and of replication."""
    z: FloatArray
    """Signed by the direction."""
    limits: tuple[int, int]
    """Of the number that replicate."""
    surprise: tuple[float, float]
    """The normal scores of the two counts that were seen."""

    @property
    def seen(self) -> FloatArray:
        return np.array([self.z > 0, self.z > SIGNIFICANT], dtype=float)


@dataclass(frozen=True, kw_only=True)
class ForecastRecord:
    analysis: str
    forecast: Forecast
    by_size: FloatArray
    independent: int
    """The number of studies used, a cluster counting once."""
    agree: bool
    """Whether they agree beyond luck."""
    held_out: list[HeldOut]
    sampled: bool
    not_judged: list[str]
    by_stouffer: list[str]
    """The studies without which the analysis could not be run."""


def chosen_clusters(count: int, seed: int) -> list[int]:
    """Each costs a rerun, whose time grows with the studies. So the more, the fewer are taken."""
    most = max(_ALL_UP_TO**2 // count, _FEWEST_SAMPLED)
    return sorted(np.random.default_rng(seed).permutation(count)[:most].tolist())


def leave_out(
    evidence: Evidence, scores: Scores, cluster: int, ranking: Ranking
) -> Iterator[HeldOut]:
    z, sizes = (np.delete(own, cluster, axis=0) for own in (scores.z, scores.sizes))
    top, direction = ranking(scores.members[cluster])
    kept = np.flatnonzero(np.isfinite(z[:, top]).sum(axis=0))[:TOP]
    top = top[kept]
    study, posterior, direction = learn(z, sizes, top, direction[kept])
    for place in scores.members[cluster]:
        size, seen = study_size(evidence.studies[place]), study_z(evidence, place)[top] * direction
        if len(tested := np.flatnonzero(np.isfinite(seen))) < FEWEST_GENES:
            continue
        genes, seen = posterior.take(tested), seen[tested]
        signs, replications = (study.count(genes, size, own) for own in (0, SIGNIFICANT))
        yield HeldOut(
            study=evidence.names[place],
            cluster=cluster,
            rows=top[tested],
            direction=direction[tested],
            chances=np.array([study.chance(genes, size, own) for own in (0, SIGNIFICANT)]),
            z=seen,
            limits=replications.limits,
            surprise=(
                signs.normal_score(int(np.sum(seen > 0))),
                replications.normal_score(int(np.sum(seen > SIGNIFICANT))),
            ),
        )


def disagreeing(studies: Sequence[HeldOut]) -> list[HeldOut]:
    """Give those beyond what studies vary by, or all if they err together in one direction."""
    if not studies:
        return []
    surprise = np.array([own.surprise for own in studies])
    # The model caps the share with the same sign too firmly to call a high one a fault.
    surprise[:, 0] = np.minimum(surprise[:, 0], 1)
    clusters = np.array([own.cluster for own in studies])
    means = np.array([surprise[clusters == own].mean(axis=0) for own in np.unique(clusters)])
    # Two outcomes and two sides, by Bonferroni.
    far = np.abs(surprise).max(axis=1) > -special.ndtri(_LEVEL / 4 / len(studies))
    together = np.abs(means.sum(axis=0)).max() / np.sqrt(len(means)) > -special.ndtri(_LEVEL / 4)
    return list(compress(studies, far if far.any() else far | together))
