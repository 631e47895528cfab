"""The format of every result table: tab-separated UTF-8, NA for missing, 12 significant digits."""

import math
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evifuse.arrays import FloatArray, TextArray
from evifuse.atomic import replacing
from evifuse.numerics.tails import mantissa_and_exponent
from evifuse.outdir.digits import MISSING, Fields, number_fields, squeezed, text_fields
from evifuse.readers.formulas import as_text

_SMALLEST_LOG = math.log(1e-300)
_ROWS_AT_ONCE = 2_000
_CELLS_AT_ONCE = 200_000
_LONGEST_WHOLE_NUMBER = 10**12


def probability_text(log_p: FloatArray) -> TextArray:
    """Write out probabilities from their logarithms, also those too small for a float: 1e-420."""
    texts = np.array(_number_texts(np.exp(log_p)), dtype=object)
    for row in np.flatnonzero((log_p < _SMALLEST_LOG) & np.isfinite(log_p)):
        mantissa, exponent = mantissa_and_exponent(log_p[row], decimals=10)
        texts[row] = f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"
    return texts


def probability_column(log_p: FloatArray) -> NDArray[Any]:
    """Give a column that is written as `probability_text` is: of floats, if all fit into one."""
    fit = not ((log_p < _SMALLEST_LOG) & np.isfinite(log_p)).any()
    return np.exp(log_p) if fit else probability_text(log_p)


def write_tsv(path: Path, frame: pd.DataFrame) -> None:
    write_tsv_blocks(path, [frame])


def write_tsv_blocks(path: Path, blocks: Iterable[pd.DataFrame]) -> None:
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        for number, frame in enumerate(blocks):
            print_tsv(stream, frame, header=number == 0)


def print_tsv(stream: TextIO, frame: pd.DataFrame, *, header: bool = True) -> None:
    """Write the columns, without the index. Truth values become 1 and 0."""
    if header:
        stream.write("\t".join(_text_cells(list(frame.columns))) + "\n")
    columns = [column.to_numpy() for _, column in frame.items()]
    runs = [(numeric, list(own)) for numeric, own in groupby(columns, _is_numeric)]
    step = min(_CELLS_AT_ONCE // max(len(columns), 1) + 1, _ROWS_AT_ONCE)
    for start in range(0, len(frame) if columns else 0, step):
        parts = [_fields([c[start : start + step] for c in own], numeric) for numeric, own in runs]
        lines = np.hstack(parts)
        lines[:, -1] = ord("\n")
        stream.write(squeezed(lines).decode())


def _is_numeric(column: NDArray[Any]) -> bool:
    if column.dtype.kind in "iu":
        return bool(np.abs(column).max(initial=0) < _LONGEST_WHOLE_NUMBER)
    return column.dtype.kind in "fb"


def _fields(columns: list[NDArray[Any]], numeric: bool) -> Fields:
    """Give each row's cells of neighbouring columns, with a tab after each."""
    if numeric:
        numbers = number_fields(np.array(columns, dtype=float).T)
        numbers[..., -1] = ord("\t")
        return numbers.reshape(len(numbers), -1)
    texts = [text_fields(_text_cells(column.tolist())) for column in columns]
    for fields in texts:
        fields[:, -1] = ord("\t")
    return np.hstack(texts)


def _number_texts(values: FloatArray) -> list[str]:
    fields = number_fields(values)
    fields[:, -1] = ord("\n")
    return squeezed(fields).decode().splitlines()


def _text_cells(values: list[Any]) -> list[str]:
    try:
        whole = "".join(values)
    except TypeError:
        return _text_cells([own if isinstance(own, str) else _other_cell(own) for own in values])
    texts = as_text(values)
    if not _needs_quotes(whole):
        return texts
    return ['"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text for text in texts]


def _other_cell(value: Any) -> str:
    if pd.isna(value) is True:
        return MISSING
    is_number = isinstance(value, bool | float)
    return _number_texts(np.array([value], dtype=float))[0] if is_number else str(value)


def _needs_quotes(text: str) -> bool:
    return any(character in text for character in '\t\r\n"')
