"""How often the checks of samples speak up: on real studies, and with a fault put in."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from evifuse.diagnostics.levels import level_correlations, unrelated_to
from evifuse.diagnostics.samples import summarise_samples
from evifuse.differential.counts import effective_depths
from evifuse.differential.voom import log_cpm
from evifuse.studies.matrices.checks.samples import misfits, shallow_libraries
from evifuse.studies.matrices.checks.sex import check_sex
from validation.real_matrices import HELD_OUT, TUNED_ON, prepared

DRAWS = 10
SETS = {"Tuned on": TUNED_ON, "Held out": HELD_OUT}
SIZES = (3, 5, 10)
_MOST_GENES = 3_000
_CODES = ("sex_mismatch", "shallow_library", "group_of_one", "batch_as_group", "fits_other_group")
_RECORDED = {"GSE55457": "gender", "leukaemia": "sex"}


def share(events):
    return f"{np.mean(events):.2f} of {len(events)}" if len(events) else ""


@cache
def log2_of(name):
    study = prepared(name)[0]
    return log_cpm(study.values, effective_depths(study.values)) if study.counts else study.values


@cache
def summary_of(name):
    study = prepared(name)[0]
    genes, samples, outcome = study.genes, study.design.samples, study.design.outcome
    return summarise_samples(log2_of(name), genes, samples, outcome.groups, outcome.labels)


def warnings_of(name):
    notes = filter(None, [*prepared(name)[2], misfits(summary_of(name))])
    return [note for note in notes if note.code in _CODES]


@cache
def _variable(name):
    values = log2_of(name)
    rows = np.argsort(-np.nan_to_num(values).var(axis=1))[:_MOST_GENES]
    return values[rows], prepared(name)[0].genes[rows]


def _misfits(name, samples, is_case):
    values, genes = _variable(name)
    return summarise_samples(values[:, samples], genes, list(map(str, samples)), is_case).misfits


def label_draws(name, size, rng):
    """Yield what was done to the labels, and whether the check spoke of the right sample."""
    is_case = prepared(name)[0].design.is_case
    cases, controls = (rng.permutation(np.flatnonzero(own)) for own in (is_case, ~is_case))
    if min(len(cases), len(controls)) < (size or 3):
        return
    if size and len(cases) >= 2 * size:
        yield "Random groups", _misfits(name, cases[: 2 * size], np.arange(2 * size) < size).any()
    cases, controls = cases[:size], controls[:size]
    samples = np.r_[cases, controls]
    labels = np.arange(len(samples)) < len(cases)
    if size:
        yield "True labels", _misfits(name, samples, labels).any()
    samples[[0, -1]] = samples[[-1, 0]]
    yield "Two swapped", _misfits(name, samples, labels)[[0, -1]].any()


def sex_draws(name, size, rng):
    study = prepared(name)[0]
    doubted = [own for note in warnings_of(name) for own in note.samples]
    # Prostates are men's.
    sex = study.sheet[_RECORDED[name]] if name in _RECORDED else pd.Series("m", study.sheet.index)
    sex = sex.str[:1].str.lower()
    chosen = rng.permutation(np.flatnonzero(sex.isin(["m", "f"]) & ~sex.index.isin(doubted)))[:size]
    sheet, values = sex.iloc[chosen].to_frame("sex"), study.values[:, chosen]
    yield "As recorded", bool(check_sex(study.genes, values, study.counts, sheet))
    sheet.iloc[0, 0] = "f" if sheet.iloc[0, 0] == "m" else "m"
    note = check_sex(study.genes, values, study.counts, sheet)
    yield "One record wrong", bool(note) and sheet.index[0] in note.samples


def depth_draws(name, _, rng):
    study = prepared(name)[0]
    design = study.design
    for fold in (5, 10, 20, 50):
        counts, at = study.values.copy(), rng.integers(len(design.samples))
        counts[:, at] = rng.binomial(counts[:, at].astype(int), 1 / fold)
        note = shallow_libraries(counts, design)
        yield f"1/{fold}", bool(note) and design.samples[at] in note.samples


def rates(draws, names, size, times=DRAWS):
    rng, events = np.random.default_rng(1), {}
    for name in list(names) * times:
        for what, spoke in draws(name, size, rng):
            events.setdefault(what, []).append(spoke)
    return {what: share(own) for what, own in events.items()}


def _accused(summaries):
    """Give the places of the studies that are warned of, or None if none could be judged."""
    found = level_correlations([s.gene_keys for s in summaries], [s.levels for s in summaries])
    accused = [at for at, own in enumerate(unrelated_to(*found)) if len(own)]
    return accused if np.isfinite(found[0][0]).any() else None


def order_of_genes():
    summaries = [own for own in map(summary_of, TUNED_ON | HELD_OUT) if own.levels is not None]
    summaries = [s for s in summaries if _accused([s, summary_of("varambally")]) is not None]
    rng = np.random.default_rng(2)
    for size in (2, 3, 5, len(summaries)):
        sound, caught, others = [], [], []
        for _ in range(200):
            chosen = [summaries[at] for at in rng.permutation(len(summaries))[:size]]
            if (accused := _accused(chosen)) is not None:
                sound += [at in accused for at in range(size)]
                chosen[0] = replace(chosen[0], levels=rng.permutation(chosen[0].levels))
                accused = _accused(chosen)
                caught.append(0 in accused)
                others.append(bool(set(accused) - {0}))
        yield {
            "Studies in the run": size,
            "Sound studies warned of": share(sound),
            "Shuffled study caught": share(caught),
            "Another named with it": share(others),
        }


def write(page):
    rows = []
    for title, names in SETS.items():
        warned = {name: own for name in names if (own := warnings_of(name))}
        told = (
            f"{name}: `{note.code}` of {len(note.samples)}"
            for name, own in warned.items()
            for note in own
        )
        rows.append({"Studies": f"{title}, {len(names)}", "Warnings": "; ".join(told)})
    page.table("real", rows)
    rows = []
    for title, names in SETS.items():
        found = {f"{n} v {n}" if n else "All": rates(label_draws, names, n) for n in (*SIZES, None)}
        rows += [
            {"Studies": title, "Labels": what} | {n: own.get(what, "") for n, own in found.items()}
            for what in ("True labels", "Random groups", "Two swapped")
        ]
    page.table("labels", rows)
    rows = []
    for name in (*_RECORDED, "welsh", "varambally", "nanni"):
        found = {f"{n or 'All'} samples": rates(sex_draws, [name], n, 40) for n in (6, 12, None)}
        rows += [
            {"Study": name, "Sheet": what} | {n: own[what] for n, own in found.items()}
            for what in ("As recorded", "One record wrong")
        ]
    page.table("sex", rows)
    counted = [name for name in TUNED_ON | HELD_OUT if prepared(name)[0].counts]
    page.table("depth", [rates(depth_draws, counted, None)])
    page.table("order", list(order_of_genes()))
