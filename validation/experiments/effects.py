"""Fixed and random effects when a gene's true effect varies between studies around its mean."""

from functools import partial

import numpy as np

from validation.monte_carlo import draw_curves, repeat, score
from validation.page import mark_level
from validation.studies import complete_studies, run, two_sided

REPEATS = 100
STUDIES = [2, 3, 5, 10, 30]
SPREADS = [0, 0.2]
MODELS = {
    "Fixed": ("fixed_effects", {}),
    "DL": ("random_effects", {"estimator": "dl"}),
    "REML": ("random_effects", {}),
    "REML, Hartung-Knapp": ("random_effects", {"hartung_knapp": True}),
}


def trial(studies, tau, rng, genes=2000):
    differs = np.arange(genes) < 0.1 * genes
    se = rng.uniform(0.1, 0.3, (genes, studies))
    effect = rng.normal(0.6 * differs[:, None], np.hypot(se, tau))
    evidence = complete_studies(two_sided(effect / se), effect=effect, se=se)
    return {
        label: score(run(method, evidence, **options).significant, differs)
        for label, (method, options) in MODELS.items()
    }


def write(page):
    with page.plot("errors", 2, 2, size=(3.6, 2.3), sharex=True, sharey="row") as axes:
        for (top, bottom), tau in zip(axes.T, SPREADS, strict=True):
            results = [repeat(partial(trial, count, tau), REPEATS, 1) for count in STUDIES]
            draw_curves(top, STUDIES, results, "FDR")
            draw_curves(bottom, STUDIES, results, "power")
            mark_level(top, 0.05)
            top.set_title(f"τ = {tau}")
            bottom.set(xlabel="studies", xscale="log")
            bottom.set_xticks(STUDIES, map(str, STUDIES))
            bottom.minorticks_off()
