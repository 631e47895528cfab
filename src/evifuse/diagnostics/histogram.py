"""A valid test gives a p-value histogram that is flat, or falls from the left. Does this one?"""

from typing import Literal

import numpy as np

from evifuse.arrays import FloatArray, IntArray

Fault = Literal["no_large_values", "pile_at_one", "hump", "too_few_small_values"]

BINS = 20
FEWEST_GENES = 200
_STANDARD_ERRORS = 5


def p_value_counts(log_p: FloatArray) -> IntArray:
    """Count the known p-values in equal bins from 0 to 1."""
    return np.histogram(np.exp(log_p[~np.isnan(log_p)]), BINS, (0, 1))[0]


def histogram_fault(counts: IntArray) -> Fault | None:
    """Name a shape that neither chance nor correlation between genes explains."""
    tenths = counts.reshape(10, -1).sum(axis=1)
    flat = tenths.sum() / 10
    if tenths[5:].sum() < 0.1 * flat:
        return "no_large_values"
    # Comparing with the middle tells a missing start from a surplus somewhere else.
    if _far_above(min(flat, np.median(tenths)), tenths[0]):
        return "too_few_small_values"
    lowest_before = np.minimum.accumulate(tenths)
    for position in range(9, 0, -1):
        if tenths[position] > 1.3 * flat and _far_above(tenths[position], lowest_before[position]):
            return "pile_at_one" if position == 9 else "hump"
    return None


def _far_above(count: float, other: float) -> bool:
    return bool(count > 2 * other and count - other > _STANDARD_ERRORS * np.sqrt(count + other))
