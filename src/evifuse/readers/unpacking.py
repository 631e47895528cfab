"""Open a file's bytes, undoing whatever compression its content shows."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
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
_DAMAGE = (EOFError, OSError, lzma.LZMAError, zipfile.BadZipFile, zlib.error)


def is_workbook(start: bytes) -> bool:
    """Tell from the first bytes that `open_bytes` gave, since it unpacks every other zip file."""
    return start.startswith((_ZIP, _OLD_EXCEL))


def check_size(name: str, size: int, packed_size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise InputError(
            f"{name} is over the limit of {max_bytes // limits.MB:,} MB, once decompressed",
            "check that this is the file you meant",
        )
    if size > max(limits.EXPANSION * packed_size, limits.EXPANSION_FROM_BYTES):
        raise InputError(
            f"{name} expands to over {limits.EXPANSION} times its size, which no real table does",
            "check that this is the file you meant; if it is, decompress it first",
        )


@contextmanager
def open_bytes(path: Path, max_bytes: int) -> Iterator[io.BufferedReader]:
    """Stream the content. Reading raises InputError where it is damaged or grows too large."""
    with ExitStack() as stack:
        stream: Any = stack.enter_context(_open_file(path))
        packed_size = path.stat().st_size
        check_size(path.name, packed_size, packed_size, max_bytes)
        with _damage_reported(path.name):
            for _ in range(limits.COMPRESSION_LAYERS + 1):
                inner = _unpack(stream, path.name, stack)
                if inner is None:
                    break
                stream = stack.enter_context(inner)
            else:
                raise InputError(f"{path.name} is compressed too many times", "decompress it first")
        # A pipe has no size to compare with.
        guarded = _Guarded(stream, path.name, packed_size or max_bytes, max_bytes)
        yield stack.enter_context(io.BufferedReader(guarded, buffer_size=1 << 16))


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
    except _DAMAGE as error:
        raise InputError(
            f"{name} is cut off or damaged ({error})", "download or copy it again"
        ) from None


class _Guarded(io.RawIOBase):
    def __init__(self, stream: IO[bytes], name: str, packed_size: int, max_bytes: int) -> None:
        self._stream = stream
        self._name = name
        self._packed_size = packed_size
        self._max_bytes = max_bytes
        self._size = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _damage_reported(self._name):
            piece = self._stream.read(len(buffer))
        self._size += len(piece)
        check_size(self._name, self._size, self._packed_size, self._max_bytes)
        buffer[: len(piece)] = piece
        return len(piece)
