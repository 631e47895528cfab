"""Read a study of the kind `expression` or `counts`."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from evifuse.arrays import TextArray
from evifuse.config.locations import part_of
from evifuse.config.matrix_settings import Settings, stated_scale
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.geo.formats import geo_format, read_series
from evifuse.readers.matrix import Matrix, read_matrix
from evifuse.readers.sample_sheet import read_sample_sheet, samples_within
from evifuse.studies.context import StudyContext
from evifuse.studies.matrices.checks.columns import refuse_strands, without_detection_columns
from evifuse.studies.matrices.checks.counts import check_counts, check_not_counts
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.companions import genes_beside, sheet_object
from evifuse.studies.matrices.declared import description
from evifuse.studies.matrices.measured import Measured, sample_values
from evifuse.studies.matrices.phenotypes import with_phenotypes
from evifuse.studies.matrices.scale import Values, to_log2
from evifuse.studies.matrices.selection import select_samples

_SPIKE_IN = re.compile(r"ERCC-\d{5}")


def read_plain(settings: Settings, context: StudyContext) -> Measured:
    notes = context.notes
    path = context.sources.local(settings["path"], settings.get("sha256"))
    sheet_path = context.sources.local(settings["samples"]) if "samples" in settings else None
    if geo_format(path):
        raise InputError(f"{path.name} is a GEO file, not a plain matrix", "use `kind: geo`")
    matrix = read_sample_columns(path, notes, part_of(settings))
    if "genes_object" in settings:
        genes = genes_beside(matrix.ids, path, str(settings["genes_object"]), notes)
        matrix = replace(matrix, ids=genes)
    sheet = sample_sheet_of(sheet_path, matrix.samples, notes, settings)
    matrix, sheet = with_phenotypes(matrix, sheet, path.name, settings, notes)
    selection = select_samples(sheet, (sheet_path or path).name, settings, notes)
    counts, whole = settings["kind"] == "counts", excerpt(matrix.values)
    selection, values = sample_values(matrix, selection, path.name, notes, counts=counts)
    if counts:
        check_counts(values, selection.names, path.name, notes)
        scale, fold_changes = "read counts", True
    else:
        check_not_counts(values, stated_scale(settings), path.name, notes)
        said = description(matrix.remarks, matrix.heading, selection.names)
        given = Values(values, selection.outcome.groups, whole, said)
        scale, fold_changes = to_log2(given, settings, notes)
    return Measured(
        selection=selection,
        genes=genes_of_rows(matrix.ids, context),
        values=values,
        counts=counts,
        facts={"File": path.name, "Values": scale},
        fold_changes=fold_changes,
    )


def read_sample_columns(path: Path, notes: Notes, sheet: str | None) -> Matrix:
    """Read a matrix without its detection p-values. Faulty columns are left in its `faults`."""
    matrix = read_matrix(path, notes, sheet=sheet, tolerant=True, by_gene=True)
    refuse_strands(matrix, path.name)
    return without_detection_columns(matrix, path.name, notes)


def genes_of_rows(
    ids: TextArray, context: StudyContext, second_ids: TextArray | None = None
) -> TextArray:
    genes = context.gene_ids.resolve(ids, context.notes, second_ids)
    if spike_ins := sum(1 for gene in genes if _SPIKE_IN.fullmatch(gene)):
        context.notes.warn(
            "spike_ins",
            f"the matrix has {counted(spike_ins, 'ERCC spike-in')}, which count as genes; "
            "remove those rows, or set genes.annotation, to leave them out",
        )
    return genes


def sample_sheet_of(
    path: Path | None, samples: list[str], notes: Notes, settings: Settings | None = None
) -> pd.DataFrame:
    if path is None:
        return pd.DataFrame(index=samples)
    if geo_format(path):
        return _geo_sample_sheet(path, samples, notes)
    settings = settings or {}
    if "samples_object" in settings:
        return read_sample_sheet(path, samples, notes, sheet=str(settings["samples_object"]))
    if found := sheet_object(path, samples, part_of(settings)):
        notes.add("data_chosen", f"the sample sheet is the object '{found}' of {path.name}")
    return read_sample_sheet(path, samples, notes, sheet=found)


def _geo_sample_sheet(path: Path, samples: list[str], notes: Notes) -> pd.DataFrame:
    """NCBI's counts name the samples by accession, and submitters' by title or description."""
    sheet = read_series(path, notes).sample_sheet().rename_axis("geo_accession").reset_index()
    columns = [sheet[name] for name in ("geo_accession", "title", "description") if name in sheet]
    options = [column for column in columns if column.is_unique]
    if not any(column.isin(samples).any() for column in options):
        within = (pd.Series(samples_within(column, samples)) for column in options)
        options = [own.where(own != "", sheet["geo_accession"]) for own in within]
    names = max(options, key=lambda column: column.isin(samples).sum())
    present = names.isin(samples)
    if not present.any():
        raise InputError(
            f"no column of the matrix is named as a sample of {path.name}",
            f"the matrix has {quoted(samples, 3)}; GEO has {quoted(sheet['geo_accession'], 3)}",
            "name the columns by GSM accession or title, or write a sample sheet",
        )
    if not present.all():
        text = f"the matrix lacks samples of {path.name}: {quoted(names[~present], 4)}"
        notes.warn("samples_not_in_matrix", text)
    if undescribed := sorted(set(samples) - set(names)):
        text = f"left out columns that {path.name} does not name: {quoted(undescribed, 4)}"
        notes.warn("samples_not_in_sheet", text)
    return sheet.set_axis(list(names))[present.to_numpy()]
