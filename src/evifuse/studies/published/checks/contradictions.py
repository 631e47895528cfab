"""Hold a table's columns against one another. Each check gives a warning, or nothing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import Notes, quoted
from evifuse.readers.column_names import is_omnibus_statistic, is_one_sided, role_of
from evifuse.readers.wide_tables import comparisons_in
from evifuse.studies.published.columns import Columns, is_own_output
from evifuse.studies.published.effects import Effects
from evifuse.studies.published.relations import (
    FEWEST_ROWS,
    Glance,
    is_signed,
    is_tested_by,
    known,
    normal_score,
    over,
    rank_correlation,
    score_ratios,
)

_NOT_ITS_TEST = "use the p-values of this very contrast, or set `columns: {effect: none}`"


@dataclass(frozen=True, kw_only=True)
class _Rows:
    """The rows of the glance, as they were read."""

    glance: Glance
    columns: Columns
    effects: Effects
    every_p: FloatArray
    """Of all rows, for a check of rare ones."""

    @property
    def p(self) -> FloatArray:
        return self.every_p[self.glance.rows]

    def label(self, role: str) -> str:
        return repr(self.glance.table.labels[self.columns.roles()[role]])

    @property
    def effect(self) -> FloatArray:
        return self.effects.effect[self.glance.rows]

    @property
    def z(self) -> FloatArray:
        return over(self.effect, self.effects.se[self.glance.rows])


def warn_of_contradictions(
    glance: Glance, columns: Columns, effects: Effects, p: FloatArray, notes: Notes
) -> None:
    # evifuse gives an effect and its error also beside a rank test.
    if is_own_output(glance.table):
        return
    rows = _Rows(glance=glance, columns=columns, effects=effects, every_p=p)
    if warning := _opposite_signs(rows):
        notes.warn("statistic_sign_conflict", warning)
    # One fault trips several checks of p, so only the first and most specific speaks.
    for code, check in _OF_P_VALUES:
        if columns.p is not None and (warning := check(rows)):
            notes.warn(code, warning)
            break


def _opposite_signs(rows: _Rows) -> str | None:
    if rows.effects.overruled is None:
        return None
    other = rows.label("effect" if rows.columns.effect is not None else "direction")
    if rows.effects.overruled == "statistic":
        return (
            f"the statistic {rows.label('statistic')} has the opposite sign to {other} throughout, "
            "so one of them is control over case; the effect's sign was used, and `flip: true` "
            "turns it"
        )
    return (
        f"the statistic {rows.label('statistic')} contradicts the sign of {other}, as when fold "
        "changes are computed from scaled data; the statistic's sign was used, and the effects "
        "are not pooled; `columns: {statistic: none}` trusts the effects instead"
    )


def _one_sided(rows: _Rows) -> str | None:
    """A test of one side leaves no small p-value on the other, however large the effect."""
    fix = "it was used as two-sided; convert each p-value to 2 min(p, 1 - p), or test both sides"
    if is_one_sided(rows.label("p")):
        return f"{rows.label('p')} is named as one-sided, but {fix}"
    size = np.abs(rows.effect) if np.isfinite(rows.effect).any() else np.ones(len(rows.p))
    sign, size, p = known(rows.effects.sign[rows.glance.rows], size, rows.p)
    for side, word in ((-1, "lower"), (1, "higher")):
        own, other = p[sign == side], p[sign == -side]
        if min(len(own), len(other)) < FEWEST_ROWS:
            return None
        largest = own[size[sign == side] >= np.quantile(size[sign == side], 0.75)]
        found = np.count_nonzero(other < 0.05) >= 5 or np.mean(other < 0.5) > 0.9
        if np.mean(own < 0.4) < 0.03 and np.median(largest) > 0.7 and found:
            return (
                f"{rows.label('p')} seems to be one-sided: the genes that are {word} in cases have "
                f"large p-values whatever their effect, and can never be found; {fix}"
            )
    return None


def _of_another_comparison(rows: _Rows) -> str | None:
    if rows.columns.effect is None or sum(role_of(n) == "p" for n in rows.glance.table.names) < 2:
        return None
    owners = {at: label for label, own in comparisons_in(rows.glance.table).items() for at in own}
    labels = [owners.get(rows.columns.roles()[role]) for role in ("p", "effect")]
    if None in labels or labels[0] == labels[1]:
        return None
    return (
        f"{rows.label('p')} is not the test of {rows.label('effect')}: they belong to the "
        f"comparisons {quoted(labels)}; {_NOT_ITS_TEST}"
    )


def _one_p_for_several_effects(rows: _Rows) -> str | None:
    glance, at = rows.glance, rows.columns.effect
    roles = list(map(role_of, glance.table.names))
    if at is None or roles.count("p") > 1 or is_tested_by(rows.z, rows.p):
        return None
    # Not the same effect shrunken, or on another scale, which keeps its sign.
    rivals = [
        other
        for other, role in enumerate(roles)
        if other != at
        and (role in ("effect", "fold") or (role is None and _also_explains_p(rows, other)))
        and _differ_in_sign(glance.numbers(at), glance.numbers(other))
        and not _is_same_contrast(rows, at, other)
    ]
    if not rivals:
        return None
    labels = [glance.table.labels[other] for other in sorted([at, *rivals])]
    return (
        f"one p-value beside several effects ({quoted(labels, 4)}) is a test of them all, as in an "
        f"ANOVA or F-test, and not the test of {rows.label('effect')}; {_NOT_ITS_TEST}"
    )


def _also_explains_p(rows: _Rows, column: int) -> bool:
    """Tell another coefficient: with it, the effect tells the p-value much better than alone."""
    if column in rows.columns.roles().values() or column not in rows.glance.measured:
        return False
    effect, other, p = known(rows.effect, rows.glance.numbers(column), rows.p)
    if len(p) < 50 or not 0.2 < np.mean(other < 0) < 0.8:
        return False
    together, alone = _fits_to_p(effect, other, p)
    return together < alone - 0.07 and together < -0.6


def _is_same_contrast(rows: _Rows, first: int, second: int) -> bool:
    """Two estimates of one effect agree where it is clear, and tell p no better than one does."""
    one, other, p = known(rows.glance.numbers(first), rows.glance.numbers(second), rows.p)
    if len(p) < 50 or not (is_signed(one) and is_signed(other)):
        return False
    clear = p <= np.quantile(p, 0.1)
    together, alone = _fits_to_p(one, other, p)
    return together > alone - 0.02 and bool(np.mean((one * other)[clear] < 0) <= 0.05)


def _fits_to_p(one: FloatArray, other: FloatArray, p: FloatArray) -> tuple[float, float]:
    """Give p's rank correlation with the size of both effects, and with that of the better one."""
    alone = min(rank_correlation(np.abs(each), p) for each in (one, other))
    return rank_correlation(np.hypot(one, other), p), alone


