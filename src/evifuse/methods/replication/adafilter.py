"""AdaFilter: count as tests only the genes that come close to replicating.

Wang et al. (2022), Definition 3.3 and sections 4.4.2 and 4.4.3.
"""

import math

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.methods.declaration import Options
from evifuse.methods.direction import DOWN, LOG_2, UP
from evifuse.methods.evalues.procedures import log_harmonic_number
from evifuse.methods.leaning import direction_of_smaller
from evifuse.methods.replication.ordered import ordered_by_side, rank, replication_notes
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE, at_most


def analyse(evidence: Evidence, options: Options) -> Result:
    """Find the genes that differ in at least r studies."""
    r, n_studies = int(options["r"]), evidence.n_studies
    sides = ordered_by_side(evidence, options)
    # Beyond a level of 1 only the PFER means anything.
    limit = math.inf if options["error"] == "pfer" else 1.0
    tests = {side: _test(ordered, n_studies, r, options, limit) for side, ordered in sides.items()}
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
    log_p = np.minimum(selection, 0.0)
    return Result(
        n_studies=n_studies,
        statistic=-selection,
        log_p=log_p,
        log_q=log_q,
        significant=at_most(log_q, options["fdr"]),
        columns=columns,
        notes=replication_notes(evidence, r),
        facts={"by_r": _discoveries_by_r(list(sides.values()), n_studies, options)},
    )


def _test(
    ordered: FloatArray, n_studies: IntArray, r: int, options: Options, limit: float
) -> tuple[FloatArray, FloatArray]:
    """Give the log selection p-values, and log q capped at `limit`; NaN for genes left out."""
    entered = n_studies >= r
    log_spare = np.log(np.maximum(n_studies - r + 1, 1))
    selection = log_spare + rank(ordered, r)
    filtering = log_spare + rank(ordered, r - 1)

    log_price = LOG_2 if options["direction"] == "concordant" else 0.0
    if options["inflated"] and options["error"] == "fdr":
        log_price += log_harmonic_number(entered.sum())
    # A q-value is never below its selection p-value, so larger ones need not be sorted.
    cut = math.log(limit) - log_price + 2 * BOUNDARY_TOLERANCE
    candidates = np.flatnonzero(selection <= cut)
    candidates = candidates[np.argsort(selection[candidates])]
    ascending = selection[candidates]
    filtering = np.sort(filtering[entered & (filtering <= cut + BOUNDARY_TOLERANCE)])
    passed = np.searchsorted(filtering, ascending + BOUNDARY_TOLERANCE, side="right")

    adjusted = ascending + np.log(passed) + log_price
    if options["error"] == "fdr":
        adjusted -= np.log(np.arange(1, adjusted.size + 1))
        adjusted = np.minimum.accumulate(adjusted[::-1])[::-1]
    log_q = np.where(entered, math.log(limit), np.nan)
    log_q[candidates] = np.minimum(adjusted, math.log(limit))
    return selection, log_q


def _discoveries_by_r(
    sides: list[FloatArray], n_studies: IntArray, options: Options
) -> list[dict[str, int]]:
    """Count what each choice of r would find, at the same level."""
    level, counts = options["fdr"], []
    for r in range(2, n_studies.max(initial=0) + 1):
        found = np.zeros(len(n_studies), dtype=bool)
        for ordered in sides:
            if at_most(rank(ordered, r), level).any():
                found |= at_most(_test(ordered, n_studies, r, options, 2 * level)[1], level)
        tested = int(np.count_nonzero(n_studies >= r))
        counts.append({"r": r, "tested": tested, "discoveries": int(np.count_nonzero(found))})
    return counts
