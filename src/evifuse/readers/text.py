"""The one way in for text, whatever its compression, encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from evifuse.messages import InputError, Notes
from evifuse.readers import limits
from evifuse.readers.unpacking import PIECE_BYTES, as_stream, is_workbook, open_bytes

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
# Python escapes each byte that is no UTF-8 as a surrogate.
_WINDOWS_1252 = {0xDC00 + own: bytes([own]).decode("cp1252", "replace") for own in range(128, 256)}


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
    pieces = _as_utf8(stream, encoding, name, Notes() if notes is None else notes)
    text = io.TextIOWrapper(as_stream(_checked(pieces, name)), encoding="utf-8-sig")
    # By default it asks for 8 kB at a time, and each request passes through three layers.
    text._CHUNK_SIZE = PIECE_BYTES  # type: ignore[attr-defined]
    return text


def _refuse_other_formats(start: bytes, name: str) -> None:
    if is_workbook(start):
        raise InputError(f"{name} is a workbook, where a text file is needed", "save it as text")
    if start.lower().startswith(b"%%matrixmarket"):
        raise InputError(
            f"{name} is a sparse matrix in the Matrix Market format, which evifuse does not read",
            "if its columns are single cells, convert it to .h5ad, and use `kind: single_cell`",
            "if they are samples, save it as a table, with the names of genes and samples",
        )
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


def _as_utf8(
    stream: io.BufferedReader, encoding: str | None, name: str, notes: Notes
) -> Iterator[bytes]:
    errors = "strict" if encoding else "surrogateescape"
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
    guessed = False
    # An empty piece tells the decoder that the file has ended.
    for piece in chain(iter(lambda: stream.read(PIECE_BYTES), b""), [b""]):
        if encoding or not piece.isascii() or decoder.getstate()[0]:
            try:
                text = decoder.decode(piece, final=not piece)
                piece = text.encode()
            except UnicodeEncodeError as error:
                text = text.translate(_WINDOWS_1252)
                piece = text.encode()
                if not guessed:
                    guessed = True
                    _note_guess(text, error.start, name, notes)
            except UnicodeError:
                raise InputError(
                    f"{name} is not valid {encoding}: it is damaged, or encoded otherwise",
                    "save it as UTF-8",
                ) from None
        yield piece


def _note_guess(text: str, first: int, name: str, notes: Notes) -> None:
    before = re.split(r"[\s,;\"]", text[max(first - 20, 0) : first])[-1]
    after = re.split(r"[\s,;\"]", text[first + 1 : first + 20])[0]
    notes.add(
        "text_encoding",
        f"{name} is not UTF-8, and was read as Western European (Windows-1252), "
        f"which gives {before + text[first] + after!r}; if that is wrong, save it as UTF-8",
    )


def _checked(pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Refuse binary content and endless lines."""
    line_bytes = 0
    for piece in pieces:
        if b"\0" in piece:
            raise InputError(
                f"{name} is not a text file, or is damaged: it holds zero bytes",
                "save it as comma- or tab-separated text",
            )
        line_end = max(piece.rfind(b"\n"), piece.rfind(b"\r"))
        line_bytes = len(piece) - line_end if line_end >= 0 else line_bytes + len(piece)
        if line_bytes > limits.LINE_BYTES:
            raise InputError(
                f"{name} has a line over the limit of {limits.LINE_BYTES // limits.MB} MB",
                "check that this is the file you meant",
            )
        yield piece
