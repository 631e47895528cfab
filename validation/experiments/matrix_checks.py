"""How often the checks of a matrix speak up: on real samples, and with a fault put in."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.config.studies import checked_study
from evifuse.messages import InputError
from evifuse.studies.context import open_context
from evifuse.studies.matrices.load import prepare
from validation.monte_carlo import repeat
from validation.noise.sources import SOURCES, available, groups_of

REPEATS = 60
GENES = 1500
SIZES = (3, 5, 10)
CONTRAST = {"column": "sample", "case": {"pattern": "^T"}, "control": {"pattern": "^C"}}


def draw(source, per_group, rng):
    """Give real samples in two random groups, and the mean of all their kind as a reference."""
    groups = [own for own in groups_of(source) if own.values.shape[1] >= 2 * per_group]
    group = groups[rng.integers(len(groups))]
    values = group.values.to_numpy()[rng.choice(len(group.values), GENES, replace=False)]
    chosen = values[:, rng.choice(values.shape[1], 2 * per_group, replace=False)]
    # Names that say nothing, so that the values alone are judged.
    names = [f"{side}{n}" for side in "TC" for n in range(per_group)]
    frame = pd.DataFrame(chosen, columns=names).add_prefix("G", axis="index")
    return frame, values.mean(axis=1, keepdims=True)


def read(frame, kind="expression"):
    """Give the study, or None if it is refused, and whether anything was warned of."""
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "matrix.csv"), float_format="%.6g")
        settings = checked_study(
            {"kind": kind, "path": str(path), "contrast": CONTRAST}, path.parent
        )
        context = open_context(None)
        try:
            study = prepare(settings, context)
        except InputError:
            return None, True
    return study, any(note.warning for note in context.notes)


def sound(source, per_group, rng):
    values, reference = draw(source, per_group, rng)
    if groups_of(source)[0].counts:
        per_million = values / values.sum() * 1e6 * GENES / 20_000
        forms = {"counts": values, "log2(CPM + 1)": np.log2(per_million + 1)}
    else:
        forms = {"log2": values, "log2 ratios": values - reference}
    return {
        form: {"warned": read(own, "counts" if form == "counts" else "expression")[1]}
        for form, own in forms.items()
    }


def runs(values, share, rng):
    """Measure each sample twice, with technical noise of this share of the genes' variance."""
    noise = np.sqrt(share) * values.std(axis=1).to_numpy()[:, None]
    again = [(values + noise * rng.normal(size=values.shape)).add_suffix(f"{n}0") for n in (1, 2)]
    return pd.concat(again, axis=1)


def faulty(per_group, rng):
    sources = [name for name in SOURCES if available(name) and not groups_of(name)[0].counts]
    values, reference = draw(sources[rng.integers(len(sources))], per_group, rng)
    is_case = values.columns.str.startswith("T")
    ratios = values - reference
    # Against a common reference of another tissue, each gene has a ratio of its own.
    to_other = ratios + rng.normal(0, 1, (GENES, 1))
    faults = {
        "Plain ratios": 2**ratios,
        "Signed fold changes": np.sign(ratios) * 2 ** abs(ratios),
        "z-scores": values.sub(values.mean(axis=1), axis=0).div(values.std(axis=1), axis=0),
        "log10 intensities": (values - values.min(axis=None) + 2) * np.log10(2),
        "A column of means": values.assign(T=values.loc[:, is_case].mean(axis=1)),
        "Dyes swapped": to_other * np.resize([1, -1], 2 * per_group),
        "Intensities of cases x 1.3": values + np.log2(1.3) * is_case,
        "Intensities of cases x 2": values + 1.0 * is_case,
        "Runs with 10% noise": runs(values, 0.1, rng),
        "Runs with 30% noise": runs(values, 0.3, rng),
    }
    found = {}
    for fault, frame in faults.items():
        study, warned = read(frame)
        found[fault] = {"caught": warned or study.facts.values != "log2 as given"}
    return found


def write(page):
    rows = []
    for source in (name for name in SOURCES if name != "colorectal" and available(name)):
        most = max(own.values.shape[1] for own in groups_of(source)) // 2
        rates = {n: repeat(partial(sound, source, n), REPEATS, 3) for n in SIZES if n <= most}
        rows += [
            {"Samples": source, "Given as": form}
            | {
                f"{n} v {n}": f"{rates[n][form]['warned'].mean:.2f}" if n in rates else ""
                for n in SIZES
            }
            for form in rates[SIZES[0]]
        ]
    page.table("false alarms", rows)
    rates = {n: repeat(partial(faulty, n), REPEATS // 2, 4) for n in SIZES[:2]}
    rows = [
        {"Fault": fault} | {f"{n} v {n}": f"{rates[n][fault]['caught'].mean:.2f}" for n in rates}
        for fault in rates[SIZES[0]]
    ]
    page.table("faults", rows)
