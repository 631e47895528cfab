"""What the values themselves show of their scale."""

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.studies.matrices.checks.excerpt import (
    FEWEST_ROWS,
    brighter_half,
    complete,
    excerpt,
)

LARGEST_LOG = 30.0
"""No log2 value is larger: it would mean a thousand million on the plain scale."""
_STRAY_SHARE = 0.01
_GENOME = 5_000
_ROUNDING = 0.02


def stray_rows(values: FloatArray, tops: FloatArray) -> int:
    """Count the few rows that are too large for logarithms, where all the others may be such."""
    large = int(np.count_nonzero(tops > LARGEST_LOG))
    few = len(tops) >= FEWEST_ROWS and 0 < large <= max(_STRAY_SHARE * len(tops), 2)
    return large if few and not spreads_with_level(excerpt(values)) else 0


def is_intensities(values: FloatArray, tops: FloatArray) -> bool:
    """GEO2R's rule: the 99th percentile is above 100, or the range is above 50 and the lower
    quartile is positive. Counting tells that without a sorted copy. Stray rows have no say.
    """
    top = np.fmax.reduce(tops)
    span = top - np.fmin.reduce(values, axis=None)
    if (top <= 100 and span <= 50) or stray_rows(values, tops):
        return False
    known = values.size - np.count_nonzero(np.isnan(values))
    high = np.count_nonzero(values > 100) > 0.01 * known
    return bool(high or (span > 50 and np.count_nonzero(values <= 0) < 0.25 * known))


def spreads_with_level(values: FloatArray) -> bool:
    """Without logarithms, a gene that is ten times as high varies about ten times as much."""
    rows = brighter_half(complete(values))
    if 2 * len(rows) < FEWEST_ROWS or rows.min() < 0:
        return False
    # Below about 2, log2(x + 1) is still much like x.
    rows = brighter_half(rows) if len(rows) >= 2 * FEWEST_ROWS else rows
    level, spread = np.log(rows.mean(axis=1)), np.log(rows.std(axis=1))
    level -= level.mean()
    return bool(level.std() > 0.4 and level @ spread > 0.65 * (level @ level))


def is_plain_ratios(values: FloatArray) -> bool:
    """Positive, around 1 in each sample, and as often a half as double."""
    known = values[~np.isnan(values)]
    if len(values) < FEWEST_ROWS or np.mean(known <= 0) > 0.01 or known.min() < 0:
        return False
    low, middle, high = np.log2(np.quantile(known, [0.05, 0.5, 0.95]))
    if not (abs(middle) < 0.3 and low < 0 < high and 0.4 < (high - middle) / (middle - low) < 2.5):
        return False
    # Logarithms near 1 have a level for each gene, and vary no more where that is high.
    rows = complete(values)
    level, spread = rows.mean(axis=1), rows.std(axis=1)
    if len(rows) < FEWEST_ROWS or level.var() < 4 * np.mean(spread**2):
        return True
    bands = np.array_split(np.argsort(level)[len(level) // 2 :], 4)
    lower, top = np.concatenate(bands[:2]), bands[-1]
    growth = np.median(spread[top]) / np.median(spread[lower])
    return bool(growth > (np.median(level[top]) / np.median(level[lower])) ** 0.7)


def is_like_abundances(values: FloatArray) -> bool:
    """FPKM and normalised counts run from their zeros to far above 1, with no gap.

    Intensities stay well above 1, shares below it, and ratios near it. Logarithms span little.
    """
    some, with_zeros = excerpt(values), values[np.flatnonzero((values == 0).any(axis=1))[:1000]]
    if not (some > 0).any():
        return False
    low, middle, high = np.quantile(some[some > 0], [0.02, 0.5, 0.98])
    beside = with_zeros.min(axis=1, where=with_zeros > 0, initial=np.inf)
    near = (beside < 5).sum() > np.isfinite(beside).sum() / 2
    ratios = high < 100 * low and 0.7 < middle < 1.4
    return bool((near or low <= 1.5 or middle < 50) and high > max(3, 10 * low) and not ratios)


def is_signed_folds(values: FloatArray) -> bool:
    """Of both signs, with nothing between -1 and 1, and much that is just beyond."""
    known = values[~np.isnan(values) & (values != 0)]
    if known.size < max(2 * FEWEST_ROWS, values.size / 2) or np.abs(known).min() < 1:
        return False
    return bool(0.1 < np.mean(known < 0) < 0.9 and np.median(np.abs(known)) < 3) and bool(
        (known != np.rint(known)).any()
    )


def has_standardised_genes(values: FloatArray) -> bool:
    """Each gene has the same standard deviation, range or median deviation."""
    rows = complete(values)[:200]
    if len(rows) < FEWEST_ROWS or rows.shape[1] < 3 or (rows == np.rint(rows)).all():
        return False
    deviations = np.abs(rows - np.median(rows, axis=1, keepdims=True))
    spreads = np.array([rows.std(axis=1), np.ptp(rows, axis=1), np.median(deviations, axis=1)])
    low, high = np.quantile(spreads, [0.1, 0.9], axis=1)
    # Scores printed to one decimal have standard deviations that differ by the rounding.
    step = min(float(np.diff(np.unique(rows)).min()), 0.1)
    allowed = _ROUNDING * high + [step / np.sqrt(rows.shape[1]), 0, 0]
    return bool(((high - low < allowed) & (low > 0.2)).any())


def has_standardised_samples(values: FloatArray) -> bool:
    """Each sample has mean 0 and standard deviation 1, more exactly than chance would give."""
    if len(values) < FEWEST_ROWS:
        return False
    columns = (own[~np.isnan(own)] for own in values.T[:6])
    return all(
        own.size > 1
        and abs(own.mean()) < 5e-4
        and min(abs(own.std(ddof=ddof) - 1) for ddof in (0, 1)) < 5e-4
        for own in columns
    )


def may_be_z_scores(values: FloatArray) -> bool:
    """Loosely so, for scores that were made on more genes or samples than the file has."""
    low, middle, high = np.nanquantile(values, [0.16, 0.5, 0.84])
    return bool(abs(middle) < 0.5 and 1.2 < high - low < 3.5)


def may_be_cycles(values: FloatArray) -> bool:
    """A PCR runs for 40 to 50 cycles, and most genes appear in its second half."""
    return bool(np.nanmedian(values) > 15 and np.nanmin(values) >= 0 and np.nanmax(values) <= 50)


def is_proportions(values: FloatArray) -> bool:
    """All from 0 to 1, as are ranks, scores and the shares of methylated sites."""
    if len(values) < FEWEST_ROWS:
        return False
    return bool(np.nanmin(values) >= 0 and 0.5 < np.nanmax(values) <= 1)


def is_like_log10_intensities(values: FloatArray, tops: FloatArray) -> bool:
    """Each gene has a level of its own, yet the highest would be under 64 if these were log2."""
    rows = complete(values)
    if len(rows) < 3 * FEWEST_ROWS or np.fmax.reduce(tops) > 6 or np.mean(rows < 0) > 0.05:
        return False
    # A panel of faint genes may be that low as log2(x + 1), but not a whole genome.
    if len(tops) < _GENOME and np.quantile(rows, 0.05) < 0.7:
        return False
    level, usual = rows.mean(axis=1), np.median(rows.var(axis=1))
    return bool(np.quantile(level, 0.75) > 1.2 and level.var() > 4 * usual)


def width(values: FloatArray) -> float:
    """The range of all but the outermost values."""
    return float(np.ptp(np.nanquantile(values, [0.002, 0.998])))
