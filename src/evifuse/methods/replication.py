"""Methods that ask whether a gene differs in at least r studies, from its ordered p-values.

AdaFilter counts as tests only the genes that come close to replicating (Wang et al. 2022,
Definition 3.3 and sections 4.4.2 and 4.4.3). The direct partial-conjunction tests set a gene's
r - 1 smallest p-values aside (Benjamini and Heller 2008; Wang et al. 2022, section 2.2).
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted
from evifuse.methods.combining import notes_on_inferred_thresholds
from evifuse.methods.declaration import Options
from evifuse.methods.direction import (
    DOWN,
    LOG_2,
    UP,
    Combined,
    direction_of_smaller,
    one_sided,
    stronger_side,
)
from evifuse.methods.family import Family
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE, at_most
from evifuse.numerics.procedures import log_harmonic_number
from evifuse.numerics.tails import log_erlang_sf

Test = Callable[[FloatArray, FloatArray, int], Combined]
"""Takes the sorted log p, the number of them that are kept (NaN if none), and r."""


def adafilter(evidence: Evidence, options: Options) -> Result:
    """Find the genes that differ in at least r studies."""
    r = int(options["r"])
    # Like a gene that no study tested, one outside the family passes no filter.
    n_studies = evidence.n_studies * Family.of(evidence, options).holds(evidence.n_studies)
    sides = _ordered_by_side(evidence, options)
    log_spare = np.log(_kept(n_studies, r))
    # Beyond a level of 1 only the PFER means anything.
    log_limit = math.inf if options["error"] == "pfer" else 0.0
    log_price = _log_price((n_studies >= r).sum(), options)
    tests = {}
    for side, ordered in sides.items():
        filtering, selection = log_spare + _rank(ordered, r - 1), log_spare + _rank(ordered, r)
        adjusted = _adjust(filtering, selection, options["error"], log_limit - log_price)
        tests[side] = selection, np.minimum(adjusted + log_price, log_limit)

    columns = {}
    if None in tests:
        selection, log_q = tests[None]
    else:
        (up, up_q), (down, down_q) = tests[UP], tests[DOWN]
        # Each side has a filter of its own, so the smaller q need not go with the smaller p.
        by_q = direction_of_smaller(up_q, down_q)
        columns["direction"] = np.where(np.isnan(by_q), direction_of_smaller(up, down), by_q)
        selection = np.where(columns["direction"] == DOWN, down, up) + LOG_2
        log_q = np.minimum(up_q, down_q)
    return Result(
        n_studies=evidence.n_studies,
        statistic=-selection,
        log_p=np.minimum(selection, 0.0),
        log_q=log_q,
        significant=at_most(log_q, options["fdr"]),
        columns=columns,
        notes=_replication_notes(evidence, r),
        facts={"by_r": _discoveries_by_r(list(sides.values()), n_studies, options)},
    )


def adafilter_leave_one_out(evidence: Evidence, options: Options) -> BoolArray:
    """Without a study, each rank from that study's own on moves up by one."""
    r, level, family = int(options["r"]), options["fdr"], Family.of(evidence, options)
    found = np.zeros(evidence.tested.shape, dtype=bool)
    for log_p in _log_p_by_side(evidence, options).values():
        ordered = np.sort(log_p, axis=1)
        before, at, after = (_rank(ordered, place).copy() for place in (r - 1, r, r + 1))
        for study, own in enumerate(log_p.T.copy()):
            n_studies = evidence.n_studies - ~np.isnan(own)
            n_studies *= family.holds(n_studies)
            log_spare = np.log(_kept(n_studies, r))
            log_price = _log_price((n_studies >= r).sum(), options)
            filtering = log_spare + np.where(own <= before, at, before)
            selection = log_spare + np.where(own <= at, after, at)
            adjusted = _adjust(filtering, selection, options["error"], math.log(level))
            found[:, study] |= at_most(adjusted + log_price, level)
    return found


def _log_price(genes: int, options: Options) -> float:
    """Give the log of the factor by which two sides, and inflation, raise every q-value."""
    log_price = LOG_2 if options["direction"] == "concordant" else 0.0
    if options["inflated"] and options["error"] == "fdr":
        log_price += log_harmonic_number(genes)
    return log_price


def _adjust(filtering: FloatArray, selection: FloatArray, error: str, cut: float) -> FloatArray:
    """Give the log adjusted p-values that are at most `cut`, and for the rest something above it.

    None is below its own selection p-value, so only the small ones need sorting.
    """
    cut += 2 * BOUNDARY_TOLERANCE
    candidates = np.flatnonzero(selection <= cut)
    candidates = candidates[np.argsort(selection[candidates])]
    ascending = selection[candidates]
    filtering = np.sort(filtering[filtering <= cut + BOUNDARY_TOLERANCE])
    passed = np.searchsorted(filtering, ascending + BOUNDARY_TOLERANCE, side="right")
    if error == "fdr":
        ratios = ascending + np.log(passed / np.arange(1, passed.size + 1))
        ascending = np.minimum.accumulate(ratios[::-1])[::-1]
    else:
        ascending += np.log(passed)
    adjusted = selection.copy()
    adjusted[candidates] = ascending
    return adjusted


