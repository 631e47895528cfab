"""Open a file's bytes, undoing whatever compression its content shows.

A path may lead on into a tar or zip archive, as `GSE1_RAW.tar/GSM1.txt.gz` does. Such a member is
read in place: its name is only ever looked up in the archive's own list.
"""

import bz2
import gzip
import io
import lzma
import math
import os
import re
import tarfile
import zipfile
import zlib
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import lru_cache
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

from evifuse.messages import InputError, quoted
from evifuse.readers import limits

PIECE_BYTES = 1 << 16

_ZIP = b"PK\x03\x04"
_TAR = re.compile(rb"(?s).{257}ustar[\0 ]")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def _open_zstd(stream: IO[bytes]) -> IO[bytes]:
    import pyarrow as pa

    return io.BufferedReader(pa.CompressedInputStream(stream, "zstd"))


_DECOMPRESSORS: dict[bytes, Any] = {
    b"\x28\xb5\x2f\xfd": _open_zstd,
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
DAMAGE = (
    *(EOFError, OSError, lzma.LZMAError, zipfile.BadZipFile, zlib.error),
    # What zipfile raises for a garbled version, offset, name or flag.
    *(RuntimeError, ValueError),
    *(tarfile.TarError, OverflowError),
)
_STRETCH_BYTES = 2 * limits.MB
_STRETCHES = limits.EXPANSION_FROM_BYTES // _STRETCH_BYTES + 1
_SUSPECT = 50
"""Few real files expand more, so it is cheap to unpack those twice."""


def is_workbook(start: bytes) -> bool:
    """Tell from the first bytes that `open_bytes` gave, since it unpacks every other zip file."""
    return start.startswith((_ZIP, _OLD_EXCEL))


def check_size(
    name: str, size: int, packed_size: int, max_bytes: float, remedy: str = "decompress it first"
) -> None:
    if size > max_bytes:
        raise InputError(
            f"{name} is over the limit of {max_bytes // limits.MB:,} MB, once decompressed",
            "check that this is the file you meant",
        )
    if size > max(limits.EXPANSION * packed_size, limits.EXPANSION_FROM_BYTES):
        raise InputError(
            f"{name} expands to over {limits.EXPANSION} times its size, which no real table does",
            f"check that this is the file you meant; if it is, {remedy}",
        )


@contextmanager
def damage_reported(
    name: str,
    kinds: tuple[type[Exception], ...],
    problem: str = "is cut off or damaged",
    fix: str = "download or copy it again",
) -> Iterator[None]:
    """Make an InputError of these kinds of exception, and of a lack of memory."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"{name} is too large for the memory that there is",
            "check that this is the file you meant; if it is, give the job more memory",
        ) from None
    except kinds as error:
        raise InputError(f"{name} {problem} ({error})", fix) from None


@contextmanager
def open_bytes(path: Path, max_bytes: int) -> Iterator[io.BufferedReader]:
    """Stream the content. Reading raises InputError where it is damaged or grows too large."""
    pieces = _unpacked(path, max_bytes)
    with damage_reported(path.name, ()), closing(pieces), as_stream(pieces) as stream:
        yield stream


def as_stream(pieces: Iterator[bytes]) -> io.BufferedReader:
    return io.BufferedReader(_Pieces(pieces), PIECE_BYTES)


class _Pieces(io.RawIOBase):
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._ready = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            ready = self._ready or next(self._pieces, b"")
        except Exception:
            # A generator that has failed would pass for the end of the file, if asked again.
            self.close()
            raise
        given, self._ready = ready[: len(buffer)], ready[len(buffer) :]
        buffer[: len(given)] = given
        return len(given)


def _unpacked(path: Path, max_bytes: int, rehearsed: bool = False) -> Generator[bytes, None, None]:
    """Give the content, comparing what has come out with what has been consumed of the file."""
    with damage_reported(path.name, DAMAGE), ExitStack() as stack:
        file, name, packed_size = _open_file(path, stack), path.name, stored_size(path)
        check_size(name, packed_size, packed_size, max_bytes)
        stream = _innermost(file, name, stack)
        size = 0
        # Both amounts, at the ends of the last few stretches: a sober beginning excuses nothing.
        marks = deque([(0, 0)], _STRETCHES)
        while piece := stream.read(PIECE_BYTES):
            size += len(piece)
            # A pipe has no size to compare with.
            consumed = file.tell() if packed_size else max_bytes
            check_size(name, size, consumed, max_bytes)
            (first_size, first_consumed), (last_size, last_consumed) = marks[0], marks[-1]
            if size - last_size >= _STRETCH_BYTES:
                marks.append((size, consumed))
                grown, used = size - first_size, max(consumed - first_consumed, 1)
                check_size(name, grown, used, max_bytes)
                if grown > max(_SUSPECT * used, limits.EXPANSION_FROM_BYTES):
                    expected = size + (packed_size - consumed) * grown // used
                    check_size(name, int(0.9 * expected), packed_size, max_bytes)
                if size - last_size > _SUSPECT * (consumed - last_consumed) and not rehearsed:
                    # Unpacking alone meets a limit a hundred times sooner than parsing would.
                    rehearsed = True
                    deque(_unpacked(path, max_bytes, rehearsed), maxlen=0)
            yield piece


def _innermost(stream: IO[bytes], name: str, stack: ExitStack) -> IO[bytes]:
    for _ in range(limits.COMPRESSION_LAYERS + 1):
        if (inner := _unpack(stream, name, stack)) is None:
            return stream
        stream = stack.enter_context(inner)
    raise InputError(f"{name} is compressed too many times", "decompress it first")


def archive_around(path: Path) -> Path | None:
    """Give the file into which a path leads on, if it does."""
    return next(filter(os.path.isfile, path.parents), None)


def archive_members(path: Path) -> list[Path]:
    """Give the files of a tar archive, or of a zip archive of several. Other files have none."""
    return sorted(_index(path))


def stored_size(path: Path) -> int:
    archive = archive_around(path)
    return _index(archive)[path][0] if archive else path.stat().st_size


def _index(archive: Path) -> dict[Path, tuple[int, Any]]:
    """Give each member's size, and its entry in the archive."""
    state = archive.stat()
    return _listed(archive, (state.st_ino, state.st_size, state.st_ctime_ns))


@lru_cache(maxsize=4)
def _listed(archive: Path, _state: object) -> dict[Path, tuple[int, Any]]:
    with damage_reported(archive.name, DAMAGE):
        entries = [own for own in _entries(archive) if not _is_clutter(own[0])]
    size = sum(own[1] for own in entries)
    check_size(archive.name, size, archive.stat().st_size, math.inf, "unpack it first")
    return {
        archive.joinpath(*(part for part in name.split("/") if part != "..")): (size, entry)
        for name, size, entry in entries
    }


def _entries(archive: Path) -> list[tuple[str, int, Any]]:
    with ExitStack() as stack:
        start = _open_file(archive, stack).read(tarfile.BLOCKSIZE)
    if start.startswith(_ZIP):
        with zipfile.ZipFile(archive) as zipped:
            files = [own for own in zipped.infolist() if not _is_clutter(own.filename)]
        if len(files) > 1 and _WORKBOOK_PARTS.isdisjoint(own.filename for own in files):
            return [(own.filename, own.file_size, own) for own in files]
        return []
    if not _TAR.match(start):
        with open_bytes(archive, limits.STREAM_BYTES) as stream:
            if not _TAR.match(stream.read(tarfile.BLOCKSIZE)):
                return []
            # tarfile would unpack it without any limit, and not check its end.
            deque(iter(stream.read1, b""), maxlen=0)
    with tarfile.open(archive) as tar:
        found = list(islice(tar, limits.COLUMNS))
        # tarfile takes a garbled or missing header for the end, and would lose the later samples.
        content: Any = tar.fileobj
        content.seek(tar.offset)
        if content.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError(f"its list of files breaks off after {len(found):,}")
    return [(own.name, own.size, own) for own in found if own.isreg()]


def _open_file(path: Path, stack: ExitStack) -> Any:
    if (archive := archive_around(path)) and path in (index := _index(archive)):
        entry = index[path][1]
        if isinstance(entry, zipfile.ZipInfo):
            return stack.enter_context(stack.enter_context(zipfile.ZipFile(archive)).open(entry))
        return stack.enter_context(tarfile.open(archive)).extractfile(entry)
    try:
        return stack.enter_context(path.open("rb"))
    except FileNotFoundError:
        raise InputError(f"there is no file {path}", "check the path") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _unpack(stream: Any, name: str, stack: ExitStack) -> Any:
    """Open the content of a compressed stream. Give None for any other stream."""
    start = stream.peek(16)
    for magic, decompress in _DECOMPRESSORS.items():
        if start.startswith(magic):
            return decompress(stream)
    if not start.startswith(_ZIP):
        return None
    archive = stack.enter_context(zipfile.ZipFile(stream))
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        stream.seek(0)
        return None
    members = [member for member in archive.namelist() if not _is_clutter(member)]
    if len(members) != 1:
        raise InputError(
            f"{name} is a zip archive of {len(members)} files, not of one",
            f"it holds {quoted(members)}" if members else "",
            "unpack it, and name the file that you want",
        )
    try:
        return archive.open(members[0])
    except RuntimeError:
        raise InputError(
            f"{name} needs a password, or is packed in an unusual way", "unpack it first"
        ) from None


def _is_clutter(member: str) -> bool:
    hidden = PurePosixPath(member).name.startswith(".")
    return hidden or member.endswith("/") or member.startswith("__MACOSX/")
