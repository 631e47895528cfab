"""`pooled` and `meta_regression` with few, small, disagreeing studies, beside the textbook's."""

from functools import partial

import numpy as np

from validation.monte_carlo import repeat, score
from validation.noise.pooling import (
    Case,
    moderated_studies,
    pooled_studies,
    prostate_studies,
    scrambled,
)
from validation.noise.sources import SOURCES, available
from validation.noise.studies import analysed

REPEATS = 60
# Real genes are correlated, so a rare run has many false discoveries, and a mean needs more runs.
REAL_REPEATS = 400
PLAIN = {
    f"{n} v {n}, {studies} studies, τ = {tau}": Case(studies, n, tau=tau)
    for tau in (0, 0.5)
    for n, studies in [(3, 2), (3, 10), (10, 5), (20, 10)]
}
HARD = {
    "2 v 2, 3 studies": Case(3, 2),
    "3 v 3, 30 studies": Case(30, 3, genes=1000),
    "3, 5, 10 and 50 a group, τ = 0.5": Case(4, (3, 5, 10, 50), tau=0.5),
    "A fifth of the genes vary, 2 studies of 10 v 10": Case(2, 10, tau=1, varying=0.2, strength=8),
    "A fifth vary a little, 2 studies": Case(2, 10, tau=0.5, varying=0.2, strength=5),
    "A fifth vary, 5 studies": Case(5, 10, tau=1, varying=0.2),
    "Scales differ fourfold, 2 studies": Case(2, 10, tau=0.3, scales=(1, 0.25)),
    "Scales differ fourfold, 4 studies": Case(4, 10, tau=0.3, scales=(1, 0.25, 1, 0.5)),
    "Scales differ fourfold, 2 studies of 3 v 3": Case(2, 3, scales=(1, 0.25)),
    "One of 4 studies does not respond": Case(4, 10, tau=0.5, responses=(1, 1, 2, 0), strength=6),
    "Variances differ between studies": Case(4, 3, unshared=1),
    "limma's tables, 3 v 3, 4 studies": Case(4, 3, published=True),
    "100 genes, 3 studies, τ = 0.5": Case(3, 5, tau=0.5, genes=100),
    "Counts, 3 v 3, 4 studies": Case(4, 3, "counts"),
}
REAL = {
    "Leukaemia, 3 v 3, 4 studies": Case(4, 3, "leukaemia"),
    "Leukaemia, 3 v 3, 10 studies": Case(10, 3, "leukaemia"),
    "Leukaemia, 10 v 10, 4 studies": Case(4, 10, "leukaemia"),
    "Prostate, 5 v 5, 4 platforms": Case(4, 5, "prostate"),
    "Bladder, 5 v 5, 4 studies": Case(4, 5, "bladder"),
    "Arthritis, 5 v 5, 4 studies": Case(4, 5, "arthritis"),
    "Bottomly, 5 v 5, 2 studies": Case(2, 5, "bottomly"),
}
SEXES, DAYS = ["F", "M"], [1, 2, 5, 14]
MODERATED = {
    "2 and 2 studies of 3 v 3": (Case(4, 3), SEXES),
    "2 and 2 of 10 v 10, τ = 0.5": (Case(4, 10, tau=0.5), SEXES),
    "2 and 6 of 5 v 5, τ = 0.5": (Case(8, 5, tau=0.5), ["F", "M", "M", "M"]),
    "3 and 3, a fifth of the genes vary": (Case(6, 10, tau=1, varying=0.2), SEXES),
    "Three subgroups of 2, τ = 0.5": (Case(6, 5, tau=0.5), ["a", "b", "c"]),
    "A number, 4 studies, τ = 0.5": (Case(4, 5, tau=0.5), DAYS),
    "Leukaemia, 3 and 3 of 3 v 3": (Case(6, 3, "leukaemia"), SEXES),
}


def pooled_trial(case, rng, others=True):
    evidence, truth = pooled_studies(case, rng)
    result, differs = analysed("pooled", evidence), truth != 0
    low, high = result.columns["ci_low"], result.columns["ci_high"]
    covered, given = (low <= truth) & (truth <= high), ~np.isnan(low)
    differs &= given
    outcomes = {"pooled": score(result.significant, differs)}
    outcomes["pooled"]["coverage"] = covered[given].mean()
    outcomes["pooled"]["changed"] = covered[differs].mean() if differs.any() else 0.95
    if others:
        textbook = "random_effects" if case.tau else "fixed_effects"
        found = analysed(textbook, evidence, **({"estimator": "dl"} if case.tau else {}))
        outcomes["textbook"] = score(found.significant, truth != 0)
        if not case.published:
            found = analysed("pooled", evidence, scale="hedges_g", significance_only=True)
            outcomes["g"] = score(found.significant, differs)
    return outcomes


def regression_trial(case, values, rng, forms=(False, True)):
    evidence, depends = moderated_studies(case, values, rng)
    return {
        textbook: score(
            analysed("meta_regression", evidence, moderator="x", textbook=textbook).significant,
            depends,
        )
        for textbook in forms
    }


def _pair(outcome):
    return f"{outcome['FDR']:.3f} / {outcome['power'].mean:.2f}" if outcome else ""


def _row(title, case, repeats, seed):
    result = repeat(partial(pooled_trial, case), repeats, seed)
    own = result["pooled"]
    return {
        "Setting": title,
        "`pooled`": _pair(own),
        "Coverage": f"{own['coverage'].mean:.3f}",
        "Of changed genes": f"{own['changed'].mean:.3f}",
        "On Hedges' g": _pair(result.get("g")),
        "Textbook": _pair(result["textbook"]),
    }


def _at_hand(case):
    return case.noise not in SOURCES or available(case.noise)


def write_prostate(page):
    evidence = prostate_studies()
    forms = {"Default": {}, "`scale: hedges_g`": {"scale": "hedges_g"}}
    forms["`rescale: false`"] = {"rescale": False}
    rows = [
        {
            "Run": title,
            "Discoveries": analysed("pooled", evidence, **own).significant.sum(),
            "FDR": "",
        }
        for title, own in forms.items()
    ]

    def trial(share, rng):
        changed, null = scrambled(evidence, share, rng)
        found = analysed("pooled", changed, significance_only=True).significant
        return {"pooled": score(found, ~null)}

    for share in (1, 0.5, 0.1):
        own = repeat(partial(trial, share), REAL_REPEATS // 2, 1)["pooled"]
        rows.append(
            {
                "Run": f"Random signs for {share:.0%} of the genes",
                "Discoveries": f"{own['found'].mean:.1f}",
                "FDR": f"{own['FDR']:.3f}",
            }
        )
    page.table("prostate", rows)


def write(page):
    if available("prostate"):
        write_prostate(page)
    tables = ("plain", PLAIN, REPEATS), ("hard", HARD, REPEATS), ("real", REAL, REAL_REPEATS)
    for name, cases, repeats in tables:
        if all(map(_at_hand, cases.values())):
            rows = [_row(*pair, repeats, seed) for seed, pair in enumerate(cases.items())]
            page.table(name, rows)
    rows = []
    for seed, (title, (case, values)) in enumerate(MODERATED.items()):
        if _at_hand(case):
            result = repeat(partial(regression_trial, case, values), REPEATS, seed)
            rows.append(
                {"Setting": title, "Default": _pair(result[False]), "Textbook": _pair(result[True])}
            )
    page.table("regression", rows)
