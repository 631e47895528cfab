"""What the cells of a column hold, such as numbers, directions or decisions."""

import math
import re

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.kinds.published import PublishedSpec
from evifuse.messages import Decision, InputError, Notes, as_in_config, quoted
from evifuse.readers.cells import MISSING, is_missing, is_number
from evifuse.readers.column_names import direction_named, role_of
from evifuse.readers.header import simplified
from evifuse.readers.table import Table
from evifuse.readers.wide_tables import comparisons_in

_UP = ("up", "upregulated", "increased", "higher", "positive", "+", "1", "+1", "↑")
_DOWN = ("down", "downregulated", "decreased", "lower", "negative", "-", "-1", "↓")
_NO = ("0", "no", "n", "false", "f", "ns", "notsig", "notsignificant", "nonsignificant")
_YES = ("1", "yes", "y", "true", "t", "sig", "significant", "*", "**", "***", "up", "down")

DIRECTIONS = {"0": math.nan} | dict.fromkeys(_UP, 1.0) | dict.fromkeys(_DOWN, -1.0)
_DECISIONS = dict.fromkeys(("", *_NO), 0.0) | dict.fromkeys(_YES, 1.0)
_BOOLEANS = dict.fromkeys(("true", "t", "yes", "y", "1"), 1.0)
_BOOLEANS |= dict.fromkeys(("false", "f", "no", "n", "0"), -1.0)
_ROWS_SEEN = 200
_CELLS_FOR_A_MAJORITY = 30
_WORDS_FOR_DIRECTIONS = {"up", "down", "upregulated", "downregulated"}
_MEANINGS = {
    "gene": "gene ids",
    "p": "p-values",
    "effect": "log2 fold changes",
    "fold": "fold changes",
    "se": "standard errors",
    "significant": "decisions",
}


def directions(table: Table, column: int, spec: PublishedSpec, notes: Notes) -> FloatArray:
    """Give +1 or -1, and NaN for any other word."""
    words = [_word(cell) for cell in table.text(column)]
    labels = sorted({_word(cell) for cell in set(table.text(column)) if not is_missing(cell)})
    name, meanings = table.labels[column], DIRECTIONS
    if spec.up is not None:
        up = _word(as_in_config(spec.up))
        if len({up, *labels}) > 2:
            raise InputError(
                f"`up: {up}` must be one of two labels, but '{name}' has {quoted(labels)}",
                "correct `up`; or keep the rows of two labels, with `rows`",
            )
        meanings = {label: 1.0 if label == up else -1.0 for label in labels}
    elif is_boolean(table, column) and (sense := direction_named(table.names[column])):
        meanings = {label: sense * _BOOLEANS.get(label, math.nan) for label in labels}
        value = "up" if sense > 0 else "down"
        notes.decisions.append(Decision("true_means", value, f"the column is '{name}'", "up"))
    elif labels and meanings.keys().isdisjoint(labels):
        problem = f"cannot tell which label of '{name}' means up: it has {quoted(labels, 4)}"
        remedy = "set `up` to the label of the genes that are higher in cases"
        if "direction" in spec.columns:
            raise InputError(problem, remedy)
        notes.add("direction_unknown", f"{problem}; to use it, {remedy}")
    return np.array([meanings.get(word, math.nan) for word in words])


def is_boolean(table: Table, column: int) -> bool:
    return bool(cells := seen(table, column)) and set(map(_word, cells)) <= _BOOLEANS.keys()


def decisions(table: Table, column: int) -> FloatArray:
    """Give 1 or 0, and NaN for a gene that was not tested."""
    cells = table.text(column)
    marks = np.array([_DECISIONS.get(_word(cell), math.nan) for cell in cells])
    for row in np.flatnonzero(np.isnan(marks)).tolist():
        if not is_missing(cells[row]):
            raise InputError(
                f"{cells[row]!r} is neither yes nor no ({table.place(column)(row)})",
                "write 1 or 0, or ignore the column with `columns: {significant: none}`",
            )
    return marks


def _word(cell: str) -> str:
    cell = cell.casefold().replace("\N{MINUS SIGN}", "-")
    return re.sub(r"[.,]0+$|(?<=[a-z])[-_. ]", "", cell)


def seen(table: Table, column: int) -> list[str]:
    cells = table.text(column)[:: max(len(table) // _ROWS_SEEN, 1)]
    return [cell for cell in cells.tolist() if cell.casefold() not in MISSING]


def some(cells: list[str]) -> list[str]:
    """Give enough of them to tell what most are like."""
    return cells[:: max(len(cells) // _CELLS_FOR_A_MAJORITY, 1)]


def is_numeric(table: Table, column: int) -> bool:
    cells = some(seen(table, column))
    return sum(is_number(cell) or "inf" in cell.casefold() for cell in cells) >= len(cells) / 2


def holds_directions(table: Table, column: int) -> bool:
    if role_of(table.names[column]) == "direction":
        return not is_numeric(table, column) or set(seen(table, column)) <= DIRECTIONS.keys()
    if len(table) and table.cells[0, column][:1].isdecimal():
        return False
    cells = seen(table, column)
    return bool(cells) and all(simplified(cell) in _WORDS_FOR_DIRECTIONS for cell in cells)


def ambiguous(table: Table, role: str, found: list[int]) -> InputError:
    labels = [table.labels[at] for at in found]
    key = "effect" if role == "fold" else role
    comparisons = comparisons_in(table) if role != "gene" else {}
    return InputError(
        f"several columns of {table.source} could hold the {_MEANINGS[role]}",
        f"candidates: {quoted(labels, limit=30)}",
        f"choose one with `columns: {{{key}: ...}}`",
        f"or set `comparison` to one of {quoted(comparisons, 4)}; `split: true` takes them all"
        if comparisons
        else "",
    )
