"""Find the subset of studies whose Fisher p-value is smallest.

The best subset of k studies is that of the k smallest p-values, so only prefixes are compared.
"""

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray
from evifuse.numerics.batches import chunks
from evifuse.numerics.erlang import SHORT, log_series
from evifuse.numerics.tails import log_chi2_sf


def best_subsets(log_p: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Give each gene's smallest log p over subsets, and that subset. NaN is a missing study."""
    least, chosen = np.empty(len(log_p)), np.empty_like(log_p, dtype=bool)
    for rows in chunks(len(log_p), min(log_p.shape[1], SHORT)):
        ordered = np.array(log_p[rows], order="C")
        ordered.sort(axis=1)
        # With studies in rows, each step below runs over contiguous memory.
        ordered = np.ascontiguousarray(ordered.T)
        tails = _prefix_tails(ordered)
        least[rows] = best = np.fmin.reduce(tails, axis=0)
        # Of equally good subsets the smallest is taken, but equal p-values are never parted.
        cut = np.fmin.reduce(np.where(tails == best, ordered, np.nan), axis=0)
        chosen[rows] = log_p[rows] <= cut[:, None]
    return np.minimum(least, 0.0), chosen


def _prefix_tails(ordered: FloatArray) -> FloatArray:
    """Give Fisher's log p for each prefix, or NaN for one that is sure not to be the best."""
    sums = -ordered
    for k in range(1, len(sums)):
        sums[k] += sums[k - 1]
    tails = np.full(sums.shape, np.nan)
    for k, total in enumerate(sums[:SHORT], start=1):
        np.subtract(log_series(total, k), total, out=tails[k - 1])
    if len(sums) > SHORT:
        long, sizes = sums[SHORT:], np.arange(SHORT + 1.0, len(sums) + 1)[:, None]
        lower, upper = _bounds(long, sizes)
        ceiling = np.fmin(np.fmin.reduce(tails[:SHORT], axis=0), np.fmin.reduce(upper, axis=0))
        rivals = np.nonzero(lower <= ceiling * (1 - 1e-12))
        tails[SHORT:][rivals] = log_chi2_sf(2 * long[rivals], 2 * sizes[rivals[0], 0])
    return tails


def _bounds(total: FloatArray, k: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Bound the log tail of k exponentials: above by a geometric series, below by Jensen.

    Both are NaN for a sum of at most k - 1, which never beats the smallest p-value alone.
    """
    gap = total - (k - 1)
    gap[gap <= 0] = np.nan
    upper = k * np.log(gap + (k - 1)) - total - special.gammaln(k) - np.log(gap)
    return upper - (k - 1) / gap**2, upper
