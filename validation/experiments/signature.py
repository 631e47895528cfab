"""The signature's AUC where there is nothing to find, and what choosing genes in the study does."""

from dataclasses import replace
from functools import partial

import numpy as np

from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.config.outputs.signature import SignatureJob
from evifuse.methods.registry import METHODS
from evifuse.signature.auc import auc_of
from evifuse.signature.scoring import sample_scores
from evifuse.steps.analysis import analyse
from evifuse.steps.signature import build_signature
from evifuse.studies.matrices.load import Values
from validation.monte_carlo import repeat
from validation.noise.sources import available
from validation.noise.studies import Setting, design_of, draw, evidence_of

REPEATS = 200
SETTINGS = [
    Setting("normal", studies=4, per_group=10, changed=0),
    Setting("leukaemia", studies=4, per_group=5, changed=0),
    Setting("leukaemia", studies=4, per_group=15, changed=0),
    Setting("leukaemia", studies=10, per_group=5, changed=0),
    Setting("prostate", studies=4, per_group=10, changed=0),
]


def trial(setting, rng, method="stouffer"):
    matrices, _ = draw(setting, rng)
    evidence = evidence_of(matrices)
    genes = np.array([f"G{row}" for row in range(setting.genes)], dtype=object)
    evidence = replace(evidence, genes=genes)
    studies = {
        name: Values(genes[own.rows], own.values, design_of(own))
        for name, own in zip(evidence.names, matrices, strict=True)
    }
    spec = AnalysisSpec(method=method, options=METHODS[method].defaults())
    job = SignatureJob(
        studies, genes=50, analysis="a", analyses={"a": spec}, moderation="auto", left_out={}
    )
    record = analyse("a", spec, evidence, leave_one_out=False)
    signature = build_signature(job, record, evidence, studies.get)
    aucs = [own.auc for own in signature.studies]
    return {
        "noise": {
            "auc": np.mean([auc.value for auc in aucs]),
            "covers": np.mean([auc.low <= 0.5 <= auc.high for auc in aucs]),
            "pooled": signature.pooled.value,
            "pooled covers": signature.pooled.low <= 0.5 <= signature.pooled.high,
            "in sample": np.mean([in_sample(signature.genes, own) for own in studies.values()]),
        }
    }


def in_sample(chosen, study):
    """The AUC of the genes that the study helped to choose."""
    _, own, rows = np.intersect1d(chosen.names, study.genes, return_indices=True)
    return auc_of(
        sample_scores(study.log2[rows], chosen.direction[own]), study.design.is_case
    ).value


def write(page):
    rows = []
    for setting in (own for own in SETTINGS if available(own.noise)):
        found = repeat(partial(trial, setting), REPEATS, 1)["noise"]
        rows.append(
            {"Noise": setting.noise, "Studies": setting.studies, "Per group": setting.per_group}
            | {"AUC": f"{found['auc']:.3f}", "Covers 0.5": f"{found['covers']:.2f}"}
            | {"Pooled": f"{found['pooled']:.3f}"}
            | {"Pooled covers 0.5": f"{found['pooled covers']:.2f}"}
            | {"If not held out": f"{found['in sample'].mean:.2f}"}
        )
    page.table("noise", rows)
