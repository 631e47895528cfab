"""What the plan tells the jobs of every run. Free of numpy, so that planning stays quick."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from evifuse.config.genes import StudyJob
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.config.outputs.declaration import Output
from evifuse.config.resolved import Config
from evifuse.kinds.declaration import StudySpec

Downloads = StudyJob[StudySpec] | dict[str, str]
"""What a study needs; or the URLs among the config's `locations`."""


@dataclass(frozen=True)
class EvidenceJob:
    studies: list[str]
    open_lists: list[str]
    min_overlap: float


@dataclass(frozen=True)
class AnalysisJob:
    analysis: AnalysisSpec
    leave_one_out: bool
    moderation: str


@dataclass(frozen=True)
class RunJob:
    """The tables and the report, which see the whole run."""

    config: Config
    stamps: dict[str, str]
    """The digest that the stamp of each earlier job must hold."""
    outputs: list[tuple[Output, list[Path]]]
    """The optional ones, each with the records of its jobs."""
    results: Sequence[str] = ()
    """For provenance: every public file of the run, by its path under `outdir`."""
