"""Read a study of the kind `single_cell`: add up each sample's cells, to be tested as counts."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.kinds.contrasts import Labels as Wanted
from evifuse.kinds.contrasts import Pattern
from evifuse.kinds.single_cell import SingleCellSpec
from evifuse.messages import Decision, InputError, Notes, counted, did_you_mean, quoted
from evifuse.readers.h5ad.cells import Cells, open_cells
from evifuse.readers.h5ad.container import check_hdf5
from evifuse.readers.h5ad.frames import Labels
from evifuse.readers.header import simplified
from evifuse.readers.matrix import Matrix
from evifuse.studies.context import StudyContext
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.labels import Column
from evifuse.studies.matrices.measured import Measured, selected_values
from evifuse.studies.matrices.row_genes import genes_of_rows
from evifuse.studies.matrices.selection import needed_by, select_samples
from evifuse.studies.matrices.sheets import sample_sheet_of

CELL_TYPE = re.compile(
    r"(.*[\W_])?(cell[\W_]?(type|class|label)s?|clusters?|louvain|leiden|annotations?)([\W_].*)?",
    re.IGNORECASE,
)
DONOR = re.compile(r"(?i)(donor|patient|subject|individual|participant|mouse|animal)s?[\W_]?(id)?")
FEW_CELLS = 10
_MOST_SUMS = 2_000
_CONDITIONS = 24
"""A donor with more rows, each said to be a sample, has cells."""
_CELL = re.compile(r"[ACGT]{10}|(?i:barcode|^cell[\W_]?(id|name|\d+)?$)")
_UNNAMED = ("", "nan", "NaN", "NA", "<NA>")
_MOST_LABELS = 100_000


@dataclass(frozen=True)
class _Samples:
    names: list[str]
    of_cell: IntArray
    """-1 for a cell that stays out."""
    absent: list[str]
    """The samples that have no cell in the subset."""
    ungrouped: bool = False
    """Whether most have only a row or two in the whole file."""

    @property
    def sizes(self) -> IntArray:
        return np.bincount(self.of_cell + 1, minlength=len(self.names) + 1)[1:]

    def labels(self, column: Labels) -> list[str] | None:
        """Give each sample's label, or None if its cells differ in it."""
        inside = self.of_cell >= 0
        own = np.empty(len(self.names), dtype=np.int64)
        own[self.of_cell[inside]] = column.codes[inside]
        if (own[self.of_cell[inside]] != column.codes[inside]).any():
            return None
        return list(column.texts(own))


def read_single_cell(spec: SingleCellSpec, context: StudyContext) -> Measured:
    notes = context.notes
    path = context.sources.local(spec.path, spec.sha256, check_hdf5)
    with open_cells(path) as cells:
        cells.count_layers()
        inside, subset = _subset(cells, spec, notes)
        columns = [_column_name(cells, key) for key in spec.sample]
        samples = _samples(cells, columns, inside, notes)
        sheet, varying = _sheet(cells, samples)
        if spec.samples:
            sheet_path = context.sources.local(spec.samples)
            needed = needed_by(replace(spec, subset=subset))
            own = sample_sheet_of(sheet_path, samples.names + samples.absent, notes, needed=needed)
            sheet = own.join(sheet.drop(columns=own.columns, errors="ignore"), how="inner")
        _check_constant(varying, sheet, spec, notes)
        selection = select_samples(sheet, path.name, replace(spec, subset=subset), notes)
        summed = cells.summed(samples.of_cell, len(samples.names), notes)
        presummed = (samples.ungrouped or samples.sizes.max() == 1) and _are_sums(summed.counts)
        if samples.ungrouped and not presummed and not all(map(DONOR.fullmatch, columns)):
            raise _not_grouped(cells, columns, len(samples.names))
    sizes = pd.Series(samples.sizes, index=samples.names)[selection.names]
    tally = f"{sizes.sum():,}, from {sizes.min():,} to {sizes.max():,} a sample"
    if presummed:
        tally, reason = "already summed", "a sample has only a row or two, with reads of most genes"
        notes.decisions.append(Decision("pseudobulk", tally, reason, "sample"))
    elif len(few := sizes[sizes < FEW_CELLS]):
        notes.warn(
            "few_cells",
            f"the sums of these samples are noisy, with under {FEW_CELLS} cells each: "
            f"{quoted(few.index)}; `exclude` can leave them out",
        )
    matrix = Matrix(summed.ids, samples.names, summed.counts)
    selection, values = selected_values(matrix, selection, path.name, notes)
    facts = StudyFacts(
        file=path.name,
        values=f"counts in {summed.layer}, summed by {' and '.join(spec.sample)}",
        cells=tally,
    )
    genes = genes_of_rows(summed.ids, context, summed.second_ids)
    return Measured(selection=selection, genes=genes, values=values, counts=True, facts=facts)


def _column_name(cells: Cells, name: str | int) -> str:
    names = cells.labels.names
    found = [own for own in names if own == str(name)]
    found = found or [own for own in names if simplified(own) == simplified(str(name))]
    if len(found) != 1:
        raise InputError(
            f"the cells have no column '{name}' ({cells.source})",
            did_you_mean(name, names),
            f"found: {quoted(names, 30)}",
        )
    return found[0]


def _labels(cells: Cells, name: str) -> Labels:
    labels = cells.labels.labels(name)
    if labels is None or len(labels.codes) != len(cells.labels):
        raise InputError(f"the column '{name}' does not give each cell a label ({cells.source})")
    return labels


