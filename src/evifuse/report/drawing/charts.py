"""Charts of named things, which must suit both four names and hundreds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from evifuse.arrays import FloatArray, TextArray
from evifuse.report.drawing.palette import ACCENT, INK, WHITE
from evifuse.report.drawing.panel import Panel, shortened, text_width
from evifuse.report.drawing.plot import Axis, Plot

_WHOLE = ",.0f"
_MOST_NAMED = 24
_ROW = 22
_MOST_COLUMNS = 300


def bars(
    title: str,
    names: Sequence[str],
    values: ArrayLike,
    measure: str,
    unit: str,
    style: str = _WHOLE,
) -> Panel:
    """Draw a named bar for each value, or columns in order when the names would not fit."""
    sizes = np.nan_to_num(np.asarray(values, dtype=float))
    if len(names) > _MOST_NAMED:
        return _numbered_columns(title, names, sizes, measure, unit, style)
    labels = [shortened(name) for name in names]
    left = 8 + max(map(text_width, labels), default=0)
    panel = Panel(title, max(320, left + 220), 50 + _ROW * len(names))
    lengths = sizes / (sizes.max(initial=0) or 1) * (panel.width - left - 60)
    panel.text(0, 31, measure)
    for row, (label, size, length) in enumerate(zip(labels, sizes, lengths, strict=True)):
        level = 56 + _ROW * row
        panel.text(left - 8, level, label, "end", INK)
        panel.rect(left, level - 7, max(length, 0.5), 14, ACCENT, names[row])
        panel.text(left + length + 5, level, format(size, style))
    return panel


def _numbered_columns(
    title: str, names: Sequence[str], sizes: FloatArray, measure: str, unit: str, style: str
) -> Plot:
    across = Axis.between(f"{unit}, in order", 0.5, len(names) + 0.5, whole=True)
    plot = Plot(title, across, Axis.around(measure, sizes, whole=style == _WHOLE))
    places = np.arange(1.0, len(names) + 1)
    if len(names) > _MOST_COLUMNS:
        plot.scatter(places, sizes, ACCENT)
    else:
        tips = [f"{name}: {size:{style}}" for name, size in zip(names, sizes, strict=True)]
        plot.columns(np.arange(len(names) + 1) + 0.5, sizes, ACCENT, tips)
    usual = max(np.quantile(sizes, 0.95), 0.2 * sizes.max())
    top = [i for i in np.argsort(-sizes, kind="stable")[:3] if sizes[i] > 1.3 * usual]
    plot.name_points(places[top], sizes[top], [names[i] for i in top])
    return plot


class HeatMap(Panel):
    """Coloured cells under slanted column names. Names are left out where cells are too small."""

    def __init__(
        self,
        title: str,
        rows: Sequence[str],
        columns: Sequence[str],
        colours: TextArray,
        cell: tuple[float, float],
    ) -> None:
        self._cell = width, height = cell
        row_labels = [shortened(name) for name in rows] if height >= 11 else []
        column_labels = [shortened(name) for name in columns] if width >= 13 else []
        slant = 0.71 * max(map(text_width, column_labels), default=0)
        self._left, self._top = 8 + max(map(text_width, row_labels), default=-8), 34 + slant
        super().__init__(
            title,
            max(320, self._left + width * len(columns) + slant + 4),
            self._top + height * len(rows) + 8,
        )
        self.grid(self._left, self._top, width, height, colours)
        for row, label in enumerate(row_labels):
            self.rect(self._left, self._top + height * row - 1, width * len(columns), 2, WHITE)
            self.text(self._left - 8, self._top + height * (row + 0.5), label, "end", INK)
        for row, name in enumerate([] if row_labels else rows):
            level = self._top + height * row
            self.rect(self._left, level, width * len(columns), height, "none", name)
        for column, label in enumerate(column_labels):
            across = self._left + width * (column + 0.5)
            self.rect(across - width / 2 - 1, self._top, 2, height * len(rows), WHITE)
            self.text(across, self._top - 6, label, fill=INK, turn=-45)

    def write(self, row: int, column: int, text: str, fill: str) -> None:
        width, height = self._cell
        place = self._left + width * (column + 0.5), self._top + height * (row + 0.5)
        self.text(*place, text, "middle", fill)
