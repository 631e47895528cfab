"""Multiple-testing procedures on log p-values, which may have been divided by weights.

Each gives every gene the log of the smallest level at which it is a discovery. The input has no
NaN, and may be above 0, since a weight can be smaller than its p-value.
"""

import math
from collections.abc import Callable

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.numerics.adjustment import benjamini_hochberg

Procedure = Callable[[FloatArray], FloatArray]


def log_harmonic_number(n: int) -> float:
    """Give log(1 + 1/2 + ... + 1/n), the price of arbitrary dependence among n tests."""
    return math.log((1 / np.arange(1, max(n, 1) + 1)).sum())


def benjamini_yekutieli(log_p: FloatArray) -> FloatArray:
    return benjamini_hochberg(log_p + log_harmonic_number(log_p.size))


def bonferroni(log_p: FloatArray) -> FloatArray:
    return np.minimum(log_p + math.log(max(log_p.size, 1)), 0.0)


def _on_sorted(procedure: Procedure) -> Procedure:
    """Let a procedure that is written for ascending log p take any order."""

    def adjust(log_p: FloatArray) -> FloatArray:
        order = np.argsort(log_p)
        log_q = np.empty_like(log_p)
        log_q[order] = np.minimum(procedure(np.minimum(log_p[order], 0.0)), 0.0)
        return log_q

    return adjust


def _log_remaining(log_p: FloatArray) -> FloatArray:
    return np.log(np.arange(log_p.size, 0, -1, dtype=np.float64))


@_on_sorted
def holm(log_p: FloatArray) -> FloatArray:
    return np.maximum.accumulate(log_p + _log_remaining(log_p))


@_on_sorted
def hochberg(log_p: FloatArray) -> FloatArray:
    return np.minimum.accumulate((log_p + _log_remaining(log_p))[::-1])[::-1]


@_on_sorted
def hommel(log_p: FloatArray) -> FloatArray:
    """Give the largest, over k, of min(k p, Simes' p-value of the k largest p-values).

    The first term rises with k and the second falls, so the largest lies where they cross.
    """
    slopes = _smallest_slopes(log_p)
    log_k = _log_remaining(log_p)
    simes = np.append(-np.inf, slopes + log_k)
    crossing = np.searchsorted(slopes, log_p)
    log_q: FloatArray = np.maximum(simes[crossing], log_p + np.append(log_k, -np.inf)[crossing])
    return log_q


def _smallest_slopes(log_p: FloatArray) -> FloatArray:
    """For each start s, give the log of the minimum of p[j] / (j - s + 1) over j >= s.

    The best j never falls as s rises. So solve for a middle s, let its j bound the search on
    both sides, and halve the stride: n log n steps where the definition takes n^2.
    """
    n = log_p.size
    slopes = np.empty(n)
    best = np.full(2 * n + 1, n - 1)  # The best j of start s is at s + 1, between two sentinels.
    best[0] = 0
    for stride in 2 ** np.arange(n.bit_length())[::-1]:
        starts = np.arange(stride - 1, n, 2 * stride)
        low = np.maximum(best[starts + 1 - stride], starts)
        widths = best[starts + 1 + stride] - low + 1
        offsets = np.cumsum(widths) - widths
        j = np.arange(widths.sum()) + np.repeat(low - offsets, widths)
        values = log_p[j] - np.log(j - np.repeat(starts, widths) + 1)
        slopes[starts] = np.minimum.reduceat(values, offsets)
        is_best = values == np.repeat(slopes[starts], widths)
        best[starts + 1] = np.maximum.reduceat(j * is_best, offsets)
    return slopes
