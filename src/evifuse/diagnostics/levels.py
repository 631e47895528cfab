"""Find a study whose values do not belong to its genes, by the genes' mean levels."""

from collections.abc import Sequence

import numpy as np

from evifuse.arrays import FloatArray, IntArray

_MOST_GENES, _FEWEST_SHARED = 2_000, 200
_UNRELATED, _RELATED = 2.0, 4.0
"""In standard errors. Most studies correlate above 0.5, but sound ones may reach only 0.1."""


def are_levels(means: FloatArray) -> bool:
    """Log ratios and centred values lie around 0, and say little of how much a gene is made."""
    spread = means.std() if len(means) else 0
    return bool(spread > (1 if np.count_nonzero(means < 0) < 0.1 * len(means) else 1.75))


def level_correlations(
    keys: Sequence[IntArray], levels: Sequence[FloatArray]
) -> tuple[FloatArray, FloatArray]:
    """Studies x studies: the correlation, and the number of common genes. NaN if too few."""
    genes, held = np.unique(np.concatenate([np.empty(0, np.int64), *keys]), return_counts=True)
    genes = np.sort(genes[np.argsort(-held, kind="stable")[:_MOST_GENES]])
    values, known = np.zeros((2, len(keys), len(genes)))
    for study, (own, means) in enumerate(zip(keys, levels, strict=True)):
        _, places, rows = np.intersect1d(genes, own, assume_unique=True, return_indices=True)
        values[study, places], known[study, places] = means[rows], 1
    shared = known @ known.T
    shared[(shared < _FEWEST_SHARED) | np.eye(len(keys), dtype=bool)] = np.nan
    mean = values @ known.T / shared
    variance = np.maximum(np.square(values) @ known.T / shared - np.square(mean), 1e-12)
    return (values @ values.T / shared - mean * mean.T) / np.sqrt(variance * variance.T), shared


def unrelated_to(correlations: FloatArray, shared: FloatArray) -> list[IntArray]:
    """For each study, those that it is unrelated to, if they outnumber those that bear it out."""
    z = correlations * np.sqrt(shared)
    support = (z >= _RELATED).sum(axis=1)
    # Of two that disagree, the one with more support is in the right.
    against = (z < _UNRELATED) & (support >= support[:, None])
    against &= (against.sum(axis=1) > support)[:, None]
    return list(map(np.flatnonzero, against))