def _discoveries_by_r(
    sides: list[FloatArray], n_studies: IntArray, options: Options
) -> list[dict[str, int]]:
    """Count what each choice of r would find, at the same level."""
    level, counts = options["fdr"], []
    entering = np.cumsum(np.bincount(n_studies)[::-1])[::-1].tolist()
    rows = np.arange(len(n_studies))
    for r in range(2, len(entering)):
        # A gene that fails the filter fails it for every larger r too.
        passes = np.any([at_most(ordered[rows, r - 2], level) for ordered in sides], axis=0)
        rows = rows[passes & (n_studies[rows] >= r)]
        log_spare, log_price = np.log(_kept(n_studies[rows], r)), _log_price(entering[r], options)
        found = np.zeros(len(rows), dtype=bool)
        for ordered in sides:
            filtering, selection = log_spare + ordered[rows, r - 2 : r].T
            adjusted = _adjust(filtering, selection, options["error"], math.log(level))
            found |= at_most(adjusted + log_price, level)
        counts.append({"r": r, "tested": entering[r], "discoveries": int(found.sum())})
    return counts


def _fisher(ordered: FloatArray, count: FloatArray, r: int) -> Combined:
    # No log p is positive, so fmin only replaces NaN.
    total = -np.einsum("ij->i", np.fmin(ordered[:, r - 1 :], 0.0))
    return Combined(np.where(count > 0, 2 * total, np.nan), log_erlang_sf(total, count))


def _simes(ordered: FloatArray, count: FloatArray, r: int) -> Combined:
    largest = ordered[:, r - 1 :]
    slopes = largest - np.log(np.arange(1, largest.shape[1] + 1))
    return _from_bound(np.log(count) + np.fmin.reduce(slopes, axis=1, initial=np.nan))


def _bonferroni(ordered: FloatArray, count: FloatArray, r: int) -> Combined:
    return _from_bound(np.log(count) + _rank(ordered, r))


def _from_bound(log_bound: FloatArray) -> Combined:
    return Combined(-log_bound, np.minimum(log_bound, 0.0))


_TESTS: dict[str, Test] = {"fisher": _fisher, "simes": _simes, "bonferroni": _bonferroni}


def partial_conjunction(evidence: Evidence, options: Options) -> Result:
    """Find the genes that differ in at least r studies, and the largest r that each reaches."""
    r, n_studies, test = int(options["r"]), evidence.n_studies, _TESTS[options["combine"]]
    sides = _ordered_by_side(evidence, options)
    count = _kept(n_studies, r)
    if None in sides:
        combined = test(sides[None], count, r)
    else:
        combined = stronger_side(lambda side: test(sides[side], count, r))
    family = Family.of(evidence, options)
    result = Result.adjusted(
        family,
        n_studies=n_studies,
        statistic=combined.statistic,
        log_p=combined.log_p,
        notes=_replication_notes(evidence, r),
    )

    # Held to the adjustment's own cut-off, the claims that overstate r keep the level too.
    found = result.significant
    cut = family.cut(int(found.sum()), int((~np.isnan(result.log_q)).sum())) / len(sides)
    largest_r = np.full(len(n_studies), np.nan)
    for side, ordered in sides.items():
        rows = np.flatnonzero(found)
        if side is not None:
            rows = rows[combined.columns["direction"][rows] != -side]
        reached = _largest_r(ordered[rows], n_studies[rows], r, test, cut)
        largest_r[rows] = np.fmax(largest_r[rows], reached)
    return replace(result, columns=combined.columns | {"largest_r": largest_r})


def _largest_r(
    ordered: FloatArray, n_studies: IntArray, r: int, test: Test, cut: float
) -> IntArray:
    """Raise r for each gene until its first p-value above the cut-off."""
    reached = np.full(len(ordered), r)
    rows = np.flatnonzero(n_studies > r)
    while rows.size:
        r += 1
        rows = rows[at_most(test(ordered[rows], _kept(n_studies[rows], r), r).log_p, cut)]
        reached[rows] = r
        rows = rows[n_studies[rows] > r]
    return reached


def _ordered_by_side(evidence: Evidence, options: Options) -> dict[int | None, FloatArray]:
    """Give the sorted log p, NaN last: for UP and DOWN if signs must agree, else for None."""
    by_side = _log_p_by_side(evidence, options)
    for log_p in by_side.values():
        log_p.sort(axis=1)
    return by_side


def _log_p_by_side(evidence: Evidence, options: Options) -> dict[int | None, FloatArray]:
    sides = (UP, DOWN) if options["direction"] == "concordant" else (None,)
    return {side: _log_p_towards(evidence, side) for side in sides}


def _log_p_towards(evidence: Evidence, side: int | None) -> FloatArray:
    log_p = np.array(evidence.log_p, order="C")
    lists = np.flatnonzero(~evidence.complete)
    # A listed gene has its printed p-value, or else the list's threshold.
    log_p[:, lists] = np.where(
        np.isnan(log_p[:, lists]), evidence.log_threshold[lists], log_p[:, lists]
    )
    supports = evidence.significant[:, lists]
    if side is not None:
        log_p = one_sided(log_p, evidence.sign, side)
        supports &= evidence.sign[:, lists] == side
    unlisted = np.where(evidence.tested[:, lists], 0.0, np.nan)
    log_p[:, lists] = np.where(supports, log_p[:, lists], unlisted)
    return log_p


def _rank(ordered: FloatArray, r: int) -> FloatArray:
    """Give each gene's r-th smallest log p, and NaN if fewer than r studies tested it."""
    return ordered[:, r - 1] if r <= ordered.shape[1] else np.full(len(ordered), np.nan)


def _kept(n_studies: IntArray, r: int) -> FloatArray:
    """Count each gene's p-values from the r-th smallest on. NaN if there is none."""
    return np.where(n_studies >= r, n_studies - r + 1, np.nan)


def _replication_notes(evidence: Evidence, r: int) -> Notes:
    notes = notes_on_inferred_thresholds(evidence)
    if too_few := ((evidence.n_studies > 0) & (evidence.n_studies < r)).sum():
        text = f"left out {counted(too_few, 'gene')} that fewer than {r} studies tested"
        notes.add("too_few_studies", text)
    return notes
