"""Whole runs, cold and on two cores, by the clock."""

import io
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.harness import REPEATS, Row, Usage, check_agreement, run_command
from evifuse.outdir.result_tables import frame_of
from evifuse.outdir.tsv import print_tsv, write_tsv

PROSTATE = Path(__file__).resolve().parents[2] / "shared/data/prostate"
R_SCRIPT = Path(__file__).with_suffix(".R")
EVIFUSE = Path(sys.executable).with_name("evifuse")
PLAIN_R = "R script, one core: limma, Fisher and Stouffer, their tables, no report"


def _write_config(folder: Path, files: dict[str, tuple[Path, Path]]) -> None:
    rows = [(name, "expression", *paths, "label", 1, 0) for name, paths in files.items()]
    columns = ["name", "kind", "path", "samples", "column", "case", "control"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "studies.csv", index=False)
    (folder / "config.yaml").write_text("studies: studies.csv\noutdir: out\n")


def _cold(command: Sequence[str | Path], folder: Path, output: str) -> Usage:
    shutil.rmtree(folder / output, ignore_errors=True)
    (folder / output).mkdir()
    return run_command(command, cwd=folder)


def _ours(folder: Path) -> Usage:
    return _cold([EVIFUSE, "run", "config.yaml", "--cores", "2"], folder, "out")


def _plain_r(folder: Path, name: str, ours: str, column: str) -> Usage:
    """Run R after the product, and check that both give the same p-values in the named table."""
    usage = _cold(["Rscript", R_SCRIPT, "studies.csv", "r"], folder, "r")
    own, theirs = (
        pd.read_csv(folder / table / f"{name}.tsv", sep="\t", index_col=0, keep_default_na=False)
        for table in (f"out/{ours}", "r")
    )
    in_range = theirs[column][theirs[column] > 1e-300]
    check_agreement(own["log10_p"][in_range.index] * np.log(10), np.log(in_range))
    return usage


def _median(usages: Sequence[Usage]) -> float:
    return statistics.median(usage.wall_seconds for usage in usages)


def _prostate_files() -> dict[str, tuple[Path, Path]]:
    names = ("welsh", "varambally", "nanni", "tomlins")
    return {n: (PROSTATE / f"{n}.csv.gz", PROSTATE / f"{n}.samples.csv") for n in names}


def prostate() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _write_config(folder, _prostate_files())
        rounds = [
            (_ours(folder), _plain_r(folder, "fisher", "analyses", "p")) for _ in range(REPEATS)
        ]
    ours, plain = map(_median, zip(*rounds, strict=True))
    yield Row.within("Whole run, four prostate studies", ours, PLAIN_R, plain, times=4)


def _with_setting(setting: str, what: str, times: float) -> Iterator[Row]:
    repeats, rounds = 3, []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for _ in range(repeats):
            _write_config(folder, _prostate_files())
            plain = _ours(folder)
            with (folder / "config.yaml").open("a") as config:
                config.write(f"{setting}\n")
            rounds.append((_ours(folder), plain))
    asked, plain_run = map(_median, zip(*rounds, strict=True))
    work = f"The prostate run with {what} (median of {repeats})"
    yield Row.within(work, asked, "the same without", plain_run, times=times)


def prostate_shuffles() -> Iterator[Row]:
    return _with_setting("shuffles: 200", "200 shuffles", times=10)


def prostate_gene_sets() -> Iterator[Row]:
    sets = PROSTATE.with_name("genesets") / "ReactomePathways.gmt.zip"
    return _with_setting(f"gene_sets: {sets}", "Reactome's gene sets", times=2.5)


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
        columns = {"gene": np.array(genes, dtype=object)}
        columns |= zip(samples, values.round(3).T, strict=True)
        print_tsv(text := io.StringIO(), frame_of(columns))
        (folder / f"s{study}.csv").write_text(text.getvalue().replace("\t", ","))
    return {f"s{n}": (folder / f"s{n}.csv", folder / "samples.csv") for n in range(studies)}


def hundred_studies() -> Iterator[Row]:
    repeats = 3
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _write_config(folder, _simulate(folder, 100))
        # So many moderated p-values do not add up rightly, so the combined ones differ from R's.
        rounds = [
            (_ours(folder), _plain_r(folder, "s99", "studies", "P.Value")) for _ in range(repeats)
        ]
    hundred, plain = zip(*rounds, strict=True)
    work = f"Whole run, 100 studies of 20,000 x 100 (median of {repeats})"
    yield Row.within(work, _median(hundred), PLAIN_R, _median(plain), times=0.5)
    peak = max(usage.peak_bytes for usage in hundred)
    yield Row.memory("Whole run, 100 studies: the largest job", peak, limit_mb=1500)


