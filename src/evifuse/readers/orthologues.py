"""Read a table of orthologues: MGI's classes, the pairs of HCOP and BioMart, or two columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.cells import to_ids
from evifuse.readers.organism_names import (
    organism_in,
    organism_named,
    organism_of_id,
    words_of,
)
from evifuse.readers.table import Table, read_table

UNNAMED = ("first", "second")
"""Stand for the organisms of the two sides, where a table does not tell them."""

_NO_ID = re.compile(r"transcript|protein|peptide|version|assert|source|description|synonym|omim")
_KINDS = {
    "ensembl": re.compile(r"ensembl|stable id"),
    "entrez": re.compile(r"entrez|ncbi gene|gene id$"),
    "symbol": re.compile(r"symbol|gene name$|gene$"),
}
_TAXON = re.compile(r"(ncbi )?tax(on)?( id)?|ortholog species")
_CLASS = re.compile(r"db class key|homolo ?gene id")
_HEADING = re.compile(r"\b(gene|id|symbol|entrez|ensembl|name|orthologu?e?|from|to)s?\b")
_ENSEMBL = re.compile(r"(ENS[A-Z]*G\d+)(\.\d+)?")
_WHOLE = re.compile(r"(\d+)\.0|\d{1,3}(?:[,.\s]\d{3})+")


class Gene(NamedTuple):
    """Each id is "" if the table lacks it."""

    entrez: str = ""
    ensembl: str = ""
    symbol: str = ""

    @property
    def key(self) -> str:
        return self.entrez or self.ensembl or self.symbol


class Member(NamedTuple):
    gene: Gene
    family: str
    """Genes of two organisms are orthologues if they share this. "" for a gene with none."""
    one_of_many: bool = False
    """The table says that it is no one-to-one orthologue."""


@dataclass(frozen=True)
class Orthologues:
    source: str
    members: dict[str, list[Member]]
    """By organism."""


def read_orthologues(path: Path) -> Orthologues:
    table = read_table(path, Notes())
    # Row numbers, as R and pandas write them, are no ids.
    if len(table.names) > 2 and not table.names[0] and table.has_header:
        table = table.take_columns(range(1, len(table.names)))
    if len(table.names) > 2:
        table = table.with_header()
    words = [words_of(name) for name in table.names]
    if len(words) == 2:
        rows = _two_columns(table)
    elif family := _having(words, _CLASS):
        rows = _classes(table, words, family[0])
    else:
        rows = _pairs(table, words)
    members = defaultdict(list)
    for organism, member in rows:
        if member.gene.key:
            members[organism].append(member)
    if len(members) < 2:
        raise InputError(f"{table.source} holds no pair of orthologues")
    return Orthologues(table.source, dict(members))


Rows = Iterator[tuple[str, Member]]


def _two_columns(table: Table) -> Rows:
    sides = [_ids(table, column) for column in (0, 1)]
    named = [organism_in(name) if not name.isdecimal() else None for name in table.names]
    if table.has_header and not any(named) and not _HEADING.search(words_of(" ".join(table.names))):
        sides = [[_tidy(name), *side] for name, side in zip(table.names, sides, strict=True)]
    organisms = _organisms(named, sides)
    for first, second in zip(*sides, strict=True):
        # An Entrez id belongs to one organism, so a row that repeats it pairs nothing.
        if not (first == second and first.isdecimal()):
            for organism, own in zip(organisms, (first, second), strict=True):
                yield organism, Member(as_gene(own), first.casefold() if second else "")


def _classes(table: Table, words: list[str], family: int) -> Rows:
    columns = _id_columns(words, range(len(words)))
    taxa = _having(words, _TAXON) or _having(words, re.compile("common organism name"))
    if not taxa or not columns:
        raise _unknown(table)
    rows = zip(
        _row_organisms(table, taxa[0]), _genes(table, columns), _ids(table, family), strict=True
    )
    return ((organism, Member(gene, key)) for organism, gene, key in rows)


def _pairs(table: Table, words: list[str]) -> Rows:
    """Columns belong to the organism that their heading names, and the others to one more."""
    by_side = defaultdict(list)
    for column, name in enumerate(words):
        by_side[organism_in(name)].append(column)
    found = {side: own for side, at in by_side.items() if (own := _id_columns(words, at))}
    if len(found) < 2:
        raise _unknown(table)
    if len(found) > 2:
        yield from _many_sides(table, words, found)
        return
    # Families are named after the human gene, through which two other organisms can meet.
    named = sorted(found, key=lambda side: side != "human")
    genes = [_genes(table, found[side]) for side in named]
    organisms = _organisms(named, [[gene.ensembl for gene in side] for side in genes])
    taxa = _having(words, _TAXON) if named[1] is None else []
    others = _row_organisms(table, taxa[0]) if taxa else [organisms[1]] * len(table)
    many = _said_to_be_many(table, words, range(len(words)))
    weak = _outvoted(table, words, list(zip(others, *genes, strict=True)))
    for row, (first, second) in enumerate(zip(*genes, strict=True)):
        family = first.key if second.key and not weak[row] else ""
        yield organisms[0], Member(first, family)
        yield others[row], Member(second, family, many[row])


def _many_sides(table: Table, words: list[str], found: dict[str | None, dict[str, int]]) -> Rows:
    """One organism's genes with their orthologues in several others, side by side."""
    centre = None if None in found else next(iter(found))
    families = _genes(table, found[centre])
    for side, columns in found.items():
        genes = _genes(table, columns)
        own = [at for at, name in enumerate(words) if organism_in(name) == side]
        organism = _organisms([side], [[gene.ensembl for gene in genes]])[0]
        for gene, family, many in zip(
            genes, families, _said_to_be_many(table, words, own), strict=True
        ):
            yield organism, Member(gene, family.key, many)


