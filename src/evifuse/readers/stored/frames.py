"""A stored table as typed columns, and as the lines of text that the other readers take."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, TextArray

Column = FloatArray | TextArray

_CELLS_AT_ONCE = 200_000
_LARGEST_EXACT = 2.0**53


@dataclass(frozen=True)
class Frame:
    source: str
    """The file, and the object if it has several, as messages name them."""
    names: list[str]
    """Empty for the row names, which come first."""
    columns: list[Column]

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def size(self) -> int:
        """About the bytes that it takes once written out."""
        return sum(
            len(column) + sum(map(len, column)) if column.dtype == object else column.nbytes
            for column in self.columns
        )

    def lines(self) -> Iterator[str]:
        """Give the rows as tab-separated text, in which every number keeps all its digits."""
        whole = [column.dtype != object and _is_whole(column) for column in self.columns]
        step = max(_CELLS_AT_ONCE // max(len(self.columns), 1), 1)
        for start in range(0, len(self), step):
            pieces = (column[start : start + step] for column in self.columns)
            for cells in zip(*map(_as_text, pieces, whole), strict=True):
                yield "\t".join(cells) + "\n"


@dataclass(frozen=True)
class Assay:
    """What goes with a matrix of a Bioconductor object. Other parts are given as for `object`."""

    samples: pd.DataFrame
    named: bool
    """Whether the matrix itself was asked for, and not the object."""
    genes: str | None
    lengths: str | None
    """Only for counts that tximport has estimated."""
    from_abundance: str


def as_text(column: Column) -> list[str]:
    return list(column) if column.dtype == object else _as_text(column, _is_whole(column))


def text_column(cells: Iterable[object]) -> TextArray:
    return np.array(["NA" if cell is None else str(cell) for cell in cells], dtype=object)


def _is_whole(numbers: Column) -> bool:
    """Such a column may hold ids, or labels such as 0 and 1."""
    known = numbers[~np.isnan(numbers)]
    return bool((np.abs(known) < _LARGEST_EXACT).all() and (known == np.trunc(known)).all())


def _as_text(column: Column, whole: bool) -> list[str]:
    if column.dtype == object:
        return [
            cell if cell.isprintable() and '"' not in cell else _quoted(cell) for cell in column
        ]
    missing = np.isnan(column)
    values = np.where(missing, 0, column).astype(np.int64) if whole else column
    cells = list(map(repr, values.tolist()))
    for row in np.flatnonzero(missing).tolist():
        cells[row] = "NA"
    return cells


def _quoted(cell: str) -> str:
    return '"' + " ".join(cell.replace("\0", "").split()).replace('"', '""') + '"'
