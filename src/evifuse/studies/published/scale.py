"""The scale of a table's effects: as stated, as its values show, or as its header declares."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Literal, cast

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.config.contrasts import unit_of
from evifuse.config.published_settings import Settings
from evifuse.messages import InputError, Notes
from evifuse.readers.column_names import is_ratio, is_risk, is_standardised, logarithm_in, role_of
from evifuse.readers.header import simplified
from evifuse.studies.published.columns import Columns
from evifuse.studies.published.relations import (
    FEWEST_ROWS,
    Glance,
    constant_ratio,
    is_signed,
    known,
    over,
)
from evifuse.studies.published.remarks import bases_of_fold_changes
from evifuse.study_profile import LOG2_FOLD_CHANGE

Scale = Literal["log2", "log10", "ln", "linear", "signed_fold", "standardised", "unknown", "sign"]
"""An "unknown" effect is shown but never pooled. Of the last, only the sign is used."""

RATIOS = ("linear", "signed_fold")

_LOG_OF_BASE: dict[Scale, float] = {"log2": math.log(2), "log10": math.log(10), "ln": 1.0}
_IN_WORDS = {
    "log2": "log2 ratios",
    "log10": "log10 ratios",
    "ln": "natural logarithms",
    "linear": "plain ratios",
    "signed_fold": "signed fold changes (-4 for a quarter)",
}
_SET_SCALE = "set `scale` to log2, log10, ln, linear, signed_fold or standardised"
_LARGEST_LOG = 50
"""DESeq2 and Scanpy reach about 35, where a gene has no reads in one group."""
_OTHERS_SEEN = 10


@dataclass(frozen=True)
class _Effects:
    glance: Glance
    columns: Columns
    at: int
    p: FloatArray
    """Of the rows of the glance."""

    @property
    def name(self) -> str:
        return self.glance.table.names[self.at]

    @property
    def label(self) -> str:
        return repr(self.glance.table.labels[self.at])

    @property
    def values(self) -> FloatArray:
        return self.glance.numbers(self.at)


def effect_scale(
    glance: Glance, columns: Columns, p: FloatArray, settings: Settings, notes: Notes
) -> Scale:
    if columns.effect is None:
        return "sign"
    effects, unit = _Effects(glance, columns, columns.effect, p), unit_of(settings)
    is_fold_change = unit == LOG2_FOLD_CHANGE
    shown = _by_its_null_genes(effects) or (_by_other_columns(effects) if is_fold_change else None)
    if "scale" in settings:
        return _as_stated(effects, settings["scale"], shown, is_fold_change, notes)
    if is_fold_change and (other := _other_measure(effects)):
        text = f"{effects.label} is no fold change, so only its sign is used; {other}"
        notes.warn("not_fold_change", text)
        return "sign"
    declared = _declared(effects, settings)
    shown = shown or (_by_remarks(effects) if is_fold_change else None)
    if shown and declared in _LOG_OF_BASE and shown[0] != declared:
        notes.warn(
            "effect_scale_inferred",
            f"{effects.label} holds {_IN_WORDS[shown[0]]}, whatever its name suggests: {shown[1]}; "
            f"it was converted, which `scale: {shown[0]}` confirms and `scale: {declared}` undoes",
        )
        return shown[0]
    scale = shown[0] if shown else declared
    if is_fold_change and scale not in RATIOS and (large := _too_large(effects)):
        text = f"{large}, so only its sign is used; if it is a ratio after all, {_SET_SCALE}"
        notes.warn("not_fold_change", text)
        return "sign"
    if scale is None:
        return _undeclared(effects, settings, notes)
    if not shown and is_fold_change and _is_bare_log_ratio(effects.name):
        _say(effects, settings, notes)(
            "effect_scale_assumed",
            f"{effects.label} was taken as log2, though it names no base, and Agilent's and "
            f"Rosetta's log ratios are log10; to confirm or change that, {_SET_SCALE}",
        )
    elif scale != _scale_of(unit):
        text = f"{effects.label} holds {_IN_WORDS[scale]}, and was converted to {_scale_of(unit)}"
        notes.add("scale_converted", text)
    return scale


def in_unit(values: FloatArray, scale: Scale, unit: str) -> FloatArray:
    """Convert effects, or their limits, to the logarithm in which the unit is counted."""
    if scale in RATIOS:
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.abs(values))
            values = logs if scale == "linear" else np.sign(values) * np.nan_to_num(logs, neginf=0)
        scale = "ln"
    if scale not in _LOG_OF_BASE:
        return values
    return values * (_LOG_OF_BASE[scale] / _LOG_OF_BASE[_scale_of(unit)])


def _scale_of(unit: str) -> Scale:
    """Outside gene expression, as in a log hazard ratio, logarithms are natural."""
    return "log2" if "log2" in unit else "log10" if "log10" in unit else "ln"


def _other_measure(effects: _Effects) -> str:
    """Say how to use an effect that is not a change in expression. Nothing, if it may be one."""
    is_open = not logarithm_in(effects.name) and not is_ratio(effects.name)
    if is_risk(effects.name) or (is_open and any(map(is_risk, effects.glance.table.names))):
        return "if it is of a survival model, set `unit: log hazard ratio`, or else its own unit"
    if is_standardised(effects.name):
        return "to pool it with others as Hedges' g, set `scale: standardised`"
    return ""


def _declared(effects: _Effects, settings: Settings) -> Scale | None:
    names, unit, values = effects.glance.table.names, unit_of(settings), effects.values
    logarithm = logarithm_in(effects.name)
    if logarithm and logarithm != "log":
        return logarithm
    if is_ratio(effects.name) or (is_risk(effects.name) and not logarithm):
        near_zero = _null_centre(effects) < 0.5
        if (values < 1).any() and not (values < 0).any() and not near_zero:
            return "linear"
        return "linear" if is_risk(effects.name) and not (values < 0).any() else None
    if logarithm or "unit" in settings or simplified(effects.name) == "effect":
        return _scale_of(unit)
    # sleuth's model is on natural logarithms.
    if effects.name == "b" and "se_b" in names:
        return "ln"
    # DESeq2's seven columns, which Galaxy saves without their names.
    roles = effects.columns.roles()
    layout = [roles.get(role) for role in ("effect", "se", "statistic", "p")]
    return "log2" if not any(names) and len(names) == 7 and layout == [2, 3, 4, 5] else None


def _is_bare_log_ratio(name: str) -> bool:
    return logarithm_in(name) == "log" and "logratio" in simplified(name)


def _say(effects: _Effects, settings: Settings, notes: Notes) -> Callable[[str, str], None]:
    """A doubt about the scale is worth a warning only if the effects could be pooled."""
    columns = effects.columns
    could_be_pooled = {columns.se, columns.ci_low, columns.statistic} != {None}
    return notes.warn if could_be_pooled and settings["kind"] == "table" else notes.add


def _undeclared(effects: _Effects, settings: Settings, notes: Notes) -> Scale:
    values, say = effects.values, _say(effects, settings, notes)
    is_named = "effect" in settings.get("columns", {})
    if is_ratio(effects.name):
        # No ratio, plain or signed, lies between -1 and 0.
        if not (is_named and ((values < 0) & (values > -1)).any()):
            say(
                "unknown_effect_scale",
                f"only the sign of {effects.label} is used, as it may or may not be a logarithm; "
                f"to use its size, {_SET_SCALE}",
            )
            return "sign"
    elif not is_named:
        say(
            "unknown_effect_scale",
            f"nothing tells the scale of {effects.label}, so it is not pooled with other "
            f"studies' effects; {_SET_SCALE}, or give its `unit`",
        )
        return "unknown"
    say(
        "effect_scale_assumed",
        f"{effects.label} was taken as the {unit_of(settings)}, as `columns.effect` names it, "
        f"though nothing in the file tells its scale; to confirm or change that, {_SET_SCALE}",
    )
    return _scale_of(unit_of(settings))


def _as_stated(
    effects: _Effects,
    stated: Scale,
    shown: tuple[Scale, str] | None,
    is_fold_change: bool,
    notes: Notes,
) -> Scale:
    table = effects.glance.table
    if stated in RATIOS:
        values = table.numbers(effects.at)
        wrong = values < 0 if stated == "linear" else (np.abs(values) < 1) & (values != 0)
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"`scale: {stated}` contradicts the effect {values[row]:g} "
                f"({table.place(effects.at)(row)})",
                "`linear` is for ratios such as 0.25 and 4, `signed_fold` for -4 and 4, and "
                "`log2` for -2 and 2",
            )
    declared = logarithm_in(effects.name)
    doubt = ""
    if shown and shown[0] != stated and not {shown[0], stated} <= set(RATIOS):
        doubt = f"{effects.label} seems to hold {_IN_WORDS[shown[0]]}: {shown[1]}"
    elif not shown and declared not in (None, "log", stated):
        doubt = f"the name {effects.label} declares {_IN_WORDS[str(declared)]}"
    elif is_fold_change and stated in _LOG_OF_BASE:
        doubt = _too_large(effects)
    if doubt:
        notes.warn("effect_scale_mismatch", f"`scale: {stated}` was followed, but {doubt}")
    return stated


def _null_centre(effects: _Effects) -> float:
    """Give the usual size of the effects whose p-values are largest, or NaN if few are large."""
    values, p = known(effects.values, effects.p)
    if np.count_nonzero(p > 0.5) < max(5, 0.05 * len(p)):
        return math.nan
    return float(np.median(np.abs(values[p >= np.quantile(p[p > 0.5], 0.6)])))


def _by_its_null_genes(effects: _Effects) -> tuple[Scale, str] | None:
    """A gene that does not change has a logarithm of 0, and a ratio of 1."""
    values, p = known(effects.values, effects.p)
    centre = _null_centre(effects)
    if not (values < 0).any() and 0.85 < centre < 1.18:
        return "linear", "none is negative, and the genes with large p-values lie at 1"
    # A table that was cut at a log2 fold change of 1 has the gap too, but its p-values do not
    # climb towards the edge.
    if is_signed(values) and np.abs(values).min() >= 1 and centre < 1.12:
        nearest = p[np.abs(values) <= np.quantile(np.abs(values), 0.1)]
        if np.median(nearest) > 0.6:
            return "signed_fold", "none lies between -1 and 1, where the unchanged genes would be"
    return None


def _by_other_columns(effects: _Effects) -> tuple[Scale, str] | None:
    """Find the ratio from which the effect was made: a fold change, or the groups' means."""
    values = effects.values
    if len(known(values)[0]) < FEWEST_ROWS:
        return None
    sizes = np.log(np.where(values != 0, np.abs(values), np.nan))
    for ratio, origin in _log_ratios(effects):
        if abs(constant_ratio(sizes, ratio) - 1) < 0.03:
            scale: Scale = "signed_fold" if (values < 0).any() else "linear"
            return scale, f"its logarithm follows from {origin}"
        factor = constant_ratio(values, ratio)
        for scale, log_of_base in _LOG_OF_BASE.items():
            if abs(factor * log_of_base - 1) < 0.03:
                return scale, f"that follows from {origin}"
    return None


