"""Read a study of the kind `expression` or `counts`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.kinds.matrix import CountsSpec, MatrixSpec
from evifuse.messages import InputError, Notes
from evifuse.readers.geo.formats import geo_format
from evifuse.readers.matrix import Matrix, read_matrix
from evifuse.readers.quantification import program_of
from evifuse.readers.sample_sheet import UnlinkedError
from evifuse.studies.context import StudyContext
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.checks.columns import refuse_strands, without_detection_columns
from evifuse.studies.matrices.checks.counts import check_counts, check_not_counts
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.declared import description
from evifuse.studies.matrices.experiments import with_experiment
from evifuse.studies.matrices.measured import Measured, sample_values
from evifuse.studies.matrices.orientation import Sides, with_samples_in_columns
from evifuse.studies.matrices.phenotypes import with_phenotypes
from evifuse.studies.matrices.row_genes import genes_of_rows, with_best_ids
from evifuse.studies.matrices.scale import Values, to_log2
from evifuse.studies.matrices.selection import needed_by, select_samples
from evifuse.studies.matrices.sheets import sample_sheet_of

_PATTERN = 'give a pattern for every sample, such as "salmon/*/quant.sf"'
_NOTHING_STATED = MatrixSpec(kind="expression")


def read_plain(spec: MatrixSpec, context: StudyContext) -> Measured:
    if Path(spec.path).is_dir():
        raise InputError(f"{spec.path} is a folder", f"name the matrix in it; or, {_PATTERN}")
    path = context.sources.local(spec.path, spec.sha256)
    try:
        return _read_file(path, spec, context)
    except InputError:
        if program := program_of(path):
            problem = f"{path.name} is the file of one sample, from {program}"
            raise InputError(problem, _PATTERN) from None
        raise


def _read_file(path: Path, spec: MatrixSpec, context: StudyContext) -> Measured:
    notes = context.notes
    sheet_path = context.sources.local(spec.samples) if spec.samples else None
    if geo_format(path):
        raise InputError(f"{path.name} is a GEO file, not a plain matrix", "use `kind: geo`")

    def sheet_of(samples: list[str], notes: Notes) -> pd.DataFrame:
        part, needed = spec.samples_object, needed_by(spec)
        return sample_sheet_of(sheet_path, samples, notes, part, spec.part, needed)

    def are_in_sheet(samples: list[str]) -> bool:
        try:
            sheet_of(samples, Notes())
        except InputError as error:
            return not isinstance(error, UnlinkedError)
        return True

    matrix = read_sample_columns(path, notes, spec.part, spec, are_in_sheet if sheet_path else None)
    sheet = sheet_of(matrix.samples, notes)
    matrix, sheet, estimated = with_experiment(matrix, sheet, path, spec, notes)
    matrix, sheet = with_phenotypes(matrix, sheet, path.name, spec, notes)
    selection = select_samples(sheet, (sheet_path or path).name, spec, notes)
    counts, whole = isinstance(spec, CountsSpec), excerpt(matrix.values)
    selection, values = sample_values(matrix, selection, path.name, notes, counts=counts)
    if counts:
        check_counts(np.rint(values) if estimated else values, selection.names, path.name, notes)
        scale, fold_changes, offset = "read counts", True, 0.0
    else:
        check_not_counts(values, spec, path.name, notes)
        said = description(matrix.remarks, matrix.heading, selection.names)
        given = Values(values, selection.outcome.groups, whole, said, spec)
        scale, fold_changes, offset = to_log2(given, notes)
    return Measured(
        selection=selection,
        genes=genes_of_rows(matrix.ids, context),
        values=values,
        counts=counts,
        facts=StudyFacts(file=path.name, values=scale, offset=offset),
        fold_changes=fold_changes,
    )


def read_sample_columns(
    path: Path,
    notes: Notes,
    sheet: str | None,
    spec: MatrixSpec = _NOTHING_STATED,
    are_in_sheet: Callable[[list[str]], bool] | None = None,
) -> Matrix:
    """Read genes x samples, without detection p-values. Faulty columns are left in its `faults`."""
    gene = spec.columns.get("gene", "")
    matrix = read_matrix(path, notes, sheet=sheet, tolerant=True, gene=gene)
    sides = Sides(matrix, spec.transpose, spec.contrast.columns, are_in_sheet)
    matrix = with_samples_in_columns(sides, path.name, notes)
    matrix = with_best_ids(matrix, path, sheet, spec, notes)
    refuse_strands(matrix, path.name)
    return without_detection_columns(matrix, path.name, notes)
