"""Recognise an .h5ad file, and write its lines."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evifuse.config.load import PLACEHOLDER
from evifuse.drafting.findings import Described
from evifuse.drafting.yaml_text import block, scalar, setting
from evifuse.messages import counted
from evifuse.readers.h5ad.cells import open_cells
from evifuse.readers.h5ad.frames import Labels
from evifuse.studies.matrices.single_cell import CELL_TYPE, DONOR

_LABELS_SHOWN = 12
_FEW_ROWS = 200
_CELLS_OF_A_LABEL = 10


@dataclass(frozen=True)
class _Column:
    name: str
    tally: str


def recognise_cells(location: str) -> Described:
    with open_cells(Path(location)) as cells:
        layer, size = cells.count_layers()[0], len(cells.labels)
        # In a pseudobulk file, a label may have a single row.
        most = size if size <= _FEW_ROWS else size / _CELLS_OF_A_LABEL
        columns = [
            _Column(name, _tally(labels))
            for name in cells.labels.names
            if (labels := cells.labels.labels(name))
            and 1 < len(labels.values) <= (size if DONOR.fullmatch(name) else most)
        ]
    types = [column for column in columns if CELL_TYPE.fullmatch(column.name)]
    others = [column for column in columns if column not in types] or columns
    remark = "The donor or library of each cell, or [DONOR, CONDITION]. The candidates:"
    lines = setting("sample", PLACEHOLDER, remark + _listed(others))
    if types:
        remark = f"The kind of cell to test. The labels, with their cells:{_listed(types)}"
        lines += block("subset", setting(scalar(types[0].name), PLACEHOLDER, remark))
    lines += block(
        "contrast",
        setting("column", PLACEHOLDER, "one of the candidates above, or a column of `samples`")
        + setting("case", PLACEHOLDER, "a label, a list of labels, or {pattern: TEXT}")
        + setting("control", PLACEHOLDER),
    )
    rows = counted(size, "single cell") if size > _FEW_ROWS else f"{size} cells or sums of cells"
    what = f"{rows}, with counts in {layer}"
    return Described(location=location, what=what, kind="single_cell", lines=lines)


def _tally(labels: Labels) -> str:
    codes, sizes = np.unique(labels.codes[labels.codes >= 0], return_counts=True)
    order = np.argsort(-sizes, kind="stable")[:_LABELS_SHOWN]
    shown = zip(labels.texts(codes[order]), sizes[order], strict=True)
    rest = ", ..." * (len(codes) > _LABELS_SHOWN)
    return ", ".join(f"{label!r} ({size:,})" for label, size in shown) + rest


def _listed(columns: list[_Column]) -> str:
    return "".join(f"\n  {column.name!r}: {column.tally}" for column in columns)
