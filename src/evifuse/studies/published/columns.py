"""Decide which column holds what: as the user says, or else as names and values show."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, fields

import numpy as np

from evifuse.kinds.published import NO_COLUMN, PublishedSpec, TableSpec
from evifuse.messages import Decision, Notes
from evifuse.questions import STATED
from evifuse.readers.column_names import ID_NAMES, Role, direction_named, may_be_raw, role_of
from evifuse.readers.header import simplified
from evifuse.readers.table import Table
from evifuse.studies.published.alleles import allele_columns
from evifuse.studies.published.checks.suspicions import adjustment
from evifuse.studies.published.column_contents import (
    ambiguous,
    holds_directions,
    is_boolean,
    is_numeric,
    seen,
)
from evifuse.studies.published.id_columns import find_gene_column, id_columns
from evifuse.studies.published.relations import (
    FEWEST_ROWS,
    Glance,
    is_adjusted_from,
    is_signed,
    known,
)
from evifuse.studies.published.unnamed_columns import by_values
from evifuse.study_profile import LOG_HAZARD_RATIO

_STUDY_OUTPUT = ["gene", "effect", "se", "statistic", "p", "log10_p", "q", "log10_e", "significant"]
_DECISIONS = {
    "gene": "id_column",
    "p": "p_column",
    "effect": "effect_column",
    "se": "se_column",
    "effect_allele": "allele_column",
}
_SIGNED = ("effect", "statistic")
_MUST_BE_CLEAR = ("p", "effect", "fold", "se", "significant")


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Positions in the table, None for what it lacks."""

    gene: int
    second_id: int | None = None
    p: int | None = None
    """Raw p-values, or their logarithms."""
    q: int | None = None
    """Adjusted p-values, which check the raw ones, or bound them if there are none."""
    effect: int | None = None
    """On whatever scale."""
    se: int | None = None
    ci_low: int | None = None
    ci_high: int | None = None
    statistic: int | None = None
    e: int | None = None
    direction: int | None = None
    significant: int | None = None
    effect_allele: int | None = None
    other_allele: int | None = None

    def roles(self) -> dict[str, int]:
        found = {field.name: getattr(self, field.name) for field in fields(self)}
        return {role: at for role, at in found.items() if at is not None}

    def describe(self, table: Table) -> str:
        labels, used = table.labels, self.roles().items()
        unsaid = ("second_id",) if self.p is None else ("second_id", "q")
        return ", ".join(f"{role}: {labels[at]}" for role, at in used if role not in unsaid)


def is_own_output(table: Table) -> bool:
    """Tell the table that evifuse writes for each study."""
    return table.names[: len(_STUDY_OUTPUT)] == _STUDY_OUTPUT


def named_columns(table: Table, named: Mapping[str, str | int]) -> dict[str, int | None]:
    """Give the position of each column that the user named, and None for `none`."""
    return {
        role: None if str(name).casefold() == NO_COLUMN else table.find(name)
        for role, name in named.items()
    }


def find_columns(
    glance: Glance, chosen: Mapping[str, int | None], spec: PublishedSpec, notes: Notes
) -> Columns:
    table, is_table = glance.table, isinstance(spec, TableSpec)
    roles = {role: at for role, at in chosen.items() if at is not None}
    if "gene" not in roles:
        roles["gene"] = find_gene_column(table, notes)
    others = [at for tier in id_columns(table)[:-1] for at in tier if at != roles["gene"]]
    roles |= {"second_id": others[0]} if others else {}
    if is_own_output(table) and "e" not in chosen:
        roles["e"] = _STUDY_OUTPUT.index("log10_e")

    def pick(role: str, *kinds: Role) -> None:
        """Take the first kind of name that a column has."""
        taken = {*chosen.values(), roles.get("p")}
        for kind in kinds if role not in chosen else ():
            found = [at for at in candidates(table, kind) if at not in taken]
            if len(found) > 1 and kind in _MUST_BE_CLEAR:
                found = _originals(glance, found, kind)
            if len(found) > 1 and kind in _MUST_BE_CLEAR:
                raise ambiguous(table, kind, found)
            # Of several adjusted p-values, none is known to be the one that cut a list.
            if len(found) == 1:
                roles[role] = found[0]
                return

    pick("effect", *_effect_names(spec))
    pick("p", "p", "log_p")
    if is_table and "p" not in roles and "p" not in chosen:
        raw = [at for at in candidates(table, "q") if at != chosen.get("q") and _is_raw(table, at)]
        if len(raw) > 1:
            raise ambiguous(table, "p", raw)
        roles |= {"p": raw[0]} if raw else {}
    pick("q", "q")
    pick("statistic", "statistic")
    pick("direction", "direction")
    if "direction" not in roles and "direction" not in chosen:
        flags = [at for at in range(len(table.names)) if _flags_direction(glance, at, roles)]
        roles |= {"direction": flags[0]} if len(flags) == 1 else {}
    if not is_table:
        pick("significant", "significant")
        return _decided(roles, table, chosen, (), notes)
    if "effect" in roles and chosen.get("ci_low") is None:
        pick("se", "se")
    if "effect" in roles and "se" not in roles and {"ci_low", "ci_high"}.isdisjoint(chosen):
        pick("ci_low", "ci_low")
        pick("ci_high", "ci_high")
    if "ci_low" not in roles or "ci_high" not in roles:
        roles = {role: at for role, at in roles.items() if not role.startswith("ci_")}
    if found := by_values(glance, roles, chosen):
        labels = table.labels
        said = ", ".join(f"'{labels[at]}' as `{role}`" for role, at in found.items())
        notes.add("columns_recognised", f"recognised by their values: {said}")
    if "effect" in found and "se" not in found:
        pick("se", "se")
    return _decided(roles | found, table, chosen, found, notes)


