"""Read a workbook with calamine, as a script in a process of its own.

The library allocates whatever a workbook declares or spans, and aborts when that fails. Requests
and replies are pickled on standard input and output. Nothing of evifuse is imported, to start fast.
"""

import datetime
import io
import os
import pickle
import resource
import sys
import threading
import time
from typing import Any

TOO_LARGE = 3
"""The exit status when a limit is passed."""
_BLANKS_A_CELL = 5
"""So many empty cells cost about as much as a filled one."""


def _serve() -> None:
    """Reply with the sheets' names, and then for each sheet with its rows or whether it has any."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.path[:], content, memory, *most = pickle.load(sys.stdin.buffer)
    from python_calamine import CalamineWorkbook

    threading.Thread(target=_watch, args=(_peak_bytes() + memory,), daemon=True).start()
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        _reply(workbook.sheet_names)
        while True:
            wanted, name = pickle.load(sys.stdin.buffer)
            sheet = workbook.get_sheet_by_name(name)
            _reply(_rows(sheet, *most) if wanted == "rows" else bool(sheet.start))
            del sheet
    except MemoryError:
        os._exit(TOO_LARGE)
    # A panic in the library's Rust is no Exception.
    except BaseException as error:
        if "limit exceeded" in str(error):  # The newest versions have a limit of their own.
            os._exit(TOO_LARGE)
        _reply(ValueError(str(error)))


def _reply(value: object) -> None:
    pickle.dump(value, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _watch(most_bytes: int) -> None:
    """macOS does not enforce a limit on memory, so it is watched."""
    while _peak_bytes() < most_bytes:
        time.sleep(0.02)
    os._exit(TOO_LARGE)


def _peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def _rows(sheet: Any, span: int, cells: float, characters: int) -> list[list[str]]:
    """A blank row is given without cells."""
    last_row, last_column = sheet.end or (0, 0)
    if (last_row + 1) * (last_column + 1) > span:
        raise MemoryError
    rows = sheet.to_python(skip_empty_area=False)
    for at, row in enumerate(rows):
        blanks = row.count("")
        rows[at] = row = list(map(_as_text, row)) if blanks < len(row) else []
        if row:
            cells -= len(row) - blanks + blanks / _BLANKS_A_CELL
            characters -= sum(map(len, row))
        if cells < 0 or characters < 0:
            raise MemoryError
    return list(rows)


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


if __name__ == "__main__":
    _serve()
