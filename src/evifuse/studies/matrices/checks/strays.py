"""Cells that are no measurements, among logarithms: codes such as -999, or 7123 for 7.123."""

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.messages import Notes, counted, quoted
from evifuse.numerics.batches import chunks
from evifuse.studies.matrices.checks import scales
from evifuse.studies.matrices.checks.excerpt import FEWEST_ROWS, excerpt

_NEAR, _FAR = 45.0, 90.0
"""No logarithm lies between these, while plain values, with their long tail, leave no such gap."""
_LARGEST_SHARE = 0.4
_ABOVE_ZERO = 4.0
"""Among values of log2(x + 1), some always lie between 0 and this."""


def blank_strays(values: FloatArray, notes: Notes) -> None:
    """Make cells missing that lie far beyond all others, so that they cannot decide the scale."""
    if len(values) < FEWEST_ROWS or _fill_the_gap(excerpt(values)):
        return
    if np.fmax.reduce(values, axis=None) <= _FAR and np.fmin.reduce(values, axis=None) >= -_FAR:
        return
    blocks = [values[rows] for rows in chunks(*values.shape)]
    if any(map(_fill_the_gap, blocks)) or not _rest_are_logarithms(excerpt(values)):
        return
    strays = np.concatenate([block[_is_far(block)] for block in blocks])
    for block in blocks:
        block[_is_far(block)] = np.nan
    examples = quoted((f"{value:g}" for value in dict.fromkeys(strays[:100].tolist())), 3)
    notes.warn(
        "extreme_values",
        f"took as missing {counted(len(strays), 'value')} far beyond the others, which look like "
        f"logarithms: {examples}; they may be codes for a missing value, have lost their decimal "
        "point, or stand in a row that is no gene's; correct them, or write NA",
    )


def warn_of_zeros_apart(values: FloatArray, notes: Notes) -> None:
    """A 0 for "not measured" is, among log2 intensities, a fall by a factor of thousands."""
    zeros = np.count_nonzero(values == 0)
    if len(values) < FEWEST_ROWS or zeros in (0, values.size):
        return
    if (lowest := np.fmin.reduce(values[values != 0], initial=np.inf)) > _ABOVE_ZERO:
        notes.warn(
            "zeros_as_values",
            f"{zeros / values.size:.1%} of the log2 values are 0, and all others {lowest:.3g} or "
            "more; the zeros were taken as measurements, so if they mean that nothing was "
            "measured, write NA in their place",
        )


def _is_far(values: FloatArray) -> BoolArray:
    return np.abs(values) > _FAR


def _fill_the_gap(values: FloatArray) -> bool:
    size = np.abs(values)
    return bool(((size > _NEAR) & (size <= _FAR)).any())


def _rest_are_logarithms(values: FloatArray) -> bool:
    far = _is_far(values)
    kept = ~(far | np.isnan(values))
    # Sparse intensities are zeros and far values alone.
    if far.sum() > _LARGEST_SHARE * np.count_nonzero(values) or not kept.any():
        return False
    # The checks of scale need whole rows, so a gap stands at its row's mean.
    values, kept = values[kept.any(axis=1)], kept[kept.any(axis=1)]
    rest = np.where(kept, values, values.mean(axis=1, where=kept, keepdims=True))
    plain = (scales.spreads_with_level, scales.is_plain_ratios, scales.is_signed_folds)
    return not any(check(rest) for check in plain)
