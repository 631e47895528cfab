"""Choose the column of gene ids by what each would leave of the study."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from evifuse.arrays import TextArray
from evifuse.messages import Notes, counted, quoted
from evifuse.readers.cells import MISSING, is_number
from evifuse.readers.column_names import ID_NAMES, is_part_of_a_gene
from evifuse.readers.header import simplified
from evifuse.readers.id_kinds import (
    ASSEMBLED,
    ENSEMBL_GENE,
    FEW_IDS,
    PART,
    SYMBOL,
    mostly,
    placeholders,
)

GENES, PARTS, NUMBERS = "genes", "transcripts, probes or proteins", "numbers of rows or probes"
LOCAL, CLASSES, NO_IDS = "ids of one assembly", "a few classes", "no ids"
_WORTH = {GENES: 1.0, PARTS: 0.5, LOCAL: 0.25, NUMBERS: 0.2, NO_IDS: 0.1, CLASSES: 0.01}
_ENOUGH_NAMED = 0.25
"""Symbols may name only this share of all genes, and still be what other studies have."""
_JOINED = re.compile(r"///|; |ENS|\(\d+\)$")
_CELLS_SEEN = 40
_MOST_ROWS = 250_000
"""Any few dozen Entrez ids include a larger one."""


@dataclass(frozen=True, eq=False)
class IdColumn:
    label: str
    name: str
    cells: TextArray

    @cached_property
    def glimpse(self) -> list[str]:
        spread = self.cells[:: max(len(self.cells) // (5 * _CELLS_SEEN), 1)]
        present = [cell for cell in spread if cell.casefold() not in MISSING]
        return present[:: max(len(present) // _CELLS_SEEN, 1)]

    @cached_property
    def tier(self) -> int:
        """Its heading's place in ID_NAMES."""
        name = simplified(self.name)
        return next((at for at, own in enumerate(ID_NAMES) if own.fullmatch(name)), len(ID_NAMES))

    @property
    def is_named(self) -> bool:
        """For genes, and not merely for ids."""
        return self.tier < len(ID_NAMES) - 1

    def holds(self, kind: re.Pattern[str]) -> bool:
        return mostly(kind, [cell.partition(";")[0] for cell in self.glimpse])

    @cached_property
    def rows(self) -> Counter[str]:
        """Of each id."""
        rows = Counter(self.cells.tolist())
        gaps = [cell for cell in rows if len(cell) < 8 and cell.casefold() in MISSING]
        for cell in gaps:
            del rows[cell]
        return rows

    @cached_property
    def named(self) -> int:
        """How many rows it gives a gene."""
        return self.rows.total() - sum(self.rows[own] for own in placeholders(self.rows))

    @property
    def could_hold_ids(self) -> bool:
        cells = self.glimpse
        descriptions = sum(" " in cell and not _JOINED.search(cell) for cell in cells)
        fractions = sum(is_number(own) and not own.removesuffix(".0").isdecimal() for own in cells)
        return not len(self.cells) or (bool(cells) and descriptions + fractions <= len(cells) / 2)

    @property
    def numbers(self) -> list[int]:
        """All ids, if they are whole numbers."""
        whole = all(map(str.isdecimal, self.glimpse))
        return [int(cell) for cell in self.rows if cell.isdecimal()] if whole else []

    @cached_property
    def content(self) -> str:
        if not self.could_hold_ids:
            return NO_IDS
        if len(self.rows) <= min(self.rows.total() / 4, max(FEW_IDS, len(self.cells) / 100)):
            return CLASSES if self.rows else GENES
        if self.holds(ASSEMBLED):
            return LOCAL
        if self.holds(PART):
            return PARTS
        if (numbers := self.numbers) and not self.is_named:
            dense = max(numbers) - min(numbers) < 10 * len(numbers)
            return NUMBERS if dense or max(numbers) < _MOST_ROWS else GENES
        return GENES

    @property
    def shows_genes(self) -> bool:
        """Would it be taken for genes wherever it stood?"""
        headed = re.search("gene|symbol", simplified(self.name)) and not self.numbers
        return bool(self.is_named or headed or self.holds(SYMBOL) or self.holds(ENSEMBL_GENE))

    @property
    def preference(self) -> tuple[bool, bool, int]:
        """Symbols are likeliest to match other studies."""
        shaped = self.holds(SYMBOL)
        return not shaped, not (shaped or self.holds(ENSEMBL_GENE)), self.tier


def best_ids(columns: Sequence[IdColumn]) -> tuple[list[IdColumn], str]:
    """Give the best in their order, and what is wrong with the first column if it is not one."""
    if len(columns) < 2:
        return list(columns), ""
    contents = {own: _content(own, columns) for own in columns}
    scores = {
        own: _WORTH[contents[own]] * min(own.named / max(_ENOUGH_NAMED * len(own.cells), 1), 1)
        for own in columns
    }
    first, best = columns[0], [own for own in columns if scores[own] == max(scores.values())]
    if first in best:
        return best, ""
    if contents[first] == GENES:
        return best, f"{first.label!r} names only {counted(first.named, 'row')}"
    return best, f"{first.label!r} holds {contents[first]}"


def _content(column: IdColumn, among: Sequence[IdColumn]) -> str:
    """Ids of an unknown shape are parts of genes if several of them share a gene."""
    if column.content != GENES or column.is_named or column.holds(ENSEMBL_GENE):
        return column.content
    coarser = any(
        other.content == GENES and len(other.rows) < 0.8 * other.named
        for other in among
        if other is not column and other.shows_genes
    )
    finer = coarser and len(column.rows) > 0.9 * column.named
    is_part = (finer or is_part_of_a_gene(column.name)) and not column.holds(SYMBOL)
    return PARTS if is_part else GENES


def warn_of_doubts(chosen: IdColumn, among: Sequence[IdColumn], source: str, notes: Notes) -> None:
    """Speak up if even the best column is implausible, or another is about as good."""
    rows, doubt = len(chosen.cells), ""
    if rows < FEW_IDS:
        return
    numbers = chosen.numbers
    if chosen.content in (CLASSES, NO_IDS):
        different = counted(len(chosen.rows), "different value")
        doubt = f"holds {chosen.content}, with {different} in {rows:,} rows"
    elif chosen.content == NUMBERS and max(numbers) < 4 * len(numbers):
        doubt = "seems to number the rows, which means nothing in another study"
    elif len(among) > 1 and 2 * chosen.named < rows:
        fuller = [own for own in among if own.content == GENES and own.named > 2 * chosen.named]
        if fuller:
            doubt = f"names only {chosen.named:,} of {rows:,} rows, and {fuller[0].label!r} more"
    if doubt:
        notes.warn(
            "doubtful_ids",
            f"the genes were taken from {chosen.label!r} of {source} ({quoted(chosen.glimpse[:3])}"
            f"), which {doubt}; `columns: {{gene: ...}}` confirms that, or names another column",
        )
