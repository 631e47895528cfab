"""Read a genes x samples matrix, holding little more than one copy of its numbers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress
from pathlib import Path

import numpy as np

from evifuse.arrays import FloatArray, TextArray
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.cells import (
    DecimalMark,
    ambiguous,
    decimal_mark,
    is_either_way,
    is_missing,
    is_number,
    to_ids,
    to_numbers,
)
from evifuse.readers.delimited import Row
from evifuse.readers.grid import Grid, open_grid, text_grid
from evifuse.readers.header import find_layout, spread_over
from evifuse.readers.id_choice import IdColumn
from evifuse.readers.id_kinds import HTSEQ_SUMMARY
from evifuse.readers.matrix_columns import MatrixColumns, find_matrix_columns
from evifuse.readers.plain_lines import Block, blocks, general_rows, plain_lines

# What htseq-count, STAR and featureCounts add to the genes.
_SUMMARY_ROW = re.compile(
    rf"{HTSEQ_SUMMARY.pattern}|N_(unmapped|multimapping|noFeature|ambiguous)|Assigned|Unassigned_\w+"
)
_ANY_SUMMARY_ROW = re.compile(rf"\n(?:{_SUMMARY_ROW.pattern})")

_GCT_VERSIONS = ("#1.2", "#1.3")

EDGE_ROWS = 30
"""What describes the samples stands above or below the genes, within so many rows of numbers."""

Piece = tuple[list[list[str]], FloatArray]
"""The ids and each column of annotation; and the numbers."""


@dataclass(frozen=True)
class Matrix:
    ids: TextArray
    """As written: they may repeat, and are empty where missing."""
    samples: list[str]
    """As written, and distinct."""
    values: FloatArray
    """Ids x samples, NaN where missing. The caller may write into it."""
    phenotypes: dict[str, dict[str, str]] = field(default_factory=dict)
    """The rows that describe the samples: by name, each sample's cell."""
    faults: dict[str, InputError] = field(default_factory=dict)
    """Why a column cannot serve as a sample. Empty unless the reading was tolerant."""
    heading: str = ""
    """Of the ids."""
    remarks: str = ""
    """The titles and comments above the header."""
    annotation: Sequence[IdColumn] = ()
    """The other columns that are no samples, but for positions and lengths."""


def read_matrix(
    path: Path,
    notes: Notes,
    *,
    sheet: str | None = None,
    tolerant: bool = False,
    gene: str | int = "",
) -> Matrix:
    """Read a file of ids, any columns of annotation, and one column of numbers for each sample.

    If `tolerant`, a faulty column is no error yet, for the caller may have no use for it.
    `gene` is the user's name or number of the column of ids.
    """
    with open_grid(path, notes, sheet) as grid:
        matrix = _read(grid, notes, tolerant=tolerant, gene=gene)
    if not len(matrix.ids):
        raise InputError(f"{grid.source} holds no rows of data", "check that it is the right file")
    return matrix


def parse_matrix(lines: Iterable[str], source: str, notes: Notes, *, first_line: int = 1) -> Matrix:
    """Read a matrix from lines already open, header first. It may have no rows."""
    return _read(text_grid(lines, source, notes, first_line), notes)


