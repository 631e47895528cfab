"""A config that has passed its checks, as records. Jobs import this, so it needs no validator."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, fields
from typing import Self

from evifuse.config.genes import GenesSpec
from evifuse.config.meta_analysis import AnalysisSpec, MetaAnalysis
from evifuse.config.outputs import OUTPUTS
from evifuse.config.outputs.declaration import Output
from evifuse.frozen import Settings, frozen
from evifuse.kinds.declaration import StudySpec
from evifuse.kinds.registry import spec_of
from evifuse.messages import Accepted


@dataclass(frozen=True, kw_only=True)
class ShardedSpec:
    name: str
    paths: tuple[str, ...] = field(repr=False)
    """A digest leaves them out: it has the files that they match."""
    column: str | int | None = None
    id: str | int | None = None
    fdr: float
    degree: int
    procedure: str

    @property
    def subject(self) -> str:
        return f"sharded test '{self.name}'"

    def concerning(self, shard: str) -> str:
        return f"{self.subject}, shard '{shard}'"


@dataclass(frozen=True, kw_only=True)
class Config(MetaAnalysis):
    """Every default is filled in, and every path is absolute."""

    title: str
    outdir: str
    sharded: Mapping[str, ShardedSpec]
    outputs: tuple[Output, ...]
    """The optional ones that it asks for."""
    _settings: Settings

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """Take what `as_settings` gives, in this release or an earlier one."""
        own = {key.name: settings[key.name] for key in fields(cls) if key.name in settings}
        own["genes"] = frozen(GenesSpec, settings["genes"])
        own["studies"] = {name: spec_of(study) for name, study in settings["studies"].items()}
        own["analyses"] = {
            name: AnalysisSpec.of(s, own["genes"]) for name, s in settings["analyses"].items()
        }
        own["sharded"] = {
            name: frozen(ShardedSpec, s | {"name": name}) for name, s in settings["sharded"].items()
        }
        asked = (output for output in OUTPUTS if settings.get(output.key) not in (None, 0))
        outputs = tuple(output.of(settings[output.key]) for output in asked)
        return cls(**own, outputs=outputs, _settings=settings)

    def as_settings(self) -> Settings:
        """Give plain values that make this same config again, from any folder."""
        return deepcopy(self._settings) | {"outdir": self.outdir}

    @property
    def accepted(self) -> Accepted:
        # No study has the name of an analysis.
        blocks: dict[str, StudySpec | AnalysisSpec] = {**self.studies, **self.analyses}
        return Accepted({name: own.accept for name, own in blocks.items()})

    @property
    def locations(self) -> dict[str, str]:
        """The files and URLs of outputs and analyses, by where the config has them."""
        found = {own.key: self._settings[own.key] for own in self.outputs if own.is_location()}
        for name, analysis in self.analyses.items():
            if isinstance(analysis.candidates, str):
                found[f"analyses.{name}.candidates"] = analysis.candidates
        return found
