"""Tell read counts from other values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError, Notes, quoted
from evifuse.numerics.batches import chunks
from evifuse.questions import Answer, Question
from evifuse.studies.matrices.checks.excerpt import FEWEST_ROWS, complete, excerpt
from evifuse.studies.matrices.checks.scales import LARGEST_LOG

Verdict = Literal[
    "counts",
    "likely counts",
    "perhaps counts",
    "scaled values",
    "rounded values",
    "rounded logs",
    "not counts",
]

_MANY_ZEROS = 0.01
_MANY_GENES = 1_000
_FEW_WHOLE = 0.2
"""RSEM's counts have more whole numbers than this, and values with one decimal have fewer."""
_POISSON = (0.5, 2.5)
"""Variance over mean, among the lowest genes. Reads give about 1, FPKM and TPM far less."""
_ALIKE, _UNLIKE, _FAR_APART = 1.15, 1.5, 3.0
"""Deepest sample over shallowest. Normalised counts stay under the first, arrays the second."""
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

    @cached_property
    def usual(self) -> float:
        return float(np.median(np.nan_to_num(excerpt(self.values)))) if self.values.size else 0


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
        return _by_depth_and_noise(numbers)
    return None


def _by_depth_and_noise(numbers: _Numbers) -> tuple[Verdict, str]:
    """tximport leaves no number whole, but the libraries' depths and the Poisson noise remain."""
    rows = complete(excerpt(numbers.values))
    logs = np.log(rows[rows.min(axis=1) > 0])
    if len(logs) < FEWEST_ROWS or numbers.usual > _USUAL_COUNT:
        return "not counts", "few are whole numbers, as with FPKM or intensities"
    size_factors = np.exp(np.median(logs - logs.mean(axis=1, keepdims=True), axis=0))
    # Normalising evens out either the totals or the size factors.
    totals = numbers.values.sum(axis=0, where=numbers.values > 0)  # nansum would copy them.
    depth = min(map(_fold_range, (size_factors, totals)))
    noise = _lowest_dispersion(rows / size_factors)
    found = f"few are whole numbers, and the samples' depths differ {depth:.1f}-fold"
    if noise < _POISSON[0]:
        return "not counts", "low values vary less than reads do, as with FPKM, TPM or intensities"
    zeros = np.count_nonzero(numbers.values == 0)
    if depth < _FAR_APART and np.count_nonzero(numbers.values < 0.5) > 2 * zeros:
        return "not counts", "more are near 0 than at it, as with FPKM or intensities"
    poisson = noise < _POISSON[1]
    if depth > (_ALIKE if poisson else _UNLIKE):
        return "likely counts", f"{found}, like estimated RNA-seq counts"
    if poisson or depth > _ALIKE:
        return "scaled values", f"{found}, like normalised counts or intensities"
    return "not counts", f"{found}, as with FPKM or intensities"


def _fold_range(depths: FloatArray) -> float:
    """Among many samples, a few odd ones have no say."""
    low, high = np.quantile(depths, [0.05, 0.95], method="nearest")
    return float(high / low)


def _lowest_dispersion(rows: FloatArray) -> float:
    lowest = rows[np.argsort(rows.sum(axis=1))[: max(len(rows) // 10, FEWEST_ROWS)]]
    # Wilson and Hilferty's median of a chi-square, over its degrees of freedom.
    by_chance = (1 - 2 / (9 * (rows.shape[1] - 1))) ** 3
    return float(np.median(lowest.var(axis=1, ddof=1) / lowest.mean(axis=1)) / by_chance)


def _rounded(numbers: _Numbers, _: Notes) -> Answer[Verdict]:
    """Rounding gets other values past programs that ask for counts."""
    values, usual = numbers.values, numbers.usual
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


def check_not_counts(values: FloatArray, spec: MatrixSpec, source: str, notes: Notes) -> None:
    verdict, reason = _COUNTS.decide(_Numbers(values), notes)
    # Quantiles even out the depths, which are the harm in taking estimates for intensities.
    if verdict != "counts" and (verdict != "likely counts" or spec.normalise):
        return
    problem = f"{reason} ({source})"
    # Array intensities may be rounded too, but they are hardly ever zero.
    many_zeros = np.count_nonzero(values) < (1 - _MANY_ZEROS) * values.size
    if verdict == "counts" and many_zeros and not spec.stated_scale:
        raise InputError(problem, "use `kind: counts`; if they are not counts, set `log2: true`")
    otherwise = ", and if not, `normalise: quantile`" * (verdict != "counts")
    notes.warn("looks_like_counts", f"{problem}; if they are counts, use `kind: counts`{otherwise}")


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
    elif verdict == "scaled values":
        notes.warn(
            "not_raw_counts",
            f"the values in {source} may not be read counts: {reason}; give the raw counts, or "
            "use `kind: expression`; if they are estimated counts, round them",
        )
    elif numbers.fractional:
        text = "some counts are not whole numbers, and were taken as estimates of counts"
        notes.add("estimated_counts", text)
