"""The signs that the two channels of some arrays are swapped."""

import json
import re

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.numerics.batches import references
from evifuse.studies.matrices.labels import folded
from evifuse.studies.matrices.selection import Selection

CLEAR = 0.4
"""Ratios that correlate so across the dyes point one way."""
_OPPOSED = 0.5
"""Unlike tumours seldom correlate so strongly against one another."""
_GREEN = re.compile(r"(cy|hy|cyanine)\W?3.*|alexa\D*5\d\d|green", re.IGNORECASE)
_RED = re.compile(r"(cy|hy|cyanine)\W?5.*|alexa\D*6\d\d|red", re.IGNORECASE)


def declared_swap(selection: Selection) -> tuple[str, BoolArray] | None:
    """Give the `flip` that would undo a swap which the sheet shows, and its samples."""
    columns = {str(name): list(map(str, cells)) for name, cells in selection.sheet.items()}
    for name, cells in columns.items():
        green, red = (np.array([bool(dye.fullmatch(c)) for c in cells]) for dye in (_GREEN, _RED))
        if (green | red).all() and green.any() and red.any():
            if not re.search("dye|label|channel|ch[12]|cy", name, re.IGNORECASE) and any(
                cell.isalpha() for cell in cells
            ):
                continue
            return _entry(name, cells[int(green.argmax())]), green
    # Or the dyes keep their channels, and the common reference moves between those.
    first, second = (columns.get(f"source_name{end}", []) for end in ("", "_ch2"))
    if first and second:
        for label in dict.fromkeys(second):
            in_first, in_second = (
                np.array([folded(cell) == folded(label) for cell in own]) for own in (first, second)
            )
            if in_first.any() and (in_first ^ in_second).all():
                return _entry("source_name", label), in_first
    return None


def mean_between(logs: FloatArray, groups: IntArray, turned: BoolArray) -> float:
    """Of the group in which it is strongest, since ratios to a like reference are mere noise."""
    units, squares, sizes = _units(logs), 0.0, 0.0
    for group in np.unique(groups)[:, None] == groups:
        one, other = np.flatnonzero(group & turned), np.flatnonzero(group & ~turned)
        if (across := _across(units, one, other)).size:
            pairs = len(one) * len(other)
            squares += pairs * float(np.mean(across * np.abs(across)))
            sizes += pairs * float(np.abs(across).mean())
    return squares / sizes if sizes else 0.0


def opposed(logs: FloatArray, groups: IntArray) -> BoolArray:
    """Mark the smaller side of a group that falls into two sides with opposite ratios."""
    marked = np.zeros(len(groups), dtype=bool)
    # Centring each gene makes some samples oppose the others.
    centres = np.abs([logs.mean(axis=1), np.median(logs, axis=1)])
    if np.quantile(centres, 0.9, axis=1).min() < 0.02 * logs.std():
        return marked
    units = _units(logs)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        few = units[:, references(members)]
        typical = few[:, np.abs(few.T @ few).sum(axis=0).argmax()]
        side = typical @ units[:, members] < 0
        across = _across(units, members[side], members[~side])
        if across.size and np.quantile(across, 0.75) < -_OPPOSED:
            marked[members[side if 2 * side.sum() <= len(side) else ~side]] = True
    return marked


def _units(logs: FloatArray) -> FloatArray:
    centred: FloatArray = logs - logs.mean(axis=0)
    centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-12)
    return centred


def _across(units: FloatArray, one: IntArray, other: IntArray) -> FloatArray:
    """Give the correlations between two sets of samples."""
    return units[:, references(one)].T @ units[:, references(other)]


def _entry(column: str, label: str) -> str:
    plain = re.fullmatch(r"[\w .-]+", label)
    return f"{{{column}: {label if plain else json.dumps(label, ensure_ascii=False)}}}"
