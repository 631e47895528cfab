"""AnnData's matrices, dense or sparse, read in pieces of a fixed size."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.readers import limits
from evifuse.readers.h5ad.container import Node, is_array, length, required, text, whole

VALUES_AT_ONCE = 2_000_000
_VALUES_SEEN = 100_000


class NotCountsError(Exception):
    """Says what the values are instead."""


@dataclass(frozen=True)
class CellMatrix:
    name: str
    node: Node
    transposed: bool = False
    """The genes are in its rows."""

    @property
    def shape(self) -> tuple[int, int]:
        """Cells, genes."""
        attributes = self.node.attrs
        stored = attributes.get("shape", attributes.get("h5sparse_shape"))
        rows, columns = map(int, self.node.shape if is_array(self.node) else stored)
        return (columns, rows) if self.transposed else (rows, columns)

    def check_start(self) -> None:
        """Raise NotCountsError if the first values already show that these are no counts."""
        if is_array(self.node):
            _, width = self.node.shape
            _check(self.node[: max(_VALUES_SEEN // max(width, 1), 1), :_VALUES_SEEN])
        else:
            length(data := required(self.node, "data"), limits.CELLS_A_BYTE)
            _check(data[:_VALUES_SEEN])

    def sums(self, sample_of_cell: IntArray, samples: int) -> FloatArray:
        """Add up the cells of each sample, to genes x samples. Cells of sample -1 stay out."""
        genes = self.shape[1]
        # The cells that stay out are added up too, in a last column, to save picking them out.
        column = np.where(sample_of_cell < 0, samples, sample_of_cell)
        sums, largest = np.zeros(genes * (samples + 1)), 0.0
        for rows, columns, values in self._dense() if is_array(self.node) else self._sparse():
            _check(values)
            largest = max(largest, values.max(initial=0))
            cell, gene = (columns, rows) if self.transposed else (rows, columns)
            np.add.at(sums, gene * (samples + 1) + column[cell], values.astype(np.float64))
        if largest <= 1:
            raise NotCountsError("only 0 and 1")
        return np.ascontiguousarray(sums.reshape(genes, samples + 1)[:, :samples])

    def _dense(self) -> Iterator[tuple[IntArray, IntArray, Any]]:
        # Blocks of whole chunks, or HDF5 would unpack a chunk again for each block that cuts it.
        (height, width), (tall, wide) = self.node.shape, self.node.chunks or (1, 1)
        wide = max(min(max(VALUES_AT_ONCE // (tall * wide), 1) * wide, width), 1)
        step = max(VALUES_AT_ONCE // wide, 1)
        tall *= max(step // tall, 1)
        for top, left in product(range(0, height, tall), range(0, width, wide)):
            block = self.node[top : top + tall, left : left + wide]
            for start in range(0, len(block), step):
                piece = block[start : start + step]
                rows, columns = np.nonzero(piece)
                yield rows + (top + start), columns + left, piece[rows, columns]

    def _sparse(self) -> Iterator[tuple[IntArray, IntArray, Any]]:
        attributes = self.node.attrs
        by_column = "csc" in text(
            attributes.get("encoding-type", attributes.get("h5sparse_format"))
        )
        outer, inner = self.shape[:: -1 if by_column != self.transposed else 1]
        data, indices = required(self.node, "data"), required(self.node, "indices")
        ends = whole(required(self.node, "indptr")).astype(np.int64)
        if len(ends) != outer + 1 or ends[0] or (np.diff(ends) < 0).any() or ends[-1] > len(data):
            raise ValueError(f"the index of {self.name} does not fit its shape")
        for start in range(0, ends[-1], VALUES_AT_ONCE):
            stop = min(start + VALUES_AT_ONCE, ends[-1])
            major = np.repeat(np.arange(outer), np.diff(ends.clip(start, stop)))
            minor = indices[start:stop].astype(np.int64)
            if minor.min() < 0 or minor.max() >= inner:
                raise ValueError(f"{self.name} has values outside its shape")
            values = data[start:stop]
            yield (minor, major, values) if by_column else (major, minor, values)


def _check(values: Any) -> None:
    if not np.isfinite(values).all():
        raise NotCountsError("missing or infinite values")
    if values.min(initial=0) < 0:
        raise NotCountsError("negative values, as after scaling")
    if values.dtype.kind == "f" and (values != np.floor(values)).any():
        raise NotCountsError(f"fractions up to {values.max():.3g}, as after normalising")