def _read(grid: Grid, notes: Notes, *, tolerant: bool = False, gene: str | int = "") -> Matrix:
    gct = _read_gct_lines(grid)
    head, columns = find_matrix_columns(
        grid,
        notes,
        tolerant=tolerant,
        gene=gene,
        annotated=gct.annotation_columns if gct else 0,
    )
    declared = gct.phenotype_rows if gct else 0
    parser = MatrixParser(grid, columns, _decimal_mark(grid, head[declared:], columns), tolerant)
    ids, *others = texts = [list[str]() for _ in parser.texts]
    summaries: list[str] = []
    # A bytearray grows in place, where joining the pieces at the end would double the memory.
    numbers = bytearray()
    infinite = 0
    for piece, values in parser.pieces(head, declared):
        piece_ids = piece[0]
        if _ANY_SUMMARY_ROW.search("\n" + "\n".join(piece_ids)):
            is_summary = [bool(_SUMMARY_ROW.fullmatch(row_id)) for row_id in piece_ids]
            summaries += compress(piece_ids, is_summary)
            is_gene = ~np.array(is_summary)
            piece, values = [list(compress(cells, is_gene)) for cells in piece], values[is_gene]
        for column, cells in zip(texts, piece, strict=True):
            column += cells
        if (is_infinite := np.isinf(values)).any():
            infinite += int(is_infinite.sum())
            values[is_infinite] = np.nan
        numbers += values.ravel().data
    grid.note_skipped_rows(notes)
    if summaries:
        notes.add("rows_skipped", f"left out the summary rows {quoted(summaries)} of {grid.source}")
    if infinite:
        text = f"{counted(infinite, 'infinite value')} in {grid.source} taken as missing"
        notes.warn("infinite_values", text)
    if gct and len(ids) + len(summaries) < gct.genes:
        notes.warn(
            "truncated_file",
            f"{grid.source} has {counted(len(ids), 'row')} of values, but says that there are "
            f"{gct.genes:,}: it has been shortened",
        )
    names = grid.layout.names
    return Matrix(
        to_ids(ids),
        columns.names,
        np.frombuffer(numbers, dtype=np.float64).reshape(len(ids), len(columns.names)),
        phenotypes=parser.phenotypes,
        faults=columns.faults | parser.faults,
        heading=names[columns.ids],
        remarks="\n".join(" ".join(row.cells) for row in grid.titles),
        annotation=[
            IdColumn(names[at] or f"column {at + 1}", names[at], np.array(cells, dtype=object))
            for at, cells in zip(columns.annotation, others, strict=True)
        ],
    )


