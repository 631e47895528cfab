"""Read a study of the kind `counts`, whose `path` may be a pattern."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from evifuse.kinds.matrix import CountsSpec, MatrixSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.geo.formats import geo_format, read_series
from evifuse.readers.sample_sheet import AbsentSampleError
from evifuse.readers.table import read_table
from evifuse.sources.patterns import empty_folders, is_pattern, required_files, split_pattern
from evifuse.studies.context import StudyContext
from evifuse.studies.matrices.checks.counts import check_counts
from evifuse.studies.matrices.measured import Measured, selected_values
from evifuse.studies.matrices.per_sample.joining import join_files
from evifuse.studies.matrices.per_sample.names import sample_names
from evifuse.studies.matrices.plain import genes_of_rows, read_plain, sample_sheet_of
from evifuse.studies.matrices.selection import needed_by, select_samples


def read_counts(spec: CountsSpec, context: StudyContext) -> Measured:
    if is_pattern(spec.path):
        return _read_per_sample(spec, context)
    if unused := spec.given("transcripts", "length_scaled"):
        raise InputError(
            f"`{unused[0]}` is for the files of single samples, but `path` names one file",
            'give a pattern that fits the file of every sample, such as "salmon/*/quant.sf"',
        )
    return read_plain(spec, context)


def _read_per_sample(spec: CountsSpec, context: StudyContext) -> Measured:
    notes, sources = context.notes, context.sources
    folder, rest = split_pattern(spec.path)
    pattern = f"{folder.name}/{rest}"
    if unfit := spec.given("sha256", "sheet", "object", "genes_object", "samples_object"):
        raise InputError(f"`{unfit[0]}` is for one file, but `path` is a pattern", "remove it")
    files = required_files(spec.path)
    sheet_path, table = (
        sources.local(own) if own else None for own in (spec.samples, spec.transcripts)
    )
    # The sheet and the table may lie among the samples' files, and end alike.
    files = [file for file in files if file not in (sheet_path, table)] or files
    by_name, sheet = described_files(files, sheet_path, pattern, spec, notes)
    if empty := [own.name for own in empty_folders(spec.path)]:
        text = f"{pattern} matches no file in {quoted(empty)}; if a sample, it is missing"
        notes.warn("sample_file_missing", text)
    selection = select_samples(sheet, sheet_path.name if sheet_path else pattern, spec, notes)
    wanted = sheet.index.drop(list(selection.excluded))
    described = {name: sources.local(str(by_name[name])) for name in wanted}
    joined = join_files(described, table, notes, by_length=spec.length_scaled is not False)
    selection, values = selected_values(joined.matrix, selection, pattern, notes)
    if not joined.estimated:
        check_counts(values, selection.names, pattern, notes)
    return Measured(
        selection=selection,
        genes=genes_of_rows(joined.matrix.ids, context),
        values=values,
        counts=True,
        facts=replace(joined.facts, file=f"{pattern} ({counted(len(described), 'file')})"),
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
