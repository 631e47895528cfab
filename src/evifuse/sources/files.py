"""Turn a study's paths and URLs into local files, and remember the checksum of each."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from evifuse.messages import InputError, did_you_mean
from evifuse.sources.cache import Section, cache_path, fetch, file_sha256, is_url
from evifuse.sources.states import READINGS, Reading, file_state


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