def _differ_in_sign(*pair: FloatArray) -> bool:
    one, other = (values if (values < 0).any() else values - 1 for values in known(*pair))
    return bool(np.count_nonzero(one * other < 0) > 0.05 * len(one))


def _several_degrees_of_freedom(rows: _Rows) -> str | None:
    """At a large p-value, a statistic on one degree of freedom is the square of a small z."""
    glance = rows.glance
    for at, name in enumerate(glance.table.names if rows.columns.effect is not None else []):
        if not is_omnibus_statistic(name) or (glance.numbers(at) < 0).any():
            continue
        statistic, p = known(glance.numbers(at), rows.p)
        large = (p > 0.6) & (p < 0.95)
        if large.sum() < FEWEST_ROWS or is_tested_by(statistic, p):
            continue
        excess = np.median(statistic[large] / normal_score(p[large]) ** 2)
        if excess > 2 and rank_correlation(statistic, p) < -0.95:
            return (
                f"by its statistic '{name}', {rows.label('p')} tests several coefficients at once, "
                f"and is not the test of {rows.label('effect')}; {_NOT_ITS_TEST}"
            )
    return None


def _not_effect_over_error(rows: _Rows) -> str | None:
    if rows.columns.se is None and rows.columns.ci_low is None:
        return None
    ratios = score_ratios(rows.z, rows.p)
    z, p = known(np.abs(rows.z), rows.p)
    small = (p < 0.01) & (p > 0)
    unexplained = np.count_nonzero(z[small] < 0.5 * normal_score(p[small]))
    misfit = len(ratios) >= FEWEST_ROWS and not 0.75 < np.median(ratios) < 1.45
    misfit |= len(p) >= 50 and rank_correlation(z[p < 1], p[p < 1]) > -0.9
    if not misfit and unexplained < max(4, 0.2 * small.sum()):
        return None
    error = "se" if rows.columns.se is not None else "ci_low"
    return (
        f"{rows.label('p')} is not the test of {rows.label('effect')} over the standard error from "
        f"{rows.label(error)}: the effects may be shrunken, the errors may be standard deviations, "
        "or the p-values may be of another test; pooled effects will not agree with the p-values, "
        f"and `columns: {{{error}: none}}` ignores those errors"
    )


