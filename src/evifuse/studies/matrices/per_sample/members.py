"""Pick the samples' files from an archive, which may hold anything else beside them."""

import re
from collections import Counter
from fnmatch import fnmatchcase
from pathlib import Path

from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers import limits
from evifuse.readers.quantification import first_quantified
from evifuse.readers.unpacking import archive_around, archive_members, open_bytes

_ACCESSION = re.compile(r"GSM\d+")
_OF_TRANSCRIPTS = re.compile(r"isoform|transcript|t_data", re.IGNORECASE)


def sample_members(place: Path, notes: Notes, *, counts: bool) -> list[Path]:
    """`place` is an archive, or a pattern within one, as in `GSE1_RAW.tar/*_fpkm.txt.gz`."""
    archive = archive_around(place) or place
    members, pattern = archive_members(archive), str(place.relative_to(archive))
    if place == archive:
        files = _like_samples(members, counts)
    else:
        files = [own for own in members if fnmatchcase(str(own.relative_to(archive)), pattern)]
    held = f"it holds {quoted(own.relative_to(archive) for own in members)}" * bool(members)
    fix = f'choose the files with a pattern, as in "{archive.name}/*_counts.txt.gz"'
    if len(files) < 2:
        problem = f"{place.relative_to(archive.parent)} has no files of one sample each"
        raise InputError(problem, held, f"{fix}; a whole matrix must be unpacked first")
    if place != archive:
        return files
    accessions = Counter(filter(None, map(_accession, files)))
    if twice := [own for own, number in accessions.items() if number > 1]:
        raise InputError(f"{archive.name} has several files of {quoted(twice, 3)}", held, fix)
    _note_others(sorted(set(members) - set(files)), files, archive, fix, notes)
    return files


def _like_samples(members: list[Path], counts: bool) -> list[Path]:
    heads = {own: head for own in members if (head := first_quantified(own, counts=counts))}
    rows = max((len(head.ids) for head in heads.values()), default=0)
    files = [own for own, head in heads.items() if 2 * len(head.ids) > rows]
    # Of two files of a sample, prefer the kind of values that is asked for, and genes.
    for preferred in (
        set(filter(_accession, files)),
        {own for own in files if bool(heads[own].unit) != counts},
        {own for own in files if not _OF_TRANSCRIPTS.search(own.name)},
    ):
        files = [own for own in files if own in preferred] or files
    return files


def _note_others(
    others: list[Path], files: list[Path], archive: Path, fix: str, notes: Notes
) -> None:
    """A sample's file that is empty or damaged must not pass for an unrelated one."""
    taken, shapes = set(filter(None, map(_accession, files))), set(map(_shape, files))
    alike = [own for own in others if _shape(own) in shapes and _accession(own) not in taken]
    for member in alike:
        with open_bytes(member, limits.STREAM_BYTES) as stream:
            stream.read(limits.MB)
    if alike:
        notes.warn(
            "sample_file_missing",
            f"left out files of {archive.name} that are named like the samples', but do not read "
            f"like them: {quoted((own.name for own in alike), 4)}; {fix}",
        )
    elif others:
        text = f"left out {counted(len(others), 'other file')} of {archive.name}"
        notes.add("data_chosen", f"{text}: {quoted((own.name for own in others), 4)}")


def _accession(member: Path) -> str:
    return match[0] if (match := _ACCESSION.match(member.name)) else ""


def _shape(member: Path) -> tuple[object, ...]:
    return bool(_accession(member)), bool(re.search(r"\d", member.stem)), *member.suffixes[-2:]
