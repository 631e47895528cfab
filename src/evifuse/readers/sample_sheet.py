"""Read a sheet with one sample a row, and match its rows to the columns of a matrix."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evifuse.arrays import TextArray
from evifuse.messages import InputError, Notes, counted, did_you_mean, quoted
from evifuse.readers.cells import is_missing, is_number
from evifuse.readers.table import Table, read_table

_FIRST_ROWS = 5
_FEWEST_TO_SHOW_AN_AFFIX = 3


class AbsentSampleError(InputError):
    def __init__(self, samples: list[str], place: str, hint: str) -> None:
        super().__init__(
            f"the matrix has no sample {quoted(samples)} ({place})",
            hint,
            "correct the name, or remove the row from the sheet",
        )
        self.samples, self.place = samples, place


class Disputed(str):
    """The cell of a sample whose rows disagree, which is an error only if the column is used."""

    __slots__ = ("error",)
    error: InputError


def _as_r_spells_it(name: str) -> str:
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", ".", name.casefold()))


def _file_stem(name: str) -> str:
    file_name = re.split(r"[/\\]", name)[-1]
    return _as_r_spells_it(re.sub(r"(?i)(\.(sorted|bam|sam|cram|cel|txt|gz))+$", "", file_name))


# From the strictest to the loosest; a looser one is used only if it matches more samples.
_SPELLINGS: tuple[Callable[[str], str], ...] = (str, str.casefold, _as_r_spells_it, _file_stem)


def read_sample_sheet(
    path: Path, samples: Sequence[str], notes: Notes, *, sheet: str | None = None
) -> pd.DataFrame:
    """Give the sheet as text, indexed by the matrix's `samples` that it describes, in their order.

    A sample of the sheet that the matrix lacks is an InputError; the reverse leaves a note.
    """
    table = read_table(path, notes, sheet=sheet)
    if not len(table):
        raise InputError(f"{table.source} lists no samples", "give it a header, and a row for each")
    table = _with_samples_in_rows(table, samples, notes)
    column, matched = _match(table, samples)
    # A header can pass for a sample: the column `treated` may hold the label "treated".
    if not table.has_header and not matched[0] and any(matched):
        table, matched = table.with_header(), matched[1:]
    _check(table, column, matched, samples)
    respelt = [pair for pair in zip(table.text(column), matched, strict=True) if pair[0] != pair[1]]
    if respelt:
        notes.add(
            "sample_names_matched",
            f"matched {counted(len(respelt), 'sample')} of {table.source} to the matrix despite "
            f"their spelling, such as {respelt[0][0]!r} to {respelt[0][1]!r}",
        )
    described = set(matched)
    if absent := [sample for sample in samples if sample not in described]:
        text = f"left out {counted(len(absent), 'sample')} not in {table.source}: {quoted(absent)}"
        notes.add("samples_left_out", text)
    columns = {label: _with_decimal_points(table, at) for at, label in enumerate(table.labels)}
    frame = pd.DataFrame(columns, index=pd.Index(matched, dtype=object), dtype=object)
    if len(described) < len(matched):
        frame = _one_row_each(frame, table, notes)
    return frame.loc[[sample for sample in samples if sample in described]]


def samples_within(texts: Iterable[str], samples: Sequence[str]) -> list[str]:
    """Give the one sample that each text names among other words ("Biopsy [T1]"), if any."""
    names = sorted((name for name in samples if not is_number(name)), key=len, reverse=True)
    pattern = re.compile(rf"(?<![^\W_])({'|'.join(map(re.escape, names))})(?![^\W_])")
    found = [set(pattern.findall(text)) for text in texts]
    named = [own.pop() if len(own) == 1 else "" for own in found]
    # A name that comes again is more likely a stage or a time, such as T1.
    counts = Counter(named)
    return [name if counts[name] == 1 else "" for name in named]


def _with_samples_in_rows(table: Table, samples: Sequence[str], notes: Notes) -> Table:
    """Turn a sheet whose samples stand side by side."""
    known = set(map(_file_stem, samples))
    titles = [row.cells for row in table.skipped if len(row.cells) == len(table.names)]
    rows = np.array([*titles, *[table.names] * table.has_header, *table.cells], dtype=object)

    def most_named(lines: TextArray) -> int:
        return max(len(known.intersection(map(_file_stem, line))) for line in lines)

    across = most_named(rows[:_FIRST_ROWS])
    if across <= 2 or across <= most_named(rows.T):
        return table
    heads = [at for at, cells in enumerate(rows.T) if known.isdisjoint(map(_file_stem, cells))]
    labels = heads[0] if heads else 0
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


def _match(table: Table, samples: Sequence[str]) -> tuple[int, list[str]]:
    """Find the column that names the samples. Give each row's sample, or "" if it has none."""
    options = []
    for spelling in _SPELLINGS:
        by_spelling = {spelling(sample): sample for sample in samples}
        if len(by_spelling) == len(samples):
            options += [
                (column, [by_spelling.get(spelling(cell), "") for cell in table.text(column)])
                for column in range(len(table.names))
            ]
    most = max(len(set(matched) - {""}) for _, matched in options)
    if not most:
        for column in range(len(table.names)):
            if all(within := samples_within(table.text(column), samples)):
                return column, within
        for column in range(len(table.names)):
            if affixed := _but_for_an_affix(list(table.text(column)), samples):
                return column, affixed
    best = [option for option in options if len(set(option[1]) - {""}) == most]
    # Row numbers can pass for samples that are themselves numbered.
    best = [option for option in best if table.names[option[0]]] or best
    rival = next((column for column, matched in best if matched != best[0][1]), best[0][0])
    if rival != best[0][0] and most == len(table):
        raise InputError(
            f"two columns of {table.source} could name the samples, and they disagree: "
            f"{quoted([table.labels[best[0][0]], table.labels[rival]])}",
            "remove the one that does not",
        )
    return best[0]


