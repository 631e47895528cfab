"""Read gene sets in the GMT format: a name, a description and then the members, on each line."""

from pathlib import Path

from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.delimited import is_comment, split_rows
from evifuse.readers.text import read_text

_LAYOUT = "a GMT file has one set a line: its name, a description and its genes, separated by tabs"


def read_gene_sets(path: Path, notes: Notes) -> dict[str, list[str]]:
    """Give the distinct members of each set, as they are written."""
    lines = enumerate(read_text(path, notes).split("\n"), 1)
    sets: dict[str, list[str]] = {}
    empty = []
    for line, (name, *rest) in split_rows(lines, "\t", path.name):
        members = list(dict.fromkeys(filter(None, rest[1:])))
        if is_comment(name) or not (name or members):
            continue
        if not members:
            empty.append(name)
        elif not name:
            raise InputError(f"line {line} of {path.name} has genes but no set name", _LAYOUT)
        elif set(sets.setdefault(name, members)) != set(members):
            raise InputError(
                f"line {line} of {path.name} gives other genes for the set '{name}'",
                "give each set a name of its own",
            )
    if not sets:
        raise InputError(f"{path.name} holds no gene set", _LAYOUT)
    if empty:
        skipped = counted(len(empty), "line")
        text = f"skipped {skipped} of {path.name} without genes: {quoted(empty, 3)}"
        notes.add("empty_gene_sets", text)
    return sets
