"""The direct partial-conjunction tests: set a gene's r - 1 smallest p-values aside.

Benjamini and Heller (2008); Wang et al. (2022), section 2.2.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.methods.declaration import Options
from evifuse.methods.direction import Combined, stronger_side
from evifuse.methods.replication.ordered import kept, ordered_by_side, rank, replication_notes
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import at_most
from evifuse.numerics.erlang import log_erlang_sf

Test = Callable[[FloatArray, FloatArray, int], Combined]
"""Takes the sorted log p, the number of them that are kept (NaN if none), and r."""


def _fisher(ordered: FloatArray, count: FloatArray, r: int) -> Combined:
    # No log p is positive, so fmin only replaces NaN.
    total = -np.einsum("ij->i", np.fmin(ordered[:, r - 1 :], 0.0))
    return Combined(np.where(count > 0, 2 * total, np.nan), log_erlang_sf(total, count))


def _simes(ordered: FloatArray, count: FloatArray, r: int) -> Combined:
    largest = ordered[:, r - 1 :]
    slopes = largest - np.log(np.arange(1, largest.shape[1] + 1))
    return _from_bound(np.log(count) + np.fmin.reduce(slopes, axis=1, initial=np.nan))


def _bonferroni(ordered: FloatArray, count: FloatArray, r: int) -> Combined:
    return _from_bound(np.log(count) + rank(ordered, r))


def _from_bound(log_bound: FloatArray) -> Combined:
    return Combined(-log_bound, np.minimum(log_bound, 0.0))


_TESTS: dict[str, Test] = {"fisher": _fisher, "simes": _simes, "bonferroni": _bonferroni}


def analyse(evidence: Evidence, options: Options) -> Result:
    """Find the genes that differ in at least r studies, and the largest r that each reaches."""
    r, n_studies, test = int(options["r"]), evidence.n_studies, _TESTS[options["combine"]]
    sides = ordered_by_side(evidence, options)
    count = kept(n_studies, r)
    if None in sides:
        combined = test(sides[None], count, r)
    else:
        combined = stronger_side(lambda side: test(sides[side], count, r))
    result = Result.adjusted(
        n_studies=n_studies,
        statistic=combined.statistic,
        log_p=combined.log_p,
        level=options["fdr"],
        notes=replication_notes(evidence, r),
    )

    # Held to BH's own cut-off, the share of discoveries whose r is overstated keeps the level.
    found = result.significant
    cut = options["fdr"] * found.sum() / max(np.count_nonzero(n_studies >= r), 1) / len(sides)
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
        rows = rows[at_most(test(ordered[rows], kept(n_studies[rows], r), r).log_p, cut)]
        reached[rows] = r
        rows = rows[n_studies[rows] > r]
    return reached
