"""Read a contrast's outcome from the sample sheet: groups, an amount, or times and events."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.differential.outcome import Outcome
from evifuse.kinds.contrasts import (
    ColumnSpec,
    ContrastSpec,
    Interaction,
    Labels,
    Pattern,
    SeveralGroups,
    Slope,
    Survival,
    TwoGroups,
)
from evifuse.messages import Decision, InputError, Notes, counted, quoted
from evifuse.readers.cells import decimal_mark, is_missing, is_number, to_numbers
from evifuse.studies.matrices.labels import Column, derived_column, find_column, folded

_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_][^\d]*|%)")
_TIMES = {
    "year": "y(ea)?rs?|y|yo",
    "month": "months?|mos?|mths?",
    "week": "w(ee)?ks?|w",
    "day": "days?|d",
    "hour": "h(ou)?rs?|h",
}
_UNKNOWN = ("unknown", "not available", "not applicable", "not reported", "discrepancy")
_YES, _NO = r"1([.,]0+)?|true|t|yes|y", r"0([.,]0+)?|false|f|no|n"
_EVENT = r"dead|died|death|deceased|event|relapsed?|recurr(ed|ence)|progress(ed|ion)"
_NO_EVENT = rf"alive|living|censored|.*free|no ({_EVENT})"
_HAPPENED = re.compile(rf"{_YES}|({_EVENT})(/({_EVENT}))*|1([.,]0+)?:(?! ?({_NO_EVENT})$).*")
_CENSORED = re.compile(rf"{_NO}|{_NO_EVENT}|0([.,]0+)?:(?! ?({_EVENT})$).*")
_BARE = re.compile(rf"(\d: ?)?({_YES}|{_NO})")
"""Labels that leave it to the column's name to say what they affirm."""
_NAMES_THE_SPARED = re.compile(
    r"cens|alive|living|remission|free(?!.*event)|surviv(ed|ors?|ing|al$)"
    r"|\b(not?|non|without|ned)\b|\bnon?(relap|recur|progress|event)"
)
_NAMES_A_TIME = re.compile(r"day|week|month|year|time|death|follow|contact", re.IGNORECASE)


def read_outcome(
    sheet: pd.DataFrame, source: str, given: ContrastSpec, notes: Notes
) -> tuple[Outcome, BoolArray]:
    """Give the outcome of every sample of the sheet, and which of the samples have one."""
    contrast = given.form
    if isinstance(given, Slope | Survival):
        if isinstance(given, Survival):
            event, known = _events(sheet, source, given.event, notes)
            amount, unit = _times(sheet, source, given, (event, known & ~event), notes)
        else:
            column = derived_column(sheet, source, given.slope)
            event, known = None, np.ones(len(sheet), dtype=bool)
            amount, unit = _amounts(column, sheet.index, "slope", notes)
        outcome = Outcome(contrast, np.zeros(len(sheet), np.int64), ["all"], amount, event, unit)
        return outcome, known & ~np.isnan(amount)
    column = find_column(sheet, given.columns[0], source)
    if isinstance(given, SeveralGroups):
        listed = [("contrast.groups", labels) for labels in given.groups]
        groups = _groups(column, listed, "in none of the groups", notes)
        return Outcome(contrast, groups, _labels(column, groups)), groups >= 0
    assert isinstance(given, TwoGroups)
    groups = _two_groups(column, given, "contrast", notes)
    if not isinstance(given, Interaction):
        return Outcome(contrast, groups, ["control", "case"]), groups >= 0
    second = find_column(sheet, given.between.column, source)
    strata = _two_groups(second, given.between, "contrast.between", notes)
    labels = [f"{a} in {b}" for b in _labels(second, strata) for a in _labels(column, groups)]
    return Outcome(contrast, groups + 2 * strata, labels), (groups >= 0) & (strata >= 0)


def note_left_out(column: Column, samples: BoolArray, reason: str, notes: Notes) -> None:
    if samples.any():
        notes.add(
            "samples_left_out",
            f"left out {counted(int(samples.sum()), 'sample')} {reason}, "
            f"with {column.name} {column.tally(samples, 3)}",
        )


def _two_groups(column: Column, given: TwoGroups, key: str, notes: Notes) -> IntArray:
    listed = [(f"{key}.case", given.case), (f"{key}.control", given.control)]
    groups = _groups(column, listed, "in neither group", notes)
    return np.where(groups < 0, -1, 1 - groups)


