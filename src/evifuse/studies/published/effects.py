"""Each row's sign, effect and standard error, from whichever columns tell of them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.kinds.published import PublishedSpec, TableSpec
from evifuse.messages import InputError, Notes, counted
from evifuse.readers.column_names import is_risk, is_t
from evifuse.readers.header import simplified
from evifuse.studies.published.alleles import orientation
from evifuse.studies.published.column_contents import directions
from evifuse.studies.published.columns import Columns
from evifuse.studies.published.effect_column import Scale
from evifuse.studies.published.relations import Glance
from evifuse.studies.published.scale import effect_scale, in_unit
from evifuse.studies.published.standard_errors import standard_errors

# Cuffdiff has written an infinite fold change as the largest float.
_INFINITE = 1e300
_ROWS_TO_EXPECT_BOTH_SIGNS = 10


@dataclass(frozen=True)
class Effects:
    """One value for each row of the table, NaN where it is not known."""

    sign: FloatArray
    effect: FloatArray
    se: FloatArray
    statistic: FloatArray
    alleles: FloatArray
    scale: Scale
    """Of the file. Ratios and logarithms have been converted to the study's unit."""
    overruled: Literal["effect", "statistic"] | None
    """Which of the two lost, if their signs disagree."""
    derived_errors: bool = False
    """Whether `se` comes from the p-values."""


def read_effects(
    glance: Glance, columns: Columns, p: FloatArray, spec: PublishedSpec, notes: Notes
) -> Effects:
    table, unit = glance.table, spec.effect_unit()
    unknown = np.full(len(table), np.nan)
    given, statistic = (
        unknown if column is None else table.numbers(column)
        for column in (columns.effect, columns.statistic)
    )
    scale = effect_scale(glance, columns, p[glance.rows], spec, notes)
    given = np.where(np.abs(given) > _INFINITE, np.copysign(np.inf, given), given)
    effect = in_unit(given, scale, unit)
    sign = np.sign(effect)
    if scale == "sign":
        effect, name = unknown, "" if columns.effect is None else table.names[columns.effect]
        sign = np.sign(given - 1) if is_risk(name) and not (given < 0).any() else sign
    if columns.direction is not None:
        direction = directions(table, columns.direction, spec, notes)
        sign, effect = _directed(sign, effect, direction, notes)
    elif spec.up is not None:
        raise InputError(
            f"`up` is set, but {table.source} has no column of directions",
            "name it with `columns: {direction: ...}`",
        )
    # F and chi-square statistics, which are never negative, have no direction.
    name = "" if columns.statistic is None else table.names[columns.statistic]
    tested_sign = np.sign(statistic) if (statistic < 0).any() or is_t(name) else unknown
    overruled = _overruled(sign, tested_sign, statistic, name)
    if overruled == "effect":
        effect, sign = np.where(sign == tested_sign, effect, np.nan), tested_sign
    elif overruled == "statistic":
        statistic, tested_sign = -statistic, -tested_sign
    sign = np.where(np.isnan(sign), tested_sign, sign)
    if columns.direction is None:
        _warn_of_one_direction(sign, notes)
    if infinite := int(np.isinf(effect).sum()):
        text = f"only the sign is used of {counted(infinite, 'infinite fold change')}"
        notes.add("infinite_effects", text)
        effect = np.where(np.isinf(effect), np.nan, effect)
    se = unknown
    if scale != "sign" and overruled != "effect" and isinstance(spec, TableSpec):
        se = standard_errors(table, columns, effect, statistic, p, scale, unit, notes)
        se = np.where((se > 0) & np.isfinite(se) & ~np.isnan(effect), se, np.nan)
    turn, alleles = np.ones(len(table)), unknown
    if columns.effect_allele is not None and columns.other_allele is not None:
        turn, alleles = orientation(table, columns.effect_allele, columns.other_allele, notes)
        se = np.where(np.isnan(turn), np.nan, se)
    turn = -turn if spec.flip else turn
    statistic = statistic if np.isnan(tested_sign).all() else turn * statistic
    return Effects(turn * sign, turn * effect, se, statistic, alleles, scale, overruled)


def _overruled(
    sign: FloatArray, tested_sign: FloatArray, statistic: FloatArray, name: str
) -> Literal["effect", "statistic"] | None:
    """A rank test may differ in sign from a small effect, so only clear results are compared."""
    clear = np.abs(statistic) > 2
    agreement = (sign * tested_sign)[clear]
    opposed, compared = int(np.sum(agreement < 0)), int(np.sum(np.abs(agreement) > 0))
    if opposed < min(3, max(compared, 1)) or opposed < 0.1 * compared:
        return None
    # On scaled data, Scanpy takes logarithms of negative means: its scores are the sound column.
    is_sound = compared > 0.95 * clear.sum() and simplified(name) not in ("score", "scores")
    return "statistic" if opposed == compared and is_sound else "effect"


def _warn_of_one_direction(sign: FloatArray, notes: Notes) -> None:
    if np.count_nonzero(sign > 0) >= _ROWS_TO_EXPECT_BOTH_SIGNS and not (sign < 0).any():
        notes.warn(
            "one_direction",
            "every gene goes the same way: if the file holds only the up-regulated genes, add "
            "the others; if its effects are plain ratios, set `scale: linear`; if they lack their "
            "signs, set `columns: {effect: none}`",
        )


def _directed(
    sign: FloatArray, effect: FloatArray, direction: FloatArray, notes: Notes
) -> tuple[FloatArray, FloatArray]:
    """Use a column of "up" and "down" where the effects are absent or lack their signs."""
    if (direction < 0).any() and not (sign < 0).any():
        return direction, effect * direction
    # A lone + beside effects of both signs marks the significant rows.
    is_mark = not (direction < 0).any() and (sign * direction > 0).any()
    if not is_mark and (conflicts := int(np.sum(sign * direction < 0))):
        notes.warn(
            "direction_conflict",
            f"in {counted(conflicts, 'row')} the direction in words is opposite to the effect, "
            "whose sign was used; check whether the study needs `flip: true`",
        )
    return np.where(np.isnan(sign), direction, sign), effect
