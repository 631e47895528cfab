"""Find the rows and columns of one comparison, in a file that may hold more than that."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np

from evifuse.config.published_settings import Settings
from evifuse.messages import InputError, Notes, as_in_config, counted, did_you_mean, quoted
from evifuse.readers.header import simplified
from evifuse.readers.table import Table
from evifuse.readers.wide_tables import Comparison, comparisons_in
from evifuse.studies.published.columns import named_columns
from evifuse.studies.published.id_columns import id_columns
from evifuse.studies.published.sections import direction_in, with_directions, without_headings

_CUFFDIFF_STATUSES = {"OK", "NOTEST", "LOWDATA", "HIDATA", "FAIL"}


def main_table(table: Table, named: Collection[object], notes: Notes) -> Table:
    """Give the rows and columns of the genes, without all else that a journal's sheet may hold."""
    return without_headings(_without_neighbours(table, named, notes), notes)


def _without_neighbours(table: Table, named: Collection[object], notes: Notes) -> Table:
    """Pick the genes' table from a sheet on which others stand beside it, past an empty column."""
    blocks = _blocks(table)
    if len(blocks) < 2:
        return table
    parts = [table.take_columns(block) for block in blocks]
    wanted = {str(name).casefold() for name in named}
    main = max(parts, key=lambda part: (_count_named(part, wanted), any(id_columns(part))))
    twins = [part for part in parts if part.names == main.names]
    if len(twins) == 2 and {_direction(twin) for twin in twins} == {"up", "down"}:
        notes.add("tables_joined", "joined the tables of up- and down-regulated genes")
        return _stacked(twins)
    # Twins may be other comparisons, and a part of the same height may be more of this table.
    kept = [part.names == main.names or len(_filled(part)) == len(_filled(main)) for part in parts]
    if all(kept):
        return table
    beside = [part.labels[0] for part, keep in zip(parts, kept, strict=True) if not keep]
    text = f"left out the separate table beside the genes, which begins {quoted(beside)}"
    notes.add("columns_skipped", text)
    columns = [at for block, keep in zip(blocks, kept, strict=True) if keep for at in block]
    return _filled(table.take_columns(columns))


def chosen_rows(table: Table, wanted: Mapping[str, object], notes: Notes) -> Table:
    """Keep the rows that have one of the given labels in each of the given columns."""
    total = len(table)
    for name, labels in wanted.items():
        column = table.find(name)
        found = list(dict.fromkeys(table.text(column)))
        kept: set[str] = set()
        for label in map(as_in_config, labels if isinstance(labels, list) else [labels]):
            alike = [cell for cell in found if cell == label] or [
                cell for cell in found if _spelling(cell) == _spelling(label)
            ]
            if not alike:
                raise InputError(
                    f"no row of {table.source} has {table.labels[column]} = '{label}'",
                    did_you_mean(label, found),
                    f"found: {quoted(found, limit=30)}",
                    "set `rows` to one of these",
                )
            kept.update(alike)
        table = table.take_rows(np.array([cell in kept for cell in table.text(column)], dtype=bool))
    if wanted:
        notes.add("subset", f"`rows` keeps {len(table):,} of the {total:,} rows")
    return table


def _spelling(label: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$", "", " ".join(label.casefold().split()))


def chosen_columns(table: Table, settings: Settings) -> tuple[Table, dict[str, int | None]]:
    """Keep one comparison of a wide table: that in `comparison`, or that of the named columns.

    Give with it the positions of the columns that the user named.
    """
    named = settings.get("columns", {})
    if "comparison" not in settings:
        chosen = named_columns(table, named)
        positions = {at for role, at in chosen.items() if at is not None and role != "gene"}
        every = comparisons_in(table) if positions else {}
        touched = [label for label, own in every.items() if not positions.isdisjoint(own)]
        if len(touched) != 1:
            return table, chosen
        table, kept = _one_comparison(table, every, touched[0])
        return table, {role: None if at is None else kept.index(at) for role, at in chosen.items()}
    every, wanted = comparisons_in(table), str(settings["comparison"])
    alike = [label for label in every if _spelling(label) == _spelling(wanted)]
    if not alike:
        raise InputError(
            f"the column names of {table.source} hold no comparison '{wanted}'",
            did_you_mean(wanted, every),
            f"found: {quoted(every, limit=30)}"
            if every
            else "a comparison that has rows of its own is chosen with `rows`",
        )
    table, _ = _one_comparison(table, every, wanted if wanted in alike else alike[0])
    return table, named_columns(table, named)


def _one_comparison(
    table: Table, every: dict[str, Comparison], label: str
) -> tuple[Table, list[int]]:
    own = every[label]
    others = {at for other in every.values() for at in other} - own.keys()
    kept = [at for at in range(len(table.names)) if at not in others]
    names = [own.get(at, name) for at, name in enumerate(table.names)]
    source = f"{table.source}, comparison '{label}'"
    return replace(table, names=names, source=source).take_columns(kept), kept


def without_untested_rows(table: Table, notes: Notes) -> Table:
    """Cuffdiff prints a p-value of 1 for the genes that it did not test."""
    for column, name in enumerate(table.names):
        if simplified(name) != "status":
            continue
        statuses = np.array([cell.upper() for cell in table.text(column)], dtype=object)
        if set(statuses) <= _CUFFDIFF_STATUSES and (untested := statuses != "OK").any():
            notes.add(
                "untested_rows",
                f"left out {counted(int(untested.sum()), 'row')} as not tested, with the status "
                f"{quoted(sorted(set(statuses[untested])))}",
            )
            return table.take_rows(~untested)
    return table


def _blocks(table: Table) -> list[list[int]]:
    def is_used(column: int) -> bool:
        return bool(table.names[column]) or any(table.text(column))

    return [list(block) for used, block in groupby(range(len(table.names)), is_used) if used]


def _count_named(part: Table, wanted: set[str]) -> int:
    return len(wanted & {name.casefold() for name in part.names})


def _filled(part: Table) -> Table:
    return part.take_rows((part.cells != "").any(axis=1))


def _direction(part: Table) -> str:
    return direction_in(" ".join(part.headings).strip())


def _stacked(twins: list[Table]) -> Table:
    """Put one below the other, with the direction that their headings give as a last column."""
    parts = [_filled(twin) for twin in twins]
    stacked = replace(
        parts[0],
        cells=np.vstack([part.cells for part in parts]),
        lines=np.concatenate([part.lines for part in parts]),
    )
    return with_directions(stacked, [_direction(part) for part in parts for _ in part.lines])
