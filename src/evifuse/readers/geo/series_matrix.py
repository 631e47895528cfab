"""A series matrix: rows that describe the samples, then one table of values."""

import re
from collections.abc import Iterable

from evifuse.messages import InputError
from evifuse.readers.geo.series import Series, sample_from, supplements_in
from evifuse.readers.geo.soft import Entity, Lines, cells_of, cut_off, has_rows, marked_table

_FIELD = re.compile(r'\s*"?!((?:series|sample)_[^\t"\s]*)"?[^\S\t]*\t?', re.IGNORECASE)


def describe(text: Iterable[str], source: str) -> Series:
    rows, table = split_at_table(text, source)
    by_name = dict(rows)
    accessions = [cell for cell in cells_of(by_name.get("sample_geo_accession", "")) if cell]
    if not accessions or len(set(accessions)) < len(accessions):
        raise InputError(
            f"{source} has no row !Sample_geo_accession that names each sample once",
            "use the series matrix as GEO gives it",
        )
    samples = [Entity("sample", name) for name in accessions]
    for name, row in rows:
        if name.startswith("sample_"):
            cells = _one_for_each(row, len(accessions))
            if cells is None and name.startswith(("sample_char", "sample_title", "sample_source")):
                raise InputError(
                    f"a row !{name.capitalize()} of {source} does not have one cell for each "
                    f"of the {len(accessions)} samples",
                    "use the series matrix as GEO gives it",
                )
            for sample, cell in zip(samples, cells or (), strict=False):
                sample.fields.setdefault(name.removeprefix("sample_"), []).append(cell)
    return Series(
        accession=cells_of(by_name.get("series_geo_accession", ""))[0].upper(),
        samples={sample.name: sample_from(sample) for sample in samples},
        has_values=has_rows(table),
        supplements=supplements_in(
            (name, cells_of(row)) for name, row in rows if name.startswith("series_")
        ),
    )


def split_at_table(text: Iterable[str], source: str) -> tuple[list[tuple[str, str]], Lines]:
    """Give the name and the text of each row above the table, and the table's lines."""
    lines = enumerate(text, 1)
    rows: list[tuple[str, str]] = []
    for _, raw in lines:
        line = raw.rstrip("\n")
        if match := _FIELD.match(line):
            if match[1].lower().startswith("series_matrix_table_begin"):
                return rows, marked_table(lines, source)
            rows.append((match[1].lower(), line[match.end() :]))
        elif rows and line.strip():
            # A carriage return inside a cell has broken the row.
            rows[-1] = rows[-1][0], f"{rows[-1][1]} {line}"
    raise cut_off(source, "it ends before its table")


def _one_for_each(row: str, samples: int) -> list[str] | None:
    """Split a row. GEO quotes each cell but escapes nothing, so cells may hold tabs and quotes."""
    for cells in (cells_of(row), [cell.strip('"\t ') for cell in row.split('"\t"')]):
        if len(cells) >= samples and not any(cells[samples:]):
            return cells[:samples]
    return None
