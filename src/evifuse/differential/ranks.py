"""Wilcoxon's rank-sum and signed-rank tests, with the conventions of R's `wilcox.test`.

The p-value is exact for fewer than 50 values (in each group) without ties or zero differences.
Otherwise it is the normal approximation, corrected for ties and for continuity.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.design import Pairs
from evifuse.numerics.batches import per_gene

_EXACT_BELOW = 50


class RankTest(NamedTuple):
    statistic: FloatArray
    log_p: FloatArray
    sign: FloatArray
    """The side that the ranks favour, which an outlier can make differ from that of the means."""


def rank_sum_test(values: FloatArray, is_case: BoolArray) -> RankTest:
    def measure(block: FloatArray) -> list[FloatArray]:
        seen = ~np.isnan(block)
        cases = seen & is_case
        return [*_rank_sum(block, cases), cases.sum(axis=1), seen.sum(axis=1)]

    rank_sum, ties, cases, total = per_gene(measure, values)
    controls = total - cases
    statistic = rank_sum - cases * (cases + 1) / 2
    variance = cases * controls / 12 * (total + 1 - ties / np.maximum(total * (total - 1), 1))
    exact = (ties == 0) & (np.maximum(cases, controls) < _EXACT_BELOW)
    sizes = np.column_stack([cases, controls])
    return _finish(statistic, cases * controls / 2, variance, exact, sizes, _rank_sum_counts)


def signed_rank_test(values: FloatArray, pairs: Pairs) -> RankTest:
    def measure(block: FloatArray) -> list[FloatArray]:
        difference = pairs.differences(block)
        size = np.where(difference == 0, np.nan, np.abs(difference))
        counts = (size > 0).sum(axis=1), (difference == 0).sum(axis=1)
        return [*_rank_sum(size, difference > 0), *counts]

    statistic, ties, n, zeros = per_gene(measure, values)
    variance = n * (n + 1) * (2 * n + 1) / 24 - ties / 48
    exact = (ties == 0) & (zeros == 0) & (n < _EXACT_BELOW)
    return _finish(statistic, n * (n + 1) / 4, variance, exact, n[:, None], _signed_rank_counts)


def _rank_sum(block: FloatArray, chosen: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Sum each row's mid-ranks over the chosen cells, and t^3 - t over its runs of t ties."""
    order = np.argsort(block, axis=1)  # NaN comes last, and ties with nothing.
    ordered = np.take_along_axis(block, order, axis=1)
    opens_run = np.ones(block.shape, dtype=bool)
    opens_run[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    starts = np.flatnonzero(opens_run)
    lengths = np.diff(starts, append=block.size)
    ranks = np.repeat(starts % block.shape[1] + (lengths + 1) / 2, lengths).reshape(block.shape)
    ties = np.bincount(starts // block.shape[1], weights=lengths**3.0 - lengths)
    return (ranks * np.take_along_axis(chosen, order, axis=1)).sum(axis=1), ties.astype(float)


def _finish(
    statistic: FloatArray,
    centre: FloatArray,
    variance: FloatArray,
    exact: BoolArray,
    sizes: FloatArray,
    null_counts: Callable[..., FloatArray],
) -> RankTest:
    distance = np.abs(statistic - centre)
    testable = variance > 0
    z = np.maximum(distance - 0.5, 0) / np.sqrt(np.where(testable, variance, np.nan))
    log_p = np.log(2) + special.log_ndtr(-z)
    for size in np.unique(sizes[exact & testable], axis=0):
        genes = exact & (sizes == size).all(axis=1)
        at_most = np.cumsum(null_counts(*map(int, size)))
        log_p[genes] = np.log(2 * at_most[(centre - distance)[genes].astype(int)] / at_most[-1])
    return RankTest(statistic, np.minimum(log_p, 0.0), np.sign(statistic - centre))


@cache
def _rank_sum_counts(cases: int, controls: int) -> FloatArray:
    """Count the orderings that give each value of U (Mann and Whitney 1947, equation 1)."""
    if not cases or not controls:
        return np.ones(1)
    largest_is_case = np.pad(_rank_sum_counts(cases - 1, controls), (controls, 0))
    return largest_is_case + np.pad(_rank_sum_counts(cases, controls - 1), (0, cases))


def _signed_rank_counts(n: int) -> FloatArray:
    """Count the subsets of the ranks 1 to n that give each sum."""
    counts = np.ones(1)
    for rank in range(1, n + 1):
        counts = np.pad(counts, (0, rank)) + np.pad(counts, (rank, 0))
    return counts
