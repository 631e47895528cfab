"""Recognise one file or accession by its content, with the readers that a run would use."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from evifuse.config.matrix_settings import NO_PLATFORM
from evifuse.drafting.atlas import refuse_analytics
from evifuse.drafting.findings import Finding, Geo, Reference, Tabular, Unusable
from evifuse.drafting.r_files import recognise_objects
from evifuse.drafting.single_cells import recognise_cells
from evifuse.drafting.tabular import recognise_tabular
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers import limits
from evifuse.readers.annotation import read_annotation
from evifuse.readers.gene_history import is_history
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.readers.geo.formats import check_whole, geo_format, read_series
from evifuse.readers.geo.platform import read_platform
from evifuse.readers.geo.series import Series
from evifuse.readers.h5ad.container import is_hdf5
from evifuse.readers.spreadsheets import sheet_names
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.transcript_table import streamed_format
from evifuse.readers.unpacking import is_workbook, open_bytes
from evifuse.sources.atlas_addresses import as_accession as as_experiment
from evifuse.sources.cache import is_url
from evifuse.sources.files import Sources
from evifuse.sources.geo_addresses import as_accession
from evifuse.sources.paths import anchored
from evifuse.studies.matrices.geo_files import find_files

_NO_VALUES = (
    "it holds no values, and NCBI has counts for human RNA-seq series only; "
    "otherwise give `evifuse init` the submitter's matrix beside this file"
)


def locate(argument: str) -> str:
    """Give an absolute path, a URL or an accession."""
    accession = None if Path(argument).is_file() else as_accession(argument, "GSE", "GDS", "GPL")
    accession = accession or (None if Path(argument).exists() else as_experiment(argument))
    return accession or (argument if is_url(argument) else str(anchored(argument, Path())))


def recognise(location: str) -> Finding:
    """A missing file is an InputError. One that cannot be read is a finding that says why."""
    if as_accession(location, "GSE", "GDS"):
        return _accession(location)
    if as_accession(location, "GPL"):
        return Reference(
            location=location, what="GEO platform", role="platform", accession=location
        )
    if Path(location).is_dir():
        return Unusable(location=location, problem="it is a folder; name the files in it")
    path = Sources().local(location)
    try:
        return _file(location, path)
    except InputError as error:
        return Unusable(location=location, problem=str(error))


def _accession(accession: str) -> Geo:
    try:
        files = find_files({"accession": accession, "platform": NO_PLATFORM}, Sources(), Notes())
    except InputError as error:
        return Geo(location=accession, what="GEO accession", problem=str(error))
    return _series(accession, files.path, files.series)


def _series(location: str, path: Path, series: Series) -> Geo:
    samples = counted(len(series.samples), "sample")
    what = f"GEO {series.accession or 'series'}, {samples} on {' and '.join(series.platforms)}"
    # For an accession, NCBI's counts have just been fetched.
    problem = "" if series.has_values or location == series.accession else _NO_VALUES
    return Geo(location=location, what=what, problem=problem, path=path, series=series)


def _file(location: str, path: Path) -> Finding:
    if (objects := r_tables(path)) is not None:
        if len(objects) > 1:
            return recognise_objects(location, path, objects)
        return recognise_tabular(location, path, None)
    if is_hdf5(path):
        return recognise_cells(location, path)
    refuse_analytics(path)
    if is_history(path):
        return Reference(location=location, what="history of Entrez ids", role="history")
    if kind_of_table := streamed_format(path):
        return Reference(location=location, what=kind_of_table, role="transcripts")
    with open_bytes(path, limits.WHOLE_BYTES) as stream:
        sheets = sheet_names(stream.read(), path.name) if is_workbook(stream.peek(8)) else []
    if sheets:
        return _workbook(location, path, sheets)
    if (kind := geo_format(path)) == "platform":
        platform = read_platform(path, Notes())
        return Reference(
            location=location,
            what=f"GEO platform {platform.accession}",
            role="platform",
            accession=platform.accession,
            names_genes=platform.names_genes,
        )
    if kind:
        check_whole(path)
        return _series(location, path, read_series(path, Notes()))
    if ".gmt" in map(str.casefold, path.suffixes):
        what = counted(len(read_gene_sets(path, Notes())), "gene set")
        return Reference(location=location, what=what, role="gene_sets")
    try:
        read_annotation(path)
    except InputError:
        return recognise_tabular(location, path, None)
    return Reference(location=location, what="gene annotation", role="annotation")


def _workbook(location: str, path: Path, sheets: list[str]) -> Finding:
    """Sheets are often one experiment cut several ways, so only one of them becomes a study."""
    if len(sheets) == 1:
        return recognise_tabular(location, path, None)
    found: list[Tabular] = []
    for sheet in sheets:
        try:
            found.append(recognise_tabular(location, path, sheet))
        except InputError:
            continue
    if not found:
        raise InputError(f"none of its sheets holds a table: {quoted(sheets)}")
    studies = [each for each in found if each.kind] or found[:1]
    usual = Counter(each.kind for each in studies)
    chosen = max(studies, key=lambda each: (not each.unclear_columns, usual[each.kind]))
    # Of a workbook with several sheets, none is guessed to be a sample sheet.
    chosen = replace(chosen, cells=frozenset())
    if len(studies) == 1:
        return chosen
    what = f"workbook with {len(studies)} sheets that could be the study"
    contents = {str(each.sheet): each.what for each in studies}
    return replace(chosen, what=what, sheets=contents, largest={})
