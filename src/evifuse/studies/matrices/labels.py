"""Find a sample sheet's columns, and the samples that carry a label."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray
from evifuse.kinds.contrasts import ColumnSpec, Labels, Pattern
from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.readers.cells import is_missing, is_number
from evifuse.readers.sample_sheet import Disputed

_NAME_COLUMNS = ("sample", "geo accession")
_TRUTH = {True: ("true", "yes", "on"), False: ("false", "no", "off")}


@dataclass(frozen=True)
class Column:
    name: str
    source: str
    cells: list[str]

    def having(self, wanted: Labels, key: str, *, exactly: bool = False) -> BoolArray:
        """Mark the samples with a label, one of a list, or a pattern. `key` is its config key."""
        if isinstance(wanted, Pattern):
            pattern = re.compile(wanted.pattern, re.IGNORECASE)
            labels = {cell for cell in self.cells if pattern.search(cell)}
            if not labels:
                raise self._no_sample(f"matching '{pattern.pattern}'", key, "")
        else:
            labels = {cell for label in wanted for cell in self._spellings(label, key, exactly)}
        return np.array([cell in labels for cell in self.cells], dtype=bool)

    def tally(self, among: BoolArray | None = None, limit: int = 12) -> str:
        """List the labels with their numbers of samples: "'tumour' (25), 'normal' (9)"."""
        counts = Counter(self.cells if among is None else np.array(self.cells, object)[among])
        shown = [f"{label!r} ({count})" for label, count in counts.most_common(limit)]
        return ", ".join(shown + ["..."] * (len(counts) > limit))

    def _spellings(self, label: str | float, key: str, exactly: bool) -> set[str]:
        present = set(self.cells)
        plain = str.strip if exactly else folded
        if found := {cell for cell in present if plain(cell) == plain(str(label))}:
            return found
        found = {cell for cell in present if _same_value(cell, label)}
        if len(set(map(folded, found))) != 1:
            raise self._no_sample(f"= '{label}'", key, did_you_mean(label, sorted(present)))
        return found

    def _no_sample(self, condition: str, key: str, hint: str) -> InputError:
        return InputError(
            f"no sample has {self.name} {condition} ({self.source})",
            f"found: {self.tally()}",
            f"set {key} to one of these" + (f": {hint}" if hint else ""),
        )


def find_column(sheet: pd.DataFrame, name: str | int, source: str) -> Column:
    names = [str(column) for column in sheet.columns]
    wanted = str(name).strip()
    found = [wanted] if wanted in names else [own for own in names if _key(own) == _key(wanted)]
    if len(found) == 1:
        for cell in sheet[found[0]]:
            if isinstance(cell, Disputed):
                raise cell.error
        return Column(found[0], source, [str(cell).strip() for cell in sheet[found[0]]])
    if not found and _key(wanted) in (*_NAME_COLUMNS, _key(str(sheet.index.name))):
        return Column(wanted, source, [str(sample) for sample in sheet.index])
    raise InputError(
        f"the samples have no column '{name}' ({source})",
        did_you_mean(name, names),
        f"found: {quoted(['sample', *names], 30)}",
    )


def derived_column(sheet: pd.DataFrame, source: str, entry: ColumnSpec) -> Column:
    """Give a column's cells, or the part of each that a pattern picks, with "" for missing."""
    column = find_column(sheet, entry.column, source)
    name, cells = column.name, column.cells
    if entry.pattern is not None:
        pattern = re.compile(entry.pattern, re.IGNORECASE)
        matches = [pattern.search(cell) for cell in cells]
        if unmatched := [cell for cell, match in zip(cells, matches, strict=True) if not match]:
            raise InputError(
                f"the pattern '{pattern.pattern}' is not in every {name} ({column.source})",
                f"it is not in {quoted(unmatched, 4)}",
            )
        name = f"{pattern.pattern} in {name}"
        cells = [match[min(pattern.groups, 1)] or "" for match in matches if match]
    spelling: dict[str, str] = {}
    cells = [spelling.setdefault(folded(cell), cell) for cell in cells]
    # Among names, "none" or "-" is a label like any other.
    numeric = any(map(is_number, cells))
    missing = is_missing if numeric else lambda cell: cell.casefold() in ("na", "n/a", "nan")
    return Column(name, column.source, ["" if missing(cell) else cell for cell in cells])


def folded(text: str) -> str:
    """Give one spelling to labels that differ in letter case, spaces or how accents are coded."""
    return " ".join(unicodedata.normalize("NFKD", text).casefold().split())


def _key(name: str) -> str:
    """Also accept the names that GEO and GEOquery give: "!Sample_title", "disease state:ch1"."""
    return folded(re.sub(r"^!sample_|[_:]ch1$", "", name.casefold()).replace("_", " "))


def _same_value(cell: str, label: str | float) -> bool:
    """YAML may have made True of `yes`, and a spreadsheet 1.0 of `1`."""
    if isinstance(label, bool):
        return folded(cell) in _TRUTH[label]
    try:
        return "_" not in f"{cell}{label}" and float(cell) == float(label)
    except ValueError:
        return False
