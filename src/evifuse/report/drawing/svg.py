"""Marks as SVG, for the page and the files beside it. It takes a fraction of matplotlib's time."""

from collections.abc import Sequence
from html import escape

import numpy as np

from evifuse.report.drawing.lettering import FONT_SIZE, FONTS, SLACK
from evifuse.report.drawing.marks import Circle, Cloud, Grid, Line, Mark, Polygon, Rect, Text
from evifuse.report.drawing.palette import WHITE
from evifuse.report.drawing.panel import Panel, arrange

# Styles are attributes, not CSS, because drawing programs and journals' converters keep those.
_FONT = f'font-family="{", ".join(FONTS)}, sans-serif" font-size="{FONT_SIZE}"'
_MARGIN = 16
_WIDEST_ROW = 1_200


def inline_svg(panel: Panel) -> str:
    """Give the SVG for the page, which may shrink a little before it has to scroll."""
    frame = panel.frame
    return (
        f'<svg role="img" aria-label="{escape(panel.title)}" {_FONT} '
        f'viewBox="{frame.left} {frame.top} {frame.width} {frame.height}" '
        f'style="--width:{frame.width}px">{_shapes(panel)}</svg>'
    )


def svg_file(panels: Sequence[Panel]) -> str:
    shifts, room = arrange(panels, _WIDEST_ROW)
    groups = "".join(
        f'<g transform="translate({x + _MARGIN:g} {y + _MARGIN:g})">{_shapes(panel)}</g>'
        for panel, (x, y) in zip(panels, shifts, strict=True)
    )
    width, height = (f"{side + 2 * _MARGIN:g}" for side in (room.width, room.height))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" {_FONT}>'
        f'<rect width="{width}" height="{height}" fill="{WHITE}"/>{groups}</svg>\n'
    )


def _shapes(panel: Panel) -> str:
    return "".join(map(_shape, panel.marks))


def _shape(mark: Mark) -> str:
    match mark:
        case Text():
            return _text(mark)
        case Line(xs, ys, colour, width, dashed):
            style = f'stroke="{colour}" stroke-width="{width:g}"'
            style += dashed * ' stroke-dasharray="4 3"'
            return f'<polyline points="{_points(xs, ys)}" fill="none" {style}/>'
        case Rect(x, y, width, height, fill, tip):
            place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
            return f'<rect {place} fill="{fill}">{_tip(tip)}</rect>'
        case Circle(x, y, radius, fill, tip):
            place = f'cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}"'
            return f'<circle {place} fill="{fill}">{_tip(tip)}</circle>'
        case Polygon(xs, ys, fill):
            return f'<polygon points="{_points(xs, ys)}" fill="{fill}"/>'
        case Cloud(xs, ys, colour, size):
            places = np.rint(np.column_stack([xs, ys])).astype(np.int64).ravel().tolist()
            style = f'stroke="{colour}" stroke-width="{size:g}" stroke-linecap="round"'
            return f'<path d="{"M%d %dh.1" * len(xs) % tuple(places)}" {style}/>'
        case Grid():
            return _grid(mark)


def _text(mark: Text) -> str:
    style = f'x="{mark.x:.1f}" y="{mark.y + mark.drop:.1f}" fill="{mark.fill}"'
    if mark.anchor != "start":
        style += f' text-anchor="{mark.anchor}"'
    if mark.turn:
        style += f' transform="rotate({mark.turn} {mark.x:.1f} {mark.y:.1f})"'
    if mark.size != FONT_SIZE:
        style += f' font-size="{mark.size:g}"'
    style += mark.bold * ' font-weight="bold"'
    style += f' textLength="{mark.width / SLACK:.1f}" lengthAdjust="spacingAndGlyphs"'
    return f"<text {style}>{escape(mark.text)}</text>"


def _grid(mark: Grid) -> str:
    paths: dict[str, list[str]] = {}
    for row, cells in enumerate(mark.colours.tolist()):
        for column, colour in enumerate(cells):
            paths.setdefault(colour, []).append(f"M{column} {row}h1v1h-1z")
    paths.pop("", None)
    shapes = "".join(f'<path d="{"".join(d)}" fill="{fill}"/>' for fill, d in paths.items())
    place = f"translate({mark.x:.1f} {mark.y:.1f}) scale({mark.width:g} {mark.height:g})"
    return f'<g transform="{place}" shape-rendering="crispEdges">{shapes}</g>'


def _points(xs: Sequence[float], ys: Sequence[float]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))


def _tip(text: str) -> str:
    return f"<title>{escape(text)}</title>" if text else ""
