"""Journals divide a table by headings, which are no genes but may tell the genes' direction."""

import re
from dataclasses import replace

import numpy as np

from evifuse.messages import Notes, counted, quoted
from evifuse.readers.table import Table
from evifuse.studies.published.columns import candidates

_DIRECTED = {
    "up": re.compile(r"(?i)\b(up.?regulated|over.?expressed|increased|up (in|genes)\b)|^up( \(|$)"),
    "down": re.compile(
        r"(?i)\b(down.?regulated|under.?expressed|decreased|(?<!knock.)down (in|genes)\b)"
        r"|^down( \(|$)"
    ),
}
_CATEGORY = re.compile(r"[A-Z][a-z]{7,}")
"""A word such as Apoptosis: hardly any symbol is so long without a digit."""
_WORDS = re.compile(r"\w [a-z]{3}")


def without_headings(table: Table, notes: Notes) -> Table:
    """Drop the headings and footnotes, and give each row the direction that its heading states."""
    if len(table.names) == 2 and {direction_in(name) for name in table.names} == {"up", "down"}:
        return _one_list(table, notes)
    alone = np.flatnonzero((table.cells != "").sum(axis=1) == 1)
    texts = {int(table.lines[row]): "".join(table.cells[row]) for row in alone}
    above = {row.line: " ".join(filter(None, row.cells)) for row in table.skipped}
    directions = _directions(above | texts, table)
    both_ways = {"up", "down"} <= set(directions)
    headings = {line: text for line, text in texts.items() if _is_heading(text, table, both_ways)}
    if both_ways and not candidates(table, "direction"):
        said = "each gene's direction was taken from the heading above it"
        notes.add("direction_from_heading", said)
        table = with_directions(table, directions)
    elif not both_ways:
        _warn_of_second_table(table, notes)
    # If nothing else is left they were no headings, but the names of the genes in full.
    if not headings or len(headings) == len(table):
        return table
    notes.add(
        "rows_skipped",
        f"skipped {counted(len(headings), 'row')} of headings or footnotes: "
        f"{quoted((text[:60] for text in headings.values()), 3)}",
    )
    return table.take_rows(~np.isin(table.lines, list(headings)))


def direction_in(heading: str) -> str:
    """Give "up" or "down", or nothing if the heading states neither or both."""
    stated = [word for word, pattern in _DIRECTED.items() if pattern.search(heading)]
    both = re.search(r"(?i)\b(up|over)\W*(and|or|/|&)\W*(down|under)", heading)
    return stated[0] if len(stated) == 1 and not both else ""


def with_directions(table: Table, directions: list[str]) -> Table:
    return replace(
        table,
        names=[*table.names, "up/down"],
        headings=[*table.headings, ""],
        cells=np.column_stack([table.cells, np.array(directions, dtype=object)]),
    )


def _directions(texts: dict[int, str], table: Table) -> list[str]:
    stated = {line: word for line in sorted(texts) if (word := direction_in(texts[line]))}
    words = ["", *stated.values()]
    latest = np.searchsorted(list(stated), table.lines, side="right")
    return [
        "" if line in stated else words[at] for line, at in zip(table.lines, latest, strict=True)
    ]


def _is_heading(text: str, table: Table, both_ways: bool) -> bool:
    if direction_in(text):
        # The fly has a gene called `up`.
        return both_ways or text.casefold() != "up"
    return bool(_WORDS.search(text) or (len(table.names) > 1 and _CATEGORY.fullmatch(text)))


def _one_list(table: Table, notes: Notes) -> Table:
    notes.add("tables_joined", f"joined the lists {quoted(table.names)}")
    rows, columns = np.nonzero(table.cells != "")
    genes = replace(
        table,
        names=["gene"],
        headings=[""],
        cells=table.cells[rows, columns, np.newaxis],
        lines=table.lines[rows],
    )
    return with_directions(genes, [direction_in(table.names[column]) for column in columns])


def _warn_of_second_table(table: Table, notes: Notes) -> None:
    names = set(table.names) - {""}
    if again := [row.line for row in table.skipped if names and names <= set(row.cells)]:
        notes.warn(
            "repeated_header",
            f"the header comes again ({table.where(again[0])}), and the rows below it were read "
            "too; if they are another comparison, save each as a file of its own",
        )
