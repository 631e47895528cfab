"""Parse R's serialisation, within limits on the work that a file can ask for."""

import math
import re
import struct
import warnings
import zlib
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo
from rdata.parser import RObjectType as Type

from evifuse.readers import limits
from evifuse.readers.stored.r_values import UnreadableError, numbers

_START = re.compile(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n")
_PARSERS = {b"X": "XDR", b"A": "ASCII", b"B": "Binary"}
# How ASCII, UTF-8, Latin-1 and missing strings begin; NULL; and vectors of one value or none.
_PIECES = (b"\0\4\0\x09", b"\0\0\x80\x09", b"\0\0\x40\x09", b"\0\0\0\x09\xff", b"\0\0\0\xfe")
_PIECES_OF_LISTS = tuple(
    bytes([0, 0, 0, kind.value, 0, 0, 0, length])
    for kind in (Type.LGL, Type.INT, Type.REAL, Type.STR, Type.VEC)
    for length in (0, 1)
)
_CALLS_WITH_ATTRIBUTES = (239, 240)
_CALLS = (Type.LIST.value, Type.LANG.value, *_CALLS_WITH_ATTRIBUTES)
_STAND_INS = {24: Type.CHAR.value, 248: Type.NAMESPACE.value, 250: 253, 252: 253}
"""The library lacks raw vectors, packages, R's base and unbound values. These are stored alike."""


def parse(content: bytes) -> RObject:
    # The library takes microseconds and hundreds of bytes for each of these.
    most = _justified(content, limits.R_PIECES, limits.R_PIECES_A_BYTE, limits.R_PIECES_FROM)
    if sum(map(content.count, _PIECES + _PIECES_OF_LISTS)) > most:
        raise _too_many(most)
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                return _counted(content, most)
            except (ValueError, NotImplementedError) as error:
                if isinstance(error, UnreadableError):
                    raise
            # Only now, for it halves the depth to which Python lets the library go.
            return _counted(content, most, stand_ins=True)
    except UnreadableError:
        raise
    except Exception as error:
        # The library has no error of its own: damage ends in any of a dozen kinds.
        unknown = isinstance(error, NotImplementedError | KeyError | RecursionError)
        raise UnreadableError(
            "it holds a kind of object that only R reads, or is damaged"
            if unknown
            else "it is cut off or damaged, or holds a kind of object that only R reads"
        ) from None


def _counted(content: bytes, most: int, *, stand_ins: bool = False) -> RObject:
    """The count above is quick but partial. The library has no public way to count as it goes."""
    start = _START.match(content)
    if start is None:
        raise ValueError("no known form follows its signature")
    form = _PARSERS[start[1]]
    if form == "ASCII":
        # Here each number is a line, and as slow as a string.
        lines = content.count(b"\n")
        allowed = _justified(content, lines, limits.CELLS_A_BYTE, limits.CELLS_A_BYTE_FROM)
        if lines > allowed:
            raise _too_many(allowed)
    parser = getattr(import_module(f"rdata.parser._{form.lower()}"), f"Parser{form}")(
        memoryview(content)[start.end() :],
        expand_altrep=True,
        altrep_constructor_dict=_Compact().constructors,
    )
    # An item begins with two integers, its type and its length.
    parse_int, left = parser.parse_int, iter(range(2 * most))

    def counting() -> Any:
        if next(left, None) is None:
            raise _too_many(most)
        # The library goes through NumPy for each integer, which is slow.
        return struct.unpack(">i", parser.file.read(4))[0] if form == "XDR" else parse_int()

    parser.parse_int = counting
    if stand_ins:
        _use_stand_ins(parser)
    parser._parse_bytecode = partial(_skip_bytecode, parser)
    try:
        root: RObject = parser.parse_all().object
        parser.check_complete()
    finally:
        vars(parser).clear()  # The cycles would keep the parser's copy of the file in memory.
    return root


def _use_stand_ins(parser: Any) -> None:
    parse_int, parse_item, ahead = parser.parse_int, parser.parse_R_object, list[int]()

    def item(references: list[RObject] | None = None, *_: object, **__: object) -> Any:
        rest, kind = divmod(parse_int(), 256)
        ahead.append(256 * rest + _STAND_INS.get(kind, kind))
        return parse_item(references)

    parser.parse_int, parser.parse_R_object = lambda: ahead.pop() if ahead else parse_int(), item


def _skip_bytecode(parser: Any, references: list[RObject], _: object) -> None:
    """The library loses its place in the compiled functions that Bioconductor's objects carry."""
    item = partial(parser.parse_R_object, references)
    parser.parse_int()
    item()
    left = parser.parse_int()
    while (left := left - 1) >= 0:
        if (kind := parser.parse_int()) == Type.BCREPDEF.value:
            _, kind = parser.parse_int(), parser.parse_int()
        if kind == Type.BCREPREF.value:
            parser.parse_int()
            continue
        item()
        if kind in _CALLS_WITH_ATTRIBUTES:
            item()
        left += parser.parse_int() if kind == Type.BCODE.value else 2 * (kind in _CALLS)


def _justified(content: bytes, wanted: int, a_byte: int, least: int) -> int:
    """Give how many of the wanted items a file may hold, by its size once compressed."""
    packer, allowed = zlib.compressobj(), 0
    for start in range(0, len(content), limits.MB):
        packed = packer.compress(content[start : start + limits.MB])
        allowed += a_byte * len(packed + packer.flush(zlib.Z_SYNC_FLUSH))
        if allowed >= wanted:
            break
    return min(max(allowed, least), wanted)


def _too_many(most: int) -> UnreadableError:
    return UnreadableError(
        f"it holds over the limit of {most:,} strings or items for a file of its size"
    )


class _Compact:
    """R stores 1:n in a few bytes whatever n is, so these are counted before they are made."""

    def __init__(self) -> None:
        self._left = limits.R_PIECES
        self.constructors: dict[bytes, Any] = {
            **DEFAULT_ALTREP_MAP,
            b"compact_intseq": self._sequence,
            b"compact_realseq": self._sequence,
            b"deferred_string": self._numbers_as_text,
        }

    def _spend(self, count: float) -> None:
        self._left -= max(int(count), 0)
        if self._left < 0:
            raise UnreadableError(f"its sequences pass the limit of {limits.R_PIECES:,} values")

    def _sequence(self, state: RObject) -> tuple[RObjectInfo, Any]:
        count, start, step = state.value
        self._spend(count)
        return _info(Type.REAL), start + step * np.arange(int(count), dtype=np.float64)

    def _numbers_as_text(self, state: RObject) -> tuple[RObjectInfo, Any]:
        """The library would turn the id 100000 into 1e+05, and fail at NA."""
        self._spend(len(state.value[0].value))
        info, values = _info(Type.CHAR), numbers(state.value[0]).tolist()
        texts = (None if math.isnan(value) else b"%.15g" % value for value in values)
        return _info(Type.STR), [RObject(info, text, None) for text in texts]


def _info(kind: Type) -> RObjectInfo:
    return RObjectInfo(type=kind, object=False, attributes=False, tag=False, gp=0, reference=0)
