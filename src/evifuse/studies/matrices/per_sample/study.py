"""Read a study of the kind `counts` whose `path` is a pattern."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from evifuse.config.matrix_settings import Settings
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.geo.formats import geo_format, read_series
from evifuse.readers.sample_sheet import AbsentSampleError
from evifuse.readers.table import read_table
from evifuse.sources.patterns import empty_folders, required_files, split_pattern
from evifuse.studies.context import StudyContext
from evifuse.studies.matrices.checks.counts import check_counts
from evifuse.studies.matrices.measured import Measured, selected_values
from evifuse.studies.matrices.per_sample.joining import join_files
from evifuse.studies.matrices.per_sample.names import sample_names
from evifuse.studies.matrices.plain import genes_of_rows, sample_sheet_of
from evifuse.studies.matrices.selection import select_samples


def read_per_sample(settings: Settings, context: StudyContext) -> Measured:
    notes, sources = context.notes, context.sources
    folder, rest = split_pattern(settings["path"])
    pattern = f"{folder.name}/{rest}"
    of_one_file = ("sha256", "sheet", "object", "genes_object", "samples_object")
    if unfit := [key for key in of_one_file if key in settings]:
        raise InputError(f"`{unfit[0]}` is for one file, but `path` is a pattern", "remove it")
    files = required_files(settings["path"])
    sheet_path, table = (
        sources.local(settings[key]) if key in settings else None
        for key in ("samples", "transcripts")
    )
    # The sheet and the table may lie among the samples' files, and end alike.
    files = [file for file in files if file not in (sheet_path, table)] or files
    by_name, sheet = described_files(files, sheet_path, pattern, notes)
    if empty := [own.name for own in empty_folders(settings["path"])]:
        text = f"{pattern} matches no file in {quoted(empty)}; if a sample, it is missing"
        notes.warn("sample_file_missing", text)
    selection = select_samples(sheet, sheet_path.name if sheet_path else pattern, settings, notes)
    described = {name: sources.local(str(by_name[name])) for name in sheet.index}
    joined = join_files(described, table, notes, by_length=settings.get("length_scaled", True))
    selection, values = selected_values(joined.matrix, selection, pattern, notes)
    if not joined.estimated:
        check_counts(values, selection.names, pattern, notes)
    return Measured(
        selection=selection,
        genes=genes_of_rows(joined.matrix.ids, context),
        values=values,
        counts=True,
        facts={"File": f"{pattern} ({counted(len(described), 'file')})"} | joined.facts,
    )


def described_files(
    files: Sequence[Path], sheet_path: Path | None, pattern: str, notes: Notes
) -> tuple[dict[str, Path], pd.DataFrame]:
    """Give the files by sample, and the sheet of those samples that it describes."""
    by_name = dict(zip(sample_names(files, _cells(sheet_path)), files, strict=True))
    try:
        return by_name, sample_sheet_of(sheet_path, list(by_name), notes)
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
