"""Look through the sample sheet for a confounder that the model lacks."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray
from evifuse.diagnostics.confounding import Confounder, find_confounders
from evifuse.differential.design import Design
from evifuse.differential.outcome import Outcome
from evifuse.messages import InputError
from evifuse.numerics.batches import chunks
from evifuse.numerics.sparse import Factor, sums_by
from evifuse.readers.cells import decimal_mark, is_missing, to_numbers
from evifuse.studies.matrices.labels import folded
from evifuse.studies.matrices.selection import CODES

_UNKNOWN = ("unknown", "not available", "not applicable", "missing", "--")
_MOST_LEVELS = 50
_PLAIN_NAME = re.compile(r"(?!(true|false|yes|no|on|off|null)$)[^\W\d][\w .()/-]*", re.IGNORECASE)

_Rows = Callable[[FloatArray], FloatArray]


class _Candidate(NamedTuple):
    column: str
    cells: list[str]
    """Empty where missing."""
    encoded: FloatArray
    """Samples x one column of amounts, or one for each category. NaN where missing."""


def confounders_in(
    sheet: pd.DataFrame, design: Design, values: FloatArray
) -> list[Confounder] | None:
    """`values` is genes x samples on the log2 scale. None if the sheet has no column to judge."""
    candidates = dict(_candidates(sheet, design.outcome))
    if not candidates:
        return None
    rows = _rows_of(design)
    tested = design.outcome.columns()[1]
    if design.outcome.event is not None:
        tested = _log_rank_scores(design.outcome)[:, None]
    adjusted = design.matrix[:, : design.matrix.shape[1] - design.terms]
    influences = find_confounders(
        {entry: rows(own.encoded.T).T for entry, own in candidates.items()},
        adjusted if design.pairs else rows(adjusted.T).T,
        rows(tested.T).T,
        lambda step: rows(values[::step]),
    )
    found: dict[str, Confounder] = {}
    for entry, influence in influences.items():
        own = candidates[entry]
        spread, missing = _spread(own, design.outcome), own.cells.count("")
        found.setdefault(own.column, Confounder(own.column, entry, spread, *influence, missing))
    return sorted(found.values(), key=lambda own: own.by_chance - own.explained)


def _candidates(sheet: pd.DataFrame, outcome: Outcome) -> Iterator[tuple[str, _Candidate]]:
    """Give each way to read a column as a covariate, with its entry in the config."""
    for label, column in sheet.items():
        name, cells = str(label), _cells(column.tolist())
        levels = sorted(set(cells) - {""})
        if len(levels) < 2:
            continue
        written = name if _PLAIN_NAME.fullmatch(name) else json.dumps(name, ensure_ascii=False)
        repeats = len(levels) <= min((len(cells) - cells.count("")) / 2, _MOST_LEVELS)
        whole = all(map(str.isdecimal, levels))
        amounts = None if whole and CODES.fullmatch(name) else _amounts(cells)
        if amounts is not None:
            if _restates(amounts, outcome):
                continue
            yield written, _Candidate(name, cells, amounts[:, None])
            # Batches may be numbered under any heading.
            repeats &= whole and 2 < len(levels) <= len(cells) / 4
            written = f"{{column: {written}, type: category}}"
        if repeats:
            own = np.array(cells, dtype=object)[:, None]
            encoded = np.where(own == "", np.nan, own == np.array(levels, dtype=object))
            if not _in_one_group_each(encoded, outcome):
                yield written, _Candidate(name, cells, encoded)


def _cells(given: list[object]) -> list[str]:
    """Give labels that differ only in case or spaces one spelling, and "" to missing values."""
    spelling: dict[str, str] = {}
    read: dict[object, str] = {}
    for cell in dict.fromkeys(given):
        key = folded(str(cell))
        missing = key in _UNKNOWN or (key != "none" and is_missing(key))
        read[cell] = "" if missing else spelling.setdefault(key, str(cell).strip())
    return [read[cell] for cell in given]


def _amounts(cells: list[str]) -> FloatArray | None:
    try:
        amounts = to_numbers(cells, str, decimal_mark(cells))
    except InputError:
        return None
    return None if np.isinf(amounts).any() else amounts


def _in_one_group_each(indicators: FloatArray, outcome: Outcome) -> bool:
    if outcome.event is None and outcome.amount is not None:
        return False
    sides = outcome.groups if outcome.event is None else outcome.event.astype(np.int64)
    members = np.nan_to_num(indicators).T @ np.eye(sides.max() + 1)[sides]
    return bool((np.count_nonzero(members, axis=1) == 1).all())


def _restates(amounts: FloatArray, outcome: Outcome) -> bool:
    """Is it a dose that one group lacks, a score cut into the groups, or the outcome again?"""
    known = ~np.isnan(amounts)
    if outcome.amount is not None:
        if outcome.event is not None and np.array_equal(amounts == amounts.max(), outcome.event):
            return True
        steps = np.diff(amounts[known][np.lexsort((amounts[known], outcome.amount[known]))])
        return bool((steps >= 0).all() or (steps <= 0).all())
    sides = outcome.groups % 2 if outcome.contrast == "interaction" else outcome.groups
    spans = pd.Series(amounts).groupby(sides).agg(["min", "max"]).dropna().sort_values("min")
    if (spans["max"].to_numpy()[:-1] < spans["min"].to_numpy()[1:]).all():
        return True
    if np.isin(np.diff(amounts), (0, 1)).all() and np.ptp(amounts) > len(amounts) / 4:
        # Numbers that count the rows or the subjects, in a sheet that is sorted by group.
        return bool(np.count_nonzero(np.diff(outcome.groups)) < len(outcome.labels))
    for group in range(len(outcome.labels)):
        inside = np.unique(amounts[known & (outcome.groups == group)])
        if len(inside) == 1 and inside[0] not in amounts[outcome.groups != group]:
            return True
    return False


def _rows_of(design: Design) -> _Rows:
    """Give the map from samples, on the last axis, to the units that the outcome tells apart."""
    if design.pairs:
        return design.pairs.differences
    if design.subjects is not None:
        subjects, tested = Factor(design.subjects), design.outcome.columns()[1]
        first = np.unique(design.subjects, return_index=True)[1]
        if (tested == tested[first[design.subjects]]).all():
            return partial(_means, subjects)
    return lambda values: values


def _means(subjects: Factor, values: FloatArray) -> FloatArray:
    means = np.empty((len(values), subjects.count))
    for part in chunks(*values.shape):
        means[part] = sums_by(subjects.levels, values[part], subjects.count) / subjects.sizes
    return means


def _log_rank_scores(outcome: Outcome) -> FloatArray:
    """The event, less the hazard that the sample has lived through."""
    assert outcome.amount is not None
    assert outcome.event is not None
    _, place, leaving = np.unique(outcome.amount, return_inverse=True, return_counts=True)
    hazard = np.bincount(place, outcome.event) / np.cumsum(leaving[::-1])[::-1]
    return np.asarray(outcome.event - np.cumsum(hazard)[place])


def _spread(candidate: _Candidate, outcome: Outcome) -> str:
    if outcome.amount is not None:
        return f"It goes with {'the outcome' if outcome.event is None else 'survival'}"
    cells, parts = np.array(candidate.cells, dtype=object), []
    for group, label in enumerate(outcome.labels):
        members = (outcome.groups == group) & (cells != "")
        if candidate.encoded.shape[1] == 1:
            parts.append(f"{label}: mean {candidate.encoded[members].mean():.3g}")
        else:
            tally = [f"{cell!r} ({count})" for cell, count in Counter(cells[members]).most_common()]
            parts.append(f"{label}: {', '.join(tally[:4] + ['...'] * (len(tally) > 4))}")
    return f"It is uneven across the groups ({'; '.join(parts)})"
