"""The per-study tests beside limma and edgeR."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import Row, RPeer, check_agreement, cpu_seconds
from evifuse.differential.design import build_design
from evifuse.differential.moderated import moderated_t
from evifuse.differential.tests import run_test
from evifuse.messages import Notes

SAMPLES = 100
IS_CASE = np.arange(SAMPLES) % 2 == 1
DESIGN = np.column_stack([np.ones(SAMPLES), IS_CASE])


def simulate_changes(rng: np.random.Generator, genes: int) -> np.ndarray:
    return np.outer(rng.normal(0, 0.5, genes) * (rng.random(genes) < 0.1), IS_CASE)


def moderated(work: str, missing: float, times: float) -> Iterator[Row]:
    rng, genes = np.random.default_rng(1), 50_000
    sd = np.sqrt(1 / rng.chisquare(4, (genes, 1)))
    values = rng.normal(8, sd, (genes, SAMPLES)) + simulate_changes(rng, genes)
    values[rng.random(values.shape) < missing] = np.nan
    ours = partial(moderated_t, values, DESIGN)
    peer = RPeer(
        packages=["limma"],
        data={"values": values, "design": DESIGN},
        timed="fit <- eBayes(lmFit(values, design))",
    )
    check_agreement(ours().log_p, peer.answer("log(fit$p.value[, 2])"))
    beside = "limma `lmFit` + `eBayes`"
    yield Row.faster(work, cpu_seconds(ours), beside, peer.cpu_seconds(), times=times)


def voom() -> Iterator[Row]:
    rng, genes = np.random.default_rng(1), 20_000
    mean = np.outer(rng.lognormal(5, 1.5, genes) + 5, rng.uniform(0.5, 2, SAMPLES))
    mean *= np.exp2(simulate_changes(rng, genes))
    size = 1 / rng.uniform(0.02, 0.3, (genes, 1))
    counts = rng.negative_binomial(size, size / (size + mean)).astype(float)
    design = build_design(IS_CASE, pd.DataFrame(index=range(SAMPLES)), None, Notes())
    ours = partial(run_test, "voom", counts, design, Notes())
    peer = RPeer(
        packages=["edgeR"],
        data={"counts": counts, "design": DESIGN},
        timed="fit <- eBayes(lmFit(voom(calcNormFactors(DGEList(counts)), design), design))",
    )
    check_agreement(ours().measures["log_p"], peer.answer("log(fit$p.value[, 2])"))
    work = "TMM + voom + test, 20,000 x 100"
    yield Row.faster(work, cpu_seconds(ours), "edgeR + limma", peer.cpu_seconds(), times=8)


CASES = {
    "moderated_t": partial(moderated, "Moderated t, 50,000 x 100", 0.0, 2),
    "missing_cells": partial(moderated, "Moderated t, 50,000 x 100, 5% missing", 0.05, 15),
    "voom": voom,
}
