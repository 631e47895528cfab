"""The steps shared by the methods that turn each gene's p-values into one."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Note, Notes, counted, quoted
from evifuse.methods.declaration import Options
from evifuse.methods.direction import LOG_2, Combined, one_sided, stronger_side
from evifuse.methods.family import Family
from evifuse.methods.result import Result

Side = int | None
"""UP or DOWN, or None for a change in either direction."""

LOG_NEARLY_ONE = math.log1p(-(2.0**-53))
"""The largest double below 1 stands in for p = 1 wherever that would score minus infinity."""


def combine_and_adjust(
    evidence: Evidence,
    options: Options,
    combine: Callable[[Side], Combined],
    notes: Sequence[Note] = (),
) -> Result:
    """Combine in the direction asked for, and adjust."""
    combined = stronger_side(combine) if options["direction"] == "concordant" else combine(None)
    return Result.adjusted(
        Family.of(evidence, options),
        n_studies=evidence.n_studies,
        statistic=np.where(np.isnan(combined.log_p), np.nan, combined.statistic),
        log_p=combined.log_p,
        columns=combined.columns,
        notes=list(notes),
    )


def log_p_towards(evidence: Evidence, side: Side) -> FloatArray:
    return evidence.log_p if side is None else one_sided(evidence.log_p, evidence.sign, side)


def odd_scores(
    score: Callable[[FloatArray], FloatArray], log_p: FloatArray, sign: FloatArray, side: Side
) -> FloatArray:
    """Apply a score for which 1 - p scores minus what p does, without ever rounding 1 - p."""
    if side is None:
        return score(np.minimum(log_p, LOG_NEARLY_ONE))
    return np.where(sign == side, 1, -1) * score(log_p - LOG_2)


def notes_on_p_of_one(evidence: Evidence, options: Options) -> list[Note]:
    """For the methods that use `odd_scores`."""
    ones = evidence.log_p > LOG_NEARLY_ONE
    if options["direction"] == "concordant" or not ones.any():
        return []
    genes = counted(int(ones.any(axis=1).sum()), "gene has", "genes have")
    return [
        Note(
            "p_value_of_one",
            f"{genes} a p-value of exactly 1, taken as 1 - 1e-16; in this method that weighs "
            "heavily against a gene, and in Fisher's it does not",
        )
    ]


def studies_per_gene(evidence: Evidence) -> FloatArray:
    """NaN for a gene that no study tested, which so gets no p-value."""
    return np.where(evidence.n_studies > 0, evidence.n_studies, np.nan)


def notes_on_inferred_thresholds(evidence: Evidence) -> Notes:
    """The caution due when a list at an FDR is read as a list below a p-value threshold."""
    notes = Notes()
    if fdr_lists := sorted(study.name for study in evidence.studies if study.form == "decisions"):
        notes.add(
            "inferred_threshold",
            f"the p-value threshold of {quoted(fdr_lists)} is inferred from the FDR level and the "
            "length of the list, so the guarantee is approximate",
        )
    return notes
