"""Put all that a study needs from the network into the cache, so that its job needs none."""

import json
from pathlib import Path
from pkgutil import resolve_name

from evifuse.atomic import write_text
from evifuse.config.genes import GenesSpec, StudyJob
from evifuse.config.outputs import OUTPUTS
from evifuse.kinds.declaration import StudySpec
from evifuse.kinds.registry import KINDS
from evifuse.messages import Notes, concerning
from evifuse.outdir.layout import Layout
from evifuse.sources.cache import cache_path, is_url
from evifuse.sources.expected import check_list
from evifuse.sources.files import Sources
from evifuse.steps.jobs import Downloads
from evifuse.studies.context import open_context
from evifuse.studies.orthologues import OrthologueIds


def run_fetch(name: str, job: Downloads, layout: Layout) -> None:
    files = []
    if isinstance(job, StudyJob):
        with concerning(f"study '{name}'"):
            files = fetch_study(job.study, job.genes)
    else:
        checks = {output.key: output.check_download for output in OUTPUTS}
        for key, url in job.items():
            with concerning(f"`{key}`"):
                Sources().local(url, check=checks.get(key, check_list))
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
