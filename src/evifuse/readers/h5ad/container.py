"""Open an HDF5 file, compressed or not, and read only what lies within it."""

import math
import re
import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from evifuse.messages import InputError
from evifuse.readers import limits
from evifuse.readers.unpacking import damage_reported, open_bytes

Node = Any
"""An h5py group or dataset."""

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ZSTD, _ZSTD_FILTER = b"\x28\xb5\x2f\xfd", 32015
_HEAP = b"GCOL\x01\0\0\0"
_ENTRY = struct.Struct("<H6xQ")
"""A string's number and size. A heap's own header is as long."""
_DAMAGE = (OSError, LookupError, ValueError, TypeError, OverflowError, RuntimeError)
_DEFLATE = 1_100
"""No written array expands more: gzip, the strongest of HDF5's usual filters, reaches 1,030."""
_BYTES_OF_A_CHUNK = 1_000
"""However small a chunk is, it costs HDF5 at least as much as reading so many bytes."""


def is_hdf5(path: Path) -> bool:
    if _is_unpacked(path):
        return True
    with open_bytes(path, limits.STREAM_BYTES) as stream:
        return stream.peek(8).startswith(_SIGNATURE)


@contextmanager
def open_hdf5(path: Path) -> Iterator[Node]:
    import h5py

    if not is_hdf5(path):
        raise InputError(
            f"{path.name} is not an .h5ad file",
            "write one with anndata, or in R with zellkonverter::writeH5AD",
        )
    problem = "is cut off or damaged, or is not laid out as anndata does"
    fix = "download it again, or write it again with anndata"
    with ExitStack() as stack:
        source = path if _is_unpacked(path) else _unpacked(path, stack)
        with damage_reported(path.name, _DAMAGE, problem, fix):
            _check_heaps(source)
            # Network file systems often refuse the lock, and nothing is written.
            yield stack.enter_context(h5py.File(source, "r", locking=False))


def check_hdf5(path: Path) -> None:
    """An HDF5 file states its own length, so opening it shows whether it is whole."""
    with open_hdf5(path):
        pass


def member(group: Node, name: str) -> Node | None:
    """HDF5 can point into other files, which no checksum would cover. That is refused."""
    import h5py

    link = group.get(name, getlink=True)
    if link is None:
        return None
    node = group[name] if isinstance(link, h5py.HardLink) else None
    if node is None or (is_array(node) and (node.is_virtual or node.external)):
        raise InputError(
            f"'{name}' in the .h5ad file is a link to data that lie elsewhere",
            "write the file again with anndata, which stores everything within it",
        )
    # HDF5 crashes on text whose type is damaged, which then passes for ragged rows of numbers.
    parts = [*map(node.attrs.get_id, node.attrs), *[node] * is_array(node)]
    if any(isinstance(h5py.check_vlen_dtype(own.dtype), np.dtype) for own in parts):
        raise ValueError(f"the type of {node.name} is garbled")
    if is_array(node) and node.shape:
        _check_stored(node)
        _load_filters(node)
    return node


def required(group: Node, name: str) -> Node:
    node = member(group, name)
    if node is None:
        raise KeyError(f"it has no {group.name.rstrip('/')}/{name}")
    return node


def is_array(node: Node) -> bool:
    return hasattr(node, "dtype")


def length(array: Node, values_a_byte: int = 1) -> int:
    """Give a column's length. A real cell or gene takes many bytes, with its name and counts."""
    if math.prod(array.shape) > values_a_byte * array.file.id.get_filesize():
        raise _overstated(array)
    return len(array)


def whole(array: Node) -> Any:
    """Read a column or an index, but not a matrix."""
    rows = length(array)
    if array.size * array.dtype.itemsize > limits.WHOLE_BYTES:
        raise InputError(
            f"'{array.name}' in the .h5ad file is over the limit of "
            f"{limits.WHOLE_BYTES // limits.MB:,} MB",
            "check that this is the file you meant",
        )
    if array.dtype != object or not rows:
        return array[()]
    # Strings declare no size, and one may stand in every row, so they are measured as they come.
    pieces, size = [], 0
    for power in range(rows.bit_length()):
        pieces.append(array[2**power - 1 : 2 ** (power + 1) - 1])
        size += sum(map(len, pieces[-1].flat))
        _check_expansion(array, size)
    return np.concatenate(pieces)


