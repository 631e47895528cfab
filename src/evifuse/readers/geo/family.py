"""A family SOFT file: a series, its platforms, and each sample with a table of its own."""

from collections.abc import Collection, Iterable

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import InputError, quoted
from evifuse.readers.cells import decimal_mark, to_numbers
from evifuse.readers.geo.series import Series, sample_from, supplements_in
from evifuse.readers.geo.soft import Lines, cells_of, cut_off, entities, has_rows
from evifuse.readers.matrix import Matrix


def describe(text: Iterable[str], source: str) -> Series:
    accession, announced, has_values = "", [], False
    samples, platform_tables, supplements = {}, set(), tuple[str, ...]()
    for entity in entities(text, source):
        filled = entity.table is not None and has_rows(entity.table)
        if entity.kind == "series":
            accession, announced = entity.name.upper(), entity.fields.get("sample_id", [])
            supplements = supplements_in(entity.fields.items())
        elif entity.kind == "platform" and filled:
            platform_tables.add(entity.name.upper())
        elif entity.kind == "sample":
            samples[entity.name] = sample_from(entity)
            has_values |= filled
    if absent := [name for name in announced if name not in samples]:
        raise cut_off(source, f"it announces samples that it lacks: {quoted(absent, 3)}")
    if not samples:
        raise cut_off(source, "it ends before its samples")
    return Series(
        accession=accession,
        samples=samples,
        has_values=has_values,
        platform_tables=frozenset(platform_tables),
        supplements=supplements,
    )


def values(text: Iterable[str], source: str, wanted: Collection[str]) -> Matrix:
    """Join the tables of the wanted samples by id, for their rows need not be in one order."""
    row_of: dict[str, int] = {}
    columns = {}
    ids: list[str] = []
    rows = np.arange(0)
    for entity in entities(text, source):
        if entity.kind == "sample" and entity.name in wanted and entity.table:
            own_ids, numbers = _sample_table(entity.table, entity.name, source)
            if own_ids != ids:
                ids = own_ids
                if len(set(ids)) < len(ids):
                    raise InputError(f"the table of {entity.name} in {source} repeats an id")
                rows = np.array([row_of.setdefault(probe, len(row_of)) for probe in ids], np.int64)
            if ids:
                columns[entity.name] = rows, numbers
    matrix = np.full((len(row_of), len(columns)), np.nan)
    for column, (rows, numbers) in enumerate(columns.values()):
        matrix[rows, column] = numbers
    return Matrix(np.array(list(row_of), dtype=object), list(columns), matrix)


def _sample_table(table: Lines, sample: str, source: str) -> tuple[list[str], FloatArray]:
    header = [name.upper() for name in cells_of(next(table, (0, ""))[1])]
    if not {"ID_REF", "VALUE"}.issubset(header):
        raise InputError(
            f"the table of {sample} in {source} lacks the column ID_REF or VALUE",
            f"found: {quoted(header)}",
        )
    id_at, value_at = header.index("ID_REF"), header.index("VALUE")
    padding = "\t" * max(id_at, value_at)
    rows = [(number, (line + padding).split("\t")) for number, line in table if line.strip()]
    cells = [row[value_at].strip() for _, row in rows]
    numbers = to_numbers(
        cells, lambda at: f"{source}, line {rows[at][0]}", decimal_mark(cells[:99])
    )
    numbers[np.isinf(numbers)] = np.nan
    return [row[id_at].strip() for _, row in rows], numbers
