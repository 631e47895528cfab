"""Recognise the files of single samples, and find the pattern that stands for them."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from evifuse.drafting.findings import Finding, Tabular, Unusable
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.cells import is_number
from evifuse.readers.quantification import (
    HTSEQ,
    PLAIN,
    first_quantified,
    program_of,
    read_quantification,
)
from evifuse.readers.text import open_text
from evifuse.readers.transcript_table import unversioned
from evifuse.readers.unpacking import archive_around, archive_members
from evifuse.sources.patterns import common_start, matching_files
from evifuse.studies.matrices.checks.counts import judge_counts
from evifuse.studies.matrices.per_sample.joining import join_files
from evifuse.studies.matrices.per_sample.members import sample_members
from evifuse.studies.matrices.per_sample.names import sample_names
from evifuse.studies.matrices.per_sample.transcripts import needs_table

_USUAL_NAMES = (
    *("quant.sf", "abundance.tsv", "genes.fpkm_tracking"),
    *("*.genes.results", "*ReadsPerGene.out.tab"),
)
_COUNTS = ("counts", "likely counts")
_LEVELS = 3
_LINES_SEEN = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class SampleFiles(Tabular):
    """Its location is a pattern, or an archive."""

    files: Sequence[Path]
    transcripts: frozenset[str] = frozenset()
    """Without their versions. Empty unless a table has to give their genes."""


def sample_files_in(folder: Path) -> list[Path]:
    """Give the files of single samples in a folder, or in the folders within it."""
    for name in _USUAL_NAMES:
        for depth in range("*" not in name, _LEVELS):
            pattern = f"{folder}/{'*/' * depth}{name}"
            if found := matching_files(pattern) or matching_files(f"{pattern}.gz"):
                return found
    return [file for file in matching_files(f"{folder}/*") if program_of(file)]


def recognise_sample_files(files: Sequence[Path]) -> dict[Path, Finding]:
    """Give the finding to which each file belongs, if it is the file of one sample."""
    programs = {file: program for file in files if (program := program_of(file))}
    found: dict[Path, Finding] = {}
    # Samples lie side by side, or each in a folder of its own.
    for level in range(_LEVELS):
        groups = defaultdict(list)
        for file, program in programs.items():
            if file not in found and level < len(file.parents):
                kind = (PLAIN if program == HTSEQ else program, file.name.startswith("quant.genes"))
                groups[*kind, file.parents[level], len(file.parts)].append(file)
        for members in groups.values():
            if len(members) > 1 and (study := _matched(sorted(members), programs[members[0]])):
                found |= dict.fromkeys(members, study)
    for file, program in programs.items():
        if file not in found and program != PLAIN:
            problem = f"it is {program}'s file of one sample; name the files of all samples"
            found[file] = Unusable(location=str(file), problem=problem)
    return found


def recognise_archive(location: str, place: Path) -> Finding | None:
    """`place` is the local file, or a pattern within it. Give None for any other file."""
    try:
        if not archive_members(archive_around(place) or place):
            return None
        files = sample_members(place, notes := Notes(), counts=True)
        study = _study(location, files)
    except InputError as error:
        return Unusable(location=location, problem=str(error))
    return replace(study, problem="; ".join(note.text for note in notes if note.warning))


def lists_transcripts(path: Path, transcripts: Collection[str]) -> bool:
    """Tell whether a file begins with rows of these transcripts, and without measurements."""
    try:
        with open_text(path) as text:
            rows = [re.split(r'[\t,;|" \n]+', line.strip()) for line in islice(text, _LINES_SEEN)]
    except InputError:
        return False
    naming = [row for row in rows if any(unversioned(cell) in transcripts for cell in row)]
    measured = any(is_number(cell) and not cell.isdecimal() for row in naming for cell in row)
    return 4 * len(naming) > len(rows) and not measured and all(len(row) > 1 for row in naming)


def _matched(files: list[Path], program: str) -> Finding | None:
    pattern = _pattern(files)
    try:
        # Two columns may be anything, such as a list of genes, unless all files have the same rows.
        if program == PLAIN:
            first, second = (set(read_quantification(own, Notes()).ids) for own in files[:2])
            if first != second:
                return None
        study = _study(pattern, files)
    except InputError as error:
        return None if program == PLAIN else Unusable(location=pattern, problem=str(error))
    others = [
        file.name for file in matching_files(pattern) if file not in files and program_of(file)
    ]
    problem = f"the pattern also fits files that were not named: {quoted(others, 3)}"
    return replace(study, problem=problem * bool(others))


def _study(location: str, files: list[Path]) -> SampleFiles:
    counts = first_quantified(files[0], counts=True) is not None
    first, names = read_quantification(files[0], Notes(), counts=counts), sample_names(files)
    counts = counts and not first.unit
    if counts and first.program == PLAIN:
        # What keeps the files from being joined is for `check` to name.
        with suppress(InputError):
            joined = join_files(dict(zip(names, files, strict=True)), None, Notes())
            counts = judge_counts(joined.matrix.values, Notes()) in _COUNTS
    unplaced = list(first.ids) if needs_table(first, files[0]) else []
    return SampleFiles(
        location=location,
        what=f"{counted(len(files), 'file')} of {first.program}, one for each sample",
        kind="counts" if counts else "expression",
        path=files[0],
        files=files,
        samples=names,
        transcripts=frozenset(unversioned(text.partition("|")[0]) for text in unplaced),
    )


def _pattern(files: list[Path]) -> str:
    """Give the plainest pattern that fits these files, and as few others as it can."""
    root = Path(os.path.commonpath(files))
    levels = list(zip(*(file.relative_to(root).parts for file in files), strict=True))
    options = [root.joinpath(*(_part(names, start) for names in levels)) for start in (False, True)]
    return min(map(str, options), key=lambda pattern: len(matching_files(pattern)))


def _part(names: Sequence[str], with_start: bool) -> str:
    if len(set(names)) == 1:
        return glob.escape(names[0])
    start = common_start(names) if with_start else ""
    end = common_start([name[len(start) :][::-1] for name in names])[::-1]
    return f"{glob.escape(start)}*{glob.escape(end.lstrip('0123456789'))}"