def text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _check_stored(array: Node) -> None:
    """HDF5 makes up the values that were never written, and unpacks whole chunks."""
    chunk = array.chunks or [max(side, 1) for side in array.shape]
    chunks = math.prod(-(-side // step) for side, step in zip(array.shape, chunk, strict=True))
    size = chunks * max(math.prod(chunk) * array.dtype.itemsize, _BYTES_OF_A_CHUNK)
    _check_expansion(array, size)
    if size > limits.EXPANSION_FROM_BYTES and size > _DEFLATE * array.id.get_storage_size():
        raise _overstated(array)


def _load_filters(array: Node) -> None:
    from h5py import h5z

    settings = array.id.get_create_plist()
    for number, *_ in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5z.filter_avail(number):
            import_module("hdf5plugin")
        if not h5z.filter_avail(number):
            raise InputError(
                f"'{array.name}' in the .h5ad file is compressed with the unknown filter {number}",
                "write it again with anndata, with gzip, zstd or no compression",
            )
        if number == _ZSTD_FILTER:
            _check_zstd_frames(array)


def _check_zstd_frames(array: Node) -> None:
    """The filter allocates whatever size a chunk declares in its frame's header."""
    # In a chunk, a string takes 16 bytes.
    most = math.prod(array.chunks) * max(array.dtype.itemsize, 16)
    with Path(array.file.filename).open("rb") as file:

        def check(chunk: Any) -> None:
            file.seek(chunk.byte_offset)
            if (header := file.read(18)).startswith(_ZSTD):
                single = header[4] >> 5 & 1
                size = header[6 - single + (0, 1, 2, 4)[header[4] & 3] :]
                if int.from_bytes(size[: (single, 2, 4, 8)[header[4] >> 6]], "little") > most:
                    raise _overstated(array)

        array.id.chunk_iter(check)


def _check_expansion(array: Node, size: int) -> None:
    # Against the whole file, since a real column may be constant and shrink to almost nothing.
    if size > max(limits.EXPANSION * array.file.id.get_filesize(), limits.EXPANSION_FROM_BYTES):
        raise _overstated(array)


def _overstated(array: Node) -> InputError:
    shape = " x ".join(f"{side:,}" for side in array.shape)
    return InputError(
        f"'{array.name}' in the .h5ad file declares far more data than the file stores",
        f"it has {shape} values" + (f", in chunks of {array.chunks}" if array.chunks else ""),
        "check that it was written to the end; if so, write it with anndata, without compression",
    )


def _check_heaps(path: Path) -> None:
    """HDF5 keeps its strings in heaps, and loops for ever where damage leaves one of no size."""
    file_size = path.stat().st_size
    with path.open("rb") as file:
        for start in _heap_starts(path):
            file.seek(start + len(_HEAP))
            size = int.from_bytes(file.read(8), "little")
            heap, at = file.read(max(min(size, file_size) - _ENTRY.size, 0)), 0
            while at + _ENTRY.size <= len(heap):
                number, size = _ENTRY.unpack_from(heap, at)
                # Number 0 is the free space, whose size includes its own entry.
                at += _ENTRY.size + (size + 7) // 8 * 8 if number else size
                if not (number or size) or at > len(heap):
                    raise ValueError("a heap of its strings is garbled")


def _heap_starts(path: Path) -> Iterator[int]:
    with path.open("rb") as file:
        for offset in range(0, path.stat().st_size, limits.MB):
            file.seek(offset)
            piece = file.read(limits.MB + len(_HEAP) - 1)
            yield from (offset + found.start() for found in re.finditer(_HEAP, piece))


def _is_unpacked(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8) == _SIGNATURE


def _unpacked(path: Path, stack: ExitStack) -> Path:
    """HDF5 is not read from front to back, so the whole has to lie on disk."""
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="evifuse-")), "cells.h5ad")
    with open_bytes(path, limits.STREAM_BYTES) as stream, copy.open("wb") as file:
        shutil.copyfileobj(stream, file)
    return copy
