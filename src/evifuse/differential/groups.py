"""What the two groups' means and variances give: Welch's test and Hedges' g."""

from typing import NamedTuple

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.differential.design import Design, Pairs
from evifuse.differential.linear_model import Fit
from evifuse.numerics.batches import per_gene


class Moments(NamedTuple):
    """Of each gene's observed cells."""

    n: FloatArray
    mean: FloatArray
    squares: FloatArray
    """The sum of squared deviations from the mean."""

    @property
    def variance_of_mean(self) -> FloatArray:
        return self.squares / _positive(self.n * (self.n - 1))


def moments(block: FloatArray) -> Moments:
    # Measured from one of its own values, a constant gene has squares of exactly zero.
    origin = np.fmax.reduce(block, axis=1)
    shifted = block - origin[:, None]
    n = np.full(len(block), float(block.shape[1]))
    if (missing := np.isnan(shifted)).any():
        np.putmask(shifted, missing, 0.0)
        n -= missing.sum(axis=1)
    mean = shifted.sum(axis=1) / _positive(n)
    squares = np.einsum("ij,ij->i", shifted, shifted) - n * mean**2
    return Moments(n, origin + mean, np.where(n > 0, squares, 0.0))


def group_moments(values: FloatArray, is_case: BoolArray) -> tuple[Moments, Moments]:
    def measure(block: FloatArray) -> tuple[FloatArray, ...]:
        # Unlike an index, `compress` leaves a gene's cells side by side.
        return moments(block.compress(is_case, axis=1)) + moments(block.compress(~is_case, axis=1))

    rows = per_gene(measure, values)
    return Moments(*rows[:3]), Moments(*rows[3:])


def welch_error(values: FloatArray, is_case: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Give the standard error of the difference in means, and Satterthwaite's df."""
    case, control = group_moments(values, is_case)
    variance = _positive(case.variance_of_mean + control.variance_of_mean)
    inverse_df = sum(
        (group.variance_of_mean / variance) ** 2 / _positive(group.n - 1)
        for group in (case, control)
    )
    return np.sqrt(variance), 1 / np.asarray(inverse_df)


def hedges_g(values: FloatArray, design: Design, fit: Fit) -> tuple[FloatArray, FloatArray]:
    """Give Hedges' g and its standard error, from the unweighted fit of the design.

    The unit is always the pooled standard deviation within the two groups. Dividing by the
    smaller residual one would make paired and adjusted studies seem to have larger effects;
    their precision goes into the standard error instead.
    """
    if design.pairs:
        n, squares = _within_complete_pairs(values, design.pairs)
        variance = _positive(squares[0] + squares[1]) / _positive(2 * n - 2)
        # Correlated groups make their pooled variance less certain than 2n samples would.
        correlation = 1 - squares[2] / _positive(squares[0] + squares[1])
        size, df = 2 * n / (1 + correlation**2), (2 * n - 2) / (1 + correlation**2)
    else:
        case, control = group_moments(values, design.is_case)
        size = _positive(case.n + control.n)
        df = size - 2
        variance = _positive(case.squares + control.squares) / _positive(df)
        if design.subjects is not None:
            shrinkage, share = _among_repeats(design.is_case, design.subjects, design.correlation)
            variance, df = variance / shrinkage, df * share
            size = df + 2
    # With one degree of freedom the ratio has no mean, so there is nothing to correct it to.
    half = np.where(df > 1, df / 2, np.nan)
    correction = special.poch(half - 0.5, 0.5) / np.sqrt(half)
    g = correction * fit.effect / np.sqrt(variance)
    se = np.sqrt(fit.variance * fit.unscaled_variance / variance + g**2 / (2 * size))
    return np.where(np.isnan(se), np.nan, g), se


def _among_repeats(
    is_case: BoolArray, subjects: IntArray, correlation: float
) -> tuple[float, float]:
    """Give the factors by which repeats shrink the pooled variance and its df (Satterthwaite)."""
    # The subjects' indicators, centred in each group, have the cross-products diag(sizes) - S'S.
    sizes = np.bincount(subjects)
    shares = np.array(
        [np.bincount(subjects, own) / np.sqrt(own.sum()) for own in (is_case, ~is_case)]
    )
    taken = np.square(shares).sum(axis=0)
    trace = len(subjects) - taken.sum()
    squares = sizes @ (sizes - 2 * taken) + np.square(shares @ shares.T).sum()
    df, apart = len(is_case) - 2, 1 - correlation
    expected = apart * df + correlation * trace
    spread = apart**2 * df + 2 * apart * correlation * trace + correlation**2 * squares
    return expected / df, expected**2 / spread / df


def _within_complete_pairs(values: FloatArray, pairs: Pairs) -> tuple[FloatArray, FloatArray]:
    """Count the complete pairs, and give the squares of their cases, controls and differences."""

    def measure(block: FloatArray) -> list[FloatArray]:
        difference = pairs.differences(block)
        case, control = (
            moments(np.where(np.isnan(difference), np.nan, block[:, side]))
            for side in (pairs.case, pairs.control)
        )
        return [case.n, case.squares, control.squares, moments(difference).squares]

    rows = per_gene(measure, values)
    return rows[0], rows[1:]


def _positive(values: FloatArray) -> FloatArray:
    return np.where(values > 0, values, np.nan)
