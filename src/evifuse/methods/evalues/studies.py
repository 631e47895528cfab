"""The e-values that each kind of study can give, on logarithms, and the primary study."""

import math
from collections.abc import Callable

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, quoted

# Next to p = 1 the closed form cancels, and three terms of its series are exact to 1e-12.
_SERIES_BELOW = 1e-3


def tail_calibrator(log_p: FloatArray) -> FloatArray:
    """Give e = 2 / (p log^2 p) up to p = exp(-2), and 0 above (Banerjee et al. 2023, eq. 9)."""
    log_e = math.log(2) - log_p - 2 * np.log(-np.minimum(log_p, -2.0))
    return np.where(log_p > -2, -np.inf, log_e)


def mixture_calibrator(log_p: FloatArray) -> FloatArray:
    """Give e = (1 - p + p log p) / (p log^2 p), the mean of k p^(k - 1) over k in (0, 1).

    It is never below 1/2, so a weight made of it cannot erase a gene (Vovk and Wang 2021).
    """
    x = np.maximum(-log_p, _SERIES_BELOW)
    closed_form = x + np.log((-np.expm1(-x) - x * np.exp(-x)) / x**2)
    return np.where(log_p > -_SERIES_BELOW, -math.log(2) - log_p / 3 + log_p**2 / 36, closed_form)


def evidence_index(evidence: Evidence, column: int, among: BoolArray | None = None) -> float:
    """Give the e-value of each gene on a study's list (Banerjee et al. 2023, eq. 1).

    A complete study's list is its BH decisions. An index that comes from an FDR level is an
    e-value only on average over the genes that the study tested. All the errors of a published
    list could lie `among` the genes that are adjusted for, so its index shrinks with their share.
    """
    study = evidence.studies[column]
    if study.form == "truncated":
        assert study.p_below is not None
        return 1 / study.p_below
    assert study.fdr is not None
    tested = evidence.tested[:, column]
    if among is not None and not study.complete:
        tested = tested & among
    listed = int(np.count_nonzero(evidence.significant[:, column]))
    return max(int(np.count_nonzero(tested)), 1) / (study.fdr * max(listed, 1))


def own_or_calibrated(evidence: Evidence, column: int) -> FloatArray:
    """Give a complete study's own log e, and where it has none, that of its calibrated p."""
    if "e_values" not in evidence.studies[column].gives:
        return mixture_calibrator(evidence.log_p[:, column])
    log_e = evidence.log_e[:, column].copy()
    missing = np.flatnonzero(np.isnan(log_e) & evidence.tested[:, column])
    log_e[missing] = mixture_calibrator(evidence.log_p[missing, column])
    return log_e


def log_e_values(
    evidence: Evidence,
    complete: Callable[[Evidence, int], FloatArray],
    among: BoolArray | None = None,
) -> FloatArray:
    """Give log e as studies x genes: by `complete` or the evidence index, and -inf if untested."""
    log_e = np.full(evidence.tested.shape[::-1], -np.inf)
    for column, study in enumerate(evidence.studies):
        if study.complete:
            np.copyto(log_e[column], complete(evidence, column), where=evidence.tested[:, column])
        else:
            log_e[column, evidence.significant[:, column]] = np.log(
                evidence_index(evidence, column, among)
            )
    return log_e


def log_sum(log_e: FloatArray) -> FloatArray:
    """Add e-values along the first axis, on logarithms."""
    largest = log_e.max(axis=0, initial=-np.inf)
    shift = np.where(np.isfinite(largest), largest, 0.0)
    with np.errstate(divide="ignore"):
        total: FloatArray = shift + np.log(np.exp(log_e - shift).sum(axis=0))
    return total


def largest_study(evidence: Evidence, notes: Notes) -> str:
    """Choose by samples, then genes, then name: never by results, nor by the order given."""
    ranking = [
        (-(study.sample_size or 0), -np.count_nonzero(tested), study.name)
        for study, tested in zip(evidence.studies, evidence.tested.T, strict=True)
        if study.complete
    ]
    name = min(ranking)[-1]
    unknown = sorted(study for samples, _, study in ranking if not samples)
    if unknown and len(ranking) > 1:
        notes.add(
            "primary_study",
            f"took '{name}' as the primary study, without knowing the number of samples in "
            f"{quoted(unknown)}; set `primary` if another study is larger",
        )
    return name
