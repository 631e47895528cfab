"""Read one sheet of an Excel or OpenDocument workbook as rows of text."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from evifuse.messages import InputError, Notes, did_you_mean, quoted
from evifuse.readers import limits, workbook_process
from evifuse.readers.unpacking import DAMAGE, check_size, damage_reported

_ABOUT_THE_OTHERS = re.compile(r"notes?|read ?me|legends?|info|about|contents", re.IGNORECASE)
_LEAST_MEMORY = 100 * limits.MB
_BYTES_OF_A_CELL = 42
"""What the library and Python keep for each cell that a sheet spans."""
_MEMORY_A_BYTE = 20
"""What they may keep beside that, for each byte of the unpacked workbook."""


def read_sheet(
    content: bytes, name: str, sheet: str | None, notes: Notes
) -> tuple[str, list[list[str]]]:
    """Give a sheet's name and rows. `sheet` may be left out when only one holds data."""
    with _opened(content, name) as (names, ask):
        if sheet is None and len(names) > 1:
            names = [own for own in names if ask("filled", own)] or names[:1]
        chosen = _only_sheet(names, name, notes) if sheet is None else _named(names, name, sheet)
        return chosen, ask("rows", chosen)


def sheet_names(content: bytes, name: str) -> list[str]:
    with _opened(content, name) as (names, _):
        return names


@contextmanager
def _opened(content: bytes, name: str) -> Iterator[tuple[list[str], Callable[..., Any]]]:
    """Open a workbook in another process, which may die of it. Give its sheets and a way to ask."""
    command = [sys.executable, "-P", "-S", workbook_process.__file__]
    pipe = subprocess.PIPE
    problem = "is damaged, locked with a password, or not a workbook"
    fix = "open it, and save it again as .xlsx or .csv"
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        ask = partial(_ask, process, name)
        try:
            with damage_reported(name, (OverflowError, *DAMAGE), problem, fix):
                yield ask(sys.path, content, *_allowance(content, name)), ask
        finally:
            process.kill()
            with suppress(BrokenPipeError):
                process.communicate()


def _ask(process: Any, name: str, *request: object) -> Any:
    try:
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        reply = pickle.load(process.stdout)
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        status = process.wait()
        if status > 0 and status != workbook_process.TOO_LARGE:
            raise ImportError("python-calamine cannot be run; install it again") from None
        raise InputError(
            f"{name} declares, spans or repeats its cells beyond the limit, "
            "or beyond the memory that there is",
            "delete any stray cells far from the table, or save the sheet as .csv",
        ) from None
    if isinstance(reply, ValueError):
        raise reply
    return reply


def _allowance(content: bytes, name: str) -> tuple[int, int, int, int]:
    """Give the most memory, and the most that a sheet may span, fill and hold of characters."""
    size = packed = len(content)
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_size(name, size, packed, limits.WHOLE_BYTES)
    span = min(max(limits.SHEET_CELLS_A_BYTE * packed, limits.SHEET_CELLS_FROM), limits.SHEET_CELLS)
    cells = max(limits.CELLS_A_BYTE * packed, limits.CELLS_A_BYTE_FROM)
    characters = max(limits.EXPANSION * packed, limits.EXPANSION_FROM_BYTES)
    return _LEAST_MEMORY + _BYTES_OF_A_CELL * span + _MEMORY_A_BYTE * size, span, cells, characters


def _only_sheet(names: list[str], name: str, notes: Notes) -> str:
    with_data = [sheet for sheet in names if not _ABOUT_THE_OTHERS.fullmatch(sheet.strip())]
    if len(with_data) == 1 < len(names):
        text = f"of the sheets {quoted(names)} in {name}, '{with_data[0]}' was read"
        notes.add("data_chosen", text)
        return with_data[0]
    if len(names) != 1:
        raise InputError(
            f"{name} has {len(names)} sheets",
            f"found: {quoted(names, limit=30)}",
            "set `sheet` to one of these, or save that sheet as a file of its own",
        )
    return names[0]


def _named(names: list[str], name: str, sheet: str) -> str:
    for candidate in names:
        if candidate.strip().casefold() == sheet.strip().casefold():
            return candidate
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"{name} has no sheet '{sheet}'",
        did_you_mean(sheet, names),
        f"found: {quoted(names, limit=30)}",
    )
