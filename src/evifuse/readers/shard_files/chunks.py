"""What the readers of all formats of shard have in common."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.cells import Cells, Place
from evifuse.readers.header import simplified
from evifuse.readers.logarithms import to_p_values
from evifuse.readers.table import Table

Ids = Callable[[IntArray], list[str]]
"""Names the values at some positions. Few are ever asked for."""

# A floor taken from the other values of a shard would depend on the partition.
_ZERO_FLOOR = 1e-300
_USUAL_NAMES = {"p", "pval", "pvals", "pvalue", "pvalues", "pvalnominal"}


@dataclass(frozen=True)
class Chunk:
    log_p: FloatArray
    """Finite: missing values are left out."""
    ids: Ids


@dataclass(frozen=True)
class Columns:
    """The columns that the user chose, each by its name or its number."""

    p: str | int | None = None
    id: str | int | None = None

    def locate(self, source: str, names: Sequence[str]) -> tuple[int, int | None]:
        """Give the positions of the p-values and of the ids. A column may have no name."""
        if len(names) == 1 and not names[0]:
            return 0, None
        header = Table(
            source, list(names), any(names), np.empty((0, 0), object), np.empty(0, int), str, []
        )
        ids = None if self.id is None else header.find(self.id)
        if self.p is not None:
            return header.find(self.p), ids
        usual = [at for at, name in enumerate(names) if simplified(name) in _USUAL_NAMES]
        if len(usual) == 1 or len(names) == 1:
            return max(usual, default=0), ids
        raise InputError(
            f"cannot tell which column of {source} holds the p-values",
            f"found: {quoted(header.labels, limit=30)}",
            "set `column` to its name, or to its number",
        )


@dataclass
class Tally:
    """Counts the values that were left out or replaced, so that one note serves all shards."""

    missing: int = 0
    zeros: int = 0
    bounded: int = 0
    unstated: int = 0

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(sum, zip(astuple(self), astuple(other), strict=True)))

    def parse(self, cells: Cells, place: Place) -> FloatArray:
        """Read p-values from text as logarithms: NaN where missing, minus infinity for 0."""
        printed = to_p_values(cells, place)
        self.bounded += len(printed.bounded)
        self.unstated += len(printed.unstated)
        return printed.printed_log_p

    def chunk(self, log_p: FloatArray, ids: Ids) -> Chunk:
        """Leave out the missing values, and lift zeros to the floor."""
        if np.isfinite(log_p).all():
            return Chunk(log_p, ids)
        present = np.flatnonzero(~np.isnan(log_p))
        zero = np.isneginf(log_p)
        self.missing += log_p.size - present.size
        self.zeros += int(zero.sum())
        floored = np.where(zero, math.log(_ZERO_FLOOR), log_p)
        return Chunk(floored[present], lambda positions: ids(present[positions]))

    def note(self, notes: Notes) -> None:
        if self.missing:
            text = f"{counted(self.missing, 'missing p-value')}: not counted as tests"
            notes.add("untested_rows", text)
        if self.zeros:
            text = f"{counted(self.zeros, 'p-value')} of exactly 0: {_ZERO_FLOOR} was used"
            notes.add("p_value_of_zero", text)
        if self.bounded:
            notes.add(
                "p_value_bound",
                f"{counted(self.bounded, 'p-value')} given as a bound, such as '<0.001': "
                "the bound itself was used",
            )
        if self.unstated:
            notes.warn(
                "unstated_p_values",
                f"{counted(self.unstated, 'p-value')} given only as '>0.05', 'ns' or the like: "
                "1 was used, which loses power",
            )