def _with_forecast(folder: Path, work: str, repeats: int) -> Iterator[Row]:
    config, rounds = folder / "config.yaml", []
    plain = config.read_text()
    for _ in range(repeats):
        config.write_text(plain)
        without = _ours(folder)
        config.write_text(plain + "forecast: {cases: 20, controls: 20}\n")
        rounds.append((_ours(folder), without))
    for measure in ("wall", "cpu"):
        ours, plain_run = (
            statistics.median(getattr(usage, f"{measure}_seconds") for usage in own)
            for own in zip(*rounds, strict=True)
        )
        title = f"{work} with a forecast, {measure} time (median of {repeats})"
        yield Row.within(title, ours, "the same without", plain_run, times=1.5)


def forecast() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _write_config(folder, _prostate_files())
        yield from _with_forecast(folder, "The prostate run", REPEATS)
        _write_config(folder, _simulate(folder, 100))
        yield from _with_forecast(folder, "100 studies of 20,000 x 100", 3)


def _simulate_tables(folder: Path, studies: int, genes: int = 10_000) -> None:
    """Tables as limma writes them, each of its own 95% of the genes; a twentieth differ."""
    rng = np.random.default_rng(1)
    everywhere = round(genes / 0.95)
    names = np.array([f"G{n}" for n in range(everywhere)], dtype=object)
    truth = rng.normal(0, 0.3, everywhere) * (rng.random(everywhere) < 0.05)
    for study in range(studies):
        rows = rng.permutation(everywhere)[:genes]
        effect = truth[rows] + rng.normal(0, 0.2, genes)
        se = 0.2 * np.sqrt(rng.chisquare(38, genes) / 38)
        p = 2 * special.stdtr(38, -np.abs(effect / se))
        columns = {"gene": names[rows], "logFC": effect, "t": effect / se, "P.Value": p}
        write_tsv(folder / f"t{study}.tsv", frame_of(columns))


def _tables_config(folder: Path, studies: int) -> None:
    rows = "".join(f"t{n},table,t{n}.tsv\n" for n in range(studies))
    (folder / "studies.csv").write_text(f"name,kind,path\n{rows}")
    (folder / "config.yaml").write_text("studies: studies.csv\noutdir: out\n")


def _seconds_to_open(page: Path) -> float:
    """Load the report in Chromium, and wait for the rows that its script draws."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        tab, start = browser.new_page(), time.perf_counter()
        tab.goto(page.as_uri())
        tab.wait_for_selector("#gene-table tbody tr")
        return time.perf_counter() - start


def thousand_tables() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _simulate_tables(folder, 1000)
        _tables_config(folder, 100)
        hundred = _median([_ours(folder) for _ in range(3)])
        _tables_config(folder, 1000)
        thousand = _ours(folder)
        page = folder / "out/report.html"
        size, seconds = page.stat().st_size, _seconds_to_open(page)
    work = "Whole run, 1,000 tables of 10,000 genes (once)"
    yield Row.within(work, thousand.wall_seconds, "100 of them (median of 3)", hundred, times=12)
    yield Row.memory("Its largest process", thousand.peak_bytes, limit_mb=2000)
    opened = f"{size / 1e6:.0f} MB, open in {seconds:.1f} s"
    yield Row("Its report, in Chromium", opened, "", "", opened)


def help_text() -> Iterator[Row]:
    ours, python = (
        _median([run_command(command) for _ in range(REPEATS)])
        for command in ([EVIFUSE, "--help"], [sys.executable, "-c", "pass"])
    )
    times = f"{ours:.3f} s", "starting Python", f"{python:.3f} s"
    yield Row("`evifuse --help`", *times, times[0], "at most 0.2 s", ours <= 0.2)


CASES = {
    "help": help_text,
    "prostate_run": prostate,
    "prostate_shuffles": prostate_shuffles,
    "prostate_gene_sets": prostate_gene_sets,
    "hundred_studies": hundred_studies,
    "forecast": forecast,
    "thousand_tables": thousand_tables,
}
