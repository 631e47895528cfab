"""Refuse a file in which several comparisons stand one below the other."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from evifuse.arrays import IntArray
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.cells import is_missing
from evifuse.readers.column_names import is_comparison, is_part_of_a_gene
from evifuse.readers.table import Table
from evifuse.studies.gene_groups import copies
from evifuse.studies.published.column_contents import is_numeric, seen
from evifuse.studies.published.columns import Columns

_VERSUS = re.compile(r"(?i).[_ .-](vs|v|versus)[_ .-]+.|[a-z\d]vs[a-z\d]")
_OUTCOME = re.compile(r"(?i)(?<![a-z])(up|down|no.change)(.?regulated)?(?![a-z])")
_MOST_LEVELS = 150
_FEWEST_MEETINGS = 4


class StackedError(InputError):
    """Names the column that tells the comparisons apart, and its labels."""

    def __init__(self, source: str, column: str, labels: list[str]) -> None:
        super().__init__(
            f"{source} holds several comparisons, told apart by '{column}'",
            f"found: {quoted(labels, limit=30)}",
            f"pick one, as in `rows: {{{column}: {labels[0]}}}`; if they are probes of one "
            "comparison, list them all there",
        )
        self.column, self.labels = column, labels


def check_one_comparison(
    table: Table, columns: Columns, chosen: Collection[int], notes: Notes
) -> None:
    """`chosen` are the columns in `rows`: whoever names several of their labels means it."""
    genes = _genes(table, columns)
    tests = _distinct_tests(table, columns, genes)
    for column, labels in _stacked_columns(table, columns, genes, tests):
        if column not in chosen:
            raise StackedError(table.source, table.labels[column], labels)
    joined = any(len(set(table.text(at))) > 1 for at in chosen)
    if not joined and (row := _second_block(table, genes[tests], tests)) is not None:
        raise InputError(
            f"{table.source} seems to hold several comparisons: its genes begin again "
            f"({table.where(table.lines[row])})",
            "add a column that names each row's comparison, and pick one with `rows`; if they are "
            "probes of one comparison, sort the rows by gene",
        )
    if not joined and (rows := _rows_of_every_gene(table, genes[tests])):
        notes.warn(
            "stacked_comparisons",
            f"nearly every gene has {rows} rows, which were merged as its probes; if they are "
            "several comparisons, add a column that names them, and pick one with `rows`",
        )


def _stacked_columns(
    table: Table, columns: Columns, genes: IntArray, tests: IntArray
) -> Iterator[tuple[int, list[str]]]:
    for column in _label_columns(table, columns):
        codes, labels = pd.factorize(table.text(column))
        if not 1 < len(labels) <= _MOST_LEVELS:
            continue
        name = table.names[column]
        if (
            (is_comparison(name) and _pairs(genes, codes) > 1.05 * len(np.unique(genes)))
            or _name_comparisons(list(labels))
            or (not is_part_of_a_gene(name) and _keeps_apart(genes[tests], codes[tests]))
        ):
            yield column, list(labels)


def _name_comparisons(labels: list[str]) -> bool:
    """Partek's "T up vs N" and "T down vs N" are the outcomes of one."""
    return all(map(_VERSUS.search, labels)) and len({_OUTCOME.sub("", own) for own in labels}) > 1


def _genes(table: Table, columns: Columns) -> IntArray:
    """Number the genes. Rows without an id are each a gene of their own."""
    codes, ids = pd.factorize(table.text(columns.gene))
    if len(ids) == len(codes):
        return codes
    repeated = np.flatnonzero(np.bincount(codes) > 1).tolist()
    lost = np.isin(codes, [code for code in repeated if is_missing(ids[code])])
    return np.where(lost, len(ids) + np.arange(len(codes)), codes)


def _distinct_tests(table: Table, columns: Columns, genes: IntArray) -> IntArray:
    """Joining annotation to a table repeats its rows, which are still one test."""
    results = [at for at in (columns.p, columns.q, columns.effect) if at is not None]
    rows = np.arange(len(table))
    repeated = rows[np.bincount(genes)[genes] > 1]
    if not results or not len(repeated):
        return rows
    cells = table.cells[repeated]
    return np.delete(rows, repeated[copies(*(cells[:, at] for at in (columns.gene, *results)))])


def _label_columns(table: Table, columns: Columns) -> list[int]:
    taken = set(columns.roles().values())
    return [
        at
        for at, name in enumerate(table.names)
        if at not in taken
        and (is_comparison(name) or len(set(cells := seen(table, at))) <= max(len(cells) / 2, 2))
    ]


def _pairs(genes: IntArray, labels: IntArray) -> int:
    return len(np.unique(genes * (labels.max(initial=0) + 1) + labels))


def _keeps_apart(genes: IntArray, labels: IntArray) -> bool:
    """Tell whether a gene's rows have different labels far more often than chance would give.

    The probes of one gene agree in their annotation and results at least as often as any two rows.
    """
    sizes, genes_of_size = np.unique(np.bincount(genes), return_counts=True)
    shares = np.bincount(labels) / len(labels)
    levels = np.count_nonzero(shares)
    if levels < 2 or sizes[-1] < 2:
        return False
    most = np.minimum(sizes, levels) @ genes_of_size
    by_chance = (1 - (1 - shares) ** sizes[:, np.newaxis]).sum(axis=1) @ genes_of_size
    found = _pairs(genes, labels)
    if found == levels * genes_of_size[sizes > 0].sum() and found >= 2 * levels:
        return True
    return bool(most - by_chance >= _FEWEST_MEETINGS and most - found < 0.2 * (most - by_chance))


def _second_block(table: Table, genes: IntArray, tests: IntArray) -> int | None:
    """Find where the genes start over, in a file whose comparisons have no labels."""
    again = np.flatnonzero(pd.Index(genes).duplicated())
    if len(again) < 10:
        return None
    # Headings, or a repeated header, between the rows.
    breaks = sorted(row.line for row in table.skipped)
    if _keeps_apart(genes, np.searchsorted(breaks, table.lines[tests])):
        return int(tests[again[0]])
    distinct = len(genes) - len(again)
    start = int(again[len(again) // 10])
    is_restart = len(again) > 0.7 * distinct and len(np.unique(genes[:start])) > 0.95 * distinct
    parts = any(map(is_part_of_a_gene, table.names))
    return int(tests[again[0]]) if is_restart and not parts else None


def _rows_of_every_gene(table: Table, genes: IntArray) -> int | None:
    """Give the number of rows that all genes have alike, unless some id tells the rows apart."""
    sizes = np.bincount(genes)
    sizes = sizes[sizes > 0]
    if len(sizes) < 20 or (usual := int(np.median(sizes))) < 2 or np.mean(sizes == usual) < 0.9:
        return None
    has_ids = any(
        is_part_of_a_gene(name)
        or (not is_numeric(table, at) and len(set(table.text(at))) == len(table))
        for at, name in enumerate(table.names)
    )
    return None if has_ids else usual
