"""The quick way through lines that hold nothing unusual: cut them into cells all at once.

Whatever is unusual about a single cell is left to the functions of the general way. If a whole row
is, the caller is told to take that way, so both give the same values and the same messages.
"""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.messages import InputError
from evifuse.readers import limits
from evifuse.readers.cells import DecimalMark, to_numbers
from evifuse.readers.delimited import Line, Row, split_line
from evifuse.readers.grid import Grid

_CELLS_AT_ONCE = 60_000
"""So few stay in the processor's cache."""
_CHARACTERS_AT_ONCE = 4_000_000
_NO_GENE = re.compile(r"\n(#|`|(grand )?totals?\n)")
_ORDINARY = bytes(set(range(33, 127)) - set(b"\"'=")) + b"\n"
_NEEDS_CARE = np.array([code not in _ORDINARY for code in range(256)])
_SWAP_MARKS = bytes.maketrans(b",.", b".,")
_SHORT = 8
"""A cell of fewer bytes fits into one integer. So many zeros precede a block's first cell."""


@dataclass(frozen=True)
class Block:
    numbers: range
    """Of its lines."""
    content: bytes
    onwards: Iterator[Line]
    """Its lines, and then all that follow."""


def blocks(grid: Grid) -> Iterator[Block]:
    """Give the lines below the grid's head, some at a time."""
    rest, stream = grid.rest, grid.stream
    while line := next(rest, None):
        first, text = line
        if first > limits.ROWS:
            raise InputError(
                f"{grid.source} has over the limit of {limits.ROWS:,} lines",
                "check that this is the file you meant",
            )
        more = min(_CELLS_AT_ONCE // len(grid.layout.names), _CHARACTERS_AT_ONCE // (len(text) + 1))
        own: Iterable[Line]
        if stream:
            text += stream.read(more * len(text)) + stream.readline()
            content = text.encode()
            # NumPy counts several times as fast as bytes.count.
            count = int(np.count_nonzero(np.frombuffer(content, np.uint8)[:-1] == ord("\n"))) + 1
            own, rest = enumerate(_lines_of(text), first), enumerate(stream, first + count)
        else:
            own = [line, *islice(rest, more)]
            content, count = "".join([text for _, text in own]).encode(), len(own)
        yield Block(range(first, first + count), content, chain(own, rest))


def general_rows(grid: Grid, block: Block) -> list[Row]:
    def rows() -> Iterator[Row]:
        # A quoted cell may run on into the lines that follow.
        for row in grid.split(block.onwards):
            yield row
            if row.line >= block.numbers[-1]:
                return

    return list(grid.data(rows()))


def _lines_of(text: str) -> Iterator[str]:
    yield from io.StringIO(text, newline="\n")


@dataclass(frozen=True)
class PlainLines:
    grid: Grid
    content: bytes
    starts: IntArray
    ends: IntArray
    """Rows x columns: where each cell lies in `content`."""

    @property
    def _data(self) -> NDArray[np.uint8]:
        return np.frombuffer(self.content, dtype=np.uint8)

    def column(self, at: int) -> list[str]:
        return self._texts(self.starts[:, at], self.ends[:, at])

    def cells(self) -> TextArray:
        separator = self.grid.separator
        text = self.content[_SHORT:-1].decode().replace("\n", separator)
        cells = np.array(text.split(separator), dtype=object)
        if len(self.content.translate(None, _ORDINARY + separator.encode())) > _SHORT:
            special = _NEEDS_CARE.take(self._data)
            special[:_SHORT] = special[self.ends] = False
            own = np.flatnonzero(np.logical_or.reduceat(special, self.starts.ravel()))
            cells[own] = split_line(separator.join(cells[own].tolist()), separator)
        return cells.reshape(self.ends.shape)

    def numbers(self, columns: list[int], mark: DecimalMark) -> FloatArray:
        """Read rows x columns. A cell that is no number is an InputError, without its place."""
        adjacent = columns[-1] - columns[0] + 1 == len(columns)
        chosen = slice(columns[0], columns[-1] + 1) if adjacent else columns
        starts, ends = self.starts[:, chosen], self.ends[:, chosen]
        values = read_numbers(self.content, starts, ends, mark)
        if (others := np.flatnonzero(np.isnan(values))).size:
            starts, ends = starts.flat[others], ends.flat[others]
            first, again = self._distinct(starts, ends)
            texts = self._texts(starts[first], ends[first])
            values[others] = to_numbers(texts, str, mark)[again]
        return values.reshape(len(self.ends), len(columns))

    def are_data(self, first_cells: list[str], blank: Iterable[int]) -> bool:
        """Would the general way keep every row? `blank` are those that may be without values."""
        header = self.grid.header and self.grid.header[0]
        text = "\n" + "\n".join(first_cells).casefold() + "\n"
        suspects = set(blank)
        if _NO_GENE.search(text) or header in first_cells:
            suspects.update(
                at
                for at, cell in enumerate(first_cells)
                if cell == header or _NO_GENE.match(f"\n{cell.casefold()}\n")
            )
        return all(
            self.grid.is_data(self._texts(self.starts[at], self.ends[at])) for at in suspects
        )

    def _texts(self, starts: IntArray, ends: IntArray) -> list[str]:
        sizes = ends - starts + 1
        stops = sizes.cumsum()
        joined = self._data[np.arange(stops[-1]) + np.repeat(ends + 1 - stops, sizes)]
        joined[stops - 1] = ord(self.grid.separator)
        return split_line(joined[:-1].tobytes().decode(), self.grid.separator)

    def _distinct(self, starts: IntArray, ends: IntArray) -> tuple[IntArray, IntArray]:
        """Pick one of each short cell, such as NA, and every long one. Say which is each's."""
        lengths = ends - starts
        back = np.arange(_SHORT, 0, -1)
        own = self._data[ends[:, None] - back] * (back <= lengths[:, None])
        keys = np.where(lengths < _SHORT, own.view("<i8")[:, 0], 2 * np.arange(len(ends)) + 1)
        _, first, again = np.unique(keys, return_index=True, return_inverse=True)
        return first, again


def plain_lines(grid: Grid, block: Block) -> PlainLines | None:
    """Give None unless each line has one cell for each column, and no quotes around a separator."""
    separator, width = grid.separator, len(grid.layout.names)
    content = b"".join([bytes(_SHORT), block.content, b"\n" * (block.content[-1:] != b"\n")])
    data = np.frombuffer(content, dtype=np.uint8)
    is_end = data == ord("\n")
    is_end |= data == ord(separator)
    ends = np.flatnonzero(is_end)
    if (
        len(ends) != len(block.numbers) * width
        or (data[ends[width - 1 :: width]] != ord("\n")).any()
    ):
        return None
    if b'"' in content and (np.flatnonzero(data == ord('"')).searchsorted(ends) % 2).any():
        return None
    starts = np.full_like(ends, _SHORT)
    np.add(ends[:-1], 1, out=starts[1:])
    # Any run of white space is then one separator.
    if separator == " " and (
        np.count_nonzero(data[_SHORT:] <= ord(" ")) > len(ends)
        or not content.isascii()
        or (starts == ends).any()
    ):
        return None
    return PlainLines(grid, content, starts.reshape(-1, width), ends.reshape(-1, width))


def read_numbers(content: bytes, starts: IntArray, ends: IntArray, mark: DecimalMark) -> FloatArray:
    """Read cells like -12.5 or 3e-7, to the very bit that `float` gives. Leave NaN for others.

    Arrow converts them where they lie: its CSV reader would take longer to find them again.
    """
    # Reading a table as text, as planning may, has no use for it.
    import pyarrow as pa

    content = content.translate(_SWAP_MARKS) if mark == "," else content
    # One cell that is no number fails them all, so those like NA are masked.
    plain = np.frombuffer(content, np.uint8).take(ends - 1).ravel() - np.uint8(ord("0")) < 10
    # Arrow's strings leave no gaps, so what lies between two cells is a masked string too.
    offsets = np.stack([starts, ends], axis=-1, dtype=np.int64).ravel()
    mask = np.packbits(plain.astype("<u2").view(np.uint8), bitorder="little")
    buffers = [pa.py_buffer(own) for own in (mask, offsets, content)]
    cells = pa.Array.from_buffers(pa.large_string(), offsets.size - 1, buffers)
    try:
        numbers = cells.cast(pa.float64(), memory_pool=pa.system_memory_pool())
    except pa.ArrowInvalid:
        return np.full(ends.size, np.nan)
    values = np.frombuffer(numbers.buffers()[1], count=len(cells))[::2].copy()
    values[~plain] = np.nan
    return values
