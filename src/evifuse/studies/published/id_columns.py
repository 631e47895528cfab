"""Find the column of a table or list that names the genes."""

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.cells import is_number
from evifuse.readers.column_names import ID_NAMES
from evifuse.readers.id_choice import GENES, IdColumn, best_ids, warn_of_doubts
from evifuse.readers.matrix_columns import counts_up
from evifuse.readers.table import Table
from evifuse.studies.published.column_contents import ambiguous, holds_directions, is_numeric


def id_columns(table: Table) -> list[list[int]]:
    """Give the columns headed as ids, in tiers from the best kind of name to the worst."""
    return _tiers(table, _columns(table))


def find_gene_column(table: Table, notes: Notes) -> int:
    columns = _columns(table)
    tiers = _tiers(table, columns)
    named = [columns[at] for tier in tiers for at in tier]
    words = _columns_of_words(table, columns)
    first = named or _only_varied(table, columns, words)
    others = [own for own in words if own not in first and own.shows_genes and own.content == GENES]
    # Among columns without a telling name, only one that stands alone is taken for the genes.
    if not first and len(others) != 1 and all(own.content == GENES for own in words):
        others = []
    if not (candidates := first + sorted(others, key=lambda own: own.preference)):
        raise InputError(
            f"cannot tell which column of {table.source} holds the gene ids",
            f"found: {quoted(table.labels, limit=30)}",
            "name it with `columns: {gene: ...}`; a plain list has one gene a line",
        )
    (chosen, *as_good), flaw = best_ids(candidates)
    differing = [own for own in as_good if own in named and (own.cells != chosen.cells).any()]
    if tied := [own for own in differing if own.tier == chosen.tier]:
        raise ambiguous(table, "gene", list(map(columns.index, [chosen, *tied])))
    numeric = (is_numeric(table, at) for at in range(len(columns)))
    if table.has_header and not named and not any(numeric):
        notes.warn(
            "header_assumed",
            f"the first row of {table.source}, which begins {chosen.name!r}, was taken "
            "as the header; if that is a gene, add a header with `gene` above the ids",
        )
    if flaw or differing:
        why = f"since {flaw}" if flaw else f"not {quoted(own.label for own in differing)}"
        notes.add(
            "gene_column",
            f"genes are named by the column '{chosen.label}', {why}; "
            "`columns: {gene: ...}` chooses another",
        )
    warn_of_doubts(chosen, candidates, table.source, notes)
    return columns.index(chosen)


def _columns(table: Table) -> list[IdColumn]:
    named = zip(table.labels, table.names, table.cells.T, strict=True)
    return [IdColumn(label, name, cells) for label, name, cells in named]


def _tiers(table: Table, columns: list[IdColumn]) -> list[list[int]]:
    places = range(len(columns))
    tiers = [[at for at in places if columns[at].tier == tier] for tier in range(len(ID_NAMES))]
    if not tiers[-1] and not table.names[0]:
        tiers[-1] = [0]
    tiers[-1] = [at for at in tiers[-1] if not _numbers_the_rows(table, columns, at)]
    plausible = [[at for at in tier if columns[at].could_hold_ids] for tier in tiers]
    if any(plausible) or _only_varied(table, columns, _columns_of_words(table, columns)):
        return plausible
    return [*([at for at in tier if columns[at].glimpse] for tier in tiers[:-1]), []]


def _numbers_the_rows(table: Table, columns: list[IdColumn], at: int) -> bool:
    cells = table.text(at)
    if len(columns) == 1 or not len(cells) or not all(map(str.isdecimal, cells)):
        return False
    # Rows keep their numbers when they are sorted or filtered, so ids in words go first.
    words = _only_varied(table, columns, _columns_of_words(table, columns))
    return counts_up(sorted(cells, key=float)) or bool(words)


def _columns_of_words(table: Table, columns: list[IdColumn]) -> list[IdColumn]:
    glimpse = table.cells[:: max(len(table) // 3, 1)].T.tolist()
    return [
        own
        for at, own in enumerate(columns)
        if not all(map(is_number, glimpse[at]))
        and not is_numeric(table, at)
        and own.could_hold_ids
        and not holds_directions(table, at)
    ]


def _only_varied(table: Table, columns: list[IdColumn], words: list[IdColumn]) -> list[IdColumn]:
    if len(table.names) == 1 and columns[0].could_hold_ids:
        return columns
    varied = [own for own in words if 2 * len(set(own.glimpse)) > len(own.glimpse)]
    return varied if len(varied) == 1 else []
