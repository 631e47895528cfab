"""The six scenarios of Banerjee, Gang and He (2023), section 6."""

import math
from functools import partial

import numpy as np

from validation.monte_carlo import draw_curves, repeat, score
from validation.page import mark_level
from validation.studies import complete_studies, run, two_sided

GENES = 1000
REPEATS = 200


def means(rng):
    centre = rng.choice([0, 3, -3], GENES, p=[0.8, 0.1, 0.1])
    return centre + (centre != 0) * rng.normal(size=GENES)


def compare(mu, z, study_fdr=0.01, level=0.1):
    evidence = complete_studies(two_sided(z), study_fdr)
    found = {
        "IRT": run("irt", evidence, fdr=level).significant,
        "P2E": run("p2e", evidence, fdr=level).significant,
        "Fisher": run("fisher", evidence, fdr=level).significant,
        "Harmonic": run("harmonic", evidence, fdr=level).significant,
        "Naive": evidence.significant.sum(axis=1) >= z.shape[1] / 2,
    }
    if not evidence.tested.all():
        for name in ("irt", "p2e"):
            result = run(name, evidence, fdr=level, aggregation="exchangeable")
            found[f"{name.upper()}*"] = result.significant
    return {label: score(genes, mu != 0) for label, genes in found.items()}


def unequal_noise(studies, rng):
    mu, sigma = means(rng), rng.uniform(0.75, 2, studies)
    return compare(mu, mu[:, None] / sigma + rng.normal(size=(GENES, studies)))


def equicorrelated(noise, rho, axis):
    """Give independent standard normals the correlation rho along one axis."""
    shared = math.sqrt(1 + (noise.shape[axis] - 1) * rho) - math.sqrt(1 - rho)
    return math.sqrt(1 - rho) * noise + shared * noise.mean(axis=axis, keepdims=True)


def correlated_studies(rho, rng):
    mu = means(rng)
    return compare(mu, mu[:, None] + equicorrelated(rng.normal(size=(GENES, 5)), rho, 1))


def correlated_studies_and_genes(studies, rng):
    mu, noise = means(rng), rng.normal(size=(GENES, studies))
    return compare(mu, mu[:, None] + equicorrelated(equicorrelated(noise, 0.7, 1), 0.5, 0))


def chosen(rng, counts, among):
    """Mark, in each row, that many of `among` cells at random."""
    return rng.permuted(np.arange(among) < np.asarray(counts)[:, None], axis=1)


def signal_in_some_studies(count, rng):
    mu, sigma = means(rng), rng.uniform(0.75, 2, 30)
    signal = chosen(rng, [count] * GENES, 30) * mu[:, None] / sigma
    return compare(mu, signal + rng.normal(size=signal.shape))


def unequal_coverage(eta, rng):
    mu, tested = means(rng), chosen(rng, rng.integers(math.ceil(20 * eta), 21, GENES), 30)
    return compare(mu, np.where(tested, rng.normal(mu[:, None], size=tested.shape), np.nan))


def unequal_platforms(eta, rng):
    mu, sizes = means(rng), rng.integers(math.ceil(900 * eta), 901, 30)
    z = np.where(chosen(rng, sizes, GENES).T, rng.normal(mu[:, None], size=(GENES, 30)), np.nan)
    return compare(mu, z, np.select([sizes <= 600, sizes <= 800], [0.05, 0.03], 0.01), level=0.15)


SCENARIOS = [
    (unequal_noise, "studies", [5, 10, 20, 35, 50], 0.1),
    (correlated_studies, "correlation of studies", [-0.2, -0.1, 0, 0.1, 0.3, 0.5, 0.7, 0.9], 0.1),
    (correlated_studies_and_genes, "studies", [5, 10, 20, 35, 50], 0.1),
    (signal_in_some_studies, "studies with the signal, of 30", [2, 5, 10, 20, 30], 0.1),
    (unequal_coverage, "least coverage, as a share", [0.05, 0.2, 0.4, 0.6, 0.8], 0.1),
    (unequal_platforms, "smallest platform, as a share", [0.1, 0.25, 0.4, 0.6], 0.15),
]


def write(page):
    errors = []
    with page.plot("scenarios", 4, 3, size=(3.2, 2.1)) as axes:
        for index, (trial, varied, settings, level) in enumerate(SCENARIOS):
            results = [repeat(partial(trial, x), REPEATS, seed=index) for x in settings]
            top, bottom = axes[index // 3 * 2 :][:2, index % 3]
            draw_curves(top, settings, results, "FDR")
            draw_curves(bottom, settings, results, "true")
            mark_level(top, level)
            top.set(title=f"Scenario {index + 1}", ylim=(0, None))
            bottom.set(xlabel=varied, ylabel="true discoveries", ylim=(0, 205))

            worst = {label: max(result[label]["FDR"] for result in results) for label in results[0]}
            errors.append({"Scenario": index + 1, "Level": level} | _cells(worst))
    page.table("errors", errors)


def _cells(estimates):
    labels = ["IRT", "IRT*", "P2E", "P2E*", "Fisher", "Harmonic", "Naive"]
    return {label: f"{estimates[label]:.3f}" if label in estimates else "" for label in labels}
