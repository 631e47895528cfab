"""What every kind of study needs while it is read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from evifuse.config.organisms import NEEDS_TABLE, GeneSettings, gene_block
from evifuse.messages import InputError, Notes
from evifuse.readers.annotation import read_annotation
from evifuse.readers.gene_history import read_history
from evifuse.readers.organism_names import organism_named
from evifuse.readers.orthologues import Orthologues, read_orthologues
from evifuse.sources.files import Sources
from evifuse.sources.organisms import organism_url, orthologues_location
from evifuse.studies.gene_ids import GeneIds
from evifuse.studies.orthologues import OrthologueIds
from evifuse.studies.retired_ids import History


@dataclass(frozen=True)
class StudyContext:
    notes: Notes
    sources: Sources
    gene_ids: GeneIds


def open_context(genes: GeneSettings, organism: str | None = None) -> StudyContext:
    """Start on a study. `organism` is its own, if it names one."""
    block, sources, notes = gene_block(genes), Sources(), Notes()
    ids = _annotated(block["annotation"], sources) if "annotation" in block else GeneIds()
    if organism is not None:
        ids = _across_organisms(organism_named(organism), ids, block, sources, notes)
    if "history" in block:
        path = sources.local(block["history"], check=read_history)
        ids = replace(ids, history=_history(path, sources.checksums[block["history"]]))
    return StudyContext(notes, sources, ids)


def _annotated(annotation: str, sources: Sources) -> GeneIds:
    """`annotation` is an absolute path, a URL or the name of an organism."""
    location = organism_url(annotation) or annotation
    path = sources.local(location, check=read_annotation)
    return _gene_ids(path, sources.checksums[location])


def _across_organisms(
    organism: str, ids: GeneIds, genes: Mapping[str, Any], sources: Sources, notes: Notes
) -> GeneIds:
    target = (ids.annotation and ids.annotation.organism) or genes.get("organism", "human")
    untold = ids.annotation and not ids.annotation.organism and "orthologues" not in genes
    if organism == target or untold:
        return ids
    if "orthologues" not in genes:
        raise InputError(f"it is of {organism}, but `genes.annotation` of {target}", NEEDS_TABLE)
    location = orthologues_location(genes["orthologues"], organism, target)
    path = sources.local(location, check=read_orthologues)

    def own_ids(needed: bool) -> GeneIds | None:
        if not organism_url(organism) or not (needed or organism_url(genes.get("annotation", ""))):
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
        one_to_one=genes.get("one_to_one", True),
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
