"""A study's numbers once they are read, whether from a plain matrix or from GEO."""

from dataclasses import dataclass, replace

import numpy as np

from evifuse.arrays import FloatArray, TextArray
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.matrix import Matrix
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.checks.columns import Columns, check_columns
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.compaction import keep_columns, keep_rows
from evifuse.studies.matrices.selection import Selection


@dataclass(frozen=True, kw_only=True)
class Measured:
    selection: Selection
    genes: TextArray
    """The run's id for each row. They may repeat, and are "" where a row has no gene."""
    values: FloatArray
    """Rows x the selection's samples: counts, or else log2 values."""
    counts: bool
    facts: StudyFacts
    completed: MatrixSpec | None = None
    """The settings with those that the source supplies, such as Atlas's groups and batches."""
    fold_changes: bool = True
    """False if the values could not be brought to the log2 scale, as z-scores cannot."""


def without_silent_rows(measured: Measured, notes: Notes) -> Measured:
    """Rows that were zero throughout have no variance, and would ruin limma's prior."""
    if not (offset := measured.facts.offset):
        return measured
    rows = np.flatnonzero(np.fmax.reduce(measured.values, axis=1) > np.log2(offset) + 1e-12)
    if not len(rows):
        raise InputError(f"{measured.facts.file} has no value above zero", "check the file")
    if silent := len(measured.genes) - len(rows):
        notes.add("low_counts", f"left out {counted(silent, 'row')} with no value above zero")
    return replace(measured, genes=measured.genes[rows], values=keep_rows(measured.values, rows))


def sample_values(
    matrix: Matrix, selection: Selection, source: str, notes: Notes, *, counts: bool
) -> tuple[Selection, FloatArray]:
    """As `selected_values`, for a matrix that may have other columns than those of samples."""
    place = {name: at for at, name in enumerate(matrix.samples)}
    known = selection.sheet.index.isin(place.keys() - matrix.faults.keys())
    chosen = np.array([place[name] for name in selection.sheet.index[known]], dtype=np.int64)
    groups = selection.outcome.groups[known]
    columns = Columns(excerpt(matrix.values), matrix.samples, chosen, groups, counts, source)
    kept = ~known
    kept[known] = check_columns(columns, notes)
    if not selection.outcome.take(kept).sizes.all():
        raise InputError(
            f"a group of the contrast has only columns that were made from others ({source})",
            f"they are {quoted(selection.sheet.index[~kept], 4)}",
            "name the columns of the samples themselves",
        )
    return selected_values(matrix, selection.keep(kept), source, notes)


def selected_values(
    matrix: Matrix, selection: Selection, source: str, notes: Notes
) -> tuple[Selection, FloatArray]:
    """Give the selected samples that have any values, and those values. The matrix is used up."""
    for name in selection.names:
        if name in matrix.faults:
            raise matrix.faults[name]
    largest = np.fmax.reduce(matrix.values, axis=0, initial=np.nan)
    column_of = {name: at for at, name in enumerate(matrix.samples) if not np.isnan(largest[at])}
    present = selection.sheet.index.isin(column_of)
    if not present.all():
        absent = quoted(selection.sheet.index[~present], 4)
        if not selection.outcome.take(present).sizes.all():
            raise InputError(f"{source} has no values for a whole group of the contrast: {absent}")
        notes.warn("empty_samples", f"left out samples for which {source} has no values: {absent}")
        selection = selection.keep(present)
    return selection, keep_columns(matrix.values, [column_of[name] for name in selection.names])
