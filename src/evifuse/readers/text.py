"""The one way in for text, whatever its compression, encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

from evifuse.messages import InputError, Notes
from evifuse.readers import limits
from evifuse.readers.unpacking import is_workbook, open_bytes

# UTF-32's mark begins with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "a rich-text document",
    rb"(?i)\s*<(!doctype html|html)": "a web page",
    rb"RD[XA]\d\n|X\n\0\0": "an R data file",
    rb"\x89HDF": "an HDF5 file",
    rb"PAR1\x15": "a Parquet file",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"version https://git-lfs": "a Git LFS pointer to the real file",
}
_WINDOWS_1252 = {code: bytes([code]).decode("cp1252", "replace") for code in range(128, 256)}
_PIECE_BYTES = 1 << 16


@contextmanager
def open_text(
    path: Path, notes: Notes | None = None, *, max_bytes: int = limits.STREAM_BYTES
) -> Iterator[TextIO]:
    """Stream a file as text whose lines end in "\\n". Reading may raise InputError.

    Unless it is evidently UTF-16 or UTF-32, it is UTF-8. Bytes that cannot be that are read as
    Windows-1252, with a note.
    """
    with open_bytes(path, max_bytes) as stream:
        yield decode(stream, path.name, notes)


def read_text(path: Path, notes: Notes | None = None) -> str:
    with open_text(path, notes, max_bytes=limits.WHOLE_BYTES) as text:
        return text.read()


def first_lines(path: Path, count: int = 1) -> Iterator[str]:
    """Give the lines by which to recognise a file. It has none if it is no readable text."""
    with suppress(InputError), open_text(path) as text:
        yield from islice(text, count)


def decode(stream: io.BufferedReader, name: str, notes: Notes | None) -> TextIO:
    start = stream.peek(512)[:512]
    _refuse_other_formats(start, name)
    encoding = _evident_encoding(start)
    recoded = _AsUtf8(stream, name, Notes() if notes is None else notes, encoding)
    text = io.TextIOWrapper(io.BufferedReader(recoded, _PIECE_BYTES), encoding="utf-8-sig")
    # By default it asks for 8 kB at a time, and each request passes through three layers.
    text._CHUNK_SIZE = _PIECE_BYTES  # type: ignore[attr-defined]
    return text


def _refuse_other_formats(start: bytes, name: str) -> None:
    if is_workbook(start):
        raise InputError(f"{name} is a workbook, where a text file is needed", "save it as text")
    for pattern, kind in _NOT_TEXT.items():
        if re.match(pattern, start):
            raise InputError(
                f"{name} is {kind}, not a text file",
                "get the data themselves, as comma- or tab-separated text",
            )


def _evident_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


class _AsUtf8(io.RawIOBase):
    """Recodes a stream, and refuses binary content and endless lines on the way."""

    def __init__(
        self, stream: io.BufferedReader, name: str, notes: Notes, encoding: str | None
    ) -> None:
        self._stream = stream
        self._name = name
        self._notes = notes
        self._encoding = encoding
        errors = "strict" if encoding else "surrogateescape"
        self._decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
        self._ready = b""
        self._line_bytes = 0
        self._guessed = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            piece = self._stream.read(_PIECE_BYTES)
            self._ready = self._recode(piece)
            self._check(self._ready)
            if not piece:
                break
        given, self._ready = self._ready[: len(buffer)], self._ready[len(buffer) :]
        buffer[: len(given)] = given
        return len(given)

    def _recode(self, piece: bytes) -> bytes:
        if not self._encoding and piece.isascii() and not self._decoder.getstate()[0]:
            return piece
        try:
            text = self._decoder.decode(piece, final=not piece)
        except UnicodeError:
            raise InputError(
                f"{self._name} is not valid {self._encoding}: it is damaged, or encoded otherwise",
                "save it as UTF-8",
            ) from None
        try:
            return text.encode()
        except UnicodeEncodeError as error:
            return self._as_windows_1252(text, error.start).encode()

    def _as_windows_1252(self, text: str, first: int) -> str:
        text = text.translate({0xDC00 + code: letter for code, letter in _WINDOWS_1252.items()})
        if not self._guessed:
            self._guessed = True
            before = re.split(r"[\s,;\"]", text[max(first - 20, 0) : first])[-1]
            after = re.split(r"[\s,;\"]", text[first + 1 : first + 20])[0]
            self._notes.add(
                "text_encoding",
                f"{self._name} is not UTF-8, and was read as Western European (Windows-1252), "
                f"which gives {before + text[first] + after!r}; if that is wrong, save it as UTF-8",
            )
        return text

    def _check(self, piece: bytes) -> None:
        if b"\0" in piece:
            raise InputError(
                f"{self._name} is not a text file, or is damaged: it holds zero bytes",
                "save it as comma- or tab-separated text",
            )
        line_end = max(piece.rfind(b"\n"), piece.rfind(b"\r"))
        self._line_bytes = len(piece) - line_end if line_end >= 0 else self._line_bytes + len(piece)
        if self._line_bytes > limits.LINE_BYTES:
            raise InputError(
                f"{self._name} has a line over the limit of {limits.LINE_BYTES // limits.MB} MB",
                "check that this is the file you meant",
            )
