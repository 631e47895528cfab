"""All that a figure is made of. Places and sizes are in pixels, from the top left."""

import math
from typing import Literal, NamedTuple

from evifuse.arrays import FloatArray, TextArray
from evifuse.report.drawing.lettering import FONT_SIZE, text_width

Anchor = Literal["start", "middle", "end"]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def meets(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


class Rect(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    fill: str
    tip: str


class Circle(NamedTuple):
    x: float
    y: float
    radius: float
    fill: str
    tip: str


class Line(NamedTuple):
    xs: list[float]
    ys: list[float]
    colour: str
    width: float
    dashed: bool


class Polygon(NamedTuple):
    xs: list[float]
    ys: list[float]
    fill: str


class Cloud(NamedTuple):
    xs: FloatArray
    ys: FloatArray
    colour: str
    size: float


class Grid(NamedTuple):
    """Cells of one size. An empty string is no fill."""

    x: float
    y: float
    width: float
    height: float
    colours: TextArray


class Text(NamedTuple):
    """A line whose middle is at height y, turned about (x, y) by degrees clockwise."""

    x: float
    y: float
    text: str
    anchor: Anchor
    fill: str
    turn: int = 0
    bold: bool = False
    size: float = FONT_SIZE

    @property
    def drop(self) -> float:
        """How far the baseline lies below the middle."""
        return 0.35 * self.size

    @property
    def width(self) -> float:
        return text_width(self.text, self.bold) * self.size / FONT_SIZE

    @property
    def box(self) -> Box:
        width, half = self.width, 0.55 * self.size
        start = -width * {"start": 0, "middle": 0.5, "end": 1}[self.anchor]
        if not self.turn:
            return Box(self.x + start, self.y - half, self.x + start + width, self.y + half)
        cos, sin = math.cos(math.radians(self.turn)), math.sin(math.radians(self.turn))
        corners = [(along, off) for along in (start, start + width) for off in (-half, half)]
        xs = [self.x + along * cos - off * sin for along, off in corners]
        ys = [self.y + along * sin + off * cos for along, off in corners]
        return Box(min(xs), min(ys), max(xs), max(ys))


Mark = Rect | Circle | Line | Polygon | Cloud | Grid | Text
