"""The frame around every script: its log, its stamp, and a clear message when it fails."""

import errno
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import Any

from evifuse.messages import InputError
from evifuse.outdir.failures import (
    MORE_MEMORY,
    Cause,
    forget_failure,
    job_name,
    record_failure,
    why_killed,
)
from evifuse.outdir.freshness import write_stamp
from evifuse.outdir.layout import Layout
from evifuse.outdir.locks import job_at_work
from evifuse.outdir.provenance import withdraw_provenance
from evifuse.sources.states import READINGS

_REMEDIES = {
    errno.ENOSPC: "the disk is full: free some space, or choose another folder, and run again",
    errno.EDQUOT: "the disk quota is used up: free some space, and run again",
    errno.EFBIG: "the file is larger than the system allows: raise `ulimit -f`, and run again",
    errno.EACCES: "change the permissions, or choose a file or folder that you may use",
    errno.EPERM: "change the permissions, or choose a file or folder that you may use",
    errno.EROFS: "choose a folder that is writable, with --outdir",
    errno.ENOTDIR: "a file stands where a folder is needed: correct the path",
}


def explain_system_error(error: OSError) -> InputError:
    place = f" ({error.filename})" if error.filename else ""
    return InputError(f"{error.strerror or error}{place}", _REMEDIES.get(error.errno or 0, ""))


@contextmanager
def running(snakemake: Any) -> Iterator[Layout]:
    """Run a script's work. If it succeeds, write `params.digest` to `output.stamp`, if any."""
    log, name = Path(snakemake.log[0]), job_name(snakemake.rule, snakemake.wildcards)
    layout = Layout.around(log)
    READINGS.clear()
    try:
        with job_at_work(layout), log.open("w", encoding="utf-8", buffering=1) as stream:
            record_failure(log, Cause.SILENCE, f"{name}: {why_killed(None)}")
            if any(layout.work not in Path(output).parents for output in snakemake.output):
                withdraw_provenance(layout)
            with redirect_stderr(stream):
                yield layout
            if stamp := snakemake.output.get("stamp"):
                write_stamp(Path(stamp), snakemake.params.digest)
            forget_failure(log)
    except Exception as error:
        cause, message = _explained(error, name, log)
        # A full disk may refuse any of the three, which must not cost the others.
        with suppress(OSError):
            record_failure(log, cause, message)
        with suppress(OSError):
            print(f"error: {message}", file=sys.stderr)
        with suppress(OSError), log.open("a", encoding="utf-8") as stream:
            traceback.print_exc(file=stream)
        sys.exit(1)


def _explained(error: Exception, name: str, log: Path) -> tuple[Cause, str]:
    if isinstance(error, InputError):
        return Cause.INPUT, str(error)
    if isinstance(error, OSError):
        return Cause.SYSTEM, f"{name}: {explain_system_error(error)}"
    if isinstance(error, MemoryError):
        return Cause.SYSTEM, f"{name}: out of memory\n  {MORE_MEMORY}"
    return Cause.FAULT, f"unexpected fault in {name}: {error!r}\n  please report it, with {log}"
