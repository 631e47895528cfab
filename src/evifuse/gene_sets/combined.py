"""Add up the studies' tests of each set, and ask whether it changes more than random genes do.

statistic = sum of z / sqrt(independent studies + V). The first term is the sum's variance from
drawing the samples, and V that from drawing the set's genes. Without V, nearly any set would be
found once many genes change. The mean z of a cluster counts as one study.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evifuse.arrays import IntArray, TextArray
from evifuse.gene_keys import gene_keys
from evifuse.gene_sets.members import Members
from evifuse.gene_sets.ranked import SignedSets, leading_genes, normal_scores
from evifuse.gene_sets.scores import SetTests
from evifuse.methods.clusters.membership import clusters_of
from evifuse.numerics.adjustment import benjamini_hochberg
from evifuse.numerics.tails import log_t_two_sided
from evifuse.study_profile import StudyProfile


@dataclass(frozen=True)
class CombinedSets(SignedSets):
    n_studies: IntArray


def combined_test(
    members: Members, genes: TextArray, studies: Sequence[StudyProfile], tests: Sequence[SetTests]
) -> CombinedSets:
    """`members` has these `genes`, and `tests` follow the `studies`."""
    keys, change = gene_keys(genes), np.full((len(genes), len(tests)), np.nan)
    z, slope = np.zeros((2, len(members.names), len(tests)))
    for column, own in enumerate(tests):
        rows = keys.get_indexer(gene_keys(own.genes))
        change[rows[rows >= 0], column] = own.change[rows >= 0]
        z[:, column], slope[:, column] = own.z, own.slope
    measured, change = 1.0 * ~np.isnan(change), np.nan_to_num(change)
    covariance = change.T @ change / np.maximum(measured.T @ measured - 1, 1)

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
    # The leading genes are ranked by their summed change, in which each study has the same spread.
    score, known = np.zeros(len(genes)), gene_share.any(axis=1)
    summed = (change * gene_share) @ np.maximum(covariance.diagonal(), 1e-300) ** -0.5
    score[known] = normal_scores(summed[known] / np.sqrt(gene_share[known].sum(axis=1)))
    return CombinedSets(
        names=[members.names[place] for place in places],
        size=size[order],
        n_studies=entered[places].sum(axis=1),
        statistic=statistic,
        log_p=log_p,
        log_q=benjamini_hochberg(log_p),
        leading=[
            leading_genes(members.rows(at), score, statistic[i]) for i, at in enumerate(places)
        ],
    )
