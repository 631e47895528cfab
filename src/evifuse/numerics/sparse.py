"""Products with matrices that are mostly zeros, such as the indicators of subjects or batches.

Importing scipy.sparse takes longer than most studies spend here, so only large products do.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray

# BLAS multiplies this many cells in the time that it takes to look one up.
CELLS_PER_ENTRY = 32


def sums_by(labels: IntArray, values: FloatArray, count: int) -> FloatArray:
    """Add up each row's cells by their labels, from 0 to below `count`."""
    places = labels + count * np.arange(len(values))[:, None]
    sums = np.bincount(places.ravel(), values.ravel(), count * len(values))
    return sums.reshape(len(values), count).astype(float, copy=False)


@dataclass(frozen=True)
class Sparse:
    """A matrix, as the list of its cells that are not zero."""

    rows: IntArray
    columns: IntArray
    values: FloatArray
    shape: tuple[int, int]

    @classmethod
    def of(cls, matrix: FloatArray) -> Self:
        """List them row by row."""
        rows, columns = np.divmod(np.flatnonzero(matrix != 0), max(matrix.shape[1], 1))
        return cls(rows, columns, matrix[rows, columns], (len(matrix), matrix.shape[1]))

    @cached_property
    def transposed(self) -> "Sparse":
        return Sparse(self.columns, self.rows, self.values, self.shape[::-1])

    @cached_property
    def dense(self) -> FloatArray:
        matrix = np.zeros(self.shape)
        matrix[self.rows, self.columns] = self.values
        return matrix

    def after(self, left: FloatArray) -> FloatArray:
        """Give `left @ self`."""
        if self.shape[0] * self.shape[1] <= CELLS_PER_ENTRY * len(self.values):
            return left @ self.dense
        return np.ascontiguousarray((self._compressed @ left.T).T)

    @cached_property
    def _compressed(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self.values, (self.columns, self.rows)), self.shape[::-1])


class Factor:
    """Each sample's level, such as its subject or batch. All levels from 0 upwards occur."""

    def __init__(self, levels: IntArray) -> None:
        self.levels = levels
        self.sizes = np.bincount(levels).astype(float)
        self.count = len(self.sizes)

    @cached_property
    def indicators(self) -> FloatArray:
        indicators: FloatArray = (self.levels[:, None] == np.arange(self.count)).astype(float)
        return indicators

    def among(self, samples: BoolArray) -> "Factor":
        return Factor(np.unique(self.levels[samples], return_inverse=True)[1])

    def sums(self, values: FloatArray) -> FloatArray:
        """Turn rows x samples of finite values into rows x levels."""
        if self.count <= 2 * CELLS_PER_ENTRY:
            return values @ self.indicators
        return sums_by(self.levels, values, self.count)

    def centred(self, values: FloatArray, weights: FloatArray | None = None) -> FloatArray:
        """Take from each cell the weighted mean of its level."""
        if weights is None:
            means = self.sums(values) / self.sizes
        else:
            means = self.sums(values * weights) / np.maximum(self.sums(weights), 1e-300)
        return np.asarray(values - means.take(self.levels, axis=1))
