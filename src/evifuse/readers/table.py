"""Read any delimited text or workbook as named columns of text."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.messages import InputError, Notes, did_you_mean, quoted
from evifuse.readers import limits
from evifuse.readers.cells import DecimalMark, Place, decimal_mark, to_numbers
from evifuse.readers.delimited import Row
from evifuse.readers.grid import Grid, open_grid
from evifuse.readers.logarithms import PValues, to_log_e, to_p_values
from evifuse.readers.plain_lines import Block, blocks, general_rows, plain_lines
from evifuse.readers.unpacking import stored_size

_ROWS_FOR_DECIMAL_MARK = 500


@dataclass(frozen=True)
class Table:
    source: str
    """The file, and the sheet if it has any, as messages name them."""
    names: list[str]
    """The header as written; empty where a column has no name."""
    has_header: bool
    cells: TextArray
    """Rows x columns, without outer spaces."""
    lines: IntArray
    """Each row's line in the file."""
    where: Callable[[int], str]
    """Names the file and a line of it."""
    headings: list[str]
    """The row above the header, if there is one."""
    skipped: Sequence[Row] = ()
    """The titles, remarks and repeated headers."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def labels(self) -> list[str]:
        """A distinct name for each column: "column 3" if it has none, "p (2)" for a second "p"."""
        seen: Counter[str] = Counter()
        labels = []
        for position, name in enumerate(self.names, 1):
            seen[name] += 1
            repeat = f" ({seen[name]})" if seen[name] > 1 else ""
            labels.append(name + repeat if name else f"column {position}")
        return labels

    def find(self, name: str | int) -> int:
        """Give the position of the column that the user named, or numbered from 1."""
        labels, wanted = self.labels, str(name).strip()
        if wanted in labels:
            return labels.index(wanted)
        alike = [at for at, label in enumerate(labels) if label.casefold() == wanted.casefold()]
        if len(alike) == 1:
            return alike[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(labels):
            return int(wanted) - 1
        raise InputError(
            f"{self.source} has no column '{name}'",
            did_you_mean(name, labels),
            f"found: {quoted(labels, limit=30)}",
        )

    def text(self, column: int) -> TextArray:
        return self.cells[:, column]

    def numbers(self, column: int) -> FloatArray:
        return to_numbers(self.text(column), self.place(column), self._decimal_mark(column))

    def p_values(self, column: int) -> PValues:
        return to_p_values(self.text(column), self.place(column))

    def log_e(self, column: int) -> FloatArray:
        return to_log_e(self.text(column), self.place(column), self._decimal_mark(column))

    def place(self, column: int) -> Place:
        label = f"column '{self.labels[column]}'" if self.names[column] else f"column {column + 1}"
        return lambda row: f"{self.where(self.lines[row])}, {label}"

    def take_rows(self, rows: BoolArray | IntArray) -> Self:
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def take_columns(self, columns: Sequence[int]) -> Self:
        return replace(
            self,
            names=[self.names[column] for column in columns],
            headings=[self.headings[column] for column in columns],
            cells=self.cells[:, list(columns)],
        )

    def with_header(self) -> Self:
        """Take the first row as the header, for a caller who knows that there must be one."""
        if self.has_header or not len(self):
            return self
        below = self.take_rows(np.arange(1, len(self)))
        return replace(below, names=list(self.cells[0]), has_header=True)

    def _decimal_mark(self, column: int) -> DecimalMark:
        if "," not in "".join(self.text(column)):
            return ""
        rows = self.cells[:: max(len(self) // _ROWS_FOR_DECIMAL_MARK, 1)]
        return decimal_mark(rows[:, column]) or decimal_mark(rows.ravel())


def read_table(path: Path, notes: Notes, *, sheet: str | None = None) -> Table:
    """Read the table of a file, skipping titles, comments and blank rows. It may have no rows."""
    with open_grid(path, notes, sheet, max_bytes=limits.WHOLE_BYTES) as grid:
        pieces = [_piece(grid, list(grid.data(grid.head)))]
        most = _most_cells(path)
        for block in blocks(grid):
            if block.numbers[-1] * len(grid.layout.names) > most:
                raise InputError(
                    f"{grid.source} has over {most:,} cells, the limit for a table of its size",
                    "check that this is the file you meant; if it is compressed, decompress it",
                )
            pieces.append(_plain_piece(grid, block) or _piece(grid, general_rows(grid, block)))
    grid.note_skipped_rows(notes)
    return _table(grid, *map(np.concatenate, zip(*pieces, strict=True)))


def read_header(path: Path, notes: Notes, *, sheet: str | None = None) -> Table:
    """Read only as many rows as it takes to find the header."""
    with open_grid(path, notes, sheet, max_bytes=limits.WHOLE_BYTES) as grid:
        return first_rows(grid)


def first_rows(grid: Grid) -> Table:
    return _table(grid, *_piece(grid, list(grid.data(grid.head))))


def _most_cells(path: Path) -> int:
    # A pipe has no size to compare with.
    by_size = limits.CELLS_A_BYTE * stored_size(path) or limits.TABLE_CELLS
    return min(max(by_size, limits.CELLS_A_BYTE_FROM), limits.TABLE_CELLS)


def _piece(grid: Grid, rows: list[Row]) -> tuple[TextArray, IntArray]:
    """Give the cells of some rows, and their lines."""
    cells = np.array([row.cells for row in rows], dtype=object)
    lines = np.array([row.line for row in rows], dtype=np.int64)
    return cells.reshape(len(rows), len(grid.layout.names)), lines


def _plain_piece(grid: Grid, block: Block) -> tuple[TextArray, IntArray] | None:
    if (plain := plain_lines(grid, block)) is None:
        return None
    cells = plain.cells()
    blank = np.flatnonzero((cells[:, 0] == "") | (cells[:, 1:2] == "").any(axis=1)).tolist()
    if not plain.are_data(cells[:, 0].tolist(), blank):
        return None
    return cells, np.arange(block.numbers.start, block.numbers.stop)


def _table(grid: Grid, cells: TextArray, lines: IntArray) -> Table:
    names = grid.layout.names
    headings = grid.above[-2].cells if len(grid.above) > 1 else []
    table = Table(
        source=grid.source,
        names=names,
        has_header=grid.layout.has_header,
        cells=cells,
        lines=lines,
        where=grid.where,
        headings=(headings + [""] * len(names))[: len(names)],
        skipped=grid.titles + grid.skipped,
    )
    used = [column for column, name in enumerate(names) if name or any(cells[:, column])] or [0]
    return table.take_columns(range(used[0], used[-1] + 1))
