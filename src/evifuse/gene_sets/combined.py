"""Add up the studies' tests of each set, and ask whether it changes more than random genes do.

statistic = sum of z / sqrt(independent studies + V). The first term is the sum's variance from
drawing the samples, and V that from drawing the set's genes. Without V, nearly any set would be
found once many genes change. The mean z of a cluster counts as one study.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.gene_sets.members import Members
from evifuse.gene_sets.ranked import leading_genes, normal_scores
from evifuse.gene_sets.scores import SetTests
from evifuse.methods.clusters.membership import clusters_of
from evifuse.numerics.adjustment import benjamini_hochberg
from evifuse.numerics.tails import log_t_two_sided
from evifuse.study_profile import StudyProfile


@dataclass(frozen=True)
class CombinedSets:
    """One value for each set that some study tested, strongest first."""

    names: list[str]
    size: IntArray
    """The number of its genes in those studies."""
    n_studies: IntArray
    statistic: FloatArray
    """A z, positive where the set goes up."""
    log_p: FloatArray
    log_q: FloatArray
    leading: list[IntArray]
    """The rows of its genes in the outer tenth of all on its side, strongest first."""


def combined_test(
    members: Members,
    genes: TextArray,
    studies: Sequence[StudyProfile],
    tests: Mapping[str, SetTests],
) -> CombinedSets:
    """`members` has these `genes`, and each of the `studies` has its `tests`."""
    change = _lined_up(genes, [tests[own.name] for own in studies])
    measured, change = 1.0 * ~np.isnan(change), np.nan_to_num(change)
    covariance = change.T @ change / np.maximum(measured.T @ measured - 1, 1)
    z, slope = np.zeros((2, len(members.names), len(studies)))
    for column, own in enumerate(studies):
        z[:, column], slope[:, column] = tests[own.name].z, tests[own.name].slope

    entered = ~np.isnan(z)
    share, gene_share = np.zeros(z.shape), np.zeros(change.shape)
    for cluster in clusters_of(studies):
        for shares, present in ((share, entered[:, cluster]), (gene_share, measured[:, cluster])):
            shares[:, cluster] = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
    places = np.flatnonzero(entered.any(axis=1))
    pull = np.nan_to_num(share * slope) / np.maximum(members.total(measured), 1)
    variance, size = share[places].sum(axis=1), np.zeros(len(places), np.int64)
    for at, place in enumerate(places):
        # Each gene is drawn among those that the same studies measured.
        weights = measured[members.rows(place)] * pull[place]
        variance[at] += max(np.vdot(weights @ covariance, weights), 0)
        size[at] = weights.any(axis=1).sum()

    statistic = np.nansum(share * z, axis=1)[places] / np.sqrt(variance)
    order = np.argsort(-np.abs(statistic), kind="stable")
    places, statistic = places[order], statistic[order]
    log_p = log_t_two_sided(statistic, np.inf)
    score = _gene_scores(change / np.sqrt(np.maximum(covariance.diagonal(), 1e-300)), gene_share)
    return CombinedSets(
        names=[members.names[place] for place in places],
        size=size[order],
        n_studies=entered[places].sum(axis=1),
        statistic=statistic,
        log_p=log_p,
        log_q=benjamini_hochberg(log_p),
        leading=[
            leading_genes(members.rows(place), score, side)
            for place, side in zip(places, statistic, strict=True)
        ],
    )


def _lined_up(genes: TextArray, tests: Sequence[SetTests]) -> FloatArray:
    """Give genes x studies of their changes, with NaN where a study has none."""
    keys = pd.Index([gene.casefold() for gene in genes])
    change = np.full((len(genes), len(tests)), np.nan)
    for column, own in enumerate(tests):
        rows = keys.get_indexer(pd.Index([gene.casefold() for gene in own.genes]))
        change[rows[rows >= 0], column] = own.change[rows >= 0]
    return change


def _gene_scores(change: FloatArray, share: FloatArray) -> FloatArray:
    """Give the normal score of each gene's rank by its summed change, and 0 if it has none."""
    count = share.sum(axis=1)
    known = count > 0
    summed = (change * share).sum(axis=1)[known] / np.sqrt(count[known])
    score = np.zeros(len(change))
    score[known] = normal_scores(summed)
    return score
