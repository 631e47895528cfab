"""Open a file's bytes, undoing whatever compression its content shows."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from evifuse.messages import InputError, quoted
from evifuse.readers import limits

PIECE_BYTES = 1 << 16

_ZIP = b"PK\x03\x04"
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
    with _open_file(path) as file, damage_reported(path.name, DAMAGE), ExitStack() as stack:
        name, packed_size = path.name, path.stat().st_size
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


def _open_file(path: Path) -> IO[bytes]:
    try:
        return path.open("rb")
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
