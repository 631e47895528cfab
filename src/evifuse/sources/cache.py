"""The cache of downloads, shared by all runs: a file in it is whole, and is what was asked for."""

import hashlib
import os
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit

from evifuse.messages import InputError

_SERVICES = {
    "GEO_FTP": "https://ftp.ncbi.nlm.nih.gov/geo",
    "GEO_WEB": "https://www.ncbi.nlm.nih.gov/geo",
    "GENE_INFO": "https://ftp.ncbi.nlm.nih.gov/gene/DATA/GENE_INFO",
    "ATLAS": "https://ftp.ebi.ac.uk/pub/databases/microarray/data/atlas/experiments",
    "MGI": "https://www.informatics.jax.org/downloads/reports",
}
LAYOUT = "v1"
LONGEST_NAME = 120
SHORT_BYTES = 16_000
"""What a server sends in place of a file is no longer."""
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?(\{\s*["}\']|\[\s*["\]])')


class Section(NamedTuple):
    """The part of a gzipped text from a line that matches `first` to one that matches `last`."""

    first: re.Pattern[bytes]
    last: re.Pattern[bytes]


class NotFoundError(InputError):
    """The server says that it has no such file."""


def is_url(location: str) -> bool:
    return re.match(r"(https?|ftp)://", location, re.IGNORECASE) is not None


def offline() -> bool:
    return os.environ.get("EVIFUSE_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def address_of(service: str) -> str:
    """A variable such as EVIFUSE_GEO_FTP may name a mirror."""
    return (os.environ.get(f"EVIFUSE_{service}") or _SERVICES[service]).rstrip("/")


def mirrors() -> list[str]:
    """Give what settles the address that stands for an accession or an organism."""
    return list(map(address_of, _SERVICES))


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cache_path(url: str) -> Path:
    """Tell where the file at a URL is kept, whether or not it is there yet."""
    from platformdirs import user_cache_dir

    root = Path(os.environ.get("EVIFUSE_CACHE") or user_cache_dir("evifuse")).expanduser()
    return root / LAYOUT / hashlib.sha256(url.encode()).hexdigest()[:32] / _file_name(url)


def check_not_json(start: bytes) -> None:
    if _JSON.match(start):
        words = " ".join(start.decode(errors="replace").split())[:80]
        raise InputError(f"the server sent a message in place of the file: {words}")


def _file_name(url: str) -> str:
    """Keep the name that the user knows, since messages quote it."""
    parts = urlsplit(url)
    query = parse_qs(parts.query)
    name = (query.get("file") or query.get("acc") or [unquote(parts.path)])[0].rsplit("/", 1)[-1]
    return re.sub(r"[^\w.+-]", "_", name, flags=re.ASCII)[-LONGEST_NAME:].lstrip(".") or "download"
