"""The realised error of each way to combine p-values, and the accuracy of the numerical nulls."""

import itertools
import math

import numpy as np

from evifuse.methods.aw_fisher.null import log_p_value
from evifuse.methods.registry.pvalues import ENTRIES
from evifuse.numerics.adjustment import at_most
from validation.aw_fisher_table import log_excess
from validation.brute_force import aw_fisher_by_sampling, imputed_log_p
from validation.monte_carlo import Estimate, repeat, score
from validation.studies import complete_studies, run, two_sided
from validation.truncation import with_lists

NAMES = [method.name for method in ENTRIES]
STUDIES = 6
# Numbers of studies, and -log10 of the smallest subset p-value.
AW_POINTS = [
    (4, 3.3), (6, 17), (13, 7.7), (13, 3000), (37, 55), (71, 12), (71, 40_000),
    (150, 19), (150, 480), (520, 41), (777, 170), (1000, 5000),
]  # fmt: skip
PAPER_TABLE_9 = {
    "111": 0.032,
    "110": 1,
    "101": 0.008,
    "011": 0.008,
    "100": 1,
    "010": 1,
    "001": 0.001,
}


def studies_of(rng, means, correlation=0.0):
    """Normal scores with a tenth of the cells untested; shared samples show as correlation."""
    z = means + math.sqrt(1 - correlation) * rng.normal(size=means.shape)
    z += math.sqrt(correlation) * rng.normal(size=(len(means), 1))
    z[:, 1:][rng.random(z[:, 1:].shape) < 0.1] = np.nan
    return complete_studies(two_sided(z), gives={"signs"}, sign=np.sign(z))


def null_rates(genes, seed, levels=(0.05, 0.001), **options):
    evidence = studies_of(np.random.default_rng(seed), np.zeros((genes, STUDIES)))
    log_p = {name: run(name, evidence, **options).log_p for name in NAMES}
    return {name: {a: Estimate.of(at_most(log_p[name], a)) for a in levels} for name in NAMES}


def trial(rng, genes=4000, correlation=0.0):
    """A twentieth of the genes differ in every study, and as many in the first alone."""
    means = np.zeros((genes, STUDIES))
    means[: genes // 20] = 2
    means[genes // 20 : genes // 10, 0] = 5
    differs = np.count_nonzero(means, axis=1)
    evidence = studies_of(rng, means, correlation)
    found = {name: run(name, evidence).significant for name in NAMES}
    return {
        name: score(found[name], differs > 0)
        | {"all": found[name][differs > 1].mean(), "one": found[name][differs == 1].mean()}
        for name in NAMES
    }


def aw_fisher_log_p(s, n_studies):
    s, n_studies = np.broadcast_arrays(np.atleast_1d(s).astype(float), n_studies)
    return log_p_value(s, n_studies)


def imputation_excess(method, n_complete, n_lists, genes, seed, span=(1e-4, 0.05)):
    """For genes of all strengths, give the excess of log p over the exact one, and that one."""
    rng, thresholds = np.random.default_rng(seed), np.geomspace(*span, n_lists)
    thresholds *= rng.uniform(max(0.8, span[0] / span[1]), 1, n_lists)
    strength = np.geomspace(1, 30, genes)[:, None]
    log_p = -rng.exponential(size=(genes, n_complete + n_lists)) * strength
    exact = np.array([imputed_log_p(method, gene, thresholds) for gene in log_p])
    return run(method, with_lists(log_p, thresholds)).log_p - exact, exact


def write(page):
    write_errors(page)
    write_aw_fisher(page)
    write_long_mixtures(page)


def write_long_mixtures(page):
    rows = []
    for method, n_complete in itertools.product(("fisher", "stouffer"), (0, 1, 2, 5)):
        excess, exact = imputation_excess(method, n_complete, 15, 100, 1)
        low, middle, high = np.quantile(np.expm1(excess), [0, 0.5, 1])
        rows.append(
            {"Method": f"`{method}`", "Complete studies": n_complete}
            | {"Least": f"{low:.0e}", "Median": f"{middle:.0e}", "Largest": f"{high:.0e}"}
            | {"Smallest p": f"1e{exact.min() / math.log(10):.0f}"}
        )
    page.table("long mixtures", rows)


def write_errors(page):
    apart, sharing = repeat(trial, 30, 3), repeat(lambda rng: trial(rng, correlation=0.5), 30, 4)
    page.table(
        "fdr",
        [
            {"Method": f"`{name}`", "FDR": f"{apart[name]['FDR']:.3f}"}
            | {"Power, differs in all": f"{apart[name]['all']:.3f}"}
            | {"Power, differs in one": f"{apart[name]['one']:.3f}"}
            | {"FDR, shared samples": f"{sharing[name]['FDR']:.3f}"}
            for name in NAMES
        ],
    )


def write_aw_fisher(page):
    toy = np.log([1, 1, 0.001])
    subsets = np.array([[digit == "1" for digit in weights] for weights in PAPER_TABLE_9])
    fisher = run("fisher", complete_studies(np.where(subsets, toy, np.nan)))
    best = run("aw_fisher", complete_studies(toy[None])).columns
    chosen = "".join(f"{weight[0]:.0f}" for weight in best.values())
    page.table(
        "table 9",
        [
            {"Weights": weights, "Thesis": paper, "evifuse": f"{math.exp(log_p):.3f}"}
            | {"Chosen": "yes" if weights == chosen else ""}
            for (weights, paper), log_p in zip(PAPER_TABLE_9.items(), fisher.log_p, strict=True)
        ],
    )

    rng, rows = np.random.default_rng(5), []
    for n_studies, digits in AW_POINTS:
        s = digits * math.log(10)
        sampled, error = aw_fisher_by_sampling(
            s, n_studies, min(100_000_000 // n_studies, 10**6), rng
        )
        ours = aw_fisher_log_p(s, n_studies)[0]
        rows.append(
            {"Studies": n_studies, "Best subset's p": f"1e-{digits:g}"}
            | {"log10 p": f"{ours / math.log(10):.4f}"}
            | {"Over the sampled p": f"{Estimate(math.exp(ours - sampled), error):.4f}"}
        )
    page.table("sampling", rows)

    with page.plot("aw-fisher", size=(6.4, 2.6)) as axes:
        n_studies = np.arange(1, 1001)
        for s in (1.1, 9.0, 47.0, 81.0, 640.0, 2e5):
            error = np.abs(aw_fisher_log_p(s, n_studies) + s - log_excess(s, 1000))
            worst = error.reshape(-1, 20).max(axis=1)
            axes[0, 0].semilogy(n_studies[19::20], np.maximum(worst, 1e-8), label=f"s = {s:g}")
        axes[0, 0].set(xlabel="studies", ylabel="largest relative error of p")
