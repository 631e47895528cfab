"""How a table's columns of numbers follow from one another, judged on a few hundred rows."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from evifuse.arrays import FloatArray
from evifuse.readers.cells import is_missing, plain_numbers, standard_spelling
from evifuse.readers.table import Table

FEWEST_ROWS = 8
"""With fewer, a relation could be chance."""

_ROWS_SEEN = 300
_COLUMNS_KEPT = 20


class Glance:
    """Rows spread evenly over a table, since many tables are sorted by their results."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows = np.arange(0, len(table), max(round(len(table) / _ROWS_SEEN), 1))
        self._numbers: dict[int, FloatArray] = {}

    def numbers(self, column: int) -> FloatArray:
        """Give NaN for whatever is no finite number."""
        if column not in self._numbers:
            cells = self.table.text(column)[self.rows].tolist()
            if "," in "".join(cells):
                cells = [cell.replace(",", ".") for cell in cells]
            values = plain_numbers(cells, ".")
            for row in np.flatnonzero(np.isnan(values)).tolist():
                with suppress(ValueError):
                    values[row] = float(standard_spelling(cells[row], "."))
            self._numbers[column] = np.where(np.abs(values) < 1e100, values, np.nan)
        return self._numbers[column]

    @cached_property
    def measured(self) -> list[int]:
        """The columns of `varied` that are worth holding against one another.

        A wide table's width comes from its samples, which are spread much alike. Of those only the
        first and last are kept, with the columns that are least like them, wherever they stand.
        """
        varied = self.varied
        if len(varied) <= 3 * _COLUMNS_KEPT:
            return varied
        ordered = np.sort([self.numbers(at) for at in varied])
        places = np.outer(np.isfinite(ordered).sum(axis=1), [0.02, 0.25, 0.5, 0.75, 0.98])
        spreads = np.arcsinh(np.take_along_axis(ordered, places.astype(int), axis=1))
        unlike = np.abs(spreads - np.median(spreads, axis=0)).sum(axis=1)
        unlike[:_COLUMNS_KEPT] = unlike[-_COLUMNS_KEPT:] = np.inf
        return sorted(varied[at] for at in np.argsort(-unlike)[: 3 * _COLUMNS_KEPT])

    @cached_property
    def varied(self) -> list[int]:
        """The columns of numbers that vary."""
        return [at for at in range(len(self.table.names)) if self._is_measured(at)]

    def _is_measured(self, column: int) -> bool:
        first = self.table.text(column)[self.rows[:20]].tolist()
        if all(cell[:1].isalpha() and not is_missing(cell) for cell in first):
            return False
        values = self.numbers(column)
        return len(set(values[~np.isnan(values)].tolist())) >= FEWEST_ROWS


def known(*columns: FloatArray) -> list[FloatArray]:
    """Keep the rows in which every column has a finite value."""
    rows = np.isfinite(columns).all(axis=0)
    return [column[rows] for column in columns]


def over(above: FloatArray, below: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return above / np.where(below != 0, below, np.nan)


def positive_log(values: FloatArray) -> FloatArray:
    return np.log(np.where(values > 0, values, np.nan))


def normal_score(p: FloatArray) -> FloatArray:
    """Give the size of the z that has this two-sided p-value."""
    score: FloatArray = -ndtri(p / 2)
    return score


def rank_correlation(first: FloatArray, second: FloatArray) -> float:
    """NaN if too few rows are known, or one column is constant."""
    pair = known(first, second)
    if len(pair[0]) < FEWEST_ROWS or not all(map(np.ptp, pair)):
        return np.nan
    return float(np.corrcoef(_ranks(pair[0]), _ranks(pair[1]))[0, 1])


def _ranks(values: FloatArray) -> FloatArray:
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / 2


def is_probability(values: FloatArray) -> bool:
    return not ((values < 0) | (values > 1)).any()


def is_signed(values: FloatArray) -> bool:
    return bool((values < 0).any() and (values > 0).any())


def score_ratios(statistic: FloatArray, p: FloatArray) -> FloatArray:
    """Divide a statistic by the z of its p-value, where t and z are still much alike."""
    statistic, p = known(statistic, p)
    middle = (p > 0.2) & (p < 0.75)
    return np.abs(statistic[middle]) / normal_score(p[middle])


def is_tested_by(statistic: FloatArray, p: FloatArray) -> bool:
    """Tell whether p is the two-sided p-value of this t or z, at any degrees of freedom."""
    ratios = score_ratios(statistic, p)
    if len(ratios) >= FEWEST_ROWS:
        low, lower, upper, high = np.quantile(ratios, [0.1, 0.25, 0.75, 0.9])
        close = low > 0.93 and high < 1.45 and upper - lower < 0.12
        return bool(close and rank_correlation(np.abs(statistic), p) < -0.95)
    statistic, p = known(statistic, np.where(p > 0, p, np.nan))
    if not rank_correlation(np.abs(statistic), p) < -0.995:
        return False
    return bool(0.97 < np.median(over(np.abs(statistic), normal_score(p))[p < 1]) < 3)


def is_adjusted_from(q: FloatArray, p: FloatArray) -> bool:
    """Tell whether q is never below p, and rises as p does."""
    q, p = known(q, p)
    if len(p) < FEWEST_ROWS or not is_probability(q) or (q < p).any() or (q == p).all():
        return False
    return bool((np.diff(q[np.lexsort((q, p))]) >= 0).all()) and bool(np.ptp(q) > 0)


def are_limits_of(effect: FloatArray, low: FloatArray, high: FloatArray) -> bool:
    """Tell whether two columns lie on either side of the effect, equally far."""
    effect, low, high = known(effect, low, high)
    if len(effect) < FEWEST_ROWS:
        return False
    centred = np.abs(low + high - 2 * effect) < 0.1 * (high - low)
    return bool(centred.mean() > 0.9)


def constant_ratio(first: FloatArray, second: FloatArray) -> float:
    """Give the size of first / second if it is the same in nearly all rows, or else NaN."""
    first, second = known(first, second)
    if len(first) < FEWEST_ROWS:
        return np.nan
    # Rounding blurs the smaller half.
    large = np.abs(first) >= np.median(np.abs(first))
    ratios = np.abs(over(first[large], second[large]))
    middle = float(np.median(np.nan_to_num(ratios)))
    return middle if np.mean(np.abs(ratios - middle) < 0.03 * middle) >= 0.9 else np.nan
