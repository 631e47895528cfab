"""AW-Fisher's p-values, with each gene's best subset of studies."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.evidence import Evidence
from evifuse.methods.aw_fisher.null import log_p_value
from evifuse.methods.combining import Side, combine_and_adjust, log_p_towards
from evifuse.methods.declaration import Options
from evifuse.methods.direction import Combined
from evifuse.methods.family import Family
from evifuse.methods.leave_one_out import (
    leave_one_out_counts,
    leave_one_out_sums,
    over_sides,
)
from evifuse.methods.result import Result
from evifuse.numerics.batches import chunks
from evifuse.numerics.tails import SHORT_SERIES, log_chi2_sf, log_series

# A study that did not test the gene, does not contribute, or does: with no sign, up or down.
# Spreadsheets would take a pattern of + and - for a formula.
_SYMBOLS = np.frombuffer(b".0XUD", dtype=np.uint8)


def analyse(evidence: Evidence, options: Options) -> Result:
    """The statistic is minus the natural logarithm of the best subset's Fisher p-value."""
    names = [f"weight_{name}" for name in evidence.names]

    def combine(side: Side) -> Combined:
        least, chosen = best_subsets(log_p_towards(evidence, side))
        weights = chosen.T.astype(float, order="C")
        np.copyto(weights, np.nan, where=~evidence.tested.T)
        columns = dict(zip(names, weights, strict=True))
        return Combined(0.0 - least, log_p_value(-least, evidence.n_studies), columns)

    result = combine_and_adjust(evidence, options, combine)
    if not any("signs" in study.gives for study in evidence.studies):
        return result
    chosen = np.column_stack([result.columns[name] == 1 for name in names])
    return replace(result, columns=result.columns | _signed_columns(evidence, chosen))


def _signed_columns(evidence: Evidence, chosen: BoolArray) -> dict[str, NDArray[Any]]:
    up, down = chosen & (evidence.sign > 0), chosen & (evidence.sign < 0)
    codes = evidence.tested.astype(np.uint8) + chosen + up + down + down
    disagree = up.any(axis=1) & down.any(axis=1)
    return {
        "pattern": _as_text(_SYMBOLS[codes]),
        "signs_disagree": np.where(evidence.n_studies > 0, disagree, np.nan),
    }


def _as_text(characters: NDArray[np.uint8]) -> TextArray:
    rows = np.ascontiguousarray(characters, dtype=np.uint32).view(f"U{characters.shape[1]}")
    return rows.ravel().astype(object)


