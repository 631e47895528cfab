"""Small, awkward evidence of every kind, and options for any method."""

import math
from typing import get_args

import numpy as np
from hypothesis import strategies as st

from evifuse.evidence import MEASURES, Evidence
from evifuse.methods.registry import METHODS
from evifuse.methods.rules import RULES
from evifuse.study_profile import Extra, StudyProfile
from validation.studies import as_list

FLOORED_ZERO = math.log(np.finfo(float).tiny)
EXTREMES = [FLOORED_ZERO, -420 * math.log(10), 0.0]
LISTS = [{}, {"p_below": 0.001}, {"p_below": 0.05}, {"p_below": 0.05, "printed": True}]


def evidence_from(log_p, sign, lists=()):
    """Make studies that give every measure, then publish the last few only as lists."""
    studies = [
        StudyProfile(f"s{i}", gives=frozenset(get_args(Extra)), fdr=0.1, sample_size=8 + i % 3)
        for i in range(log_p.shape[1])
    ]
    tested = ~np.isnan(log_p)
    sign = np.where(tested, sign * (log_p < 0), np.nan)
    t, se = sign * np.sqrt(-2 * log_p), 0.3 + 0.1 * sign
    evidence = Evidence.of(
        studies,
        tested,
        np.array([f"g{row}" for row in range(len(log_p))], dtype=object),
        significant=log_p < math.log(0.02),
        log_p=log_p,
        sign=sign,
        statistic=t,
        effect=t * se,
        se=se,
        hedges_g=t * se / 2,
        hedges_g_se=se,
        log_e=-0.8 * log_p - 0.7,
        null_variance=se**2 * (6 + t**2) / 7,
        residual_df=np.where(tested, 6.0, np.nan),
    )
    for column, form in enumerate(lists, start=len(studies) - len(lists)):
        evidence = as_list(evidence, column, **form)
    return evidence


@st.composite
def mixed_evidence(draw):
    """Two to six studies, the first two complete, with ties, extremes and untested genes."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    lists = draw(st.lists(st.sampled_from(LISTS), max_size=3))
    shape = rng.integers(4, 25), rng.integers(2, 4) + len(lists)
    log_p = -rng.exponential(rng.choice([1, 8], (shape[0], 1)), shape)
    special = rng.choice([*EXTREMES, -3.0, -3.0, -9.0, -9.0], shape)
    log_p = np.where(rng.random(shape) < 0.15, special, log_p)
    log_p[rng.random(shape) < 0.25] = log_p[rng.integers(shape[0])] = np.nan
    return evidence_from(log_p, rng.choice([1.0, 1.0, -1.0], shape), lists)


def take_genes(evidence, rows):
    known = {name: np.asfortranarray(getattr(evidence, name)[rows]) for name in MEASURES}
    return Evidence.of(evidence.studies, evidence.tested[rows], evidence.genes[rows], **known)


def choices(schema):
    """Give the values of an option that are worth trying: none, if it has no small set."""
    if "enum" in schema:
        return schema["enum"]
    if schema.get("type") == "boolean":
        return [False, True]
    if schema.get("type") == "integer":
        return [schema.get("minimum", 1) + step for step in range(2)]
    return []


def variants():
    """Give each method with its defaults, and with each other value of each option."""
    for name, method in METHODS.items():
        # It needs attributes and more studies, and has these tests of its own.
        if "moderator" in method.options:
            continue
        yield name, {}
        for key, schema in method.options.items():
            for value in choices(schema):
                if value != schema.get("default"):
                    yield name, {key: value}


def any_options(method, *, with_rules=False):
    drawn = {
        key: st.sampled_from(values)
        for key, schema in method.options.items()
        if (values := choices(schema))
    }
    rules = {
        "min_studies": st.integers(1, 2),
        "adjust": st.sampled_from(RULES["adjust"]["enum"]),
        "candidates": st.just([f"g{row}" for row in range(30) if row % 3]),
    }
    drawn |= {key: own for key, own in rules.items() if with_rules and key in method.rules}
    return st.fixed_dictionaries({}, optional=drawn)
