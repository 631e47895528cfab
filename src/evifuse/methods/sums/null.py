"""The null distribution of a sum with imputed scores, for each gene's own set of studies.

It is a mixture, with a term for every way in which the lists can place the gene (Tang 2014,
theorem 2.2.1). Short mixtures are added up, long ones of lists alone are convolved, and the rest
are inverted.
"""

import functools
import itertools
import math

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.methods.sums import discrete
from evifuse.methods.sums.lists import LISTED, Lists
from evifuse.methods.sums.scales import Exponential, Scale
from evifuse.numerics import inversion
from evifuse.numerics.batches import chunks, distinct_rows, groups
from evifuse.numerics.inversion import ComplexArray

# The longest mixtures that are added up, where inversion is as good and where it is not.
_FEW_TERMS, _MANY_TERMS = 64, 4096
# Sums this close count as tied: they differ only by the order in which they were added.
_TIE = 1e-10
# A p-value this far below the level is a discovery among any number of genes.
_LOG_SURELY_FOUND = math.log(1e-7)
_USUAL_LEVEL = 0.05
# In atoms handled: about two minutes, and two seconds.
_WORK, _WORK_OF_A_RERUN = 1.5e9, 2e7


def log_tail(
    lists: Lists, tested: BoolArray, size: FloatArray, total: FloatArray, enough: float
) -> FloatArray:
    """Give log P(sum >= total), given the size of the exact scores and which lists take part.

    A probability that is sure to be above `enough` may be given as 1.
    """
    kinds, kind = lists.distinct()
    counts = tested @ np.eye(kind.max() + 1)[kind]
    ways = counts + 1 if not lists.signed else (counts + 1) * (counts + 2) / 2
    limit = np.where(size < lists.scale.smooth_from, _MANY_TERMS, _FEW_TERMS)
    short = (np.log(ways).sum(axis=1) < np.log(limit + 0.5)) & (lists.draws is None)
    log_p = np.zeros(len(total))
    log_p[short] = _enumerated(kinds, counts[short], size[short], total[short])
    long = np.flatnonzero(~short)
    if lists.draws is None:
        # No list adds less than its lowest score. For genes on no list that bound is close.
        excess = total[long] - counts[long] @ kinds.scores.min(axis=1)
        long = long[_tails(kinds.scale, excess, size[long]) < min(math.log(enough) + _TIE, 0)]
    log_least = math.log(enough) + _LOG_SURELY_FOUND if enough < 1 else -math.inf
    atomic = (size[long] == 0) & (counts[long] @ kinds.printed == 0) & (lists.draws is None)
    if (rows := long[atomic]).size:
        tails = discrete.log_tail(kinds, counts[rows], total[rows] - _TIE, log_least)
        if tails is None:
            tails = _one_by_one(kinds, counts[rows], total[rows], enough, len(total))
        log_p[rows], long = tails, long[~atomic]
    log_p[long] = _inverted(kinds, counts[long], size[long], total[long])[1]
    return np.minimum(log_p, 0.0)


def _one_by_one(
    kinds: Lists, counts: FloatArray, total: FloatArray, enough: float, genes: int
) -> FloatArray:
    """Invert, and convolve the genes that this leaves in doubt, the least clear cases first."""
    lower, log_p = _inverted(kinds, counts, np.zeros(len(total)), total)
    doubtful = np.flatnonzero((log_p - lower > discrete.LOG_EXCESS) & (lower < math.log(enough)))
    level = min(enough, _USUAL_LEVEL)
    found = int(np.sum(np.sort(log_p) <= np.log(level * np.arange(1, len(total) + 1) / genes)))
    from_the_cut = np.abs(log_p[doubtful] - math.log(level * max(found, 1) / genes))
    work = _WORK if enough == 1 else _WORK_OF_A_RERUN
    for row in doubtful[np.argsort(from_the_cut, kind="stable")]:
        if work < 0:
            break
        own, spent = discrete.log_tail_of_one(kinds, counts[row], total[row] - _TIE, log_p[row])
        log_p[row], work = min(log_p[row], own), work - spent
    return log_p


def _inverted(
    kinds: Lists, counts: FloatArray, size: FloatArray, total: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give a bound from below, and the one from above that serves as the p-value."""

    def transform(s: ComplexArray) -> tuple[ComplexArray, FloatArray]:
        exact, (log_mgf, log_envelope) = kinds.scale.log_mgf(s), kinds.transform(s)
        return np.vstack([exact, log_mgf]), np.vstack([exact.real, log_envelope])

    terms = np.column_stack([size, counts])
    lower, log_p = inversion.log_tail_bounds(transform, terms, total - _TIE)
    if isinstance(kinds.scale, Exponential):
        # One exponential has a tail of at most exp(-x). Far out, that gives the tighter bound.
        rate = 1 - 1e-13
        bound = counts @ kinds.transform(np.array([rate + 0j]))[0].real[:, 0] - rate * total
        log_p = np.where(size == 1, np.minimum(log_p, bound), log_p)
    return lower, log_p


def _enumerated(
    kinds: Lists, counts: FloatArray, size: FloatArray, total: FloatArray
) -> FloatArray:
    """Add up the mixtures. Genes whose counts are the same but for their order share a table."""
    n_bands = kinds.scores.shape[1]
    adds_exponential = np.outer(kinds.printed, np.arange(n_bands) == LISTED).astype(float)
    traits = np.stack([kinds.scores, kinds.log_chance, adds_exponential])
    order = np.argsort(-counts, axis=1, kind="stable")
    layouts = np.take_along_axis(counts, order, axis=1)
    log_p = np.empty(len(total))
    for members in groups(distinct_rows(layouts)[1]):
        layout = tuple(int(count) for count in layouts[members[0]] if count)
        table, log_ways = _placements(layout, n_bands)
        members = members[np.argsort(size[members])]  # Tails are quicker for one size at a time.
        for part in chunks(len(members), len(log_ways)):
            rows = members[part]
            own = traits[:, order[rows, : len(layout)]].reshape(3, len(rows), -1)
            shift, log_chance, exponentials = own @ table
            tails = _tails(kinds.scale, total[rows, None] - shift, size[rows, None] + exponentials)
            tails += log_chance + log_ways
            top = tails.max(axis=1)
            log_p[rows] = top + np.log(np.exp(np.maximum(tails - top[:, None], -700)).sum(axis=1))
    return log_p


def _tails(scale: Scale, excess: FloatArray, size: FloatArray) -> FloatArray:
    if size.all():
        return scale.log_tail(excess, size)
    tails = np.where(excess <= _TIE, 0.0, -np.inf)
    tails[size > 0] = scale.log_tail(excess[size > 0], size[size > 0])
    return tails


@functools.lru_cache(maxsize=256)
def _placements(layout: tuple[int, ...], n_bands: int) -> tuple[FloatArray, FloatArray]:
    """Give each way to share the lists among the bands as a column, and its log multiplicity."""
    table, log_ways = np.empty((0, 1)), np.zeros(1)
    for count in layout:
        placings = itertools.combinations_with_replacement(range(n_bands), count)
        shares = np.array([np.bincount(placing, minlength=n_bands) for placing in placings])
        ways = [math.lgamma(count + 1) - sum(map(math.lgamma, share + 1)) for share in shares]
        table = np.vstack([table.repeat(len(shares), axis=1), np.tile(shares.T, len(log_ways))])
        log_ways = np.add.outer(log_ways, ways).ravel()
    return table, log_ways
