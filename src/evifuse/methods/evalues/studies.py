"""The e-values that each kind of study can give."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.methods.evalues.calibration import mixture_calibrator


def evidence_index(evidence: Evidence, column: int) -> float:
    """Give the e-value of each gene on a study's list (Banerjee et al. 2023, eq. 1).

    A complete study's list is its BH decisions. An index that comes from an FDR level is an
    e-value only on average over the genes that the study tested.
    """
    study = evidence.studies[column]
    if study.form == "truncated":
        assert study.p_below is not None
        return 1 / study.p_below
    assert study.fdr is not None
    tested = int(np.count_nonzero(evidence.tested[:, column]))
    listed = int(np.count_nonzero(evidence.significant[:, column]))
    return max(tested, 1) / (study.fdr * max(listed, 1))


def own_or_calibrated(evidence: Evidence, column: int) -> FloatArray:
    """Give a complete study's own log e, and where it has none, that of its calibrated p."""
    if "e_values" not in evidence.studies[column].gives:
        return mixture_calibrator(evidence.log_p[:, column])
    log_e = evidence.log_e[:, column].copy()
    missing = np.flatnonzero(np.isnan(log_e) & evidence.tested[:, column])
    log_e[missing] = mixture_calibrator(evidence.log_p[missing, column])
    return log_e


def log_e_values(evidence: Evidence, complete: Callable[[Evidence, int], FloatArray]) -> FloatArray:
    """Give log e as studies x genes: by `complete` or the evidence index, and -inf if untested."""
    log_e = np.full(evidence.tested.shape[::-1], -np.inf)
    for column, study in enumerate(evidence.studies):
        if study.complete:
            np.copyto(log_e[column], complete(evidence, column), where=evidence.tested[:, column])
        else:
            log_e[column, evidence.significant[:, column]] = np.log(
                evidence_index(evidence, column)
            )
    return log_e


def log_sum(log_e: FloatArray) -> FloatArray:
    """Add e-values along the first axis, on logarithms."""
    largest = log_e.max(axis=0, initial=-np.inf)
    shift = np.where(np.isfinite(largest), largest, 0.0)
    with np.errstate(divide="ignore"):
        total: FloatArray = shift + np.log(np.exp(log_e - shift).sum(axis=0))
    return total
