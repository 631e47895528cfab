"""Exact Benjamini-Hochberg without sorting, and without holding the p-values.

A p-value is rejected once the number of rejections reaches its needed rank, N p / level rounded
up. BH rejects the largest number k for which k values need no more than k. Ranks are integers, so
they can be counted, a window at a time, however the p-values tie or crowd the BH line.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE
from evifuse.sharding.sketch import Points

_EDGES = np.append(-np.inf, np.arange(-64, 128, 1 / 256))
# Covers rounding when a weight is applied in two steps.
_SLACK = 1e-9


def needed_ranks(log_p: FloatArray, tests: int, level: float) -> IntArray:
    """Give the least number of rejections at which BH rejects each value, or `tests` + 1."""
    log_rank = np.minimum(log_p - math.log(level), 1.0) + (math.log(tests) - BOUNDARY_TOLERANCE)
    return np.clip(np.ceil(np.exp(log_rank)), 1, tests + 1).astype(np.int64)


@dataclass(frozen=True)
class RankBound:
    """A log-scale histogram of weighted p-values, which bounds the number that BH can reject."""

    counts: FloatArray

    @classmethod
    def empty(cls) -> Self:
        return cls(np.zeros(_EDGES.size))

    def add(self, lower_bounds: Points, weight: float = 1.0) -> None:
        bins = np.searchsorted(_EDGES, lower_bounds.log_p - math.log(weight), side="right") - 1
        np.add.at(self.counts, bins, lower_bounds.counts)

    def merge(self, other: Self) -> None:
        np.add(self.counts, other.counts, out=self.counts)

    def most_rejections(self, level: float, weight_scale: float = 1.0) -> int:
        """Run BH as if each value lay at the bottom of its bin, which can only reject more."""
        ranks = self.counts.cumsum().astype(np.int64)
        needed = needed_ranks(_EDGES - math.log(weight_scale) - _SLACK, int(ranks[-1]), level)
        return int(ranks[ranks >= needed].max(initial=0))


def rejections_within(window: range, needed: Iterable[IntArray], below: int) -> int | None:
    """Find the largest number of rejections in a window of ranks that supports itself.

    `needed` holds the needed ranks that lie in the window, and `below` counts the smaller ones.
    """
    surplus = np.full(len(window), -1, dtype=np.int64)
    for ranks in needed:
        np.add.at(surplus, ranks - window.start, 1)
    # For each k: the number of values that need no more than k, less k.
    surplus[0] += below - window.start + 1
    supported = np.cumsum(surplus, out=surplus)[::-1] >= 0
    return window[-1 - int(supported.argmax())] if supported.any() else None
