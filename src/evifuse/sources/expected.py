"""Tell a short download that is data from a server's excuse sent with status 200."""

import re
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path

from evifuse.messages import InputError, Notes
from evifuse.readers import limits
from evifuse.readers.geo.formats import geo_format
from evifuse.readers.grid import Grid, open_grid
from evifuse.readers.stored.formats import is_stored
from evifuse.readers.unpacking import archive_members, is_workbook, open_bytes
from evifuse.sources.cache import SHORT_BYTES

_SENTENCE = re.compile(r"\b[A-Za-z][a-z]{2,}:? \S")
_EXCUSES = {"error", "null", *(status.phrase.casefold() for status in HTTPStatus)}


def check_numbers(path: Path) -> None:
    _check(path, "table of numbers", lambda grid: _is_table(grid) and bool(grid.layout.numeric))


def check_table(path: Path) -> None:
    _check(path, "table", _is_table)


def check_list(path: Path) -> None:
    _check(path, "list of genes", _is_list)


def _check(path: Path, wanted: str, fits: Callable[[Grid], bool]) -> None:
    # A long file is no excuse, and its faults are for its reader to name.
    if path.stat().st_size > SHORT_BYTES or archive_members(path):
        return
    with open_bytes(path, limits.STREAM_BYTES) as stream:
        start = stream.peek(512)[:512]
    if is_workbook(start) or is_stored(start) or geo_format(path):
        return
    with open_grid(path, Notes()) as grid:
        if not fits(grid):
            words = " ".join(start.decode(errors="replace").split())[:80]
            raise InputError(f"{path.name} holds no {wanted}, but begins {words!r}")


def _is_table(grid: Grid) -> bool:
    rows = len(grid.head) + grid.layout.has_header
    return len(grid.layout.names) > 1 and rows > 1 and not _is_prose(grid)


def _is_list(grid: Grid) -> bool:
    return not _is_prose(grid)


def _is_prose(grid: Grid) -> bool:
    """A few lines that each begin like a sentence, or are the name of an HTTP status."""
    rows = [row.cells for row in grid.above + grid.head]
    even = len(rows) > 2 and min(map(len, rows)) == max(map(len, rows)) > 1
    if even or grid.separator == "\t" or (grid.layout.has_header and grid.layout.numeric):
        return False
    starts = [" ".join(cells) if grid.separator == " " else cells[0] for cells in rows]
    return len(rows) < 10 and all(
        _SENTENCE.search(start) or start.casefold().strip(".!") in _EXCUSES for start in starts
    )
