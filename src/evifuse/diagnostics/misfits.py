"""Find samples that fit the other of two groups far better than their own."""

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.numerics.batches import chunks

_FEWEST_GENES, _SMALLEST_GROUP = 100, 3
_APART = 0.6
"""The least distance between the groups' typical positions. It is about 0 for random groups."""
_ACROSS, _SPREADS, _GAP = 0.75, 3.5, 0.5
"""A misfit's distance from its group: as a share of the way to the other, in the group's standard
deviations, and from its nearest member. Impure tumours trail towards the normals without a gap."""
_SAMPLES_PER_MISFIT = 20
"""More than one in so many are rather a subtype."""


def find_misfits(values: FloatArray, is_case: BoolArray) -> BoolArray:
    """`values` is genes x samples on the log2 scale, chosen without regard to the groups."""
    found, sides = np.zeros(len(is_case), dtype=bool), (is_case, ~is_case)
    if len(values) < _FEWEST_GENES or min(map(sum, sides)) < _SMALLEST_GROUP:
        return found
    position = positions(values, is_case)
    worst = (position > 0.5) & np.isin(position, [position[own].max() for own in sides])
    if not worst.any() or worst.sum() > 2:
        return found
    # A misfit blurs the line by which the others are placed, so draw it again with that one moved.
    position = np.where(worst, 1, 0) + np.where(worst, -1, 1) * positions(values, is_case ^ worst)
    for own in sides:
        home, away = np.median(position[own]), 1 - np.median(position[~own])
        spread = 1.48 * np.median(np.abs(position[own] - home))
        far = own & (position - home > max(_ACROSS * (away - home), _SPREADS * spread))
        if away - home >= _APART and 0 < far.sum() <= 1 + own.sum() // _SAMPLES_PER_MISFIT:
            found |= far & (position[far].min() - position[own & ~far].max() > _GAP)
    return found


def positions(values: FloatArray, is_case: BoolArray) -> FloatArray:
    """Place each sample on the line from its own group's mean (0) to the other's (1).

    This is a diagonal discriminant whose genes count by their t squared. The means and variances
    are downdated, so that a sample has no say in the line by which it is judged.
    """
    side = is_case.astype(np.int64)
    sizes = np.bincount(side)
    growth = (sizes / (sizes - 1))[side]
    along, length = np.zeros((2, len(side)))
    for part in chunks(*values.shape):
        means = values[part] @ (np.eye(2)[side] / sizes)
        residuals = values[part] - means[:, side]
        squares = np.einsum("ij,ij->i", residuals, residuals)[:, None]
        from_own = residuals * growth
        between = (means[:, ::-1] - means)[:, side] + (from_own - residuals)
        within = squares - from_own * residuals
        # A share of the typical variance keeps a gene from dominating by chance.
        within += 0.5 * np.median(within[:: -(-len(within) // 100)], axis=0) + 1e-9
        weights = between / within
        weights *= weights * between
        along += np.einsum("ij,ij->j", weights, from_own)
        length += np.einsum("ij,ij->j", weights, between)
    return np.asarray(along / np.maximum(length, 1e-300))
