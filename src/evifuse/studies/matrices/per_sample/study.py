"""Read a study of the kind `expression` or `counts`, whose `path` may stand for many files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from evifuse.kinds.matrix import CountsSpec, MatrixSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.geo.formats import geo_format, read_series
from evifuse.readers.sample_sheet import AbsentSampleError
from evifuse.readers.table import read_table
from evifuse.readers.unpacking import archive_around, archive_members
from evifuse.sources.cache import is_url
from evifuse.sources.patterns import empty_folders, is_pattern, required_files, split_pattern
from evifuse.studies.context import StudyContext
from evifuse.studies.matrices.checks.counts import check_counts, check_not_counts
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.measured import Measured, selected_values
from evifuse.studies.matrices.per_sample.joining import join_files
from evifuse.studies.matrices.per_sample.members import sample_members
from evifuse.studies.matrices.per_sample.names import sample_names
from evifuse.studies.matrices.plain import read_plain
from evifuse.studies.matrices.row_genes import genes_of_rows
from evifuse.studies.matrices.scale import Values, to_log2
from evifuse.studies.matrices.selection import needed_by, select_samples
from evifuse.studies.matrices.sheets import sample_sheet_of


def read_matrix_study(spec: MatrixSpec, context: StudyContext) -> Measured:
    place, counts = Path(spec.path), isinstance(spec, CountsSpec)
    if is_url(spec.path):
        place = context.sources.local(spec.path, spec.sha256)
    archive = archive_around(place)
    if archive or (place.is_file() and archive_members(place)):
        archive = context.sources.local(str(archive) if archive else spec.path, spec.sha256)
        files = sample_members(place, context.notes, counts=counts)
        return _read_per_sample(files, str(place.relative_to(archive.parent)), spec, context)
    if is_pattern(spec.path):
        folder, rest = split_pattern(spec.path)
        pattern = f"{folder.name}/{rest}"
        if empty := [own.name for own in empty_folders(spec.path)]:
            text = f"{pattern} matches no file in {quoted(empty)}; if a sample, it is missing"
            context.notes.warn("sample_file_missing", text)
        if spec.sha256:
            raise InputError("`sha256` is for one file, but `path` is a pattern", "remove it")
        return _read_per_sample(required_files(spec.path), pattern, spec, context)
    if unused := spec.given("transcripts"):
        raise InputError(
            f"`{unused[0]}` is for the files of single samples, but `path` names one file",
            'give a pattern that fits the file of every sample, such as "salmon/*/quant.sf"',
        )
    return read_plain(spec, context)


def _read_per_sample(
    files: list[Path], pattern: str, spec: MatrixSpec, context: StudyContext
) -> Measured:
    notes, sources = context.notes, context.sources
    unfit = spec.given("sheet", "object", "genes_object", "samples_object", "transpose")
    if unfit := unfit + ["columns"] * bool(spec.columns):
        raise InputError(
            f"`{unfit[0]}` is for one file, but `path` stands for several", "remove it"
        )
    sheet_path, table = (
        sources.local(own) if own else None for own in (spec.samples, spec.transcripts)
    )
    # The sheet and the table may lie among the samples' files, and end alike.
    files = [file for file in files if file not in (sheet_path, table)] or files
    by_name, sheet = described_files(files, sheet_path, pattern, spec, notes)
    selection = select_samples(sheet, sheet_path.name if sheet_path else pattern, spec, notes)
    described = {name: by_name[name] for name in sheet.index.drop(list(selection.excluded))}
    for file in described.values():
        if not archive_around(file):
            sources.local(str(file))
    counts = isinstance(spec, CountsSpec)
    by_length = isinstance(spec, CountsSpec) and spec.length_scaled is not False
    joined = join_files(described, table, notes, counts=counts, by_length=by_length)
    facts = replace(joined.facts, file=f"{pattern} ({counted(len(described), 'file')})")
    whole, said, fold_changes = excerpt(joined.matrix.values), joined.matrix.remarks, True
    selection, values = selected_values(joined.matrix, selection, pattern, notes)
    if not counts:
        if not said:
            check_not_counts(values, spec, pattern, notes)
        given = Values(values, selection.outcome.groups, whole, said, spec)
        scale, fold_changes, offset = to_log2(given, notes)
        facts = replace(facts, values=f"{facts.values}; {scale}", offset=offset)
    elif not joined.estimated:
        check_counts(values, selection.names, pattern, notes)
    return Measured(
        selection=selection,
        genes=genes_of_rows(joined.matrix.ids, context),
        values=values,
        counts=counts,
        facts=facts,
        fold_changes=fold_changes,
    )


def described_files(
    files: Sequence[Path], sheet_path: Path | None, pattern: str, spec: MatrixSpec, notes: Notes
) -> tuple[dict[str, Path], pd.DataFrame]:
    """Give the files by sample, and the sheet of those samples that it describes."""
    by_name = dict(zip(sample_names(files, _cells(sheet_path)), files, strict=True))
    try:
        return by_name, sample_sheet_of(sheet_path, list(by_name), notes, needed=needed_by(spec))
    except AbsentSampleError as error:
        raise InputError(
            f"{pattern} matches no file for the sample {quoted(error.samples)} ({error.place})",
            f"there are files for {quoted(by_name, 6)}",
            "add the missing files, or remove those rows from the sheet",
        ) from None


def _cells(sheet_path: Path | None) -> set[str]:
    if sheet_path is None:
        return set()
    if geo_format(sheet_path):
        samples = read_series(sheet_path, Notes()).samples
        return {*samples, *(own.labels.get("title", "") for own in samples.values())}
    table = read_table(sheet_path, Notes())
    return {*table.names, *table.cells.ravel()}
