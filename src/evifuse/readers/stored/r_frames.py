"""Turn one of R's data frames, matrices or vectors into columns."""

from collections.abc import Sequence

import numpy as np
from rdata.parser import RObject
from rdata.parser import RObjectType as Type

from evifuse.readers import limits
from evifuse.readers.stored.frames import Column, Frame, as_text, text_column
from evifuse.readers.stored.r_values import (
    UnreadableError,
    attribute,
    classes,
    numbers,
    slot,
    strings,
)

_NUMERIC = (Type.LGL, Type.INT, Type.REAL)
_ATOMIC = (*_NUMERIC, Type.STR)
_TIME_UNITS = {"Date": "D", "POSIXct": "s"}

Named = list[tuple[str, Column]]
Names = Sequence[str | None]


def is_data_frame(value: RObject) -> bool:
    """Or Bioconductor's DataFrame, as DESeq2's results are."""
    if value.info.type is Type.S4:
        held = slot(value, "listData")
        return bool(held and held.info.type is Type.VEC and slot(value, "nrows"))
    return value.info.type is Type.VEC and "data.frame" in classes(value)


def is_matrix(value: RObject) -> bool:
    return value.info.type in _ATOMIC and len(shape(value)) == 2


def is_vector(value: RObject) -> bool:
    return value.info.type in _ATOMIC and len(shape(value)) < 2


def lacks_row_names(value: RObject) -> bool:
    return is_matrix(value) and not _dimension_names(value, 0)


def to_frame(value: RObject, source: str, rows: Names = (), header: Names = ()) -> Frame:
    """`rows` and `header` take the place of a table's own names."""
    if is_data_frame(value) or is_matrix(value):
        columns, rows = columns_of(value, ""), rows or names_along(value, 0)
        if header:
            columns = [(name or "", own) for name, (_, own) in zip(header, columns, strict=True)]
        # Without row names, the first sample's counts would pass for the ids.
        if rows or (columns and is_matrix(value)):
            columns.insert(0, ("", text_column(rows or range(1, len(columns[0][1]) + 1))))
    else:
        names = strings(attribute(value, "names"))
        is_text = value.info.type is Type.STR or "factor" in classes(value)
        columns = [("", text_column(names))] if names else []
        columns += columns_of(value, "name" if is_text or not names else "value")
    if len({len(column) for _, column in columns}) > 1:
        raise UnreadableError("its columns differ in length")
    return Frame(source, [name for name, _ in columns], [column for _, column in columns])


def names_along(table: RObject | None, axis: int) -> Names:
    """Give the names of the rows for axis 0, and of the columns for 1."""
    if table is None or not is_data_frame(table):
        return _dimension_names(table, axis) if table else []
    if axis:
        return strings(attribute(slot(table, "listData") or table, "names"))
    names = attribute(table, "row.names") or slot(table, "rownames")
    if names is None or not is_vector(names):
        return []
    # Rows that are merely numbered are stored as NA and their count.
    numbered = names.info.type in _NUMERIC and bool(np.isnan(numbers(names)[:1]).all())
    return [] if numbered else as_text(_vector(names))


def columns_of(value: RObject, name: str) -> Named:
    """A column may itself be a matrix or a data frame, whose columns are named as R prints them."""

    def within(inner: str | None) -> str:
        return ".".join(filter(None, (name, inner)))

    if is_data_frame(value):
        held = (slot(value, "listData") or value).value
        parts = zip(held, map(within, names_along(value, 1) or [""] * len(held)), strict=True)
        return [column for part, inner in parts for column in columns_of(part, inner)]
    if value.info.type is Type.S4:
        return []
    if is_matrix(value):
        rows, width = shape(value)
        if not rows or rows * width != len(value.value):
            raise UnreadableError("it has no rows" if not rows else "it is damaged")
        if width > limits.COLUMNS:
            raise UnreadableError(f"it has over the limit of {limits.COLUMNS:,} columns")
        names = _dimension_names(value, 1) or [""] * width
        return list(zip(map(within, names), _vector(value).reshape(width, rows), strict=True))
    if value.info.type is Type.VEC:
        cells = (strings(item) or map(str, _vector(item)) for item in value.value)
        return [(name, text_column(",".join(filter(None, cell)) for cell in cells))]
    return [(name, _vector(value))]


def _vector(value: RObject) -> Column:
    if value.info.type is Type.STR:
        return text_column(strings(value))
    if value.info.type not in _NUMERIC:
        return text_column([])
    kinds, values = classes(value), numbers(value)
    if "integer64" in kinds:
        whole = values.view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    if "factor" in kinds or value.info.type is Type.LGL:
        is_factor = "factor" in kinds
        labels = strings(attribute(value, "levels")) if is_factor else ["FALSE", "TRUE"]
        codes = np.where(np.isnan(values), 0, values + (not is_factor)).astype(np.int64)
        named: Column = text_column([None, *labels])[codes]
        return named
    if unit := next((unit for kind, unit in _TIME_UNITS.items() if kind in kinds), None):
        with np.errstate(invalid="ignore"):
            dates = values.astype(f"datetime64[{unit}]").astype(str)
        return text_column(None if date == "NaT" else date for date in dates)
    # R's NA is a NaN that signals, at which NumPy would warn.
    return np.where(np.isnan(values), np.nan, values)


def shape(value: RObject) -> list[int]:
    """Give at most three sides, which tell a matrix from an array."""
    sides = attribute(value, "dim")
    if sides is None or sides.info.type not in _NUMERIC:
        return []
    return [int(size) for size in np.nan_to_num(numbers(sides)[:3])]


def _dimension_names(matrix: RObject, axis: int) -> list[str | None]:
    names = attribute(matrix, "dimnames")
    has_both = names is not None and names.info.type is Type.VEC and len(names.value) == 2
    return strings(names.value[axis]) if names and has_both else []
