"""Recognise all that `init` is given, with the readers that a run would use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from pkgutil import resolve_name

from evifuse.drafting.atlas import refuse_analytics
from evifuse.drafting.findings import Finding, Reference, Several, Tabular, Unusable
from evifuse.drafting.r_files import recognise_objects
from evifuse.drafting.sample_files import (
    SampleFiles,
    lists_transcripts,
    recognise_archive,
    recognise_sample_files,
    sample_files_in,
)
from evifuse.drafting.tabular import recognise_tabular
from evifuse.kinds.declaration import Kind
from evifuse.kinds.registry import claimant
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers import limits
from evifuse.readers.annotation import read_annotation
from evifuse.readers.gene_history import is_history
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.readers.screening import Screening, is_sheet_of_candidates, read_screening
from evifuse.readers.spreadsheets import sheet_names
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.transcript_table import streamed_format
from evifuse.readers.unpacking import archive_around, is_workbook, open_bytes
from evifuse.sources.atlas_addresses import geo_series
from evifuse.sources.cache import is_url
from evifuse.sources.files import Sources
from evifuse.sources.paths import anchored
from evifuse.sources.patterns import is_pattern, required_files
from evifuse.studies.matrices.per_sample.names import sample_names


def recognise_all(arguments: Sequence[str]) -> list[Finding]:
    """Take absolute paths, patterns, URLs and accessions."""
    locations = list(dict.fromkeys(each for argument in arguments for each in _expanded(argument)))
    files = [Path(each) for each in locations if Path(each).is_absolute() and Path(each).is_file()]
    of_samples = recognise_sample_files(files)
    for place in map(Path, locations):
        is_local = place.is_absolute() and (place.is_file() or archive_around(place))
        if is_local and (archived := recognise_archive(str(place), place)):
            of_samples[place] = archived
    studies = [own for own in dict.fromkeys(of_samples.values()) if isinstance(own, SampleFiles)]
    transcripts = frozenset().union(*(study.transcripts for study in studies))
    found: dict[str, Finding] = {}
    local = set(files)
    # A sheet of candidates adds to the locations.
    for location in locations:
        path = Path(location)
        if location in found:
            continue
        if path in of_samples:
            found[of_samples[path].location] = of_samples[path]
        elif claim := claimant(location):
            found[claim[1]] = found.get(claim[1]) or _recognise(claim[1], claim)
        elif path in local and is_sheet_of_candidates(path):
            screening = read_screening(path, Notes())
            found[location] = _search(location, screening)
            locations += [own.accession for own in screening.included]
        elif path in local and transcripts and lists_transcripts(path, transcripts):
            what = "the genes of transcripts"
            found[location] = Reference(location=location, what=what, role="transcripts")
        else:
            found[location] = _recognise(location, None)
    every = [
        part
        for own in found.values()
        for part in (own.parts if isinstance(own, Several) else [own])
    ]
    cells = frozenset().union(*(own.cells for own in every if isinstance(own, Tabular)))
    return [_named(own, cells) if isinstance(own, SampleFiles) else own for own in every]


def _expanded(argument: str) -> list[str]:
    path = Path(argument)
    if is_pattern(argument) and not archive_around(path):
        return list(map(str, required_files(argument)))
    if path.is_absolute() and path.is_dir() and not claimant(argument):
        return list(map(str, sample_files_in(path))) or [argument]
    return [argument]


def _named(study: SampleFiles, cells: frozenset[str]) -> SampleFiles:
    """Name the samples as a run will, once it has the sample sheet."""
    return replace(study, samples=sample_names(study.files, cells))


def _search(location: str, screening: Screening) -> Reference:
    included, total = screening.included, len(screening.decisions)
    if not included:
        raise InputError(
            f"{screening.source} includes none of its {total:,} series",
            "write yes under `include` for each series that you want",
        )
    doubts = [
        f"{one.accession} and {other.accession} share samples, so use only one of them"
        for one, other in combinations(included, 2)
        if other.accession in one.shares_with
        or (geo_series(one.accession) or one.accession)
        == (geo_series(other.accession) or other.accession)
    ]
    if undecided := sum(own.include is None for own in screening.decisions):
        doubts.append(f"{counted(undecided, 'row')} still to be marked yes or no")
    what = f"sheet of candidates, {len(included):,} of {total:,} included"
    return Reference(location=location, what=what, problem="; ".join(doubts), role="search")


def locate(argument: str) -> str:
    """Give an absolute path, a URL or an accession."""
    if is_url(argument):
        return argument
    path = anchored(argument, Path())
    if path.is_file() or claimant(str(path)) or not (claim := claimant(argument)):
        return str(path)
    return claim[1]


def _recognise(location: str, claim: tuple[Kind, str] | None) -> Finding:
    """A missing file is an InputError. One that cannot be read is a finding that says why."""
    if not claim and Path(location).is_dir():
        return Unusable(location=location, problem="it is a folder; name the files in it")
    path = Path(location) if claim else Sources().local(location)
    claim = claimant(str(path)) if is_url(location) else claim
    try:
        if claim and claim[0].recognise:
            found: Finding = resolve_name(claim[0].recognise)(claim[1])
            return replace(found, location=location)
        return recognise_archive(location, path) or _file(location, path)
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
