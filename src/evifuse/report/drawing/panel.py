"""A panel: a title and marks, with a frame that grows so that no text is ever cut off."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np

from evifuse.arrays import FloatArray, TextArray
from evifuse.report.drawing.lettering import text_width, wrapped
from evifuse.report.drawing.marks import (
    Anchor,
    Box,
    Circle,
    Cloud,
    Grid,
    Line,
    Mark,
    Polygon,
    Rect,
    Text,
)
from evifuse.report.drawing.palette import FAINT, INK, MUTED

_UNPRINTABLE = re.compile("[\x00-\x1f\ufffe\uffff]")


class Panel:
    def __init__(self, title: str, width: float, height: float) -> None:
        self.title, self.width, self.height = _printable(title), round(width), round(height)
        self.marks: list[Mark] = [Text(0, 9, self.title, "start", INK, bold=True, size=13)]

    def of_analysis(self, name: str) -> Self:
        """Say which analysis is shown, beside the title or else above it."""
        label, left = f"({name})", Text(0, 9, self.title, "start", INK, 0, True, 13).width + 6
        if left + text_width(label) <= self.width:
            self.marks.insert(1, Text(left, 9, label, "start", INK))
        else:
            lines = wrapped(label, self.width)
            above = enumerate(lines, -len(lines))
            self.marks[1:1] = [Text(0, 7 + 13 * row, line, "start", INK) for row, line in above]
        self.title += f" {label}"
        return self

    def rect(
        self, x: float, y: float, width: float, height: float, fill: str, tip: str = ""
    ) -> None:
        self.marks.append(Rect(x, y, width, height, fill, _printable(tip)))

    def circle(self, x: float, y: float, radius: float, fill: str, tip: str = "") -> None:
        self.marks.append(Circle(x, y, radius, fill, _printable(tip)))

    def line(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        colour: str = FAINT,
        width: float = 1,
        *,
        dashed: bool = False,
    ) -> None:
        self.marks.append(Line([*map(float, xs)], [*map(float, ys)], colour, width, dashed))

    def polygon(self, xs: Iterable[float], ys: Iterable[float], fill: str) -> None:
        self.marks.append(Polygon([*map(float, xs)], [*map(float, ys)], fill))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: Anchor = "start",
        fill: str = MUTED,
        *,
        turn: int = 0,
        bold: bool = False,
    ) -> None:
        """Write text whose middle is at height y."""
        if text:
            self.marks.append(Text(x, y, _printable(text), anchor, fill, turn, bold))

    def cloud(self, xs: FloatArray, ys: FloatArray, colour: str, size: float = 3) -> None:
        """Draw any number of points, leaving out those that others would hide."""
        _, visible = np.unique(np.floor(xs / 2) * 65_536 + np.floor(ys / 2), return_index=True)
        self.marks.append(Cloud(xs[visible], ys[visible], colour, size))

    def grid(self, x: float, y: float, width: float, height: float, colours: TextArray) -> None:
        self.marks.append(Grid(x, y, width, height, colours))

    def key(self, entries: Iterable[tuple[str, str]], x: float = 0) -> None:
        """Add a legend of labels and colours beneath the panel, which grows to hold it."""
        for (label, colour), left, level in self._legend(list(entries), x, 12):
            self.circle(left + 4, level, 4, colour)
            self.text(left + 12, level, label)

    def line_key(self, entries: Sequence[tuple[str, str, bool]], x: float = 0) -> None:
        """Add a legend of curves: label, colour, and whether it is dashed."""
        places = self._legend([entry[:2] for entry in entries], x, 24)
        for ((label, colour), left, level), (*_, dashed) in zip(places, entries, strict=True):
            self.line([left, left + 20], [level, level], colour, 1.8, dashed=dashed)
            self.text(left + 24, level, label)

    def note(self, text: str) -> None:
        """Add lines of text beneath the panel, which grows to hold them."""
        for line in filter(None, wrapped(text, self.width)):
            self.text(0, self.height + 7, line)
            self.height += 13

    def _legend(
        self, entries: Sequence[tuple[str, str]], left: float, sign: float
    ) -> list[tuple[tuple[str, str], float, float]]:
        if any(left + sign + text_width(label) > self.width for label, _ in entries):
            left = 0
        places, x = [], left
        self.height += 18
        for entry in entries:
            if x > left and x + sign + text_width(entry[0]) > self.width:
                x = left
                self.height += 15
            places.append((entry, x, self.height - 9.0))
            x += sign + 10 + text_width(entry[0])
        return places

    @property
    def frame(self) -> Box:
        """The panel's own size, and whatever more its texts need."""
        boxes = [mark.box for mark in self.marks if isinstance(mark, Text)]
        left, top, right, bottom = zip(Box(0, 0, self.width, self.height), *boxes, strict=True)
        corner = math.floor(min(left)) - 1, math.floor(min(top))
        return Box(*corner, math.ceil(max(right)) + 1, math.ceil(max(bottom)) + 1)


class Notice(Panel):
    """Stands in for a figure that has nothing to show."""

    def __init__(self, title: str, reason: str) -> None:
        super().__init__(title, 320, 29)
        self.reason = reason
        self.note(reason)


def arrange(panels: Sequence[Panel], width: float) -> tuple[list[tuple[float, float]], Box]:
    """Set panels in rows of that width. Give how far each is moved, and the room for them all."""
    gap = 16
    shifts, x, y, right, bottom = [], 0.0, 0.0, 0.0, 0.0
    for frame in (panel.frame for panel in panels):
        if x and x + frame.width > width:
            x, y = 0, bottom + gap
        shifts.append((x - frame.left, y - frame.top))
        right, bottom = max(right, x + frame.width), max(bottom, y + frame.height)
        x += frame.width + gap
    return shifts, Box(0, 0, right, bottom)


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)
