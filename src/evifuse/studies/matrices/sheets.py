"""Find a matrix's sample sheet, whether it is a table, an object of an R file or a GEO record."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.geo.formats import geo_format, read_series
from evifuse.readers.sample_sheet import (
    Needed,
    read_sample_sheet,
    unlinked,
)
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.table import read_header
from evifuse.studies.matrices.geo_links import link_columns


def sample_sheet_of(
    path: Path | None,
    samples: list[str],
    notes: Notes,
    part: str | None = None,
    beside: str | None = None,
    needed: Needed = lambda _: None,
) -> pd.DataFrame:
    """`part` is the sheet or object that describes the samples, and `beside` that of the matrix."""
    if path is None:
        return pd.DataFrame(index=samples)
    if geo_format(path):
        return _geo_sample_sheet(path, samples, needed, notes)
    if part is None and (part := _sheet_object(path, samples, beside)):
        notes.add("data_chosen", f"the sample sheet is the object '{part}' of {path.name}")
    return read_sample_sheet(path, samples, notes, sheet=part, needed=needed)


def _geo_sample_sheet(path: Path, samples: list[str], needed: Needed, notes: Notes) -> pd.DataFrame:
    """NCBI's counts name the samples by accession, and submitters' by title or description."""
    series = read_series(path, notes)
    links = link_columns(series, samples, "the matrix")
    sheet = series.sample_sheet().rename_axis("geo_accession").reset_index()
    if not links.samples:
        raise unlinked(path.name, samples, list(sheet.get("title", sheet["geo_accession"])))
    if links.field != "geo_accession":
        notes.add("sample_names_matched", str(links))
    columns = {name: column for column, name in links.samples.items()}
    names = [columns.get(name, name) for name in series.samples]
    sheet = sheet.set_axis(names)
    absent = sorted(set(names) - set(samples))
    if lacking := sorted(set(needed(sheet) or ()) - set(samples)):
        text = f"the matrix lacks samples of {path.name}: {quoted(lacking, 4)}"
        notes.warn("samples_not_in_matrix", f"{text}; `exclude` can leave them out", absent)
    elif absent:
        text = f"the matrix lacks {quoted(absent, 4)} of {path.name}, which no group needs"
        notes.add("samples_left_out", text, absent)
    if undescribed := sorted(set(samples) - set(names)):
        text = f"left out columns that {path.name} does not name: {quoted(undescribed, 4)}"
        notes.warn("samples_not_in_sheet", text, undescribed)
    return sheet.loc[[name for name in names if name in links.samples]]


def _sheet_object(path: Path, samples: Collection[str], matrix: str | None) -> str | None:
    """Find among the tables of an R file the one that lists these samples, if only one does.

    Studies name their samples alike, so those in the list of the object `matrix` go first.
    """
    tables = r_tables(path) or []
    if len(tables) < 2:
        return None
    own = [name for name in tables if f"/{name}".endswith(f"/{matrix}".replace("$", "/"))]
    lists = {name.rpartition("/")[0] for name in own}
    beside = [name for name in tables if name.rpartition("/")[0] in lists]
    found = [name for name in beside or tables if _lists_samples(path, name, set(samples))]
    return found[0] if len(found) == 1 else None


def _lists_samples(path: Path, name: str, samples: set[str]) -> bool:
    try:
        table = read_header(path, Notes(), sheet=name)
    except InputError:
        return False
    return any(2 * len(samples.intersection(column)) > len(table) for column in table.cells.T)
