"""The files and URLs that settings name."""

import glob
import os
import re
from collections.abc import Collection
from itertools import takewhile
from pathlib import Path

from evifuse.frozen import Settings
from evifuse.kinds.declaration import EXAMPLE
from evifuse.kinds.registry import KINDS
from evifuse.sources.cache import is_url
from evifuse.sources.organisms import organism_url
from evifuse.sources.paths import anchored

_FILE_KEYS = {key for kind in KINDS.values() for key in kind.spec.files}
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


def with_absolute_paths(settings: Settings, folder: Path, studies: Collection[str]) -> Settings:
    keys = _FILE_KEYS & settings.keys()
    if settings.get("tested") == "all" or settings.get("tested") in studies:
        keys.remove("tested")
    if _PLATFORM_WORD.fullmatch(settings.get("platform", "")):
        keys.remove("platform")
    return settings | {key: absolute(settings[key], folder) for key in keys}
