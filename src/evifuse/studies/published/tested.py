"""Read the file that says which genes a list's study tested."""

from dataclasses import replace

import numpy as np

from evifuse.arrays import TextArray
from evifuse.messages import InputError, Notes, concerning, quoted
from evifuse.readers.cells import is_missing, to_ids
from evifuse.readers.table import Table, read_table
from evifuse.studies.context import StudyContext
from evifuse.studies.published.columns import candidates
from evifuse.studies.published.comparisons import without_untested_rows
from evifuse.studies.published.id_columns import id_columns


def read_tested(location: str, listed_ids: TextArray, context: StudyContext) -> TextArray:
    """Give the gene of each test, so that a gene with several probes is there several times."""
    notes = Notes()
    with concerning("`tested`"):
        table = without_untested_rows(read_table(context.sources.local(location), notes), notes)
        p_columns = candidates(table, "p")
        if len(p_columns) == 1 and not candidates(table, "significant"):
            has_p = [not is_missing(cell) for cell in table.text(p_columns[0])]
            table = table.take_rows(np.array(has_p, dtype=bool))
        ids = to_ids(table.text(_column_like(table, listed_ids)))
        genes = context.gene_ids.resolve(ids, notes)
        if not any(genes):
            raise InputError(f"{table.source} holds no genes", "list every tested gene, one a line")
    context.notes.extend(replace(note, text=f"in `tested`: {note.text}") for note in notes)
    return np.compress(genes != "", genes)


def _column_like(table: Table, listed_ids: TextArray) -> int:
    """Choose the column that holds most of the listed ids; failing that, the best named."""
    listed = {gene.casefold() for gene in listed_ids} - {""}

    def shared(column: int) -> int:
        return len(listed.intersection(map(str.casefold, table.text(column))))

    named = [column for tier in id_columns(table) for column in tier]
    column = max([*named, *range(min(len(table.names), 3))], key=shared)
    if not named and not shared(column) and len(table.names) > 1:
        raise InputError(
            f"cannot tell which column of {table.source} holds the gene ids",
            f"found: {quoted(table.labels, limit=30)}",
            "head that column `gene`, or give a file with one gene a line",
        )
    return column
