"""Studies that were published as results: a complete table, or a list of significant genes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from evifuse.kinds.contrasts import Label
from evifuse.kinds.declaration import GENES, Kind, StudySpec
from evifuse.messages import InputError
from evifuse.study_profile import Extra, Form

NO_COLUMN = "none"


@dataclass(frozen=True, kw_only=True)
class PublishedSpec(StudySpec):
    rows: Mapping[str, tuple[Label, ...]] = field(default_factory=dict)
    comparison: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    """By role, a column's name or its number from 1."""
    up: Label | None = None
    flip: bool = False
    sample_size: int | None = None

    def check(self) -> None:
        super().check()
        named = {role for role, name in self.columns.items() if str(name).casefold() != NO_COLUMN}
        if ("ci_low" in named) != ("ci_high" in named):
            raise InputError(
                "`columns.ci_low` and `columns.ci_high` go together", "name both limits"
            )
        if "gene" in self.columns.keys() - named:
            raise InputError("`columns.gene` cannot be `none`", "name the column of gene ids")

    @property
    def extras(self) -> frozenset[Extra]:
        given = super().extras
        given = given ^ {"effects", "hedges_g"} if self.scale == "standardised" else given
        return given | {"sample_size"} if self.sample_size else given


@dataclass(frozen=True, kw_only=True)
class TableSpec(PublishedSpec):
    split: bool | str | None = None
    trust_p_values: bool = False
    derive_se: bool = True


@dataclass(frozen=True, kw_only=True)
class ListSpec(PublishedSpec):
    tested: str | None = None

    files: ClassVar = {"path": GENES, "tested": GENES}
    rivals = (*StudySpec.rivals, {"fdr", "p_below"})

    def check(self) -> None:
        if self.fdr and self.p_below:
            raise InputError(
                "a list takes exactly one of `fdr` and `p_below`, not both",
                "keep `fdr` if it was cut on adjusted p-values, or `p_below` if on raw ones",
            )
        if not self.fdr and not self.p_below:
            raise InputError(
                "a list needs the threshold at which it was cut: `fdr` or `p_below`",
                "write `fdr: 0.05` if it was cut on adjusted p-values, or `p_below: 0.001` if on "
                "raw ones, with the level that its authors state",
                "a list chosen by fold change alone has no error rate, so it cannot be used",
            )
        super().check()

    @property
    def lender(self) -> str | None:
        return None if "tested" in self.locations else self.tested

    @property
    def form(self) -> Form:
        return "decisions" if self.fdr else "truncated"


TABLE = Kind(name="table", spec=TableSpec, read="evifuse.studies.published.load:read_published")
LIST = Kind(name="list", spec=ListSpec, read="evifuse.studies.published.load:read_published")