def best_subsets(log_p: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Give each gene's smallest log p over subsets, and that subset. NaN is a missing study.

    The best subset of k studies is that of the k smallest p-values, so only prefixes are compared.
    """
    least, chosen = np.empty(len(log_p)), np.empty_like(log_p, dtype=bool)
    for rows in chunks(len(log_p), min(log_p.shape[1], SHORT_SERIES)):
        ordered = np.array(log_p[rows], order="C")
        ordered.sort(axis=1)
        # With studies in rows, each step below runs over contiguous memory.
        ordered = np.ascontiguousarray(ordered.T)
        tails = _prefix_tails(ordered)
        least[rows] = best = np.fmin.reduce(tails, axis=0)
        # Of equally good subsets the smallest is taken, but equal p-values are never parted.
        cut = np.fmin.reduce(np.where(tails == best, ordered, np.nan), axis=0)
        chosen[rows] = log_p[rows] <= cut[:, None]
    return np.minimum(least, 0.0), chosen


def _prefix_tails(ordered: FloatArray) -> FloatArray:
    """Give Fisher's log p for each prefix, or NaN for one that is sure not to be the best."""
    sums = -ordered
    for k in range(1, len(sums)):
        sums[k] += sums[k - 1]
    tails = np.full(sums.shape, np.nan)
    for k, total in enumerate(sums[:SHORT_SERIES], start=1):
        np.subtract(log_series(total, k), total, out=tails[k - 1])
    if len(sums) > SHORT_SERIES:
        long, sizes = sums[SHORT_SERIES:], np.arange(SHORT_SERIES + 1.0, len(sums) + 1)[:, None]
        lower, upper = _bounds(long, sizes)
        ceiling = np.fmin(
            np.fmin.reduce(tails[:SHORT_SERIES], axis=0), np.fmin.reduce(upper, axis=0)
        )
        rivals = np.nonzero(lower <= ceiling * (1 - 1e-12))
        tails[SHORT_SERIES:][rivals] = log_chi2_sf(2 * long[rivals], 2 * sizes[rivals[0], 0])
    return tails


def _bounds(total: FloatArray, k: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Bound the log tail of k exponentials: above by a geometric series, below by Jensen.

    Both are NaN for a sum of at most k - 1, which never beats the smallest p-value alone.
    """
    gap = total - (k - 1)
    gap[gap <= 0] = np.nan
    upper = k * np.log(gap + (k - 1)) - total - special.gammaln(k) - np.log(gap)
    return upper - (k - 1) / gap**2, upper


def leave_one_out(evidence: Evidence, options: Options) -> BoolArray:
    """A gene's best subset stays the best without a study that is not in it.

    Without one that is, the statistic lies between the old one and that of the rest of the subset.
    Only the few genes for which those bounds leave the decision open need a new search.
    """
    family, remaining = Family.of(evidence, options), leave_one_out_counts(evidence)
    searches: dict[Side, tuple[FloatArray, FloatArray, BoolArray]] = {}

    def smallest_possible(side: Side) -> FloatArray:
        log_p = log_p_towards(evidence, side)
        least, chosen = best_subsets(log_p)
        searches[side] = log_p, least, chosen
        n = evidence.n_studies
        fewer, same = (log_p_value(-least, count) for count in (np.maximum(n - 1, 0), n))
        bound = np.where(evidence.tested, fewer[:, None], same[:, None])
        return np.where(remaining > 0, bound, np.nan)

    lowest = over_sides(options, smallest_possible)
    possible = family.found_in_each(lowest, remaining)
    rows = np.flatnonzero(possible.any(axis=1))

    def largest_possible(side: Side) -> FloatArray:
        log_p, least, chosen = searches[side]
        log_p, least, chosen = log_p[rows], least[rows], chosen[rows]
        s: FloatArray = np.repeat(-least[:, None], log_p.shape[1], axis=1)
        rest = leave_one_out_sums(np.where(chosen, -log_p, 0.0))[chosen]
        size = np.broadcast_to(chosen.sum(axis=1, keepdims=True) - 1, s.shape)[chosen]
        s[chosen] = np.where(size > 0, -log_chi2_sf(2 * rest, 2 * np.maximum(size, 1)), 0.0)
        return log_p_value(s.ravel(), remaining[rows].ravel()).reshape(s.shape)

    # A gene that cannot be found counts as a test, and its exact p-value does not matter.
    log_p = np.where(remaining > 0, 0.0, np.nan)
    log_p[rows] = np.where(possible[rows], over_sides(options, largest_possible), log_p[rows])
    genes, omitted = np.nonzero(possible & ~family.found_in_each(log_p, remaining))
    log_p[genes, omitted] = over_sides(
        options,
        lambda side: _searched(searches[side][0], genes, omitted, remaining[genes, omitted]),
    )
    return family.found_in_each(log_p, remaining)


def _searched(log_p: FloatArray, genes: IntArray, omitted: IntArray, n: IntArray) -> FloatArray:
    least = np.empty(len(genes))
    for part in chunks(len(genes), log_p.shape[1] // 16):
        fewer = log_p[genes[part]]
        fewer[np.arange(len(fewer)), omitted[part]] = np.nan
        least[part] = best_subsets(fewer)[0]
    return log_p_value(-least, n)
