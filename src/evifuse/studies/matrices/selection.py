"""Choose the samples of the contrast, and read their covariates, pairs and subjects."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.design import Design, build_design, check_outcome
from evifuse.differential.outcome import Outcome
from evifuse.kinds.contrasts import ColumnSpec, Slope, Survival
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError, Notes, counted, did_you_mean, quoted
from evifuse.readers.cells import decimal_mark, is_number, to_numbers
from evifuse.readers.sample_sheet import Needed
from evifuse.studies.matrices.labels import Column, derived_column, find_column
from evifuse.studies.matrices.outcomes import note_left_out, read_outcome

CODES = re.compile(
    r"(.*[\W_])?(batch|block|cent(er|re)|chip|cohort|donor|family|flowcell|id|individual|lane"
    r"|litter|pair|patient|plate|rep|replicate|run|site|slide|study|subject)([\W_]?(no|number))?",
    re.IGNORECASE,
)
"""Columns whose numbers are names, not amounts."""


@dataclass(frozen=True)
class Selection:
    """The samples that are compared, in the order of the sheet."""

    sheet: pd.DataFrame
    source: str
    contrast_column: str
    """The column of the groups, of a slope's values, or of the times."""
    outcome: Outcome
    excluded: tuple[str, ...] = ()
    """The samples of the whole sheet that `exclude` names."""

    @property
    def is_case(self) -> BoolArray:
        """All False unless the outcome is two groups."""
        return self.outcome.is_case

    @property
    def names(self) -> list[str]:
        return list(self.sheet.index)

    @property
    def groups(self) -> Column:
        return find_column(self.sheet, self.contrast_column, self.source)

    def column(self, entry: ColumnSpec) -> Column:
        return derived_column(self.sheet, self.source, entry)

    def keep(self, samples: BoolArray) -> Self:
        return replace(self, sheet=self.sheet[samples], outcome=self.outcome.take(samples))


def select_samples(sheet: pd.DataFrame, source: str, spec: MatrixSpec, notes: Notes) -> Selection:
    excluded = _excluded(sheet, source, spec.exclude, notes)
    for name, labels in spec.subset.items():
        column = find_column(sheet, name, source)
        inside = column.having(labels, f"subset.{name}")
        note_left_out(column, ~inside, "outside the subset", notes)
        sheet = sheet[inside]
        source = source.removesuffix(", within the subset") + ", within the subset"
    # Groups may list an excluded sample by name, but its amount or time need not be readable.
    if isinstance(spec.contrast, Slope | Survival):
        sheet = sheet[~sheet.index.isin(excluded)]
    outcome, chosen = read_outcome(sheet, source, spec.contrast, notes)
    chosen = chosen & ~sheet.index.isin(excluded)
    check_outcome(outcome.take(chosen))
    return Selection(sheet, source, spec.contrast.columns[0], outcome, excluded).keep(chosen)


def _excluded(
    sheet: pd.DataFrame, source: str, reasons: Mapping[str, str], notes: Notes
) -> tuple[str, ...]:
    """A sample goes by its name, or by a text that is its alone, such as an accession or title."""
    if not reasons:
        return ()
    gone = {sample for note in notes for sample in note.samples}
    found: list[str] = []
    for name in map(str, reasons):
        own = [name] if name in sheet.index else _called(sheet, name)
        if len(own) != 1 and name not in gone:
            raise InputError(
                f"`exclude` names '{name}', which is not one of the samples ({source})",
                did_you_mean(name, sheet.index),
                f"they are {quoted(sheet.index, 6)}",
            )
        found += own if len(own) == 1 else []
    text = f"excluded {counted(len(reasons), 'sample')}, as the config asks: {quoted(reasons)}"
    notes.add("samples_left_out", text)
    return tuple(found)


def _called(sheet: pd.DataFrame, name: str) -> list[str]:
    naming = [cells for _, cells in sheet.items() if cells.is_unique and not is_number(name)]
    return list({sample for cells in naming for sample in sheet.index[cells == name]})


def needed_by(spec: MatrixSpec) -> Needed:
    def needed(sheet: pd.DataFrame) -> list[str] | None:
        # An excluded sample need not be in the sheet.
        notes = Notes()
        notes.add("samples_left_out", "", map(str, spec.exclude))
        try:
            return select_samples(sheet, "", spec, notes).names
        except InputError:
            # The groups are told elsewhere, or choosing them in earnest will give the error.
            return None

    return needed


def design_of(selection: Selection, spec: MatrixSpec, notes: Notes) -> Design:
    covariates = pd.DataFrame(index=selection.sheet.index)
    strays = []
    for entry in spec.covariates or ():
        column = selection.column(entry)
        declared = entry.type or (None if entry.pattern is None else "category")
        covariates[column.name] = _typed(column, declared, selection.names, notes)
        if declared != "number" and (
            stray := _wrongly_categories(column, declared, selection.names)
        ):
            strays.append((column.name, stray))
    pairs, subjects = (
        selection.column(own).cells if own else None for own in (spec.pairs, spec.subjects)
    )
    try:
        return build_design(selection.outcome, covariates, pairs, notes, subjects)
    except InputError as error:
        # Amounts that became categories seem confounded, or use up the samples: name the cause.
        raise next((own for name, own in strays if repr(name) in str(error)), error) from None


def _typed(
    column: Column, declared: str | None, samples: list[str], notes: Notes
) -> list[str] | FloatArray:
    """Spell categories so that they cannot pass for numbers, and read declared numbers."""
    cells = column.cells
    if "" in cells:
        return cells
    if declared == "number":
        return to_numbers(
            cells,
            lambda at: f"{column.source}, {column.name} of '{samples[at]}'",
            decimal_mark(cells),
        )
    if not declared and CODES.fullmatch(column.name) and all(map(str.isdecimal, cells)):
        text = f"the numbers of covariate '{column.name}' were taken as names of categories"
        notes.add("covariate_as_categories", text)
        declared = "category"
    return [f"category {cell}" for cell in cells] if declared else cells


def _wrongly_categories(
    column: Column, declared: str | None, samples: list[str]
) -> InputError | None:
    """Say why a covariate's categories may be meant as amounts. Raise that if it is plain."""
    cells, named = column.cells, f"covariate '{column.name}'"
    words = [at for at, cell in enumerate(cells) if not is_number(cell) or cell[0] in "<>≤≥"]
    numbers = np.delete(np.array(cells, dtype=object), words).tolist()
    if "" in cells or not words:
        return None
    if not declared and len(words) <= len(numbers):
        odd = ", ".join(f"{cells[at]!r} for '{samples[at]}'" for at in words[:4])
        error = InputError(
            f"{named} holds numbers, but also {odd} ({column.source})",
            "correct such cells, or give the covariate `type: category` if its values are names",
        )
        # A few numbers that come again and again, such as doses, do as well as categories.
        if len(set(numbers)) > min(len(numbers) / 2, 10) and not CODES.fullmatch(column.name):
            raise error
        return error
    if len(set(cells)) > 0.7 * len(cells):
        return InputError(
            f"{named} has {len(set(cells)):,} categories for {len(cells):,} samples, too many to "
            f"adjust for: {quoted(cells, 3)} ({column.source})",
            "remove it from `covariates`; if these are amounts, pick the number out of them with "
            rf"`{{column: {column.name}, pattern: '([\d.]+)', type: number}}`",
        )
    return None
