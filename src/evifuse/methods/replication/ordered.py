"""Each gene's p-values in ascending order, which is all that a replication test looks at."""

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted
from evifuse.methods.declaration import Options
from evifuse.methods.direction import DOWN, UP, one_sided
from evifuse.methods.list_thresholds import notes_on_inferred_thresholds


def ordered_by_side(evidence: Evidence, options: Options) -> dict[int | None, FloatArray]:
    """Give the sorted log p, NaN last: for UP and DOWN if signs must agree, else for None."""
    by_side = log_p_by_side(evidence, options)
    for log_p in by_side.values():
        log_p.sort(axis=1)
    return by_side


def log_p_by_side(evidence: Evidence, options: Options) -> dict[int | None, FloatArray]:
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


def rank(ordered: FloatArray, r: int) -> FloatArray:
    """Give each gene's r-th smallest log p, and NaN if fewer than r studies tested it."""
    return ordered[:, r - 1] if r <= ordered.shape[1] else np.full(len(ordered), np.nan)


def kept(n_studies: IntArray, r: int) -> FloatArray:
    """Count each gene's p-values from the r-th smallest on. NaN if there is none."""
    return np.where(n_studies >= r, n_studies - r + 1, np.nan)


def replication_notes(evidence: Evidence, r: int) -> Notes:
    notes = notes_on_inferred_thresholds(evidence)
    if too_few := ((evidence.n_studies > 0) & (evidence.n_studies < r)).sum():
        text = f"left out {counted(too_few, 'gene')} that fewer than {r} studies tested"
        notes.add("too_few_studies", text)
    return notes
