"""What a study can give to an analysis. Free of numpy, so that planning a run stays quick."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Form = Literal["pvalues", "truncated", "decisions"]
"""A p-value for every tested gene; the genes with p below a threshold; or those found at an FDR."""

Extra = Literal["signs", "effects", "hedges_g", "sample_size", "e_values", "null_variance"]
"""What a study may give beside its form. "effects" means an effect with its standard error."""

Contrast = Literal["two_groups", "groups", "interaction", "slope", "survival"]

LOG2_FOLD_CHANGE = "log2 fold change"
LOG_HAZARD_RATIO = "log hazard ratio"
UNKNOWN_SCALE = "effect of unknown scale"


@dataclass(frozen=True)
class StudyProfile:
    """All that a method needs to know in order to accept or refuse a study.

    While a run is planned, `gives` holds what the study could give, and `sample_size` is unknown.
    """

    name: str
    form: Form = "pvalues"
    gives: frozenset[Extra] = frozenset()
    fdr: float | None = None
    """The level of the study's decisions. None for a truncated list."""
    p_below: float | None = None
    """The threshold of a truncated list. None for the other forms."""
    sample_size: int | None = None
    derived_errors: bool = False
    """Whether a table's standard errors come from its p-values."""
    test: str | None = None
    """The test that evifuse ran. None for published results."""
    contrast: Contrast = "two_groups"
    """What evifuse tested. Published results count as two groups: their `unit` tells more."""
    unit: str = LOG2_FOLD_CHANGE
    """Of the effects, as an axis would name it. "" if the test has no effect and no sign."""
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)
    cluster: str | None = None
    """Studies with the same value share subjects or controls."""
    source: str | None = None
    """The file or accession of a matrix. Within it, a sample's name tells the sample."""
    groups: Mapping[str, int] = field(default_factory=dict, hash=False)
    """Of each sample of a matrix: 1 for a case, -1 for a control, and 0 in other designs."""

    @property
    def complete(self) -> bool:
        return self.form == "pvalues"

    def attribute(self, name: str) -> str | None:
        """Look an attribute up, in any letter case."""
        wanted = name.casefold()
        return next((own for key, own in self.attributes.items() if key.casefold() == wanted), None)


def comparable(value: str) -> str | float:
    """Give the form in which attributes are compared: `14.0` is 14, and `F` is `f`."""
    try:
        number = float(value)
    except ValueError:
        return value.casefold()
    # Python reads 1_2 as twelve.
    return number if math.isfinite(number) and "_" not in value else value.casefold()
