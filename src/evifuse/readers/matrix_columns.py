"""Tell a matrix's ids and samples from its columns of annotation."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from evifuse.messages import InputError, Notes, did_you_mean, quoted
from evifuse.readers.cells import is_missing, is_number
from evifuse.readers.delimited import Row
from evifuse.readers.grid import Grid
from evifuse.readers.header import is_id_header, simplified

# Annotation may be numeric, and would then pass for a sample.
_POSITION = re.compile(
    r"(gene|transcript|exon|effective|eff)?(length|width|start|end|strand|chr|chrom|chromosome)"
    r"|(start|end)position|chromosomename|seqnames|gccontent|gweight|taxid|description"
)
_ANNOTATION = re.compile(
    rf"{_POSITION.pattern}|(entrez|ncbi|ensembl|gene)+(ids?|names?|symbols?)?|symbol|identifier"
    r"|(probe|probeset|feature)?id|idref"
)
# pandas saves the id 1000 as 1000.0, and R the id 100000 as 1e+05.
_WHOLE = re.compile(r"\d+([.,]0+)?|\de\+0[5-8]")
_ROW_NAMES = ("", "x", "unnamed0", "index", "no", "row")


class RepeatedNameError(InputError):
    def __init__(self, name: str, line: str, source: str) -> None:
        super().__init__(
            f"more than one {line} of {source} is called {name!r}",
            "give each sample a name of its own",
        )
        self.name = name


@dataclass(frozen=True)
class MatrixColumns:
    ids: int
    annotation: list[int]
    """Those that may name the rows otherwise, or describe them."""
    samples: list[int]
    names: list[str]
    """Of the samples, and distinct: a second "a" is "a (2)"."""
    faults: dict[str, InputError]
    """For each sample whose name is not its own in the file."""


def find_matrix_columns(
    grid: Grid, notes: Notes, *, tolerant: bool = False, gene: str | int = "", annotated: int = 0
) -> tuple[list[Row], MatrixColumns]:
    """Give the first rows of data, and the columns that they show.

    Repeated names are an InputError unless `tolerant`. `annotated` columns after the first are
    known to be no samples. `gene` is the user's name or number of the column of ids.
    """
    _take_numbers_as_header(grid)
    _take_names_above_labels(grid)
    head = list(grid.data(grid.head))
    names = grid.layout.names
    used = [at for at, name in enumerate(names) if name or any(row.cells[at] for row in head)]
    if not used:
        raise InputError(f"{grid.source} is empty", "check that it is the right file")
    ids = _named_column(grid, gene) if gene else _id_column(grid, head, used)
    row_numbers = used[:1] if counts_up([row.cells[used[0]] for row in head]) else []
    others = [at for at in used if at != ids and (names[at] or at not in row_numbers)]
    annotation = [
        at
        for at in others
        if 0 < at <= annotated
        or _is_annotation(grid, head, at)
        or (at < ids and (simplified(names[at]) in _ROW_NAMES or at in row_numbers))
    ]
    samples = sorted(set(others) - set(annotation))
    if not samples:
        raise InputError(
            f"{grid.source} has no columns of numbers",
            f"found: {quoted(names)}",
            "a matrix has one gene a row: its id, then a number for each sample",
        )
    if annotation:
        left_out = quoted(names[at] or f"column {at + 1}" for at in annotation)
        text = f"left out {left_out} of {grid.source} as annotation, not samples"
        notes.add("columns_skipped", text)
    written = [names[at] or f"column {at + 1}" for at in samples]
    labels, faults = distinct_names(written, "column", grid.source)
    if faults and not tolerant:
        raise next(iter(faults.values()))
    telling = [at for at in annotation if not _POSITION.fullmatch(simplified(names[at]))]
    return head, MatrixColumns(ids, telling, samples, labels, faults)


def _named_column(grid: Grid, name: str | int) -> int:
    names, wanted = grid.layout.names, str(name).strip()
    labels = [own or f"column {at}" for at, own in enumerate(names, 1)]
    numbers = list(map(str, range(1, len(names) + 1)))
    for spelt in (labels, numbers) if isinstance(name, str) else (numbers, labels):
        if wanted in spelt:
            return spelt.index(wanted)
    raise InputError(
        f"{grid.source} has no column '{name}'",
        did_you_mean(name, labels),
        f"found: {quoted(labels, limit=30)}",
    )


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


def distinct_names(
    names: Sequence[str], line: str, source: str
) -> tuple[list[str], dict[str, InputError]]:
    """`line` is "column" or "row"."""
    counts, labels, faults = Counter(names), list[str](), dict[str, InputError]()
    seen: Counter[str] = Counter()
    for name in names:
        label = name
        while label in faults or (label != name and label in counts):
            seen[name] += 1
            label = f"{name} ({seen[name] + 1})"
        labels.append(label)
        if counts[name] > 1:
            faults[label] = RepeatedNameError(name, line, source)
    return labels, faults


def counts_up(cells: Sequence[str]) -> bool:
    """Tell whether cells run 1, 2, 3 or 0, 1, 2, as R and pandas number their rows."""
    return any(list(cells) == [str(n) for n in range(at, len(cells) + at)] for at in (0, 1))


def _id_column(grid: Grid, head: Sequence[Row], used: list[int]) -> int:
    """The ids come first, unless the first column holds row numbers, positions or the like."""
    names, first = grid.layout.names, used[0]
    if is_named_as_annotation(names[first]) and not is_id_header(names[first]):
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


def is_named_as_annotation(name: str) -> bool:
    return _ANNOTATION.fullmatch(simplified(name)) is not None


def _is_annotation(grid: Grid, head: Sequence[Row], column: int) -> bool:
    if is_named_as_annotation(grid.layout.names[column]):
        return True
    if column in grid.layout.numeric:
        return False
    cells = [row.cells[column] for row in head if not is_missing(row.cells[column])]
    words = {cell.lstrip("-").casefold() for cell in cells if not is_number(cell)}
    # Numbers beside one word, such as "Filtered", are a sample's: that word must give its error.
    has_gaps = len(words) == 1 and any(map(is_number, cells))
    return bool(cells) and "inf" not in words and not has_gaps