def _but_for_an_affix(cells: list[str], samples: Sequence[str]) -> list[str]:
    """Match `a1` with `a1_counts` or the reverse, if one and the same addition fits every cell."""
    if len(set(cells)) < _FEWEST_TO_SHOW_AN_AFFIX or any(map(is_number, cells)) or not all(cells):
        return []
    first, fits = cells[0], []
    for sample in samples:
        if (affix := _affix(first, sample)) is not None:
            fits.append([cell.join(affix) for cell in cells])
        elif (affix := _affix(sample, first)) is not None:
            by_cell = {own.join(affix): own for own in samples}
            fits.append([by_cell.get(cell, "") for cell in cells])
    fits = [matched for matched in fits if set(matched) <= set(samples)]
    return fits[0] if len(fits) == 1 else []


def _affix(short: str, long: str) -> tuple[str, str] | None:
    """Give what stands before and after. S12 is not S1, nor `untreated` a kind of `treated`."""
    before, found, after = long.partition(short)
    if not found or is_number(short) or after[:1].isdigit() or before[-1:].isalnum():
        return None
    return before, after


def _check(table: Table, column: int, matched: list[str], samples: Sequence[str]) -> None:
    # A label such as T can be a gene's name by chance.
    if not any(matched) or len(set(matched) - {""}) == 1 < sum(map(bool, matched)) < len(table):
        raise InputError(
            f"no column of {table.source} holds the names of the matrix's samples",
            f"the matrix has {quoted(samples, limit=4)}; the sheet begins {quoted(table.cells[0])}",
            "give the sheet one row for each sample, named as in the matrix's header",
            "if it is the matrix that has its samples in rows, transpose that",
        )
    if unknown := [row for row, sample in enumerate(matched) if not sample]:
        names = table.text(column)[unknown]
        unused = [sample for sample in samples if sample not in matched]
        place = table.place(column)(unknown[0])
        raise AbsentSampleError(list(names), place, did_you_mean(names[0], unused))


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
