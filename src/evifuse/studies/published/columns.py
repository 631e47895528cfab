"""Decide which column holds what: as the user says, or else as names and values show."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields

from evifuse.config.contrasts import unit_of
from evifuse.config.published_settings import NO_COLUMN, Settings
from evifuse.messages import Notes
from evifuse.readers.column_names import Role, role_of
from evifuse.readers.table import Table
from evifuse.studies.published.column_contents import ambiguous, holds_directions, is_numeric, seen
from evifuse.studies.published.id_columns import find_gene_column, id_columns
from evifuse.studies.published.relations import FEWEST_ROWS, Glance, is_adjusted_from
from evifuse.studies.published.unnamed_columns import by_values
from evifuse.study_profile import LOG_HAZARD_RATIO

_STUDY_OUTPUT = ["gene", "effect", "se", "statistic", "p", "log10_p", "q", "log10_e", "significant"]
_UNSAID = ("second_id", "q")
_MUST_BE_CLEAR = ("p", "effect", "fold", "se", "significant")


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Positions in the table, None for what it lacks."""

    gene: int
    second_id: int | None = None
    p: int | None = None
    """Raw p-values, or their logarithms."""
    q: int | None = None
    """Adjusted p-values, which serve only to check the others."""
    effect: int | None = None
    """On whatever scale."""
    se: int | None = None
    ci_low: int | None = None
    ci_high: int | None = None
    statistic: int | None = None
    e: int | None = None
    direction: int | None = None
    significant: int | None = None

    def roles(self) -> dict[str, int]:
        found = {field.name: getattr(self, field.name) for field in fields(self)}
        return {role: at for role, at in found.items() if at is not None}

    def describe(self, table: Table) -> str:
        labels, used = table.labels, self.roles().items()
        return ", ".join(f"{role}: {labels[at]}" for role, at in used if role not in _UNSAID)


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
    glance: Glance, chosen: Mapping[str, int | None], settings: Settings, notes: Notes
) -> Columns:
    table, is_table = glance.table, settings["kind"] == "table"
    roles = {role: at for role, at in chosen.items() if at is not None}
    if "gene" not in roles:
        roles["gene"] = find_gene_column(table, notes)
    others = [at for tier in id_columns(table)[:-1] for at in tier if at != roles["gene"]]
    roles |= {"second_id": others[0]} if others else {}
    if is_own_output(table) and "e" not in chosen:
        roles["e"] = _STUDY_OUTPUT.index("log10_e")

    def pick(role: str, *kinds: Role) -> None:
        """Take the first kind of name that a column has."""
        for kind in kinds if role not in chosen else ():
            found = [at for at in candidates(table, kind) if at not in chosen.values()]
            if len(found) > 1 and kind in _MUST_BE_CLEAR:
                found = _originals(glance, found, kind)
            if len(found) > 1 and kind in _MUST_BE_CLEAR:
                raise ambiguous(table, kind, found)
            # Of several adjusted p-values, none is known to be the one that cut a list.
            if len(found) == 1:
                roles[role] = found[0]
                return

    pick("effect", *_effect_names(settings))
    pick("p", "p", "log_p")
    pick("q", "q")
    pick("statistic", "statistic")
    pick("direction", "direction")
    if not is_table:
        pick("significant", "significant")
        return Columns(**roles)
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
    return Columns(**roles | found)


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


def _effect_names(settings: Settings) -> tuple[Role, ...]:
    """Of several kinds of effect, the one that the settings speak of goes first."""
    if settings.get("scale") == "standardised" or unit_of(settings) == LOG_HAZARD_RATIO:
        return "other_effect", "effect", "fold"
    if settings.get("scale") in ("linear", "signed_fold"):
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
