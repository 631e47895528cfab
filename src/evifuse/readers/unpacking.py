"""Open a file's bytes, undoing whatever compression its content shows."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from evifuse.messages import InputError, quoted
from evifuse.readers import limits

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DECOMPRESSORS: dict[bytes, Any] = {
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


def out_of_memory(name: str) -> InputError:
    return InputError(
        f"{name} is too large for the memory that there is",
        "check that this is the file you meant; if it is, give the job more memory",
    )


@dataclass
class _Expansion:
    """Compares what has come out of a file with what has been consumed of it."""

    name: str
    packed_size: int
    max_bytes: int
    size: int = 0
    _marks: deque[tuple[int, int]] = field(default_factory=lambda: deque([(0, 0)], _STRETCHES))
    """Both amounts, at the ends of the last few stretches: a sober beginning excuses nothing."""

    def add(self, size: int, consumed: int) -> bool:
        """Count some more bytes. Tell whether the file is suspect, though within the limits."""
        self.size += size
        check_size(self.name, self.size, consumed, self.max_bytes)
        (first_size, first_consumed), (last_size, last_consumed) = self._marks[0], self._marks[-1]
        if self.size - last_size < _STRETCH_BYTES:
            return False
        self._marks.append((self.size, consumed))
        grown, used = self.size - first_size, max(consumed - first_consumed, 1)
        check_size(self.name, grown, used, self.max_bytes)
        if grown > max(_SUSPECT * used, limits.EXPANSION_FROM_BYTES):
            expected = self.size + (self.packed_size - consumed) * grown // used
            check_size(self.name, int(0.9 * expected), self.packed_size, self.max_bytes)
        return self.size - last_size > _SUSPECT * (consumed - last_consumed)


@contextmanager
def open_bytes(path: Path, max_bytes: int) -> Iterator[io.BufferedReader]:
    """Stream the content. Reading raises InputError where it is damaged or grows too large."""
    try:
        with _unpacked(path, max_bytes) as guarded, ExitStack() as stack:
            stream: Any = stack.enter_context(io.BufferedReader(guarded, 1 << 16))
            yield stream
    except MemoryError:
        raise out_of_memory(path.name) from None


@contextmanager
def _unpacked(path: Path, max_bytes: int, *, rehearsal: bool = False) -> Iterator["_Guarded"]:
    with ExitStack() as stack:
        stream: Any = stack.enter_context(_open_file(path))
        file, packed_size = stream, path.stat().st_size
        check_size(path.name, packed_size, packed_size, max_bytes)
        with _damage_reported(path.name):
            for _ in range(limits.COMPRESSION_LAYERS + 1):
                inner = _unpack(stream, path.name, stack)
                if inner is None:
                    break
                stream = stack.enter_context(inner)
            else:
                raise InputError(f"{path.name} is compressed too many times", "decompress it first")
        expansion = _Expansion(path.name, packed_size, max_bytes)
        # A pipe has no size to compare with.
        consumed = file.tell if packed_size else lambda: max_bytes
        yield _Guarded(stream, expansion, consumed, None if rehearsal else path)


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


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(
            f"{name} is cut off or damaged ({error})", "download or copy it again"
        ) from None


class _Guarded(io.RawIOBase):
    def __init__(
        self,
        stream: IO[bytes],
        expansion: _Expansion,
        consumed: Callable[[], int],
        unrehearsed: Path | None,
    ) -> None:
        self._stream = stream
        self._expansion = expansion
        self._consumed = consumed
        self._unrehearsed = unrehearsed

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _damage_reported(self._expansion.name):
            piece = self._stream.read(len(buffer))
        if self._expansion.add(len(piece), self._consumed()) and (path := self._unrehearsed):
            # Unpacking alone meets a limit a hundred times sooner than parsing would.
            self._unrehearsed = None
            with _unpacked(path, self._expansion.max_bytes, rehearsal=True) as again:
                while again.read(limits.MB):
                    pass
        buffer[: len(piece)] = piece
        return len(piece)
