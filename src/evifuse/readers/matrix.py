"""Read a genes x samples matrix, holding little more than one copy of its numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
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
    to_ids,
)
from evifuse.readers.delimited import Row
from evifuse.readers.gct import read_gct_lines
from evifuse.readers.grid import Grid, open_grid, text_grid
from evifuse.readers.header import spread_over
from evifuse.readers.id_kinds import HTSEQ_SUMMARY
from evifuse.readers.matrix_columns import MatrixColumns, find_matrix_columns
from evifuse.readers.matrix_rows import MatrixParser

# What htseq-count, STAR and featureCounts add to the genes.
_SUMMARY_ROW = re.compile(
    rf"{HTSEQ_SUMMARY.pattern}|N_(unmapped|multimapping|noFeature|ambiguous)|Assigned|Unassigned_\w+"
)
_ANY_SUMMARY_ROW = re.compile(rf"\n(?:{_SUMMARY_ROW.pattern})")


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


def read_matrix(
    path: Path,
    notes: Notes,
    *,
    sheet: str | None = None,
    tolerant: bool = False,
    by_gene: bool = False,
) -> Matrix:
    """Read a file of ids, any columns of annotation, and one column of numbers for each sample.

    If `tolerant`, a faulty column is no error yet, for the caller may have no use for it. With
    `by_gene`, rows of transcripts or proteins take their ids from a column of genes, if any.
    """
    with open_grid(path, notes, sheet) as grid:
        matrix = _read(grid, notes, tolerant=tolerant, by_gene=by_gene)
    if not len(matrix.ids):
        raise InputError(f"{grid.source} holds no rows of data", "check that it is the right file")
    return matrix


def parse_matrix(lines: Iterable[str], source: str, notes: Notes, *, first_line: int = 1) -> Matrix:
    """Read a matrix from lines already open, header first. It may have no rows."""
    return _read(text_grid(lines, source, notes, first_line), notes)


def _read(grid: Grid, notes: Notes, *, tolerant: bool = False, by_gene: bool = False) -> Matrix:
    gct = read_gct_lines(grid)
    head, columns = find_matrix_columns(
        grid,
        notes,
        tolerant=tolerant,
        by_gene=by_gene,
        annotated=gct.annotation_columns if gct else 0,
    )
    declared = gct.phenotype_rows if gct else 0
    parser = MatrixParser(grid, columns, _decimal_mark(grid, head[declared:], columns), tolerant)
    ids: list[str] = []
    summaries: list[str] = []
    # A bytearray grows in place, where joining the pieces at the end would double the memory.
    numbers = bytearray()
    infinite = 0
    for piece_ids, values in parser.pieces(head, declared):
        if _ANY_SUMMARY_ROW.search("\n" + "\n".join(piece_ids)):
            is_summary = [bool(_SUMMARY_ROW.fullmatch(row_id)) for row_id in piece_ids]
            summaries += compress(piece_ids, is_summary)
            is_gene = ~np.array(is_summary)
            piece_ids, values = list(compress(piece_ids, is_gene)), values[is_gene]
        ids += piece_ids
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
    return Matrix(
        to_ids(ids),
        columns.names,
        np.frombuffer(numbers, dtype=np.float64).reshape(len(ids), len(columns.names)),
        phenotypes=parser.phenotypes,
        faults=columns.faults | parser.faults,
        heading=grid.layout.names[columns.ids],
        remarks="\n".join(" ".join(row.cells) for row in grid.titles),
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
