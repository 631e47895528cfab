"""IRT, P2E and e-BH: average each gene's e-values over the studies, then apply e-BH.

A mean of e-values is an e-value whatever their dependence (Banerjee et al. 2023, section 3).
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import Note, counted
from evifuse.methods.declaration import Options
from evifuse.methods.direction import DOWN, UP, direction_of_smaller
from evifuse.methods.evalues.studies import (
    evidence_index,
    log_e_values,
    log_sum,
    own_or_calibrated,
    tail_calibrator,
)
from evifuse.methods.family import Family
from evifuse.methods.leave_one_out import leave_one_out_counts, leave_one_out_sums
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE, at_most, benjamini_hochberg

_SHARES_OF_THE_LEVEL = (1 / 2, 1 / 5, 1 / 10, 1 / 25, 1 / 50, 1 / 100)


def irt(evidence: Evidence, options: Options) -> Result:
    """Combine the studies' lists, each gene on a list carrying that study's evidence index."""
    result = _fuse_lists(evidence, options)
    if options.get("significance_only"):
        return result
    notes = _notes_on_a_lone_list(evidence, result.significant, options)
    return replace(result, notes=result.notes + notes)


def _fuse_lists(evidence: Evidence, options: Options) -> Result:
    family = _family(evidence, options)
    index = np.array([evidence_index(evidence, i, family) for i in range(len(evidence.studies))])

    def total(counted: BoolArray) -> FloatArray:
        with np.errstate(divide="ignore"):
            log_total: FloatArray = np.log(
                np.einsum("ij,j->i", evidence.significant & counted, index)
            )
        return log_total

    result = _average_and_test(evidence, total, options)
    by_study = {
        name: {"tested": tested, "listed": listed, "index": e if listed else 0.0}
        for name, tested, listed, e in zip(
            evidence.names,
            np.einsum("ij->j", evidence.tested, dtype=np.int64).tolist(),
            np.einsum("ij->j", evidence.significant, dtype=np.int64).tolist(),
            index.tolist(),
            strict=True,
        )
    }
    facts = result.facts | {"evidence_by_study": by_study}
    return replace(result, statistic=np.exp(result.statistic), facts=facts)


def p2e(evidence: Evidence, options: Options) -> Result:
    """Combine calibrated p-values, with lists entering as they do in IRT."""
    log_e = log_e_values(evidence, _calibrated, _family(evidence, options))
    return _average_and_test(evidence, _total_of(log_e), options)


def _family(evidence: Evidence, options: Options) -> BoolArray:
    return Family.of(evidence, options).holds(evidence.n_studies)


def _calibrated(evidence: Evidence, column: int) -> FloatArray:
    return tail_calibrator(evidence.log_p[:, column])


def e_bh(evidence: Evidence, options: Options) -> Result:
    """Combine each study's own e-values, with lists entering as they do in IRT."""
    log_e = log_e_values(evidence, own_or_calibrated, _family(evidence, options))
    return _average_and_test(evidence, _total_of(log_e), options)


def irt_leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    index = np.log([evidence_index(evidence, i) for i in range(len(evidence.studies))])
    return _leave_one_out(evidence, np.where(evidence.significant, index, -np.inf), options)


def p2e_leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    return _leave_one_out(evidence, log_e_values(evidence, _calibrated).T, options)


def e_bh_leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    return _leave_one_out(evidence, log_e_values(evidence, own_or_calibrated).T, options)


def _leave_one_out(evidence: Evidence, log_e: FloatArray, options: Options) -> BoolArray | None:
    if Family.of(evidence, options).is_narrowed:
        return None

    def total(counted: BoolArray) -> FloatArray:
        return leave_one_out_sums(np.where(counted, log_e, -np.inf), np.logaddexp)

    if options["direction"] == "concordant":
        log_total = np.maximum(total(evidence.sign == UP), total(evidence.sign == DOWN))
    else:
        log_total = total(evidence.tested)
    columns = zip(log_total.T.copy(), leave_one_out_counts(evidence).T.copy(), strict=True)
    return np.column_stack([at_most(_test(*own, options)[1], options["fdr"]) for own in columns])


Total = Callable[[BoolArray], FloatArray]
"""Gives the log of each gene's e-values, summed over the marked genes x studies cells."""


def _total_of(log_e: FloatArray) -> Total:
    return lambda counted: log_sum(np.where(counted.T, log_e, -np.inf))


