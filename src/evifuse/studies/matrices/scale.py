"""Bring values to the log2 scale: by `scale`, by what the file says, and by what they show."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError, Notes, counted
from evifuse.questions import STATED, Answer, Question
from evifuse.studies.matrices.checks import scales
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.checks.strays import blank_strays, warn_of_zeros_apart
from evifuse.studies.matrices.declared import (
    declared_scales,
    declares_cycles,
    declares_reads,
    declares_signals,
    declares_standardised,
)

_MANY_LOST = 0.1
_TO_LOG2 = {"log10": math.log2(10), "ln": math.log2(math.e)}
_WIDEST = {"log10": 7.0, "ln": 16.0}
"""No assay spans more than seven orders of magnitude."""
_AS_GIVEN = {
    "log2": "log2 as given",
    "standardised": "standardised, as given",
    "unknown": "of unknown scale, as given",
}
_NOT_POOLED = "so the effects are not log2 fold changes, and are not pooled as such"


@dataclass(frozen=True)
class Values:
    """The numbers to be scaled, and whatever else tells of their scale."""

    selected: FloatArray
    groups: IntArray
    whole: FloatArray
    """An excerpt with all of the file's columns."""
    description: str
    """What the file says of them."""
    spec: MatrixSpec
    array: bool = False
    """Known to be from a microarray."""

    @cached_property
    def declared(self) -> list[str]:
        return declared_scales(self.description)

    @cached_property
    def excerpt(self) -> FloatArray:
        return excerpt(self.selected)

    @cached_property
    def tops(self) -> FloatArray:
        tops: FloatArray = np.fmax.reduce(self.selected, axis=1)
        return tops

    @cached_property
    def top(self) -> float:
        return float(np.fmax.reduce(self.tops))

    @cached_property
    def standardised(self) -> str:
        """What shows them to be standardised, if anything does."""
        # Scores are made on all samples, on those compared, or on the controls alone.
        sets = (self.whole, self.excerpt, self.excerpt[:, self.groups == 0])
        if any(map(scales.has_standardised_genes, sets)):
            return "each gene has the same spread, as z-scores have"
        if scales.has_standardised_samples(self.selected):
            return "each sample has mean 0 and standard deviation 1"
        if declares_standardised(self.description) and scales.may_be_z_scores(self.excerpt):
            return "the file says that the values are standardised"
        return ""

    @cached_property
    def small_and_plain(self) -> bool:
        """Are they without logarithms, though small enough to be such?"""
        return scales.is_plain_ratios(self.excerpt) or scales.spreads_with_level(self.excerpt)

    @cached_property
    def zeros(self) -> tuple[bool, str]:
        """Tell whether plain values have zeros that mean "no reads", and what shows it."""
        said = f"{self.description} {PurePath(self.spec.path).name}"
        least = np.fmin.reduce(self.selected, axis=None)
        if least != 0:
            return False, "some values are negative" if least < 0 else "no value is zero"
        if declares_reads(said) and not self.array:
            return True, "the file names a unit of RNA-seq, in which a zero is a measurement"
        if self.array or declares_signals(said):
            return False, "a zero among intensities means that nothing was measured"
        if not scales.is_like_abundances(self.selected):
            return False, "the other values are unlike FPKM or TPM"
        return True, "the values reach down to their zeros, as FPKM and TPM do"


def to_log2(values: Values, notes: Notes) -> tuple[str, bool, float]:
    """Convert the values in place.

    Give what was done, whether they are now log2 values, and the offset that was added.
    """
    if values.spec.stated_scale not in ("linear", "signed_fold"):
        blank_strays(values.selected, notes)
    scale, reason = _SCALE.decide(values, notes)
    if scale == "unknown":
        notes.warn(
            "unknown_scale",
            f"{reason}; they were tested as they are, and their effects are not pooled as log2 "
            "fold changes: set `scale` to log2, log10, ln or linear",
        )
    numbers = values.selected
    if scale == "log2":
        warn_of_zeros_apart(values.excerpt, notes)
    if scale in _AS_GIVEN:
        return _AS_GIVEN[scale], scale == "log2", 0
    if scale in _TO_LOG2:
        numbers *= _TO_LOG2[scale]
        return f"{scale}, converted to log2", True, 0
    if scale == "signed_fold":
        np.divide(-1, numbers, out=numbers, where=numbers < 0)
        _take_log2(numbers, notes)
        return "signed fold changes, converted to log2", True, 0
    value, reason = _OFFSET.decide(values, notes)
    if offset := float(value):
        numbers += offset
        if reason != STATED:
            notes.add("offset_added", f"added {value} before log2 was taken, since {reason}")
    _take_log2(numbers, notes, confirmed=values.spec.offset == 0)
    return f"log2(value + {offset:g}) taken" if offset else "log2 taken", True, offset


