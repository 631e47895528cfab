"""Marks as a matplotlib figure of a given width on paper. A run never imports this module."""

import math
from collections.abc import Sequence
from functools import cache
from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import collections, font_manager, lines, patches
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Transform

from evifuse.report.drawing.lettering import FONTS, MM_PER_PIXEL, PAPER_MARGIN
from evifuse.report.drawing.marks import Box, Circle, Cloud, Grid, Line, Mark, Polygon, Rect, Text
from evifuse.report.drawing.panel import Panel, arrange
from evifuse.report.drawing.plot import Plot

_MM_PER_INCH = 25.4
_DPI = 600
_MOST_PIXELS = 50e6
# Text stays text that a drawing program can edit, and the same figure gives the same bytes.
_EDITABLE: Any = {
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "evifuse",
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}


class PaperFigure(Figure):
    """A figure that is saved for print whatever the session's own settings, which it leaves be."""

    def savefig(self, fname: Any, **options: Any) -> None:
        square_inches = float(np.prod(self.get_size_inches()))
        options.setdefault("dpi", min(_DPI, int(math.sqrt(_MOST_PIXELS / square_inches))))
        kind = options.get("format") or str(fname).rpartition(".")[2]
        options.setdefault("metadata", _UNDATED.get(kind.lower()))
        with mpl.rc_context(_EDITABLE):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """Show in a notebook, also one that has not imported pyplot."""
        self.savefig(image := BytesIO(), format="png", dpi=150)
        return image.getvalue()


def paper_figure(panels: Sequence[Panel], width_mm: float) -> Figure:
    """Set the panels in rows. Any that is too wide for the paper makes everything smaller."""
    shifts, room = arrange(panels, width_mm / MM_PER_PIXEL)
    width = max(room.width + 2 * PAPER_MARGIN, width_mm / MM_PER_PIXEL)
    height, inches = room.height + 2 * PAPER_MARGIN, width_mm / _MM_PER_INCH / width
    figure = PaperFigure((width * inches, height * inches), facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    for panel, (x, y) in zip(panels, shifts, strict=True):
        placed = (
            Affine2D()
            .translate(x + PAPER_MARGIN, y + PAPER_MARGIN - height)
            .scale(1 / width, -1 / height)
        )
        axes = _axes(figure, panel, placed)
        for layer, mark in enumerate(panel.marks):
            _draw(axes, mark, placed + figure.transFigure, 72 * inches, layer)
    return figure


def _axes(figure: Figure, panel: Panel, placed: Affine2D) -> Axes:
    """Give a plot axes in the units of its data, so that a user can add to it."""
    box = panel.frame
    if isinstance(panel, Plot):
        box = Box(panel.left, panel.top, panel.right, panel.bottom)
    (left, bottom), (right, top) = placed.transform([(box.left, box.bottom), (box.right, box.top)])
    axes = figure.add_axes((left, bottom, right - left, top - bottom), label=panel.title)
    axes.set(xticks=[], yticks=[])
    axes.set_axis_off()
    if isinstance(panel, Plot):
        axes.set(xlim=(panel.across.low, panel.across.high), ylim=(panel.up.low, panel.up.high))
    return axes


def _draw(axes: Axes, mark: Mark, pixels: Transform, points: float, layer: int) -> None:
    """`points` is the size of a pixel."""
    common: dict[str, Any] = {"transform": pixels, "clip_on": False, "zorder": layer / 1e6}
    filled: dict[str, Any] = common | {"linewidth": 0}
    match mark:
        case Text():
            font = _fitted_font(mark)
            turn = math.radians(mark.turn)
            axes.text(
                mark.x - mark.drop * math.sin(turn),
                mark.y + mark.drop * math.cos(turn),
                mark.text,
                color=mark.fill,
                fontproperties=font,
                size=font.get_size() * points,
                horizontalalignment=_ALIGNMENT[mark.anchor],
                verticalalignment="baseline",
                rotation=-mark.turn,
                rotation_mode="anchor",
                parse_math=False,
                usetex=False,
                **common,
            )
        case Line(xs, ys, colour, width, dashed):
            style: dict[str, Any] = {"linewidth": width * points, "solid_capstyle": "butt"}
            style["linestyle"] = (0, (4 / width, 3 / width)) if dashed else "-"
            axes.add_artist(lines.Line2D(xs, ys, color=colour, **style, **common))
        case Rect(x, y, width, height, fill):
            axes.add_artist(patches.Rectangle((x, y), width, height, facecolor=fill, **filled))
        case Circle(x, y, radius, fill):
            axes.add_artist(patches.Circle((x, y), radius, facecolor=fill, **filled))
        case Polygon(xs, ys, fill):
            axes.add_artist(patches.Polygon(np.column_stack([xs, ys]), facecolor=fill, **filled))
        case Cloud(xs, ys, colour, size):
            style = {"marker": "o", "markersize": size * points, "markeredgewidth": 0}
            axes.add_artist(lines.Line2D(xs, ys, color=colour, linestyle="none", **style, **common))
        case Grid(x, y, width, height, colours):
            rows, columns = np.nonzero(colours != "")
            corners = np.column_stack([columns, rows])[:, None] + [(0, 0), (1, 0), (1, 1), (0, 1)]
            fills = colours[rows, columns].tolist()
            # An edge of the cell's own colour closes the seams that PDF viewers would show.
            style = {"facecolors": fills, "edgecolors": fills, "linewidths": 0.1}
            squares = list(corners * (width, height) + (x, y))
            axes.add_artist(collections.PolyCollection(squares, **style, **common))


def _fitted_font(mark: Text) -> font_manager.FontProperties:
    """Give the font, in pixels, smaller than the others only if the text would exceed its room."""
    family, narrowing = _font()
    weight, size = "bold" if mark.bold else "normal", mark.size * narrowing
    font = font_manager.FontProperties(family=[family], weight=weight, size=size)
    length, _, _ = text_to_path.get_text_width_height_descent(mark.text, font, ismath=False)
    if length > mark.width:
        font.set_size(size * mark.width / length)
    return font


@cache
def _font() -> tuple[str, float]:
    """Give a font, and the factor at which usual text takes the room that was left for it."""
    installed = set(font_manager.get_font_names())
    return next(((name, 1.0) for name in FONTS if name in installed), ("DejaVu Sans", 0.86))
