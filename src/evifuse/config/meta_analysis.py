"""The studies of a config and their analyses, which its optional outputs build on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from evifuse.config.genes import GenesSpec
from evifuse.frozen import Settings, frozen
from evifuse.kinds.declaration import StudySpec
from evifuse.messages import as_in_config


@dataclass(frozen=True, kw_only=True)
class AnalysisSpec:
    method: str
    options: Mapping[str, Any]
    """The method's own, with `fdr` and `seed`: every key that is no field here."""
    studies: tuple[str, ...] | None = None
    where: Mapping[str, list[str]] = field(default_factory=dict)
    candidates: str | tuple[str, ...] | None = None
    """A file or a URL, or the genes themselves."""
    genes: GenesSpec | None = None
    """The run's, if it has candidates to give the run's ids."""
    optional: bool = False
    accept: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, settings: Settings, genes: GenesSpec | None = None) -> Self:
        options = dict(settings)
        own = {key.name: options.pop(key.name) for key in fields(cls) if key.name in options}
        own["where"] = {
            str(key): [as_in_config(one).strip() for one in (of if isinstance(of, list) else [of])]
            for key, of in own.get("where", {}).items()
        }
        own["genes"] = genes if "candidates" in own else None
        return frozen(cls, own | {"options": options})


@dataclass(frozen=True, kw_only=True)
class MetaAnalysis:
    fdr: float
    seed: int
    genes: GenesSpec
    leave_one_out: bool
    moderation: str
    studies: Mapping[str, StudySpec]
    analyses: Mapping[str, AnalysisSpec]
    headline: str | None = None
