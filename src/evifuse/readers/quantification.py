"""The file of one sample: from salmon, kallisto, RSEM, STAR or HTSeq, or any table of values."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, TextArray
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.cells import ambiguous, is_either_way, is_missing, is_number
from evifuse.readers.column_names import role_of
from evifuse.readers.grid import text_grid
from evifuse.readers.header import simplified
from evifuse.readers.id_kinds import HTSEQ_SUMMARY
from evifuse.readers.table import Table, first_rows, read_table
from evifuse.readers.text import open_text

SALMON, KALLISTO = "salmon", "kallisto"
RSEM_GENES, RSEM_ISOFORMS = "RSEM genes", "RSEM isoforms"
STAR, HTSEQ, FEATURE_COUNTS, PLAIN = "STAR", "HTSeq", "featureCounts", "plain tables"

_ESTIMATES = {
    SALMON: ("name", "numreads", "tpm", "effectivelength"),
    KALLISTO: ("targetid", "estcounts", "tpm", "efflength"),
    RSEM_ISOFORMS: ("transcriptid", "expectedcount", "tpm", "effectivelength", "geneid"),
    RSEM_GENES: ("geneid", "expectedcount", "tpm", "effectivelength"),
}
"""Each program's columns of ids, counts, TPM and effective lengths, and perhaps of genes."""
_STRANDS = ("unstranded", "strandedfirst", "strandedsecond")
"""The header that the Genomic Data Commons adds to STAR's file."""
_FEATURE_COLUMNS = ["geneid", "chr", "start", "end", "strand", "length"]
_COUNT_COLUMN = re.compile(r"(raw|read|gene|num)?(counts?|reads)")
_UNITS = ("TPM", "FPKM", "RPKM", "CPM")
"""The first that a file has is taken. Each adds up over a gene's transcripts or loci."""
_SIGNAL = re.compile(r"value|(avg)?signal|intensity")
_STAR_SUMMARY = re.compile(r"N_(unmapped|multimapping|noFeature|ambiguous)")
_ASSEMBLERS = {"fpkmstatus": "Cufflinks", "coverage": "StringTie", "tname": "StringTie"}
"""By a column that only they write."""
_ROWS_SEEN = 200
_MOST_NUMBERS = 4


@dataclass(frozen=True)
class Quantification:
    program: str
    ids: TextArray
    counts: FloatArray
    """Ids x 1, or the values in their place. For STAR, ids x 3: unstranded, forward and reverse."""
    tpm: FloatArray | None = None
    lengths: FloatArray | None = None
    """Effective lengths."""
    genes: TextArray | None = None
    """Each transcript's gene, where the file tells it."""
    unit: str = ""
    """Such as FPKM, if the column's heading names one."""


def read_quantification(path: Path, notes: Notes, *, counts: bool = True) -> Quantification:
    """Of a file with several units take the counts, or without `counts` TPM or the like."""
    return _quantification(read_table(path, notes), counts)


def first_quantified(path: Path, *, counts: bool) -> Quantification | None:
    """Read only the first rows. Give None unless they are like those of one sample."""
    try:
        with open_text(path) as text:
            grid = text_grid(text, path.name, Notes())
        head = _quantification(first_rows(grid), counts)
    except InputError:
        return None
    # A table of results, or a matrix, may have a column of mean FPKM too.
    roles = set(map(role_of, grid.layout.names)) & {"p", "log_p", "q", "effect", "fold"}
    crowded = head.program == PLAIN and len(grid.layout.numeric) > _MOST_NUMBERS
    return None if roles or crowded else head


def _quantification(table: Table, counts: bool) -> Quantification:
    if not len(table):
        raise InputError(f"{table.source} holds no rows of data", "its job may have failed")
    keys = [simplified(name) for name in table.names]
    for program, wanted in _ESTIMATES.items():
        if set(wanted) <= set(keys):
            ids, *numbers = map(keys.index, wanted[:4])
            reads, tpm, lengths = (_amounts(table, column) for column in numbers)
            genes = table.text(keys.index(wanted[4])) if wanted[4:] else None
            values, unit = (reads, "") if counts else (tpm, "TPM")
            return Quantification(
                program, table.text(ids), values[:, None], tpm, lengths, genes, unit
            )
    # The summary rows open or close a file, unless it has been sorted.
    star = np.array([_STAR_SUMMARY.fullmatch(text) is not None for text in table.text(0)])
    htseq = np.array([HTSEQ_SUMMARY.fullmatch(text) is not None for text in table.text(0)])
    table = table.take_rows(~(star | htseq))
    if set(_STRANDS) <= set(keys) and counts:
        program, columns = STAR, [keys.index(key) for key in _STRANDS]
    elif star.any() and len(keys) == 4:
        program, columns = STAR, [1, 2, 3]
    elif keys[:-1] == _FEATURE_COLUMNS:
        program, columns = FEATURE_COUNTS, [len(keys) - 1]
    else:
        column, unit = _value_column(table, keys, counts)
        program, columns = HTSEQ if htseq.any() else PLAIN, [column]
        if unit:
            return _abundances(table, keys, column, unit)
        if not counts:
            return Quantification(program, table.text(0), _amounts(table, column, counts)[:, None])
    values = np.column_stack([_amounts(table, column) for column in columns])
    if (values != np.floor(values)).any():
        _refuse_grouped_thousands(table, columns)
    return Quantification(program, table.text(0), values)


