"""Small studies whose genes have the same variance in each, with and without `moderation: auto`."""

from functools import partial

import numpy as np

from evifuse.methods.moderation import TOLERATED, dependence_of
from validation.noise.judging import marked, outcome, with_lists
from validation.noise.rates import error_rates
from validation.noise.studies import Setting, draw, evidence_of

# Each effect leaves Fisher's method on ordinary p-values short of full power.
SIZES = [
    Setting("normal", 2, 2, effect=6),
    Setting("normal", 10, 2, effect=2.5),
    Setting("normal", 30, 2, effect=1.5),
    Setting("normal", 2, 3, effect=4),
    Setting("normal", 4, 3, effect=2.8),
    Setting("normal", 10, 3, effect=2),
    Setting("normal", 10, 3, effect=2, unit="typical"),
    Setting("normal", 30, 3, effect=1.3),
    Setting("normal", 4, 5, effect=2.6),
    Setting("normal", 2, 10, effect=3.2),
    Setting("normal", 4, 10, effect=2.4),
    Setting("normal", 10, 10, effect=1.7),
    Setting("normal", 4, 20, effect=2.4),
    Setting("counts", 2, 2, effect=6),
    Setting("counts", 4, 3, effect=2.8),
    Setting("counts", 10, 2, effect=2.5),
    Setting("counts", 30, 2, effect=1.5),
]
CASES = {
    "2 studies of 2 v 2": Setting("normal", 2, 2, effect=7),
    "10 of 3 v 3": Setting("normal", 10, 3, effect=3),
    "Counts, 4 of 3 v 3": Setting("counts", 4, 3, effect=4.5),
}
NO_CHANGE = Setting("normal", 6, 2, changed=0, genes=1000)
LISTS = [{"use_as": "truncated", "p_below": 0.01}, {"use_as": "decisions"}]
ANALYSES = ("fisher", "stouffer", "aw_fisher", "minp", "ep_bh", "adafilter")
WITH_LISTS = ("fisher", "ep_bh", "adafilter")


def three_ways(setting, names, rng, with_lists_too=()):
    """Each method on moderated p-values, on those that `auto` gives it, and on the ordinary t."""
    matrices, effects = draw(setting, rng)
    moderated, ordinary = evidence_of(matrices), evidence_of(matrices, "t")
    cases = [(name, name, moderated, ordinary) for name in names]
    if with_lists_too:
        forms = LISTS[: setting.studies - 1]
        listed = with_lists(moderated, *forms), with_lists(ordinary, *forms)
        cases += [(f"{name} with lists", name, *listed) for name in with_lists_too]
    outcomes = {}
    for label, name, own, plain in cases:
        outcomes[label, "always"] = outcome(name, own, effects, "always")
        outcomes[label, "auto"] = outcome(name, own, effects)
        outcomes[label, "t"] = outcome(name, plain, effects)
    return outcomes


def repeats(setting):
    return max(240 // setting.studies, 20)


def size_row(seed, setting):
    rates = error_rates(partial(three_ways, setting, ["fisher"]), repeats(setting), seed)
    always, auto, plain = (rates["fisher", way] for way in ("always", "auto", "t"))
    foreseen = dependence_of(evidence_of(draw(setting, np.random.default_rng(seed))[0])).total
    noise = setting.noise + (", equal effects" if setting.unit == "typical" else "")
    return {
        "Noise": noise,
        "Size": f"{setting.per_group} v {setting.per_group}",
        "Studies": setting.studies,
        "Dependence": f"{foreseen:.3f}" + " (left alone)" * (foreseen <= TOLERATED),
        "FDR, `always`": marked(always.fdr),
        "FDR, `auto`": marked(auto.fdr),
        "90th percentile": f"{auto.fdp_90:.2f}",
        "Power, `auto`": f"{auto.power.mean:.2f}",
        "Power, ordinary t": f"{plain.power.mean:.2f}",
    }


def write(page):
    page.table("sizes", [size_row(*numbered) for numbered in enumerate(SIZES)])

    def measured(setting, count, seed):
        trial = partial(three_ways, setting, ANALYSES, with_lists_too=WITH_LISTS)
        return error_rates(trial, count, seed)

    results = {
        title: measured(setting, repeats(setting) // 2 + 20, seed)
        for seed, (title, setting) in enumerate(CASES.items(), 100)
    }
    null = measured(NO_CHANGE, 200, 200)
    errors, powers = [], []
    for label in [label for label, way in null if way == "auto"]:
        name = {"Method": f"`{label}".replace(" ", "` ", 1) if " " in label else f"`{label}`"}
        rates = results | {"No change, 6 of 2 v 2": null}
        errors.append(
            name
            | {
                title: f"{own[label, 'always'].fdr.mean:.3f} → {marked(own[label, 'auto'].fdr)}"
                for title, own in rates.items()
            }
        )
        if label not in ANALYSES:
            continue
        powers.append(
            name
            | {
                title: " / ".join(f"{own[label, way].power.mean:.2f}" for way in _WAYS)
                for title, own in results.items()
            }
        )
    page.table("errors", errors)
    page.table("power", powers)


_WAYS = ("always", "auto", "t")
