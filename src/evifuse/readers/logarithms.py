"""Read p-values and e-values as logarithms, so that 1e-420 keeps its size."""

import math
import re
import sys
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import InputError, Notes, counted
from evifuse.readers.cells import Cells, DecimalMark, Place, plain_numbers, spelt_at

_BOUND = re.compile(r"(?:p\s*)?(<=?|≤|>=?|≥)?\s*(.*)", re.IGNORECASE | re.DOTALL)
_NOT_SIGNIFICANT = {"ns", "n.s.", "n.s"}
_LOG_10 = math.log(10)
_FLOOR_EXPONENT = -300
_COARSEST_ROUNDING = 0.01
_TIES_OF_A_GRID = 3
_EXACT_LENGTH = 12
SHOW_PRECISION = 100
"""So many of the smallest p-values show the last decimal place that a column prints."""


@dataclass(frozen=True)
class PValues:
    """A column of p-values, as exactly as it was printed."""

    cells: Cells
    place: Place
    printed_log_p: FloatArray
    """Minus infinity for 0, the bound itself for <0.001, and 0 for >0.05 and "ns"."""
    bounded: list[int]
    """The positions of cells like <0.001."""
    unstated: list[int]
    """The positions of cells like >0.05 and "ns"."""

    def log_p(self, notes: Notes, subject: str = "") -> FloatArray:
        """Give finite logarithms, and a note on each kind of value that had to be replaced."""
        log_p = self.printed_log_p.copy()
        if self.bounded:
            notes.add(
                "p_value_bound",
                f"{counted(len(self.bounded), 'p-value')}{subject} given as a bound, such as "
                f"{self.cells[self.bounded[0]]!r}: the bound itself was used",
            )
        if self.unstated:
            notes.warn(
                "unstated_p_values",
                f"{counted(len(self.unstated), 'p-value')}{subject} given only as "
                f"{self.cells[self.unstated[0]]!r} or the like: 1 was used, which loses power",
            )
        if (zero := np.isneginf(log_p)).any():
            log_p[zero] = floor = self._floor()
            notes.add(
                "p_value_of_zero",
                f"{counted(int(zero.sum()), 'p-value')}{subject} of exactly 0: "
                f"{Decimal(floor).exp():.2g} was used, in keeping with the precision of the others",
            )
        return log_p

    def unrounded_log_p(self, notes: Notes) -> FloatArray:
        """Give the greatest values that would be printed like these."""
        log_p = self.log_p(notes)
        _, firsts, places = np.unique(log_p, return_index=True, return_inverse=True)
        greatest = log_p[firsts]
        for at, first in enumerate(firsts.tolist()):
            is_short = len(self.cells[first].lstrip("0.,")) < _EXACT_LENGTH
            if is_short and np.isfinite(self.printed_log_p[first]):
                greatest[at] = min(self.rounding_range(first)[1], 0.0)
        # Beside 0.11, a 0.1 that lost its last zero cannot stand for 0.15.
        unrounded: FloatArray = np.fmin.accumulate(greatest[::-1])[::-1][places]
        return unrounded

    def rounding_range(self, position: int) -> tuple[float, float]:
        """Give the logarithms of the least and the greatest p that would be printed like this."""
        relation, number = _parse(self.cells[position], self.place, position)
        if relation:
            return (-math.inf, _log(number)) if relation == "<" else (_log(number), 0.0)
        half_unit = Decimal(f"5e{_last_place(number) - 1}")
        # A bare 1 is no rounding of 0.5.
        half_unit = min(half_unit, Decimal("0.05"))
        return _log(max(number - half_unit, Decimal(0))), _log(number + half_unit)

    def _floor(self) -> float:
        """Give the log of the largest p that this column would print as 0."""
        positive = self.printed_log_p[np.isfinite(self.printed_log_p)]
        smallest = positive.min(initial=0.0)
        on_a_grid = (positive == smallest).sum() >= _TIES_OF_A_GRID
        if on_a_grid and smallest <= math.log(_COARSEST_ROUNDING):
            return float(smallest - math.log(2))
        known = np.count_nonzero(~np.isnan(self.printed_log_p))
        lowest = np.sort(self.printed_log_p)[min(known - len(positive) + SHOW_PRECISION, known) - 1]
        numbers = (
            _parse(self.cells[position], self.place, position)[1]
            for position in np.flatnonzero(self.printed_log_p <= lowest).tolist()
        )
        finest = min(map(_last_place, numbers))
        if finest > math.log10(_COARSEST_ROUNDING):
            return _FLOOR_EXPONENT * _LOG_10
        return finest * _LOG_10 - math.log(2)


def to_p_values(cells: Cells, place: Place) -> PValues:
    """Read p-values, NaN where missing. One outside 0 to 1 is an InputError."""
    log_p, others = _plain_logarithms([cell.replace(",", ".") for cell in cells], ".", 1.0)
    bounded: list[int] = []
    unstated: list[int] = []
    for position in others:
        relation, number = _parse(cells[position], place, position)
        if number.is_nan():
            continue
        if not 0 <= number <= 1:
            raise InputError(
                f"the p-value {cells[position]} is not between 0 and 1 ({place(position)})",
                "correct it, or check that this column holds p-values and not their logarithms",
            )
        log_p[position] = 0.0 if relation == ">" else _log(number)
        if relation:
            (bounded if relation == "<" else unstated).append(position)
    return PValues(cells, place, log_p, bounded, unstated)


def to_log_e(cells: Cells, place: Place, mark: DecimalMark = "") -> FloatArray:
    """Read e-values: NaN where missing, minus infinity for 0."""
    log_e, others = _plain_logarithms(cells, mark, sys.float_info.max)
    for position in others:
        number = Decimal(spelt_at(cells[position], mark, place, position))
        if number.is_nan():
            continue
        if number < 0 or number.is_infinite():
            raise InputError(
                f"the e-value {cells[position]} is negative or infinite ({place(position)})",
                "correct it, or check that this column holds e-values and not their logarithms",
            )
        log_e[position] = _log(number)
    return log_e


def _plain_logarithms(cells: Cells, mark: DecimalMark, most: float) -> tuple[FloatArray, list[int]]:
    """Take the logarithms that a float gets right, and list the positions of all other cells."""
    values = plain_numbers(cells, mark)
    plain = (values >= sys.float_info.min) & (values <= most)
    return np.log(np.where(plain, values, np.nan)), np.flatnonzero(~plain).tolist()


def _parse(cell: str, place: Place, position: int) -> tuple[str, Decimal]:
    """Split a p-value into "<", ">" or nothing, and its number."""
    if cell.casefold() in _NOT_SIGNIFICANT:
        return ">", Decimal("0.05")
    relation = ""
    if (bound := _BOUND.fullmatch(cell)) and bound[1] and cell.casefold() != "<na>":
        relation, cell = "<" if bound[1][0] in "<≤" else ">", bound[2]
    # No p-value reaches a thousand, so any comma in it is a decimal mark.
    return relation, Decimal(spelt_at(cell, "," if "," in cell else ".", place, position))


def _last_place(number: Decimal) -> int:
    return int(number.as_tuple().exponent)


def _log(number: Decimal) -> float:
    if not number:
        return -math.inf
    digits, _, exponent = f"{number:e}".partition("e")
    return math.log(float(digits)) + int(exponent) * _LOG_10
