"""The sheet of candidates that `evifuse search` writes, once the user has marked it."""

import datetime
import re
from dataclasses import dataclass
from pathlib import Path

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.grid import open_grid
from evifuse.readers.header import simplified
from evifuse.readers.table import Table, read_table

COLUMNS = (
    *("accession", "include", "reason", "title", "organism", "platform", "kind", "samples"),
    *("pubmed", "ncbi_counts", "shares_samples_with", "published", "query", "searched", "found"),
    "runs_from",
)
"""The last three describe the search. They stand in every row, so that they outlive sorting,
saving from a spreadsheet, and pasting several searches into one sheet."""

_YES = ("yes", "y", "x", "1", "1.0", "true", "include", "included", "\N{CHECK MARK}")
_NO = ("no", "n", "0", "0.0", "false", "exclude", "excluded")
_OPEN = ("", "?", "maybe", "na", "n/a", "nan")
_ACCESSION = re.compile(r"GSE\d+|GDS\d+|E-[A-Z]{4}-\d+")


@dataclass(frozen=True)
class Decision:
    accession: str
    include: bool | None
    """None while it is undecided."""
    reason: str
    shares_with: frozenset[str]


@dataclass(frozen=True)
class Query:
    text: str
    date: str
    found: int


@dataclass(frozen=True)
class Screening:
    source: str
    queries: list[Query]
    decisions: list[Decision]
    """One for each series."""
    repeats: int
    """Rows that name a series again, as a second search does."""
    added: int
    """Series that no search found: the user wrote their rows."""

    @property
    def included(self) -> list[Decision]:
        return [own for own in self.decisions if own.include]

    @property
    def unlisted(self) -> int:
        """How many of the series that the searches found have no row."""
        listed = len(self.decisions) + self.repeats - self.added
        return max(sum(query.found for query in self.queries) - listed, 0)


def is_sheet_of_candidates(path: Path) -> bool:
    try:
        with open_grid(path, Notes()) as grid:
            return any(_is_header(row.cells) for row in grid.above + grid.head[:1])
    except InputError:
        return False


def _is_header(names: list[str]) -> bool:
    return {"accession", "include"} <= set(map(simplified, names))


def read_screening(path: Path, notes: Notes) -> Screening:
    table = read_table(path, notes).with_header()
    if not _is_header(table.names):
        raise InputError(
            f"{table.source} is not a sheet of candidates, with the columns accession and include",
            f"found: {quoted(table.names)}",
            "`evifuse search` writes one",
        )
    keys = [simplified(name) for name in table.names]
    rows = [dict(zip(keys, cells, strict=True)) for cells in table.cells.tolist()]
    decisions: dict[str, Decision] = {}
    queries: dict[tuple[str, str], list[str]] = {}
    searched = set()
    for at, row in enumerate(rows):
        own = _decision(row, table, at)
        earlier = decisions.setdefault(own.accession, own)
        if {earlier.include, own.include} == {True, False}:
            raise InputError(
                f"{own.accession} is both included and excluded ({table.where(table.lines[at])})",
                "mark its rows alike",
            )
        if earlier.include is None:
            decisions[own.accession] = own
        if row.get("query"):
            searched.add(own.accession)
            search = (row["query"], _date(row.get("searched", "")))
            queries.setdefault(search, []).append(row.get("found", "").removesuffix(".0"))
    return Screening(
        source=table.source,
        queries=[Query(*search, _found(stated)) for search, stated in queries.items()],
        decisions=list(decisions.values()),
        repeats=len(rows) - len(decisions),
        added=len(decisions.keys() - searched),
    )


def _decision(row: dict[str, str], table: Table, at: int) -> Decision:
    where = table.where(table.lines[at])
    accession, mark = row["accession"].upper(), row["include"].casefold()
    if not _ACCESSION.fullmatch(accession):
        raise InputError(
            f"{row['accession']!r} is not an accession ({where})",
            "these look like GSE55235 and E-MTAB-8510; give files to `evifuse init` directly",
        )
    if mark not in (*_YES, *_NO, *_OPEN):
        raise InputError(
            f"`include` is {row['include']!r} for {accession} ({where})",
            "write yes or no there, and any reason in the column `reason`",
        )
    reason = " ".join(row.get("reason", "").split())
    reason = "" if reason.casefold() in _OPEN else reason
    # A reason is given only for leaving a series out, so it may stand for the "no".
    include = mark in _YES if mark not in _OPEN or (reason and not mark) else None
    shared = _ACCESSION.findall(row.get("sharessampleswith", ""))
    return Decision(accession, include, reason, frozenset(shared))


def _date(cell: str) -> str:
    """Keep the date as a spreadsheet has respelt it, unless that is as its number of the day."""
    if re.fullmatch(r"\d{5}(\.0)?", cell):
        return str(datetime.date(1899, 12, 30) + datetime.timedelta(int(cell[:5])))
    return re.sub("[ T]00:00:00$", "", cell)


def _found(stated: list[str]) -> int:
    return max([len(stated), *(int(cell) for cell in stated if cell.isdecimal())])
