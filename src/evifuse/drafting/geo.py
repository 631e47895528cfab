"""Recognise a series or a platform of GEO, by its accession or its file."""

from dataclasses import replace
from pathlib import Path

from evifuse.drafting.findings import Finding, Geo, Reference
from evifuse.kinds.geo import NO_PLATFORM, GeoSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.geo.formats import check_whole, geo_format, read_series
from evifuse.readers.geo.platform import read_platform
from evifuse.readers.geo.series import Series
from evifuse.sources.files import Sources
from evifuse.studies.matrices.geo_files import find_series, may_have_ncbi_counts, with_values
from evifuse.studies.matrices.geo_supplement import supplements_of

_NO_VALUES = (
    "it holds no values, names no supplementary table, and NCBI has counts for human RNA-seq "
    "only; give `evifuse init` the submitter's matrix beside this file"
)


def recognise_geo(place: str) -> Finding:
    if (path := Path(place)).is_absolute():
        return _file(place, path)
    if place.startswith("GPL"):
        return Reference(location=place, what="GEO platform", role="platform", accession=place)
    spec, sources = GeoSpec(kind="geo", accession=place, platform=NO_PLATFORM), Sources()
    try:
        files = find_series(spec, sources, Notes())
    except InputError as error:
        return Geo(location=place, what="GEO accession", problem=str(error))
    found = _series(place, files.path, files.series)
    if files.series.has_values:
        return found
    try:
        files = with_values(files, list(files.series.samples), spec, sources, Notes())
    except InputError as error:
        return replace(found, problem=str(error))
    values = files.supplement.what if files.supplement else "NCBI's counts"
    return replace(found, what=f"{found.what}, from {values}")


def _file(location: str, path: Path) -> Finding:
    if geo_format(path) != "platform":
        check_whole(path)
        series = read_series(path, Notes())
        found = _series(location, path, series)
        return found if series.has_values else _with_likely_values(found, series)
    platform = read_platform(path, Notes())
    return Reference(
        location=location,
        what=f"GEO platform {platform.accession}",
        role="platform",
        accession=platform.accession,
        names_genes=platform.names_genes,
    )


def _series(location: str, path: Path, series: Series) -> Geo:
    samples = counted(len(series.samples), "sample")
    what = f"GEO {series.accession or 'series'}, {samples} on {' and '.join(series.platforms)}"
    return Geo(location=location, what=what, name=series.accession, path=path, series=series)


def _with_likely_values(found: Geo, series: Series) -> Geo:
    """Nothing is downloaded for a local file, which may be meant as a sample sheet."""
    if may_have_ncbi_counts(series):
        return replace(found, what=f"{found.what}; NCBI's counts will be downloaded")
    if names := [offer.name for offer in supplements_of(series, list(series.samples))]:
        return replace(found, what=f"{found.what}; its values will be sought in {quoted(names, 3)}")
    return replace(found, problem=_NO_VALUES)
