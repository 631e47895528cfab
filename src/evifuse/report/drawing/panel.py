"""A panel of shapes and text, in pixels from the top left, and its SVG."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal
from unicodedata import east_asian_width

import numpy as np

from evifuse.arrays import FloatArray, TextArray
from evifuse.report.drawing.palette import FAINT, INK, MUTED, WHITE

Anchor = Literal["start", "middle", "end"]

FONT_SIZE = 11
# Styles are attributes, not CSS, because drawing programs and journals' converters keep those.
_FONT = f'font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}"'
_NOT_XML = re.compile("[\x00-\x1f\ufffe\uffff]")
_GAP = 16


def text_width(text: str) -> float:
    """Estimate generously, since the font is the reader's."""
    return FONT_SIZE * sum(
        1 if east_asian_width(letter) == "W" else 0.74 if letter.isupper() else 0.56
        for letter in text
    )


def shortened(text: str, limit: int = 22) -> str:
    """Cut out the middle, because names often differ only at their end."""
    return text if len(text) <= limit else f"{text[: limit - 8]}…{text[-7:]}"


class Panel:
    def __init__(self, title: str, width: float, height: float) -> None:
        self.title, self.width, self.height = title, round(width), round(height)
        self._shapes = [f'<text y="14" font-size="13" font-weight="bold">{_xml(title)}</text>']

    def rect(
        self, x: float, y: float, width: float, height: float, fill: str, tip: str = ""
    ) -> None:
        place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
        self._shapes.append(f'<rect {place} fill="{fill}">{_tip(tip)}</rect>')

    def circle(self, x: float, y: float, radius: float, fill: str, tip: str = "") -> None:
        place = f'cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}"'
        self._shapes.append(f'<circle {place} fill="{fill}">{_tip(tip)}</circle>')

    def line(
        self,
        xs: Iterable[float],
        ys: Iterable[float],
        colour: str = FAINT,
        width: float = 1,
        *,
        dashed: bool = False,
    ) -> None:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        style = f'stroke="{colour}" stroke-width="{width:g}"' + dashed * ' stroke-dasharray="4 3"'
        self._shapes.append(f'<polyline points="{points}" fill="none" {style}/>')

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: Anchor = "start",
        fill: str = MUTED,
        *,
        turn: int = 0,
    ) -> None:
        """Write text whose middle is at height y."""
        place = f'x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}"'
        if turn:
            place += f' transform="rotate({turn} {x:.1f} {y:.1f})"'
        self._shapes.append(f'<text {place} fill="{fill}">{_xml(text)}</text>')

    def cloud(self, xs: FloatArray, ys: FloatArray, colour: str, size: float = 3) -> None:
        """Draw any number of points as one path, leaving out those that others would hide."""
        x, y = np.rint(xs).astype(np.int64), np.rint(ys).astype(np.int64)
        _, visible = np.unique(x // 2 * 65_536 + y // 2, return_index=True)
        path = "".join(map("M{} {}h.1".format, x[visible].tolist(), y[visible].tolist()))
        style = f'stroke="{colour}" stroke-width="{size:g}" stroke-linecap="round"'
        self._shapes.append(f'<path d="{path}" {style}/>')

    def grid(self, x: float, y: float, width: float, height: float, colours: TextArray) -> None:
        """Fill cells of that size, with one path for each colour. An empty string is no fill."""
        paths: dict[str, list[str]] = {}
        for row, cells in enumerate(colours.tolist()):
            for column, colour in enumerate(cells):
                paths.setdefault(colour, []).append(f"M{column} {row}h1v1h-1z")
        paths.pop("", None)
        shapes = "".join(f'<path d="{"".join(d)}" fill="{fill}"/>' for fill, d in paths.items())
        place = f"translate({x:.1f} {y:.1f}) scale({width:g} {height:g})"
        self._shapes.append(f'<g transform="{place}" shape-rendering="crispEdges">{shapes}</g>')

    def key(self, entries: Iterable[tuple[str, str]], x: float = 0) -> None:
        """Add a legend of labels and colours beneath the panel, which grows to hold it."""
        left = x
        self.height += 18
        for label, colour in entries:
            if x > left and x + 12 + text_width(label) > self.width:
                x = left
                self.height += 16
            self.circle(x + 4, self.height - 9, 4, colour)
            self.text(x + 12, self.height - 9, label)
            x += 22 + text_width(label)

    @property
    def shapes(self) -> str:
        return "".join(self._shapes)

    def inline(self) -> str:
        """Give the SVG for the page, which may shrink a little before it has to scroll."""
        return (
            f'<svg role="img" aria-label="{_xml(self.title)}" fill="{INK}" {_FONT} '
            f'viewBox="0 0 {self.width} {self.height}" style="--width:{self.width}px">'
            f"{self.shapes}</svg>"
        )


def notice(title: str, text: str) -> Panel:
    """Stand in for a figure that has nothing to show."""
    panel = Panel(title, max(320, text_width(text)), 50)
    panel.text(0, 36, text)
    return panel


def svg_file(panels: Sequence[Panel]) -> str:
    """Set panels side by side in a file of their own."""
    groups, x = [], _GAP
    for panel in panels:
        groups.append(f'<g transform="translate({x} {_GAP})">{panel.shapes}</g>')
        x += panel.width + _GAP
    height = max(panel.height for panel in panels) + 2 * _GAP
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{x}" height="{height}" '
        f'viewBox="0 0 {x} {height}" fill="{INK}" {_FONT}>'
        f'<rect width="{x}" height="{height}" fill="{WHITE}"/>{"".join(groups)}</svg>\n'
    )


def _tip(text: str) -> str:
    return f"<title>{_xml(text)}</title>" if text else ""


def _xml(text: str) -> str:
    return escape(_NOT_XML.sub(" ", text))
