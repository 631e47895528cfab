"""Every method on real matrices, with labels shuffled within one group and known effects added."""

from dataclasses import replace
from functools import partial

from evifuse.methods.registry import METHODS
from validation.noise.judging import marked, outcome
from validation.noise.rates import error_rates
from validation.noise.sources import available
from validation.noise.studies import Setting, draw, evidence_of

REPEATS, NULL_REPEATS = 80, 120
SETTINGS = {
    "Prostate": Setting("prostate", 4, (15, 12, 11, 3), effect=3.5),
    "Leukaemia, 10 v 10": Setting("leukaemia", 4, 10),
    "Leukaemia, 3 v 3": Setting("leukaemia", 4, 3),
    "Leukaemia, 10 of 2 v 2": Setting("leukaemia", 10, 2),
    "Bladder, 5 v 5": Setting("bladder", 4, 5),
    "Arthritis, 5 v 5": Setting("arthritis", 4, 5),
    "Bottomly, 2 of 5 v 5": Setting("bottomly", 2, 5, effect=4),
}
ANALYSES = [name for name, method in METHODS.items() if "moderator" not in method.options]
# The other methods get a row for their FDR alone.
MAIN = [name for name in ANALYSES if METHODS[name].by_default or METHODS[name].pools_effects]
# A few draws of these have most of the errors, so their mean needs more draws.
TINY_COUNTS, TINY_REPEATS = Setting("bottomly", 4, 2, effect=4), 600
OLD = "`fisher`, `moderation: always`"


def trial(setting, rng, names=ANALYSES):
    matrices, effects = draw(setting, rng)
    evidence = evidence_of(matrices)
    outcomes = {OLD: outcome("fisher", evidence, effects, "always")}
    return outcomes | {f"`{name}`": outcome(name, evidence, effects) for name in names}


def write_tiny_counts(page):
    names = ["fisher", "stouffer", "aw_fisher", "adafilter", "pooled"]
    rates = error_rates(partial(trial, TINY_COUNTS, names=names), TINY_REPEATS, 200)
    rows = [
        {"Method": label, "FDR": marked(own.fdr), "Power": f"{own.power.mean:.2f}"}
        for label, own in rates.items()
    ]
    page.table("tiny counts", rows)


def write(page):
    if available(TINY_COUNTS.noise):
        write_tiny_counts(page)
    changed, unchanged = {}, {}
    for seed, (title, setting) in enumerate(SETTINGS.items()):
        if not available(setting.noise):
            print(f"left out {title}: the {setting.noise} data are not installed")
            continue
        changed[title] = error_rates(partial(trial, setting), REPEATS, seed)
        null = replace(setting, changed=0)
        unchanged[title] = error_rates(partial(trial, null), NULL_REPEATS, 100 + seed)
    if not changed:
        return

    def table(name, names, cell):
        labels = [OLD, *(f"`{own}`" for own in names)]
        rows = [
            {"Method": label}
            | {title: cell(changed[title][label], unchanged[title][label]) for title in changed}
            for label in labels
        ]
        page.table(name, rows)

    table("fdr", ANALYSES, lambda rates, _: marked(rates.fdr))
    table("any", MAIN, lambda _, null: marked(null.any_false))
    table("tail", MAIN, lambda rates, null: f"{rates.fdp_90:.2f} / {null.most_false:,}")
    table("power", MAIN, lambda rates, _: f"{rates.power.mean:.2f}")
