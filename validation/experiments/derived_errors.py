"""`pooled` on edgeR's tables of real counts, with standard errors derived from the p-values."""

import shutil
import subprocess
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.config.studies import checked_study
from evifuse.steps.assembly import assemble
from evifuse.steps.study import read_study
from validation.noise.judging import marked
from validation.noise.rates import error_rates
from validation.noise.sources import available
from validation.noise.studies import Setting, analysed, draw, evidence_of

REPEATS, NULL_REPEATS = 30, 70
SETTINGS = {
    "Bottomly, 2 of 5 v 5": Setting("bottomly", 2, 5, genes=1000, effect=4),
    "Colorectal, 4 of 3 v 3": Setting("colorectal", 4, 3, genes=1000),
}
TESTS = ("LRT", "QL", "exact")
SCRIPT = Path(__file__).parents[1] / "noise" / "edger.R"


def drawn(setting, repeats, seed, folder):
    """Draw all runs first, so that R starts once. Give each run's studies, effects and files."""
    rng, runs = np.random.default_rng(seed), []
    for run in range(repeats):
        matrices, effects = draw(setting, rng)
        paths = [folder / f"{run}-{study}.counts" for study in range(len(matrices))]
        for path, own in zip(paths, matrices, strict=True):
            genes = [f"G{row:05d}" for row in np.flatnonzero(own.rows)]
            pd.DataFrame(own.values.astype(int), index=genes).to_csv(path)
        runs.append((matrices, effects, paths))
    subprocess.run(["Rscript", SCRIPT, folder], check=True)
    return runs


def from_tables(paths, test):
    specs = [{"kind": "table", "path": f"{path}.{test}.csv"} for path in paths]
    studies = [checked_study(spec, paths[0].parent, []) for spec in specs]
    return assemble([read_study(f"s{at}", own).evidence for at, own in enumerate(studies)])


def trial(runs, estimates, _):
    matrices, effects, paths = next(runs)
    sources = {"Counts, by voom": evidence_of(matrices)}
    sources |= {f"edgeR, {test}": from_tables(paths, test) for test in TESTS}
    results = {label: analysed("pooled", own) for label, own in sources.items()}
    for label, result in results.items():
        own = {name: result.columns[name] for name in ("effect", "ci_low", "ci_high")}
        own |= {"truth": effects.mean(axis=1), "p": np.exp(result.log_p)}
        own |= {"counts": results["Counts, by voom"].columns["effect"]}
        estimates.setdefault(label, []).append(pd.DataFrame(own))
    return {label: (own.significant, effects.any(axis=1)) for label, own in results.items()}


def measured(setting, repeats, seed):
    with tempfile.TemporaryDirectory() as folder:
        runs, estimates = iter(drawn(setting, repeats, seed, Path(folder))), {}
        rates = error_rates(partial(trial, runs, estimates), repeats, seed)
    return rates, {label: pd.concat(own) for label, own in estimates.items()}


def write(page):
    if not available("bottomly") or not shutil.which("Rscript"):
        print("left out: it needs the real counts, and R with edgeR")
        return
    levels, effects = [], []
    for seed, (title, setting) in enumerate(SETTINGS.items(), 20):
        rates, genes = measured(setting, REPEATS, seed)
        null_rates, null_genes = measured(replace(setting, changed=0), NULL_REPEATS, 100 + seed)
        for label, own in rates.items():
            names, p = {"Noise": title, "From": label}, null_genes[label].p
            changed = genes[label].query("truth != 0")
            covered = changed.truth.between(changed.ci_low, changed.ci_high)
            level = {
                "Null runs with a discovery": marked(null_rates[label].any_false),
                "Null p below 0.05": f"{(p < 0.05).mean():.3f}",
                "Below 0.001": f"{(p < 0.001).mean():.4f}",
                "FDR": marked(own.fdr),
                "Power": f"{own.power.mean:.2f}",
            }
            effect = {
                "Over the true effect": f"{(changed.effect / changed.truth).median():.2f}",
                "Over that from counts": f"{(changed.effect / changed.counts).median():.2f}",
                "Correlation with it": f"{genes[label].effect.corr(genes[label].counts):.2f}",
                "95% interval covers": f"{covered.mean():.2f}",
            }
            levels.append(names | level)
            effects.append(names | effect)
    page.table("level", levels)
    page.table("effects", effects)
