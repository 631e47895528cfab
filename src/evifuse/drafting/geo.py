"""Recognise a series or a platform of GEO, by its accession or its file."""

from pathlib import Path

from evifuse.drafting.findings import Finding, Geo, Reference
from evifuse.kinds.geo import NO_PLATFORM, GeoSpec
from evifuse.messages import InputError, Notes, counted
from evifuse.readers.geo.formats import check_whole, geo_format, read_series
from evifuse.readers.geo.platform import read_platform
from evifuse.readers.geo.series import Series
from evifuse.sources.files import Sources
from evifuse.studies.matrices.geo_files import find_files

_NO_VALUES = (
    "it holds no values, and NCBI has counts for human RNA-seq series only; "
    "otherwise give `evifuse init` the submitter's matrix beside this file"
)


def recognise_geo(place: str) -> Finding:
    if (path := Path(place)).is_absolute():
        return _file(place, path)
    if place.startswith("GPL"):
        return Reference(location=place, what="GEO platform", role="platform", accession=place)
    try:
        spec = GeoSpec(kind="geo", accession=place, platform=NO_PLATFORM)
        files = find_files(spec, Sources(), Notes())
    except InputError as error:
        return Geo(location=place, what="GEO accession", problem=str(error))
    return _series(place, files.path, files.series)


def _file(location: str, path: Path) -> Finding:
    if geo_format(path) != "platform":
        check_whole(path)
        return _series(location, path, read_series(path, Notes()))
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
    # For an accession, NCBI's counts have just been fetched.
    problem = "" if series.has_values or location == series.accession else _NO_VALUES
    if problem and series.accession and series.sequenced and "Homo sapiens" in series.organisms:
        what, problem = f"{what}; NCBI's counts will be downloaded", ""
    return Geo(
        location=location,
        what=what,
        problem=problem,
        name=series.accession,
        path=path,
        series=series,
    )
