"""Find the files of a GEO study: its series, its platform's table, and where its values are."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from evifuse.atomic import write_text
from evifuse.kinds.geo import DepositedSpec, GeoSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.geo.formats import check_whole, read_series
from evifuse.readers.geo.platform import Platform, read_platform
from evifuse.readers.geo.series import Series
from evifuse.readers.matrix import read_matrix
from evifuse.readers.sample_sheet import read_sample_sheet
from evifuse.sources import geo_addresses
from evifuse.sources.cache import NotFoundError, Section, cache_path, offline
from evifuse.sources.expected import check_table
from evifuse.sources.files import Candidates, Sources
from evifuse.studies.matrices.geo_supplement import Supplement, choose_supplement, supplements_of
from evifuse.studies.matrices.selection import needed_by, select_samples


@dataclass(frozen=True)
class GeoFiles:
    series: Series
    """With the samples of one platform only, unless they were sequenced."""
    path: Path
    counts: Path | None = None
    """NCBI's counts, for an RNA-seq series without values of its own."""
    platform: Platform | None = None
    """None where the rows' ids are to be kept."""
    supplement: Supplement | None = None
    """The submitter's values, where the series has none and NCBI no counts."""


def find_files(spec: GeoSpec, sources: Sources, notes: Notes) -> GeoFiles:
    files = find_series(spec, sources, notes)
    series, path = files.series, files.path
    if spec.supplement or not series.has_values:
        sheet = sample_sheet(series, spec, sources, Notes())
        needed = select_samples(sheet, path.name, spec, Notes(notes)).names
        files = with_values(files, needed, spec, sources, notes)
        if files.supplement:
            for url in files.supplement.offer.urls.values():
                sources.local(url)
    elif spec.sample_names or spec.part:
        raise InputError(
            f"`sample_names` and `sheet` are for supplementary files, but {path.name} has values",
            "remove them, or name the file as `supplement`",
        )
    if series.sequenced:
        return replace(files, platform=None) if files.counts else files
    if len(series.platforms) > 1:
        raise _several_platforms(path.name, series.platforms)
    if files.platform or spec.keeps_ids:
        return files
    return replace(files, platform=_own_platform(series, path, sources, notes))


def sample_sheet(series: Series, spec: GeoSpec, sources: Sources, notes: Notes) -> pd.DataFrame:
    sheet = series.sample_sheet()
    if not spec.samples:
        return sheet
    path = sources.local(spec.samples)
    own = read_sample_sheet(path, list(sheet.index), notes, needed=needed_by(spec))
    return own.join(sheet.drop(columns=own.columns, errors="ignore"))


def find_series(spec: GeoSpec, sources: Sources, notes: Notes) -> GeoFiles:
    location = spec.platform_file
    given = _platform_at(location, sources, notes) if location else None
    named = spec.platform_accession
    wanted = named or (given.accession if given else None)
    if spec.path:
        path = sources.local(spec.path, spec.sha256, check_whole)
        series = read_series(path, notes)
    else:
        accession = spec.accession.strip().upper()
        path, series = _download_series(accession, wanted, spec.sha256, sources, notes)
    if named or wanted in series.platforms:
        series = _on_platform(series, wanted, path, notes)
    return GeoFiles(series, path, platform=given)


def _download_series(
    accession: str, platform: str | None, sha256: str | None, sources: Sources, notes: Notes
) -> tuple[Path, Series]:
    known = [] if platform else _known_platforms(accession)
    if known and (whole := _on_sequencers(accession, known, sources)):
        return whole
    if accession.startswith("GDS"):
        urls = [geo_addresses.dataset(accession)]
    else:
        matrices = [geo_addresses.series_matrix(accession, name) for name in (None, platform)]
        urls = [*dict.fromkeys(matrices), geo_addresses.family_soft(accession)]
    for url in _cached_first(urls):
        if url == geo_addresses.family_soft(accession) and not cache_path(url).is_file():
            # The family file may take gigabytes, so first see if a platform has to be chosen.
            listed = _listed_platforms(accession)
            if listed and platform and platform not in listed:
                raise _several_platforms(accession, listed)
            if listed and not platform and (whole := _on_sequencers(accession, listed, sources)):
                return whole
        with suppress(NotFoundError):
            path = sources.local(url, sha256, check_whole)
            return path, read_series(path, notes)
    raise InputError(
        f"GEO has no public file for {accession}: the server answered 404",
        f"tried {urls[0]}",
        "check the accession, which may still be private; "
        "for a series on several platforms, set `platform` to one of them",
    )


