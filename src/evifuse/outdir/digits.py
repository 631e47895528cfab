"""Write whole arrays of numbers exactly as `%.12g` does, several times as fast.

A number becomes a field of bytes in which each part has a fixed place, and a part that is not
needed is left as NUL. Fields are laid side by side, and `squeezed` takes the NULs out.
"""

from collections.abc import Iterable
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evifuse.arrays import FloatArray

Fields = NDArray[np.uint8]
"""The last axis holds a field's bytes."""

MISSING = "NA"
WIDTH = 32
"""The last byte of a number's field is always free, for a separator."""

_DIGITS = 12
_LARGEST_EXPONENT = 290
# Scaling errs by less than this share of the last digit, so only such near-ties can round wrongly.
_DOUBT = 1e-3
_AT_ONCE = 8192
_WORD = np.dtype("<u8")


def _words(texts: Iterable[bytes], count: int = 1) -> NDArray[np.uint64]:
    """Give each text as that many words, the first words of all texts in the first row."""
    return np.array(list(texts), dtype=f"S{8 * count}").view(_WORD).reshape(-1, count).T.copy()


_EXPONENTS = range(-_LARGEST_EXPONENT, _LARGEST_EXPONENT + 1)
_SCALES = np.array([float(f"1e{_DIGITS - 1 - e}") for e in _EXPONENTS])
_POWERS = np.array([float(f"1e{e}") for e in _EXPONENTS])
# For each binary exponent, the first of the two powers of ten that its numbers can have.
_ROWS = _POWERS[1:-1].searchsorted(2.0 ** np.arange(-1023, 1024), "right")
_IN_FULL = range(-4, _DIGITS)
[_LEADS] = _words(b"\0" + (b"0." + b"0" * (-e - 1)) * (-4 <= e < 0) for e in _EXPONENTS)
[_SUFFIXES] = _words(b"" if e in _IN_FULL else b"e%+03d" % e for e in _EXPONENTS)
_WHOLE_DIGITS = np.array([max(e + 1, 0) if e in _IN_FULL else 1 for e in _EXPONENTS])
[_FOUR_DIGITS] = _words(b"%04d" % number for number in range(10_000))
_NEEDED = np.array([len((b"%04d" % number).rstrip(b"0")) for number in range(10_000)])
# The digits up to the last that is not 0, if that lies in the first, second or third four.
_NEEDED_FROM = [np.where(_NEEDED, _NEEDED + before, 0).astype(np.uint8) for before in (0, 4, 8)]
# For each count of whole digits and of digits needed: masks for the two parts, and the point.
_SHAPES = [(whole, needed) for whole in range(_DIGITS + 1) for needed in range(_DIGITS + 1)]
_WHOLE = _words((b"\xff" * whole for whole, _ in _SHAPES), 2)
_FRACTION = _words((b"\0" * whole + b"\xff" * (needed - whole) for whole, needed in _SHAPES), 2)
_POINT = _words((b"\0" * whole + b"." * (0 < whole < needed) for whole, needed in _SHAPES), 2)
[[_MISSING]] = _words([MISSING.encode()])


def number_fields(values: FloatArray) -> Fields:
    """Give NA for NaN, Inf and -Inf, and 0 for -0."""
    flat = values.ravel()
    words = np.empty((flat.size, WIDTH // 8), dtype=_WORD)
    for start in range(0, flat.size, _AT_ONCE):
        _fill(words[start : start + _AT_ONCE], flat[start : start + _AT_ONCE])
    return words.view(np.uint8).reshape(*values.shape, WIDTH)


def text_fields(texts: list[str]) -> Fields:
    """Give UTF-8, with a free byte at the end of each field."""
    data = np.frombuffer("\0".join([*texts, ""]).encode(), dtype=np.uint8)
    ends = np.flatnonzero(data == 0) + 1
    if len(ends) != len(texts):
        return text_fields([text.replace("\0", "") for text in texts])
    sizes = np.diff(ends, prepend=0)
    used = np.arange(sizes.max(initial=1)) < sizes[:, None]
    fields = np.zeros(used.shape, dtype=np.uint8)
    fields[used] = data
    return fields


def squeezed(fields: Fields) -> bytes:
    """Arrow copies whole runs of bytes, and so is three times as fast as `bytes.translate`."""
    data, bits = fields.ravel(), np.packbits(fields.ravel(), bitorder="little")
    cells, kept = (
        pa.Array.from_buffers(kind, data.size, [None, pa.py_buffer(content)])
        for kind, content in [(pa.uint8(), data), (pa.bool_(), bits)]
    )
    left = pc.array_filter(cells, kept, memory_pool=pa.system_memory_pool())
    return bytes(left.buffers()[1][: len(left)])


def _fill(words: NDArray[np.uint64], values: FloatArray) -> None:
    size = np.abs(values)
    usual = (size > 10.0**-_LARGEST_EXPONENT) & (size < 10.0**_LARGEST_EXPONENT)
    size[~usual] = 1
    row = _ROWS.take(size.view(np.int64) >> 52)
    row += size >= _POWERS[1:].take(row)
    scaled = size * _SCALES.take(row)
    rounded = np.rint(scaled)
    sure = usual & (np.abs(scaled - rounded) < 0.5 - _DOUBT) & (rounded < 10**_DIGITS)

    # A zero comes out as the digit 0, and whatever else is unsure is written over below.
    digits = (rounded * sure).astype(np.intp)
    upper = digits // 10**4
    first = upper // 10**4
    fours = first, upper - first * 10**4, digits - upper * 10**4
    needed = reduce(np.maximum, map(np.take, _NEEDED_FROM, fours))
    shape = _WHOLE_DIGITS.take(row) * (_DIGITS + 1) + needed
    low = _FOUR_DIGITS.take(fours[0]) | _FOUR_DIGITS.take(fours[1]) << 32
    high = _FOUR_DIGITS.take(fours[2])
    low_fraction, high_fraction = low & _FRACTION[0].take(shape), high & _FRACTION[1].take(shape)

    missing = np.isnan(values)
    words[:, 0] = _LEADS.take(row) | (values < 0) * np.uint64(ord("-"))
    # The fraction moves on by a byte, to make room for the point.
    low = low & _WHOLE[0].take(shape) | _POINT[0].take(shape) | low_fraction << 8
    words[:, 1] = np.where(missing, _MISSING, low)
    high = high & _WHOLE[1].take(shape) | _POINT[1].take(shape) | high_fraction << 8
    words[:, 2] = high | low_fraction >> 56
    words[:, 3] = _SUFFIXES.take(row)

    if (unsure := np.flatnonzero(~(sure | missing | (values == 0)))).size:
        texts = ((b"%.12g" % value).replace(b"inf", b"Inf") for value in values[unsure].tolist())
        words[unsure] = _words(texts, WIDTH // 8).T
