"""Put all that a study needs from the network into the cache, so that its job needs none."""

from collections.abc import Mapping
from typing import Any

from evifuse.messages import Notes
from evifuse.pipeline.sources import Sources
from evifuse.readers.annotation import read_annotation
from evifuse.readers.cache import is_url
from evifuse.readers.organisms import organism_url

_LOCATIONS = ("path", "samples", "tested")


def fetch_study(settings: Mapping[str, Any], annotation: str | None) -> None:
    sources = Sources()
    if annotation and is_url(location := organism_url(annotation) or annotation):
        sources.local(location, check=read_annotation)
    if settings["kind"] == "geo":
        from evifuse.pipeline.matrices.geo_files import find_files

        find_files(settings, sources, Notes())
    for key in _LOCATIONS:
        if is_url(settings.get(key, "")):
            sources.local(settings[key], settings.get("sha256") if key == "path" else None)