def _cached_first(urls: list[str]) -> list[str]:
    """Once one of several files has been used, later runs keep to it and need no network."""
    return sorted(urls, key=lambda url: not cache_path(url).is_file())


def _on_sequencers(
    accession: str, platforms: list[str], sources: Sources
) -> tuple[Path, Series] | None:
    """Join the parts of an RNA-seq series. None if its family file is needed for that."""
    parts = _read_parts(accession, platforms, sources)
    if not all(series.sequenced for _, series in parts):
        raise _several_platforms(accession, platforms)
    if len(parts) < len(platforms) or any(series.has_values for _, series in parts):
        return None
    return parts[0][0], _joined(accession, platforms, [series for _, series in parts])


def _several_platforms(source: str, platforms: list[str]) -> InputError:
    return InputError(
        f"{source} has samples on several platforms: {quoted(platforms, 20)}",
        "set `platform` to one of them; to use more, make a study of each",
    )


def _on_platform(series: Series, platform: str | None, path: Path, notes: Notes) -> Series:
    samples = {name: own for name, own in series.samples.items() if own.platform == platform}
    if not samples:
        raise InputError(
            f"no sample of {path.name} is on the platform {platform}",
            f"found: {quoted(series.platforms)}",
            "set `platform` to one of these",
        )
    if others := len(series.samples) - len(samples):
        text = f"left out {counted(others, 'sample')} on other platforms than {platform}"
        notes.add("samples_left_out", text, sorted(series.samples.keys() - samples.keys()))
    has_values = series.has_values and any(own.rows != 0 for own in samples.values())
    return replace(series, samples=samples, has_values=has_values)


def _own_platform(series: Series, path: Path, sources: Sources, notes: Notes) -> Platform:
    accession = geo_addresses.as_accession(series.platforms[0], "GPL")
    if accession in series.platform_tables:
        return read_platform(path, notes, accession)
    return _download_platform(accession, path.name, sources, notes, series.accession)


def given_platform(spec: DepositedSpec, sources: Sources, notes: Notes) -> Platform | None:
    """Read the platform that `platform` names by accession, path or URL."""
    if accession := spec.platform_accession:
        return _download_platform(accession, "", sources, notes)
    location = spec.platform_file
    return _platform_at(location, sources, notes) if location else None


def _platform_at(location: str, sources: Sources, notes: Notes) -> Platform:
    return read_platform(sources.local(location, check=check_table), notes)


def _download_platform(
    accession: str | None, source: str, sources: Sources, notes: Notes, series: str = ""
) -> Platform:
    if accession:
        places = _platform_places(accession, series)
        failure = None
        for url in _cached_first(list(places)):
            try:
                path = sources.local(url, check=check_whole, section=places[url])
            except NotFoundError:
                continue
            except InputError as error:
                # The annotation names genes otherwise: a passing fault must not change the result.
                if url == geo_addresses.platform_annotation(accession):
                    raise
                failure = failure or error
                continue
            return read_platform(path, notes)
        if failure:
            raise failure
    raise InputError(
        f"GEO has no table for the platform {accession}: the server answered 404"
        if accession
        else f"{source} does not name its platform",
        "set `platform` to a table of probes and genes, or to `none` to keep the probes' ids",
    )


