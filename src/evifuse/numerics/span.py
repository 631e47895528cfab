"""The space that a design's columns span, at a cost that its largest factor does not raise.

That factor is absorbed: centring within its levels projects on all its indicators at once, and only
the other columns need a basis (Frisch, Waugh and Lovell).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.numerics.sparse import CELLS_PER_ENTRY, Factor, Sparse

# A column with less than this share of its length outside the others' span adds nothing.
DEPENDENT = 1e-9
_FEWEST_INDICATORS = 4


@dataclass(frozen=True)
class Span:
    factor: Factor | None
    rest: FloatArray
    """Orthonormal columns for what the design adds to the factor."""

    @property
    def rank(self) -> int:
        return int(self.rest.shape[1]) + (self.factor.count if self.factor else 0)

    @property
    def columns(self) -> FloatArray:
        """An orthonormal basis of it all, which ends with `rest`."""
        if not self.factor:
            return self.rest
        return np.hstack([self.factor.indicators / np.sqrt(self.factor.sizes), self.rest])

    @cached_property
    def _quickest(self) -> tuple[Factor | None, FloatArray]:
        """Without weights, a few levels are quicker to multiply than to absorb."""
        return (None, self.columns) if self.rank <= CELLS_PER_ENTRY else (self.factor, self.rest)

    def split(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give each row's coordinates, of which the last are on `rest`, and its residuals."""
        factor, axes = self._quickest
        values = factor.centred(values) if factor else values
        coordinates = values @ axes
        fitted = coordinates @ axes.T
        return coordinates, np.subtract(values, fitted, out=fitted)

    def residuals(self, values: FloatArray) -> FloatArray:
        return self.split(values)[1]

    def added_by(self, columns: FloatArray, tolerance: float = DEPENDENT) -> FloatArray:
        """Give orthonormal columns for what these add."""
        lengths = np.linalg.norm(columns, axis=0)
        own = self.residuals((columns[:, lengths > 0] / lengths[lengths > 0]).T).T
        vectors, singular, _ = np.linalg.svd(own, full_matrices=False)
        return np.asarray(vectors[:, singular > tolerance])

    def extended(self, orthonormal: FloatArray) -> "Span":
        return Span(self.factor, np.hstack([self.rest, orthonormal]))


def span_of(design: FloatArray, tolerance: float = DEPENDENT) -> Span:
    factor, others = split_factor(design)
    bare = Span(factor, np.empty((len(design), 0)))
    return bare.extended(bare.added_by(others, tolerance))


def split_factor(design: FloatArray) -> tuple[Factor | None, FloatArray]:
    """Give the longest run of indicators that share no row as a factor, and the other columns."""
    samples, width = design.shape
    if width <= _FEWEST_INDICATORS:
        return None, design
    cells = Sparse.of(design)
    is_indicator = np.bincount(cells.columns[cells.values != 1], minlength=width) == 0
    is_intercept = is_indicator & (np.bincount(cells.columns, minlength=width) == samples)
    # A run that holds a column must start after the column's `barrier`.
    barrier = np.where(is_indicator & ~is_intercept, -1, np.arange(width))
    follows = np.flatnonzero(np.diff(cells.rows) == 0)
    np.maximum.at(barrier, cells.columns[follows + 1], cells.columns[follows])
    starts = np.maximum.accumulate(barrier) + 1
    last = int(np.argmax(np.arange(width) - starts))
    in_run = (np.arange(width) >= starts[last]) & (np.arange(width) <= last)
    inside = in_run[cells.columns]
    # Only an intercept stands for a level without a column.
    if in_run.sum() < _FEWEST_INDICATORS or not (is_intercept.any() or inside.sum() == samples):
        return None, design
    levels = np.full(samples, -1)
    levels[cells.rows[inside]] = cells.columns[inside]
    factor = Factor(np.unique(levels, return_inverse=True)[1])
    return factor, design[:, np.flatnonzero(~in_run & ~is_intercept)]


def last_coefficients(design: FloatArray, count: int) -> FloatArray:
    """Give the rows that turn values into the least-squares coefficients of the last columns."""
    last = design[:, -count:]
    own = span_of(design[:, :-count]).residuals(last.T)
    own[np.linalg.norm(own, axis=1) <= DEPENDENT * np.linalg.norm(last, axis=0)] = 0
    return np.asarray(np.linalg.pinv(own.T), dtype=float)
