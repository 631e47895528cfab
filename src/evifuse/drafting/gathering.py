"""Recognise all that `init` is given. Some files mean something only together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from evifuse.drafting.files import recognise
from evifuse.drafting.findings import Finding, Reference, Several, Tabular
from evifuse.drafting.sample_files import (
    SampleFiles,
    lists_transcripts,
    recognise_sample_files,
    sample_files_in,
)
from evifuse.kinds.registry import claimant
from evifuse.messages import InputError, Notes, counted
from evifuse.readers.screening import Screening, is_sheet_of_candidates, read_screening
from evifuse.sources.atlas_addresses import geo_series
from evifuse.sources.patterns import is_pattern, required_files
from evifuse.studies.matrices.per_sample.names import sample_names


def recognise_all(arguments: Sequence[str]) -> list[Finding]:
    """Take absolute paths, patterns, URLs and accessions."""
    locations = list(dict.fromkeys(each for argument in arguments for each in _expanded(argument)))
    files = [Path(each) for each in locations if Path(each).is_absolute() and Path(each).is_file()]
    of_samples = recognise_sample_files(files)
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
            found[claim[1]] = found.get(claim[1]) or recognise(claim[1], claim)
        elif path in local and is_sheet_of_candidates(path):
            screening = read_screening(path, Notes())
            found[location] = _search(location, screening)
            locations += [own.accession for own in screening.included]
        elif path in local and transcripts and lists_transcripts(path, transcripts):
            what = "the genes of transcripts"
            found[location] = Reference(location=location, what=what, role="transcripts")
        else:
            found[location] = recognise(location, None)
    every = [
        part
        for own in found.values()
        for part in (own.parts if isinstance(own, Several) else [own])
    ]
    cells = frozenset().union(*(own.cells for own in every if isinstance(own, Tabular)))
    return [_named(own, cells) if isinstance(own, SampleFiles) else own for own in every]


def _expanded(argument: str) -> list[str]:
    path = Path(argument)
    if is_pattern(argument):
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
