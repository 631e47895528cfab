"""What a kind of study declares, and the settings that every kind has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Self

from evifuse.frozen import Settings, frozen
from evifuse.kinds.contrasts import Label, spelt_unit
from evifuse.messages import InputError, as_in_config
from evifuse.sources.cache import is_url
from evifuse.study_profile import LOG2_FOLD_CHANGE, Extra, Form, StudyProfile

Hook = str
"""A function as "module:name". It is imported when it is used, so that planning stays quick."""

EXAMPLE = "example:"
"""Before a file name: one of the files that the built-in simulation writes."""
NOT_KNOWN = ("", "na", "n/a", "nan")
NUMBERS, ROWS, GENES = (
    f"evifuse.sources.expected:check_{content}" for content in ("numbers", "table", "list")
)


@dataclass(frozen=True, kw_only=True)
class StudySpec:
    """A study's block of the config. Its schema gives each key's meaning and default."""

    kind: str
    path: str = ""
    accession: str = ""
    sha256: str | None = None
    sheet: str | None = None
    object: str | None = None
    scale: str | None = None
    unit: str | None = None
    fdr: float = 0.0
    p_below: float = 0.0
    """A list has only the one of these two by which it was cut."""
    use_as: Form = "pvalues"
    attributes: Mapping[str, Label | None] = field(default_factory=dict)
    organism: str | None = None
    cluster: str | None = None
    accept: tuple[str, ...] = field(default=(), repr=False)
    """A digest leaves it out, as it changes no number."""

    files: ClassVar[Mapping[str, Hook]] = {"path": NUMBERS}
    """The keys that may name a file, each with the check that a download has to pass."""
    rivals: ClassVar[tuple[set[str], ...]] = ({"path", "accession"}, {"sheet", "object"})
    """A study that has one of these takes no default for the other."""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return frozen(cls, settings)

    def check(self) -> None:
        """Refuse what the schema cannot tell to be wrong."""
        if self.sheet is not None and self.object is not None:
            raise InputError("give either `sheet`, for a workbook, or `object`, for an R file")

    def given(self, *keys: str) -> list[str]:
        """Pick the keys that the config sets, for a message that refuses them."""
        return [key for key in keys if getattr(self, key) is not None]

    @property
    def part(self) -> str | None:
        """The sheet of a workbook, or the object of an R file."""
        return self.sheet if self.object is None else self.object

    @property
    def source(self) -> str:
        """Within it, a sample's name tells the sample."""
        return " ".join(filter(None, [self.path, self.accession.upper(), self.part]))

    @property
    def locations(self) -> dict[str, str]:
        """The files and URLs by key, without the accessions and words that some keys allow."""
        given = {key: getattr(self, key) or "" for key in self.files}
        return {
            key: own
            for key, own in given.items()
            if is_url(own) or own.startswith(EXAMPLE) or Path(own).is_absolute()
        }

    def input_files(self) -> list[str]:
        """As `locations`, with the files for which a pattern or a folder stands."""
        return list(self.locations.values())

    def sample_files(self) -> list[str]:
        """Those that are samples merely by being there."""
        return []

    @property
    def needs_network(self) -> bool:
        return any(map(is_url, self.locations.values()))

    @property
    def lender(self) -> str | None:
        """The study whose genes it is taken to have tested, or "all"."""
        return None

    @property
    def sample_groups(self) -> set[str]:
        """The groups of samples that it is known to use, and that other studies may use too."""
        return set()

    @property
    def form(self) -> Form:
        """Before `use_as`."""
        return "pvalues"

    @property
    def extras(self) -> frozenset[Extra]:
        """The most that it could give beside its form."""
        return frozenset({"signs", "effects", "e_values"})

    def effect_unit(self) -> str:
        return spelt_unit(self.unit) if self.unit else LOG2_FOLD_CHANGE

    def expected_profile(self, name: str) -> StudyProfile:
        """Tell from the settings alone what the study could give to an analysis."""
        form = self.use_as if self.form == "pvalues" else self.form
        gives = self.extras if form == "pvalues" else self.extras & {"signs", "sample_size"}
        profile = StudyProfile(
            name,
            form,
            gives - {"signs"} if self.use_as == "decisions" else gives,
            fdr=None if form == "truncated" else self.fdr,
            p_below=self.p_below if form == "truncated" else None,
            unit=self.effect_unit(),
        )
        return self.with_attributes(profile)

    def with_attributes(self, profile: StudyProfile) -> StudyProfile:
        """Add the study's `attributes` and `cluster`. An empty value, or NA, is one not known."""
        given = {
            str(key): as_in_config(value).strip()
            for key, value in self.attributes.items()
            if value is not None
        }
        known = {key: text for key, text in given.items() if text.casefold() not in NOT_KNOWN}
        return replace(profile, attributes=known, cluster=self.cluster and self.cluster.strip())


@dataclass(frozen=True, kw_only=True)
class Kind:
    name: str
    spec: type[StudySpec]
    schema: Settings | None = None
    """Left out, it is workflow/schemas/NAME.schema.yaml."""
    read: Hook
    """Of a MatrixSpec, (spec, context) -> Measured. Of others, (name, spec, context) -> Reading."""
    fetch: Hook | None = None
    """(spec, sources, notes): download what the study needs beside its `locations`."""
    claims: Callable[[str], str | None] | None = None
    """If an accession or an absolute path belongs to such a study, give the study's own place.

    Plain rows and columns are claimed by no kind: their values tell what they are.
    """
    format: str = ""
    """What a file that it claims is, for the message to a user who gave it another kind."""
    recognise: Hook | None = None
    """(place) -> Finding: what `init` makes of a place that it claims."""
