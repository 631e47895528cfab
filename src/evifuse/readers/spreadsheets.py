"""Read one sheet of an Excel or OpenDocument workbook as rows of text."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from evifuse.messages import InputError, Notes, did_you_mean, quoted
from evifuse.readers import limits, workbook_process
from evifuse.readers.unpacking import DAMAGE, check_size

_ABOUT_THE_OTHERS = re.compile(r"notes?|read ?me|legends?|info|about|contents", re.IGNORECASE)
_LEAST_MEMORY = 100 * limits.MB
_BYTES_OF_A_CELL = 42
"""What the library and Python keep for each cell that a sheet spans."""
_MEMORY_A_BYTE = 20
"""What they may keep beside that, for each byte of the unpacked workbook."""


class _Workbook:
    """A workbook that is open in another process, which may die of it."""

    def __init__(self, process: Any, content: bytes, name: str) -> None:
        self._process, self._name = process, name
        by_size = max(limits.SHEET_CELLS_A_BYTE * len(content), limits.SHEET_CELLS_FROM)
        span = min(by_size, limits.SHEET_CELLS)
        memory = _LEAST_MEMORY + _BYTES_OF_A_CELL * span + _MEMORY_A_BYTE * _size(content, name)
        most = (
            span,
            max(limits.CELLS_A_BYTE * len(content), limits.CELLS_A_BYTE_FROM),
            max(limits.EXPANSION * len(content), limits.EXPANSION_FROM_BYTES),
        )
        self.sheet_names: list[str] = self._ask(sys.path, content, memory, most)

    def is_filled(self, sheet: str) -> bool:
        return bool(self._ask(sheet, False))

    def rows(self, sheet: str) -> list[list[str]]:
        return list(self._ask(sheet, True))

    def _ask(self, *request: object) -> Any:
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            reply = pickle.load(self._process.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            status = self._process.wait()
            if status > 0 and status != workbook_process.TOO_LARGE:
                raise ImportError("python-calamine cannot be run; install it again") from None
            raise InputError(
                f"{self._name} declares, spans or repeats its cells beyond the limit, "
                "or beyond the memory that there is",
                "delete any stray cells far from the table, or save the sheet as .csv",
            ) from None
        if isinstance(reply, ValueError):
            raise reply
        return reply


def read_sheet(
    content: bytes, name: str, sheet: str | None, notes: Notes
) -> tuple[str, list[list[str]]]:
    """Give a sheet's name and rows. `sheet` may be left out when only one holds data."""
    with _opened(content, name) as workbook:
        chosen = (
            _only_sheet(workbook, name, notes) if sheet is None else _named(workbook, name, sheet)
        )
        return chosen, workbook.rows(chosen)


def sheet_names(content: bytes, name: str) -> list[str]:
    with _opened(content, name) as workbook:
        return workbook.sheet_names


@contextmanager
def _opened(content: bytes, name: str) -> Iterator[_Workbook]:
    command = [sys.executable, "-P", "-S", workbook_process.__file__]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        try:
            yield _Workbook(process, content, name)
        except InputError:
            raise
        except (OverflowError, *DAMAGE) as error:
            raise InputError(
                f"{name} is damaged, locked with a password, or not a workbook ({error})",
                "open it, and save it again as .xlsx or .csv",
            ) from None
        finally:
            process.kill()
            with suppress(BrokenPipeError):
                process.communicate()


def _size(content: bytes, name: str) -> int:
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return len(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_size(name, size, len(content), limits.WHOLE_BYTES)
    return size


def _only_sheet(workbook: _Workbook, name: str, notes: Notes) -> str:
    names = workbook.sheet_names
    if len(names) > 1:
        names = [sheet for sheet in names if workbook.is_filled(sheet)] or names[:1]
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


def _named(workbook: _Workbook, name: str, sheet: str) -> str:
    for candidate in workbook.sheet_names:
        if candidate.strip().casefold() == sheet.strip().casefold():
            return candidate
    if sheet.isdecimal() and 1 <= int(sheet) <= len(workbook.sheet_names):
        return workbook.sheet_names[int(sheet) - 1]
    raise InputError(
        f"{name} has no sheet '{sheet}'",
        did_you_mean(sheet, workbook.sheet_names),
        f"found: {quoted(workbook.sheet_names, limit=30)}",
    )
