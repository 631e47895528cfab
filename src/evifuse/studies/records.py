"""What the jobs of a run hand to one another."""

from dataclasses import dataclass, field
from typing import Any

from evifuse.arrays import BoolArray, FloatArray, TextArray
from evifuse.diagnostics.samples import SampleSummary
from evifuse.evidence import Evidence, StudyEvidence
from evifuse.messages import Accepted, Decision, Note
from evifuse.methods.moderation import Moderation
from evifuse.methods.result import Result
from evifuse.studies.facts import StudyFacts


@dataclass(frozen=True)
class Reading:
    """A study as its files gave it, before `use_as` and before a borrowed `tested` is filled in."""

    evidence: StudyEvidence
    facts: StudyFacts
    samples: SampleSummary | None = None


@dataclass(frozen=True, kw_only=True)
class StudyAccount:
    """All that is said of a study beside its evidence."""

    name: str
    kind: str
    facts: StudyFacts
    notes: list[Note]
    checksums: dict[str, str]
    """The SHA-256 of each file read, by its path or URL."""
    samples: SampleSummary | None
    decisions: list[Decision] = field(default_factory=list)


@dataclass(frozen=True)
class StudyRecord:
    evidence: StudyEvidence
    account: StudyAccount


@dataclass(frozen=True)
class EvidenceRecord:
    evidence: Evidence
    accounts: list[StudyAccount]
    """In the order of the evidence's studies."""


@dataclass(frozen=True, kw_only=True)
class AnalysisRecord:
    name: str
    method: str
    options: dict[str, Any]
    """Complete: defaults, the level `fdr` and what the method chose itself."""
    studies: list[str]
    """Empty if the analysis was optional and could not be run; a note then says why."""
    left_out: dict[str, str]
    """Why each study that was offered could not be used."""
    genes: TextArray
    """Those that any of its studies tested; the arrays here and in `result` follow this order."""
    result: Result
    moderation: Moderation = field(default_factory=Moderation)
    found_without: BoolArray | None
    """Genes x its studies: is the gene a discovery when that study is left out?

    The rest of its cluster goes with it.
    None for a single study, or when `leave_one_out` is off.
    """
    estimates_without: FloatArray | None = None
    """From `reestimate`, if effects are pooled over few studies."""
    found_without_lists: BoolArray | None
    """Is the gene a discovery from the complete studies alone? None if no list entered."""


@dataclass(frozen=True, kw_only=True)
class Run:
    """A finished run, as the tables and the report see it."""

    title: str
    evidence: Evidence
    """Without studies or genes when the config holds only sharded tests."""
    accounts: list[StudyAccount]
    analyses: list[AnalysisRecord]
    """Their genes are spelt as in the evidence."""
    skipped: list[AnalysisRecord] = field(default_factory=list)
    """The optional analyses that the studies did not allow."""
    versions: dict[str, str]
    """Of evifuse, Python and the libraries that computed the results."""
    seed: int
    accepted: Accepted = field(default_factory=Accepted)
    """Applied already to the notes of the accounts and analyses."""
    truth: dict[str, BoolArray] = field(default_factory=dict)
    """For simulated data only. Per study and gene of the evidence: does it truly differ there?"""
