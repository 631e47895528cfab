"""Tell whether a matrix has its samples in columns or in rows, and turn it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evifuse.messages import Notes
from evifuse.questions import STATED, Answer, Question
from evifuse.readers.cells import to_ids
from evifuse.readers.id_kinds import ENSEMBL_GENE, PART, SYMBOL, mostly
from evifuse.readers.matrix import Matrix
from evifuse.readers.matrix_columns import RepeatedNameError, distinct_names

_MANY_SAMPLES = 2_000
_MANY_STEMS = 20
"""Samples are numbered within a few words, while symbols are all sorts of words."""


@dataclass(frozen=True)
class Sides:
    matrix: Matrix
    transpose: bool | None = None
    contrast_columns: Sequence[str] = ()
    are_in_sheet: Callable[[list[str]], bool] | None = None
    """Tells whether these are the names that the sample sheet lists."""

    @property
    def is_wide(self) -> bool:
        return len(self.matrix.samples) > len(self.matrix.ids)


def with_samples_in_columns(sides: Sides, source: str, notes: Notes) -> Matrix:
    side, reason = _SAMPLES.decide(sides, notes)
    matrix = sides.matrix
    if side == "columns":
        return matrix
    notes.add("matrix_transposed", f"{source} was read with its samples in rows, since {reason}")
    written = {}
    for label, fault in matrix.faults.items():
        if not isinstance(fault, RepeatedNameError):
            raise fault
        written[label] = fault.name
    names = [name or f"row {at}" for at, name in enumerate(matrix.ids, 1)]
    samples, faults = distinct_names(names, "row", source)
    return replace(
        matrix,
        ids=to_ids([written.get(label, label) for label in matrix.samples]),
        samples=samples,
        values=np.ascontiguousarray(matrix.values.T),
        phenotypes={
            own.label: dict(zip(samples, own.cells, strict=True)) for own in matrix.annotation
        },
        annotation=(),
        faults=faults,
        heading="",
    )


def _stated(sides: Sides, _: Notes) -> Answer[str]:
    return None if sides.transpose is None else ("rows" if sides.transpose else "columns", STATED)


def _by_the_sheet(sides: Sides, _: Notes) -> Answer[str]:
    matrix = sides.matrix
    if not sides.are_in_sheet or len(matrix.ids) > max(len(matrix.samples), _MANY_SAMPLES):
        return None
    for side, names in (("columns", matrix.samples), ("rows", matrix.ids)):
        if sides.are_in_sheet(list(names)):
            return side, f"the sample sheet names its {side}"
    return None


def _by_the_contrast(sides: Sides, _: Notes) -> Answer[str]:
    matrix = sides.matrix
    header = {*matrix.samples, *(own.label for own in matrix.annotation)} - {"sample", *matrix.ids}
    if sides.is_wide and (named := sorted(header.intersection(sides.contrast_columns))):
        return "rows", f"the contrast names its column '{named[0]}'"
    return None


def _by_the_names(sides: Sides, _: Notes) -> Answer[str]:
    header, ids = sides.matrix.samples, list(sides.matrix.ids)
    if sides.is_wide and _are_genes(header, _MANY_STEMS) and not _are_genes(ids, len(ids) / 2):
        return "rows", "its columns are named as genes, and its rows are not"
    return "columns", "nothing shows otherwise"


def _are_genes(names: Sequence[str], stems: float) -> bool:
    seen = names[:: max(len(names) // 40, 1)]
    if mostly(ENSEMBL_GENE, seen) or mostly(PART, seen):
        return True
    return mostly(SYMBOL, seen) and len({re.sub(r"\d.*", "", name) for name in names}) > stems


_SAMPLES = Question[Sides, str](
    "samples_in", "transpose", [_stated, _by_the_sheet, _by_the_contrast, _by_the_names]
)
