"""A study's cost must grow no faster than its samples do, whatever its design."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, cpu_seconds
from evifuse.config.studies import checked_study
from evifuse.steps.study import read_study

FEW, MANY = 480, 4_800
DISTINCT_ROWS = 2_000
"""More genes repeat these rows, which are slow to write."""
CONTRAST = {"column": "group", "case": "case", "control": "control"}
DESIGNS = {
    "plain": {},
    "`subjects`, 10 batches": {"subjects": "donor", "covariates": ["wave"]},
    "`subjects` within batches of 24": {"subjects": "donor", "covariates": ["plate"]},
    "`subjects` across batches of 48": {"subjects": "donor", "covariates": ["tray"]},
    "subjects as a covariate": {
        "contrast": {"column": "visit", "case": "late", "control": "early"},
        "covariates": ["donor"],
    },
}


def _write(folder, kind, genes, samples):
    """Two visits of each donor. `site` follows the groups, so the check for confounders runs."""
    rng, order = np.random.default_rng(1), np.arange(samples)
    donor = order // 2
    sheet = {
        "group": np.where(donor % 2, "case", "control"),
        "visit": np.where(order % 2, "late", "early"),
        "donor": donor,
        "wave": [f"w{number}" for number in rng.integers(10, size=samples)],
        "plate": order // 24,
        "tray": [f"t{number}" for number in rng.permutation(samples) // 48],
        "site": np.where(rng.random(samples) < 0.3 + 0.4 * (donor % 2), "north", "south"),
    }
    names = pd.Index([f"S{number}" for number in order], name="sample")
    pd.DataFrame(sheet, names).to_csv(folder / "samples.csv")
    shape = DISTINCT_ROWS, samples
    values = rng.normal(8, 1.5, (DISTINCT_ROWS, 1)) + rng.normal(0, 0.3, shape)
    values += rng.normal(0, 0.25, shape)[:, donor]
    values = rng.poisson(2**values) if kind == "counts" else values.round(3)
    rows = ["\t".join(map(str, row)) for row in values.tolist()]
    with (folder / "matrix.tsv").open("w") as file:
        print("gene", *names, sep="\t", file=file)
        for gene in range(genes):
            print(f"G{gene}", rows[gene % DISTINCT_ROWS], sep="\t", file=file)


def _seconds(folders, kind, design):
    """Time the two sizes in turn, so that a change in the host's load meets both."""
    given = {"kind": kind, "path": "matrix.tsv", "samples": "samples.csv", "contrast": CONTRAST}
    studies = [checked_study(given | DESIGNS[design], folder, []) for folder in folders]
    reads = [partial(read_study, "s", own, None) for own in studies]
    return np.median([[cpu_seconds(own, 1) for own in reads] for _ in range(3)], axis=0)


def many_samples():
    for kind, genes, designs in [
        ("expression", 2_000, list(DESIGNS)),
        ("counts", 2_000, list(DESIGNS)),
        ("expression", 20_000, list(DESIGNS)[:2]),
        ("counts", 20_000, list(DESIGNS)[:1]),
    ]:
        with tempfile.TemporaryDirectory() as few, tempfile.TemporaryDirectory() as many:
            folders = Path(few), Path(many)
            for folder, samples in zip(folders, (FEW, MANY), strict=True):
                _write(folder, kind, genes, samples)
            for design in designs:
                short, long = _seconds(folders, kind, design)
                title = f"A study of {genes:,} x {MANY:,}, `{kind}`, {design}"
                yield Row.within(title, long, f"{FEW} samples", short, times=12)


CASES = {"many_samples": many_samples}
