"""The `genes` block: the organism whose genes name the results, and the studies of another."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from evifuse.kinds.declaration import StudySpec
from evifuse.messages import InputError, quoted
from evifuse.readers.organism_names import organism_named
from evifuse.sources.organisms import organism_url, orthologues_location

NEEDS_TABLE = (
    "set `genes: {orthologues: mgi}`, or name a table of orthologues there; genes of two "
    "organisms cannot be matched by their names"
)

_Spec = TypeVar("_Spec", bound=StudySpec, covariant=True)


@dataclass(frozen=True, kw_only=True)
class GenesSpec:
    annotation: str = ""
    """An absolute path, a URL or the name of an organism."""
    orthologues: str = ""
    one_to_one: bool = True
    history: str = ""
    min_overlap: float = 0.0
    organism: str = "human"
    """That of the run, which the plan fills in."""

    @property
    def files(self) -> list[str]:
        """The files and URLs that the block names, and the addresses for its other names."""
        annotation = organism_url(self.annotation) or self.annotation
        return list(
            filter(None, [annotation, orthologues_location(self.orthologues), self.history])
        )

    def for_study(self, study: StudySpec, organism: str) -> "GenesSpec":
        """Keep only what the study's reading depends on, so that no other change repeats it."""
        own = replace(self, min_overlap=self.min_overlap if study.lender else 0.0)
        if study.organism:
            return replace(own, organism=organism)
        return replace(own, orthologues="", one_to_one=True)


@dataclass(frozen=True)
class StudyJob(Generic[_Spec]):
    """All on which the reading of a study depends."""

    study: _Spec
    genes: GenesSpec


def run_organism(genes: GenesSpec, studies: Mapping[str, StudySpec]) -> str:
    """The annotation's; or else human, unless the studies are of several others only.

    An annotation that is given as a file tells its organism only when it is read.
    """
    if organism_url(genes.annotation):
        return organism_named(genes.annotation)
    found = list(dict.fromkeys(organism_named(own.organism or "human") for own in studies.values()))
    translated = len(found) == 1 and genes.orthologues
    return "human" if "human" in found or translated or not found else found[0]


def check_organisms(genes: GenesSpec, studies: Mapping[str, StudySpec]) -> None:
    if genes.orthologues:
        return
    by_organism: dict[str, list[str]] = {}
    for name, own in studies.items():
        if own.organism:
            by_organism.setdefault(organism_named(own.organism), []).append(name)
    lines = [f"{organism}: {quoted(names, 4)}" for organism, names in by_organism.items()]
    unstated = [name for name, own in studies.items() if not own.organism]
    if organism_url(genes.annotation):
        by_organism.setdefault(organism_named(genes.annotation), [])
        lines.append(f"{organism_named(genes.annotation)}: `genes.annotation`")
    elif unstated and not genes.annotation:
        by_organism.setdefault("human", [])
        lines.append(f"human, as they name no `organism`: {quoted(unstated, 4)}")
    if len(by_organism) > 1:
        raise InputError("the run mixes organisms, but has no orthologues", *lines, NEEDS_TABLE)
