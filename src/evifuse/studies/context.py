"""What every kind of study needs while it is read."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from evifuse.config.genes import NEEDS_TABLE, GenesSpec
from evifuse.messages import InputError, Notes
from evifuse.readers.annotation import read_annotation
from evifuse.readers.gene_history import read_history
from evifuse.readers.organism_names import organism_named
from evifuse.readers.orthologues import Orthologues, read_orthologues
from evifuse.sources.files import Sources
from evifuse.sources.organisms import organism_url, orthologues_location
from evifuse.studies.gene_ids import GeneIds
from evifuse.studies.id_updates import History
from evifuse.studies.orthologues import OrthologueIds


@dataclass(frozen=True)
class StudyContext:
    notes: Notes
    sources: Sources
    gene_ids: GeneIds


def open_context(genes: GenesSpec | None = None, organism: str | None = None) -> StudyContext:
    """Start on a study. `organism` is its own, if it names one."""
    genes, sources, notes = genes or GenesSpec(), Sources(), Notes()
    ids = _annotated(genes.annotation, sources) if genes.annotation else GeneIds()
    if organism is not None:
        ids = _across_organisms(organism_named(organism), ids, genes, sources, notes)
    if genes.history:
        path = sources.local(genes.history, check=read_history)
        ids = replace(ids, history=_history(path, sources.checksums[genes.history]))
    return StudyContext(notes, sources, ids)


def _annotated(annotation: str, sources: Sources) -> GeneIds:
    location = organism_url(annotation) or annotation
    path = sources.local(location, check=read_annotation)
    return _gene_ids(path, sources.checksums[location])


def _across_organisms(
    organism: str, ids: GeneIds, genes: GenesSpec, sources: Sources, notes: Notes
) -> GeneIds:
    target = (ids.annotation and ids.annotation.organism) or genes.organism
    untold = ids.annotation and not ids.annotation.organism and not genes.orthologues
    if organism == target or untold:
        return ids
    if not genes.orthologues:
        raise InputError(f"it is of {organism}, but `genes.annotation` of {target}", NEEDS_TABLE)
    location = orthologues_location(genes.orthologues, organism, target)
    path = sources.local(location, check=read_orthologues)

    def own_ids(needed: bool) -> GeneIds | None:
        if not organism_url(organism) or not (needed or organism_url(genes.annotation)):
            return None
        try:
            return _annotated(organism, sources)
        except InputError as error:
            text = f"its ids were looked up without the {organism} annotation: {error}"
            notes.warn("annotation_unavailable", text)
            return None

    return OrthologueIds(
        annotation=ids.annotation,
        table=_orthologues(path, sources.checksums[location]),
        organism=organism,
        target=target,
        one_to_one=genes.one_to_one,
        run_ids=ids,
        own_ids=own_ids,
    )


@lru_cache(maxsize=1)
def _history(path: Path, _checksum: str) -> History:
    return History(path.name, read_history(path))


@lru_cache(maxsize=2)
def _orthologues(path: Path, _checksum: str) -> Orthologues:
    return read_orthologues(path)


@lru_cache(maxsize=3)
def _gene_ids(path: Path, _checksum: str) -> GeneIds:
    """Read an annotation once for all the studies that one process reads, unless it changes."""
    return GeneIds(read_annotation(path))
