"""The experiments of Tang (2014), section 2.3, on Fisher's and Stouffer's methods with lists."""

import math

import numpy as np

from evifuse.numerics.adjustment import at_most
from evifuse.numerics.tails import log_t_two_sided
from validation.monte_carlo import Estimate, repeat, score
from validation.page import mark_level
from validation.studies import run
from validation.truncation import with_lists

GROUP = 50
LEVELS = (0.05, 0.10, 0.15)
THRESHOLDS = (0.001, 0.001, 0.01, 0.01, 0.05)
METHODS = ("fisher", "stouffer")
WAYS = ("complete", "none", "mean", "single", "multiple", "reported")
PAPER_POWER = {"complete": 0.887, "none": 0.577, "mean": 0.807, "multiple": 0.804}
# Discoveries and FDR under Benjamini-Hochberg, then under Benjamini-Yekutieli.
PAPER_TABLE_1 = {
    ("fisher", "complete"): (632.9, 0.043, 354.0, 0.0041),
    ("fisher", "none"): (263.5, 0.048, 102.4, 0.0047),
    ("fisher", "mean"): (508.6, 0.046, 234.5, 0.0037),
    ("fisher", "single"): (408.9, 0.043, 164.0, 0.0057),
    ("fisher", "multiple"): (509.2, 0.045, 235.3, 0.0037),
    ("stouffer", "complete"): (518.6, 0.046, 261.7, 0.0036),
    ("stouffer", "none"): (216.8, 0.064, 82.8, 0.0029),
    ("stouffer", "mean"): (449.8, 0.047, 203.8, 0.0034),
    ("stouffer", "single"): (293.9, 0.045, 113.5, 0.0039),
    ("stouffer", "multiple"): (463.8, 0.050, 216.1, 0.0050),
}
PAPER_TABLE_2 = dict.fromkeys(PAPER_TABLE_1, "0.050") | {
    ("stouffer", "single"): "0.051",
    ("stouffer", "multiple"): "0.051",
}


def t_tests(effect, difference, variance):
    return log_t_two_sided((effect + difference) / np.sqrt(variance * 2 / GROUP), 2 * GROUP - 2)


def independent_noise(rng, shape):
    """The difference of two groups' means and their pooled variance, for unit normal data."""
    df = 2 * GROUP - 2
    return rng.normal(0, math.sqrt(2 / GROUP), shape), rng.chisquare(df, shape) / df


def clustered_noise(rng, genes, studies):
    """The same, with two fifths of the genes in clusters of 20 with inverse Wishart correlation."""
    difference, variance = independent_noise(rng, (genes, studies))
    members = rng.permutation(genes)[: genes * 2 // 5].reshape(-1, 20)
    root = np.linalg.cholesky(np.linalg.inv(0.5 * np.eye(20) + 0.5))
    for study in range(studies):
        normals = root @ rng.normal(size=(len(members), 20, 60))
        factor = np.linalg.cholesky(np.linalg.inv(normals @ normals.transpose(0, 2, 1)))
        factor /= np.linalg.norm(factor, axis=2, keepdims=True)
        values = (factor @ rng.normal(size=(len(members), 20, 2 * GROUP))).reshape(-1, 2, GROUP)
        difference[members.ravel(), study] = np.diff(values.mean(axis=2))[:, 0]
        variance[members.ravel(), study] = values.var(axis=2, ddof=1).mean(axis=1)
    return difference, variance


def every_way(log_p, thresholds, rng, draws=50):
    evidence, options = with_lists(log_p, thresholds), {"seed": rng.integers(2**31), "draws": draws}
    return {
        (method, way): run(method, with_lists(log_p, []))
        if way == "complete"
        else run(method, evidence, imputation=way, **options)
        for method in METHODS
        for way in WAYS
        if (method, way) != ("stouffer", "reported")
    }


def rejection_rates(effect, level, trials, seed):
    """Section 2.3.1: eight studies, five of them cut at the level of the test."""
    rng = np.random.default_rng(seed)
    log_p = t_tests(effect, *independent_noise(rng, (trials, 8)))
    results = every_way(log_p, [level] * 5, rng, draws=100)
    return {key: Estimate.of(at_most(result.log_p, level)) for key, result in results.items()}


def genome_trial(rng, genes=10_000, clustered=True):
    """Section 2.3.2: ten studies, five of them lists; a tenth of the genes differ in all."""
    differs = np.arange(genes) < genes // 10
    noise = clustered_noise(rng, genes, 10) if clustered else independent_noise(rng, (genes, 10))
    log_p = t_tests(rng.uniform(0.1, 0.5, (genes, 10)) * differs[:, None], *noise)
    yekutieli = 0.05 / (1 / np.arange(1, genes + 1)).sum()
    return {
        key: score(result.significant, differs)
        | {f"BY {k}": v for k, v in score(at_most(result.log_q, yekutieli), differs).items()}
        | {"type I": at_most(result.log_p[~differs], 0.05).mean()}
        for key, result in every_way(log_p, THRESHOLDS, rng).items()
    }


def named(key):
    return {"Method": f"`{key[0]}`", "Imputation": "no lists" if key[1] == "complete" else key[1]}


def write(page):
    errors = {level: rejection_rates(0, level, 20_000, seed) for seed, level in enumerate(LEVELS)}
    powers = {level: rejection_rates(0.3, level, 20_000, 9) for level in LEVELS}
    page.table(
        "one gene",
        [
            named(key)
            | {"Error at 0.05": f"{errors[0.05][key]:.3f}"}
            | {"Power at 0.05": f"{power:.3f}"}
            | {"Thesis": PAPER_POWER.get(key[1], "") if key[0] == "fisher" else ""}
            for key, power in powers[0.05].items()
        ],
    )
    with page.plot("one-gene", 2, 2, size=(4.4, 2.4), sharey="row") as axes:
        for column, method in enumerate(METHODS):
            ways = [way for name, way in powers[0.05] if name == method]
            for panel, rates in zip(axes[:, column], (errors, powers), strict=True):
                for level in LEVELS:
                    mean, se = np.transpose([rates[level][method, way] for way in ways])
                    panel.errorbar(ways, mean, 2 * se, linestyle="", label=f"level {level:g}")
                    mark_level(axes[0, column], level)
            axes[0, column].set_title(method)
        axes[0, 0].set_ylabel("type I error")
        axes[1, 0].set_ylabel("power")

    rows = []
    for key, ours in repeat(genome_trial, 20, 1).items():
        paper = PAPER_TABLE_1.get(key)
        rows.append(
            named(key)
            | {"BH genes": f"{ours['found']:.0f}", "BH FDR": f"{ours['FDR']:.3f}"}
            | {"Thesis, BH": f"{paper[0]:.0f}, {paper[1]:.3f}" if paper else ""}
            | {"BY genes": f"{ours['BY found']:.0f}", "BY FDR": f"{ours['BY FDR']:.4f}"}
            | {"Thesis, BY": f"{paper[2]:.0f}, {paper[3]:.4f}" if paper else ""}
        )
    page.table("table 1", rows)

    independent = repeat(lambda rng: genome_trial(rng, clustered=False), 20, 2)
    page.table(
        "table 2",
        [
            named(key)
            | {"Type I error": f"{ours['type I']:.4f}", "Thesis": PAPER_TABLE_2.get(key, "")}
            | {"BH genes": f"{ours['found']:.0f}"}
            for key, ours in independent.items()
        ],
    )
