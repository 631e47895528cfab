"""Bound the work of comparing every sample with every other."""

import numpy as np

from evifuse.arrays import IntArray

MOST_REFERENCES = 500
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def references(samples: IntArray) -> IntArray:
    """Give all these samples or, if they are too many, some that stand for them, in their order.

    Unlike every tenth sample, multiples of the golden ratio fall in step with no plate layout.
    """
    turns = np.arange(len(samples)) * _GOLDEN_RATIO % 1
    return samples[np.sort(np.argsort(turns)[:MOST_REFERENCES])]
