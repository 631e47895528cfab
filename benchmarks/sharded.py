"""Sharded testing through `evifuse run`: peak memory, and processor time per p-value."""

import gzip
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, Usage, run_command

LEVEL = 0.05
SHARD_SIZE = 10**7
MEMORY_MB = 300


def with_signal(shard: int, total: int) -> np.ndarray:
    """One test in a hundred is not null."""
    p = 1 - np.random.default_rng(shard).random(SHARD_SIZE)
    p[::100] **= 10
    return p


def along_the_line(shard: int, total: int) -> np.ndarray:
    """Every p-value lies just above the BH line, so that any of them might be the cut-off."""
    ranks = np.arange(shard + 1, total + 1, total // SHARD_SIZE)
    return LEVEL * ranks / total * np.where(ranks == 1000, 1 - 1e-10, 1 + 1e-10)


def as_npy(path: Path, p: np.ndarray) -> np.ndarray:
    np.save(path.with_suffix(".npy"), p)
    return p


def as_text(path: Path, p: np.ndarray) -> np.ndarray:
    cells = [f"{value:.6g}" for value in p.tolist()]
    with gzip.open(path.with_suffix(".tsv.gz"), "wt", compresslevel=1) as stream:
        stream.write("snp\tp\n")
        stream.writelines(f"rs{row}\t{cell}\n" for row, cell in enumerate(cells))
    return np.array(cells, dtype=float)


def as_parquet(path: Path, p: np.ndarray) -> np.ndarray:
    ids = pd.Series(np.arange(p.size)).map("rs{}".format)
    pd.DataFrame({"snp": ids, "p": p}).to_parquet(path.with_suffix(".parquet"))
    return p


def measure(total: int, draw: Callable = with_signal, save: Callable = as_npy) -> Usage:
    """Run once, and check the discoveries against BH on all p-values sorted in one place."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if shutil.disk_usage(folder).free < 20 * total:
            raise SystemExit(f"this case needs {20 * total / 1e9:.0f} GB in {folder.parent}")
        small = []
        for shard in range(total // SHARD_SIZE):
            p = save(folder / f"shard{shard}", draw(shard, total))
            small.append(p[p <= LEVEL])
        config = folder / "config.yaml"
        config.write_text(f"sharded: {{test: {{paths: 'shard*', id: snp, fdr: {LEVEL}}}}}")
        usage = run_command([Path(sys.executable).with_name("evifuse"), "run", config, "--cores=2"])
        found = pd.read_csv(folder / "results/sharded/test/shards.tsv", sep="\t").discoveries
    ordered = np.sort(np.concatenate(small))
    cut = ordered[ordered <= LEVEL * np.arange(1, ordered.size + 1) / total].max()
    np.testing.assert_array_equal(found, [(p <= cut).sum() for p in small])
    return usage


def rows(work: str, total: int, usage: Usage) -> Iterator[Row]:
    work = f"Sharded test, 1e{len(str(total)) - 1} p-values, {work}, one run"
    each = f"{usage.cpu_seconds / total * 1e9:,.0f} ns per p-value"
    yield Row(f"{work}: CPU time", f"{usage.cpu_seconds:.1f} s", "", "", each)
    yield Row.memory(f"{work}: largest job", usage.peak_bytes, limit_mb=MEMORY_MB)


def tenfold(total: int) -> Iterator[Row]:
    fewer, more = measure(total // 10), measure(total)
    yield from rows(".npy", total // 10, fewer)
    yield from rows(".npy", total, more)
    work = "Sharded test, ten times the p-values"
    yield Row.within(work, more.cpu_seconds, "a tenth of them", fewer.cpu_seconds, times=11)


def sharded() -> Iterator[Row]:
    yield from tenfold(10**8)
    yield from rows("all along the BH line", 10**8, measure(10**8, draw=along_the_line))
    yield from rows("gzipped text with ids", 10**7, measure(10**7, save=as_text))
    yield from rows("Parquet with ids", 10**7, measure(10**7, save=as_parquet))


CASES = {"sharded": sharded}
ON_REQUEST = {"sharded_billion": lambda: tenfold(10**9)}
