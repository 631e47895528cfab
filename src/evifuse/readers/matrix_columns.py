"""Tell a matrix's ids and samples from its columns of annotation."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.cells import is_missing, is_number
from evifuse.readers.delimited import Row
from evifuse.readers.grid import Grid
from evifuse.readers.header import is_id_header, simplified
from evifuse.readers.id_kinds import ENSEMBL_GENE, SYMBOL, TRANSCRIPT, is_varied, mostly

# Annotation may be numeric, and would then pass for a sample.
_ANNOTATION = re.compile(
    r"(gene|transcript|exon|effective|eff)?(length|width|start|end|strand|chr|chrom|chromosome)"
    r"|(start|end)position|chromosomename|seqnames|gccontent|gweight|taxid|description"
    r"|(entrez|ncbi|ensembl|gene)+(ids?|names?|symbols?)?|symbol|identifier"
)
# pandas saves the id 1000 as 1000.0, and R the id 100000 as 1e+05.
_WHOLE = re.compile(r"\d+([.,]0+)?|\de\+0[5-8]")
_ROW_NAMES = ("", "x", "unnamed0", "index", "no", "row")


@dataclass(frozen=True)
class MatrixColumns:
    ids: int
    samples: list[int]
    names: list[str]
    """Of the samples, and distinct: a second "a" is "a (2)"."""
    faults: dict[str, InputError]
    """For each sample whose name is not its own in the file."""


def find_matrix_columns(
    grid: Grid, notes: Notes, *, tolerant: bool = False, by_gene: bool = False, annotated: int = 0
) -> tuple[list[Row], MatrixColumns]:
    """Give the first rows of data, and the columns that they show.

    Repeated names are an InputError unless `tolerant`. `annotated` columns after the first are
    known to be no samples.
    """
    _take_numbers_as_header(grid)
    _take_names_above_labels(grid)
    head = list(grid.data(grid.head))
    names = grid.layout.names
    used = [at for at, name in enumerate(names) if name or any(row.cells[at] for row in head)]
    if not used:
        raise InputError(f"{grid.source} is empty", "check that it is the right file")
    ids = _id_column(grid, head, used)
    row_numbers = used[:1] if counts_up([row.cells[used[0]] for row in head]) else []
    others = [at for at in used if at != ids and (names[at] or at not in row_numbers)]
    annotation = [
        at
        for at in others
        if 0 < at <= annotated
        or _is_annotation(grid, head, at)
        or (at < ids and simplified(names[at]) in _ROW_NAMES)
    ]
    samples = sorted(set(others) - set(annotation))
    if not samples:
        raise InputError(
            f"{grid.source} has no columns of numbers",
            f"found: {quoted(names)}",
            "a matrix has one gene a row: its id, then a number for each sample",
        )
    if by_gene and (genes := _genes_beside(grid, head, ids, annotation)) is not None:
        notes.add(
            "gene_column",
            f"the rows of {grid.source} are transcripts or proteins, so their genes were taken "
            f"from the column {names[genes] or genes + 1!r}",
        )
        ids, annotation = genes, sorted({*annotation, ids} - {genes})
    if annotation:
        left_out = quoted(names[at] or f"column {at + 1}" for at in annotation)
        has_rival = any(is_id_header(names[at]) for at in annotation if at > ids)
        choice = f"; the ids are those of '{names[ids] or f'column {ids + 1}'}'" * has_rival
        text = f"left out {left_out} of {grid.source} as annotation, not samples" + choice
        notes.add("columns_skipped", text)
    labels, faults = _distinct([names[at] or f"column {at + 1}" for at in samples], grid.source)
    if faults and not tolerant:
        raise next(iter(faults.values()))
    return head, MatrixColumns(ids, samples, labels, faults)


def _take_numbers_as_header(grid: Grid) -> None:
    """Take a first row as the samples' names, if its numbers are distinct and whole."""
    if grid.layout.has_header or not grid.head:
        return
    first = grid.head[0].cells
    numbered = len(set(first)) == len(first) and not any(
        is_missing(name) or (is_number(name) and not name.isdecimal()) for name in first[1:]
    )
    if len(first) <= 2 or len(first) != len(grid.layout.names) or not numbered:
        return
    grid.layout = replace(grid.layout, names=first, has_header=True)
    grid.above.append(grid.head.pop(0))


