"""The size that a Parquet file's footer declares.

pyarrow would tell each column's count of values, but `RowGroupMetaData.column` lets a C++
exception through if the footer is damaged, which aborts the process. So the footer, a struct in
Thrift's compact protocol, is decoded here.
"""

import io
from typing import Any, BinaryIO

# The numbers of fields in parquet.thrift.
_ROW_GROUPS = 4
_COLUMNS, _TOTAL_BYTES, _ROWS = 1, 2, 3
_COLUMN_METADATA, _VALUES = 3, 5
# Thrift's types.
_BOOLEANS, _INTEGERS, _BINARY, _LISTS, _STRUCT = (1, 2), (4, 5, 6), 8, (9, 10), 12
_FIXED_BYTES = {1: 1, 2: 1, 3: 1, 7: 8, 13: 16}


def parquet_size(file: BinaryIO, schema: Any, bytes_of_a_cell: int) -> int:
    """Take a file that pyarrow has opened, and its schema. A row may hold a list of any length."""
    widths = [max(column.length, bytes_of_a_cell) for column in schema]
    file.seek(-8, io.SEEK_END)
    length = int.from_bytes(file.read(4), "little")
    file.seek(-8 - length, io.SEEK_END)
    try:
        groups = _struct(io.BytesIO(file.read(length)))[_ROW_GROUPS]
        return sum(_group_size(group, widths) for group in groups)
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise OSError("its footer is garbled") from None


def _group_size(group: dict[int, Any], widths: list[int]) -> int:
    counts = (
        # An encrypted column may hide its count.
        max(column[_COLUMN_METADATA][_VALUES] if _COLUMN_METADATA in column else 0, group[_ROWS])
        for column in group[_COLUMNS]
    )
    cells = sum(int(count) * width for count, width in zip(counts, widths, strict=True))
    return max(int(group[_TOTAL_BYTES]), cells, 0)


def _struct(stream: BinaryIO) -> dict[int, Any]:
    fields, number = {}, 0
    while head := stream.read(1)[0]:
        step, kind = divmod(head, 16)
        number = number + step if step else _signed(stream)
        fields[number] = None if kind in _BOOLEANS else _value(stream, kind)
    return fields


def _value(stream: BinaryIO, kind: int) -> Any:
    """Give integers, lists and structs, and pass over the rest."""
    if kind in _INTEGERS:
        return _signed(stream)
    if kind == _STRUCT:
        return _struct(stream)
    if kind in _LISTS:
        count, kind = divmod(stream.read(1)[0], 16)
        return [_value(stream, kind) for _ in range(_unsigned(stream) if count == 15 else count)]
    size = _unsigned(stream) if kind == _BINARY else _FIXED_BYTES[kind]
    if len(stream.read(size)) < size:
        raise ValueError("cut off")
    return None


def _signed(stream: BinaryIO) -> int:
    half, negative = divmod(_unsigned(stream), 2)
    return ~half if negative else half


def _unsigned(stream: BinaryIO) -> int:
    number = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        number |= (byte & 127) << shift
        if byte < 128:
            return number
    raise ValueError("over 64 bits")
