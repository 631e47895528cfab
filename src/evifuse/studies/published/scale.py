"""The scale of a table's effects: as stated, as its values show, or as its header declares."""

import re
from collections.abc import Callable
from typing import cast

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.kinds.published import PublishedSpec, TableSpec
from evifuse.messages import InputError, Notes
from evifuse.questions import STATED, Answer, Question
from evifuse.readers.column_names import is_ratio, is_risk, is_standardised, logarithm_in
from evifuse.readers.header import simplified
from evifuse.studies.published.columns import Columns
from evifuse.studies.published.effect_column import (
    LOG_OF_BASE,
    EffectColumn,
    Scale,
    null_centre,
    too_large,
)
from evifuse.studies.published.relations import (
    Glance,
)

RATIOS = ("linear", "signed_fold")

_IN_WORDS = {
    "log2": "log2 ratios",
    "log10": "log10 ratios",
    "ln": "natural logarithms",
    "linear": "plain ratios",
    "signed_fold": "signed fold changes (-4 for a quarter)",
}
_SET_SCALE = "set `scale` to log2, log10, ln, linear, signed_fold or standardised"


def effect_scale(
    glance: Glance, columns: Columns, p: FloatArray, spec: PublishedSpec, notes: Notes
) -> Scale:
    if columns.effect is None:
        return "sign"
    return _SCALE.decide(EffectColumn(glance, columns, columns.effect, p, spec), notes)[0]


def in_unit(values: FloatArray, scale: Scale, unit: str) -> FloatArray:
    """Convert effects, or their limits, to the logarithm in which the unit is counted."""
    if scale in RATIOS:
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.abs(values))
            values = logs if scale == "linear" else np.sign(values) * np.nan_to_num(logs, neginf=0)
        scale = "ln"
    if scale not in LOG_OF_BASE:
        return values
    return values * (LOG_OF_BASE[scale] / LOG_OF_BASE[_scale_of(unit)])


def _scale_of(unit: str) -> Scale:
    """Logarithms are to base 2 unless the unit names another, as a log hazard ratio does."""
    is_natural = re.search(r"\b(ln|natural|logit|odds|hazards?|risk|log [hor]r)\b", unit)
    return "log10" if "log10" in unit else "ln" if is_natural and "log2" not in unit else "log2"


def _other_measure(effects: EffectColumn, notes: Notes) -> Answer[Scale]:
    """Of an effect that is not a change in expression, only the sign is used."""
    is_open = not logarithm_in(effects.name) and not is_ratio(effects.name)
    if not effects.is_fold_change:
        return None
    if is_risk(effects.name) or (is_open and any(map(is_risk, effects.glance.table.names))):
        remedy = "if it is of a survival model, set `unit: log hazard ratio`, or else its own unit"
    elif is_standardised(effects.name):
        remedy = "to pool it with others as Hedges' g, set `scale: standardised`"
    else:
        return None
    reason = f"{effects.label} is no fold change"
    notes.warn("not_fold_change", f"{reason}, so only its sign is used; {remedy}")
    return "sign", reason


def _against_its_name(effects: EffectColumn, notes: Notes) -> Answer[Scale]:
    shown, declared = effects.shown, _declared(effects)
    if not shown or declared not in LOG_OF_BASE or shown[0] == declared:
        return None
    notes.warn(
        "effect_scale_inferred",
        f"{effects.label} holds {_IN_WORDS[shown[0]]}, whatever its name suggests: {shown[1]}; "
        f"it was converted, which `scale: {shown[0]}` confirms and `scale: {declared}` undoes",
    )
    return shown


def _no_logarithm(effects: EffectColumn, notes: Notes) -> Answer[Scale]:
    scale = effects.shown[0] if effects.shown else _declared(effects)
    if not effects.is_fold_change or scale in RATIOS or not (large := too_large(effects)):
        return None
    text = f"{large}, so only its sign is used; if it is a ratio after all, {_SET_SCALE}"
    notes.warn("not_fold_change", text)
    return "sign", large