def _take_names_above_labels(grid: Grid) -> None:
    """Where names and labels of the samples stand in two rows, the distinct ones are the header."""
    names, numeric = grid.layout.names, grid.layout.numeric

    def names_samples(cells: list[str]) -> bool:
        return len(cells) == len(names) and len({cells[at] for at in numeric} - {""}) == len(
            numeric
        )

    if not grid.layout.has_header or not numeric or max(numeric) >= len(names):
        return
    rows = [at for at, row in enumerate(grid.titles) if names_samples(row.cells)]
    if rows and not names_samples(names):
        grid.layout = replace(grid.layout, names=grid.above[rows[-1]].cells)
        grid.head[:0] = grid.above[rows[-1] + 1 :]
        del grid.above[rows[-1] + 1 :]


def _distinct(names: Sequence[str], source: str) -> tuple[list[str], dict[str, InputError]]:
    counts, labels, faults = Counter(names), list[str](), dict[str, InputError]()
    seen: Counter[str] = Counter()
    for name in names:
        label = name
        while label in faults or (label != name and label in counts):
            seen[name] += 1
            label = f"{name} ({seen[name] + 1})"
        labels.append(label)
        if counts[name] > 1:
            faults[label] = InputError(
                f"more than one column of {source} is called {name!r}",
                "give each sample a name of its own",
            )
    return labels, faults


def counts_up(cells: Sequence[str]) -> bool:
    """Tell whether cells run 1, 2, 3 or 0, 1, 2, as R and pandas number their rows."""
    return any(list(cells) == [str(n) for n in range(at, len(cells) + at)] for at in (0, 1))


def _id_column(grid: Grid, head: Sequence[Row], used: list[int]) -> int:
    """The ids come first, unless the first column holds row numbers, positions or the like."""
    names, first = grid.layout.names, used[0]
    if _ANNOTATION.fullmatch(simplified(names[first])) and not is_id_header(names[first]):
        return next((at for at in used if is_id_header(names[at])), first)
    cells = [row.cells[first] for row in head]
    cells = [cell for cell in cells if not is_missing(cell)]
    numbers = list(filter(is_number, cells)) if first in grid.layout.numeric else []
    # Among measurements, a few words are those of rows that describe the samples.
    if not all(map(_WHOLE.fullmatch, numbers)):
        cells = numbers
    if not cells or not all(map(is_number, cells)):
        return first
    if len(used) > 2 and simplified(names[first]) in _ROW_NAMES and all(map(str.isdecimal, cells)):
        second = used[1]
        if not any(is_number(row.cells[second]) for row in head) or (
            counts_up(cells) and is_id_header(names[second])
        ):
            return second
    if is_id_header(names[first]):
        return first
    for at in used[1:]:
        if is_id_header(names[at]) and at not in grid.layout.numeric:
            return at
    if cells.count("0") > 1 or not all(map(_WHOLE.fullmatch, cells)):
        raise InputError(
            f"the first column of {grid.source} holds measurements, such as {cells[0]}",
            "put the genes' ids in the first column",
        )
    return first


def _genes_beside(grid: Grid, head: Sequence[Row], ids: int, annotation: list[int]) -> int | None:
    cells = {
        at: [row.cells[at].partition(";")[0] for row in head[:200] if not is_missing(row.cells[at])]
        for at in (ids, *annotation[:30])
    }
    if not mostly(TRANSCRIPT, cells[ids]):
        return None
    others = [at for at, own in cells.items() if is_varied(own) and not mostly(TRANSCRIPT, own)]
    named = [at for at in others if is_id_header(grid.layout.names[at])]
    shaped = [at for kind in (SYMBOL, ENSEMBL_GENE) for at in others if mostly(kind, cells[at])]
    return next(iter([at for at in shaped if at in named] + shaped + named), None)


def _is_annotation(grid: Grid, head: Sequence[Row], column: int) -> bool:
    if _ANNOTATION.fullmatch(simplified(grid.layout.names[column])):
        return True
    if column in grid.layout.numeric:
        return False
    cells = [row.cells[column] for row in head if not is_missing(row.cells[column])]
    words = {cell.lstrip("-").casefold() for cell in cells if not is_number(cell)}
    # Numbers beside one word, such as "Filtered", are a sample's: that word must give its error.
    has_gaps = len(words) == 1 and any(map(is_number, cells))
    return bool(cells) and "inf" not in words and not has_gaps
