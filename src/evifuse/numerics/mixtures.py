"""Maximum likelihood for the proportions of a mixture whose components are given."""

import numpy as np

from evifuse.arrays import FloatArray

_ITERATIONS = 80


def mixture_counts(likelihood: FloatArray) -> FloatArray:
    """Take genes x components, and give the expected number of genes in each component.

    This is the EM algorithm with every other step doubled: it creeps where components overlap.
    """
    shares = np.full(likelihood.shape[1], 1 / likelihood.shape[1])
    for power in _ITERATIONS * (1, 2):
        shares *= ((1 / (likelihood @ shares)) @ likelihood / len(likelihood)) ** power
        shares = np.maximum(shares / shares.sum(), 1e-12)
    return np.asarray(shares * len(likelihood))
