"""Read a study of the kind `expression` or `counts`."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.arrays import TextArray
from evifuse.kinds.matrix import CountsSpec, MatrixSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.cells import to_ids
from evifuse.readers.geo.formats import geo_format, read_series
from evifuse.readers.matrix import Matrix, read_matrix
from evifuse.readers.quantification import program_of
from evifuse.readers.sample_sheet import read_sample_sheet, samples_within
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.table import read_header, read_table
from evifuse.studies.context import StudyContext
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.checks.columns import refuse_strands, without_detection_columns
from evifuse.studies.matrices.checks.counts import check_counts, check_not_counts
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.declared import description
from evifuse.studies.matrices.measured import Measured, sample_values
from evifuse.studies.matrices.phenotypes import with_phenotypes
from evifuse.studies.matrices.scale import Values, to_log2
from evifuse.studies.matrices.selection import select_samples
from evifuse.studies.published.id_columns import find_gene_column

_PATTERN = 'give a pattern for every sample, such as "salmon/*/quant.sf"'
_SPIKE_IN = re.compile(r"ERCC-\d{5}")
_SEVERAL = re.compile(r"//|[,;]")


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
    matrix = read_sample_columns(path, notes, spec.part)
    if spec.genes_object:
        genes = _genes_beside(matrix.ids, path, spec.genes_object, notes)
        matrix = replace(matrix, ids=genes)
    sheet = sample_sheet_of(sheet_path, matrix.samples, notes, spec.samples_object, spec.part)
    matrix, sheet = with_phenotypes(matrix, sheet, path.name, spec, notes)
    selection = select_samples(sheet, (sheet_path or path).name, spec, notes)
    counts, whole = isinstance(spec, CountsSpec), excerpt(matrix.values)
    selection, values = sample_values(matrix, selection, path.name, notes, counts=counts)
    if counts:
        check_counts(values, selection.names, path.name, notes)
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
    path: Path | None,
    samples: list[str],
    notes: Notes,
    part: str | None = None,
    beside: str | None = None,
) -> pd.DataFrame:
    """`part` is the sheet or object that describes the samples, and `beside` that of the matrix."""
    if path is None:
        return pd.DataFrame(index=samples)
    if geo_format(path):
        return _geo_sample_sheet(path, samples, notes)
    if part is None and (part := _sheet_object(path, samples, beside)):
        notes.add("data_chosen", f"the sample sheet is the object '{part}' of {path.name}")
    return read_sample_sheet(path, samples, notes, sheet=part)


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


def _sheet_object(path: Path, samples: Collection[str], matrix: str | None) -> str | None:
    """Find among the tables of an R file the one that lists these samples, if only one does.

    Studies name their samples alike, so those in the list of the object `matrix` go first.
    """
    tables = r_tables(path) or []
    if len(tables) < 2:
        return None
    own = [name for name in tables if f"/{name}".endswith(f"/{matrix}".replace("$", "/"))]
    lists = {name.rpartition("/")[0] for name in own}
    beside = [name for name in tables if name.rpartition("/")[0] in lists]
    found = [name for name in beside or tables if _lists_samples(path, name, set(samples))]
    return found[0] if len(found) == 1 else None


def _lists_samples(path: Path, name: str, samples: set[str]) -> bool:
    try:
        table = read_header(path, Notes(), sheet=name)
    except InputError:
        return False
    return any(2 * len(samples.intersection(column)) > len(table) for column in table.cells.T)


def _genes_beside(ids: TextArray, path: Path, name: str, notes: Notes) -> TextArray:
    """Give each row's gene from a vector or a data frame: by the rows' ids, or else in order."""
    table = read_table(path, notes, sheet=name)
    columns = range(len(table.names))
    shared = [len(set(ids).intersection(table.text(at))) for at in columns]
    key = int(np.argmax(shared)) if len(columns) > 1 and 2 * max(shared) > len(set(ids)) else None
    others = table.take_columns([at for at in columns if at != key])
    gene_at = 0 if len(others.names) == 1 else find_gene_column(others, notes)
    genes = to_ids(others.text(gene_at))
    if key is not None and list(table.text(key)) != list(ids):
        by_id: dict[str, set[str]] = {}
        for row_id, gene in zip(table.text(key), genes, strict=True):
            by_id.setdefault(row_id, set()).add(gene)
        genes = np.array([",".join(by_id.get(row_id, {""}) - {""}) for row_id in ids], dtype=object)
    elif len(genes) != len(ids) or (key is None and not table.names[0]):
        raise InputError(
            f"{table.source} does not match the {counted(len(ids), 'row')} of the matrix",
            f"it has {len(table):,}, beginning {quoted(table.cells[:1].ravel(), 3)}; the matrix "
            f"begins {quoted(ids[:1])}",
            "`genes_object` needs the matrix's row names, or one gene for each row in order",
        )
    several = np.array([_SEVERAL.search(gene) is not None for gene in genes], dtype=bool)
    notes.add(
        "gene_column",
        f"the genes are those of {table.source}"
        + f"; left out {counted(int(several.sum()), 'row')} of several genes" * bool(several.any()),
    )
    return np.where(several, "", genes).astype(object)
