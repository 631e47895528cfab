"""Expected replications against the sample size, and forecast against seen."""

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray
from evifuse.config.outputs.forecast import ForecastSpec
from evifuse.forecast.admission import check_method
from evifuse.forecast.forecaster import Forecaster
from evifuse.messages import InputError, counted
from evifuse.report.drawing.lettering import SINGLE
from evifuse.report.drawing.palette import ACCENT, FAINT, GRID, MUTED, WARNING
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.plot import Axis, Plot
from evifuse.report.figures.request import FigureRequest

_HELD_OUT = "Each study, forecast from the others"


def size_plot(by_size: FloatArray, width: float = SINGLE) -> Panel:
    sizes, genes, expected, low, high = by_size.T
    x, most = np.log10(sizes), int(genes[0])
    marks = (step * 10**power for power in range(7) for step in (1, 2, 5))
    ticks = {np.log10(own): f"{own:,}" for own in marks if sizes[0] <= own <= sizes[-1]}
    across = Axis("samples in each group", x[0], x[-1], ticks)
    up = Axis.between(f"replicate, of {counted(most, 'gene')}", 0, most, whole=True)
    plot = Plot("What a new study will replicate", across, up, width, 0.85 * width)
    plot.polygon(plot.x([*x, *x[::-1]]), plot.y([*low, *high[::-1]]), GRID)
    for limit in (low, high):
        plot.curve(x, limit, MUTED, 0.8, dashed=True)
    plot.curve(x, expected, ACCENT)
    plot.line_key([("expected", ACCENT, False), ("80% range", MUTED, True)], plot.left)
    return plot


def held_out_plot(table: pd.DataFrame, width: float = SINGLE) -> Panel:
    """Take held_out.tsv."""
    if table.empty:
        return Notice(_HELD_OUT, "No study was left out. That takes 3 independent ones.")
    axes = (Axis.between(f"share of top genes, {own}", 0, 1) for own in ("forecast", "seen"))
    plot = Plot(_HELD_OUT, next(axes), next(axes), width, 0.85 * width)
    plot.curve([0, 1], [0, 1], MUTED, 0.8, dashed=True)
    for row in table.to_dict("records"):
        limits = [row["replicates_low"], row["replicates_high"]]
        plot.curve([row["replicates_forecast"]] * 2, limits, FAINT, 1.4)
    for outcome, colour in {"same_sign": WARNING, "replicates": ACCENT}.items():
        x, y = (table[f"{outcome}_{own}"].to_numpy(float) for own in ("forecast", "seen"))
        plot.scatter(x, y, colour, 6)
    farthest = np.argsort(-np.abs(x - y), kind="stable")[:6]
    plot.name_points(x[farthest], y[farthest], table["study"].iloc[farthest])
    plot.key([("replicates, with 80% range", ACCENT), ("same sign", WARNING)], plot.left)
    return plot


def requested_sizes(request: FigureRequest) -> list[Panel]:
    """For the genes that were named, or else the top ones."""
    record = (combined := request.combined()).analysis.record
    check_method(record.name, record.method)
    forecaster = Forecaster(combined.evidence, record.studies, record.result)
    asked = next(own for own in request.config.outputs if isinstance(own, ForecastSpec))
    by_size = forecaster.by_size(max(asked.cases, asked.controls), request.names)
    return [size_plot(by_size, request.width)]


def requested_held_out(request: FigureRequest) -> list[Panel]:
    if request.names or request.analysis:
        raise InputError(
            "the studies left out were judged on the headline's top genes, so this figure takes "
            "no genes or analysis"
        )
    return [held_out_plot(request.tables["held_out"], request.width)]
