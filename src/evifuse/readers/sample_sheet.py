"""Read a sheet with one sample a row, and match its rows to the columns of a matrix."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evifuse.messages import InputError, Notes, counted, did_you_mean, quoted
from evifuse.readers.cells import is_missing, is_number
from evifuse.readers.sample_links import Links, best_links
from evifuse.readers.table import Table, read_table

_FIRST_ROWS = 5
_A_COHORT = 20
"""A sheet with so many more is of a whole cohort, of which only some had this assay."""

Needed = Callable[[pd.DataFrame], Collection[str] | None]
"""Gives the samples of a sheet that the study is to use, or None if the sheet does not tell."""


class UnlinkedError(InputError):
    """The sheet is not of these samples."""


class AbsentSampleError(InputError):
    def __init__(self, samples: list[str], place: str, *hints: str) -> None:
        super().__init__(
            f"the matrix has no sample {quoted(samples)} ({place})",
            *hints,
            "correct the name, remove the row from the sheet, or leave it out with `exclude`",
        )
        self.samples, self.place = samples, place


class Disputed(str):
    """The cell of a sample whose rows disagree, which is an error only if the column is used."""

    __slots__ = ("error",)
    error: InputError


def read_sample_sheet(
    path: Path,
    samples: Sequence[str],
    notes: Notes,
    *,
    sheet: str | None = None,
    needed: Needed = lambda _: None,
) -> pd.DataFrame:
    """Give the sheet as text, indexed by the matrix's `samples` that it describes, in their order.

    A needed sample that the matrix lacks is an InputError. Others on either side leave a note.
    """
    table = read_table(path, notes, sheet=sheet)
    if not len(table):
        raise InputError(f"{table.source} lists no samples", "give it a header, and a row for each")
    table, links = _linked(table, samples, notes)
    column, matched = links.column, links.samples
    # A header can pass for a sample: the column `treated` may hold the label "treated".
    if not table.has_header and not matched[0]:
        table, matched = table.with_header(), matched[1:]
    written = list(table.text(column))
    _note_spellings(written, matched, table.source, notes)
    columns = {label: _with_decimal_points(table, at) for at, label in enumerate(table.labels)}
    names = [sample or cell for sample, cell in zip(matched, written, strict=True)]
    frame = pd.DataFrame(columns, index=pd.Index(names, dtype=object), dtype=object)
    described = set(matched)
    undescribed = [sample for sample in samples if sample not in described]
    if absent := [row for row, sample in enumerate(matched) if not sample]:
        if (wanted := needed(frame)) is None:
            # Beside a sample without a row, such a name may be a slip of the pen.
            wanted = names if undescribed else ()
        lacking = [row for row in absent if names[row] in wanted]
        if lacking and (undescribed or len(lacking) < _A_COHORT):
            raise AbsentSampleError(
                [names[row] for row in lacking],
                table.place(column)(lacking[0]),
                did_you_mean(names[lacking[0]], undescribed),
                f"the matrix has {quoted(undescribed or samples, 6)}",
            )
        text = f"{table.source} also lists {counted(len(absent), 'sample')} that the matrix lacks"
        shown = quoted((names[row] for row in lacking or absent), 4)
        gone = [names[row] for row in absent]
        if lacking:
            text = f"{text}: {shown}; `subset` can leave them out"
            notes.warn("samples_not_in_matrix", text, gone)
        else:
            notes.add("samples_left_out", f"{text}, and no group needs: {shown}", gone)
        present = np.flatnonzero(list(map(bool, matched)))
        frame, table = frame.iloc[present], table.take_rows(present)
    if undescribed:
        left_out = f"{counted(len(undescribed), 'sample')} not in {table.source}"
        notes.add("samples_left_out", f"left out {left_out}: {quoted(undescribed)}", undescribed)
    if not frame.index.is_unique:
        frame = _one_row_each(frame, table, notes)
    return frame.loc[[sample for sample in samples if sample in described]]


def _note_spellings(written: Sequence[str], linked: list[str], source: str, notes: Notes) -> None:
    pairs = zip(written, linked, strict=True)
    if respelt := [(cell, sample) for cell, sample in pairs if sample not in (cell, "")]:
        notes.add(
            "sample_names_matched",
            f"matched {counted(len(respelt), 'sample')} of {source} to the matrix despite "
            f"their spelling, such as {respelt[0][0]!r} to {respelt[0][1]!r}",
        )


def unlinked(source: str, samples: Sequence[str], names: Sequence[str]) -> UnlinkedError:
    return UnlinkedError(
        f"no column of {source} holds the names of the matrix's samples",
        f"the matrix has {quoted(samples, 4)}; the sheet has {quoted(names, 4)}",
        "give the sheet one row for each sample, named as in the matrix",
    )


def _linked(table: Table, samples: Sequence[str], notes: Notes) -> tuple[Table, Links]:
    options = best_links(table.cells.T.tolist(), samples)
    if options[0].count < len(table) or len(table) < len(table.names):
        turned = _with_samples_in_rows(table, samples, options[0].count, notes)
        if turned is not table:
            table, options = turned, best_links(turned.cells.T.tolist(), samples)
    # Row numbers can pass for samples that are themselves numbered.
    best, *others = [own for own in options if table.names[own.column]] or options
    # A label such as T can be a gene's name by chance.
    if not best.count or best.count == 1 < sum(map(bool, best.samples)) < len(table):
        names = max(table.cells.T, key=lambda cells: (len(set(cells)), not is_number(cells[-1])))
        raise unlinked(table.source, samples, list(names))
    rival = next((own for own in others if own.samples != best.samples), None)
    if rival and rival.column != best.column and best.count == min(len(table), len(samples)):
        raise InputError(
            f"two columns of {table.source} could name the samples, and they disagree: "
            f"{quoted([table.labels[best.column], table.labels[rival.column]])}",
            "remove the one that does not",
        )
    return table, best


def _with_samples_in_rows(table: Table, samples: Sequence[str], down: int, notes: Notes) -> Table:
    """Turn a sheet that names more samples side by side than the `down` in any column."""
    titles = [row.cells for row in table.skipped if len(row.cells) == len(table.names)]
    rows = np.array([*titles, *[table.names] * table.has_header, *table.cells], dtype=object)
    across = best_links(rows[:_FIRST_ROWS].tolist(), samples)[0]
    if across.count <= max(down + 1, 2):
        return table
    labels = across.samples.index("") if "" in across.samples else 0
    text = f"{table.source} has its samples in columns, and was read that way"
    notes.add("sample_sheet_layout", text)
    return replace(
        table,
        names=list(rows[:, labels]),
        has_header=True,
        cells=np.delete(rows.T, labels, axis=0),
        lines=np.delete(np.arange(rows.shape[1]), labels) + 1,
        where=lambda column: f"{table.source}, column {column}",
        headings=[""] * len(rows),
    )


def _one_row_each(frame: pd.DataFrame, table: Table, notes: Notes) -> pd.DataFrame:
    """Sheets such as nf-core's list a sample once for each lane."""
    again = frame.index.duplicated()
    merged = frame[~again].copy()
    for row in np.flatnonzero(again).tolist():
        sample = frame.index[row]
        at = merged.index.tolist().index(sample)
        for column, cell in enumerate(frame.iloc[row]):
            first: Any = merged.iat[at, column]
            if cell.casefold() != first.casefold() and not isinstance(first, Disputed):
                merged.iat[at, column] = disputed = Disputed(f"{first}; {cell}")
                disputed.error = InputError(
                    f"the sample '{sample}' is listed more than once, as {first!r} and as "
                    f"{cell!r} ({table.place(column)(row)})",
                    "keep one row for each sample, or make its rows agree",
                )
    text = f"{table.source} has {len(frame):,} rows for its {counted(len(merged), 'sample')}"
    notes.add("sample_sheet_layout", text)
    return merged


def _with_decimal_points(table: Table, column: int) -> list[str]:
    """Respell a column of numbers with commas, which would otherwise pass for categories."""
    cells = list(table.text(column))
    numeric = all(
        is_missing(cell) or (is_number(cell) and cell[0] not in "<>=≤≥") for cell in cells
    )
    if not numeric or not any("," in cell for cell in cells):
        return cells
    numbers = table.numbers(column).tolist()
    return [repr(n) if "," in cell else cell for cell, n in zip(cells, numbers, strict=True)]
