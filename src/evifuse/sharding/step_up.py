"""Exact Benjamini-Hochberg without holding the p-values in one place.

A p-value is rejected once the number of rejections reaches its needed rank, N p / level rounded
up. BH rejects the largest number k for which k values need no more than k. Ranks are integers, so
they can be counted a window at a time, however the p-values tie or crowd the BH line.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE
from evifuse.sharding.sketch import Points

_WINDOW = 1 << 22
# Wide enough for p-values over raw weights, which shrink with the square of a shard's size.
_EDGES = np.append(-np.inf, np.arange(-64, 128, 1 / 256))
# Keeps a bound on the safe side of any rounding.
_SLACK = 1e-9


@dataclass(frozen=True)
class StepUp:
    """The cut-off of BH, given the number of its rejections."""

    tests: int
    level: float
    rejections: int

    @property
    def threshold(self) -> float:
        return self.level * self.rejections / self.tests

    def contains(self, log_p: FloatArray) -> BoolArray:
        if not self.rejections:
            return np.zeros(log_p.shape, dtype=bool)
        inside = log_p <= math.log(self.threshold) + _SLACK
        inside[inside] = needed_ranks(log_p[inside], self.tests, self.level) <= self.rejections
        return inside


def needed_ranks(log_p: FloatArray, tests: int, level: float) -> IntArray:
    """Give the least number of rejections at which BH rejects each value, or `tests` + 1."""
    log_rank = np.minimum(log_p - math.log(level), 1.0) + (math.log(tests) - BOUNDARY_TOLERANCE)
    return np.clip(np.ceil(np.exp(log_rank)), 1, tests + 1).astype(np.int64)


@dataclass(frozen=True)
class LogHistogram:
    """Counts of weighted p-values on a log scale, which bound the number that BH rejects."""

    counts: FloatArray

    @classmethod
    def empty(cls) -> Self:
        return cls(np.zeros(_EDGES.size))

    def add(self, lower_bounds: Points, weight: float = 1.0) -> None:
        bins = np.searchsorted(_EDGES, lower_bounds.log_p - math.log(weight), side="right") - 1
        np.add.at(self.counts, bins, lower_bounds.counts)

    def merge(self, other: Self) -> None:
        np.add(self.counts, other.counts, out=self.counts)

    def bound(self, level: float, weight_scale: float = 1.0) -> StepUp:
        """Run BH as if each value lay at the bottom of its bin, which can only reject more."""
        ranks = self.counts.cumsum().astype(np.int64)
        tests = int(ranks[-1])
        needed = needed_ranks(_EDGES - math.log(weight_scale) - _SLACK, tests, level)
        return StepUp(tests, level, int(ranks[ranks >= needed].max(initial=0)))


def resolve(bound: StepUp, runs: Callable[[], Iterable[IntArray]], window: int = _WINDOW) -> StepUp:
    """Find the exact cut-off from sorted runs of the needed ranks of all values within a bound.

    Only the part of each run that lies in the current window is read, so each rank at most once.
    """
    last = bound.rejections
    while last:
        first = max(last - window, 0) + 1
        surplus = np.full(last - first + 1, -1, dtype=np.int64)
        below = 0
        for run in runs():
            start, stop = np.searchsorted(run, [first, last + 1])
            np.add.at(surplus, run[start:stop] - first, 1)
            below += int(start)
        # Summed up, this is for each k the number of values that need no more than k, less k.
        surplus[0] += below - first + 1
        supported = np.cumsum(surplus, out=surplus)[::-1] >= 0
        if supported.any():
            return StepUp(bound.tests, bound.level, last - int(supported.argmax()))
        last = min(below, first - 1)
    return StepUp(bound.tests, bound.level, 0)