def _offset(values: Values, _: Notes) -> Answer[str]:
    if values.spec.offset is not None:
        return str(values.spec.offset), STATED
    measured, reason = values.zeros
    return "1" if measured else "0", reason


_OFFSET = Question[Values, str]("offset", "offset", [_offset])


def _stated(values: Values, notes: Notes) -> Answer[str]:
    scale, by_name = values.spec.stated_scale, bool(values.spec.scale)
    # `log2: false` says that no logarithm is to be taken, and z-scores need none either.
    if not scale or (scale == "log2" and not by_name and values.standardised):
        return None
    _test_stated(scale, values, by_name, notes)
    return scale, STATED


def _z_scores(values: Values, notes: Notes) -> Answer[str]:
    if not values.standardised:
        return None
    notes.warn(
        "standardised_values",
        f"{values.standardised}, {_NOT_POOLED}; give the values as they were before, or set "
        "`scale: standardised`, best with `test: t`",
    )
    return "standardised", values.standardised


def _pcr_cycles(values: Values, notes: Notes) -> Answer[str]:
    if not (declares_cycles(values.description) and scales.may_be_cycles(values.excerpt)):
        return None
    notes.warn(
        "ct_values",
        "the values seem to be PCR cycles (Ct), which fall as expression rises, so every "
        "effect has the wrong sign; give their negatives, or swap `case` and `control`; "
        "`scale: log2` confirms that the signs are right",
    )
    return "log2", "the file speaks of PCR cycles"


def _signed_folds(values: Values, notes: Notes) -> Answer[str]:
    if not scales.is_signed_folds(values.excerpt):
        return None
    reason = "none lies between -1 and 1"
    notes.add("scale_converted", f"took the values as signed fold changes, since {reason}")
    return "signed_fold", reason


def _intensities(values: Values, notes: Notes) -> Answer[str]:
    # GEO2R's rule misses FPKM, of which a quarter may be zero and under 1% above 100.
    named = declares_reads(values.description) and values.declared in ([], ["linear"])
    abundances = named and scales.spreads_with_level(values.excerpt)
    if values.top > scales.LARGEST_LOG and values.zeros[0]:
        abundances = not scales.stray_rows(values.selected, values.tops)
    if not (abundances or scales.is_intensities(values.selected, values.tops)):
        return None
    despite = " though the file speaks of logarithms" * (values.declared not in ([], ["linear"]))
    reach = f"reach {values.top:,.0f}{despite}"
    notes.add("scale_converted", f"took log2 of the values, which {reach}")
    return "linear", f"the values {reach}"


def _plain_ratios(values: Values, notes: Notes) -> Answer[str]:
    if values.declared not in ([], ["linear"]) or not scales.is_plain_ratios(values.excerpt):
        return None
    look = "are positive and lie around 1, like plain ratios"
    say = notes.add if values.declared else notes.warn
    say(
        "plain_ratios",
        f"took log2 of the values, which {look}; set `scale: linear` to confirm that, or "
        "`scale: log2` if they are logarithms",
    )
    return "linear", f"the values {look}"


def _as_declared(values: Values, notes: Notes) -> Answer[str]:
    if not values.declared:
        return None
    width = scales.width(values.excerpt)
    fitting = [own for own in values.declared if width <= _WIDEST.get(own, math.inf)]
    scale, *others = fitting or values.declared
    if others:
        return "unknown", f"the file speaks of both {' and '.join([scale, *others])}"
    if (scale == "linear") != values.small_and_plain:
        said = "are not logarithms" if scale == "linear" else f"are {scale} values"
        return "unknown", f"the file says that the values {said}, but they do not look so"
    if not fitting:
        span = f"the values span {width:.3g}, too much for that"
        return "unknown", f"the file speaks of {scale}, but {span}"
    if scale == "log2":
        return None
    reason = f"the file says that the values are {scale}"
    notes.add("scale_converted", f"{reason}, so they were converted to log2")
    return scale, reason


