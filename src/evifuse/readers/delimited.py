"""Split lines of text into cells, finding out first what separates them."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from evifuse.messages import InputError
from evifuse.readers import limits
from evifuse.readers.cells import is_missing, is_number
from evifuse.readers.formulas import as_written

Line = tuple[int, str]
"""A line's number and its text."""

_NO_SEPARATOR = "\x1f"
_LINES_IN_A_CELL = 50
_DECLARATION = re.compile(r'"?sep=([\t;,|: ])"?\s*', re.IGNORECASE)
# Spaces of all kinds, and the invisible marks that come with text pasted from the web.
_PADDING = " \t\n\r\x1a\xa0\u2002\u2003\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}

# The csv module has a limit of its own, below the length of featureCounts' longest cells.
csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_comment(text: str) -> bool:
    """Tell comments from cells that begin alike: Excel's #N/A, or a sample called #1."""
    return text.startswith(("#", "```")) and not re.match(r"#(\d|N/A|[A-Z/0]+[!?])", text)


def find_separator(lines: Sequence[str]) -> str:
    """Choose the separator that cuts the first lines of a file most evenly."""
    if lines and (declared := _DECLARATION.fullmatch(lines[0])):
        return declared[1]
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    if _evenness(lines, "\t"):
        return "\t"
    evenness = {separator: _evenness(lines, separator) for separator in ";,| "}
    if _is_column_of_fractions(lines):
        return _NO_SEPARATOR
    best = max(";,|", key=evenness.__getitem__)
    if evenness[" "] and (not evenness[best] or _only_within_numbers(lines, best)):
        return " "
    # Ids may hold a mark, as in ENSG00000141510;TP53, but then the header has none.
    if evenness[" "] > evenness[best] and _numbers(lines, " ") > _numbers(lines, best):
        return " "
    if evenness[best]:
        return best
    return "\t" if any("\t" in line for line in lines) else _NO_SEPARATOR


def split_rows(lines: Iterable[Line], separator: str, source: str) -> Iterator[Row]:
    """Give each row's cells, without outer spaces. A quoted cell may run over several lines."""
    lines = iter(lines)
    for number, text in lines:
        if text.count('"') % 2 and not is_comment(text) and _ends_in_quotes(text, separator):
            text = _with_continuation(text, lines, separator, f"{source}, line {number}")
        cells = split_line(text, separator)
        if len(cells) > limits.COLUMNS:
            raise InputError(
                f"{source} has over the limit of {limits.COLUMNS:,} columns (line {number})",
                "check that genes are in rows, and samples in columns",
            )
        if not _DECLARATION.fullmatch(text):
            yield Row(number, cells)


def split_line(text: str, separator: str) -> list[str]:
    text = text.strip(" \n") if separator == " " else text.rstrip("\n")
    if '"' in text:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split() if separator == " " else text.split(separator)
    if _needs_tidying(text) or (separator != "\t" and "\t" in text):
        return [tidy(cell) for cell in cells]
    return cells


def _needs_tidying(text: str) -> bool:
    return not text.isascii() or any(map(text.__contains__, " \"'=\x1a"))


def tidy(cell: str) -> str:
    if not cell.isascii():
        # macOS stores accents apart from their letters, and East Asian keyboards type wide digits.
        cell = unicodedata.normalize("NFC", cell).translate(_FULL_WIDTH)
    cell = cell.strip(_PADDING)
    # ="SEPT2" is how people keep Excel from making a date of it.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else as_written(cell)


def _evenness(lines: Sequence[str], separator: str) -> int:
    """Count the lines of the commonest width. Give 0 if the separator is in too few of them."""
    widths = [len(split_line(line, separator)) if separator in line else 1 for line in lines]
    split = [width for width in widths if width > 1]
    if not split:
        return 0
    width, lines_alike = Counter(split).most_common(1)[0]
    # Titles may outnumber the rows of a very short table.
    ends_evenly = widths[-2:] == [width, width] and separator != " "
    majority = (lines_alike if separator == " " else len(split)) > len(widths) / 2
    if not (majority or ends_evenly):
        return 0
    first = widths.index(width)
    return lines_alike + (first > 0 and widths[first - 1] == width - 1 > 1)


def _numbers(lines: Sequence[str], separator: str) -> int:
    return sum(is_number(cell) for line in lines[-10:] for cell in split_line(line, separator))


def _is_column_of_fractions(lines: Sequence[str]) -> bool:
    """Tell whether the lines are single numbers with decimal commas, below at most one name."""
    below = [line.strip() for line in lines[1:]]
    return (
        any(line.startswith("0,") for line in below)
        and all(is_number(line) or is_missing(line) for line in below)
        and ("," not in lines[0] or is_number(lines[0]))
    )


def _only_within_numbers(lines: Sequence[str], separator: str) -> bool:
    """Tell whether a would-be separator is just the decimal mark of a space-separated file."""
    cells = (cell for line in lines[1:] for cell in split_line(line, " ") if separator in cell)
    return len(lines) > 1 and all(
        (is_number(cell) and cell[-1] != separator) or is_missing(cell) for cell in cells
    )


def _ends_in_quotes(text: str, separator: str) -> bool:
    reader = csv.reader([text, ""], delimiter=separator, skipinitialspace=True)
    next(reader)
    return reader.line_num > 1


def _with_continuation(text: str, lines: Iterator[Line], separator: str, where: str) -> str:
    for _, more in islice(lines, _LINES_IN_A_CELL):
        text += more
        if not _ends_in_quotes(text, separator):
            try:
                next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True))
            except csv.Error:
                break
            return text
    raise InputError(
        f"a quotation mark is never closed ({where})",
        "close or remove it; if it is on the last line, the file may be cut off",
    )
