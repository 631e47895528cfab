"""Each method's own picture, by the kind that its declaration names."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import Evidence
from evifuse.methods.declaration import Picture
from evifuse.report.analyses import AnalysisView
from evifuse.report.drawing.heat_map import HeatMap
from evifuse.report.drawing.palette import ACCENT, DOWN, FAINT, GRID, INK, UP
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.plot import Axis, Plot, bars
from evifuse.report.effects import Effects

_MOST_PATTERNS = 14
_MOST_NAMED = 40


@dataclass(frozen=True)
class Illustration:
    draw: Callable[[AnalysisView, Evidence], list[Panel]]
    caption: str


def _evidence(analysis: AnalysisView, evidence: Evidence) -> list[Panel]:
    by_study = analysis.record.result.facts["evidence_by_study"]
    names = analysis.record.studies
    listed, index = ([by_study[name][key] for name in names] for key in ("listed", "index"))
    backed = evidence.significant[analysis.found][:, analysis.columns]
    return [
        bars("Each study's own list", names, listed, "genes", "studies"),
        bars("Evidence for a listed gene", names, index, "e-value", "studies"),
        bars("Discoveries on that list", names, backed.sum(axis=0), "genes", "studies"),
    ]


def _patterns(analysis: AnalysisView, evidence: Evidence) -> list[Panel]:
    title, record = "Commonest patterns among the discoveries", analysis.record
    if not analysis.discoveries:
        return [Notice(title, "There are no discoveries.")]
    found = analysis.ranked
    weights = np.column_stack([record.result.columns[f"weight_{n}"][found] for n in record.studies])
    cells = analysis.rows[found, None], analysis.columns
    contributes, sign = np.nan_to_num(weights.astype(float)) != 0, evidence.sign[cells]
    kinds = {"higher": UP, "lower": DOWN, "no direction": INK, "no part": GRID, "not tested": ""}
    tests = [
        contributes & (sign > 0),
        contributes & (sign < 0),
        contributes,
        evidence.tested[cells],
    ]
    codes = np.select(tests, range(4), default=4).astype(np.int8)
    # As one string of bytes, a row sorts many times faster than as separate numbers.
    whole = np.ascontiguousarray(codes).view(f"V{codes.shape[1]}").ravel()
    _, first, counts = np.unique(whole, return_index=True, return_counts=True)
    top = np.lexsort((first, -counts))[:_MOST_PATTERNS]
    labels = [
        f"{counts[i]:,} genes" if counts[i] > 1 else record.genes[found[first[i]]] for i in top
    ]
    colours = np.array(list(kinds.values()), dtype=object)[codes[first[top]]]
    if len(record.studies) <= _MOST_PATTERNS:
        panel = HeatMap(title, labels, record.studies, colours, (30, 17))
    else:
        height = 13 if len(record.studies) <= _MOST_NAMED else 420 / len(record.studies)
        panel = HeatMap(title, record.studies, labels, colours.T, (17, height))
    panel.key((kind, colour) for kind, colour in kinds.items() if colour and colour in colours)
    shares = contributes.sum(axis=0)
    return [
        panel,
        bars("Discoveries that a study is part of", record.studies, shares, "genes", "studies"),
    ]


def _replication(analysis: AnalysisView, _evidence: Evidence) -> list[Panel]:
    by_r = analysis.record.result.facts["by_r"]
    title = "Genes that replicate"
    if not by_r:
        return [Notice(title, "No gene was tested by two studies.")]
    last = max([analysis.replicated_in, *(row["r"] for row in by_r if row["discoveries"])]) + 1
    r, found = np.array([[row["r"], row["discoveries"]] for row in by_r if row["r"] <= last]).T
    across = Axis.between("least number of studies, r", r[0] - 0.5, r[-1] + 0.5, whole=True)
    plot = Plot(title, across, Axis.around("genes", 1.05 * found, whole=True))
    for least, count in zip(r, found, strict=True):
        colour = ACCENT if least == analysis.replicated_in else FAINT
        plot.columns([least - 0.5, least + 0.5], [count], colour, [f"r = {least}: {count:,}"])
        if r[-1] - r[0] < 8:
            plot.text(float(plot.x(least)), float(plot.y(count)) - 9, f"{count:,}", "middle")
    return [plot]


def _weights(analysis: AnalysisView, _evidence: Evidence) -> list[Panel]:
    result, primary = analysis.record.result, analysis.record.options["primary"]
    x, y = -result.columns["log10_primary_p"], result.columns["log10_e"]
    across, up = Axis.around("-log10 p in the primary study", x), Axis.around("log10 weight", y)
    plot = Plot("Weights against p-values", across, up, 420, 290)
    _scatter_genes(plot, x, y, result.significant)
    plot.rule(0)
    counts = [result.facts["unweighted_discoveries"], analysis.discoveries]
    names = [f"{primary} alone", "with weights"]
    return [plot, bars("What the weights add", names, counts, "discoveries", "analyses")]


def _heterogeneity(analysis: AnalysisView, evidence: Evidence) -> list[Panel]:
    result = analysis.record.result
    i2, effect = result.columns["i2"], result.columns["effect"]
    counts, edges = np.histogram(i2[~np.isnan(i2)], 20, (0, 100))
    share = Axis.between("I² (%)", 0, 100)
    spread = Plot("Disagreement between studies", share, Axis.around("genes", counts, whole=True))
    spread.columns(edges, counts, ACCENT)
    across = Axis.around(f"pooled {Effects(analysis, evidence).unit}", effect[~np.isnan(i2)])
    plot = Plot("Disagreement and effect", across, share)
    _scatter_genes(plot, effect, i2, result.significant)
    return [spread, plot]


def _scatter_genes(plot: Plot, x: FloatArray, y: FloatArray, found: BoolArray) -> None:
    plot.scatter(x[~found], y[~found], FAINT)
    plot.scatter(x[found], y[found], ACCENT)
    plot.key([("discovery", ACCENT), ("other gene", FAINT)], plot.left)


ILLUSTRATIONS: dict[Picture, Illustration] = {
    "evidence": Illustration(
        _evidence,
        "A study spreads its evidence evenly over the genes on its list, so a short list at a "
        "strict level counts for more per gene than a long one.",
    ),
    "patterns": Illustration(
        _patterns,
        "A pattern is the studies that carry a gene's signal, and its direction in "
        "each. Blank means not tested. The analysis's table has the pattern of every gene.",
    ),
    "replication": Illustration(
        _replication,
        "The same analysis asked for other numbers of studies. The guarantee holds for the one "
        "chosen beforehand, shown in colour.",
    ),
    "weights": Illustration(
        _weights,
        "Each gene's p-value in the primary study is divided by its weight. Above the dashed "
        "line the weight helps the gene; below it the weight counts against it.",
    ),
    "heterogeneity": Illustration(
        _heterogeneity,
        "I² is the share of the variation between a gene's effects that chance does not explain. "
        "Where it is high, one pooled effect describes the studies poorly.",
    ),
}