def _said_to_be_many(table: Table, words: list[str], among: Sequence[int]) -> list[bool]:
    told = [at for at in among if words[at].endswith(("homology type", "orthology type"))]
    cells = table.text(told[0]) if told else [""] * len(table)
    return ["many" in cell for cell in cells]


def _outvoted(table: Table, words: list[str], rows: list[tuple[str, Gene, Gene]]) -> list[bool]:
    """Mark HCOP's pairs that few sources assert.

    Few is under half as many as for another pair of either gene, or under a quarter of the most.
    On human chromosomes 6 and 19 that keeps 1,764 of the 1,832 pairs that MGI has as one-to-one,
    where counting every pair of HCOP's would leave 1,299.
    """
    if "support" not in words:
        return [False] * len(rows)
    cells = table.text(words.index("support"))
    support = [len(set(re.split(r"\s*[,|;]\s*", cell))) for cell in cells]
    ends = [((other, 0, first.key), (other, 1, second.key)) for other, first, second in rows]
    best: Counter[tuple[str, int, str]] = Counter()
    for own, both in zip(support, ends, strict=True):
        for end in both:
            best[end] = max(best[end], own)
    least = max(support, default=0) / 2
    return [
        2 * own < max(best[a], best[b], least) for own, (a, b) in zip(support, ends, strict=True)
    ]


def _organisms(named: Sequence[str | None], sides: Sequence[Sequence[str]]) -> list[str]:
    """Tell each side's organism by its heading, or else by its Ensembl ids."""
    told = [
        name or organism_of_id(next(filter(None, ids), "")) or unnamed
        for name, ids, unnamed in zip(named, sides, UNNAMED, strict=False)
    ]
    return told if len(set(told)) == len(told) else list(UNNAMED)


def _row_organisms(table: Table, column: int) -> list[str]:
    cells = table.text(column)
    names = {cell: organism_in(cell) or organism_named(cell) for cell in set(cells)}
    return [names[cell] for cell in cells]


def _id_columns(words: list[str], among: Sequence[int]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for at in among:
        kind = next((kind for kind, shape in _KINDS.items() if shape.search(words[at])), None)
        if organism_named(words[at]) == organism_in(words[at]):
            kind = "symbol"
        if kind and not _NO_ID.search(words[at]):
            columns.setdefault(kind, at)
    return columns


def _genes(table: Table, columns: dict[str, int]) -> list[Gene]:
    if len(columns) == 1:
        return [as_gene(text) for text in _ids(table, *columns.values())]
    blank = [""] * len(table)
    ids = (_ids(table, columns[kind]) if kind in columns else blank for kind in Gene._fields)
    return list(map(Gene, *ids))


def as_gene(text: str) -> Gene:
    if text.isdecimal():
        return Gene(entrez=text)
    return Gene(ensembl=text) if _ENSEMBL.fullmatch(text) else Gene(symbol=text)


def _ids(table: Table, column: int) -> list[str]:
    return [_tidy(text) for text in to_ids(table.text(column))]


def _tidy(text: str) -> str:
    """Take off an Ensembl version, and what a spreadsheet has added to a number."""
    if text.isalnum():
        return text
    match = _ENSEMBL.fullmatch(text) or _WHOLE.fullmatch(text)
    return (match[1] or re.sub(r"\D", "", text)) if match else text


def _having(words: list[str], shape: re.Pattern[str]) -> list[int]:
    return [at for at, name in enumerate(words) if shape.fullmatch(name)]


def _unknown(table: Table) -> InputError:
    return InputError(
        f"cannot tell which columns of {table.source} hold the orthologues",
        f"found: {quoted(table.labels, limit=20)}",
        "give a file of MGI, HCOP or BioMart, a table of just two columns of ids, or one whose "
        "headings name organism and id, as `human_symbol` and `mouse_entrez` do",
    )
