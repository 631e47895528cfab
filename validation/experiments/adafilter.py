"""Tables 1 and 2 of Wang, Gui, Su, Sabatti and Owen (2022)."""

import math
from functools import partial

import numpy as np
from scipy import special

from validation.monte_carlo import repeat, score
from validation.studies import complete_studies, run, two_sided

GENES = 10_000
REPEATS = 50
STUDIES_AND_R = [(2, 2), (4, 2), (8, 2), (4, 4), (8, 4), (8, 8)]
SETTINGS = [(0.8, 100), (0.8, 10), (0.98, 100), (0.98, 10)]
"""The share of genes that differ in no study, and the number of blocks of correlated genes."""
POWERS = [0.02, 0.2, 0.5, 0.95]
LEVELS = {"PFER": 1, "FDR": 0.2}

# The error rate and the recall in percent, in the order of SETTINGS.
PAPER = {
    ("PFER", "bonferroni"): [(0.04, 14.72), (0.05, 14.87), (0.00, 14.72), (0.00, 14.83)],
    ("PFER", "fisher"): [(0.05, 19.30), (0.06, 19.50), (0.01, 19.18), (0.00, 19.38)],
    ("PFER", "simes"): [(0.04, 14.80), (0.05, 14.93), (0.00, 14.78), (0.00, 14.88)],
    ("PFER", "AdaFilter"): [(0.73, 28.71), (0.76, 28.93), (0.29, 38.10), (0.21, 38.25)],
    ("FDR", "bonferroni"): [(0.01, 29.50), (0.01, 29.55), (0.00, 29.04), (0.00, 29.10)],
    ("FDR", "fisher"): [(0.01, 32.94), (0.01, 32.80), (0.00, 32.68), (0.00, 32.74)],
    ("FDR", "simes"): [(0.01, 29.68), (0.01, 29.70), (0.00, 29.16), (0.00, 29.28)],
    ("FDR", "AdaFilter"): [(0.15, 58.64), (0.14, 58.71), (0.06, 71.27), (0.06, 71.49)],
    ("FDR", "inflated"): [(0.02, 34.39), (0.01, 34.22), (0.01, 45.70), (0.01, 46.17)],
}
TITLES = {
    "bonferroni": "Direct, Bonferroni",
    "fisher": "Direct, Fisher",
    "simes": "Direct, Simes",
    "AdaFilter": "AdaFilter",
    "inflated": "AdaFilter, inflated",
}


def simulate(studies, r, unchanged, blocks, rng):
    """Give each gene's signals (0 for none, else 1 to 4, signed), its noise, and the truth."""
    patterns = np.arange(2**studies)[:, None] >> np.arange(studies) & 1
    kind = np.digitize(patterns.sum(axis=1), [1, r])
    chance = (np.array([unchanged, 0.99 - unchanged, 0.01]) / np.bincount(kind))[kind]
    drawn = rng.choice(len(patterns), GENES, p=chance)
    signals = patterns[drawn] * rng.choice([-4, -3, -2, -1, 1, 2, 3, 4], (GENES, studies))
    shared = np.repeat(rng.normal(size=(blocks, studies)), GENES // blocks, axis=0)
    return signals, math.sqrt(0.5) * (shared + rng.normal(size=signals.shape)), kind[drawn] == 2


def discoveries(signals, noise, r, rate):
    level = LEVELS[rate]
    # The paper does not say at which level its signals have their powers. This one fits.
    sizes = np.append(0, special.ndtri(POWERS) - special.ndtri(level / GENES / 2))
    evidence = complete_studies(two_sided(np.sign(signals) * sizes[np.abs(signals)] + noise))
    yield "AdaFilter", run("adafilter", evidence, r=r, error=rate.lower(), fdr=level).significant
    if rate == "FDR":
        yield "inflated", run("adafilter", evidence, r=r, fdr=level, inflated=True).significant
    for combine in ("bonferroni", "fisher", "simes"):
        direct = run("partial_conjunction", evidence, r=r, combine=combine, fdr=LEVELS["FDR"])
        by_bonferroni = direct.log_p <= math.log(level / GENES)
        yield combine, direct.significant if rate == "FDR" else by_bonferroni


def trial(unchanged, blocks, rng):
    """Average each procedure's error and recall over the six choices of n and r."""
    totals = {key: np.zeros(2) for key in PAPER}
    for studies, r in STUDIES_AND_R:
        signals, noise, replicates = simulate(studies, r, unchanged, blocks, rng)
        for rate in LEVELS:
            for procedure, found in discoveries(signals, noise, r, rate):
                outcome = score(found, replicates)
                totals[rate, procedure] += outcome[rate], 100 * outcome["power"]
    return {
        key: dict(zip(("error", "recall"), total / len(STUDIES_AND_R), strict=True))
        for key, total in totals.items()
    }


def toy_examples():
    for name, second, paper in (("1a", 0.5, "gene 1"), ("1b", 0.01, "none")):
        evidence = complete_studies(np.log([[0.04, 0.03], [second, 0.9]]))
        row = {"Table": name, "Gene 1": "0.04, 0.03", "Gene 2": f"{second}, 0.9", "Paper": paper}
        for error in ("fdr", "fwer"):
            found = np.flatnonzero(run("adafilter", evidence, error=error).significant)
            row[f"evifuse, {error.upper()}"] = ", ".join(f"gene {i + 1}" for i in found) or "none"
        yield row


def write(page):
    page.table("toy", list(toy_examples()))
    results = [repeat(partial(trial, *s), REPEATS, seed) for seed, s in enumerate(SETTINGS)]
    with page.plot("recall", 1, 2, size=(4.3, 3.2), sharex=True, sharey=True) as axes:
        for panel, (rate, level) in zip(axes[0], LEVELS.items(), strict=True):
            rows = []
            panel.axline((0, 0), slope=1, color="black", linewidth=0.6, marker="")
            for key in (key for key in PAPER if key[0] == rate):
                ours = [result[key] for result in results]
                rows += [
                    {
                        "Procedure": TITLES[key[1]],
                        "Unchanged": unchanged,
                        f"{rate}, paper": f"{error:.2f}",
                        f"{rate}, evifuse": f"{here['error']:.3f}",
                    }
                    for (unchanged, blocks), (error, _), here in zip(
                        SETTINGS, PAPER[key], ours, strict=True
                    )
                    if blocks == 100
                ]
                recalls = [recall for _, recall in PAPER[key]]
                panel.plot(recalls, [o["recall"].mean for o in ours], ls="", label=TITLES[key[1]])
            panel.set(title=f"{rate} {level}", xlabel="recall %, paper", ylabel="recall %, evifuse")
            page.table(rate, rows)
