"""Tell a shard's format by its first bytes, and stream it if it is .npy or Parquet."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.messages import InputError, Notes
from evifuse.readers.shard_files.chunks import Chunk, Columns, Tally
from evifuse.readers.shard_files.text import read_text_shard
from evifuse.readers.stored.parquet_footer import parquet_size
from evifuse.readers.unpacking import check_size, damage_reported

Array = np.ndarray[Any, Any]

_CHUNK_ROWS = 1 << 16
_CHUNK_BYTES = 1 << 24
_DAMAGED = ("is cut off or damaged, or holds no plain array", "write or copy it again")


def read_shard(path: Path, columns: Columns, tally: Tally, notes: Notes) -> Iterator[Chunk]:
    """Stream the p-values in bounded memory. A value outside 0 to 1 is an InputError."""
    with path.open("rb") as stream:
        start = stream.read(6)
    if start == b"\x93NUMPY":
        return _read_npy_shard(path, columns, tally)
    # A text file may begin with the gene PAR1, but then a printable character follows.
    if start.startswith(b"PAR1\x15"):
        return _read_parquet_shard(path, columns, tally)
    return read_text_shard(path, columns, tally, notes)


def _read_npy_shard(path: Path, columns: Columns, tally: Tally) -> Iterator[Chunk]:
    """Take a vector, a matrix whose columns go by number, or records with named fields."""
    whole = _mapped(path)
    fields = whole.dtype.names
    if whole.ndim not in ((1,) if fields else (1, 2)) or not whole.itemsize:
        raise InputError(
            f"{path.name} holds an array of shape {whole.shape}", "save its p-values as a vector"
        )
    if not whole.size:
        return
    width = whole.shape[1] if whole.ndim == 2 else 1
    p_column, id_column = columns.locate(path.name, fields or [""] * width)
    step = min(_CHUNK_ROWS, _CHUNK_BYTES * len(whole) // whole.nbytes + 1)
    for start in range(0, len(whole), step):
        # A mapping of its own for each chunk, or the pages already read would count as memory.
        rows = _mapped(path)[start : start + step]
        parts = [rows[field] for field in fields] if fields else rows.reshape(-1, width).T
        log_p = _log_p(parts[p_column], path.name, start, tally)
        yield tally.chunk(
            log_p, partial(_ids, None if id_column is None else parts[id_column], start)
        )


def _read_parquet_shard(path: Path, columns: Columns, tally: Tally) -> Iterator[Chunk]:
    # Its import would cost the other formats time and memory.
    import pyarrow.parquet

    def check(size: int) -> None:
        check_size(path.name, size, path.stat().st_size, math.inf, "write it as .npy or text")

    with (
        damage_reported(path.name, (pyarrow.ArrowException, OSError, UnicodeError), *_DAMAGED),
        pyarrow.parquet.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file,
    ):
        if not file.metadata.num_rows:
            return
        with path.open("rb") as raw:
            # Half a float's bytes, since sorted or discrete p-values shrink a lot.
            check(parquet_size(raw, file.schema, 4))
        names = file.schema_arrow.names
        p_column, id_column = columns.locate(path.name, names)
        wanted = [names[at] for at in (p_column, id_column) if at is not None]
        start = 0
        for batch in file.iter_batches(_CHUNK_ROWS, columns=wanted, use_threads=False):
            check(batch.get_total_buffer_size())
            values = batch[names[p_column]].to_numpy(zero_copy_only=False)
            ids = None if id_column is None else batch[names[id_column]]
            yield tally.chunk(_log_p(values, path.name, start, tally), partial(_ids, ids, start))
            start += len(batch)


def _mapped(path: Path) -> Array:
    kinds = (ValueError, EOFError, SyntaxError, TokenError, TypeError, ArithmeticError)
    with damage_reported(path.name, kinds, *_DAMAGED), np.errstate(over="raise"):
        try:
            return np.asarray(np.load(path, mmap_mode="r"))
        except MemoryError:
            raise ValueError("its header declares a length of gigabytes") from None


def _log_p(values: Array, source: str, start: int, tally: Tally) -> FloatArray:
    def place(position: int) -> str:
        return f"{source}, row {start + position + 1}"

    if values.dtype.kind not in "fiu":
        return tally.parse([_text(value).strip() for value in values.tolist()], place)
    if (outside := (values < 0) | (values > 1)).any():
        # The text reader has the words for this.
        first = int(outside.argmax())
        tally.parse([str(values[first])], lambda _: place(first))
    with np.errstate(divide="ignore"):
        # A long double can hold p-values that a float cannot.
        log_p = np.log(values, dtype=np.promote_types(values.dtype, np.float64))
    return np.asarray(log_p, dtype=np.float64)


def _ids(column: Any, start: int, positions: IntArray) -> list[str]:
    """Take from a numpy or an Arrow array; without one, count the rows from 1."""
    if column is None:
        return list(map(str, (positions + start + 1).tolist()))
    return list(map(_text, column.take(positions).tolist()))


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "NA" if value is None else str(value)
