"""Each effect's standard error: from its own column, from confidence limits, from t or from p."""

import re
from dataclasses import replace

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import Decision, InputError, Notes
from evifuse.numerics.tails import log_t_two_sided, two_sided_z
from evifuse.readers.cells import is_number
from evifuse.readers.column_names import is_interval, is_t
from evifuse.readers.header import simplified
from evifuse.readers.table import Table
from evifuse.studies.published.column_contents import seen
from evifuse.studies.published.columns import Columns
from evifuse.studies.published.effect_column import Scale
from evifuse.studies.published.relations import FEWEST_ROWS, known, normal_score, over
from evifuse.studies.published.scale import RATIOS, in_unit
from evifuse.study_profile import LOG_HAZARD_RATIO

_LEVELS = (0.8, 0.9, 0.95, 0.99, 0.999)
_USUAL_LEVEL = 0.95
_PRIOR_DF, _USUAL_SAMPLES = 10, 6
_LEAST_Z = 0.125
"""That of p = 0.9."""
_NUMBER = r"([-\N{MINUS SIGN}]?\d*\.?\d+(?:[eE][-+]?\d+)?)"
_INTERVAL = re.compile(rf"[(\[]?\s*{_NUMBER}\s*(?:[,;~\N{{EN DASH}}-]|to)\s*{_NUMBER}\s*[)\]]?")
_ESTIMATE_FIRST = re.compile(rf"{_NUMBER}\s*(?=[(\[]){_INTERVAL.pattern}")
_NAME_AND_INTERVAL = re.compile(r"(.+?)\s*[(\[]([^(\[]+)[)\]]")


def with_limits_apart(table: Table) -> Table:
    """Journals print an interval in one cell, as "(1.2, 3.4)" or "2.3 (1.2, 3.4)". Part them."""
    for at, name in enumerate(table.names):
        cells = seen(table, at) if is_interval(name) else []
        named = _NAME_AND_INTERVAL.fullmatch(name)
        if cells and named and 2 * sum(map(bool, map(_ESTIMATE_FIRST.match, cells))) > len(cells):
            return _with_estimate_apart(table, at, named[1], named[2])
        if cells and all(_INTERVAL.fullmatch(cell) and not is_number(cell) for cell in cells):
            matches = map(_INTERVAL.fullmatch, table.text(at))
            limits = np.array([own.groups() if own else ("", "") for own in matches], dtype=object)
            return replace(
                table,
                names=[*table.names, f"{name} lower", f"{name} upper"],
                headings=[*table.headings, "", ""],
                cells=np.hstack([table.cells, limits]),
            )
    return table


def _with_estimate_apart(table: Table, column: int, name: str, interval: str) -> Table:
    """A cell of another form stays whole, to be read as a number or refused with its line."""
    parts = [
        match.groups() if (match := _ESTIMATE_FIRST.fullmatch(cell)) else (cell, "", "")
        for cell in table.text(column)
    ]
    cells = np.hstack([table.cells, np.empty((len(table), 2), dtype=object)])
    cells[:, [column, -2, -1]] = parts
    names = [*table.names, f"{interval} lower", f"{interval} upper"]
    names[column] = name
    return replace(table, names=names, headings=[*table.headings, "", ""], cells=cells)


def standard_errors(
    table: Table,
    columns: Columns,
    effect: FloatArray,
    statistic: FloatArray,
    p: FloatArray,
    scale: Scale,
    unit: str,
    notes: Notes,
) -> FloatArray:
    """`effect` is already in the unit, and so is what is given."""
    if columns.se is not None:
        se = table.numbers(columns.se)
        _check_not_negative(table, columns.se, se)
        if scale not in RATIOS:
            return in_unit(se, scale, unit)
        # Beside a hazard ratio, programs print the error of its logarithm.
        if unit == LOG_HAZARD_RATIO:
            return se
        text = f"'{table.labels[columns.se]}' is not used: it may or may not be on a log scale"
        notes.add("no_standard_error", text)
    if columns.ci_low is not None and columns.ci_high is not None:
        limits = [columns.ci_low, columns.ci_high]
        low, high = (in_unit(table.numbers(at), scale, unit) for at in limits)
        names = " and ".join(repr(table.labels[at]) for at in limits)
        return _from_limits(effect, np.minimum(low, high), np.maximum(low, high), p, names, notes)
    if columns.statistic is not None and is_t(table.names[columns.statistic]):
        return _from_t(effect, statistic, notes)
    return np.full(len(table), np.nan)


