"""The files and URLs that settings name."""

import glob
import os
import re
from collections.abc import Collection, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from evifuse.sources import atlas_addresses
from evifuse.sources.cache import is_url
from evifuse.sources.organisms import organism_url
from evifuse.sources.paths import anchored
from evifuse.sources.patterns import matching_files

EXAMPLE = "example:"
"""Before a file name: one of the files that the built-in simulation writes."""

_FILE_KEYS = ("path", "samples", "tested", "platform", "transcripts")
_PLATFORM_WORD = re.compile(r"GPL\d+|none", re.IGNORECASE)


def absolute(location: str, folder: Path) -> str:
    if is_url(location) or location.startswith(EXAMPLE):
        return location
    return str(anchored(os.path.expanduser(location), folder))  # noqa: PTH111


def absolute_annotation(annotation: str, folder: Path) -> str:
    return annotation if organism_url(annotation) else absolute(annotation, folder)


def absolute_pattern(pattern: str, folder: Path) -> str:
    """Anchor a glob pattern in a folder whose own name may hold `[` or `*`."""
    parts = Path(pattern).parts
    plain = list(takewhile(lambda part: not glob.has_magic(part), parts))
    start = glob.escape(absolute(str(Path(*plain)), folder))
    return os.path.normpath(Path(start, *parts[len(plain) :]))


def file_keys(settings: dict[str, Any], studies: Collection[str]) -> list[str]:
    """Tell which of a study's keys name a file or URL, and not a study or an accession."""
    keys = [key for key in _FILE_KEYS if key in settings]
    if borrowed_from(settings, studies):
        keys.remove("tested")
    if _PLATFORM_WORD.fullmatch(settings.get("platform", "")):
        keys.remove("platform")
    return keys


def with_absolute_paths(
    settings: dict[str, Any], folder: Path, studies: Collection[str]
) -> dict[str, Any]:
    return settings | {key: absolute(settings[key], folder) for key in file_keys(settings, studies)}


def part_of(settings: Mapping[str, Any]) -> str | None:
    """Give the sheet of a workbook, or the object of an R file, that a study names."""
    return next((str(settings[key]) for key in ("object", "sheet") if key in settings), None)


def files_behind(settings: dict[str, Any], key: str) -> list[str]:
    """Give the files for which a key stands: a pattern or an experiment's folder means several."""
    location = settings[key]
    if key == "path" and settings["kind"] == "atlas":
        return list(map(str, atlas_addresses.local_files(Path(location))))
    if key == "path" and settings["kind"] == "counts" and Path(location).is_absolute():
        return list(map(str, matching_files(location)))
    return [location]


def borrowed_from(settings: dict[str, Any], studies: Collection[str]) -> str | None:
    """Give "all" or a study's name if a list takes its tested genes from there."""
    tested: str | None = settings.get("tested")
    return tested if tested == "all" or tested in studies else None
