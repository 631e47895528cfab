"""Where Expression Atlas keeps an experiment's files."""

import re
from pathlib import Path

from evifuse.sources.cache import address_of

_ACCESSION = re.compile(r"E-[A-Z]{4}-[0-9]+")


def as_accession(text: str) -> str | None:
    accession = text.strip().upper()
    return accession if _ACCESSION.fullmatch(accession) else None


def accession_in(location: str) -> str | None:
    """Give the accession with which the name of an experiment's file or folder begins."""
    found = _ACCESSION.match(Path(location).name.upper())
    return found[0] if found else None


def geo_series(accession: str) -> str | None:
    """Atlas took E-GEOD-n from GEO, where it is GSEn."""
    return accession.replace("E-GEOD-", "GSE") if accession.startswith("E-GEOD-") else None


def folder(accession: str) -> str:
    return f"{address_of('ATLAS')}/{accession}"


def configuration(accession: str) -> str:
    return f"{accession}-configuration.xml"


def attributes(accession: str) -> str:
    return f"{accession}.condensed-sdrf.tsv"


def values(accession: str, array: str) -> list[str]:
    """The second lacks the genes' names, and is sometimes the only one."""
    name = f"{accession}_{array}-normalized-expressions" if array else f"{accession}-raw-counts"
    return [f"{name}.tsv", f"{name}.tsv.undecorated"]


def local_folder(path: Path) -> Path:
    return path if path.is_dir() else path.parent


def local_files(path: Path) -> list[Path]:
    """Give the files of the experiment whose folder or configuration is at `path`."""
    accession, place = accession_in(str(path)), local_folder(path)
    files = sorted(place.iterdir()) if place.is_dir() else []
    return [file for file in files if accession_in(file.name) == accession and file.is_file()]
