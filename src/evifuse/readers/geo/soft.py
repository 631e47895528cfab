"""SOFT, GEO's text format: entities that open with ^, each with !fields and perhaps a table."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from evifuse.messages import InputError

Lines = Iterator[tuple[int, str]]
"""Lines with their numbers in the file."""


@dataclass
class Entity:
    kind: str
    """In lower case: series, platform, annotation, sample, dataset or subset."""
    name: str
    fields: dict[str, list[str]] = field(default_factory=dict)
    """By name in lower case and without the kind: "!Sample_title" is "title"."""
    columns: dict[str, str] = field(default_factory=dict)
    """The description of each column of the table."""
    table: Lines | None = None
    """The header and the rows. They can be read only until the next entity is asked for."""

    def first(self, name: str) -> str:
        return self.fields.get(name, [""])[0]


def entities(text: Iterable[str], source: str) -> Iterator[Entity]:
    lines = enumerate(text, 1)
    entity = None
    for number, raw in lines:
        line = raw.strip().strip('"')
        key, _, value = (part.strip() for part in line[1:].partition("="))
        if line.startswith("^"):
            if entity and not entity.table:
                yield entity
            entity = Entity(key.lower(), value)
        elif entity is None:
            continue
        elif line.startswith("!") and key.lower().endswith("_table_begin"):
            table = marked_table(lines, source)
            if not entity.table:
                entity.table = table
                yield entity
            read_to_end(table)
        elif line.startswith("!"):
            entity.fields.setdefault(key.partition("_")[2].lower(), []).append(value)
        elif line.startswith("#"):
            entity.columns[key] = value
        elif entity.kind == "dataset" and line.upper().startswith("ID_REF\t"):
            # The oldest DataSets have no markers: the table runs to the end of the file.
            entity.table = chain([(number, raw)], lines)
            yield entity
            return
    if entity and not entity.table:
        yield entity


def marked_table(lines: Lines, source: str) -> Lines:
    """Give the lines before the marker that ends a table, which a whole file always has."""
    for number, line in lines:
        if "!" in line and re.match(r'\s*"?!\w+_table_end', line, re.IGNORECASE):
            return
        yield number, line
    raise cut_off(source, "it ends inside a table")


def has_rows(table: Lines) -> bool:
    """Tell whether anything follows the header."""
    return len(list(islice((line for _, line in table if line.strip()), 2))) == 2


def cells_of(line: str) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split("\t")]


def read_to_end(lines: Iterable[object]) -> None:
    """Only at its end does a table show that it is whole, or a gzip file that it is sound."""
    deque(lines, maxlen=0)


def cut_off(source: str, evidence: str) -> InputError:
    return InputError(f"{source} is cut off", evidence, "download it again")
