"""A panel with two axes, and bar charts that suit both four names and hundreds."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from evifuse.arrays import FloatArray
from evifuse.report.drawing.lettering import figure_number, labels, widest, wrapped
from evifuse.report.drawing.marks import Anchor, Box, Text
from evifuse.report.drawing.palette import ACCENT, GRID, INK, MUTED
from evifuse.report.drawing.panel import Panel

Point = tuple[float, float]

_NEAR = 12
_SIDES: tuple[tuple[int, Anchor], ...] = ((1, "start"), (-1, "end"))
_LABEL_PLACES: list[tuple[float, float, Anchor]] = [
    *((6 * side, 0, anchor) for side, anchor in _SIDES),
    (0, -11, "middle"),
    *(
        (across * side, down, anchor)
        for across in (16, 30, 48, 70)
        for down in (-13, 0, 13, -26, 26, -39)
        for side, anchor in _SIDES
    ),
]

_WHOLE = ",.0f"
_MOST_NAMED = 24
_ROW = 22
_MOST_COLUMNS = 300


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: dict[float, str]

    @classmethod
    def between(cls, label: str, low: float, high: float, *, whole: bool = False) -> Self:
        """Mark round numbers, or with `whole` only whole ones."""
        high = high if high > low else low + 1
        rough = (high - low) / 6
        power = 10.0 ** math.floor(math.log10(rough))
        step = max(next(power * k for k in (1, 2, 5, 10) if power * k >= rough), whole)
        marks = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return cls(label, low, high, {k * step: figure_number(k * step, ",.8g") for k in marks})

    @classmethod
    def around(cls, label: str, values: ArrayLike, *, whole: bool = False) -> Self:
        """Span zero and the finite values, with a little room."""
        known = np.asarray(values, dtype=float)
        known = known[np.isfinite(known)]
        low, high = known.min(initial=0), known.max(initial=0)
        room = 0.06 * (high - low)
        return cls.between(label, low - room * (low < 0), high + room, whole=whole)

    def pixels(self, values: ArrayLike, start: float, end: float) -> FloatArray:
        """Place values between two pixels. Those beyond the axis are held at its end."""
        share = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return np.asarray(start + np.clip(share, 0, 1) * (end - start))

    def draw_across(self, panel: Panel, left: float, right: float, level: float) -> int:
        """Draw the axis with as many numbers as have room. Give the height of its label."""
        ticks = sorted(self.ticks.items())
        places = self.pixels([value for value, _ in ticks], left, right)
        gap = np.diff(places).min(initial=np.inf)
        every = max(math.ceil((widest(self.ticks.values()) + 5) / max(gap, 1)), 1)
        zero = next((i for i, (value, _) in enumerate(ticks) if value == 0), 0)
        panel.line([left, right], [level, level], MUTED)
        for i, (place, (_, label)) in enumerate(zip(places, ticks, strict=True)):
            panel.line([place, place], [level, level + 4], MUTED)
            if (i - zero) % every == 0:
                panel.text(place, level + 12, label, "middle")
        lines = wrapped(self.label, max(right - left, 200))
        for i, line in enumerate(lines):
            panel.text((left + right) / 2, level + 29 + 13 * i, line, "middle", INK)
        return 13 * len(lines)


class Plot(Panel):
    def __init__(
        self, title: str, x: Axis, y: Axis, width: float = 320, height: float = 250
    ) -> None:
        super().__init__(title, width, height)
        self.across, self.up = x, y
        self._points = np.empty((2, 0))
        self._ties: list[tuple[Point, Point]] = []
        self.top, self.bottom, self.right = 30.0, height - 38, width - 14
        lines = wrapped(y.label, self.bottom - self.top)
        self.left = 11 + 13 * len(lines) + widest(y.ticks.values())
        for value, label in y.ticks.items():
            level = float(self.y(value))
            self.line([self.left, self.right], [level, level], GRID)
            self.text(self.left - 5, level, label, "end")
        self.height += x.draw_across(self, self.left, self.right, self.bottom) - 13
        for i, line in enumerate(lines):
            self.text(6.5 + 13 * i, (self.top + self.bottom) / 2, line, "middle", INK, turn=-90)

    def x(self, values: ArrayLike) -> FloatArray:
        return self.across.pixels(values, self.left, self.right)

    def y(self, values: ArrayLike) -> FloatArray:
        return self.up.pixels(values, self.bottom, self.top)

    def scatter(self, x: FloatArray, y: FloatArray, colour: str, size: float = 3) -> None:
        known = ~np.isnan(x) & ~np.isnan(y)
        pixels = self.x(x[known]), self.y(y[known])
        self._points = np.hstack([self._points, pixels])
        self.cloud(*pixels, colour, size)

    def curve(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 1.8, *, dashed: bool = False
    ) -> None:
        self.line(self.x(x), self.y(y), colour, width, dashed=dashed)

    def keep_clear(self, x: ArrayLike, y: ArrayLike) -> None:
        """Keep labels off the straight lines through these points."""
        corners = np.array([self.x(x), self.y(y)])
        along = np.linspace(corners[:, :-1], corners[:, 1:], 100, axis=-1)
        self._points = np.hstack([self._points, along.reshape(2, -1)])

    def rule(self, y: float) -> None:
        """Draw a dashed line of reference across the plot."""
        self.curve([self.across.low, self.across.high], [y, y], INK, 1, dashed=True)

    def columns(
        self, edges: ArrayLike, heights: ArrayLike, colour: str, tips: Sequence[str] = ()
    ) -> None:
        sides = self.x(edges)
        for i, top in enumerate(self.y(heights)):
            width = sides[i + 1] - sides[i]
            gap = min(0.06 * width, 6)
            tip = tips[i] if tips else ""
            self.rect(sides[i] + gap, top, width - 2 * gap, self.bottom - top, colour, tip)

    def name_points(
        self, x: ArrayLike, y: ArrayLike, names: Iterable[str], *, insist: bool = False
    ) -> None:
        """Label points in the order given, where a label covers nothing. Some may find no room.

        A label that is not right beside its point, and no other, is tied to it by a line. With
        `insist` the points are marked, and a label may lie over others if it must.
        """
        taken = [mark.box for mark in self.marks if isinstance(mark, Text)]
        for across, level, name in zip(self.x(x), self.y(y), labels(names), strict=True):
            if insist:
                self.circle(across, level, 2.5, INK)
            places = self._free_places((across, level), name, taken)
            clear = (own for own in places if self._is_clear(*own))
            place = next(clear, None)
            if insist and not place:
                place = next(self._free_places((across, level), name, taken), None)
            if place:
                label, tie = place
                taken += [label.box, *(_along(*tie) if tie else [])]
                if tie:
                    self._ties.append(tie)
                    self.line([across, tie[1][0]], [level, tie[1][1]], MUTED, 0.6)
                self.text(label.x, label.y, name, label.anchor, INK)

    def _free_places(
        self, point: Point, name: str, taken: Sequence[Box]
    ) -> Iterator[tuple[Text, tuple[Point, Point] | None]]:
        """Give each label inside the plot that meets no other, and its line if it needs one."""
        for right, down, anchor in _LABEL_PLACES:
            label = Text(point[0] + right, point[1] + down, name, anchor, INK)
            box = label.box
            across = self.left <= box.left and box.right <= self.width
            if not across or box.top < self.top - 10 or box.bottom > self.bottom:
                continue
            if _any_meet(
                [Box(box.left - 3, box.top - 0.5, box.right + 3, box.bottom + 0.5)], taken
            ):
                continue
            if math.hypot(right, down) < _NEAR:
                yield label, None
                continue
            tie = point, (label.x - math.copysign(2, right), label.y)
            crosses = any(_parts(tie, other) and _parts(other, tie) for other in self._ties)
            if not crosses and not _any_meet(_along(*tie), taken):
                yield label, tie

    def _is_clear(self, label: Text, tie: tuple[Point, Point] | None) -> bool:
        """Other points must not lie on its line, or without a line be as near to it as its own."""
        box, (x, y) = label.box, self._points
        side, above = (2.5, 1) if tie else (5.5, 2.5)
        beside = (x > box.left - side) & (x < box.right + side)
        if (beside & (y > box.top - above) & (y < box.bottom + above)).any():
            return False
        if not tie:
            return True
        start, end = complex(*tie[0]), complex(*tie[1])
        length = abs(end - start)
        turned = (x + 1j * y - start) * length / (end - start)
        return not ((turned.real > 3) & (turned.real < length) & (np.abs(turned.imag) < 2)).any()


def _along(start: Point, end: Point) -> list[Box]:
    """Give the room that a line takes, as small boxes."""
    return [Box(x - 1, y - 1, x + 1, y + 1) for x, y in np.linspace(start, end, 8)[1:-1].tolist()]


def _parts(line: tuple[Point, Point], ends: tuple[Point, Point]) -> bool:
    """Do the ends lie on different sides of the line?"""
    (x, y), (to_x, to_y) = line
    one, other = ((to_x - x) * (end[1] - y) - (to_y - y) * (end[0] - x) for end in ends)
    return one * other < 0


def _any_meet(boxes: Sequence[Box], others: Iterable[Box]) -> bool:
    return any(box.meets(other) for other in others for box in boxes)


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
    shown = labels(names)
    left = 8 + widest(shown)
    panel = Panel(title, max(320, left + 220), 50 + _ROW * len(names))
    lengths = sizes / (sizes.max(initial=0) or 1) * (panel.width - left - 60)
    panel.text(0, 31, measure)
    for row, (label, size, length) in enumerate(zip(shown, sizes, lengths, strict=True)):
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
