"""A panel with two axes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from evifuse.arrays import FloatArray
from evifuse.report.drawing.palette import FAINT, GRID, INK
from evifuse.report.drawing.panel import Anchor, Panel, shortened, text_width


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
        return cls(label, low, high, {k * step: f"{k * step:,.8g}" for k in marks})

    @classmethod
    def around(cls, label: str, values: ArrayLike, *, whole: bool = False) -> Self:
        """Span zero and the finite values, with a little room."""
        known = np.asarray(values, dtype=float)
        known = known[np.isfinite(known)]
        low, high = known.min(initial=0), known.max(initial=0)
        room = 0.06 * (high - low)
        return cls.between(label, low - room * (low < 0), high + room, whole=whole)


class Plot(Panel):
    def __init__(
        self, title: str, x: Axis, y: Axis, width: float = 320, height: float = 250
    ) -> None:
        super().__init__(title, width, height)
        self._x, self._y = x, y
        self._points = np.empty((2, 0))
        self.left = 24 + max(map(text_width, y.ticks.values()), default=0)
        self.right, self.top, self.bottom = width - 14, 30.0, height - 38
        for value, label in y.ticks.items():
            level = float(self.y(value))
            self.line([self.left, self.right], [level, level], GRID)
            self.text(self.left - 5, level, label, "end")
        for value, label in x.ticks.items():
            place = float(self.x(value))
            self.line([place, place], [self.bottom, self.bottom + 4])
            self.text(place, self.bottom + 12, label, "middle")
        self.line([self.left, self.right], [self.bottom, self.bottom], FAINT)
        self.text((self.left + self.right) / 2, self.bottom + 29, x.label, "middle", INK)
        self.text(6, (self.top + self.bottom) / 2, y.label, "middle", INK, turn=-90)

    def x(self, values: ArrayLike) -> FloatArray:
        """Turn values into pixels. Those beyond the axis are held at its end."""
        return _pixels(values, self._x, self.left, self.right)

    def y(self, values: ArrayLike) -> FloatArray:
        return _pixels(values, self._y, self.bottom, self.top)

    def scatter(self, x: FloatArray, y: FloatArray, colour: str, size: float = 3) -> None:
        known = ~np.isnan(x) & ~np.isnan(y)
        pixels = self.x(x[known]), self.y(y[known])
        self._points = np.hstack([self._points, pixels])
        self.cloud(*pixels, colour, size)

    def curve(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 1.8, *, dashed: bool = False
    ) -> None:
        self.line(self.x(x), self.y(y), colour, width, dashed=dashed)

    def rule(self, y: float) -> None:
        """Draw a dashed line of reference across the plot."""
        self.curve([self._x.low, self._x.high], [y, y], INK, 1, dashed=True)

    def columns(
        self, edges: ArrayLike, heights: ArrayLike, colour: str, tips: Sequence[str] = ()
    ) -> None:
        sides = self.x(edges)
        for i, top in enumerate(self.y(heights)):
            width = sides[i + 1] - sides[i]
            gap = min(0.06 * width, 6)
            tip = tips[i] if tips else ""
            self.rect(sides[i] + gap, top, width - 2 * gap, self.bottom - top, colour, tip)

    def name_points(self, x: ArrayLike, y: ArrayLike, names: Iterable[str]) -> None:
        """Label points in the order given, each on a side where it covers no label or point."""
        taken: list[tuple[float, float, float]] = []
        for across, level, name in zip(self.x(x), self.y(y), map(shortened, names), strict=True):
            width = text_width(name)
            sides: list[tuple[Anchor, float, float, float]] = [
                ("start", across + 6, across + 6, level),
                ("end", across - 6, across - 6 - width, level),
                ("middle", across, across - width / 2, level - 10),
            ]
            for anchor, place, start, height in sides:
                if self._has_room(start, start + width, height, taken):
                    taken.append((start, start + width, height))
                    self.text(place, height, name, anchor, INK)
                    break

    def _has_room(
        self, start: float, end: float, level: float, labels: Iterable[tuple[float, float, float]]
    ) -> bool:
        x, y = self._points
        return bool(
            self.left <= start
            and end <= self.width
            and not ((x > start - 2) & (x < end + 2) & (np.abs(y - level) < 6)).any()
            and all(abs(level - at) >= 11 or start > to or end < of for of, to, at in labels)
        )


def _pixels(values: ArrayLike, axis: Axis, start: float, end: float) -> FloatArray:
    share = (np.asarray(values, dtype=float) - axis.low) / (axis.high - axis.low)
    return np.asarray(start + np.clip(share, 0, 1) * (end - start))
