"""Which Entrez id took the place of each retired one."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.header import simplified
from evifuse.readers.table import read_table
from evifuse.readers.text import first_lines, open_text

_NCBI_HEADER = re.compile(r"#?tax_id\tGeneID\tDiscontinued_GeneID\t")
_NCBI_ROW = re.compile(r"\d+\t(\d+|-)\t\d+\t[^\t]*\t\d{8}\s*")
_OLD = re.compile(r"(old|retired|discontinued|previous|obsolete)(entrez|ncbi|gene|id)*")
_NEW = re.compile(r"(new|current|replacement|replacedby)(entrez|ncbi|gene|id)*|geneid")


def is_history(path: Path) -> bool:
    first = "".join(first_lines(path))
    return _is_ncbis(first) or _columns(re.split("[\t,;]", first)) is not None


def read_history(path: Path) -> dict[str, str]:
    """Give each replaced id the last in its line of successors. Withdrawn ids have none."""
    pairs = _ncbi_pairs(path) if _is_ncbis("".join(first_lines(path))) else _table_pairs(path)
    successors = {old: new for old, new in pairs if new.isdecimal() and new != old}
    for old, new in successors.items():
        seen = {old}
        while new in successors and new not in seen:
            seen.add(new)
            new = successors[new]
        successors[old] = new
    return successors


def _is_ncbis(first_line: str) -> bool:
    return bool(_NCBI_HEADER.match(first_line) or _NCBI_ROW.fullmatch(first_line))


def _columns(names: list[str]) -> tuple[int, int] | None:
    """Find the columns of retired and of current ids."""
    keys = [simplified(name) for name in names]
    old, new = ([at for at, key in enumerate(keys) if own.fullmatch(key)] for own in (_OLD, _NEW))
    return (old[0], new[0]) if old and new else None


def _ncbi_pairs(path: Path) -> Iterator[tuple[str, str]]:
    """NCBI's file covers every organism, and is too large to hold."""
    with open_text(path) as text:
        first = text.readline()
        for line in text if _NCBI_HEADER.match(first) else chain([first], text):
            cells = line.split("\t", 3)
            if len(cells) == 4:
                yield cells[2].strip().removesuffix(".0"), cells[1].strip().removesuffix(".0")
            elif line.strip() and "\t" in line:
                raise InputError(f"{path.name} is cut off or damaged at {line[:40]!r}")


def _table_pairs(path: Path) -> Iterator[tuple[str, str]]:
    table = read_table(path, Notes())
    columns = _columns(table.names)
    if columns is None:
        raise InputError(
            f"{table.source} is neither NCBI's gene_history nor a table of old and new Entrez ids",
            f"found: {quoted(table.labels)}",
            "head the two columns old_id and new_id",
        )
    for row, (old, new) in enumerate(table.cells[:, list(columns)].tolist()):
        if not old.removesuffix(".0").isdecimal():
            raise InputError(f"{old!r} is not an Entrez id ({table.place(columns[0])(row)})")
        yield old.removesuffix(".0"), new.removesuffix(".0")
