"""Show how far a run has come, while Snakemake's own chatter goes to a log."""

import os
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self, TextIO

from evifuse.cli.terminal import printable
from evifuse.config.problems import Failures
from evifuse.outdir.failures import Cause, read_failures
from evifuse.outdir.layout import Layout

_SECONDS_BETWEEN_LOOKS = 0.5
_BAR_WIDTH = 24


class Progress:
    """Listens to Snakemake. A terminal gets one line that is redrawn; a file, a line per job.

    Without a log, Snakemake keeps the terminal and nothing is drawn. If it turns out to be doing
    something other than a run, what it said is shown afterwards.
    """

    def __init__(self, layout: Layout, log: Path | None, told: Failures) -> None:
        self.is_run = False
        self.total = 0
        self.told = told
        """The failures that were shown as they happened."""
        self._layout, self._log = layout, log
        self._done = 0
        self._jobs_started = False
        self._drawn = ""
        self._running: dict[int, str] = {}
        self._downloads: dict[Path, int] = {}
        self._screen: TextIO | None = None
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        if self._log:
            self._divert_output(self._log)
            stop = threading.Event()
            watcher = threading.Thread(target=self._watch, args=[stop], daemon=True)
            watcher.start()
            self._exits.callback(self._draw, "")
            self._exits.callback(watcher.join)
            self._exits.callback(stop.set)
        return self

    def __exit__(self, stopped_by: type[BaseException] | None, *_: object) -> None:
        self._exits.close()
        if self._log and (stopped_by is SystemExit or not (self.is_run or stopped_by)):
            with self._log.open("rb") as file:
                file.seek(self._earlier_bytes)
                sys.stderr.write(file.read().decode(errors="replace"))

    def began(self) -> None:
        self.is_run = True

    def planned(self, jobs: int) -> None:
        self.total = jobs

    def started(self, number: int, rule: str, wildcards: list[str], log: str) -> None:
        self._jobs_started = True
        self._running[number] = " ".join([rule.replace("_", " "), *wildcards])
        if rule == "fetch":
            self._downloads[Path(log)] = 0
        self._draw(self._status())

    def ended(self, number: int, *, well: bool) -> None:
        label = self._running.pop(number, None)
        if label and well:
            self._done += 1
            if self._screen and not self._screen.isatty():
                self._say(f"[{self._done}/{self.total}] {label}")
        self._draw(self._status())

    def failures(self) -> dict[str, Cause]:
        """Give the messages of the jobs that failed. Until one starts, those on disk are old."""
        return read_failures(self._layout) if self._jobs_started else {}

    def _divert_output(self, log: Path) -> None:
        """Send the messages of this process and its jobs to the log, and keep the screen."""
        log.parent.mkdir(parents=True, exist_ok=True)
        screen = os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="replace")
        self._screen = self._exits.enter_context(screen)
        with log.open("ab") as file:
            self._earlier_bytes = file.tell()
            sys.stderr.flush()
            self._exits.callback(_restore_stderr, os.dup(2))
            os.dup2(file.fileno(), 2)

    def _watch(self, stop: threading.Event) -> None:
        while not stop.wait(_SECONDS_BETWEEN_LOOKS):
            for log, shown in list(self._downloads.items()):
                with suppress(OSError):
                    lines = log.read_text(encoding="utf-8", errors="replace").split("\n")[:-1]
                    self._downloads[log] = len(lines)
                    for line in lines[shown:]:
                        if line.startswith("downloading"):
                            self._say(line)
            for message, cause in self.failures().items():
                if cause != Cause.SILENCE and self.told.is_new(message):
                    self._say(f"error: {message}")

    def _status(self) -> str:
        if not self.total:
            return ""
        filled = _BAR_WIDTH * self._done // self.total
        running = ", ".join(list(self._running.values()))
        return f"[{'#' * filled:.<{_BAR_WIDTH}}] {self._done}/{self.total}  {running}"

    def _say(self, text: str) -> None:
        if self._screen:
            self._draw("")
            print(printable(text), file=self._screen, flush=True)
            self._draw(self._status())

    def _draw(self, line: str) -> None:
        if self._screen and line != self._drawn and self._screen.isatty():
            self._drawn = line
            width = os.get_terminal_size(self._screen.fileno()).columns or 80
            print(f"\r\033[K{line[: width - 1]}", end="", file=self._screen, flush=True)


def _restore_stderr(saved: int) -> None:
    with suppress(OSError):
        sys.stderr.flush()
    os.dup2(saved, 2)
    os.close(saved)
