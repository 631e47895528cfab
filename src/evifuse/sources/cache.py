"""The cache of downloads, shared by all runs: a file in it is whole, and is what was asked for."""

import fcntl
import hashlib
import math
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit

from evifuse.atomic import PARTIAL_SUFFIX, replacing
from evifuse.messages import InputError

LAYOUT = "v1"
LONGEST_NAME = 120
SHORT_BYTES = 16_000
"""What a server sends in place of a file is no longer."""
_ABANDONED_SECONDS = 24 * 3600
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


def mirrors() -> list[str]:
    """Give the settings that change which address stands for an accession or an organism."""
    services = ("GEO_FTP", "GEO_WEB", "GENE_INFO", "ATLAS", "MGI")
    return [os.environ.get(f"EVIFUSE_{service}", "") for service in services]


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cache_path(url: str) -> Path:
    """Tell where the file at a URL is kept, whether or not it is there yet."""
    from platformdirs import user_cache_dir

    root = Path(os.environ.get("EVIFUSE_CACHE") or user_cache_dir("evifuse")).expanduser()
    return root / LAYOUT / hashlib.sha256(url.encode()).hexdigest()[:32] / _file_name(url)


def fetch(
    url: str,
    sha256: str | None = None,
    check: Callable[[Path], object] | None = None,
    section: Section | None = None,
) -> Path:
    """Give the cached file of a URL, after downloading it if need be.

    `check` raises InputError for a download that is not of the expected kind. With a `section`,
    only that much of the file is kept, so the URL needs a #fragment of its own.
    """
    path = cache_path(url)
    if not (fault := _fault(path, sha256, check)):
        return path
    if offline():
        raise InputError(
            f"{url} {fault}, and EVIFUSE_OFFLINE forbids downloads",
            "run once with a network and without EVIFUSE_OFFLINE, or name a local file",
        )

    from evifuse.sources.downloads import download

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _turn(path.parent):
            if _fault(path, sha256, check):
                if not sha256:
                    path.unlink(missing_ok=True)
                with replacing(path) as partial:
                    if not download(url, partial, path.name, sha256, check, section):
                        raise NotFoundError(
                            f"cannot download {url}: the server answered 404 Not Found",
                            "check the address",
                        )
    except OSError as error:
        raise InputError(
            f"cannot write to the download cache: {error.strerror} ({path.parent})",
            "free some space there, or set EVIFUSE_CACHE to another folder",
        ) from None
    return path


def check_not_json(start: bytes) -> None:
    if _JSON.match(start):
        words = " ".join(start.decode(errors="replace").split())[:80]
        raise InputError(f"the server sent a message in place of the file: {words}")


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Wait for any other job that downloads into the folder, and clear away what it left."""
    # The system frees this lock when its holder dies, so a killed job blocks no other.
    with (folder / ".lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
            idle_since = math.inf
        except OSError:
            # Some network file systems have no locks. Each job then writes a whole copy of its own.
            idle_since = time.time() - _ABANDONED_SECONDS
        for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
            with suppress(FileNotFoundError):
                if partial.stat().st_mtime < idle_since:
                    partial.unlink()
        yield


def _fault(path: Path, sha256: str | None, check: Callable[[Path], object] | None) -> str:
    """Say why the cached file will not do, if it will not."""
    if not path.is_file():
        return "is not in the cache"
    if sha256:
        return "" if file_sha256(path) == sha256 else "is in the cache with another sha256"
    # Release 1.0 kept a server's excuses, and a file may have been fetched for another purpose.
    if path.stat().st_size <= SHORT_BYTES:
        try:
            check_not_json(path.read_bytes())
            if check:
                check(path)
        except InputError as error:
            return f"is in the cache as {path}, but {str(error).splitlines()[0]}"
    return ""


def _file_name(url: str) -> str:
    """Keep the name that the user knows, since messages quote it."""
    parts = urlsplit(url)
    query = parse_qs(parts.query)
    name = (query.get("file") or query.get("acc") or [unquote(parts.path)])[0].rsplit("/", 1)[-1]
    return re.sub(r"[^\w.+-]", "_", name, flags=re.ASCII)[-LONGEST_NAME:].lstrip(".") or "download"
