"""Read a contrast's outcome from the sample sheet: groups, an amount, or times and events."""

import re
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.config.contrasts import contrast_of
from evifuse.config.matrix_settings import Settings
from evifuse.differential.outcome import Outcome
from evifuse.messages import InputError, Notes, counted, quoted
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
_UNKNOWN = ("unknown", "not available", "[not available]", "not reported", "missing")
_HAPPENED = re.compile(r"1([.,]0+)?(:.*)?|true|t|yes|y|dead|died|death|deceased|event")
_CENSORED = re.compile(r"0([.,]0+)?(:.*)?|false|f|no|n|alive|living|censored|no event")


def read_outcome(
    sheet: pd.DataFrame, source: str, settings: Settings, notes: Notes
) -> tuple[Outcome, BoolArray]:
    """Give the outcome of every sample of the sheet, and which of the samples have one."""
    given, contrast = settings["contrast"], contrast_of(settings)
    if contrast in ("slope", "survival"):
        key = "slope" if contrast == "slope" else "time"
        amount, unit = _amounts(derived_column(sheet, source, given[key]), sheet.index, key, notes)
        known, event = ~np.isnan(amount), None
        if contrast == "survival":
            event, told = _events(sheet, source, given["event"], notes)
            known &= told
            if negative := list(sheet.index[amount < 0]):
                raise InputError(f"the time of {quoted(negative, 4)} is negative ({source})")
        return Outcome(
            contrast, np.zeros(len(sheet), np.int64), ["all"], amount, event, unit
        ), known
    column = find_column(sheet, given["column"], source)
    if contrast == "groups":
        listed = [("contrast.groups", labels) for labels in given["groups"]]
        groups = _groups(column, listed, "in none of the groups", notes)
        return Outcome(contrast, groups, _labels(column, groups)), groups >= 0
    groups = _two_groups(column, given, "contrast", notes)
    if contrast == "two_groups":
        return Outcome(contrast, groups, ["control", "case"]), groups >= 0
    second = find_column(sheet, given["between"]["column"], source)
    strata = _two_groups(second, given["between"], "contrast.between", notes)
    labels = [f"{a} in {b}" for b in _labels(second, strata) for a in _labels(column, groups)]
    return Outcome(contrast, groups + 2 * strata, labels), (groups >= 0) & (strata >= 0)


def note_left_out(column: Column, samples: BoolArray, reason: str, notes: Notes) -> None:
    if samples.any():
        notes.add(
            "samples_left_out",
            f"left out {counted(int(samples.sum()), 'sample')} {reason}, "
            f"with {column.name} {column.tally(samples, 3)}",
        )


def _two_groups(column: Column, given: Mapping[str, Any], key: str, notes: Notes) -> IntArray:
    listed = [(f"{key}.{group}", given[group]) for group in ("case", "control")]
    groups = _groups(column, listed, "in neither group", notes)
    return np.where(groups < 0, -1, 1 - groups)


def _groups(column: Column, listed: list[tuple[str, Any]], outside: str, notes: Notes) -> IntArray:
    """Number each sample's group in the order of `listed`, with -1 for none."""
    members = _members(column, listed)
    for own, (_, labels) in zip(members, listed, strict=True):
        _warn_of_spellings(column, own, labels, notes)
    chosen = np.logical_or.reduce(members)
    note_left_out(column, ~chosen, outside, notes)
    _warn_of_near_misses(column, chosen, notes)
    return np.where(chosen, np.argmax(members, axis=0), -1)


def _members(column: Column, listed: list[tuple[str, Any]]) -> list[BoolArray]:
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


def _warn_of_spellings(column: Column, members: BoolArray, wanted: Any, notes: Notes) -> None:
    labels = {cell for cell, member in zip(column.cells, members, strict=True) if member}
    named = len(wanted) if isinstance(wanted, list) else 1
    if not isinstance(wanted, Mapping) and len(labels) > named:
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


def _unknown(column: Column, samples: "pd.Index[str]", notes: Notes) -> BoolArray:
    unknown = np.array([is_missing(cell) or folded(cell) in _UNKNOWN for cell in column.cells])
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


def _events(
    sheet: pd.DataFrame, source: str, entry: Any, notes: Notes
) -> tuple[BoolArray, BoolArray]:
    """Tell whose follow-up ended in the event, and of whom that is known."""
    spec = entry if isinstance(entry, Mapping) else {"column": entry}
    column = find_column(sheet, spec["column"], source)
    known = ~_unknown(column, sheet.index, notes)
    if "label" in spec:
        return column.having(spec["label"], "contrast.event.label") & known, known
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
    if re.search("censor|alive|living", column.name, re.IGNORECASE) and not any(
        re.search("[a-z]{4}", re.sub("true|false", "", folded(cell))) for cell in column.cells
    ):
        raise InputError(
            f"by its name, {column.name} may mark the samples without the event ({source})",
            f"found: {column.tally(known)}",
            f"name the value that means the event: `event: {{column: {column.name}, label: ...}}`",
        )
    return happened, known
