"""Weighted least squares of each gene's effects: on nothing, on subgroups or on a number.

Arrays are genes x studies. A study without the gene has effect 0 and weight 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.numerics.batches import row_products


@dataclass(frozen=True)
class Predictor:
    members: FloatArray
    """Studies x subgroups, 1 where the study belongs. Each subgroup has a mean of its own."""
    amount: FloatArray | None = None
    """Each study's value, if a slope on it is fitted too. There is then one subgroup."""

    @classmethod
    def none(cls, studies: int) -> "Predictor":
        return cls(np.ones((studies, 1)))


class Regression:
    def __init__(self, effect: FloatArray, weights: FloatArray, predictor: Predictor) -> None:
        self.weights, self._members = weights, predictor.members
        self.totals: FloatArray = weights @ self._members
        self._inverse = _reciprocal(self.totals)
        means = (weights * effect) @ self._members * self._inverse
        self.residuals: FloatArray = effect - self._by_study(means)
        self._centred: FloatArray | None = None
        if predictor.amount is None:
            self.estimates: FloatArray = np.where(self.totals > 0, means, np.nan)
            """Genes x subgroups; with a slope, that alone."""
            return
        self._centred = predictor.amount - (weights @ predictor.amount)[:, None] * self._inverse
        self.totals = np.column_stack([self.totals, row_products(weights, self._centred**2)])
        self._slope_inverse = _reciprocal(self.totals[:, 1:])
        self.estimates = (
            row_products(weights * self._centred, effect)[:, None] * self._slope_inverse
        )
        self.residuals -= self.estimates * self._centred

    @cached_property
    def df(self) -> IntArray:
        df: IntArray = (self.weights > 0).sum(axis=1) - (self.totals > 0).sum(axis=1)
        return df

    @cached_property
    def squares(self) -> FloatArray:
        return row_products(self.weights * self.residuals, self.residuals)

    @cached_property
    def free(self) -> FloatArray:
        """One less each cell's leverage: the part of its variance that stays in its residual."""
        free = self.weights * -self._by_study(self._inverse)
        if self._centred is not None:
            free -= self.weights * self._centred**2 * self._slope_inverse
        free += 1
        return np.maximum(free, 0.0, out=free)

    def expected_squares(self, variance: FloatArray | float) -> FloatArray:
        """Give the mean of `squares` if the effects have these (finite) variances."""
        return row_products(self.weights * variance, self.free)

    def variance(self, variance: FloatArray | float) -> FloatArray:
        """Give the variance of `estimates` if the effects have these (finite) variances."""
        terms = self.weights**2 * variance
        if self._centred is not None:
            return row_products(terms, self._centred**2)[:, None] * self._slope_inverse**2
        return np.where(self.totals > 0, terms @ self._members * self._inverse**2, np.nan)

    def coefficients(self) -> FloatArray:
        """Genes x studies: what each effect adds to its subgroup's mean, or to the slope."""
        if self._centred is not None:
            return self.weights * self._centred * self._slope_inverse
        return self.weights * self._by_study(self._inverse)

    def leave_one_out_squares(self) -> FloatArray:
        """Genes x studies: `squares` when that study is left out."""
        own = self.weights * self.residuals**2 / np.maximum(self.free, 1e-9)
        return np.maximum(self.squares[:, None] - own, 0.0)

    def restricted_score(self) -> FloatArray:
        """As `model.Fit` gives it, for weights that are inverse variances."""
        weighted, trace = self.weights * self.residuals, self.expected_squares(1.0)
        return (row_products(weighted, weighted) - trace) / trace**2

    def restricted_deviance(self) -> FloatArray:
        return _sum_of_logs(self.totals) - _sum_of_logs(self.weights) + self.squares

    def _by_study(self, by_subgroup: FloatArray) -> FloatArray:
        return by_subgroup if by_subgroup.shape[1] == 1 else by_subgroup @ self._members.T


def _reciprocal(values: FloatArray) -> FloatArray:
    return 1 / np.where(values > 0, values, np.inf)


def _sum_of_logs(values: FloatArray) -> FloatArray:
    total: FloatArray = np.log(np.where(values > 0, values, 1.0)).sum(axis=1)
    return total