def _shown_or_declared(effects: EffectColumn, notes: Notes) -> Answer[Scale]:
    scale, reason = effects.shown or (_declared(effects), f"the column is {effects.label}")
    if scale is None:
        return None
    wanted = _scale_of(effects.spec.effect_unit())
    if not effects.shown and effects.is_fold_change and _is_bare_log_ratio(effects.name):
        _say(effects, notes)(
            "effect_scale_assumed",
            f"{effects.label} was taken as log2, though it names no base, and Agilent's and "
            f"Rosetta's log ratios are log10; to confirm or change that, {_SET_SCALE}",
        )
    elif scale != wanted:
        text = f"{effects.label} holds {_IN_WORDS[scale]}, and was converted to {wanted}"
        notes.add("scale_converted", text)
    return scale, reason


def _declared(effects: EffectColumn) -> Scale | None:
    names, spec, values = effects.glance.table.names, effects.spec, effects.values
    logarithm = logarithm_in(effects.name)
    if logarithm and logarithm != "log":
        return logarithm
    if is_ratio(effects.name) or (is_risk(effects.name) and not logarithm):
        near_zero = null_centre(effects) < 0.5
        if (values < 1).any() and not (values < 0).any() and not near_zero:
            return "linear"
        return "linear" if is_risk(effects.name) and not (values < 0).any() else None
    if logarithm or spec.unit or simplified(effects.name) == "effect":
        return _scale_of(spec.effect_unit())
    # sleuth's model is on natural logarithms.
    if effects.name == "b" and "se_b" in names:
        return "ln"
    # DESeq2's seven columns, which Galaxy saves without their names.
    roles = effects.columns.roles()
    layout = [roles.get(role) for role in ("effect", "se", "statistic", "p")]
    return "log2" if not any(names) and len(names) == 7 and layout == [2, 3, 4, 5] else None


def _is_bare_log_ratio(name: str) -> bool:
    return logarithm_in(name) == "log" and "logratio" in simplified(name)


def _say(effects: EffectColumn, notes: Notes) -> Callable[[str, str], None]:
    """A doubt about the scale is worth a warning only if the effects could be pooled."""
    columns = effects.columns
    could_be_pooled = {columns.se, columns.ci_low, columns.statistic} != {None}
    return notes.warn if could_be_pooled and isinstance(effects.spec, TableSpec) else notes.add


def _undeclared(effects: EffectColumn, notes: Notes) -> Answer[Scale]:
    values, spec, say = effects.values, effects.spec, _say(effects, notes)
    is_named = "effect" in spec.columns
    if is_ratio(effects.name):
        # No ratio, plain or signed, lies between -1 and 0.
        if not (is_named and ((values < 0) & (values > -1)).any()):
            say(
                "unknown_effect_scale",
                f"only the sign of {effects.label} is used, as it may or may not be a logarithm; "
                f"to use its size, {_SET_SCALE}",
            )
            return "sign", f"{effects.label} may or may not be a logarithm"
    elif not is_named:
        say(
            "unknown_effect_scale",
            f"nothing tells the scale of {effects.label}, so it is not pooled with other "
            f"studies' effects; {_SET_SCALE}, or give its `unit`",
        )
        return "unknown", f"nothing tells the scale of {effects.label}"
    say(
        "effect_scale_assumed",
        f"{effects.label} was taken as the {spec.effect_unit()}, as `columns.effect` names it, "
        f"though nothing in the file tells its scale; to confirm or change that, {_SET_SCALE}",
    )
    return _scale_of(spec.effect_unit()), "`columns.effect` names the column"


def _as_stated(effects: EffectColumn, notes: Notes) -> Answer[Scale]:
    if not effects.spec.scale:
        return None
    table, shown, stated = effects.glance.table, effects.shown, cast(Scale, effects.spec.scale)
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
    elif effects.is_fold_change and stated in LOG_OF_BASE:
        doubt = too_large(effects)
    if doubt:
        notes.warn("effect_scale_mismatch", f"`scale: {stated}` was followed, but {doubt}")
    return stated, STATED


_SCALE = Question[EffectColumn, Scale](
    "effect_scale",
    "scale",
    [_as_stated, _other_measure, _against_its_name, _no_logarithm, _shown_or_declared, _undeclared],
)
