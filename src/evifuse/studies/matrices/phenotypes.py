"""Take the rows that describe the samples out of a matrix, and make columns of the sheet of them.

The reader has set aside the rows of words. A row of numbers, such as ages, has to stand out from
the genes in two ways: by its place at the top or bottom, its id, its coarseness or its size.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, TextArray
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.matrix import EDGE_ROWS, Matrix
from evifuse.studies.matrices.compaction import keep_rows

_TRAITS = (
    *("age", "sex", "gender", "bmi", "batch", "group", "class", "label", "condition", "treatment"),
    *("status", "phenotype", "outcome", "dose", "time", "timepoint", "day", "month", "year"),
    *("stage", "grade", "weight", "event", "survival", "patient", "subject"),
)
"""Among counts, nothing but its name may tell a row of ages from a gene."""
_TRAIT = re.compile(rf"(?i:({'|'.join(_TRAITS)})s?([ _.(].*)?)|RIN|PMI")
_SHAPES = {
    "phrase": re.compile(r"[^\W\d]\w* [\w(\[].*"),
    "word": re.compile(r"[a-z]{3,}([_.][a-zA-Z]+)*"),
    "Word": re.compile(r"[A-Z][a-z]{2,}([_.]?[A-Za-z]+)*"),
    "letters": re.compile(r"[A-Za-z_.]+"),
}
_FEWEST_GENES = 20
"""Fewer show too little of what a gene's row is like."""
_ROWS_SEEN = 500
_LARGEST_LOG = 25.0


def without_phenotypes(
    matrix: Matrix, source: str, notes: Notes, named: Collection[str] = ()
) -> Matrix:
    """Give the matrix of genes alone, written over `matrix`. Rows called as `named` are none."""
    found = {row for name in named for row in np.flatnonzero(matrix.ids == name)[:1].tolist()}
    found |= set(_standing_out(_Rows(matrix), found))
    phenotypes = dict(matrix.phenotypes)
    for row in sorted(found):
        name = matrix.ids[row]
        cells = ("" if np.isnan(value) else f"{value:.15g}" for value in matrix.values[row])
        phenotypes[name if name and name not in phenotypes else f"row {row + 1}"] = dict(
            zip(matrix.samples, cells, strict=True)
        )
    if phenotypes:
        notes.add(
            "rows_skipped",
            f"rows of {source} that describe the samples were not taken as genes: "
            f"{quoted(phenotypes)}; a contrast or covariate can name them as columns",
        )
    genes = np.delete(np.arange(len(matrix.ids)), sorted(found))
    values = keep_rows(matrix.values, genes)
    return replace(matrix, ids=matrix.ids[genes], values=values, phenotypes=phenotypes)


def with_phenotypes(
    matrix: Matrix, sheet: pd.DataFrame, source: str, spec: MatrixSpec, notes: Notes
) -> tuple[Matrix, pd.DataFrame]:
    """Move the matrix's own account of its samples to the sheet, whose own columns hold."""
    taken = {"sample", *(str(name).casefold() for name in sheet.columns)}
    used = [*spec.model_columns, *map(str, spec.subset)]
    named = [name for name in used if name.casefold() not in taken]
    matrix = without_phenotypes(matrix, source, notes, [n for n in named if not n.isdecimal()])
    own = {
        name: [cells.get(sample, "") for sample in sheet.index]
        for name, cells in matrix.phenotypes.items()
        if name.casefold() not in taken
    }
    if named and not own and sheet.columns.empty:
        raise InputError(
            f"the column '{named[0]}' needs a sample sheet, for {source} has no such row",
            "set `samples` to its file, or tell the groups by their names with `column: sample`",
        )
    return matrix, sheet.join(pd.DataFrame(own, sheet.index, dtype=object)) if own else sheet


