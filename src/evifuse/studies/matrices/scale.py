"""Bring values to the log2 scale: by `scale`, by what the file says, and by what they show."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.config.matrix_settings import Settings, stated_scale
from evifuse.messages import InputError, Notes, counted
from evifuse.studies.matrices.checks import scales
from evifuse.studies.matrices.checks.excerpt import excerpt
from evifuse.studies.matrices.checks.strays import blank_strays, warn_of_zeros_apart
from evifuse.studies.matrices.declared import (
    declared_scales,
    declares_cycles,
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


def to_log2(values: Values, settings: Settings, notes: Notes) -> tuple[str, bool]:
    """Convert the values in place. Say what was done, and whether they are now log2 values."""
    scale = stated_scale(settings)
    if scale not in ("linear", "signed_fold"):
        blank_strays(values.selected, notes)
    # `log2: false` says that no logarithm is to be taken, and z-scores need none either.
    if scale and not (scale == "log2" and "scale" not in settings and values.standardised):
        _test_stated(scale, values, "scale" in settings, notes)
    else:
        scale = _find_scale(values, notes)
    numbers = values.selected
    if scale == "log2":
        warn_of_zeros_apart(values.excerpt, notes)
    if scale in _AS_GIVEN:
        return _AS_GIVEN[scale], scale == "log2"
    if scale in _TO_LOG2:
        numbers *= _TO_LOG2[scale]
        return f"{scale}, converted to log2", True
    if scale == "signed_fold":
        np.divide(-1, numbers, out=numbers, where=numbers < 0)
    _take_log2(numbers, notes)
    return "log2 taken" if scale == "linear" else "signed fold changes, converted to log2", True


def _find_scale(values: Values, notes: Notes) -> str:
    declared = declared_scales(values.description)
    if values.standardised:
        notes.warn(
            "standardised_values",
            f"{values.standardised}, {_NOT_POOLED}; give the values as they were before, or set "
            "`scale: standardised`, best with `test: t`",
        )
        return "standardised"
    if declares_cycles(values.description) and scales.may_be_cycles(values.excerpt):
        notes.warn(
            "ct_values",
            "the values seem to be PCR cycles (Ct), which fall as expression rises, so every "
            "effect has the wrong sign; give their negatives, or swap `case` and `control`; "
            "`scale: log2` confirms that the signs are right",
        )
        return "log2"
    if scales.is_signed_folds(values.excerpt):
        text = "took the values as signed fold changes, since none lies between -1 and 1"
        notes.add("scale_converted", text)
        return "signed_fold"
    if scales.is_intensities(values.selected, values.tops):
        despite = " though the file speaks of logarithms" * (declared not in ([], ["linear"]))
        text = f"took log2 of the values, which reach {values.top:,.0f}{despite}"
        notes.add("scale_converted", text)
        return "linear"
    if scales.is_plain_ratios(values.excerpt) and declared in ([], ["linear"]):
        say = notes.add if declared else notes.warn
        say(
            "plain_ratios",
            "took log2 of the values, which are positive and lie around 1, like plain ratios; "
            "set `scale: linear` to confirm that, or `scale: log2` if they are logarithms",
        )
        return "linear"
    return _as_declared(declared, values, notes) if declared else _undeclared(values, notes)


def _as_declared(declared: list[str], values: Values, notes: Notes) -> str:
    width = scales.width(values.excerpt)
    declared = [own for own in declared if width <= _WIDEST.get(own, math.inf)] or declared
    scale = declared[0]
    if len(declared) > 1:
        doubt = f"the file speaks of both {' and '.join(declared)}"
    elif (scale == "linear") != values.small_and_plain:
        said = "are not logarithms" if scale == "linear" else f"are {scale} values"
        doubt = f"the file says that the values {said}, but they do not look so"
    elif width > _WIDEST.get(scale, math.inf):
        doubt = f"the file speaks of {scale}, but the values span {width:.3g}, too much for that"
    elif scale == "log2":
        return _undeclared(values, notes, hinted=True)
    else:
        text = f"the file says that the values are {scale}, so they were converted to log2"
        notes.add("scale_converted", text)
        return scale
    return _unknown(doubt, notes)


def _undeclared(values: Values, notes: Notes, *, hinted: bool = False) -> str:
    if scales.is_proportions(values.excerpt) and values.top <= 1:
        return _unknown("all values lie from 0 to 1, like proportions or ranks", notes)
    if values.small_and_plain:
        doubt = f"the values reach {values.top:.3g} and vary in step with their size"
        return _unknown(f"{doubt}, unlike logarithms", notes)
    if not hinted and scales.is_like_log10_intensities(values.excerpt, values.tops):
        return _unknown(f"the values reach only {values.top:.2g}, like log10 intensities", notes)
    _warn_if_large(values, notes)
    return "log2"


def _unknown(doubt: str, notes: Notes) -> str:
    notes.warn(
        "unknown_scale",
        f"{doubt}; they were tested as they are, and their effects are not pooled as log2 fold "
        "changes: set `scale` to log2, log10, ln or linear",
    )
    return "unknown"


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
    declared = declared_scales(values.description)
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
                f"logarithms already, set {'`scale: log2`' if by_name else '`log2: false`'}",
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


def _take_log2(values: FloatArray, notes: Notes) -> None:
    no_log = values <= 0
    if lost := int(np.count_nonzero(no_log)):
        values[no_log] = np.nan
        text = f"{counted(lost, 'value')} of zero or less became missing when log2 was taken"
        if lost > _MANY_LOST * values.size:
            notes.warn(
                "log_of_zero",
                f"{text}, which hides genes that are off in one group; for RNA-seq use the raw "
                "counts, or give log2(value + 1)",
            )
        else:
            notes.add("log_of_zero", text)
    np.log2(values, out=values)
