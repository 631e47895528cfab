"""The normal equations of many genes, each with its own weights or missing cells.

A sample has one batch, and a subject few, so the cross-products are added up from the design's
cells that are not zero, in a time that the number of batches does not raise.
"""

from functools import cached_property

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.numerics.arrows import Arrows
from evifuse.numerics.span import Span, split_factor
from evifuse.numerics.sparse import CELLS_PER_ENTRY, Factor, Sparse, sums_by

# The normal equations square the condition number. Below this pivot they are not trusted.
SMALL_PIVOT = 1e-5
# So few columns are quick to multiply in full.
_NARROW = 8


def conditioned(design: FloatArray, span: Span) -> FloatArray:
    """Give independent columns of length 1 in place of `span.rest`, and with the same last one.

    Further factors keep their indicators, since an orthonormal basis of them would have no zeros.
    """
    if span.rest.shape[1] <= _NARROW:
        return span.rest
    others = split_factor(design[:, :-1])[1]
    counts = np.count_nonzero(others, axis=0)
    # With pairs, an indicator's differences may be -1.
    chosen = (np.count_nonzero(np.abs(others) == 1, axis=0) == counts) & (4 * counts < len(design))
    chosen &= (counts > 0) & (np.abs(span.rest[:, -1] @ others) < 1e-9)
    if not chosen.any():
        return span.rest
    indicators = others[:, chosen] / np.sqrt(counts[chosen])
    inside = span.rest[:, :-1].T @ indicators
    full = Arrows(inside.shape[1], 0)
    root = full.inverse_root((inside.T @ inside).reshape(1, -1), np.array([[1e-10]]))
    kept = full.diagonals(root)[0] > 0
    beside = np.linalg.qr(inside[:, kept], mode="complete")[0][:, kept.sum() :]
    return np.hstack([indicators[:, kept], span.rest[:, :-1] @ beside, span.rest[:, -1:]])


class CrossProducts:
    """Of a design's columns, over its samples and over the sums of its blocks of samples."""

    def __init__(self, columns: FloatArray, blocks: Factor | None) -> None:
        self.design = cells = Sparse.of(columns)
        samples, self.width = cells.shape
        # The blocks x columns of sums are sparse too, and these are their cells.
        levels = blocks.levels if blocks else np.zeros(samples, np.int64)
        places, sums = np.unique(
            levels[cells.rows] * self.width + cells.columns, return_inverse=True
        )
        self.block, self.column = np.divmod(places, self.width)
        self._summing = Sparse(cells.rows, sums, cells.values, (samples, len(places)))
        self._blocks = int(levels.max()) + 1
        # The first columns form a diagonal, up to one that shares a block with an earlier one.
        lead = int(self.column[1:][np.diff(self.block) == 0].min(initial=self.width - 1))
        self.arrows = Arrows(self.width, lead if lead > _NARROW else 0)

    @property
    def cells(self) -> int:
        """About how many numbers a gene needs at a time, by which to size a block of genes."""
        return max(self.design.shape[0], self.arrows.size // 4)

    def total(self, weights: FloatArray) -> FloatArray:
        """Give each gene's cross-products over the samples."""
        if self._outer is None:
            columns = self.design.dense
            return self.arrows.of_full(np.array([columns.T * own @ columns for own in weights]))
        upper = np.zeros((len(weights), self.arrows.size))
        upper[:, self._outer[0]] = self._outer[1].after(weights)
        return self.arrows.mirrored(upper)

    @cached_property
    def _outer(self) -> tuple[IntArray, Sparse] | None:
        """The cells of the cross-products, and each sample's part in them. None if too many."""
        cells = self.design
        if _count_pairs(cells.rows) > len(cells.values) * _NARROW:
            return None
        left, right = _pairs(cells.rows)
        places = self.arrows.places(cells.columns[left], cells.columns[right])
        places, numbers = np.unique(places, return_inverse=True)
        products = cells.values[left] * cells.values[right]
        return places, Sparse(cells.rows[left], numbers, products, (cells.shape[0], len(places)))

    def block_sums(self, weights: FloatArray) -> FloatArray:
        """Give genes x cells: the weighted sum of `column` over the samples of `block`."""
        return self._summing.after(weights)

    def in_full(self, sums: FloatArray) -> FloatArray:
        """Give those as genes x blocks x columns."""
        if len(self.block) < self._blocks * self.width:
            sums = sums_by(self.block * self.width + self.column, sums, self._blocks * self.width)
        return sums.reshape(len(sums), self._blocks, self.width)

    def between(self, sums: FloatArray, classes: IntArray) -> FloatArray:
        """Give genes x classes of cross-products, from the sums and each block's class, from 1."""
        count, size = int(classes.max()) + 1, self.arrows.size
        if (
            self._blocks * self.width**2 * (count - 1)
            <= 2 * CELLS_PER_ENTRY * self._pairs_in_blocks
        ):
            products, full = np.zeros((len(sums), count, size)), self.in_full(sums)
            for own in range(1, count):
                chosen = full if (classes == own).all() else full * (classes == own)[..., None]
                products[:, own] = self.arrows.of_full(chosen.swapaxes(1, 2) @ full)
            return products
        left, right, places = self._within_blocks
        places = places + (classes * size).take(self.block[left], axis=1)
        upper = sums_by(places, sums.take(left, axis=1) * sums.take(right, axis=1), count * size)
        products = upper.reshape(len(sums), count, size)
        self.arrows.mirrored(products[:, 1:])
        return products

    @cached_property
    def _pairs_in_blocks(self) -> int:
        return _count_pairs(self.block)

    @cached_property
    def _within_blocks(self) -> tuple[IntArray, IntArray, IntArray]:
        left, right = _pairs(self.block)
        return left, right, self.arrows.places(self.column[left], self.column[right])

    def solve(self, root: FloatArray, weighted: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give each gene's coordinates in its own orthonormal basis, and its fitted values."""
        rotated = self.arrows.coordinates(self.design.after(weighted), root)
        return rotated, self.design.transposed.after(self.arrows.coefficients(rotated, root))


def _count_pairs(keys: IntArray) -> int:
    sizes = np.bincount(keys)
    return int(sizes @ (sizes + 1)) // 2


def _pairs(keys: IntArray) -> tuple[IntArray, IntArray]:
    """Give all positions i <= j that have the same key. The keys ascend."""
    partners = keys.searchsorted(keys, "right") - np.arange(len(keys))
    left = np.repeat(np.arange(len(keys)), partners)
    return left, left + np.arange(len(left)) - (partners.cumsum() - partners)[left]