def _subset(
    cells: Cells, spec: SingleCellSpec, notes: Notes
) -> tuple[BoolArray, dict[str, Wanted]]:
    """Mark the cells within `subset`, and give that part of it which is about the samples."""
    inside, rest = np.ones(len(cells.labels), dtype=bool), {}
    for key, wanted in spec.subset.items():
        try:
            name = _column_name(cells, key)
        except InputError:
            if not spec.samples and str(key).casefold() != "sample":
                raise
            rest[key] = wanted
            continue
        labels = _labels(cells, name)
        present = np.unique(labels.codes[inside])
        try:
            chosen = Column(name, cells.source, list(labels.texts(present))).having(wanted, "")
        except InputError:
            asked = quoted([wanted.pattern] if isinstance(wanted, Pattern) else wanted)
            tally = Counter(labels.texts(labels.codes[inside])).most_common(30)
            raise InputError(
                f"no cell has {name} = {asked} ({cells.source})",
                "found: " + ", ".join(f"{label!r} ({size:,})" for label, size in tally),
                f"set subset.{key} to one of these",
            ) from None
        before, inside = int(inside.sum()), inside & np.isin(labels.codes, present[chosen])
        kept = quoted(labels.texts(present[chosen]), 3)
        text = f"kept {inside.sum():,} of {counted(before, 'cell')}, with {name} {kept}"
        notes.add("subset", text)
    return inside, rest


def _samples(cells: Cells, columns: Sequence[str], inside: BoolArray, notes: Notes) -> _Samples:
    parts = [(own := _labels(cells, name)).texts(own.codes) for name in columns]
    named = ~np.any([pd.Index(part).isin(_UNNAMED) for part in parts], axis=0)
    if unnamed := int((inside & ~named).sum()):
        text = f"left out {counted(unnamed, 'cell')} without {' or '.join(columns)}"
        notes.warn("unlabelled_cells", text)
    codes, distinct = pd.MultiIndex.from_arrays([part[named] for part in parts]).factorize(
        sort=True
    )
    names = np.array(["_".join(own) for own in distinct], dtype=object)
    present, own_codes = np.unique(codes[inside[named]], return_inverse=True)
    of_cell = np.full(len(inside), -1)
    of_cell[inside & named] = own_codes
    samples = _Samples(list(names[present]), of_cell, list(np.delete(names, present)))
    if not len(present) or len(names) > _MOST_LABELS:
        raise _not_grouped(cells, columns, len(names))
    # All cells count here, since a rare type has few in any real sample.
    if np.median(np.bincount(codes)) < 3:
        samples = replace(samples, ungrouped=True)
        if not _may_be_sums(cells, columns, names):
            raise _not_grouped(cells, columns, len(names))
    if len(set(names)) < len(names):
        raise InputError(f"joined by _, {quoted(columns)} give two samples one name")
    if absent := samples.absent:
        text = f"the subset holds no cell of {counted(len(absent), 'sample')}: {quoted(absent)}"
        notes.add("samples_left_out", text, absent)
    if any(CELL_TYPE.fullmatch(name) for name in columns):
        notes.warn(
            "cell_types_as_samples",
            "`sample` names a kind of cell: kinds of cell from one donor are not independent, "
            "so name the donor as `pairs` or `subjects`",
        )
    return samples


def _may_be_sums(cells: Cells, columns: Sequence[str], names: TextArray) -> bool:
    """Tell from the labels whether each row may be a sample, as in a pseudobulk file."""
    if len(names) > _MOST_SUMS or any(_CELL.search(text) for text in (*columns, *names)):
        return False
    donors = (_labels(cells, name) for name in cells.labels.names if DONOR.fullmatch(name))
    most = _CONDITIONS if any(map(DONOR.fullmatch, columns)) else 2
    return all(len(cells.labels) <= most * len(own.values) for own in donors)


def _are_sums(counts: FloatArray) -> bool:
    """A cell has reads of a minority of the genes that its study detects."""
    detected = counts[counts.any(axis=1)] > 0
    return bool(detected.size and np.median(detected.mean(axis=0)) > 0.5)


def _not_grouped(cells: Cells, columns: Sequence[str], samples: int) -> InputError:
    return InputError(
        f"{' and '.join(columns)} does not group the cells into samples ({cells.source})",
        f"it has {counted(samples, 'value')} for {counted(len(cells.labels), 'cell')}",
        "cells of one donor are not replicates: set `sample` to the donor or library",
        "if each row is already a donor's sum, call that column `donor`",
    )


def _sheet(cells: Cells, samples: _Samples) -> tuple[pd.DataFrame, list[str]]:
    """Give what all cells of a sample have in common, and the columns in which they differ."""
    columns = {
        name: samples.labels(own)
        for name in cells.labels.names
        if (own := cells.labels.labels(name))
    }
    constant = {name: own for name, own in columns.items() if own is not None}
    sheet = pd.DataFrame(constant, index=pd.Index(samples.names, dtype=object), dtype=object)
    return sheet, [name for name in columns if name not in constant]


def _check_constant(
    varying: list[str], sheet: pd.DataFrame, spec: SingleCellSpec, notes: Notes
) -> None:
    differing = {name.casefold() for name in varying} - {str(n).casefold() for n in sheet.columns}
    for name in spec.model_columns:
        if name.casefold() in differing:
            raise InputError(
                f"the cells of one sample differ in '{name}'",
                f"to split the samples by it, write `sample: [DONOR, {name}]`, "
                "and name the donor's column as `pairs` or `subjects`",
            )
    types = [name for name in varying if CELL_TYPE.fullmatch(name)]
    if types and not any(CELL_TYPE.fullmatch(str(key)) for key in spec.subset):
        notes.warn(
            "cell_types_mixed",
            f"cells of every {types[0]} were added up, so a change in their shares looks like a "
            f"change in expression; choose one with `subset: {{{types[0]}: ...}}`",
        )