def _platform_places(accession: str, series: str) -> dict[str, Section | None]:
    """GEO's web address may want a human, but family files on the FTP side hold the same table."""
    table = Section(
        re.compile(rb"(?i)\^platform\s*=\s*%b\s*$" % accession.encode()),
        re.compile(rb"(?i)!platform_table_end|\^"),
    )
    families = filter(None, (accession, geo_addresses.as_accession(series, "GSE")))
    return {
        geo_addresses.platform_annotation(accession): None,
        geo_addresses.platform_table(accession): None,
        **{f"{geo_addresses.family_soft(owner)}#{accession}": table for owner in families},
    }


def with_values(
    files: GeoFiles, needed: list[str], spec: GeoSpec, sources: Sources, notes: Notes
) -> GeoFiles:
    """Find NCBI's counts, or else the submitter's values."""
    series, candidates = files.series, Candidates(sources)
    offered = supplements_of(series, needed, spec.supplement)
    reason = "NCBI's own counts are read for human RNA-seq only"
    if may_have_ncbi_counts(series) and not (spec.supplement or spec.sample_names):
        reason = "NCBI has made no counts"
        if counts := _ncbi_counts(series.accession, candidates, has_other=bool(offered)):
            candidates.settle()
            return replace(files, counts=counts)
    if not offered:
        others = quoted([*series.supplements, *series.samples[needed[0]].supplements])
        raise InputError(
            f"{files.path.name} has no rows of expression values: {reason}, and no supplementary "
            "file is named like a table" + f" ({others})" * bool(others),
            "name one as `supplement`; or give the submitter's matrix as `path`, with `kind: "
            f"{'counts' if series.sequenced else 'expression'}` and this file as its `samples`",
        )
    supplement = choose_supplement(series, needed, spec, candidates, notes)
    candidates.settle()
    return replace(files, supplement=supplement)


def may_have_ncbi_counts(series: Series) -> bool:
    is_series = geo_addresses.as_accession(series.accession, "GSE") is not None
    return is_series and series.sequenced and "Homo sapiens" in series.organisms


def _ncbi_counts(series: str, candidates: Candidates, *, has_other: bool) -> Path | None:
    ftp, web = urls = geo_addresses.human_counts(series)
    failures = {}
    for url in _cached_first(urls):
        try:
            if path := candidates.local(url, _check_ncbi_counts):
                return path
        except InputError as error:
            failures[url] = error
    # Other values give another result, so only the FTP side's word that there are none will do.
    if failures and (ftp in failures or not has_other):
        raise next(iter(failures.values()))
    candidates.absent += [web] * bool(failures)
    return None


def _check_ncbi_counts(path: Path) -> None:
    if not all(name.startswith("GSM") for name in read_matrix(path, Notes()).samples):
        raise InputError(f"{path.name} is not a table of NCBI's counts")


def _known_platforms(accession: str) -> list[str]:
    """Give the sequencers of a series that was joined before, so that it needs no network."""
    record = _record(accession)
    return record.read_text().split() if record.is_file() else []


def _listed_platforms(accession: str) -> list[str]:
    """Ask the server. A series on one platform, or any trouble, gives none."""
    from evifuse.sources.downloads import page_text

    listing = "" if offline() else page_text(geo_addresses.matrix_folder(accession))
    return sorted(set(re.findall(rf"{accession}-(GPL\d+)_series_matrix", listing)))


def _read_parts(
    accession: str, platforms: list[str], sources: Sources
) -> list[tuple[Path, Series]]:
    """Read the matrices that the server has, but none after one of arrays, which may be large."""
    parts = []
    for platform in platforms:
        with suppress(NotFoundError):
            path = sources.local(
                geo_addresses.series_matrix(accession, platform), check=check_whole
            )
            parts.append((path, read_series(path, Notes())))
        if parts and not parts[-1][1].sequenced:
            break
    return parts


def _joined(accession: str, platforms: list[str], parts: list[Series]) -> Series:
    if _known_platforms(accession) != platforms:
        write_text(_record(accession), "\n".join(platforms))
    samples = {name: sample for part in parts for name, sample in part.samples.items()}
    return replace(parts[0], samples=dict(sorted(samples.items())))


def _record(accession: str) -> Path:
    return cache_path(f"{geo_addresses.matrix_folder(accession)}sequencers.txt")
