"""Read gene sets in the GMT format: a name, a description and then the members, on each line."""

import csv
from pathlib import Path

from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.text import read_text

_LAYOUT = "a GMT file has one set a line: its name, a description and its genes, separated by tabs"


def read_gene_sets(path: Path, notes: Notes) -> dict[str, list[str]]:
    """Give the distinct members of each set, as they are written."""
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path, notes).split("\n"), 1)
        if line.strip() and not line.lstrip('" ').startswith("#")
    ]
    sets: dict[str, list[str]] = {}
    empty = []
    for number, line in lines:
        name, *rest = _fields(line)
        members = list(dict.fromkeys(filter(None, rest[1:])))
        if not members:
            empty += [name] if name else []
        elif not name:
            raise InputError(f"line {number} of {path.name} has genes but no set name", _LAYOUT)
        elif set(sets.setdefault(name, members)) != set(members):
            raise InputError(
                f"line {number} of {path.name} gives other genes for the set '{name}'",
                "give each set a name of its own",
            )
    if not sets:
        raise InputError(f"{path.name} holds no gene set", _LAYOUT)
    if empty:
        notes.add(
            f"Skipped {counted(len(empty), 'line')} of {path.name} without genes: {quoted(empty, 3)}."
        )
    return sets


def _fields(line: str) -> list[str]:
    # Spreadsheets quote the fields that hold commas; a stray quotation mark is part of its text.
    try:
        fields = next(csv.reader([line], delimiter="\t", strict=True))
    except csv.Error:
        fields = line.split("\t")
    return [field.strip() for field in fields]
