"""Whole runs, cold and on two cores, by the clock."""

import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import REPEATS, Row, Usage, check_agreement, run_command
from evifuse.cli.config_file import plan_from

PROSTATE = Path(__file__).resolve().parents[2] / "shared/data/prostate"
R_SCRIPT = Path(__file__).with_suffix(".R")
EVIFUSE = Path(sys.executable).with_name("evifuse")
PLAIN_R = "R script, one core: limma, Fisher and Stouffer, their tables, no report"
EMPTY_JOBS = """
rule all:
    input: expand("out/{{number}}", number=range({jobs}))
rule empty:
    output: touch("out/{{number}}")
    script: "empty.py"
"""


def _write_config(folder: Path, files: dict[str, tuple[Path, Path]]) -> None:
    rows = [(name, "expression", *paths, "label", 1, 0) for name, paths in files.items()]
    columns = ["name", "kind", "path", "samples", "column", "case", "control"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "studies.csv", index=False)
    (folder / "config.yaml").write_text("studies: studies.csv\noutdir: out\n")


def _cold(command: Sequence[str | Path], folder: Path, output: str) -> Usage:
    for leftover in (output, ".snakemake"):
        shutil.rmtree(folder / leftover, ignore_errors=True)
    (folder / output).mkdir()
    return run_command(command, cwd=folder)


def _ours(folder: Path) -> Usage:
    return _cold([EVIFUSE, "run", "config.yaml", "--cores", "2"], folder, "out")


def _plain_r(folder: Path) -> Usage:
    """Run R after the product, and check that both give the same Fisher p-values."""
    usage = _cold(["Rscript", R_SCRIPT, "studies.csv", "r"], folder, "r")
    ours, theirs = (
        pd.read_csv(folder / name, sep="\t", index_col="gene", keep_default_na=False)
        for name in ("out/analyses/fisher.tsv", "r/fisher.tsv")
    )
    in_range = theirs["p"][theirs["p"] > 1e-300]
    check_agreement(ours["log10_p"][in_range.index] * np.log(10), np.log(in_range))
    return usage


def _median(usages: Sequence[Usage]) -> float:
    return statistics.median(usage.wall_seconds for usage in usages)


def prostate() -> Iterator[Row]:
    names = ("welsh", "varambally", "nanni", "tomlins")
    files = {n: (PROSTATE / f"{n}.csv.gz", PROSTATE / f"{n}.samples.csv") for n in names}
    with tempfile.TemporaryDirectory() as scratch:
        folder, empty = Path(scratch), Path(scratch, "empty")
        _write_config(folder, files)
        jobs = len(plan_from(folder / "config.yaml").jobs)
        empty.mkdir()
        (empty / "Snakefile").write_text(EMPTY_JOBS.format(jobs=jobs))
        (empty / "empty.py").write_text("import pandas, scipy.special\n")
        snakemake = [sys.executable, "-m", "snakemake", "--cores", "2", "--scheduler", "greedy"]
        rounds = [
            (_ours(folder), _cold(snakemake, empty, "out"), _plain_r(folder))
            for _ in range(REPEATS)
        ]
    ours, idle, plain = map(_median, zip(*rounds, strict=True))
    work = "Whole run, four prostate studies"
    yield Row.within(work, ours, f"{jobs} Snakemake jobs that only import", idle, times=1.7)
    yield Row.within(work, ours, PLAIN_R, plain)


def _simulate(folder: Path, studies: int) -> dict[str, tuple[Path, Path]]:
    """20,000 genes x 100 samples each; a twentieth of the genes differ."""
    rng = np.random.default_rng(1)
    genes, samples = [f"G{n}" for n in range(20_000)], [f"S{n}" for n in range(100)]
    label, level = np.arange(100) % 2, rng.normal(8, 1.5, (20_000, 1))
    effect = rng.normal(0, 0.3, 20_000) * (rng.random(20_000) < 0.05)
    spread = 0.5 * np.sqrt(8 / rng.chisquare(8, (20_000, 1)))
    pd.DataFrame({"label": label}, samples).to_csv(folder / "samples.csv")
    for study in range(studies):
        values = level + np.outer(effect, label) + spread * rng.normal(size=(20_000, 100))
        pd.DataFrame(values.round(3), genes, samples).to_csv(folder / f"s{study}.csv")
    return {f"s{n}": (folder / f"s{n}.csv", folder / "samples.csv") for n in range(studies)}


def hundred_studies() -> Iterator[Row]:
    repeats = 3
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        files = _simulate(folder, 100)
        _write_config(folder, dict(list(files.items())[:10]))
        ten = [_ours(folder) for _ in range(repeats)]
        _write_config(folder, files)
        hundred = [_ours(folder) for _ in range(repeats)]
        plain = [_plain_r(folder) for _ in range(repeats)]
    work = f"Whole run, 100 studies of 20,000 x 100 (median of {repeats})"
    yield Row.within(work, _median(hundred), "the same with 10 studies", _median(ten), times=11)
    yield Row.within(work, _median(hundred), PLAIN_R, _median(plain))
    peak = max(usage.peak_bytes for usage in hundred)
    yield Row.memory("Whole run, 100 studies: the largest job", peak, limit_mb=1500)


def help_text() -> Iterator[Row]:
    ours, python = (
        _median([run_command(command) for _ in range(REPEATS)])
        for command in ([EVIFUSE, "--help"], [sys.executable, "-c", "pass"])
    )
    times = f"{ours:.3f} s", "starting Python", f"{python:.3f} s"
    yield Row("`evifuse --help`", *times, times[0], "at most 0.2 s", ours <= 0.2)


CASES = {"help": help_text, "prostate_run": prostate, "hundred_studies": hundred_studies}