def _groups(
    column: Column, listed: list[tuple[str, Labels]], outside: str, notes: Notes
) -> IntArray:
    """Number each sample's group in the order of `listed`, with -1 for none."""
    members = _members(column, listed)
    for own, (_, labels) in zip(members, listed, strict=True):
        _warn_of_spellings(column, own, labels, notes)
    chosen = np.logical_or.reduce(members)
    note_left_out(column, ~chosen, outside, notes)
    _warn_of_near_misses(column, chosen, notes)
    return np.where(chosen, np.argmax(members, axis=0), -1)


def _members(column: Column, listed: list[tuple[str, Labels]]) -> list[BoolArray]:
    # Letter case counts only where it is what tells the groups apart, as in AA against aa.
    for exactly in (False, True):
        members = [column.having(labels, key, exactly=exactly) for key, labels in listed]
        shared = np.logical_or.reduce([a & b for a, b in combinations(members, 2)])
        if not shared.any():
            return members
    keys = dict.fromkeys(key for key, _ in listed)
    raise InputError(
        f"some samples are {'both case and control' if len(keys) > 1 else 'in two groups'} "
        f"({column.source})",
        f"their {column.name}: {column.tally(shared)}",
        f"change {' or '.join(keys)} so that no label fits both",
    )


def _labels(column: Column, groups: IntArray) -> list[str]:
    cells = np.array(column.cells, dtype=object)
    found = [list(dict.fromkeys(cells[groups == group])) for group in range(groups.max() + 1)]
    return [" or ".join(own) if len(own) < 4 else f"{own[0]} and the like" for own in found]


def _warn_of_spellings(column: Column, members: BoolArray, wanted: Labels, notes: Notes) -> None:
    labels = {cell for cell, member in zip(column.cells, members, strict=True) if member}
    if not isinstance(wanted, Pattern) and len(labels) > len(wanted):
        notes.warn(
            "labels_merged",
            "labels that differ only in letter case or spaces were taken as one group: "
            + column.tally(members),
        )


def _warn_of_near_misses(column: Column, chosen: BoolArray, notes: Notes) -> None:
    # A sign at the end may be the whole point of a label, as in ER+ and ER-.
    bare = np.array([re.sub(r"[^\w+-]|_|-(?=\w)", "", folded(cell)) for cell in column.cells])
    near = np.isin(bare, bare[chosen]) & ~chosen
    if near.any():
        notes.warn(
            "similar_labels",
            f"samples were left out whose {column.name} is very like that of a group: "
            f"{column.tally(near)}; if they belong to it, list that label too",
        )


def _gaps(column: Column) -> BoolArray:
    cells = (folded(cell).strip("'[]") for cell in column.cells)
    return np.array([is_missing(cell) or cell in _UNKNOWN for cell in cells])


def _unknown(column: Column, samples: "pd.Index[str]", notes: Notes) -> BoolArray:
    unknown = _gaps(column)
    if unknown.all():
        raise InputError(f"no sample has a value of {column.name} ({column.source})")
    if unknown.any():
        notes.warn(
            "unlabelled_samples",
            f"left out {counted(int(unknown.sum()), 'sample')} without a value of "
            f"{column.name}: {quoted(samples[unknown], 4)}",
        )
    return unknown


def _amounts(
    column: Column, samples: "pd.Index[str]", key: str, notes: Notes
) -> tuple[FloatArray, str]:
    """Read numbers, which may all be followed by one unit, as in "24 months"."""
    unknown = _unknown(column, samples, notes)
    cells = ["" if absent else cell for cell, absent in zip(column.cells, unknown, strict=True)]
    matches = [None if is_number(cell) else _WITH_UNIT.fullmatch(cell) for cell in cells]
    numbers = [match[1] if match else cell for cell, match in zip(cells, matches, strict=True)]
    if wrong := np.flatnonzero([bool(cell) and not is_number(cell) for cell in numbers]).tolist():
        raise InputError(
            f"contrast.{key} needs numbers, but {column.name} of '{samples[wrong[0]]}' is "
            f"{cells[wrong[0]]!r} ({column.source})",
            f"found: {column.tally(limit=6)}",
            "correct the cells, write NA for those that are unknown, or pick the number out of "
            rf"them with `{key}: {{column: ..., pattern: '([\d.]+)'}}`",
        )
    units = {
        _unit_named(match[2]) if match else ""
        for match, cell in zip(matches, cells, strict=True)
        if cell
    }
    if len(units) > 1:
        raise InputError(
            f"the values of {column.name} are not all in one unit ({column.source})",
            f"found: {column.tally(~unknown)}",
            "give them as numbers of one unit, in a sample sheet",
        )
    amounts = to_numbers(
        numbers,
        lambda at: f"{column.source}, {column.name} of '{samples[at]}'",
        decimal_mark(numbers),
    )
    if np.isinf(amounts).any():
        raise InputError(f"{column.name} has an infinite value ({column.source})")
    return amounts, units.pop()