@dataclass(frozen=True)
class _Rows:
    """How each row differs from the others."""

    matrix: Matrix

    @cached_property
    def _inner(self) -> slice:
        """Some rows that are surely genes."""
        size = len(self.matrix.ids)
        margin = min(EDGE_ROWS, size // 5)
        return slice(margin, size - margin, max(size // _ROWS_SEEN, 1))

    @cached_property
    def coarse(self) -> BoolArray:
        """Whole numbers that vary, where the genes have fractions."""
        values, genes = self.matrix.values, self.matrix.values[self._inner]
        coarse = np.zeros(len(values), dtype=bool)
        if values.shape[1] >= 4 and np.mean(genes == np.rint(genes)) < 0.15:
            rows = np.flatnonzero(_whole(values[:, :4]))
            own = values[rows]
            varies = np.fmax.reduce(own, axis=1) > np.fmin.reduce(own, axis=1)
            coarse[rows] = _whole(own) & varies & (np.isnan(own).mean(axis=1) < 0.3)
        return coarse if coarse[self._inner].sum() <= 1 else np.zeros_like(coarse)

    @cached_property
    def large(self) -> BoolArray:
        """Far beyond any gene, where those are logarithms."""
        values = self.matrix.values
        if not (values > _LARGEST_LOG).any():
            return np.zeros(len(values), dtype=bool)
        tops = np.fmax.reduce(values, axis=1)
        ceiling = np.quantile(np.nan_to_num(tops[self._inner]), 0.99, method="lower")
        large: BoolArray = (tops > max(2 * ceiling, _LARGEST_LOG)) & (ceiling < _LARGEST_LOG)
        # Values without logarithms have a long tail, and no gap before their largest.
        tail = (tops > 1.5 * ceiling) & ~large
        apart = large.sum() <= EDGE_ROWS and not tail[self._inner].any()
        return large if apart else np.zeros_like(large)

    @cached_property
    def _totals(self) -> FloatArray:
        return np.array([np.nansum(column) for column in self.matrix.values.T[:4]])

    @cached_property
    def _shapes(self) -> list[str]:
        return list(map(_shape, self.matrix.ids[self._inner]))

    def has_odd_id(self, row: int) -> bool:
        shape = _shape(self.matrix.ids[row])
        own = row in range(len(self.matrix.ids))[self._inner]
        return bool(shape) and self._shapes.count(shape) <= own

    def signs(self, row: int) -> int:
        trait = _TRAIT.fullmatch(self.matrix.ids[row])
        return sum(map(bool, (trait, self.coarse[row], self.large[row], self._sums_up(row))))

    def _sums_up(self, row: int) -> bool:
        """Is it the sum or the mean of the other rows, as a library's size is?"""
        own = self.matrix.values[row, :4]
        total = self._totals - own
        summaries = np.array([total, total / (len(self.matrix.ids) - 1)])
        close = (np.abs(summaries - own) <= np.outer([5e-3, 1e-4], np.abs(own))).all(axis=1)
        return bool(len(own) == 4 and own.all() and close.any())


def _standing_out(rows: _Rows, named: set[int]) -> Iterator[int]:
    ids, heading = rows.matrix.ids, rows.matrix.heading
    if heading and len(ids) > 1 and ids[0] == heading:
        named = named | {0}
        yield 0
    if len(ids) < _FEWEST_GENES:
        return
    edge = range(min(EDGE_ROWS, len(ids) // 2))
    for row in edge:
        # A symbol in capitals among accessions is a gene's.
        is_word = rows.has_odd_id(row) and not ids[row].isupper()
        if row not in named and not rows.signs(row) and not is_word:
            break
        yield row
    # At the bottom, where transgenes are added, an odd id must be a phrase to be enough.
    for row in (len(ids) - 1 - at for at in edge):
        is_phrase = rows.has_odd_id(row) and _shape(ids[row]) == "phrase"
        if row not in named and not rows.signs(row) and not is_phrase:
            break
        yield row
    for row in np.flatnonzero(rows.coarse | rows.large | _is_trait(ids)).tolist():
        if rows.signs(row) + rows.has_odd_id(row) >= 2:
            yield row


def _is_trait(ids: TextArray) -> BoolArray:
    traits = {*_TRAITS, *map(str.capitalize, _TRAITS)}
    return np.fromiter(map(traits.__contains__, ids), bool, len(ids))


def _shape(gene: str) -> str:
    return next((name for name, shape in _SHAPES.items() if shape.fullmatch(gene)), "")


def _whole(values: FloatArray) -> BoolArray:
    whole: BoolArray = ((values == np.rint(values)) | np.isnan(values)).all(axis=1)
    return whole