def _average_and_test(evidence: Evidence, total: Total, options: Options) -> Result:
    n_studies = evidence.n_studies
    columns = {}
    if options["direction"] == "concordant":
        # Twice the e-value of the changes towards one side is a one-sided e-value, and the
        # choice of the stronger side halves it again.
        up, down = total(evidence.sign == UP), total(evidence.sign == DOWN)
        log_total = np.maximum(up, down)
        columns["direction"] = direction_of_smaller(-up, -down)
    else:
        log_total = total(evidence.tested)

    log_e, log_q = _test(log_total, n_studies, options, _family(evidence, options))
    significant = at_most(log_q, options["fdr"])
    smallest_level = math.exp(np.fmin.reduce(log_q, initial=0.0))
    return Result(
        n_studies=n_studies,
        statistic=log_e,
        log_p=np.minimum(-log_e, 0.0),
        log_q=log_q,
        significant=significant,
        columns={"log10_e": log_e / math.log(10)} | columns,
        notes=[] if significant.any() else [_nothing_found(options["fdr"], smallest_level)],
        facts={"smallest_level": smallest_level if smallest_level < 1 else None},
    )


def _test(
    log_total: FloatArray, n_studies: IntArray, options: Options, family: BoolArray | bool = True
) -> tuple[FloatArray, FloatArray]:
    """Give each gene's log mean e-value and log q."""
    divisor = n_studies if options["aggregation"] == "exchangeable" else n_studies.max(initial=1)
    log_e = np.where(n_studies > 0, log_total - np.log(np.maximum(divisor, 1)), np.nan)
    own = np.where(family, log_e, np.nan)
    return log_e, _adaptive_e_bh(own) if options.get("adaptive") else benjamini_hochberg(-own)


def _adaptive_e_bh(log_e: FloatArray) -> FloatArray:
    """Once the mean e-value shows that some gene differs, count one gene fewer.

    Ignatiadis et al., supplement S3.2.
    """
    known = log_e[~np.isnan(log_e)]
    if known.size < 2:
        return benjamini_hochberg(-log_e)
    log_global_p = min(math.log(known.size) - float(log_sum(known)), 0.0)
    return np.maximum(benjamini_hochberg(math.log1p(-1 / known.size) - log_e), log_global_p)


def _nothing_found(level: float, smallest_level: float) -> Note:
    if smallest_level >= 1:
        return Note(
            "nothing_found", f"nothing is found at FDR {level:g}, nor would be at any other level"
        )
    # Round up, so that the level named does find something.
    step = 10.0 ** (math.floor(math.log10(smallest_level)) - 2)
    enough = math.ceil(smallest_level / step * (1 - BOUNDARY_TOLERANCE / 2)) * step
    return Note(
        "nothing_found",
        f"nothing is found at FDR {level:g}; the first genes appear at {enough:.3g}",
    )


def _notes_on_a_lone_list(evidence: Evidence, found: BoolArray, options: Options) -> list[Note]:
    """Tell when IRT gives back one study's own list, and what would have let the others count."""
    level = options["fdr"]
    if len(evidence.studies) < 2 or not found.any():
        return []
    same = np.flatnonzero((evidence.significant == found[:, None]).all(axis=0))
    if len(same) != 1:
        return []
    text = (
        f"the result is exactly the own list of '{evidence.names[same[0]]}' "
        f"({counted(int(found.sum()), 'gene')}): the other studies add nothing"
    )
    if not evidence.complete.any():
        return [
            Note(
                "nothing_found",
                f"{text}, unless their lists are cut at a level further below {level:g}",
            )
        ]
    most, best = _best_study_level(evidence, options)
    if most <= found.sum():
        return [
            Note("nothing_found", f"{text}, and no other level tried within the studies finds more")
        ]
    return [
        Note(
            "nothing_found",
            f"{text}. Had `fdr: {best:g}` been chosen beforehand in each study that gives all its "
            f"p-values, {most:,} would be found; choosing it now voids the guarantee",
        )
    ]


def _best_study_level(evidence: Evidence, options: Options) -> tuple[int, float]:
    level = options["fdr"]
    log_q = np.column_stack([benjamini_hochberg(log_p) for log_p in evidence.log_p.T])

    def found_at(own: float) -> int:
        studies = tuple(replace(s, fdr=own) if s.complete else s for s in evidence.studies)
        listed = np.where(evidence.complete, at_most(log_q, own), evidence.significant)
        relisted = replace(evidence, studies=studies, significant=listed)
        return int(_fuse_lists(relisted, options).significant.sum())

    # At the level divided by the number of studies, any one list is strong enough by itself.
    shares = {*_SHARES_OF_THE_LEVEL, 1 / evidence.n_studies.max()}
    return max((found_at(own), own) for own in {float(f"{level * s:.3g}") for s in shares})
