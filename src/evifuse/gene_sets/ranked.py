"""Does a set lie higher or lower in an analysis's signed ranking than the other genes?

Ranks are taken among genes of equal coverage. The variance of a set's sum allows for the
correlation between its genes in each study, as in CAMERA (Wu and Smyth 2012).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evifuse.arrays import FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.gene_sets.correlation import SetCorrelation, from_disagreement
from evifuse.gene_sets.members import Members
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.result import Result
from evifuse.methods.signed import SignedRanking, signed_ranking, signed_z
from evifuse.numerics.adjustment import benjamini_hochberg
from evifuse.numerics.batches import groups
from evifuse.numerics.tails import log_t_two_sided

_SMALLEST_STRATUM = 100
_LEADING = float(special.ndtri(0.9))
_QUARTILES_APART = 2 * float(special.ndtri(0.75))
_LEAST_SPREAD = 0.5


@dataclass(frozen=True)
class SignedSets:
    """One value for each set that can be tested, strongest first."""

    names: list[str]
    size: IntArray
    statistic: FloatArray
    """Positive where the set goes up."""
    log_p: FloatArray
    log_q: FloatArray
    leading: list[IntArray]
    """The rows of its genes in the outer tenth of the ranking on its side, strongest first."""


@dataclass(frozen=True)
class RankedSets(SignedSets):
    unmeasured: list[str]
    """The studies whose correlations had to be inferred, for want of their samples."""
    assumed: bool
    """Whether there were not even two complete studies to infer them from."""


def ranked_test(
    members: Members, evidence: Evidence, result: Result, measured: Mapping[str, SetCorrelation]
) -> RankedSets:
    """`members`, `evidence` and `result` have the same genes; `evidence` the analysis's studies."""
    evidence = evidence.select([own.name for own in evidence.studies if "signs" in own.gives])
    z = signed_z(evidence)
    ranking = signed_ranking(evidence, result, z)
    tested = ranking.known
    score, spread = _scores(ranking, result.n_studies)
    places = members.testable(tested)
    size = members.total(tested)

    # What a study brings to the scores shows in how closely they follow it.
    pull = np.abs(score @ z) / np.sqrt(np.square(z).sum(axis=0) * evidence.tested.sum(axis=0) + 1)
    weight = (pull + 1e-9) * evidence.tested * tested[:, None]
    weight /= (np.maximum(np.linalg.norm(weight, axis=1), 1e-300) * spread)[:, None]
    own = members.total(np.square(weight))
    pairs = np.square(members.total(weight)) - own

    unmeasured = [name for name in evidence.names if name not in measured]
    correlation, sources = _correlations(members, evidence, z, measured)
    shared = pairs * correlation
    variance = size * (1 - size / max(tested.sum(), 1)) + np.maximum(shared.sum(axis=1), 0)
    # Satterthwaite's degrees of freedom, over the estimates that are independent.
    doubt = sum(np.square((own + shared)[:, of].sum(axis=1)) / df for of, df in sources)
    df = np.square((own + shared).sum(axis=1)) / np.maximum(doubt, 1e-300)

    t = members.total(score)[places] / np.sqrt(np.maximum(variance[places], 1))
    log_p = log_t_two_sided(t, np.maximum(df[places], 1))
    order = np.lexsort((-np.abs(t), log_p))
    return RankedSets(
        names=[members.names[place] for place in places[order]],
        size=size[places[order]].astype(np.int64),
        statistic=t[order],
        log_p=log_p[order],
        log_q=benjamini_hochberg(log_p)[order],
        leading=[leading_genes(members.rows(places[i]), score, t[i]) for i in order],
        unmeasured=unmeasured,
        assumed=bool(unmeasured) and len(_independent(evidence)) < 2,
    )


def _scores(ranking: SignedRanking, coverage: IntArray) -> tuple[FloatArray, FloatArray]:
    """Give each gene the normal score of its rank, and its stratum's spread of z.

    Real changes widen that spread, and leave chance a smaller part in the ranks.
    """
    score, spread = np.zeros(len(coverage)), np.ones(len(coverage))
    for rows in _strata(np.flatnonzero(ranking.known), coverage):
        quantile = normal_scores(ranking.strength[rows] + 1j * ranking.z[rows])
        score[rows] = quantile - quantile.mean()
        low, high = np.quantile(ranking.z[rows], [0.25, 0.75])
        spread[rows] = max((high - low) / _QUARTILES_APART, _LEAST_SPREAD) if high > low else 1
    return score, spread


def normal_scores(keys: NDArray[np.inexact]) -> FloatArray:
    _, place, ties = np.unique(keys, return_inverse=True, return_counts=True)
    return np.asarray(special.ndtri((np.cumsum(ties) - ties / 2) / len(keys))[place])


def _strata(rows: IntArray, coverage: IntArray) -> list[IntArray]:
    """Group the genes by coverage. A rare coverage joins the next."""
    strata: list[IntArray] = []
    for same in groups(coverage[rows]):
        if strata and len(strata[-1]) < _SMALLEST_STRATUM:
            strata[-1] = np.append(strata[-1], rows[same])
        else:
            strata.append(rows[same])
    if len(strata) > 1 and len(strata[-1]) < _SMALLEST_STRATUM:
        strata[-2:] = [np.concatenate(strata[-2:])]
    return strata


def _correlations(
    members: Members, evidence: Evidence, z: FloatArray, measured: Mapping[str, SetCorrelation]
) -> tuple[FloatArray, list[tuple[list[int], float]]]:
    """Give sets x studies, and each independent estimate as its studies and degrees of freedom."""
    names, clusters = evidence.names, clusters_of(evidence.studies)
    correlation = np.zeros((len(members.names), len(names)))
    sources = []
    for cluster in clusters:
        if own := [column for column in cluster if names[column] in measured]:
            correlation[:, own] = np.column_stack([measured[names[i]].mean for i in own])
            sources.append((own, max(measured[names[i]].df for i in own)))
    if rest := [column for column, name in enumerate(names) if name not in measured]:
        apart = _independent(evidence)
        inferred = from_disagreement(members, z[:, apart], evidence.tested[:, apart])
        correlation[:, rest] = inferred.mean[:, None]
        sources.append((rest, inferred.df))
    return correlation, sources


def _independent(evidence: Evidence) -> list[int]:
    """Give one complete study of each cluster."""
    complete = ([i for i in own if evidence.complete[i]] for own in clusters_of(evidence.studies))
    return [min(own, key=lambda i: evidence.studies[i].name) for own in complete if own]


def leading_genes(rows: IntArray, score: FloatArray, side: float) -> IntArray:
    towards = np.sign(side) * score[rows]
    order = np.argsort(-towards, kind="stable")
    return rows[order[: np.count_nonzero(towards > _LEADING)]]
