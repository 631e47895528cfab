"""What every kind of study needs while it is read."""

from dataclasses import dataclass

from evifuse.messages import Notes
from evifuse.pipeline.gene_ids import GeneIds
from evifuse.pipeline.sources import Sources
from evifuse.readers.annotation import read_annotation
from evifuse.readers.organisms import organism_url


@dataclass(frozen=True)
class StudyContext:
    notes: Notes
    sources: Sources
    gene_ids: GeneIds


def open_context(annotation: str | None) -> StudyContext:
    """Start on a study. `annotation` is an absolute path, a URL or the name of an organism."""
    sources = Sources()
    if annotation is None:
        return StudyContext(Notes(), sources, GeneIds())
    path = sources.local(organism_url(annotation) or annotation, check=read_annotation)
    return StudyContext(Notes(), sources, GeneIds(read_annotation(path)))
