"""Why each job of the latest run failed, kept in files, since jobs may run on other hosts."""

import signal
from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum
from pathlib import Path

from evifuse.atomic import replacing
from evifuse.outdir.layout import Layout

MORE_MEMORY = "run fewer jobs at once with --cores, or give it more memory"
_CRASHES = (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGILL, signal.SIGFPE)


class Cause(StrEnum):
    INPUT = "input"
    """Trying again cannot mend it."""
    SYSTEM = "system"
    FAULT = "fault"
    SILENCE = "silence"
    """Left as a job starts, and taken back if it lives to say how it ended."""


def job_name(rule: str, wildcards: Iterable[object]) -> str:
    return " ".join([rule, *(f"'{value}'" for value in wildcards)])


def why_killed(number: int | None, log: Path | None = None) -> str:
    """Give the likely cause of an end by this signal, or by an unknown one."""
    if number is None:
        return f"it was killed, most likely for lack of memory or time\n  {MORE_MEMORY}"
    killed = f"it was killed by signal {number} ({signal.strsignal(number)})"
    if number == signal.SIGKILL:
        return f"{killed}, most likely for lack of memory\n  {MORE_MEMORY}"
    if number in _CRASHES:
        return (
            f"{killed}: a library crashed, on a damaged file or for lack of memory\n"
            f"  if it is neither, please report it{f', with {log}' if log else ''}"
        )
    return f"{killed}, by a user or at a limit such as that on time\n  run it again"


def record_failure(log: Path, cause: Cause, message: str) -> None:
    """It replaces whatever was recorded of the job with this log."""
    with replacing(_file(log, cause)) as partial:
        # Write over the record of silence: on a full disk, its block is the only one to be had.
        with suppress(FileNotFoundError):
            _file(log, Cause.SILENCE).replace(partial)
        forget_failure(log)
        partial.touch()
        with partial.open("r+", encoding="utf-8", newline="") as file:
            file.write(message)
            file.truncate()


def forget_failure(log: Path, causes: Iterable[Cause] = Cause) -> None:
    for cause in causes:
        _file(log, cause).unlink(missing_ok=True)


def met_bad_input(log: Path) -> bool:
    return _file(log, Cause.INPUT).exists()


def read_failures(layout: Layout) -> dict[str, Cause]:
    """Give the cause of each distinct message."""
    failures = {}
    for path in sorted(layout.errors.glob("[!.]*")):
        with suppress(FileNotFoundError, ValueError):
            failures[path.read_text(encoding="utf-8")] = Cause(path.suffix[1:])
    return failures


def _file(log: Path, cause: Cause) -> Path:
    layout = Layout.around(log)
    return layout.errors / f"{'-'.join(log.relative_to(layout.logs).parts)}.{cause}"
