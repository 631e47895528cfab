"""Warm workers: copies of a process that has imported the libraries already.

Starting Python, pandas and SciPy takes longer than most jobs do, and a job's first use of its
memory a fifth of its time. So a worker that has done a job well waits for another of the same
step. Nothing is scheduled here: the parent of the workers hands on what it is sent, says how it
ended, and ends all when its pipe closes. The system closes that pipe however the run ends.
"""

import ctypes
import gc
import multiprocessing
import os
import runpy
import signal
import socket
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, Self

_FORKING = multiprocessing.get_context("fork")
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# As Snakemake sets them for a job of one thread. The libraries read them once, on import.
_THREAD_LIMITS = (
    *("OMP_NUM_THREADS", "GOTO_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS"),
)
_SIGNAL_AT_PARENTS_DEATH = 1
# The options of glibc's `mallopt`: M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
_HEAP_BYTES = {-1: 2**28, -2: 2**24, -3: 2**25}
# What a usual run needs. A job imports anything else for itself.
_IMPORTED = (
    *(
        f"evifuse.steps.{step}"
        for step in ("study", "assembly", "analysis", "tables", "report_page")
    ),
    *(
        f"evifuse.studies.{module}"
        for module in ("matrices.load", "matrices.plain", "published.load")
    ),
    *("evifuse.runner.job", "encodings.cp437"),
    "pyarrow.pandas_compat",
)


class Named(list[Any]):
    """A job's inputs, outputs, parameters or wildcards: by position, and some by name."""

    def __init__(self, values: list[Any], names: Mapping[str, Any]) -> None:
        super().__init__(values)
        vars(self).update(names)

    def get(self, name: str) -> Any:
        return vars(self).get(name)


@dataclass(frozen=True, kw_only=True)
class Task:
    """A job's script, and what the script knows as `snakemake`."""

    number: int
    script: str
    rule: str
    input: Named
    output: Named
    params: Named
    wildcards: Named
    log: Named
    environment: dict[str, str]
    folder: str
    messages: str | None = None
    """A file for what it prints, in place of the terminal."""

    @property
    def step(self) -> tuple[str, str | None]:
        """One script serves many steps."""
        return self.script, self.params.get("step")


class Workers:
    """Enter it early: before any thread starts or lock is taken, and before NumPy is imported."""

    def __enter__(self) -> Self:
        # Imports and Snakemake's graph make many objects and little garbage.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        self._pipe, theirs = _FORKING.Pipe()
        self._parent = _FORKING.Process(target=_serve, args=(theirs, self._pipe))
        self._parent.start()
        theirs.close()
        self._used = False
        return self

    def __exit__(self, *_: object) -> None:
        self.end()
        # Python would otherwise search all of them for cycles as it ends.
        gc.freeze()

    def start(self, task: Task) -> None:
        self._used = True
        # If their parent is gone, `endings` tells.
        with suppress(OSError):
            self._pipe.send(task)

    def endings(self) -> Iterator[tuple[int, int]]:
        """Give each task's number and exit status as it ends, until the workers are stopped."""
        with suppress(EOFError, OSError):
            while True:
                yield self._pipe.recv()
        # A killed parent's pipe closes first. Until it is gone, its workers may still write.
        self._parent.join()

    def end(self) -> None:
        """As `stop`, and wait until none is left."""
        self.stop()
        self._parent.join()

    def stop(self) -> None:
        """End the jobs that are still running."""
        if not self._used:
            # It may still be importing.
            self._parent.kill()
        # A message could be taken for the rest of a task that Ctrl-C has cut short.
        with suppress(OSError), socket.socket(fileno=os.dup(self._pipe.fileno())) as ours:
            ours.shutdown(socket.SHUT_WR)


class _Worker:
    """Seen from its parent."""

    def __init__(self, step: object, not_its_own: Connection) -> None:
        self.step = step
        self.number: int | None = None
        """Of its task. None while it waits."""
        self.pipe, theirs = _FORKING.Pipe()
        self.process = _FORKING.Process(target=_work, args=(theirs, self.pipe, not_its_own))
        self.process.start()
        theirs.close()

    def start(self, task: Task) -> None:
        self.number = task.number
        # If it has died, `status` tells.
        with suppress(OSError):
            self.pipe.send(task)

    def status(self) -> int:
        """Give 0 if its task ended well, and else how the process ended."""
        with suppress(EOFError, OSError):
            return int(self.pipe.recv())
        self.process.join()
        return self.process.exitcode or 1

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _serve(pipe: Connection, other_end: Connection) -> None:
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    _import_the_steps()
    workers: list[_Worker] = []

    def dismiss(worker: _Worker) -> None:
        worker.stop()
        workers.remove(worker)

    try:
        while True:
            ready = wait([pipe, *(own.pipe for own in workers)])
            for worker in [own for own in workers if own.pipe in ready]:
                number, status, worker.number = worker.number, worker.status(), None
                if number is not None:
                    pipe.send((number, status))
                if status:
                    dismiss(worker)
            if pipe in ready:
                task = pipe.recv()
                waiting = [own for own in workers if own.number is None]
                if not (able := [own for own in waiting if own.step == task.step]):
                    # Their memory is of no use to this job.
                    for worker in waiting:
                        dismiss(worker)
                    workers += (able := [_Worker(task.step, pipe)])
                able[0].start(task)
    except (EOFError, OSError):
        return
    finally:
        for worker in workers:
            worker.stop()


def usual_modules() -> list[str]:
    from evifuse.methods.registry import METHODS

    methods = [own.implementation.split(":")[0] for own in METHODS.values() if own.by_default]
    return [*_IMPORTED, *(f"evifuse.methods.{module}" for module in methods)]


def _import_the_steps() -> None:
    for name in usual_modules():
        # The job that needs the module will report what is wrong with it.
        with suppress(Exception):
            import_module(name)
    # The collector would touch, and so copy, every page that a worker shares with this process.
    gc.freeze()


def _work(pipe: Connection, *not_its_own: Connection) -> None:
    """Do tasks until one fails, which ends the process."""
    for end in not_its_own:
        end.close()
    if control := getattr(ctypes.CDLL(None), "prctl", None):
        control(_SIGNAL_AT_PARENTS_DEATH, signal.SIGKILL)
    keep_freed_memory()
    while True:
        task = pipe.recv()
        if task.messages:
            with Path(task.messages).open("ab") as messages:
                os.dup2(messages.fileno(), 2)
        os.dup2(2, 1)
        os.environ.update(task.environment | dict.fromkeys(_THREAD_LIMITS, "1"))
        os.chdir(task.folder)
        runpy.run_path(task.script, init_globals={"snakemake": task}, run_name="__main__")
        sys.stdout.flush()
        pipe.send(0)
        gc.collect()


def keep_freed_memory() -> None:
    """glibc hands back each freed array, and getting its pages again takes a tenth of a job."""
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        for option, size in _HEAP_BYTES.items():
            set_option(option, size)