def from_p_values(effect: FloatArray, log_p: FloatArray, notes: Notes) -> FloatArray:
    """Give |effect| / z, which is 0 / 0 at p = 1. Towards there, blend in the typical error.

    Leaving those genes out would select them by their result.
    """
    z = two_sided_z(log_p)
    own = over(np.abs(effect), z)
    sound = (z > _LEAST_Z) & (own > 0)
    if not sound.any():
        return np.full(len(z), np.nan)
    typical, lack = np.median(own[sound]), np.maximum(_LEAST_Z**2 - z**2, 0.0)
    se = np.sqrt((effect**2 + lack * typical**2) / (z**2 + lack))
    notes.add(
        "standard_errors_derived",
        "the table has no standard errors, so they are derived from the effects and p-values; "
        "`derive_se: false` keeps the effects from being pooled",
    )
    notes.decisions.append(Decision("se_column", "derived", "the table has none", "columns.se"))
    # An effect may have been rounded to 0.
    return np.where(se == 0, typical, se)


def as_if_by_t(log_p: FloatArray, table: Table, sample_size: int | None) -> FloatArray:
    """edgeR's likelihood-ratio and exact tests take the dispersion as known, and find too much."""
    names = set(map(simplified, table.names))
    if "f" in names or names.isdisjoint(("logcpm", "lr")):
        return log_p
    return log_t_two_sided(two_sided_z(log_p), (sample_size or _USUAL_SAMPLES) - 2 + _PRIOR_DF)


def _check_not_negative(table: Table, column: int, se: FloatArray) -> None:
    if (se < 0).any():
        row = int(np.argmax(se < 0))
        raise InputError(
            f"a standard error is negative: {se[row]:g} ({table.place(column)(row)})",
            "correct it, or ignore the column with `columns: {se: none}`",
        )


def _from_limits(
    effect: FloatArray, low: FloatArray, high: FloatArray, p: FloatArray, names: str, notes: Notes
) -> FloatArray:
    centre, lower, upper = known(effect, low, high)
    if np.count_nonzero((centre < lower) | (centre > upper)) > 0.05 * len(centre):
        notes.warn(
            "interval_mismatch",
            f"{names} do not enclose the effects, so they give no standard errors; name the "
            "right columns as `columns: {ci_low: ..., ci_high: ...}`",
        )
        return np.full(len(effect), np.nan)
    with np.errstate(invalid="ignore"):
        half_width = (high - low) / 2
    if stated := re.search(r"(?<!\d)(9[059])(?![\d.])", names):
        level = int(stated[1]) / 100
    else:
        level = _level(over(np.abs(effect), half_width), p) or _USUAL_LEVEL
    score = round(float(normal_score(np.array(1 - level))), 3)
    notes.add(
        "standard_errors_derived",
        f"standard errors are the width of the {100 * level:g}% interval between {names}, "
        f"over {2 * score:g}",
    )
    return half_width / score


def _level(reach: FloatArray, p: FloatArray) -> float | None:
    """An interval touches zero where p is one minus its level. `reach` is 1 there."""
    reach, p = known(reach, p)
    near = (reach > 0.7) & (reach < 1.4) & (p > 0) & (p < 1)
    if np.count_nonzero(near) < FEWEST_ROWS:
        return None
    score = np.median(normal_score(p[near]) / reach[near])
    misfits = np.abs(np.log(normal_score(1 - np.array(_LEVELS)) / score))
    return _LEVELS[misfits.argmin()] if misfits.min() < 0.03 else None


def _from_t(effect: FloatArray, t: FloatArray, notes: Notes) -> FloatArray:
    # limma's treat() tests against a threshold: its t is 0 for every effect below that.
    opposed = (np.sign(effect) * np.sign(t) < 0).any()
    if opposed or np.count_nonzero((t == 0) & (effect != 0)) > 0.01 * len(t):
        text = "no standard errors: the column of t is not the effect over its standard error"
        notes.add("no_standard_error", text)
        return np.full(len(t), np.nan)
    return over(effect, t)
