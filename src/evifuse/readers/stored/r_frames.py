"""Turn one of R's data frames, matrices or vectors into columns."""

import numpy as np
from rdata.parser import RObject
from rdata.parser import RObjectType as Type

from evifuse.readers import limits
from evifuse.readers.stored.frames import Column, Frame, text_column
from evifuse.readers.stored.r_values import UnreadableError, attribute, classes, numbers, strings

_NUMERIC = (Type.LGL, Type.INT, Type.REAL)
_ATOMIC = (*_NUMERIC, Type.STR)
_TIME_UNITS = {"Date": "D", "POSIXct": "s"}

Named = list[tuple[str, Column]]


def is_data_frame(value: RObject) -> bool:
    return value.info.type is Type.VEC and "data.frame" in classes(value)


def is_matrix(value: RObject) -> bool:
    return value.info.type in _ATOMIC and len(_shape(value)) == 2


def is_vector(value: RObject) -> bool:
    return value.info.type in _ATOMIC and len(_shape(value)) < 2


def lacks_row_names(value: RObject) -> bool:
    return is_matrix(value) and not _dimension_names(value, 0)


def to_frame(value: RObject, source: str) -> Frame:
    if is_data_frame(value):
        columns = _row_names(value) + _columns(value, "")
    elif is_matrix(value):
        # Without row names, the first sample's counts would pass for the ids.
        rows = _dimension_names(value, 0) or range(
            1, len(value.value) // max(_shape(value)[1], 1) + 1
        )
        columns = [("", text_column(rows)), *_columns(value, "")]
    else:
        names = strings(attribute(value, "names"))
        is_text = value.info.type is Type.STR or "factor" in classes(value)
        columns = [("", text_column(names))] if names else []
        columns += _columns(value, "name" if is_text or not names else "value")
    if len({len(column) for _, column in columns}) > 1:
        raise UnreadableError("its columns differ in length")
    return Frame(source, [name for name, _ in columns], [column for _, column in columns])


def _row_names(frame: RObject) -> Named:
    names = attribute(frame, "row.names")
    if names is None or not is_vector(names):
        return []
    # Rows that are merely numbered are stored as NA and their count.
    numbered = names.info.type in _NUMERIC and bool(np.isnan(numbers(names)[:1]).all())
    return [] if numbered else [("", _vector(names))]


def _columns(value: RObject, name: str) -> Named:
    """A column may itself be a matrix or a data frame, whose columns are named as R prints them."""

    def within(inner: str | None) -> str:
        return ".".join(filter(None, (name, inner)))

    if is_data_frame(value):
        names = strings(attribute(value, "names")) or [""] * len(value.value)
        parts = zip(value.value, map(within, names), strict=True)
        return [column for part, inner in parts for column in _columns(part, inner)]
    if is_matrix(value):
        rows, width = _shape(value)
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


def _shape(value: RObject) -> list[int]:
    """Give at most three sides, which tell a matrix from an array."""
    shape = attribute(value, "dim")
    if shape is None or shape.info.type not in _NUMERIC:
        return []
    return [int(size) for size in np.nan_to_num(numbers(shape)[:3])]


def _dimension_names(matrix: RObject, axis: int) -> list[str | None]:
    names = attribute(matrix, "dimnames")
    has_both = names is not None and names.info.type is Type.VEC and len(names.value) == 2
    return strings(names.value[axis]) if names and has_both else []