def _decimal_mark(grid: Grid, head: Sequence[Row], columns: MatrixColumns) -> DecimalMark:
    rows = spread_over(head, len(columns.samples))
    cells = [row.cells[at] for row in rows for at in columns.samples]
    dotted = (at for at, cell in enumerate(cells) if "." in cell and not is_missing(cell))
    first = next(dotted, None)
    # Counts of 987 beside 1.234, and no other fraction: the point may well group thousands.
    if (
        first is not None
        and grid.separator
        and all(is_either_way(cells[at]) for at in chain([first], dotted))
        and any(re.fullmatch(r"\d{3}", cell) for cell in cells)
    ):
        raise ambiguous(cells[first], grid.where(rows[first // len(columns.samples)].line))
    return decimal_mark(cells)


@dataclass(frozen=True)
class Gct:
    """What the second line of a GCT file, the Broad Institute's matrix, says of the rest."""

    genes: int
    annotation_columns: int
    """They follow the ids."""
    phenotype_rows: int
    """They follow the header."""


def _read_gct_lines(grid: Grid) -> Gct | None:
    """Give what a GCT file declares, and take its third line as the header."""
    rows = grid.above + grid.head
    if len(rows) < 4 or rows[0].cells[0] not in _GCT_VERSIONS:
        return None
    sizes = [cell for cell in rows[1].cells if cell]
    if len(sizes) not in (2, 4) or not all(size.isdecimal() and len(size) < 10 for size in sizes):
        return None
    genes, _, annotation_columns, phenotype_rows = [*map(int, sizes), 1, 0][:4]
    layout = find_layout([rows[2], *rows[3 + phenotype_rows :][:200]])
    grid.layout = replace(layout, names=rows[2].cells, has_header=True, start=3)
    grid.above, grid.head = rows[:3], rows[3:]
    return Gct(genes, annotation_columns, phenotype_rows)


@dataclass
class MatrixParser:
    """Turns rows into ids and numbers, and sets aside those that describe samples."""

    grid: Grid
    columns: MatrixColumns
    mark: DecimalMark
    tolerant: bool
    phenotypes: dict[str, dict[str, str]] = field(default_factory=dict)
    faults: dict[str, InputError] = field(default_factory=dict)
    _rows_given: int = 0
    _last_words: tuple[int, Row] | None = None
    """The first row of words below the top, and how many rows of numbers are above it."""

    @property
    def texts(self) -> list[int]:
        return [self.columns.ids, *self.columns.annotation]

    def pieces(self, head: list[Row], declared: int) -> Iterator[Piece]:
        """Give ids and numbers, a few rows at a time. The first `declared` rows are no genes."""
        for row in head[:declared]:
            self._set_aside(row)
        for piece in self._pieces(head[declared:]):
            self._rows_given += len(piece[1])
            if self._last_words and self._rows_given - self._last_words[0] > EDGE_ROWS:
                self._numbers([self._last_words[1]], slice(None))
            yield piece

    def _pieces(self, head: list[Row]) -> Iterator[Piece]:
        yield self._from_rows(head)
        for block in blocks(self.grid):
            yield self._from_plain_lines(block) or self._from_rows(general_rows(self.grid, block))

    def _from_plain_lines(self, block: Block) -> Piece | None:
        if (plain := plain_lines(self.grid, block)) is None:
            return None
        try:
            values = plain.numbers(self.columns.samples, self.mark)
        except InputError:
            return None
        texts = list(map(plain.column, self.texts))
        gaps = np.flatnonzero(np.isnan(values[:, -1]))
        blank = gaps[np.isnan(values[gaps]).all(axis=1)].tolist()
        first_cells = plain.column(0) if self.columns.ids else texts[0]
        return (texts, values) if plain.are_data(first_cells, blank) else None

    def _from_rows(self, rows: list[Row]) -> Piece:
        try:
            values = self._numbers(rows, slice(None))
        except InputError:
            rows = self._without_words(rows)
            values = self._by_column(rows) if self.tolerant else self._numbers(rows, slice(None))
        return [[row.cells[at] for row in rows] for at in self.texts], values

    def _numbers(self, rows: list[Row], samples: slice) -> FloatArray:
        names, columns = self.columns.names[samples], self.columns.samples[samples]

        def place(position: int) -> str:
            row, column = divmod(position, len(names))
            return f"{self.grid.where(rows[row].line)}, column '{names[column]}'"

        cells = [row.cells[at] for row in rows for at in columns]
        return to_numbers(cells, place, self.mark).reshape(len(rows), len(names))

    def _by_column(self, rows: list[Row]) -> FloatArray:
        values = np.full((len(rows), len(self.columns.names)), np.nan)
        for at, name in enumerate(self.columns.names):
            try:
                values[:, at : at + 1] = self._numbers(rows, slice(at, at + 1))
            except InputError as error:
                self.faults.setdefault(name, error)
        return values

    def _without_words(self, rows: list[Row]) -> list[Row]:
        kept: list[Row] = []
        for row in rows:
            above = self._rows_given + len(kept)
            if not self._is_words(row):
                kept.append(row)
                continue
            self._set_aside(row)
            if above > EDGE_ROWS and not self._last_words:
                self._last_words = above, row
        return kept

    def _is_words(self, row: Row) -> bool:
        cells = [row.cells[at] for at in self.columns.samples[:50]]
        present = [cell for cell in cells if not is_missing(cell)]
        words = [c for c in present if not is_number(c) and c.lstrip("+-").casefold() != "inf"]
        return len(words) > max(len(present) / 2, 1)

    def _set_aside(self, row: Row) -> None:
        name = row.cells[self.columns.ids]
        if not name or name in self.phenotypes:
            name = f"row {row.line}"
        cells = (row.cells[at] for at in self.columns.samples)
        self.phenotypes[name] = dict(zip(self.columns.names, cells, strict=True))
