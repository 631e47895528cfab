"""A summary of any number of p-values, from which the mean of any smooth function follows.

It is a fine histogram of -log p whose bins also hold the first two moments of their values. All
three are integers, so the sum of several sketches is the same, bit for bit, for any partition.
The bins are read off the bits of the float: 2,048 for each doubling of -log p, which resolves
p-values near 0 and near 1 alike.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from evifuse.arrays import FloatArray, IntArray

NEAREST_LOG_P = -(2.0**-60)
"""Nearer to 0 than the log of any float below 1, so the first bin holds p = 1 alone."""
FARTHEST_LOG_P = -(2.0**20)

_BIN_SHIFT = 52 - 11
# With 26 bits for the position inside a bin, its sums stay exact up to 1e11 values.
_POSITION_BITS = 26
_POSITIONS = 1 << _POSITION_BITS
_FIRST_BIN = int(np.float64(-NEAREST_LOG_P).view(np.int64)) >> _BIN_SHIFT
_BINS = (int(np.float64(-FARTHEST_LOG_P).view(np.int64)) >> _BIN_SHIFT) - _FIRST_BIN + 1


@dataclass(frozen=True)
class Points:
    """Values of log p that each stand for a number of p-values."""

    log_p: FloatArray
    counts: FloatArray


@dataclass(frozen=True)
class Sketch:
    sums: IntArray
    """3 x bins: the count, the sum of positions, and the sum of their squares over _POSITIONS."""

    @classmethod
    def empty(cls) -> Self:
        return cls(np.zeros((3, _BINS), dtype=np.int64))

    @property
    def size(self) -> int:
        return int(self.sums[0].sum())

    def add(self, log_p: FloatArray) -> None:
        bits = (-np.clip(log_p, FARTHEST_LOG_P, NEAREST_LOG_P)).view(np.int64)
        bins = (bits >> _BIN_SHIFT) - _FIRST_BIN
        positions = (bits >> (_BIN_SHIFT - _POSITION_BITS)) & (_POSITIONS - 1)
        np.add.at(self.sums[0], bins, 1)
        np.add.at(self.sums[1], bins, positions)
        np.add.at(self.sums[2], bins, (positions * positions) >> _POSITION_BITS)

    def merge(self, other: Self) -> None:
        np.add(self.sums, other.sums, out=self.sums)

    def points(self) -> Points:
        """Stand two points in for each bin, with the same mean and variance as its values."""
        bins, start, width = self._occupied()
        counts, positions, squares = self.sums[:, bins]
        mean = positions / counts / _POSITIONS
        spread = np.sqrt(np.maximum(squares / counts / _POSITIONS - mean**2, 0))
        log_p = np.where(bins == 0, 0.0, start - width * np.array([mean - spread, mean + spread]))
        return Points(log_p.ravel(), np.tile(counts / 2, 2))

    def lower_bounds(self) -> Points:
        """Stand one point in for each bin, at or below every one of its values."""
        bins, start, width = self._occupied()
        log_p = np.where(bins == _BINS - 1, -np.inf, start - width)
        return Points(log_p, self.sums[0, bins].astype(np.float64))

    def _occupied(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """Give the bins that hold values, the largest log p of each, and its width."""
        bins = np.flatnonzero(self.sums[0] > 0)
        edges = -((np.array([bins, bins + 1]) + _FIRST_BIN) << _BIN_SHIFT).view(np.float64)
        return bins, edges[0], edges[0] - edges[1]
