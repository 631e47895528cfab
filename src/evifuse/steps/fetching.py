"""Put all that a study needs from the network into the cache, so that its job needs none."""

from pkgutil import resolve_name
from evifuse.kinds.declaration import StudySpec
from evifuse.kinds.registry import KINDS
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evifuse.atomic import write_text
from evifuse.config.genes import GenesSpec
from evifuse.messages import Notes, concerning
from evifuse.outdir.layout import Layout
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.sources.cache import cache_path, is_url
from evifuse.sources.expected import check_list, check_numbers, check_table
from evifuse.sources.files import Sources
from evifuse.studies.context import open_context
from evifuse.studies.orthologues import OrthologueIds


def run_fetch(name: str, job: Mapping[str, Any], layout: Layout) -> None:
    """Fetch a study's files, or else the run's gene sets."""
    files = []
    if "gene_sets" in job:
        with concerning("`gene_sets`"):
            Sources().local(job["gene_sets"], check=lambda path: read_gene_sets(path, Notes()))
    else:
        with concerning(f"study '{name}'"):
            files = fetch_study(job["study"], job["genes"])
    write_text(layout.downloads(name), json.dumps(list(map(str, files))))


def fetch_study(spec: StudySpec, genes: GenesSpec | None = None) -> list[Path]:
    """Give the files in the cache that the study's job will read."""
    context = open_context(genes, spec.organism)
    if isinstance(context.gene_ids, OrthologueIds):
        # Whether the study's own annotation is needed shows only in its ids.
        context.gene_ids.own_ids(True)
    fetch_locations(spec, context.sources)
    if fetch := KINDS[spec.kind].fetch:
        resolve_name(fetch)(spec, context.sources, Notes())
    return [cache_path(url) for url in context.sources.checksums if is_url(url)]


def fetch_locations(spec: StudySpec, sources: Sources) -> None:
    """Fetch the files that are given by URL, and keep only what is such a file."""
    for key, location in spec.locations.items():
        if is_url(location):
            sha256 = spec.sha256 if key == "path" else None
            sources.local(location, sha256, resolve_name(spec.files[key]))
