"""The forms of a study's `contrast`, and the ways to name columns and labels of a sample sheet."""

import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import ClassVar

from evifuse.frozen import Settings, frozen
from evifuse.messages import InputError
from evifuse.study_profile import LOG2_FOLD_CHANGE, LOG_HAZARD_RATIO, Contrast

UNIT_COLUMN = "effect_unit"

_UNITS = {
    LOG2_FOLD_CHANGE: re.compile(r"log2? ?(fold ?change|fc)s?|lfc"),
    LOG_HAZARD_RATIO: re.compile(r"(log|ln) ?(hazard ?ratios?|hr)"),
}


@dataclass(frozen=True)
class Pattern:
    pattern: str


Label = str | int | float | bool
Labels = tuple[Label, ...] | Pattern


@dataclass(frozen=True)
class ColumnSpec:
    """A column of the sample sheet, or the part of its cells that a pattern picks."""

    column: str
    pattern: str | None = None
    type: str | None = None
    """Of a covariate."""
    label: Labels | None = None
    """Of an event."""


@dataclass(frozen=True)
class ContrastSpec:
    form: ClassVar[Contrast]
    title: ClassVar[str]

    @property
    def columns(self) -> list[str]:
        """Those of the sample sheet that it reads: first that of the groups, values or times."""
        parts = (getattr(self, own.name) for own in fields(self))
        named = (getattr(part, "column", part) for part in parts)
        return [name for name in named if isinstance(name, str)]


@dataclass(frozen=True)
class TwoGroups(ContrastSpec):
    form: ClassVar[Contrast] = "two_groups"
    title = "a comparison of two groups"
    column: str
    case: Labels
    control: Labels


@dataclass(frozen=True)
class Interaction(TwoGroups):
    form, title = "interaction", "an interaction"
    between: TwoGroups


@dataclass(frozen=True)
class SeveralGroups(ContrastSpec):
    form, title = "groups", "a comparison of several groups"
    column: str
    groups: tuple[Labels, ...]


@dataclass(frozen=True)
class Slope(ContrastSpec):
    form, title = "slope", "a slope"
    slope: ColumnSpec


@dataclass(frozen=True)
class Survival(ContrastSpec):
    form, title = "survival", "survival"
    time: tuple[ColumnSpec, ...]
    """Several, where the events' times and those of last follow-up stand apart."""
    event: ColumnSpec

    @property
    def columns(self) -> list[str]:
        return [own.column for own in (*self.time, self.event)]


_BY_OWN_KEY = {
    "slope": Slope,
    "time": Survival,
    "event": Survival,
    "groups": SeveralGroups,
    "between": Interaction,
}


def contrast_with(keys: Collection[str]) -> type[ContrastSpec]:
    return next((form for key, form in _BY_OWN_KEY.items() if key in keys), TwoGroups)


def contrast_of(given: Settings) -> ContrastSpec:
    form = contrast_with(given)
    keys = [own.name for own in fields(form)]
    problems = [f"`contrast.{key}` is missing" for key in keys if key not in given]
    problems += [f"`contrast.{k}` has no place in {form.title}" for k in given if k not in keys]
    if problems:
        raise InputError(*problems, f"{form.title} takes {', '.join(f'`{k}`' for k in keys)}")
    if isinstance(given.get("time"), dict):
        given = given | {"time": [given["time"]]}
    return frozen(form, given)


def spelt_unit(unit: str) -> str:
    """Give a unit of effects in one spelling."""
    words = " ".join(unit.casefold().replace("_", " ").split())
    known = next((name for name, shape in _UNITS.items() if shape.fullmatch(words)), None)
    return known or re.sub(r"^(log2 )?(fold )?(change )?per ", "log2 change per ", words)
