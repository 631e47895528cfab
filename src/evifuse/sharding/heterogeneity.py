"""How rich in signal each set of p-values is, and in what way (Mukhopadhyay 2018, remarks 5, 6).

A set's profile is the mean of each Legendre polynomial over its p-values: zero if they are uniform.
"""

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.sharding.legendre import mean_scores

# Keeps weights finite when a tiny set happens to have a profile of exactly zero.
_SMALLEST_H = 1e-30


def h_index(p: FloatArray) -> float:
    """Measure how far p-values are from uniform. NaN values are skipped; none at all gives NaN.

    For n uniform p-values, n times the index is about chi-square with 6 df.
    """
    tested = p[~np.isnan(p)]
    return float(h_indices(mean_scores(tested, degree=6))) if tested.size else np.nan


def h_indices(profiles: FloatArray) -> FloatArray:
    """Give the index of each profile, along the last axis (eq. 2.9)."""
    indices: FloatArray = np.square(profiles).sum(axis=-1)
    return indices


def raw_weights(profiles: FloatArray, sizes: IntArray | int) -> FloatArray:
    """Give the weights up to a common factor: all that a set can know of its own."""
    return np.maximum(h_indices(profiles), _SMALLEST_H) / sizes


def weight_scale(raw: FloatArray, sizes: IntArray) -> float:
    """Give the factor by which the weights come to average 1 over all p-values."""
    return float(sizes.sum() / (raw * sizes).sum())


def information_map(profiles: FloatArray) -> FloatArray:
    """Place each set in a plane: far from the origin if rich in signal, together if alike."""
    axes = np.linalg.svd(profiles, full_matrices=False).Vh[:2]
    # The sign of a singular vector is arbitrary; fix it so that the map is the same everywhere.
    axes = axes * np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1))
    points: FloatArray = np.pad(profiles @ axes.T, [(0, 0), (0, 2 - len(axes))])
    return points
