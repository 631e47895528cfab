"""What a file, a sheet of a workbook or an accession turned out to be."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from evifuse.readers.geo.series import Series


@dataclass(frozen=True, kw_only=True, eq=False)
class Finding:
    location: str
    """An absolute path, a URL or an accession."""
    what: str
    """In a few words, for the user."""
    problem: str = ""
    """What stands in the way of using it."""
    name: str = ""
    """For its study, if the file's name will not do."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Unusable(Finding):
    what: str = "not used"


@dataclass(frozen=True, kw_only=True, eq=False)
class Reference(Finding):
    """A file that the studies refer to."""

    role: Literal["annotation", "history", "gene_sets", "platform", "transcripts", "search"]
    accession: str = ""
    names_genes: bool = True
    """False for a platform that has only GenBank or RefSeq accessions."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Described(Finding):
    """A study that needs no other file."""

    kind: str
    lines: list[str] = field(default_factory=list)
    """Its settings, but for the kind and the place."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Geo(Finding):
    kind: Literal["geo"] = "geo"
    path: Path | None = None
    series: Series | None = None
    """None for an accession that could not be fetched."""

    @property
    def samples(self) -> list[str]:
        """Those that have values."""
        return list(self.series.samples) if self.series and self.series.has_values else []


@dataclass(frozen=True, kw_only=True, eq=False)
class Tabular(Finding):
    """Rows and columns. They may yet turn out to be the sample sheet of another file."""

    kind: Literal["expression", "counts", "table", "list"] | None
    """The kind of study that they would make."""
    path: Path
    cells: frozenset[str] = frozenset()
    """The text that could name samples, if this were a sample sheet."""
    rows: int = 0
    samples: list[str] = field(default_factory=list)
    """Of a matrix."""
    phenotypes: dict[str, dict[str, str]] = field(default_factory=dict)
    """The rows of a matrix that describe its samples."""
    sheet: str | None = None
    is_object: bool = False
    """Whether `sheet` is an object of an R file."""
    lines: list[str] = field(default_factory=list)
    """Further settings."""
    known_columns: dict[str, str] = field(default_factory=dict)
    """The keys of `columns` that only the values showed, each with its value as YAML."""
    sheets: dict[str, str] = field(default_factory=dict)
    """What each sheet holds, if several could be the study."""
    unclear_columns: dict[str, list[str]] = field(default_factory=dict)
    """The candidates for each key of `columns` that the user has to set."""
    signed: bool = False
    largest: dict[str, float] = field(default_factory=dict)
    """A list's largest "raw" and "adjusted" p-value, where it prints them."""
    tells_tested: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Several(Finding):
    """One file with several studies, or their sample sheets."""

    parts: list[Tabular]


Source = Geo | Tabular
"""What can be a study, or the sample sheet of one."""


def object_of(finding: Finding) -> str:
    """Give its path within an R file that has several objects, or else nothing."""
    return (finding.sheet or "") if isinstance(finding, Tabular) and finding.is_object else ""