def _by_remarks(effects: _Effects) -> tuple[Scale, str] | None:
    """A title or a footnote may give the base that a bare `logFC` leaves open."""
    if logarithm_in(effects.name) != "log":
        return None
    bases = bases_of_fold_changes(" ".join(row.cells) for row in effects.glance.table.skipped)
    if bases not in ({"log10"}, {"ln"}):
        return None
    return cast(Scale, bases.pop()), "a title or footnote says so"


def _log_ratios(effects: _Effects) -> Iterator[tuple[FloatArray, str]]:
    """Give natural logarithms that the effect may equal, each with where it comes from."""
    glance, names = effects.glance, effects.glance.table.names
    taken = set(effects.columns.roles().values())
    free = [at for at in glance.measured if at not in taken][:_OTHERS_SEEN]
    for at in free:
        values = glance.numbers(at)
        is_fold = not (values < 0).any() or not (np.abs(values) < 1).any()
        if is_ratio(names[at]) and is_fold:
            yield np.log(np.where(values != 0, np.abs(values), np.nan)), repr(names[at])
    for first, second in combinations([at for at in free if not role_of(names[at])], 2):
        pair = glance.numbers(first), glance.numbers(second)
        origin = f"'{names[first]}' and '{names[second]}'"
        bases = {logarithm_in(names[first]), logarithm_in(names[second])}
        if len(bases) == 1 and (base := cast(Scale, bases.pop())) in _LOG_OF_BASE:
            yield (pair[0] - pair[1]) * _LOG_OF_BASE[base], origin
        else:
            ratio = over(*pair)
            yield np.log(np.where(ratio > 0, ratio, np.nan)), origin


def _too_large(effects: _Effects) -> str:
    sizes = np.abs(known(effects.values)[0])
    # Some programs write one large number, such as 100, for every infinite ratio.
    beyond = np.unique(sizes[sizes > _LARGEST_LOG])
    if len(beyond) < 3 and not (len(sizes) >= FEWEST_ROWS and np.median(sizes) > 12):
        return ""
    return (
        f"{effects.label} reaches {sizes.max():,.0f}, too large for the logarithm of a fold change "
        "(the test may have been run on values that were not logarithms)"
    )
