"""Figures of each study, and of the studies together."""

import math

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.diagnostics.agreement import Agreement
from evifuse.diagnostics.samples import SampleSummary
from evifuse.evidence import Evidence
from evifuse.report.drawing.charts import HeatMap, bars
from evifuse.report.drawing.palette import (
    ACCENT,
    DOWN,
    FAINT,
    INK,
    SERIES,
    UP,
    WARNING,
    WHITE,
    diverging,
)
from evifuse.report.drawing.panel import Panel, notice
from evifuse.report.drawing.plot import Axis, Plot
from evifuse.report.studies import StudyView

_CASE, _CONTROL = SERIES[1], ACCENT
_MOST_SAMPLE_TIPS = 60


def study_panels(evidence: Evidence, study: StudyView) -> list[Panel]:
    panels: list[Panel] = []
    if study.account.samples is not None:
        panels.append(_pca(study.account.samples))
    if study.p_value_counts is not None:
        panels.append(_histogram(study.p_value_counts))
    if np.isfinite(evidence.effect[:, study.column] + evidence.log_p[:, study.column]).any():
        panels.append(_volcano(evidence, study.column))
    return panels or [notice("Nothing to draw", "This list has no p-values with fold changes.")]


def coverage_panels(evidence: Evidence) -> list[Panel]:
    count = len(evidence.studies)
    genes = np.bincount(evidence.n_studies, minlength=count + 1)[1:]
    across = Axis.between("number of studies that tested the gene", 0.5, count + 0.5, whole=True)
    shared = Plot("Genes in common", across, Axis.around("genes", genes, whole=True))
    tips = [f"{number:,} tested by {k}" for k, number in enumerate(genes, 1)]
    shared.columns(np.arange(count + 1) + 0.5, genes, ACCENT, tips)
    tested = evidence.tested.sum(axis=0)
    return [bars("Genes tested", evidence.names, tested, "genes", "studies"), shared]


def agreement_panels(names: list[str], agreement: Agreement) -> list[Panel]:
    correlation, same = agreement.effect_correlation, agreement.same_direction
    return [
        _pairs("Correlation of log2 fold changes", names, correlation, 0, ".2f"),
        _pairs("Strong genes that change the same way", names, same, 0.5, ".0%"),
    ]


def h_chart(names: list[str], h: FloatArray, unit: str) -> Panel:
    known = np.flatnonzero(~np.isnan(h))
    if not known.size:
        return notice("H-chart", "It needs a p-value for every test.")
    return bars("H-chart", [names[i] for i in known], h[known], "H index", unit, ".3g")


def _pairs(title: str, names: list[str], values: FloatArray, chance: float, style: str) -> Panel:
    values = np.where(np.eye(len(names), dtype=bool), np.nan, values)
    kept = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not kept.size:
        return notice(title, "No two studies give this for enough genes.")
    names, values = [names[i] for i in kept], values[np.ix_(kept, kept)]
    strength = (values - chance) / (1 - chance)
    cell = 42 if len(names) <= 6 else 34 if len(names) <= 10 else max(420 // len(names), 2)
    colours = diverging(strength, WARNING, ACCENT)
    panel = HeatMap(title, names, names, colours, (cell, min(cell, 30)))
    if cell >= 34:
        for row, column in np.argwhere(~np.isnan(values)):
            fill = WHITE if abs(strength[row, column]) > 0.75 else INK
            panel.write(row, column, format(values[row, column], style), fill)
    panel.key([("agree", ACCENT), ("opposed", WARNING)])
    return panel


def _pca(samples: SampleSummary) -> Plot:
    x, y = samples.components.T
    first, second = (f"PC{i} ({share:.0%})" for i, share in enumerate(samples.explained, 1))
    plot = Plot("Samples", Axis.around(first, x), Axis.around(second, y))
    if len(x) > _MOST_SAMPLE_TIPS:
        plot.scatter(x[samples.is_case], y[samples.is_case], _CASE, 5)
        plot.scatter(x[~samples.is_case], y[~samples.is_case], _CONTROL, 5)
    else:
        points = zip(plot.x(x), plot.y(y), samples.names, samples.is_case, strict=True)
        for across, level, name, is_case in points:
            plot.circle(across, level, 3.6, _CASE if is_case else _CONTROL, name)
    odd = np.flatnonzero(samples.outlying)
    plot.name_points(x[odd], y[odd], [samples.names[i] for i in odd])
    cases = int(samples.is_case.sum())
    plot.key([(f"case ({cases})", _CASE), (f"control ({len(x) - cases})", _CONTROL)], plot.left)
    return plot


def _histogram(counts: IntArray) -> Plot:
    plot = Plot("P-values", Axis.between("p-value", 0, 1), Axis.around("genes", counts, whole=True))
    plot.columns(np.linspace(0, 1, len(counts) + 1), counts, ACCENT)
    plot.rule(float(counts.mean()))
    return plot


def _volcano(evidence: Evidence, column: int) -> Plot:
    effect, height = evidence.effect[:, column], evidence.log_p[:, column] / -math.log(10)
    rows = np.flatnonzero(np.isfinite(effect + height))
    effect, height, significant = effect[rows], height[rows], evidence.significant[rows, column]
    across = Axis.around("log2 fold change", np.concatenate([effect, -effect]))
    plot = Plot("Volcano", across, Axis.around("-log10 p", height))
    up, down = significant & (effect > 0), significant & (effect < 0)
    for chosen, colour in ((~(up | down), FAINT), (up, UP), (down, DOWN)):
        plot.scatter(effect[chosen], height[chosen], colour)
    top = np.argsort(-height, kind="stable")[:4]
    plot.name_points(effect[top], height[top], map(str, evidence.genes[rows[top]]))
    plot.key([(f"lower ({down.sum():,})", DOWN), (f"higher ({up.sum():,})", UP)], plot.left)
    return plot
