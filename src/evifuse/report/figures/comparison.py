"""Figures that set the analyses beside one another."""

import math
from collections.abc import Sequence

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE, at_most
from evifuse.report.analyses import AnalysisView
from evifuse.report.drawing.palette import stroke
from evifuse.report.drawing.panel import Panel
from evifuse.report.drawing.plot import Axis, Plot

_ROUND_LEVELS = (0.001, 0.01, 0.05, 0.1, 0.25)


def discoveries_by_level(analyses: Sequence[AnalysisView]) -> Panel:
    levels = sorted({*_ROUND_LEVELS, *(analysis.level for analysis in analyses)})
    log_levels = np.union1d(np.log(levels), np.log(np.geomspace(levels[0], levels[-1], 160)))
    curves = [_curve(analysis, log_levels) for analysis in analyses]
    rates = " or ".join(dict.fromkeys(analysis.error_rate for analysis in analyses))
    across = Axis(f"level ({rates})", log_levels[0], log_levels[-1], _level_ticks(levels))
    up = Axis.around("discoveries", np.concatenate(curves), whole=True)
    plot = Plot("Discoveries against level", across, up, 420, 290)
    entries = [(analysis.name, *stroke(i)) for i, analysis in enumerate(analyses)]
    for analysis, (_, colour, dashed), curve in zip(analyses, entries, curves, strict=True):
        plot.curve(log_levels[: len(curve)], curve, colour, dashed=dashed)
        place = float(plot.x(math.log(analysis.level))), float(plot.y(analysis.discoveries))
        plot.circle(*place, 4, colour, f"{analysis.name}: {analysis.discoveries:,}")
    plot.line_key(entries, plot.left)
    return plot


def _curve(analysis: AnalysisView, log_levels: FloatArray) -> IntArray:
    # Another analysis's PFER may stretch the axis past 1, where an FDR takes every gene.
    own = log_levels[at_most(log_levels, max(analysis.level, _ROUND_LEVELS[-1]))]
    return np.searchsorted(np.sort(analysis.record.result.log_q), own + BOUNDARY_TOLERANCE, "right")


def _level_ticks(levels: Sequence[float]) -> dict[float, str]:
    """Mark both ends and the round levels, as far as their labels have room."""
    room = 0.09 * math.log(levels[-1] / levels[0])
    ticks: dict[float, str] = {}
    for level in (levels[0], levels[-1], *_ROUND_LEVELS):
        if all(abs(math.log(level) - other) > room for other in ticks):
            ticks[math.log(level)] = f"{level:g}"
    return ticks