def _unlike_log2(values: Values, _: Notes) -> Answer[str]:
    if scales.is_proportions(values.excerpt) and values.top <= 1:
        return "unknown", "all values lie from 0 to 1, like proportions or ranks"
    if values.small_and_plain:
        doubt = f"the values reach {values.top:.3g} and vary in step with their size"
        return "unknown", f"{doubt}, unlike logarithms"
    if not values.declared and scales.is_like_log10_intensities(values.excerpt, values.tops):
        return "unknown", f"the values reach only {values.top:.2g}, like log10 intensities"
    return None


def _log2(values: Values, notes: Notes) -> Answer[str]:
    _warn_if_large(values, notes)
    return "log2", "the file says so" if values.declared else "the values show no other scale"


_SCALE = Question[Values, str](
    "scale",
    "scale",
    [
        _stated,
        _z_scores,
        _pcr_cycles,
        _signed_folds,
        _intensities,
        _plain_ratios,
        _as_declared,
        _unlike_log2,
        _log2,
    ],
)


def _warn_if_large(values: Values, notes: Notes) -> None:
    if strays := scales.stray_rows(values.selected, values.tops):
        notes.warn(
            "large_log_values",
            f"the values were taken as log2 values, but reach {values.top:,.0f} in "
            f"{counted(strays, 'row')}; remove any row that is no gene's",
        )
    elif values.top > 100:
        notes.warn(
            "large_log_values",
            f"the values were taken as log2 values, but reach {values.top:,.0f}; "
            "if they are not logarithms, set `log2: true`",
        )


def _test_stated(scale: str, values: Values, by_name: bool, notes: Notes) -> None:
    """The config is obeyed, but what speaks against it is said."""
    declared = values.declared
    if scale == "signed_fold" and ((abs(values.excerpt) < 1) & (values.excerpt != 0)).any():
        raise InputError(
            "the values are not signed fold changes: some lie between -1 and 1",
            "set `scale` to log2 or linear, or leave it out",
        )
    if scale in ("standardised", "signed_fold"):
        return
    if values.standardised:
        text = f"{values.standardised}; if they are z-scores, set `scale: standardised`"
        notes.warn("standardised_values", text)
    elif scale == "linear":
        if values.top < scales.LARGEST_LOG and not values.small_and_plain:
            notes.warn(
                "scale_mismatch",
                f"log2 was taken of values that reach only {values.top:.3g}; if they were "
                f"logarithms already, set {'`scale: log2`' if by_name else '`log2: false`'}"
                + " in place of `offset`"
                * bool(values.spec.offset),
            )
    elif (width := scales.width(values.excerpt)) > _WIDEST.get(scale, math.inf):
        text = f"the values span {width:,.0f}, too much for {scale} values; check `scale`"
        notes.warn("scale_mismatch", text)
    elif values.top <= 100 and values.small_and_plain:
        text = f"the values were taken as {scale}, but look like plain ones: see `scale: linear`"
        notes.warn("scale_mismatch", text)
    elif not by_name and declared in (["log10"], ["ln"]):
        text = f"the file speaks of {declared[0]} values; if so, set `scale: {declared[0]}`"
        notes.warn("scale_mismatch", text)
    else:
        _warn_if_large(values, notes)


def _take_log2(values: FloatArray, notes: Notes, *, confirmed: bool = False) -> None:
    no_log = values <= 0
    if lost := int(np.count_nonzero(no_log)):
        values[no_log] = np.nan
        text = f"{counted(lost, 'value')} of zero or less became missing when log2 was taken"
        if lost > _MANY_LOST * values.size and not confirmed:
            notes.warn(
                "log_of_zero",
                f"{text}, which hides genes that are off in one group; set `offset: 1` to keep "
                "zeros, or `offset: 0` if they mean that nothing was measured",
            )
        else:
            notes.add("log_of_zero", text)
    np.log2(values, out=values)
