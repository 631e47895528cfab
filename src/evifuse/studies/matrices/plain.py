"""Read a study of the kind `expression` or `counts`."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.arrays import TextArray
from evifuse.kinds.matrix import CountsSpec, MatrixSpec
from evifuse.messages import Decision, InputError, Notes, counted, quoted
from evifuse.questions import STATED
from evifuse.readers.cells import to_ids
from evifuse.readers.column_names import ID_NAMES
from evifuse.readers.geo.formats import geo_format, read_series
from evifuse.readers.id_choice import GENES, PARTS, IdColumn, best_ids, warn_of_doubts
from evifuse.readers.matrix import Matrix, read_matrix
from evifuse.readers.quantification import program_of
from evifuse.readers.sample_links import best_links
from evifuse.readers.sample_sheet import (
    Needed,
    UnlinkedError,
    note_spellings,
    read_sample_sheet,
    unlinked,
)
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.table import read_header, read_table
from evifuse.sources.patterns import is_pattern
from evifuse.studies.context import StudyContext
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.checks.columns import refuse_strands, without_detection_columns
from evifuse.studies.matrices.checks.counts import check_counts, check_not_counts
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.declared import description
from evifuse.studies.matrices.measured import Measured, sample_values
from evifuse.studies.matrices.orientation import Sides, with_samples_in_columns
from evifuse.studies.matrices.phenotypes import with_phenotypes
from evifuse.studies.matrices.scale import Values, to_log2
from evifuse.studies.matrices.selection import needed_by, select_samples
from evifuse.studies.published.id_columns import find_gene_column

_PATTERN = 'with `kind: counts`, give a pattern for every sample, such as "salmon/*/quant.sf"'
_SPIKE_IN = re.compile(r"\nERCC-\d{5}(?=\n)")
_NOTHING_STATED = MatrixSpec(kind="expression")
_SEVERAL = re.compile(r"//|[,;]")


def read_plain(spec: MatrixSpec, context: StudyContext) -> Measured:
    if is_pattern(spec.path):
        raise InputError(f"there is no file {spec.path}", "only `kind: counts` takes a pattern")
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
    if spec.genes_object:
        genes = _genes_beside(matrix.ids, path, spec.genes_object, notes)
        matrix = replace(matrix, ids=genes)
    sheet = sheet_of(matrix.samples, notes)
    matrix, sheet = with_phenotypes(matrix, sheet, path.name, spec, notes)
    selection = select_samples(sheet, (sheet_path or path).name, spec, notes)
    counts, whole = isinstance(spec, CountsSpec), excerpt(matrix.values)
    selection, values = sample_values(matrix, selection, path.name, notes, counts=counts)
    if counts:
        check_counts(values, selection.names, path.name, notes)
        scale, fold_changes = "read counts", True
    else:
        check_not_counts(values, spec.stated_scale, path.name, notes)
        said = description(matrix.remarks, matrix.heading, selection.names)
        given = Values(values, selection.outcome.groups, whole, said, spec)
        scale, fold_changes = to_log2(given, notes)
    return Measured(
        selection=selection,
        genes=genes_of_rows(matrix.ids, context),
        values=values,
        counts=counts,
        facts=StudyFacts(file=path.name, values=scale),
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
    if gene:
        notes.decisions.append(Decision("id_column", repr(matrix.heading), STATED, "columns.gene"))
    elif not spec.genes_object:
        matrix = _with_best_ids(matrix, path.name, notes)
    refuse_strands(matrix, path.name)
    return without_detection_columns(matrix, path.name, notes)


def _with_best_ids(matrix: Matrix, source: str, notes: Notes) -> Matrix:
    first = IdColumn(matrix.heading or "column 1", matrix.heading, matrix.ids)
    others = [own for own in matrix.annotation if own.shows_genes or own.tier < len(ID_NAMES)]
    # Where the ids were sought beyond the row names, those are still the next best.
    others += [own for own in matrix.annotation if not own.name and own not in others]
    others = [own for own in others if own.content in (GENES, PARTS)]
    candidates = [first, *sorted(others, key=lambda own: own.preference)]
    (chosen, *_), flaw = best_ids(candidates)
    if others:
        reason = flaw or "it stands first, and no other is better"
        notes.decisions.append(Decision("id_column", repr(chosen.label), reason, "columns.gene"))
    if flaw:
        text = f"the genes of {source} were taken from the column {chosen.label!r}, since {flaw}"
        notes.add("gene_column", text)
    warn_of_doubts(chosen, candidates, source, notes)
    ids = to_ids(chosen.cells) if flaw else matrix.ids
    return replace(matrix, ids=ids, annotation=())


def genes_of_rows(
    ids: TextArray, context: StudyContext, second_ids: TextArray | None = None
) -> TextArray:
    genes = context.gene_ids.resolve(ids, context.notes, second_ids)
    if spike_ins := len(_SPIKE_IN.findall("\n".join(["", *genes.tolist(), ""]))):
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
    needed: Needed = lambda _: None,
) -> pd.DataFrame:
    """`part` is the sheet or object that describes the samples, and `beside` that of the matrix."""
    if path is None:
        return pd.DataFrame(index=samples)
    if geo_format(path):
        return _geo_sample_sheet(path, samples, needed, notes)
    if part is None and (part := _sheet_object(path, samples, beside)):
        notes.add("data_chosen", f"the sample sheet is the object '{part}' of {path.name}")
    return read_sample_sheet(path, samples, notes, sheet=part, needed=needed)


def _geo_sample_sheet(path: Path, samples: list[str], needed: Needed, notes: Notes) -> pd.DataFrame:
    """NCBI's counts name the samples by accession, and submitters' by title or description."""
    sheet = read_series(path, notes).sample_sheet().rename_axis("geo_accession").reset_index()
    columns = [list(map(str, cells)) for _, cells in sheet.items() if cells.is_unique]
    links = best_links(columns, samples)[0]
    if not links.count:
        raise unlinked(path.name, samples, list(sheet.get("title", sheet["geo_accession"])))
    note_spellings(columns[links.column], links.samples, path.name, notes)
    present = np.array(links.samples) != ""
    names = np.where(present, links.samples, sheet["geo_accession"]).tolist()
    sheet = sheet.set_axis(names)
    if lacking := sorted(set(needed(sheet) or ()) - set(samples)):
        text = f"the matrix lacks samples of {path.name}: {quoted(lacking, 4)}"
        notes.warn("samples_not_in_matrix", f"{text}; `exclude` can leave them out")
    if undescribed := sorted(set(samples) - set(names)):
        text = f"left out columns that {path.name} does not name: {quoted(undescribed, 4)}"
        notes.warn("samples_not_in_sheet", text)
    return sheet.iloc[np.flatnonzero(present)]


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
