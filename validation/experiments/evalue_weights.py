"""Sections 3.3 and 7.2 of Ignatiadis, Wang and Ramdas, and the limits of FDR lists as weights."""

import math
from functools import partial

import numpy as np
from scipy import special

from evifuse.evidence import Evidence
from evifuse.numerics.tails import log_chi2_sf, log_t_two_sided
from evifuse.study_profile import StudyProfile
from validation.monte_carlo import Estimate, draw_curves, repeat, score
from validation.page import mark_level
from validation.studies import complete_studies, run, with_weights

# Table S1: theta, the level, the power, and the efficiency relative to the likelihood ratio test.
EFFICIENCIES = [
    (1, 0.05, 0.5, 0.956),
    (1, 0.01, 0.5, 0.974),
    (1, 0.05, 0.9, 0.874),
    (1, 0.01, 0.9, 0.914),
    (0.5, 0.05, 0.5, 0.989),
    (0.5, 0.01, 0.5, 0.995),
    (0.5, 0.05, 0.9, 0.956),
    (0.5, 0.01, 0.9, 0.970),
]
T_TEST_REPEATS = 100
EFFECTS = [0.5, 0.75, 1, 1.25, 1.5]
SPREADS = [0, 0.1, 0.3, 0.5]


def two_samples(secondary, primary, level, runs, rng):
    """Give the power of three one-sided tests, from the mean z-score of each sample."""
    x, y = rng.normal([[secondary], [primary]], size=(2, runs))
    log_px, log_py = special.log_ndtr(-x), special.log_ndtr(-y)
    pooled = (secondary * x + primary * y) / math.hypot(secondary, primary)
    log_p = {
        "Likelihood ratio": special.log_ndtr(-pooled),
        "p / e": run("ep_bh", with_weights(log_py, secondary * x - secondary**2 / 2)).log_p,
        "Fisher": run("fisher", complete_studies(np.column_stack([log_px, log_py]))).log_p,
    }
    return {test: {"power": Estimate.of(p <= math.log(level))} for test, p in log_p.items()}


def power_at_stated_efficiency(theta, level, power, efficiency, runs, rng):
    """Give p / e the samples that the likelihood ratio test needs, divided by its efficiency."""
    needed = (special.ndtri(power) - special.ndtri(level)) / math.hypot(1, theta)
    primary = needed / math.sqrt(efficiency)
    return two_samples(theta * primary, primary, level, runs, rng)["p / e"]["power"]


def t_tests(effect, spread, rng, genes=20_000, n=10):
    differs = np.arange(genes) < 0.05 * genes
    variance = rng.uniform(1 - spread, 1 + spread, genes)
    mean = rng.normal(effect * differs, np.sqrt(variance / n))
    residual = variance * rng.chisquare(n - 1, genes) / (n - 1)
    squares, t = residual * (n - 1) / n + mean**2, mean / np.sqrt(residual / n)
    log_p = log_t_two_sided(t, n - 1)
    study = complete_studies(
        log_p[:, None],
        0.1,
        gives={"null_variance"},
        statistic=t[:, None],
        null_variance=squares[:, None],
        residual_df=np.full((genes, 1), n - 1.0),
    )
    series = run("ep_bh", study, weights="variance_series", fdr=0.1)
    e = 10 ** series.columns["log10_e"]
    both = complete_studies(np.column_stack([log_p, log_chi2_sf(n * squares, n)]))
    results = {
        "variance_series": series,
        "variance": run("ep_bh", study, weights="variance", fdr=0.1),
        "Normalised": run("ep_bh", with_weights(log_p, np.log(e / e.mean())), fdr=0.1),
        "Fisher": run("fisher", both, fdr=0.1),
    }
    found = {label: result.significant for label, result in results.items()}
    found["BH"] = study.significant[:, 0]
    return {label: score(genes, differs) for label, genes in found.items()}


def unkind_lists(rng):
    """Two lists at FDR 0.2 that hold all 400 changed genes of 800, and the same 100 others."""
    gene = np.arange(800)
    differs, listed, everything = gene < 400, gene < 500, gene >= 0
    log_p = np.where(differs, -30, np.log1p(-rng.random(gene.size)))
    weight = (1 + listed * gene.size / (0.2 * listed.sum())) / 2
    few = (gene >= 380) & (gene < 500)
    profiles = [StudyProfile("primary"), *(StudyProfile(x, "decisions", fdr=0.2) for x in "ab")]

    def as_lists(tested=everything, **options):
        unknown = np.full(gene.size, np.nan)
        evidence = Evidence.of(
            profiles,
            np.column_stack([tested, everything, everything]),
            significant=np.column_stack([~everything, listed, listed]),
            log_p=np.column_stack([np.where(tested, log_p, np.nan), unknown, unknown]),
        )
        return score(run("ep_bh", evidence, **options).significant, differs)

    def as_e_values(e, tested=everything, **options):
        evidence = with_weights(np.where(tested, log_p, np.nan), np.log(e))
        return score(run("ep_bh", evidence, **options).significant, differs)

    return {
        ("Averaged, `bh`", "FDR", "yes"): as_lists(),
        ("Multiplied, `bh`", "FDR", "no"): as_e_values(weight**2),
        ("Primary tests 120 genes, scaled, `bh`", "FDR", "yes"): as_lists(few),
        ("Primary tests 120 genes, not scaled, `bh`", "FDR", "no"): as_e_values(weight, few),
        ("Averaged, `bonferroni`", "FWER", "yes"): as_lists(procedure="bonferroni"),
        ("Averaged, `storey`", "FDR", "no"): as_e_values(weight, procedure="storey"),
        ("Averaged, `holm`", "FWER", "no"): as_e_values(weight, procedure="holm"),
    }


def write_two_samples(page):
    rng, deltas = np.random.default_rng(1), np.linspace(0.02, 0.42, 11)
    with page.plot("two-samples", 1, 3, sharey=True) as axes:
        for panel, m in zip(axes[0], (10, 25, 50), strict=True):
            results = [
                two_samples(delta * math.sqrt(m), delta * math.sqrt(100 - m), 0.05, 10_000, rng)
                for delta in deltas
            ]
            draw_curves(panel, deltas, results, "power")
            panel.set(title=f"e from {m} samples, p from {100 - m}", xlabel="effect")
    headings = ("θ", "Level", "Power, paper", "Efficiency, paper")
    rows = [
        dict(zip(headings, row, strict=True))
        | {"Power, evifuse": f"{power_at_stated_efficiency(*row, 500_000, rng):.4f}"}
        for row in EFFICIENCIES
    ]
    page.table("efficiency", rows)


def write_t_tests(page):
    with page.plot("t-tests", 2, 4, size=(2.5, 2.3), sharex=True, sharey="row") as axes:
        for (top, bottom), spread in zip(axes.T, SPREADS, strict=True):
            results = [repeat(partial(t_tests, x, spread), T_TEST_REPEATS, 1) for x in EFFECTS]
            draw_curves(top, EFFECTS, results, "FDR")
            draw_curves(bottom, EFFECTS, results, "power")
            mark_level(top, 0.1)
            top.set_title(f"variances 1 ± {spread}" if spread else "equal variances")
            bottom.set_xlabel("effect")


def write(page):
    write_two_samples(page)
    write_t_tests(page)
    rows = [
        {"Weights": rule, "Allowed": allowed, "Error rate": rate, "Realised": f"{ours[rate]:.3f}"}
        for (rule, rate, allowed), ours in repeat(unkind_lists, 3000, 1).items()
    ]
    page.table("lists", rows)
