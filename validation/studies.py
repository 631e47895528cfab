"""Simulated studies as the evidence that the methods take."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from evifuse.evidence import MEASURES, Evidence
from evifuse.methods.registry import METHODS
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.study_profile import StudyProfile


def two_sided(z):
    """Give log p for normal scores."""
    return np.minimum(math.log(2) + special.log_ndtr(-np.abs(z)), 0.0)


def complete_studies(log_p, fdr=None, *, gives=(), **measures):
    """Make studies s0, s1, ... of a genes x studies array, with NaN for not tested.

    With `fdr`, one level or one per study, each study also makes its own BH decisions.
    """
    levels = np.broadcast_to(fdr, log_p.shape[1]).tolist()
    profiles = [
        StudyProfile(f"s{column}", gives=frozenset(gives), fdr=level)
        for column, level in enumerate(levels)
    ]
    if fdr is not None:
        decisions = [
            at_most(benjamini_hochberg(p), a) for p, a in zip(log_p.T, levels, strict=True)
        ]
        measures["significant"] = np.column_stack(decisions)
    return Evidence.of(profiles, ~np.isnan(log_p), log_p=log_p, **measures)


def with_weights(log_p, log_e):
    """Make a primary study of p-values, and a second one of e-values (NaN where it has none)."""
    profiles = [
        StudyProfile("primary", sample_size=2),
        StudyProfile("weights", gives=frozenset({"e_values"}), sample_size=1),
    ]
    log_ps = np.column_stack([log_p, np.minimum(-log_e, 0.0)])
    log_es = np.column_stack([np.full_like(log_p, np.nan), log_e])
    return Evidence.of(profiles, ~np.isnan(log_ps), log_p=log_ps, log_e=log_es)


def as_list(evidence, column, *, p_below=None, printed=False):
    """Keep of one study only its BH decisions, or its genes with p below a threshold."""
    study = evidence.studies[column]
    known = {name: np.array(getattr(evidence, name)) for name in MEASURES}
    if p_below is None:
        study = replace(study, form="decisions")
    else:
        study = replace(study, form="truncated", fdr=None, p_below=p_below)
        known["significant"][:, column] = evidence.log_p[:, column] < math.log(p_below)
    unlisted = ~known["significant"][:, column]
    for name in set(MEASURES) - {"significant"}:
        shown = name == "sign" or (printed and name == "log_p")
        known[name][unlisted if shown else slice(None), column] = np.nan
    studies = list(evidence.studies)
    studies[column] = replace(study, gives=study.gives & {"signs", "sample_size"})
    return Evidence.of(studies, evidence.tested, evidence.genes, **known)


def run(method, evidence, **options):
    return METHODS[method].run(evidence, options)