def _unit_named(text: str) -> str:
    word = folded(text).removesuffix(" old").rstrip(".")
    return next((name for name, shape in _TIMES.items() if re.fullmatch(shape, word)), word)


def _times(
    sheet: pd.DataFrame, source: str, given: Survival, sides: tuple[BoolArray, ...], notes: Notes
) -> tuple[FloatArray, str]:
    """`sides` marks the samples with the event, and the censored ones."""
    columns = [derived_column(sheet, source, entry) for entry in given.time]
    # The column that the censored lack is that of the event, and goes first for who has both.
    columns.sort(key=lambda own: np.count_nonzero(~_gaps(own) & sides[1]))
    first = np.argmin([_gaps(own) for own in columns], axis=0)
    cells = [columns[own].cells[at] for at, own in enumerate(first)]
    column = Column(" or ".join(own.name for own in columns), source, cells)
    times, unit = _amounts(column, sheet.index, "time", notes)
    if negative := list(sheet.index[times < 0]):
        raise InputError(f"the time of {quoted(negative, 4)} is negative ({source})")
    if all(side.any() for side in sides):
        _refuse_one_sided_gaps(sheet, column, given, sides)
    return times, unit


def _refuse_one_sided_gaps(
    sheet: pd.DataFrame, column: Column, given: Survival, sides: tuple[BoolArray, ...]
) -> None:
    """To leave samples out by their outcome biases every hazard ratio."""
    gaps = _gaps(column)
    shares = [gaps[side].mean() for side in sides]
    others = [
        str(name)
        for name, cells in sheet[gaps].items()
        if _NAMES_A_TIME.search(str(name)) and 2 * sum(map(is_number, map(str, cells))) > len(cells)
    ]
    others.sort(key=lambda name: not re.search("death|follow|contact", name, re.IGNORECASE))
    if np.ptp(shares) > 0.5 or (np.ptp(shares) > 0.2 and others and gaps.sum() > 4):
        raise InputError(
            f"{column.name} is missing for {shares[0]:.0%} of the samples with the event and "
            f"{shares[1]:.0%} of the censored, so the rest would mislead ({column.source})",
            "name the column of their times too, as in "
            f"`time: [{', '.join([*given.columns[:-1], *(others or ['...'])[:1]])}]`",
        )


def _events(
    sheet: pd.DataFrame, source: str, entry: ColumnSpec, notes: Notes
) -> tuple[BoolArray, BoolArray]:
    """Tell whose follow-up ended in the event, and of whom that is known."""
    column = find_column(sheet, entry.column, source)
    known = ~_unknown(column, sheet.index, notes)
    if entry.label:
        return column.having(entry.label, "contrast.event.label") & known, known
    happened, censored = (
        np.array([bool(shape.fullmatch(folded(cell))) for cell in column.cells])
        for shape in (_HAPPENED, _CENSORED)
    )
    if (known & ~happened & ~censored).any():
        raise InputError(
            f"cannot tell which values of {column.name} mean that the event happened ({source})",
            f"found: {column.tally(known)}",
            f"name them, as in `event: {{column: {column.name}, label: ...}}`; "
            "all others count as censored",
        )
    words = re.sub(r"[\W_\d]+|(?<=[a-z])(?=[A-Z])", " ", column.name).casefold().strip()
    if _NAMES_THE_SPARED.search(words) and any(map(_BARE.fullmatch, map(folded, column.cells))):
        raise InputError(
            f"by its name, {column.name} may mark the samples without the event ({source})",
            f"found: {column.tally(known)}",
            f"name the value that means the event: `event: {{column: {column.name}, label: ...}}`",
        )
    if happened.any():
        reason = f"that is the usual sense, and the name '{column.name}' does not reverse it"
        notes.decisions.append(
            Decision("event", column.tally(happened), reason, "contrast.event.label")
        )
    return happened, known
