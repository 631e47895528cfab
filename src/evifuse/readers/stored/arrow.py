"""Read a feather or Parquet file."""

import warnings
from typing import Any

import numpy as np
import pyarrow
import pyarrow.compute
import pyarrow.feather
import pyarrow.parquet

from evifuse.messages import InputError
from evifuse.readers.stored.frames import Column, Frame, text_column
from evifuse.readers.stored.parquet_footer import parquet_size
from evifuse.readers.unpacking import check_size

_BYTES_OF_A_CELL = 8
_LZ4_AND_ZSTD = (0x184D2204, 0xFD2FB528)
"""How their frames begin."""


def read_arrow(content: bytes, name: str, max_bytes: int) -> Frame:
    is_parquet = content.startswith(b"PAR1")
    kind = "Parquet" if is_parquet else "feather"

    def check(size: int) -> None:
        check_size(name, size, len(content), max_bytes, "export it as .csv")

    try:
        table = (_parquet if is_parquet else _feather)(pyarrow.py_buffer(content), check)
        check(table.get_total_buffer_size())
        check(table.num_rows * table.num_columns * _BYTES_OF_A_CELL)
        table.validate()
        check(sum(_sizes(part, check).sum() for column in table.columns for part in column.chunks))
        table.validate(full=True)
        return _frame(table, name)
    except (InputError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError, IndexError) as error:
        raise InputError(
            f"{name} cannot be read as a {kind} file: {str(error).strip()[:120]!r}",
            "if it is cut off, download or copy it again; otherwise export it in R:",
            f'write.csv(arrow::read_{kind.lower()}(file.choose()), "table.csv", row.names = FALSE)',
        ) from None


def _parquet(buffer: Any, check: Any) -> Any:
    metadata = pyarrow.parquet.read_metadata(pyarrow.BufferReader(buffer))
    check(parquet_size(pyarrow.BufferReader(buffer), metadata.schema, _BYTES_OF_A_CELL))
    # As dictionaries, since one long text that stands in every row is stored only once.
    texts = [column.path for column in metadata.schema if column.physical_type == "BYTE_ARRAY"]
    file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(buffer), read_dictionary=texts)
    return file.read(use_threads=False)


def _feather(buffer: Any, check: Any) -> Any:
    start = buffer[:6].to_pybytes()
    if start.startswith(b"FEA1"):
        with warnings.catch_warnings(action="ignore"):
            return pyarrow.feather.read_table(pyarrow.BufferReader(buffer), use_threads=False)
    check(_unpacked_size(buffer))
    if start == b"ARROW1":
        reader = pyarrow.ipc.open_file(buffer)
        batches = map(reader.get_batch, range(reader.num_record_batches))
    else:
        batches = reader = pyarrow.ipc.open_stream(buffer)
    kept, size = [], 0
    for batch in batches:
        kept.append(batch)
        check(size := size + batch.get_total_buffer_size())
    return pyarrow.Table.from_batches(kept, reader.schema)


def _unpacked_size(buffer: Any) -> int:
    """Each compressed buffer is its size in 8 bytes, then a frame. pyarrow does not tell these."""
    words = np.frombuffer(buffer, "<u8", len(buffer) // 8)
    low, high = words[1:].view("<u4").reshape(-1, 2).T
    sizes = words[:-1][np.isin(low, _LZ4_AND_ZSTD) & (high > 0)]
    # Plain numbers that look like a frame by chance follow no plausible size.
    return int(sizes[sizes < 2**40].sum())


def _sizes(array: Any, check: Any) -> Any:
    """Give each value's bytes once written out. Nulls, runs and views take almost none before."""
    array = getattr(array, "storage", array)
    kind, types, count = array.type, pyarrow.types, len(array)
    check(count * _BYTES_OF_A_CELL)
    if not count:
        return np.zeros(0)
    if types.is_dictionary(kind):
        codes = array.indices.cast(pyarrow.int64()).fill_null(-1).to_numpy()
        return np.append(_sizes(array.dictionary, check), 1)[codes]
    if types.is_run_end_encoded(kind):
        runs = array.run_ends.to_numpy().searchsorted(np.arange(count), side="right")
        return _sizes(array.values, check)[runs]
    if types.is_string_view(kind) or types.is_binary_view(kind):
        return np.frombuffer(array.buffers()[1], np.uint32, 4 * count)[::4].astype(np.float64)
    if str(kind) in ("string", "binary", "large_string", "large_binary"):
        return pyarrow.compute.binary_length(array).fill_null(0).to_numpy().astype(np.float64)
    if hasattr(array, "offsets") and not types.is_union(kind):
        before = np.append(0, np.cumsum(_sizes(array.values, check) + _BYTES_OF_A_CELL))
        starts = array.offsets.fill_null(0).to_numpy()
        ends = starts + array.sizes.to_numpy() if hasattr(array, "sizes") else starts[1:]
        return before[ends] - before[starts[:count]]
    # The rest are of one size, or hardly ever in a table, so their mean will do.
    is_list = types.is_fixed_size_list(kind)
    parts = [array.values] if is_list else [array.field(at) for at in range(kind.num_fields)]
    return np.full(count, sum(_sizes(part, check).sum() for part in parts) / count + 1)


def _frame(table: Any, source: str) -> Frame:
    """pandas stores its index last, but the ids of a matrix must come first."""
    described = table.schema.pandas_metadata
    index = described.get("index_columns") if isinstance(described, dict) else None
    first = [name for name in index if isinstance(name, str)] if isinstance(index, list) else []
    names = table.column_names
    order = sorted(range(len(names)), key=lambda at: names[at] not in first)
    return Frame(
        source,
        ["" if names[at].startswith("__index_level_") else names[at] for at in order],
        [_column(table.column(at)) for at in order],
    )


def _column(column: Any) -> Column:
    kind, types = column.type, pyarrow.types
    if types.is_floating(kind) or types.is_integer(kind) or types.is_decimal(kind):
        return np.asarray(column.cast(pyarrow.float64(), safe=False).to_numpy(), dtype=np.float64)
    if not types.is_dictionary(kind):
        return text_column(map(_cell, column.to_pylist()))
    pieces = [text_column([])]
    for chunk in column.chunks:
        labels = text_column([*map(_cell, chunk.dictionary.to_pylist()), None])
        pieces.append(labels[chunk.indices.cast(pyarrow.int64()).fill_null(-1).to_numpy()])
    return np.concatenate(pieces)


def _cell(value: object) -> object:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, list):
        return ",".join(map(str, value))
    return str(value).upper() if isinstance(value, bool) else value
