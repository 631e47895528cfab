"""Recognise one file or accession by its content, with the readers that a run would use."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

from evifuse.drafting.atlas import refuse_analytics
from evifuse.drafting.findings import Finding, Reference, Tabular, Unusable
from evifuse.drafting.r_files import recognise_objects
from evifuse.drafting.tabular import recognise_tabular
from evifuse.kinds.declaration import Kind
from evifuse.kinds.registry import claimant
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers import limits
from evifuse.readers.annotation import read_annotation
from evifuse.readers.gene_history import is_history
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.readers.spreadsheets import sheet_names
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.transcript_table import streamed_format
from evifuse.readers.unpacking import is_workbook, open_bytes
from evifuse.sources.cache import is_url
from evifuse.sources.files import Sources
from evifuse.sources.paths import anchored


def locate(argument: str) -> str:
    """Give an absolute path, a URL or an accession."""
    if is_url(argument):
        return argument
    path = anchored(argument, Path())
    if path.is_file() or claimant(str(path)) or not (claim := claimant(argument)):
        return str(path)
    return claim[1]


def recognise(location: str, claim: tuple[Kind, str] | None) -> Finding:
    """A missing file is an InputError. One that cannot be read is a finding that says why."""
    if not claim and Path(location).is_dir():
        return Unusable(location=location, problem="it is a folder; name the files in it")
    path = Path(location) if claim else Sources().local(location)
    claim = claimant(str(path)) if is_url(location) else claim
    try:
        if claim and claim[0].recognise:
            found: Finding = resolve_name(claim[0].recognise)(claim[1])
            return replace(found, location=location)
        return _file(location, path)
    except InputError as error:
        return Unusable(location=location, problem=str(error))


def _file(location: str, path: Path) -> Finding:
    if (objects := r_tables(path)) is not None:
        if len(objects) > 1:
            return recognise_objects(location, path, objects)
        return recognise_tabular(location, path, None)
    refuse_analytics(path)
    if is_history(path):
        return Reference(location=location, what="history of Entrez ids", role="history")
    if kind_of_table := streamed_format(path):
        return Reference(location=location, what=kind_of_table, role="transcripts")
    with open_bytes(path, limits.WHOLE_BYTES) as stream:
        sheets = sheet_names(stream.read(), path.name) if is_workbook(stream.peek(8)) else []
    if sheets:
        return _workbook(location, path, sheets)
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
