"""Every method on one collection of studies of every kind, from the raw matrices on."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from evifuse.differential.design import build_design
from evifuse.differential.tests import run_test
from evifuse.messages import Notes
from evifuse.methods.eligibility import admit
from evifuse.methods.registry import METHODS
from validation.monte_carlo import repeat, score
from validation.noise.judging import LEVEL, mark, marked
from validation.noise.studies import analysed
from validation.studies import as_list, complete_studies

REPEATS = 120
GENES_PER_BLOCK = 20
LISTS = {4: {"p_below": 0.001}, 5: {"p_below": 0.01, "printed": True}, 6: {}, 7: {}}
TABLE = 3
"""The study that was published as a table, and so has no e-values. Matrices come before it."""


@dataclass(frozen=True)
class Scenario:
    title: str
    per_group: tuple[int, ...] = (16, 8, 12, 10, 12, 8, 14, 10)
    changed: float = 0.15
    shared_samples: int = 0
    genes: int = 2000


SCENARIOS = [
    Scenario("Independent studies"),
    Scenario("No gene differs", changed=0),
    Scenario("3 against 3", per_group=(3,) * 8),
    Scenario("Shared samples", shared_samples=6),
]

ANALYSES = [(name, {}) for name in METHODS if name != "meta_regression"] + [
    ("fisher", {"imputation": "reported"}),
    ("fisher", {"direction": "concordant"}),
    ("stouffer", {"direction": "concordant"}),
    ("irt", {"aggregation": "exchangeable"}),
    ("irt", {"direction": "concordant"}),
    ("ep_bh", {"merge": "mean"}),
    ("ep_bh", {"direction": "concordant"}),
    ("ep_bh", {"procedure": "storey"}),
    ("ep_bh", {"procedure": "hommel"}),
    ("ep_bh", {"procedure": "pe_bh"}),
    ("adafilter", {"r": 3}),
    ("adafilter", {"error": "fwer"}),
    ("adafilter", {"direction": "concordant"}),
    ("partial_conjunction", {"direction": "concordant"}),
    ("fixed_effects", {"scale": "hedges_g"}),
    ("random_effects", {"hartung_knapp": True}),
]


def noise(genes, samples, rng):
    """Standard normal, with a correlation of 0.5 within each block of genes."""
    block = np.repeat(rng.normal(size=(genes // GENES_PER_BLOCK, samples)), GENES_PER_BLOCK, axis=0)
    return math.sqrt(0.5) * (block + rng.normal(size=block.shape))


def true_effects(scenario, rng):
    """In standard deviations. Half the changed genes differ widely, and half in a few studies."""
    shape = (scenario.genes, len(scenario.per_group))
    reach = (rng.random(shape[0]) < scenario.changed) * rng.choice([0.8, 0.15], shape[0])
    size = rng.choice([-1, 1], shape[0]) * rng.uniform(0.8, 2.2, shape[0])
    return (rng.random(shape) < reach[:, None]) * size[:, None] * rng.uniform(0.7, 1.3, shape)


def analyse_study(effect, spread, common, per_group, rng):
    """Simulate a matrix on a platform with 80% of the genes, and give limma's measures."""
    genes, is_case = len(effect), np.arange(2 * per_group) % 2 == 1
    errors = np.hstack([common, noise(genes, 2 * per_group - common.shape[1], rng)])
    values = spread * (errors + np.outer(effect, is_case))
    tested = rng.permutation(genes) < 0.8 * genes
    design = build_design(is_case, pd.DataFrame(index=range(is_case.size)), None, Notes())
    measures = {}
    for name, known in run_test("limma", values[tested], design, Notes()).measures.items():
        measures[name] = np.full(genes, np.nan)
        measures[name][tested] = known
    return measures


def simulate(scenario, rng):
    effects = true_effects(scenario, rng)
    common = noise(scenario.genes, 2 * scenario.shared_samples, rng)
    spread = np.sqrt(0.4 / rng.chisquare(5, (scenario.genes, 1)))
    studies = [
        analyse_study(effect, spread, common, per_group, rng)
        for effect, per_group in zip(effects.T, scenario.per_group, strict=True)
    ]
    measures = {name: np.column_stack([study[name] for study in studies]) for name in studies[0]}
    for name in ("variance_ratio", "ordinary_log_p", "residual_df"):
        measures[name][:, TABLE] = np.nan
    gives = {"signs", "effects", "hedges_g", "sample_size", "e_values"}
    evidence = complete_studies(fdr=0.01, gives=gives, **measures)
    profiles = [
        replace(study, sample_size=2 * scenario.per_group[at], test="limma" if at < TABLE else None)
        for at, study in enumerate(evidence.studies)
    ]
    profiles[TABLE] = replace(profiles[TABLE], gives=frozenset(gives - {"e_values"}))
    evidence = replace(evidence, studies=tuple(profiles))
    for column, form in LISTS.items():
        evidence = as_list(evidence, column, **form)
    return evidence, effects * evidence.tested


def label(name, options):
    return " ".join([f"`{name}`", *(f"{key}: {value}".lower() for key, value in options.items())])


def trial(scenario, rng, analyses=ANALYSES):
    """Judge each analysis by its own claim, on the studies that it could use."""
    evidence, effects = simulate(scenario, rng)
    outcomes = {}
    for name, given in analyses:
        method = METHODS[name]
        options = method.defaults() | {"fdr": LEVEL} | given
        entered = admit(method, evidence.studies, options).entered
        result = analysed(name, evidence.select(entered), **options)
        signs = np.sign(effects[:, np.isin(evidence.names, entered)])
        true = np.count_nonzero(signs, axis=1) >= method.replicated_in(options)
        if options.get("direction") == "concordant":
            true &= result.columns["direction"] == np.sign(signs.sum(axis=1))
        outcome = score(result.significant, true)
        error = outcome[method.error_rate(options)]
        outcomes[label(name, given)] = {"error": error, "true": outcome["true"]}
    return outcomes


# The plot shows the other scenarios.
TABULATED = ("Independent studies", "3 against 3")


def write(page):
    results = [repeat(partial(trial, s), REPEATS, seed) for seed, s in enumerate(SCENARIOS)]
    order = sorted(ANALYSES, key=lambda analysis: list(METHODS).index(analysis[0]))
    labels = [label(*analysis) for analysis in order]
    rows = []
    for name in labels:
        row = {"Analysis": name, "True discoveries": f"{results[0][name]['true']:.1f}"}
        for scenario, result in zip(SCENARIOS, results, strict=True):
            if scenario.title in TABULATED:
                row[scenario.title] = marked(result[name]["error"])
        rows.append(row)
    page.table("errors", rows)

    with page.plot("errors", 1, len(SCENARIOS), size=(2.6, 6.4), sharey=True) as axes:
        for panel, scenario, result in zip(axes[0], SCENARIOS, results, strict=True):
            errors = [result[name]["error"] for name in labels]
            mean, se = np.transpose([error[:2] for error in errors])
            colours = ["C1" if mark(error) else "C0" for error in errors]
            panel.barh([name.replace("`", "") for name in labels], mean, color=colours)
            panel.hlines(range(len(labels)), np.maximum(mean - 2 * se, 0), mean + 2 * se, "black")
            panel.axvline(LEVEL, color="black", linewidth=0.8, linestyle="--", marker="")
            panel.set(title=scenario.title, xlabel="realised error rate")
        axes[0, 0].set_ylim(len(labels) - 0.4, -0.6)
