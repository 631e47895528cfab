"""Figures of each study, and of the studies together."""

from itertools import cycle

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.diagnostics.agreement import Agreement
from evifuse.diagnostics.many_studies import MOST_COMPARED
from evifuse.diagnostics.samples import SampleSummary
from evifuse.evidence import Evidence
from evifuse.messages import Note
from evifuse.report import files
from evifuse.report.drawing.heat_map import HeatMap, cluster
from evifuse.report.drawing.lettering import figure_number
from evifuse.report.drawing.palette import ACCENT, INK, SERIES, WARNING, WHITE, diverging
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.plot import Axis, Plot, bars
from evifuse.report.figures.volcano import Points, volcano
from evifuse.report.studies import StudyView
from evifuse.report.wording import listed

_MOST_SAMPLE_TIPS = 60
_MOST_NAMED = 30
_MOST_LABELLED = 8


def study_panels(evidence: Evidence, study: StudyView) -> list[Panel]:
    panels: list[Panel] = []
    if study.account.samples is not None:
        panels.append(_pca(study.account.samples, study.account.notes))
    if study.p_value_counts is not None:
        panels.append(_histogram(study.p_value_counts))
    effect, log_p = (own[:, study.column].copy() for own in (evidence.effect, evidence.log_p))
    if np.isfinite(effect + log_p).any():
        found = evidence.significant[:, study.column].copy()
        points = Points(evidence.genes, effect, log_p, found, np.sign(effect))
        panels.append(volcano("Volcano", study.profile.unit, points, points.strongest(4)))
    return panels or [Notice("Nothing to draw", "This list has no p-values with effects.")]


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
        _pairs("Correlation of effects", names, correlation, 0, ".2f"),
        _pairs("Strong genes that change the same way", names, same, 0.5, ".0%"),
    ]


def h_chart(names: list[str], h: FloatArray, unit: str) -> Panel:
    known = np.flatnonzero(~np.isnan(h))
    if not known.size:
        return Notice("H-chart", "It needs a p-value for every test.")
    return bars("H-chart", [names[i] for i in known], h[known], "H index", unit, ".3g")


def _pairs(title: str, names: list[str], values: FloatArray, chance: float, style: str) -> Panel:
    values = np.where(np.eye(len(names), dtype=bool), np.nan, values)
    kept = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not kept.size:
        return Notice(title, "No two studies give this for enough genes.")
    if kept.size > MOST_COMPARED:
        return Notice(title, f"There are too many studies to draw: see {files.AGREEMENT}.")
    tree = cluster(values[np.ix_(kept, kept)])
    kept = kept[tree.order]
    names, values = [names[i] for i in kept], values[np.ix_(kept, kept)]
    strength = (values - chance) / (1 - chance)
    sizes = {6: 42, 10: 34, _MOST_NAMED: 13, MOST_COMPARED: 400 // len(names)}
    cell = next(size for most, size in sizes.items() if len(names) <= most)
    colours = diverging(strength, WARNING, ACCENT)
    trees = tree if len(names) > 2 else None, None
    panel = HeatMap(title, names, names, colours, (cell, min(cell, 30)), trees)
    if cell >= 34:
        for row, column in np.argwhere(~np.isnan(values)):
            fill = WHITE if abs(strength[row, column]) > 0.75 else INK
            panel.write(row, column, figure_number(values[row, column], style), fill)
    ends = [figure_number(value, style) for value in (2 * chance - 1, chance, 1)]
    panel.scale("from opposed to alike", ends, WARNING, ACCENT)
    return panel


def _pca(samples: SampleSummary, notes: list[Note]) -> Plot:
    x, y = samples.components.T
    first, second = (f"PC{i} ({share:.0%})" for i, share in enumerate(samples.explained, 1))
    plot = Plot("Samples", Axis.around(first, x), Axis.around(second, y))
    doubted = {name for note in notes if note.warning or note.accepted_by for name in note.samples}
    odd = np.flatnonzero(samples.outlying | np.isin(samples.names, list(doubted)))
    for across, level in zip(plot.x(x[odd]), plot.y(y[odd]), strict=True):
        plot.circle(across, level, 6, INK)
        plot.circle(across, level, 4.9, WHITE)
    entries = []
    for group, (label, colour) in enumerate(zip(samples.group_labels, cycle(SERIES))):
        own = np.flatnonzero(samples.groups == group)
        entries.append((f"{label} ({len(own)})", colour))
        if len(x) > _MOST_SAMPLE_TIPS:
            plot.scatter(x[own], y[own], colour, 5)
        else:
            for sample, across, level in zip(own, plot.x(x[own]), plot.y(y[own]), strict=True):
                plot.circle(across, level, 3.6, colour, samples.names[sample])
    named = odd[:_MOST_LABELLED]
    plot.name_points(x[named], y[named], [samples.names[i] for i in named])
    plot.key(entries, plot.left)
    if len(odd):
        plot.note(f"Ringed, as a warning names them: {listed(samples.names[i] for i in odd)}")
    return plot


def _histogram(counts: IntArray) -> Plot:
    plot = Plot("P-values", Axis.between("p-value", 0, 1), Axis.around("genes", counts, whole=True))
    plot.columns(np.linspace(0, 1, len(counts) + 1), counts, ACCENT)
    plot.rule(float(counts.mean()))
    return plot