def _unrelated_to_effect(rows: _Rows) -> str | None:
    """Whatever the test, the genes with the largest p-values have the smallest effects."""
    size, p = known(np.abs(rows.effect), rows.p)
    size, p = size[p < 1], p[p < 1]
    if len(p) < 50 or np.mean(p > 0.5) < 0.1 or not rank_correlation(size, p) > -0.2:
        return None
    # Among sparse single cells the relation is weak, and shows only in all rows.
    size, p = known(np.abs(rows.effects.effect), rows.every_p)
    if rank_correlation(size[p < 1], p[p < 1]) < -max(4 / np.sqrt(len(p)), 0.08):
        return None
    return (
        f"{rows.label('p')} is not the test of {rows.label('effect')}: small p-values do not go "
        f"with large effects, as if one column had been sorted alone; {_NOT_ITS_TEST}"
    )


def _significant_without_effect(rows: _Rows) -> str | None:
    """An effect's own test leaves a gap around zero among the genes that it finds."""
    # A statistic has had its say. Seurat's rank test (`pct.1`) may find genes of equal means.
    if rows.columns.statistic is not None or "pct.1" in rows.glance.table.names:
        return None
    size, p = known(np.abs(rows.effects.effect), rows.every_p)
    found, unchanged = size[p < 0.005], size[(p > 0.5) & (p < 1)]
    if len(unchanged) < 50 or is_tested_by(rows.z, rows.p):
        return None
    # To be significant there, a gene needs a standard error some twenty times below the usual.
    near, nearer = (np.count_nonzero(found < own) for own in np.quantile(unchanged, [0.25, 0.1]))
    if near < max(5, 0.02 * len(found)) or nearer < 0.2 * near:
        return None
    return (
        f"{rows.label('p')} does not seem to be the test of {rows.label('effect')}: {near:,} genes "
        "with p below 0.005 have next to no effect, as when an ANOVA tests several groups; "
        f"{_NOT_ITS_TEST}"
    )


def _unrelated_to_statistic(rows: _Rows) -> str | None:
    statistic, p = known(rows.effects.statistic[rows.glance.rows], rows.p)
    if len(p) < 30 or not is_signed(statistic) or not rank_correlation(abs(statistic), p) > -0.6:
        return None
    return (
        f"{rows.label('p')} does not follow from the statistic {rows.label('statistic')}; check "
        "that both are of the same comparison, and that `columns.p` names p-values"
    )


_OF_P_VALUES: tuple[tuple[str, Callable[[_Rows], str | None]], ...] = (
    ("one_sided_p_values", _one_sided),
    ("p_value_mismatch", _of_another_comparison),
    ("omnibus_test", _one_p_for_several_effects),
    ("omnibus_test", _several_degrees_of_freedom),
    ("standard_error_mismatch", _not_effect_over_error),
    ("p_value_mismatch", _unrelated_to_effect),
    ("omnibus_test", _significant_without_effect),
    ("p_value_mismatch", _unrelated_to_statistic),
)
