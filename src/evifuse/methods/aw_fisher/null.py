"""The null distribution of s, minus the logarithm of the smallest subset p-value.

log p + s is smooth, and rises with s towards log(2^K - 1) for K studies. It is tabulated for every
K by `python -m validation.aw_fisher_table`, at evenly spaced values of s^(-1/6).
"""

import functools
from importlib.resources import files

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.numerics.batches import chunks

TABLE = files("evifuse.methods.aw_fisher") / "null.npz"
POWER = -1 / 6
UNIT = 1e-6
"""The table holds whole multiples of this, as third differences over K, which compress well."""

_REFINEMENT = 128
_STENCIL = 8


def log_p_value(s: FloatArray, n_studies: IntArray) -> FloatArray:
    """Give log P(S >= s) for that many studies. It never rises with s. NaN stays NaN."""
    log_p = -s
    # Up to s = 1 no subset can beat the smallest p-value alone.
    weak = np.flatnonzero((s > 0) & (s <= 1) & (n_studies > 1))
    log_p[weak] = np.log1p(-((-np.expm1(-s[weak])) ** n_studies[weak]))
    two = np.flatnonzero((s > 1) & (n_studies == 2))
    log_p[two] = _two_studies(s[two])
    more = np.flatnonzero((s > 1) & (n_studies > 2))
    if more.size:
        log_p[more] = _interpolated(s[more], n_studies[more])
    return log_p


def _two_studies(s: FloatArray) -> FloatArray:
    """The closed form (Tang 2014, equation 3.2.4)."""
    # The pair matches the smaller p-value when it sums to s + d, where d = log(1 + s + d).
    d = np.log1p(2 * s)
    for _ in range(5):
        d -= (d - np.log1p(s + d)) * (1 + 1 / (s + d))
    excess: FloatArray = np.log(2 + np.where(d < s, (s - d - 1) / (1 + s + d), -np.exp(-s)))
    return excess - s


def _interpolated(s: FloatArray, n_studies: IntArray) -> FloatArray:
    """Join the points of a fine grid by straight lines, which keeps them monotone."""
    present = np.bincount(n_studies) > 0
    knots, curves = _fine_curves(np.flatnonzero(present))
    slopes = np.diff(curves, axis=1, append=curves[:, -1:] - 1) / np.append(np.diff(knots), 1)
    first_cell = (np.cumsum(present) - 1) * len(knots)
    log_p = np.empty(len(s))
    for rows in chunks(len(s), 4):
        knot = np.minimum((1 - s[rows] ** POWER) * len(knots), len(knots) - 1).astype(np.int64)
        cell = first_cell[n_studies[rows]] + knot
        log_p[rows] = curves.take(cell) + slopes.take(cell) * (s[rows] - knots.take(knot))
    return np.minimum(log_p, 0.0)


def _fine_curves(n_studies: IntArray) -> tuple[FloatArray, FloatArray]:
    """Give a fine grid of s, and log p on it for each number of studies."""
    table = _table()[n_studies - 1]
    n_cells = table.shape[1] - 1
    knots = (1 - np.arange(n_cells * _REFINEMENT) / (n_cells * _REFINEMENT)) ** (1 / POWER)
    starts = np.clip(np.arange(n_cells) - _STENCIL // 2 + 1, 0, n_cells + 1 - _STENCIL)
    cells = [
        table[:, start : start + _STENCIL] @ _lagrange(cell - int(start))
        for cell, start in enumerate(starts)
    ]
    curves = np.minimum(np.hstack(cells) - knots, 0.0)
    curves[:, 0] = np.log1p(-((1 - np.exp(-1)) ** n_studies))
    return knots, np.minimum.accumulate(curves, axis=1)


@functools.cache
def _lagrange(cell: int) -> FloatArray:
    """The weights of a stencil's points at each fine point of one of its cells."""
    points = np.arange(_STENCIL)
    fine = cell + np.arange(_REFINEMENT) / _REFINEMENT
    others = [np.delete(points, point)[:, None] for point in points]
    return np.array([((fine - rest) / (i - rest)).prod(axis=0) for i, rest in enumerate(others)])


@functools.cache
def _table() -> FloatArray:
    with TABLE.open("rb") as file:
        differences = np.load(file)["differences"].astype(np.int64)
    table: FloatArray = differences.cumsum(axis=1).cumsum(axis=1).cumsum(axis=1).T * UNIT
    return table
