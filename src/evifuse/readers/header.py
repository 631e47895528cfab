"""Find the header among the first rows of a file, below any titles and comments."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import TypeVar

from evifuse.readers.cells import is_missing, is_number
from evifuse.readers.delimited import Row, is_comment

_ID_HEADER = re.compile(
    r"(x|v1|unnamed0|rownames?|rows?|index|id|idref|names?|identifier|accession|degs?"
    r"|(gene|sample|probe|probeset|feature|transcript|tracking|target|test|ensembl|entrez|hgnc|mgi"
    r"|official|external|ncbi|symbol)+s?(ids?|names?|list)?)"
)
_SYMBOL = re.compile(r"[A-Z][A-Z-]*\d[\dA-Z.-]*")
_PLAIN_NUMBERS = re.compile(r"(?:-?[0-9]++(?:\.[0-9]++)?+(?:e[-+]?[0-9]{1,3})?+(?:\0|\Z))++")
# Enough columns to tell a row of numbers from a header.
_COLUMNS_SEEN = 60
_CELLS_SEEN = 5_000
_ROWS_SEEN = 10
_Row = TypeVar("_Row")


@dataclass(frozen=True)
class Layout:
    names: list[str]
    """One for each column, as written; empty where the column has none."""
    has_header: bool
    start: int
    """The position of the first row below the header."""
    numeric: frozenset[int]
    """The columns that hold mostly numbers."""
    shifted: bool = False
    """The header began above the row names and ended in an empty cell, so it was moved right."""


def simplified(name: str) -> str:
    """Reduce a column's name to what tells it from others: 'adj.P.Val' to 'adjpval'."""
    return re.sub(r"[\W_]", "", name.casefold())


def is_id_header(cell: str) -> bool:
    return _ID_HEADER.fullmatch(simplified(cell)) is not None


