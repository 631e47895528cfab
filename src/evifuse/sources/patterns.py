"""Paths with wildcards, which stand for one file of each sample, or for shards."""

import glob
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import takewhile
from pathlib import Path

from evifuse.messages import InputError
from evifuse.sources.paths import real

_WILDCARD = re.compile(r"[*?]|\[.+\]")


def split_pattern(location: str) -> tuple[Path, str]:
    """Give the folder in which a pattern starts, and the rest. That is empty for a plain path.

    What exists is taken as written, so the name of a folder or file may hold `[` or `*`.
    """
    path = Path(location)
    if not path.is_absolute() or not _WILDCARD.search(location) or path.exists():
        return path, ""
    folder = next(parent for parent in path.parents if parent.is_dir())
    rest = path.relative_to(folder).as_posix()
    return (folder, rest) if _WILDCARD.search(rest) else (path, "")


def is_pattern(location: str) -> bool:
    return bool(split_pattern(location)[1])


def matching_files(location: str) -> list[Path]:
    """Give the files of a pattern in order, or else the one file that is named."""
    folder, pattern = split_pattern(location)
    if not pattern:
        return [folder]
    return [path for path in matches(pattern, folder) if not path.is_dir()]


def required_files(location: str) -> list[Path]:
    if files := matching_files(location):
        return files
    packed = matching_files(f"{location}.gz")
    raise InputError(
        f"no file matches {location}",
        "the files are compressed: add .gz to the pattern" if packed else "check the path",
    )


def empty_folders(location: str) -> list[Path]:
    """Give the folders that fit a pattern such as `*/quant.sf`, but lack the file."""
    folder, pattern = split_pattern(location)
    parts = Path(pattern).parts
    wild = [at for at, part in enumerate(parts[:-1]) if _WILDCARD.search(part)]
    if not wild or "**" in parts:
        return []
    used = {parent for file in matching_files(location) for parent in file.parents}
    found = matches("/".join(parts[: wild[-1] + 1]), folder)
    return [path for path in found if path.is_dir() and path not in used]


def matches(pattern: str, folder: Path = Path("/")) -> list[Path]:
    """Give what a pattern matches. A folder to which several links lead is searched once."""
    parts = Path(pattern).parts
    found = [folder]
    for part in (*parts, "*") if parts[-1] == "**" else parts:
        if part == "**":
            found = _with_subfolders(found)
        else:
            found = once_each(inner for outer in found for inner in _within(outer, part))
    return sorted(found, key=str)


def once_each(paths: Iterable[Path]) -> list[Path]:
    """Of the ways that lead to one entry of a folder, keep the one with the fewest links."""
    real_folder = cache(real)
    ways: dict[Path, list[Path]] = defaultdict(list)
    for path in paths:
        ways[real(path) if path.is_dir() else real_folder(path.parent) / path.name].append(path)
    return [min(own, key=_indirectness) if len(own) > 1 else own[0] for own in ways.values()]


def _indirectness(path: Path) -> tuple[int, int, Path]:
    return sum(own.is_symlink() for own in (path, *path.parents)), len(path.parts), path


def _with_subfolders(tops: list[Path]) -> list[Path]:
    """A link back to a folder that is being searched, or to one above it, is not followed."""
    found: dict[Path, Path] = {}
    waiting = [(_indirectness(top), top) for top in tops if top.is_dir()]
    above = {parent for _, top in waiting for parent in real(top).parents}
    heapify(waiting)
    while waiting:
        _, folder = heappop(waiting)
        if (place := real(folder)) not in found:
            found[place] = folder
            for inner in filter(Path.is_dir, _within(folder, "*")):
                if (target := real(inner)) not in above and target not in place.parents:
                    heappush(waiting, (_indirectness(inner), inner))
    return list(found.values())


def _within(folder: Path, part: str) -> list[Path]:
    # Unlike Path.glob, this leaves out hidden files, such as the ._ copies that macOS makes.
    return [folder / name for name in glob.glob(part, root_dir=folder)]  # noqa: PTH207


def common_start(names: Sequence[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)