def _abundances(table: Table, keys: list[str], column: int, unit: str) -> Quantification:
    """Cufflinks and StringTie may split a gene into loci, and differently in each sample."""
    values = _amounts(table, column, counts=False)
    if "fpkmstatus" in keys:
        # Cufflinks writes 0 where it gave up.
        values[np.isin(table.text(keys.index("fpkmstatus")), ("FAIL", "HIDATA"))] = np.nan
    program = next((name for key, name in _ASSEMBLERS.items() if key in keys), PLAIN)
    if program == PLAIN:
        return Quantification(program, table.text(0), values[:, None], unit=unit)
    rows, ids = pd.factorize(table.text(keys.index("geneid") if "geneid" in keys else 0))
    sums = np.bincount(rows, values).astype(float)
    return Quantification(program, np.asarray(ids, dtype=object), sums[:, None], unit=unit)


def program_of(path: Path) -> str | None:
    """Tell which program wrote a file, or None if it is not the file of one sample."""
    head = first_quantified(path, counts=True) or first_quantified(path, counts=False)
    if head is None or head.program != PLAIN:
        return head.program if head else None
    try:
        found = read_quantification(path, Notes(), counts=not head.unit)
    except InputError:
        return None
    # A sample sheet with a column of 0 and 1 has the same shape.
    like_sample = len(found.ids) > _ROWS_SEEN and (found.counts > _ROWS_SEEN / 10).any()
    return found.program if found.program != PLAIN or found.unit or like_sample else None


def _value_column(table: Table, keys: list[str], counts: bool) -> tuple[int, str]:
    """Give the column of the sample's values, and their unit if it is one of abundance."""
    numeric = [at for at in range(1, len(keys)) if _holds_numbers(table.text(at))]
    # A heading may have the sample's name before the unit, and the GDC's has the strand behind it.
    units = [(re.compile(f"(?!.*log).*{unit.lower()}(unstranded)?"), unit) for unit in _UNITS]
    wanted = (
        [(_COUNT_COLUMN, ""), *units] if counts else [*units, (_SIGNAL, ""), (_COUNT_COLUMN, "")]
    )
    # A column that is headed by a unit is taken even with a faulty cell, which is then named.
    found = (
        (
            [at for at in (range(1, len(keys)) if unit else numeric) if name.fullmatch(keys[at])],
            unit,
        )
        for name, unit in wanted
    )
    columns, unit = next((own for own in found if own[0]), (numeric, ""))
    if len(columns) == 1:
        return columns[0], unit
    raise InputError(
        f"{table.source} is not the file of one sample: it has {len(numeric)} columns of numbers",
        f"found: {quoted(table.labels)}",
        "a pattern must match only files of one sample each, with ids and one column of numbers, "
        "or one that is headed as counts, TPM, FPKM or the like",
    )


def _refuse_grouped_thousands(table: Table, columns: list[int]) -> None:
    cells = table.cells[:, columns]
    dotted = [(row, cell) for (row, _), cell in np.ndenumerate(cells) if "." in cell]
    if dotted and all(is_either_way(cell) for _, cell in dotted):
        raise ambiguous(dotted[0][1], table.where(int(table.lines[dotted[0][0]])))


def _holds_numbers(cells: TextArray) -> bool:
    # Spread over the file, since a column of chromosomes begins with numbers too.
    seen = [cell for cell in cells[:: max(len(cells) // _ROWS_SEEN, 1)] if not is_missing(cell)]
    return sum(map(is_number, seen)) > 0.98 * len(seen)


def _amounts(table: Table, column: int, counts: bool = True) -> FloatArray:
    """Values other than counts may be negative or missing."""
    values = table.numbers(column)
    if len(wrong := np.flatnonzero(np.isinf(values) | (~(values >= 0) & counts))):
        row = int(wrong[0])
        raise InputError(
            f"{table.text(column)[row]!r} is not a {'number of 0 or more' if counts else 'value'} "
            f"({table.place(column)(row)})",
            "give the file as the program wrote it",
        )
    return values
