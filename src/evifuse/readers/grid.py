"""The rows of a text file, a sheet or a stored table: what tables and matrices are read from."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from evifuse.messages import InputError, Notes, counted
from evifuse.readers import limits
from evifuse.readers.cells import is_missing
from evifuse.readers.delimited import (
    Line,
    Row,
    find_separator,
    is_comment,
    split_rows,
    tidy,
)
from evifuse.readers.header import Layout, find_layout, numeric_columns
from evifuse.readers.spreadsheets import read_sheet
from evifuse.readers.stored.formats import SIGNATURE_BYTES, is_stored, read_stored
from evifuse.readers.stored.frames import Frame
from evifuse.readers.text import decode
from evifuse.readers.unpacking import is_workbook, open_bytes

_HEAD_ROWS = 200
_HEAD_CHARACTERS = 2_000_000


@dataclass
class Grid:
    source: str
    """The file, and the sheet if it has any, as messages name them."""
    layout: Layout
    above: list[Row]
    """The titles, the comments and the header."""
    head: list[Row]
    """The rows that were read to find the layout. For a sheet, all of them."""
    rest: Iterator[Line]
    """The lines that follow, not yet split."""
    separator: str
    """Empty for a sheet."""
    skipped: list[Row] = field(default_factory=list)
    """The remarks, totals and repeated headers met so far among the data."""
    stored: bool = False
    """Whether it is one of R's or Arrow's tables, which have rows but no lines."""
    stream: TextIO | None = None
    """The open file behind `rest`, from which many lines can be read at once."""

    @property
    def titles(self) -> list[Row]:
        """The rows above the header, comments included."""
        return self.above[: -1 if self.layout.has_header else None]

    def where(self, line: int) -> str:
        return f"{self.source}, {'line' if self.separator and not self.stored else 'row'} {line}"

    def split(self, lines: Iterable[Line]) -> Iterator[Row]:
        return split_rows(lines, self.separator, self.source)

    @property
    def header(self) -> list[str] | None:
        return self.above[-1].cells if self.layout.has_header else None

    def data(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Give the rows that hold data, each with one cell for each column."""
        width = len(self.layout.names)
        for row in rows:
            if self.is_data(row.cells):
                yield row if len(row.cells) == width else self._fitted(row)
            elif not _is_blank(row.cells):
                self.skipped.append(row)

    def is_data(self, cells: list[str]) -> bool:
        if _is_blank(cells):
            return False
        is_remark = len(self.layout.names) > 1 and " " in cells[0] and not any(cells[1:])
        return not (is_remark or is_comment(cells[0]) or cells == self.header or is_total(cells[0]))

    def note_skipped_rows(self, notes: Notes) -> None:
        if self.skipped:
            first = self.skipped[0]
            notes.add(
                "rows_skipped",
                f"skipped {counted(len(self.skipped), 'row')} of remarks, headings or totals, "
                f"such as {first.cells[0][:60]!r} ({self.where(first.line)})",
            )

    def _fitted(self, row: Row) -> Row:
        width, found = len(self.layout.names), len(row.cells)
        # Editors drop the empty cells that end a line, but a lost number may shift the others.
        lacks_numbers = not self.layout.numeric.isdisjoint(range(found, width))
        if lacks_numbers or any(row.cells[width:]):
            raise InputError(
                f"a row has {counted(found, 'cell')} where {width} are expected "
                f"({self.where(row.line)})",
                "write NA for a missing value, and check that the file is not cut off"
                if lacks_numbers
                else "name every column, and put quotes around cells that hold the separator",
            )
        return Row(row.line, row.cells[:width] + [""] * (width - found))


def _is_blank(cells: list[str]) -> bool:
    return not cells or (not cells[0] and all(map(is_missing, cells)))


def is_total(cell: str) -> bool:
    return cell.casefold() in ("total", "totals", "grand total")


@contextmanager
def open_grid(
    path: Path, notes: Notes, sheet: str | None = None, max_bytes: int = limits.STREAM_BYTES
) -> Iterator[Grid]:
    """`sheet` names the sheet of a workbook, or the object of an R file."""
    with open_bytes(path, max_bytes) as stream:
        if is_workbook(stream.peek(8)):
            sheet, cells = read_sheet(stream.read(), path.name, sheet, notes)
            rows = [Row(line, list(map(tidy, row))) for line, row in enumerate(cells, 1)]
            yield _grid(f"{path.name}, sheet '{sheet}'", rows, iter(()), "", notes)
        elif is_stored(stream.peek(SIGNATURE_BYTES)):
            yield _stored_grid(read_stored(stream, path, sheet, max_bytes, notes))
        elif sheet is not None:
            raise InputError(
                f"{path.name} is not a workbook or an R file",
                f"remove `sheet: {sheet}` or `object: {sheet}`",
            )
        else:
            text = decode(stream, path.name, notes)
            yield replace(text_grid(text, path.name, notes), stream=text)


def text_grid(text: Iterable[str], source: str, notes: Notes, first_line: int = 1) -> Grid:
    lines = enumerate(text, first_line)
    first_lines = _first_lines(lines, source)
    separator = find_separator([text for _, text in first_lines])
    rest = chain(first_lines, lines)
    rows = []
    for row in split_rows(rest, separator, source):
        rows.append(row)
        if row.line >= first_lines[-1][0]:
            break
    return _grid(source, rows, rest, separator, notes)


def _stored_grid(frame: Frame) -> Grid:
    """Its header is known, so none is looked for."""
    lines = enumerate(frame.lines(), 1)
    count = min(_HEAD_ROWS, max(_HEAD_CHARACTERS // (20 * max(len(frame.names), 1)), 10))
    head = list(split_rows(islice(lines, count), "\t", frame.source))
    names = list(map(tidy, frame.names)) or [""]
    numeric = numeric_columns([row.cells for row in head], len(names))
    layout = Layout(names, has_header=True, start=1, numeric=numeric)
    return Grid(frame.source, layout, [Row(0, names)], head, lines, "\t", stored=True)


def _first_lines(lines: Iterator[Line], source: str) -> list[Line]:
    first, rows, characters = [], 0, 0
    for count, (number, text) in enumerate(lines):
        if count > limits.REMARK_LINES:
            raise InputError(
                f"{source} begins with over {limits.REMARK_LINES:,} blank lines or comments",
                "check that this is the file you meant",
            )
        if text.strip():
            first.append((number, text))
            if not is_comment(text):
                rows += 1
                characters += len(text)
        if rows == _HEAD_ROWS or (characters > _HEAD_CHARACTERS and rows > 10):
            break
    return first


def _grid(source: str, rows: list[Row], rest: Iterator[Line], separator: str, notes: Notes) -> Grid:
    rows = [row for row in rows if any(row.cells)]
    layout = find_layout(rows if separator else rows[:_HEAD_ROWS])
    grid = Grid(source, layout, rows[: layout.start], rows[layout.start :], rest, separator)
    if titles := [row for row in grid.titles if not is_comment(row.cells[0])]:
        notes.add(
            "rows_skipped",
            f"skipped {counted(len(titles), 'row')} above the table in {source}, "
            f"beginning {next(filter(None, titles[0].cells))[:60]!r}",
        )
    if layout.shifted:
        text = f"the header of {source} ends a column early, so its names were moved to the right"
        notes.add("header_shifted", text)
    return grid
