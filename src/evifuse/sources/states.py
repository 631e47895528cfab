"""The state in which this job found each file that it read, to tell later if it has changed."""

import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from evifuse.sources.cache import cache_path, file_sha256, is_url


class Reading(NamedTuple):
    state: str
    sha256: str


READINGS: dict[str, Reading] = {}
"""By path or URL. Each job starts them anew, and its stamp keeps them."""


def file_state(path: Path | str) -> str:
    """Give what changes whenever the file does, without reading it. Empty if it is absent."""
    try:
        file, link = os.stat(path), os.lstat(path)  # noqa: PTH116
    except OSError:
        return ""
    return f"{file.st_size} {file.st_mtime_ns} {file.st_ctime_ns} {link.st_ctime_ns}"


def changed_since(readings: Mapping[str, Reading]) -> list[str]:
    return [location for location, own in readings.items() if not _is_as_read(location, own)]


def _is_as_read(location: str, reading: Reading) -> bool:
    if not is_url(location):
        return file_state(location) == reading.state
    # Another run may have fetched the same bytes again, or the cache may have been copied.
    state = file_state(path := cache_path(location))
    return bool(state) and (state == reading.state or _sha256(path, state) == reading.sha256)


@cache
def _sha256(path: Path, _state: str) -> str:
    return file_sha256(path)
