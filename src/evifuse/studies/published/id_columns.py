"""Find the column that names the genes."""

import re

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.cells import is_number
from evifuse.readers.column_names import ID_NAMES
from evifuse.readers.header import simplified
from evifuse.readers.id_kinds import ENSEMBL_GENE, PROBE, SYMBOL, TRANSCRIPT, is_varied, mostly
from evifuse.readers.matrix_columns import counts_up
from evifuse.readers.table import Table
from evifuse.studies.published.column_contents import (
    ambiguous,
    holds_directions,
    is_numeric,
    seen,
    some,
)

_PART = re.compile(f"{TRANSCRIPT.pattern}|{PROBE.pattern}")
_COLUMNS_SEEN = 30


def id_columns(table: Table) -> list[list[int]]:
    """Give the columns that may hold gene ids, in tiers from the best kind of name to the worst."""
    names = list(map(simplified, table.names))
    tiers = [[at for at, name in enumerate(names) if kind.fullmatch(name)] for kind in ID_NAMES]
    if not tiers[-1] and not table.names[0]:
        tiers[-1] = [0]
    tiers[-1] = [at for at in tiers[-1] if not _numbers_the_rows(table, at)]
    plausible = [[at for at in tier if _could_hold_ids(table, at)] for tier in tiers]
    named = (at for tier in plausible[:-1] for at in tier)
    if all(_holds(table, at, _PART) for at in named) and (beside := genes_beside_parts(table)):
        return [beside, *plausible]
    if any(plausible) or _only_column_of_words(table):
        return plausible
    return [*([at for at in tier if seen(table, at)] for tier in tiers[:-1]), []]


def find_gene_column(table: Table, notes: Notes) -> int:
    named = [tier for tier in id_columns(table) if tier]
    tiers = named or [_only_column_of_words(table)]
    best = tiers[0]
    if not best:
        raise InputError(
            f"cannot tell which column of {table.source} holds the gene ids",
            f"found: {quoted(table.labels, limit=30)}",
            "name it with `columns: {gene: ...}`; a plain list has one gene a line",
        )
    if len(best) > 1:
        best = [at for at in best if not _is_one_word(table, at)] or best
    if any((table.text(at) != table.text(best[0])).any() for at in best[1:]):
        raise ambiguous(table, "gene", best)
    if table.has_header and not named and not _has_numbers(table):
        notes.warn(
            "header_assumed",
            f"the first row of {table.source}, which begins {table.names[best[0]]!r}, was taken "
            "as the header; if that is a gene, add a header with `gene` above the ids",
        )
    others = [
        table.labels[at]
        for tier in tiers[1:]
        for at in tier
        if (table.text(at) != table.text(best[0])).any()
    ]
    if others:
        notes.add(
            "gene_column",
            f"genes are named by the column '{table.labels[best[0]]}', not {quoted(others)}; "
            "`columns: {gene: ...}` chooses another",
        )
    return best[0]


def _is_one_word(table: Table, column: int) -> bool:
    """Ballgown's `feature` says "gene" in every row."""
    cells = seen(table, column)
    return len(cells) > 2 and len(set(cells)) == 1


def _has_numbers(table: Table) -> bool:
    return any(is_numeric(table, at) for at in range(len(table.names)))


def _could_hold_ids(table: Table, column: int) -> bool:
    cells = some(seen(table, column))
    descriptions = sum(" " in cell and "///" not in cell for cell in cells)
    fractions = sum(is_number(cell) and not cell.removesuffix(".0").isdecimal() for cell in cells)
    return not len(table) or (bool(cells) and descriptions + fractions <= len(cells) / 2)


def _numbers_the_rows(table: Table, column: int) -> bool:
    cells = table.text(column)
    if len(table.names) == 1 or not len(cells) or not all(cell.isdecimal() for cell in cells):
        return False
    # Rows keep their numbers when they are sorted or filtered, so ids in words go first.
    return counts_up(sorted(cells, key=float)) or bool(_only_column_of_words(table))


def _only_column_of_words(table: Table) -> list[int]:
    words = [
        at
        for at in range(len(table.names))
        if not is_numeric(table, at)
        and _could_hold_ids(table, at)
        and len(set(cells := seen(table, at))) > len(cells) / 2
        and not holds_directions(table, at)
    ]
    if len(table.names) == 1 and _could_hold_ids(table, 0):
        return [0]
    return words if len(words) == 1 else []


def genes_beside_parts(table: Table) -> list[int]:
    """Where the rows are transcripts or probes, find their genes' column, whatever its name."""
    glimpse = table.cells[:: max(len(table) // 3, 1), :_COLUMNS_SEEN].T.tolist()
    words = [at for at, cells in enumerate(glimpse) if not all(map(is_number, cells))]
    others = [at for at in words if not _holds(table, at, _PART)]
    if len(others) == len(words):
        return []
    varied = [at for at in others if is_varied(seen(table, at)) and not holds_directions(table, at)]
    kinds = (SYMBOL, ENSEMBL_GENE)
    return [at for kind in kinds for at in varied if _holds(table, at, kind)][:1]


def _holds(table: Table, column: int, kind: re.Pattern[str]) -> bool:
    return mostly(kind, some(seen(table, column)))
