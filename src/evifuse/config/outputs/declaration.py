"""What an optional output declares. The config, the plan, the rules and the report all read it.

Whatever needs NumPy is named as `module:function`, and imported on use, to keep planning quick.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

from evifuse.config.genes import StudyJob
from evifuse.config.locations import absolute
from evifuse.config.meta_analysis import MetaAnalysis
from evifuse.frozen import frozen
from evifuse.kinds.matrix import MatrixSpec

Matrices = Mapping[str, StudyJob[MatrixSpec]]
"""What the job of each matrix study is told, by the study's name."""


@dataclass(frozen=True)
class OutputJob:
    """A subclass adds all else that the job is told. It runs again when any of that changes."""

    matrices: Matrices
    """Those that it reads again, so that a run without it stores no values."""

    def files(self) -> list[str]:
        """List the results that it writes itself, under `outdir`, if it is the only job."""
        return []


@dataclass(frozen=True)
class PlotKind:
    """A figure that `evifuse plot` draws from a finished run."""

    draw: str
    """Makes a list of panels of a `FigureRequest`."""
    table: str
    """The table that a run must have for it, by its path without `.tsv`."""
    width: str = "single"


class Output:
    """A subclass is a frozen dataclass. Its fields are the keys of its block, or its one value."""

    key: ClassVar[str]
    """In the config. It also names the rule."""
    schema: ClassVar[Mapping[str, Any]]
    section: ClassVar[str]
    """Makes a `Section` of the report's `Contents`, this record, and the record of each job."""
    sheets: ClassVar[str | None] = None
    """Makes tables for the workbook, by their names, of the same."""
    step: ClassVar[str | None] = None
    """Does a job, and saves its record. Such an output is left out of a run without analyses."""
    pattern: ClassVar[str] = "all"
    """The name of its one job, or a wildcard for several, whose step is then given each name."""
    after_analyses: ClassVar[bool] = True
    """Whether its jobs load the evidence and the analyses' records."""
    runtime: ClassVar[tuple[int, float]] = (10, 0.1)
    """The minutes that a job asks of a cluster, and how many more for each MB of its input."""
    plots: ClassVar[Mapping[str, PlotKind]] = {}

    @classmethod
    def is_location(cls) -> bool:
        return cls.schema.get("format") == "location"

    @classmethod
    def resolved(cls, value: Any, folder: Path) -> Any:
        """Give the config's value as provenance is to record it."""
        return absolute(value, folder) if cls.is_location() else value

    @classmethod
    def of(cls, value: Any) -> Self:
        return frozen(cls, value) if isinstance(value, Mapping) else cls(*[value])

    def check(self, config: MetaAnalysis) -> None:
        """Refuse what the rest of the config does not allow."""

    @classmethod
    def check_download(cls, path: Path) -> None:
        """Keep what is not such a file out of the cache."""

    def check_file(self) -> None:
        """Refuse, before any job starts, a file that only the report would read."""

    def jobs(self, config: MetaAnalysis, matrices: Matrices) -> Mapping[str, OutputJob]:
        return {}

    def files(self) -> list[str]:
        """List the tables and figures of its section, by their paths under `outdir`."""
        return []
