"""Small projects on disk, and the command as a user runs it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from tests.runner.forked import run_forked

CHECKOUT = Path(__file__).resolve().parents[2]
EVIFUSE = [sys.executable, "-m", "evifuse"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
GENES = [f"Gene{number}" for number in range(300)]


def evifuse(*words, status=0, cold=False, **more):
    """Only a `cold` run starts an interpreter, and so heeds PYTHONPATH."""
    if cold:
        return call([*EVIFUSE, *words], status=status, **more)
    return _checked(run_forked(words, **more), status)


def call(command, *, status=0, **more):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **more)
    return _checked(done, status)


def _checked(done, status):
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def write_config(folder, name="config.yaml", **settings):
    path = folder / name
    path.write_text(yaml.safe_dump(settings, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def matrix_study(folder, name, seed, genes=GENES):
    """Six cases and six controls; the first 30 genes are up."""
    rng = np.random.default_rng(seed)
    samples = [f"s{number}" for number in range(12)]
    values = 8 + rng.normal(size=(len(genes), 12)) * rng.uniform(0.3, 0.8, (len(genes), 1))
    values[:30, :6] += 1.5
    pd.DataFrame(values.round(3), pd.Index(genes, name="gene"), samples).to_csv(
        folder / f"{name}.csv"
    )
    sheet = {"sample": samples, "group": ["ill"] * 6 + ["well"] * 6, "ward": [*"aaaaaabbbbbb"]}
    pd.DataFrame(sheet).to_csv(folder / f"{name}.samples.csv", index=False)
    return {
        "kind": "expression",
        "path": f"{name}.csv",
        "samples": f"{name}.samples.csv",
        "contrast": {"column": "group", "case": "ill", "control": "well"},
    }


def table_study(folder, name, seed, genes=GENES):
    rng = np.random.default_rng(seed)
    p, effect = rng.random(len(genes)), rng.normal(0, 0.3, len(genes))
    p[:30], effect[:30] = p[:30] ** 12, 1 + rng.random(30)
    table = pd.DataFrame({"gene": genes, "log2FoldChange": effect, "pvalue": p})
    table.to_csv(folder / f"{name}.csv", index=False)
    return {"kind": "table", "path": f"{name}.csv"}


def list_study(folder, name, genes, **settings):
    (folder / f"{name}.txt").write_text("".join(f"{gene}\n" for gene in genes))
    return {"kind": "list", "path": f"{name}.txt", **settings}


def read(path, index="gene"):
    return pd.read_csv(path, sep="\t", index_col=index, keep_default_na=False, na_values=["NA"])


def results(outdir):
    """Every file that a user sees, by its name."""
    names = {path.relative_to(outdir): path for path in outdir.rglob("*") if path.is_file()}
    return {str(name): path for name, path in names.items() if name.parts[0] != ".evifuse"}


def contents(outdir):
    return {name: path.read_bytes() for name, path in results(outdir).items()}


def dates(outdir):
    return {name: path.stat().st_mtime_ns for name, path in results(outdir).items()}


def rewritten(outdir, before):
    """Name the studies' and analyses' tables that were written since `dates` gave `before`."""
    changed = {name for name, date in dates(outdir).items() if before.get(name) != date}
    return {name for name in changed if name.startswith(("studies/", "analyses/"))}
