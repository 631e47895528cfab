"""Tell GEO's three formats for a study apart by content, and read whichever it is."""

import re
from collections.abc import Collection
from itertools import chain, islice
from pathlib import Path
from typing import Literal

from evifuse.messages import InputError, Notes
from evifuse.readers import limits
from evifuse.readers.geo import dataset, family, series_matrix
from evifuse.readers.geo.series import Series
from evifuse.readers.geo.soft import entities, read_to_end
from evifuse.readers.matrix import Matrix, parse_matrix
from evifuse.readers.stored.formats import SIGNATURE_BYTES, is_stored
from evifuse.readers.text import open_text
from evifuse.readers.unpacking import is_workbook, open_bytes

Format = Literal["series matrix", "dataset", "family", "platform"]

_OPENINGS: dict[str, Format] = {
    r"!(series|sample)_\w+\"? *\t": "series matrix",
    r"\^dataset": "dataset",
    r"\^(series|sample)": "family",
    r"\^(platform|annotation)": "platform",
}
_OPENING_LINES = 40


def geo_format(path: Path) -> Format | None:
    with open_bytes(path, limits.STREAM_BYTES) as stream:
        if is_workbook(start := stream.peek(SIGNATURE_BYTES)) or is_stored(start):
            return None
    with open_text(path) as text:
        for line in islice(text, _OPENING_LINES):
            for opening, kind in _OPENINGS.items():
                if re.match(rf'\s*"?{opening}', line, re.IGNORECASE):
                    return kind
    return None


def read_series(path: Path, notes: Notes) -> Series:
    """Read what a series matrix, DataSet or family SOFT file says of its samples."""
    kind = geo_format(path)
    if kind is None or kind == "platform":
        raise InputError(
            f"{path.name} is not a GEO series matrix, DataSet or family SOFT file",
            "it describes a platform: give it as `platform`"
            if kind
            else "for a plain matrix use `kind: expression` or `kind: counts`",
        )
    reader = {"series matrix": series_matrix, "dataset": dataset, "family": family}[kind]
    with open_text(path, notes) as text:
        series: Series = reader.describe(text, path.name)
    return series


def read_values(path: Path, samples: Collection[str], notes: Notes) -> Matrix:
    """Read the values of those samples that have any. The matrix may hold others too."""
    kind = geo_format(path)
    with open_text(path) as text:
        if kind == "family":
            return family.values(text, path.name, samples)
        if kind == "dataset":
            table = dataset.value_table(text, path.name)
        else:
            table = series_matrix.split_at_table(text, path.name)[1]
        number, header = next(table, (1, ""))
        lines = chain([header], (line for _, line in table))
        matrix = parse_matrix(lines, path.name, notes, first_line=number)
        read_to_end(text)
    return matrix


def check_whole(path: Path) -> None:
    """Refuse a file that is not GEO's, or that ends too early."""
    kind = geo_format(path)
    if kind is None:
        raise InputError(f"{path.name} is not a GEO file")
    with open_text(path) as text:
        if kind == "family":
            family.describe(text, path.name)
        elif kind == "series matrix":
            read_to_end(series_matrix.split_at_table(text, path.name)[1])
        elif not [entity for entity in entities(text, path.name) if entity.table]:
            raise InputError(f"{path.name} has no table")
