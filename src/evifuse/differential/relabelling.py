"""Shuffle a study's outcome among the samples that could have had one another's.

Chance comes in as a random key for each sample, and higher keys get higher outcomes. Studies that
share samples then share keys, and their shuffles stay about as correlated as their tests are.
"""

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.differential.design import Design
from evifuse.differential.outcome import Outcome
from evifuse.numerics.batches import groups
from evifuse.numerics.span import span_of

# Strata may cost this share of the freedom that the covariates leave, and no more.
_FREEDOM_LOST = 0.2


def relabelled(design: Design, keys: FloatArray) -> Design | None:
    """Shuffle by `keys`, two for each sample.

    Gives None if the model cannot be fitted then, or if the real contrast has come back.
    """
    if design.pairs:
        order = np.arange(len(keys))
        case, control = design.pairs.case, design.pairs.control
        swapped = keys[case, 0] < keys[control, 0]
        order[case[swapped]], order[control[swapped]] = control[swapped], case[swapped]
        changed = swapped.any() and not swapped.all()
    else:
        if design.subjects is None:
            order = _within(_strata(design), _standing(design.outcome), keys[:, 0])
        else:
            order = _by_subject(design, design.subjects, keys)
        changed = not _same_contrast(design.outcome, design.outcome.take(order))
    if not changed:
        return None
    shuffled = design.reassigned(order)
    return shuffled if shuffled.estimable else None


def _within(strata: IntArray, standing: IntArray, keys: FloatArray) -> IntArray:
    """Give for each unit the one of its stratum whose outcome it takes."""
    order = np.empty(len(strata), dtype=np.int64)
    order[np.lexsort((keys, strata))] = np.lexsort((standing, strata))
    return order


def _standing(outcome: Outcome) -> IntArray:
    """Number the distinct outcomes, from low to high."""
    parts = [part for part in (outcome.groups, outcome.amount, outcome.event) if part is not None]
    return _numbered(np.column_stack(parts).astype(float))


def _numbered(rows: FloatArray | IntArray) -> IntArray:
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel()


def _strata(design: Design) -> IntArray:
    """Keep the outcome within the levels of the covariates, as far as that leaves room.

    A measurement such as age has no levels. It stays with its sample, and is adjusted for anew.
    """
    count, outcome = len(design.samples), design.outcome
    strata = outcome.groups // 2 if outcome.contrast == "interaction" else np.zeros(count, int)
    used = span_of(np.column_stack([np.ones(count), strata]))
    for column in design.adjustment.T:
        levels = np.unique(column, return_inverse=True)[1]
        if levels.max() + 1 > max(2, count / 4):
            continue
        finer = np.unique(strata * count + levels, return_inverse=True)[1]
        wider = used.extended(used.added_by(column[:, None]))
        if count - finer.max() - 1 >= (1 - _FREEDOM_LOST) * (count - wider.rank):
            strata, used = finer, wider
    return strata


def _by_subject(design: Design, subjects: IntArray, keys: FloatArray) -> IntArray:
    """Move outcomes between whole subjects, and within those that have several."""
    standing = _standing(design.outcome)
    by_key = np.argsort(keys[:, 1])
    members = [by_key[own] for own in groups(subjects[by_key])]
    # Of a subject's samples, the first by name speaks for it in every shuffle.
    first = np.array([min(own, key=design.samples.__getitem__) for own in members])
    sizes = np.array([len(own) if np.ptp(standing[own]) else 0 for own in members])
    kinds = _numbered(np.column_stack([sizes, _strata(design)[first]]))
    donors = _within(kinds, standing[first], keys[first, 0])
    order = np.empty(len(subjects), dtype=np.int64)
    for own, donor, size in zip(members, donors, sizes, strict=True):
        given = members[donor]
        order[own] = given[np.argsort(standing[given], kind="stable")] if size else given[0]
    return order


def _same_contrast(real: Outcome, shuffled: Outcome) -> bool:
    """Renaming the groups, or turning a slope round, changes no p-value."""
    if real.amount is None or shuffled.amount is None:
        combinations = _numbered(np.column_stack([real.groups, shuffled.groups])).max()
        return bool(combinations == _numbered(real.groups[:, None]).max())
    if real.event is not None:
        return np.array_equal(_standing(real), _standing(shuffled))
    return bool(np.ptp(shuffled.amount) == 0) or bool(
        abs(np.corrcoef(real.amount, shuffled.amount)[0, 1]) > 1 - 1e-9
    )
