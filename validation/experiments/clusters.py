"""Contrasts that share a control group: each method's FDR if that is ignored, and if it is not."""

from functools import partial

import numpy as np

from evifuse.methods.registry import METHODS
from validation.monte_carlo import repeat, score
from validation.noise.judging import marked
from validation.noise.pooling import clustered_studies, with_attribute
from validation.noise.sources import available
from validation.noise.studies import analysed

REPEATS = 30
CLUSTERS, CONTRASTS, PER_GROUP = 3, 3, 4
FORMS = {"ignored": "Ignored", "declared": "`cluster`", "known": "Samples known"}
ANALYSES = {name: (name, {}) for name in METHODS if name != "meta_regression"} | {
    "stouffer, concordant": ("stouffer", {"direction": "concordant"}),
    "fisher, concordant": ("fisher", {"direction": "concordant"}),
}
MODERATORS = {
    "meta_regression between clusters": [value for value in "aab" for _ in range(CONTRASTS)],
    "meta_regression within clusters": list("abb" * CLUSTERS),
}


def trial(noise, rng, analyses=ANALYSES, moderators=MODERATORS):
    forms, effect = clustered_studies(noise, CLUSTERS, CONTRASTS, PER_GROUP, rng)
    outcomes = {}
    for form, evidence in forms.items():
        for label, (name, options) in analyses.items():
            # Only the methods on effects tell a declared cluster from one of known samples.
            if form == "known" and not METHODS[name].pools_effects:
                continue
            found = analysed(name, evidence, **options).significant
            outcomes[label, form] = score(found, effect != 0)
        for label, values in moderators.items():
            result = analysed("meta_regression", with_attribute(evidence, values), moderator="x")
            outcomes[label, form] = score(result.significant, np.zeros(len(effect), dtype=bool))
    return outcomes


def write(page):
    if not available("leukaemia"):
        return
    result = repeat(partial(trial, "leukaemia"), REPEATS, 1)
    rows = [
        {"Analysis": label}
        | {title: _cell(result.get((label, form))) for form, title in FORMS.items()}
        for label in [*ANALYSES, *MODERATORS]
    ]
    page.table("leukaemia", rows)


def _cell(outcome):
    if outcome is None:
        return ""
    return marked(outcome["FDR"]) + (
        f" / {outcome['power'].mean:.2f}" if outcome["power"].mean else ""
    )