def find_layout(rows: Sequence[Row]) -> Layout:
    """Take the first rows of a file that are not blank."""
    table = [row.cells for row in rows if not is_comment(row.cells[0])]
    body = table[len(table) // 2 :] or [[""]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    numeric = numeric_columns(body, width)
    usual = statistics.median_high(_filled(cells) for cells in body)
    if usual <= 1 and not any(_filled(cells) > 1 for cells in table):
        return _single_column(rows, width, numeric)
    first_data = next(
        (at for at in range(len(rows)) if _is_data(rows, at, numeric, usual)), len(rows)
    )
    candidates = [
        at
        for at in range(first_data)
        if not is_comment(rows[at].cells[0]) or len(rows[at].cells) == width
    ]
    if not numeric:
        # Among words alone, a row that lacks its first cell would pass for a header of R's.
        candidates = [at for at in candidates if not _has_gap(rows, at)]
    if not candidates:
        return Layout([""] * width, False, first_data, numeric)
    at = max(candidates, key=lambda at: _header_rank(rows[at].cells, usual))
    names = [re.sub(r"^#+\s*(?=\D)", "", rows[at].cells[0]), *rows[at].cells[1:]]
    below = [row.cells for row in rows[at + 1 :] if not is_comment(row.cells[0])]
    return _aligned(names, below, at + 1)


def _has_gap(rows: Sequence[Row], at: int) -> bool:
    cells = rows[at].cells
    above = (row.cells for row in rows[:at] if not is_comment(row.cells[0]))
    return not cells[0] and any(len(row) == len(cells) == _filled(row) for row in above)


def _single_column(rows: Sequence[Row], width: int, numeric: frozenset[int]) -> Layout:
    """A list may lack a header, so only what cannot be an id is taken to stand above it."""
    texts = ["".join(row.cells) for row in rows]
    measured = bool(numeric) and any(is_number(text) and not text.isdecimal() for text in texts)
    header = None
    for at, text in enumerate(texts):
        is_title = is_comment(text) or " " in text.replace(" /// ", "")
        if is_id_header(text) and not measured:
            return Layout(rows[at].cells, True, at + 1, numeric)
        if measured and not is_number(text) and not is_missing(text):
            header = header if is_comment(text) else rows[at].cells
        elif not is_title:
            return Layout(header or [""] * width, header is not None, at, numeric)
    # Nothing but sentences: they are no title of an empty list.
    return Layout([""] * width, False, 0, numeric)


def _filled(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def spread_over(rows: Sequence[_Row], width: int) -> Sequence[_Row]:
    """Pick evenly as many rows as are needed to judge the columns."""
    return rows[:: max(len(rows) // max(_CELLS_SEEN // width, _ROWS_SEEN), 1)]


def numeric_columns(body: Sequence[Sequence[str]], width: int) -> frozenset[int]:
    columns = islice(zip_longest(*spread_over(body, width), fillvalue=""), width)
    return frozenset(at for at, cells in enumerate(columns) if _mostly_numbers(cells))


def _mostly_numbers(cells: Sequence[str]) -> bool:
    if _PLAIN_NUMBERS.fullmatch("\0".join(cells)):
        return True
    present = [cell for cell in cells if not is_missing(cell)]
    return sum(map(is_number, present)) > len(present) / 2


def _names_ids(cells: Sequence[str]) -> bool:
    """Tell whether a row has the heading of an id column, where a header would have it."""
    cells = cells[:_COLUMNS_SEEN]
    if is_id_header(next(filter(None, cells), "")):
        return True
    # Further right, an x is more likely a mark or a chromosome.
    return not any(map(is_number, cells)) and any(len(c) > 1 and is_id_header(c) for c in cells)


def _is_data(rows: Sequence[Row], at: int, numeric: frozenset[int], usual: int) -> bool:
    cells = rows[at].cells
    if is_comment(cells[0]) or _filled(cells) <= usual / 2:
        return False
    # The X of a chromosome is no heading, and shows it by coming again.
    if _names_ids(cells) and not (
        cells[0] == "X" and any(r.cells[0] == "X" for r in rows[at + 1 :])
    ):
        return False
    is_first = all(_filled(row.cells) <= usual / 2 or is_comment(row.cells[0]) for row in rows[:at])
    if is_first and not cells[0] and rows[-1].cells[0]:
        return False
    if numeric:
        return max(numeric) < len(cells) and _mostly_numbers([cells[column] for column in numeric])
    if _SYMBOL.fullmatch(cells[0]) and not "".join(cells[1:]).isupper():
        return True
    return any(
        cell and (cell == other or {cell.casefold(), other.casefold()} == {"up", "down"})
        for row in rows[at + 1 :]
        for cell, other in zip(cells[:_COLUMNS_SEEN], row.cells, strict=False)
    )


def _header_rank(cells: Sequence[str], usual: int) -> tuple[bool, bool, int]:
    unnamed_ids = not cells[0] and len(cells) > 1 and bool(cells[1])
    names = sum(not is_missing(cell) for cell in cells) + unnamed_ids
    wide = names > usual / 2
    return wide and (unnamed_ids or _names_ids(cells)), wide and not is_comment(cells[0]), names


def _aligned(names: list[str], below: list[list[str]], start: int) -> Layout:
    """Give the names to their columns. R writes none above the row names."""
    width = Counter(map(len, below)).most_common(1)[0][0] if below else len(names)
    numeric = numeric_columns(below, width)
    last_is_used = any(len(cells) == width and cells[-1] for cells in below)
    if len(names) == width - 1 and last_is_used and not _begins_in_place(names, below, numeric):
        return Layout(["", *names], True, start, numeric)
    padded_by_a_spreadsheet = len(names) == width and not names[-1] and all(names[:-1])
    if padded_by_a_spreadsheet and last_is_used:
        moved = ["", *names[:-1]]
        if _misfits(moved, below, numeric) < _misfits(names, below, numeric):
            return Layout(moved, True, start, numeric, shifted=True)
    return Layout(names, True, start, numeric)


def _begins_in_place(names: list[str], below: list[list[str]], numeric: frozenset[int]) -> bool:
    """Tell whether moving the header right would put the heading of the ids above measurements."""
    second = [cells[1] for cells in below if len(cells) > 1 and not is_missing(cells[1])]
    like_ids = all(cell.isdigit() and cell != "0" for cell in second)
    named_for_ids = is_id_header(names[0]) and simplified(names[0]) not in ("x", "v1")
    return named_for_ids and 1 in numeric and not like_ids


def _misfits(names: list[str], below: list[list[str]], numeric: frozenset[int]) -> int:
    """Count the nameless numbers, the words not headed as ids, and the measurements that are."""

    def misfits(at: int, name: str) -> bool:
        for_ids = is_id_header(name) and simplified(name) not in ("x", "v1")
        if at not in numeric:
            return bool(name) and not for_ids
        if not for_ids:
            return not name and at > 0
        cells = [row[at] for row in below if at < len(row)]
        return "0" in cells[1:] or len(set(cells)) < len(cells) or not "".join(cells).isdigit()

    return sum(map(misfits, range(len(names)), names))
