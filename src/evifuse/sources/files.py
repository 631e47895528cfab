"""Turn paths and URLs into local files, through the cache, and remember the checksum of each."""

import fcntl
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from evifuse.atomic import PARTIAL_SUFFIX, replacing, write_text
from evifuse.messages import InputError, did_you_mean
from evifuse.sources.cache import (
    SHORT_BYTES,
    NotFoundError,
    Section,
    cache_path,
    check_not_json,
    file_sha256,
    is_url,
    offline,
)
from evifuse.sources.direct_addresses import direct_address
from evifuse.sources.states import READINGS, Reading, file_state

_ABANDONED_SECONDS = 24 * 3600


@dataclass
class Sources:
    checksums: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file given out, by its path or URL."""

    def local(
        self,
        location: str,
        sha256: str | None = None,
        check: Callable[[Path], object] | None = None,
        section: Section | None = None,
    ) -> Path:
        """Give the file at a path or URL. `check` keeps a wrong download out of the cache."""
        expected = sha256.lower() if sha256 else None
        path = fetch(location, expected, check, section) if is_url(location) else Path(location)
        state = file_state(path)
        found = self.checksums[location] = _checksum(path)
        READINGS.setdefault(location, Reading(state, found))
        if expected and found != expected:
            raise InputError(
                f"the sha256 of {path} is {found}, not {expected}",
                "the file has changed, or `sha256` in the config belongs to another file",
            )
        return path

    @contextmanager
    def naming_copies(self) -> Iterator[None]:
        """Say where a download is kept, in an InputError that speaks of it."""
        try:
            yield
        except InputError as error:
            copies = (cache_path(location) for location in self.checksums if is_url(location))
            text = str(error)
            named = [str(path) for path in copies if path.name in text and str(path) not in text]
            if not named:
                raise
            raise InputError(
                text, f"the download is kept as {named[-1]}; delete that to have it fetched again"
            ) from None


@dataclass
class Candidates:
    """Downloads of which the server may lack some. Later runs need no network to know which."""

    sources: Sources
    absent: list[str] = field(default_factory=list)

    def local(self, url: str, check: Callable[[Path], object] | None = None) -> Path | None:
        if cache_path(url).is_file() or not _mark(url).exists():
            with suppress(NotFoundError):
                return self.sources.local(url, check=check)
            self.absent.append(url)
        return None

    def settle(self) -> None:
        """Call it once another file has served: until then, each run should ask again."""
        for url in self.absent:
            write_text(_mark(url), "")


def _mark(url: str) -> Path:
    return cache_path(url).with_name(".absent")


def _checksum(path: Path) -> str:
    try:
        if path.is_fifo() or path.is_char_device():
            # A second reading would wait for ever.
            raise InputError(f"{path} is a pipe or a device", "save its content as a file")
        return file_sha256(path)
    except FileNotFoundError:
        neighbours = [file.name for file in path.parent.glob("*")]
        raise InputError(f"there is no file {path}", did_you_mean(path.name, neighbours)) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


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
    direct = direct_address(url)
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
                    if not download(direct, partial, path.name, sha256, check, section):
                        raise NotFoundError(
                            f"cannot download {direct}: the server answered 404 Not Found",
                            "check the address",
                        )
    except OSError as error:
        raise InputError(
            f"cannot write to the download cache: {error.strerror} ({path.parent})",
            "free some space there, or set EVIFUSE_CACHE to another folder",
        ) from None
    return path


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
