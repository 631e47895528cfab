"""Time the product and its peers.

A module of this package offers its cases as `CASES: dict[str, Case]`, and as `ON_REQUEST` those
too long to run unasked. A case first checks that the product and its peer agree, then times both,
and gives rows of the table.
"""

import functools
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

REPEATS = 5


@dataclass(frozen=True)
class Row:
    """One line of the table."""

    work: str
    ours: str
    beside: str
    theirs: str
    result: str
    target: str = ""
    met: bool | None = None

    @classmethod
    def faster(cls, work: str, ours: float, beside: str, theirs: float, *, times: float) -> Self:
        """The product, in seconds, should be so many times faster than its peer."""
        ratio = theirs / ours
        texts = f"{_digits(ratio)}x faster", f"{times:g}x faster"
        return cls(work, _seconds(ours), beside, _seconds(theirs), *texts, ratio >= times)

    @classmethod
    def within(
        cls, work: str, ours: float, beside: str, theirs: float, *, times: float | None = None
    ) -> Self:
        """The product should take at most this multiple of its peer's time; None sets no target."""
        ratio = ours / theirs
        target = ("", None) if times is None else (f"at most {times:g}x", ratio <= times)
        result = f"{_digits(ratio)}x the time"
        return cls(work, _seconds(ours), beside, _seconds(theirs), result, *target)

    @classmethod
    def memory(cls, work: str, peak_bytes: int, *, limit_mb: float) -> Self:
        peak = f"{peak_bytes / 1e6:,.0f} MB"
        return cls(work, peak, "", "", peak, f"under {limit_mb:,g} MB", peak_bytes < limit_mb * 1e6)


Case = Callable[[], Iterable[Row]]


def _digits(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _seconds(seconds: float) -> str:
    return f"{_digits(seconds)} s"


def cpu_seconds(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """Give the median processor time of a call."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def check_agreement(ours: np.ndarray, theirs: np.ndarray, tolerance: float = 1e-6) -> None:
    """Stop unless two sets of log p-values agree: this is a relative tolerance on p."""
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance, err_msg="R disagrees")


@dataclass(frozen=True, kw_only=True)
class RPeer:
    """R code to compare with. Loading packages and data is not timed."""

    packages: Sequence[str] = ()
    data: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Each becomes a numeric vector or matrix of that name; NaN becomes NA."""
    setup: str = ""
    timed: str

    def answer(self, expression: str) -> np.ndarray:
        """Run the work once, and give the value of an R expression as a flat array."""
        return self._evaluate(f"{self.timed}\nanswer <- {expression}")

    def cpu_seconds(self, repeats: int = REPEATS) -> float:
        """Give the median processor time of the work, after one run to warm up."""
        timing = f"sum(system.time({{ {self.timed} }})[c('user.self', 'sys.self')])"
        return float(np.median(self._evaluate(f"answer <- replicate({repeats + 1}, {timing})")[1:]))

    def _evaluate(self, code: str) -> np.ndarray:
        lines = [f"suppressMessages(library({package}))" for package in self.packages]
        with tempfile.TemporaryDirectory() as folder:
            for name, values in self.data.items():
                np.asarray(values, dtype=float).T.tofile(Path(folder, name))
                lines += [f"{name} <- readBin('{name}', 'double', {values.size})"]
                lines += [f"{name}[is.nan({name})] <- NA"]
                if values.ndim == 2:
                    lines += [f"dim({name}) <- c{values.shape}"]
            lines += [self.setup, code, "writeBin(as.double(answer), 'answer.bin')"]
            Path(folder, "peer.R").write_text("\n".join(lines))
            subprocess.run(["Rscript", "peer.R"], cwd=folder, check=True, stdout=sys.stderr)
            return np.fromfile(Path(folder, "answer.bin"))


@functools.cache
def yardstick_p_values() -> np.ndarray:
    """A million genes in eight studies. A tenth differ, each in about half of the studies."""
    rng = np.random.default_rng(1)
    p = 1 - rng.random((1_000_000, 8))
    p[:100_000] **= np.where(rng.random((100_000, 8)) < 0.5, 8, 1)
    return rng.permutation(p)


def yardstick_peer() -> RPeer:
    """B: Fisher's method with q-values on those p-values. It leaves `combined` and `q`."""
    return RPeer(
        packages=["metapod"],
        data={"p": yardstick_p_values()},
        setup="studies <- lapply(seq_len(ncol(p)), function(j) p[, j])",
        timed="combined <- parallelFisher(studies)$p.value; q <- p.adjust(combined, 'BH')",
    )


YARDSTICK = "B: metapod `parallelFisher` + `p.adjust`, 1e6 x 8"


@functools.cache
def yardstick_seconds() -> float:
    return yardstick_peer().cpu_seconds()


@dataclass(frozen=True)
class Usage:
    wall_seconds: float
    cpu_seconds: float
    peak_bytes: int
    """The resident memory of the command's largest single process."""


# A child inherits its parent's peak memory, so a small process has to start the command.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(status)
"""


def run_command(command: Sequence[str | Path], cwd: Path | None = None) -> Usage:
    """Run a command to its end. Its output is shown only if it fails."""
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(launch, cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stderr[-4000:]}")
    wall, cpu, peak = done.stdout.split()
    return Usage(float(wall), float(cpu), int(peak) * (1 if sys.platform == "darwin" else 1024))
