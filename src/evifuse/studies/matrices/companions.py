"""What an R file holds beside a matrix: its sample sheet, and the gene of each row."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from evifuse.arrays import TextArray
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.cells import to_ids
from evifuse.readers.stored.formats import r_tables
from evifuse.readers.table import read_header, read_table
from evifuse.studies.published.id_columns import find_gene_column

_SEVERAL = re.compile(r"//|[,;]")


def sheet_object(path: Path, samples: Collection[str], matrix: str | None) -> str | None:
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


def genes_beside(ids: TextArray, path: Path, name: str, notes: Notes) -> TextArray:
    """Give each row's gene from a vector or a data frame: by the rows' ids, or else in order."""
    table = read_table(path, notes, sheet=name)
    columns = range(len(table.names))
    shared = [len(set(ids).intersection(table.text(at))) for at in columns]
    key = int(np.argmax(shared)) if len(columns) > 1 and 2 * max(shared) > len(set(ids)) else None
    others = table.take_columns([at for at in columns if at != key])
    gene_at = 0 if len(others.names) == 1 else find_gene_column(others, notes)
    genes = to_ids(others.text(gene_at))
    if key is not None and list(table.text(key)) != list(ids):
        by_id: dict[str, set[str]] = {}
        for row_id, gene in zip(table.text(key), genes, strict=True):
            by_id.setdefault(row_id, set()).add(gene)
        genes = np.array([",".join(by_id.get(row_id, {""}) - {""}) for row_id in ids], dtype=object)
    elif len(genes) != len(ids) or (key is None and not table.names[0]):
        raise InputError(
            f"{table.source} does not match the {counted(len(ids), 'row')} of the matrix",
            f"it has {len(table):,}, beginning {quoted(table.cells[:1].ravel(), 3)}; the matrix "
            f"begins {quoted(ids[:1])}",
            "`genes_object` needs the matrix's row names, or one gene for each row in order",
        )
    several = np.array([_SEVERAL.search(gene) is not None for gene in genes], dtype=bool)
    notes.add(
        "gene_column",
        f"the genes are those of {table.source}"
        + f"; left out {counted(int(several.sum()), 'row')} of several genes" * bool(several.any()),
    )
    return np.where(several, "", genes).astype(object)