def _decided(
    roles: dict[str, int],
    table: Table,
    chosen: Mapping[str, int | None],
    found: Container[str],
    notes: Notes,
) -> Columns:
    if roles.keys() & {*_SIGNED, "direction"}:
        roles = roles | allele_columns(table, chosen)
    for role, code in _DECISIONS.items():
        if (at := roles.get(role)) is not None:
            is_id = any(own.fullmatch(simplified(table.names[at])) for own in ID_NAMES)
            by_name = is_id if role == "gene" else role not in found
            by_name &= role != "p" or role_of(table.names[at]) != "q"
            reason = "its name shows it" if by_name else "its cells show it"
            reason = STATED if role in chosen else reason
            notes.decisions.append(
                Decision(code, repr(table.labels[at]), reason, f"columns.{role}")
            )
    return Columns(**roles)


def _is_raw(table: Table, column: int) -> bool:
    """A p-value that is "corrected" for a covariate shows no sign of a multiplicity adjustment."""
    if not may_be_raw(table.names[column]):
        return False
    (p,) = known(np.exp(table.p_values(column).printed_log_p))
    unknown = np.full(len(p), np.nan)
    return bool((p > 0.5).any()) and not adjustment(p, unknown, unknown, unknown)


def _flags_direction(glance: Glance, column: int, roles: Mapping[str, int]) -> bool:
    """Tell a column such as `is_up`, where nothing else gives signs."""
    if not direction_named(glance.table.names[column]) or not is_boolean(glance.table, column):
        return False
    if any(is_signed(glance.numbers(at)) for own, at in roles.items() if own in _SIGNED):
        return False
    # If it is true of no unchanged gene, it means "significantly up", and false does not mean down.
    tests = [glance.numbers(roles[own]) > 0.5 for own in ("p", "q") if own in roles]
    unchanged = glance.table.text(column)[glance.rows[tests[0] if tests else slice(0)]]
    return len(unchanged) < FEWEST_ROWS or len(set(unchanged)) > 1


def _originals(glance: Glance, found: list[int], kind: Role) -> list[int]:
    """Give the one column from which all the others were copied or adjusted, or else them all."""

    def is_made_from(other: int, at: int) -> bool:
        cells, source = glance.table.text(other), glance.table.text(at)
        if kind == "p" and is_adjusted_from(glance.numbers(other), glance.numbers(at)):
            # A more cautious test is never below p either, but only an adjustment adds ties.
            return len(set(cells)) < 0.8 * len(set(source))
        return len(cells) >= FEWEST_ROWS and bool((cells == source).all())

    whole = (at for at in found[::-1] if all(is_made_from(own, at) for own in found if own != at))
    return next(([at] for at in whole), found)


def _effect_names(spec: PublishedSpec) -> tuple[Role, ...]:
    """Of several kinds of effect, the one that the settings speak of goes first."""
    if spec.scale == "standardised" or spec.effect_unit() == LOG_HAZARD_RATIO:
        return "other_effect", "effect", "fold"
    if spec.scale in ("linear", "signed_fold"):
        return "fold", "effect", "other_effect"
    return "effect", "fold", "other_effect"


def candidates(table: Table, role: Role) -> list[int]:
    if role == "direction":
        return [at for at in range(len(table.names)) if holds_directions(table, at)]
    found = [at for at, name in enumerate(table.names) if role_of(name) == role]
    if role == "significant":
        return found
    # A column such as "p < 0.05?" holds words alone. One with bad numbers must give its error.
    return [
        at for at in found if is_numeric(table, at) or re.search(r"\d", "".join(seen(table, at)))
    ]
