"""Tell read counts from other values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import InputError, Notes, quoted
from evifuse.numerics.batches import chunks
from evifuse.questions import Answer, Question
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.checks.scales import LARGEST_LOG

Verdict = Literal[
    "counts", "likely counts", "perhaps counts", "rounded values", "rounded logs", "not counts"
]

_MANY_ZEROS = 0.01
_MANY_GENES = 1_000
_FEW_WHOLE = 0.2
"""Estimated counts have more whole numbers than this, and values with one decimal have fewer."""
_SMALL_COUNT, _USUAL_COUNT = 1_000, 100_000
"""Some count is below the first, and most are below the second. Intensities may be neither."""


@dataclass(frozen=True)
class _Numbers:
    values: FloatArray

    @cached_property
    def least(self) -> float:
        return float(np.fmin.reduce(self.values, axis=None, initial=np.inf))

    @cached_property
    def top(self) -> float:
        return float(np.fmax.reduce(self.values, axis=None, initial=0))

    @cached_property
    def fractional(self) -> bool:
        return any(map(self.fractions_in, chunks(*self.values.shape)))

    def fractions_in(self, rows: slice) -> int:
        return int(np.count_nonzero(self.values[rows] > np.floor(self.values[rows])))

    @cached_property
    def depths(self) -> FloatArray:
        depths: FloatArray = self.values.sum(axis=0)
        return depths

    @property
    def per_million(self) -> bool:
        return np.allclose(self.depths, 1e6, rtol=0.01)


def _negative(numbers: _Numbers, _: Notes) -> Answer[Verdict]:
    return ("not counts", "some are negative") if numbers.least < 0 else None


def _fractions(numbers: _Numbers, _: Notes) -> Answer[Verdict]:
    if not numbers.fractional:
        return None
    if numbers.top < LARGEST_LOG:
        return "not counts", f"they are fractions up to {numbers.top:.3g}, like logarithms"
    if numbers.per_million:
        return "not counts", "each sample adds up to a million, like TPM or CPM"
    # The least value is 0 among counts, and may be a floor among intensities.
    above = np.count_nonzero(numbers.values > numbers.least)
    if sum(map(numbers.fractions_in, chunks(*numbers.values.shape))) > (1 - _FEW_WHOLE) * above:
        return "not counts", "few are whole numbers, as with FPKM or intensities"
    return None


def _rounded(numbers: _Numbers, _: Notes) -> Answer[Verdict]:
    """Rounding gets other values past programs that ask for counts."""
    values = numbers.values
    usual = np.median(np.nan_to_num(excerpt(values))) if values.size else 0
    # Among a few hundred genes, or in a few single cells, real counts may all be small.
    if len(values) >= _MANY_GENES and numbers.top < LARGEST_LOG and usual >= 2:
        return "rounded logs", f"none is above {numbers.top:g}, like logarithms"
    if numbers.per_million and (numbers.depths != 1e6).any():
        return "rounded values", "each sample adds up to about a million, like TPM or CPM"
    if usual > _USUAL_COUNT:
        return "rounded values", f"half are above {usual:,.0f}, like intensities"
    if _SMALL_COUNT < (least := values.min(where=values > 0, initial=np.inf)) < np.inf:
        return "rounded values", f"none lies between 0 and {least:,.0f}, like intensities"
    return None


def _whole_numbers(numbers: _Numbers, _: Notes) -> Answer[Verdict]:
    if numbers.top <= LARGEST_LOG:
        return "perhaps counts", "they are whole numbers, but small enough for logarithms"
    if numbers.fractional:
        return "likely counts", "many values are whole numbers, like estimated RNA-seq counts"
    if np.isnan(numbers.depths).any():
        return "likely counts", "the values not missing are whole numbers, like RNA-seq counts"
    return "counts", "the values are all whole numbers, like RNA-seq counts"


_COUNTS = Question[_Numbers, Verdict](
    "counts", "kind", [_negative, _fractions, _rounded, _whole_numbers]
)


def judge_counts(values: FloatArray, notes: Notes) -> Verdict:
    return _COUNTS.decide(_Numbers(values), notes)[0]


def check_not_counts(values: FloatArray, stated: str | None, source: str, notes: Notes) -> None:
    verdict, reason = _COUNTS.decide(_Numbers(values), notes)
    if verdict not in ("counts", "likely counts"):
        return
    problem = f"{reason} ({source})"
    # Array intensities may be rounded too, but they are hardly ever zero.
    many_zeros = np.count_nonzero(values) < (1 - _MANY_ZEROS) * values.size
    if verdict == "counts" and many_zeros and not stated:
        raise InputError(problem, "use `kind: counts`; if they are not counts, set `log2: true`")
    notes.warn("looks_like_counts", f"{problem}; if they are counts, use `kind: counts`")


def check_counts(values: FloatArray, samples: list[str], source: str, notes: Notes) -> None:
    numbers = _Numbers(values)
    verdict, reason = _COUNTS.decide(numbers, notes)
    if verdict == "not counts":
        raise InputError(
            f"the values in {source} are not read counts: {reason}",
            "give the raw counts, or use `kind: expression`; estimated counts may be rounded first",
        )
    if gaps := [name for name, own in zip(samples, numbers.depths, strict=True) if np.isnan(own)]:
        raise InputError(
            f"counts are missing for {quoted(gaps, 4)} ({source})",
            "write 0 where a gene has no reads, or remove those genes",
        )
    if verdict in ("rounded values", "rounded logs"):
        notes.warn(
            "not_raw_counts",
            f"the values in {source} seem to be rounded, and not read counts: {reason}; give the "
            "raw counts, or the values before rounding with `kind: expression`",
        )
    elif numbers.fractional:
        text = "some counts are not whole numbers, and were taken as estimates of counts"
        notes.add("estimated_counts", text)
