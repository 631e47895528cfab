"""The figures of an analysis's result, as the page, the files and `evifuse plot` all draw them."""

import math
from collections.abc import Sequence

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.report.combined import Combined
from evifuse.report.drawing.heat_map import SMALLEST_NAMED, TREE, HeatMap, Tree, cluster
from evifuse.report.drawing.lettering import DOUBLE, SINGLE, figure_number, labels, widest
from evifuse.report.drawing.palette import ACCENT, DOWN, INK, MUTED, UP, diverging
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.plot import Axis, Plot
from evifuse.report.figures.forest import Forest, forest_of, forest_plot
from evifuse.report.figures.volcano import Points, volcano

NAMED_GENES = 10
_NO_EFFECT = "No study of the analysis gives an effect for {}."
_NO_GENE = "The analysis tested no gene."

_Z = 1.959963984540054
_MOST_NAMED = 8

_TOP_GENES = 30
_MOST_CLUSTERED = 200
_MOST_UPRIGHT = 12
_WIDEST_CELL, _TALLEST = 64, 600


def volcano_of(combined: Combined, genes: IntArray | None, width: float = SINGLE) -> list[Panel]:
    analysis = combined.analysis
    effect = combined.estimate.effect
    points = Points(
        combined.evidence.genes, effect, combined.log_p, analysis.found, combined.direction
    )
    if not points.drawn.any():
        return [Notice(analysis.method.title, "No study gives an effect or a direction.")]
    named = combined.top(NAMED_GENES) if genes is None else genes
    title = f"{analysis.title}, {analysis.promise}"
    size = width, min(0.82 * width, 480)
    plot = volcano(title, combined.label, points, named, size, insist=genes is not None)
    return [plot.of_analysis(analysis.name)]


def heatmap_of(combined: Combined, genes: IntArray | None, width: float = DOUBLE) -> list[Panel]:
    rows = combined.top(_TOP_GENES) if genes is None else genes
    title = "Genes by study" if genes is not None else "Top genes by study"
    if genes is None and not combined.analysis.discoveries:
        title = "Top genes by study; none is significant"
    panel = _heatmap(combined, rows, title, width) if rows.size else Notice(title, _NO_GENE)
    return [panel.of_analysis(combined.analysis.name)]


def forests_of(combined: Combined, genes: IntArray | None, width: float = DOUBLE) -> list[Panel]:
    forests = [forest_of(combined.effects, gene) for gene in _or_top(combined, genes)]
    panels = [
        forest_plot(own, width) if own.studies else Notice(own.title, _NO_EFFECT.format(own.title))
        for own in forests
    ]
    name = combined.effects.analysis.name
    return [own.of_analysis(name) for own in panels] or [Notice("Forest plot", _NO_GENE)]


def funnels_of(combined: Combined, genes: IntArray | None, width: float = SINGLE) -> list[Panel]:
    forests = [forest_of(combined.effects, gene) for gene in _or_top(combined, genes)]
    # Two go side by side where each still has about a column's width.
    width = (width - 24) / 2 if len(forests) > 1 and width > 1.6 * SINGLE else width
    panels = [
        _funnel_plot(own, width).of_analysis(combined.effects.analysis.name) for own in forests
    ]
    return panels or [Notice("Funnel plot", _NO_GENE)]


def _or_top(combined: Combined, genes: IntArray | None) -> Sequence[int]:
    return [int(row) for row in (combined.top(1) if genes is None else genes)]


def _funnel_plot(forest: Forest, width: float) -> Panel:
    """Draw each study's effect against its standard error."""
    title = labels([forest.title])[0]
    studies = [row for row in forest.studies if math.isfinite(row.effect + row.se)]
    if not studies:
        return Notice(title, f"No study of the analysis gives a standard error for {title}.")
    effect, se = np.array([(row.effect, row.se) for row in studies]).T
    centre, bottom = forest.centre, 1.12 * se.max()
    if math.isnan(centre):
        centre = float(np.average(effect, weights=se**-2))
    reach = 1.08 * max(np.abs(effect - centre).max(), _Z * bottom)
    across = Axis.between(forest.unit, centre - reach, centre + reach)
    ticks = Axis.between("", 0, bottom).ticks
    plot = Plot(title, across, Axis("standard error", bottom, 0, ticks), width, 0.8 * width)
    sides = centre + _Z * bottom * np.array([-1, 0, 1]), [bottom, 0, bottom]
    middle = [centre, centre], [0, bottom]
    plot.curve(*sides, MUTED, 1, dashed=True)
    plot.curve(*middle, INK, 1)
    plot.keep_clear(*middle)
    plot.keep_clear(*sides)
    plot.scatter(effect, se, ACCENT, 7 if len(studies) <= 40 else 4.5)
    furthest = np.argsort(-np.abs(effect - centre) / se, kind="stable")
    named = furthest[: _MOST_NAMED if len(studies) <= _MOST_NAMED else 3]
    plot.name_points(effect[named], se[named], [studies[i].name for i in named])
    meaning = "weighted mean" if math.isnan(forest.centre) else "pooled effect"
    plot.line_key([(meaning, INK, False), ("95% of studies if all agree", MUTED, True)], plot.left)
    return plot


def _heatmap(combined: Combined, rows: IntArray, title: str, width: float) -> Panel:
    """Studies run across, unless they are many: their names are longer than the genes'."""
    evidence, columns = combined.evidence, combined.columns
    values, unit = combined.by_study(rows)
    known = np.isfinite(values)
    if not known.any():
        return Notice(title, "No study gives an effect or a direction for these genes.")
    limit = _round_up(float(np.quantile(np.abs(values[known]), 0.95)))
    shades = np.clip(values / limit, -1, 1)
    cells = np.ix_(rows, columns)
    colours = diverging(shades, DOWN, UP)
    marked = np.select([evidence.significant[cells], ~evidence.tested[cells]], [1, -1])
    names = [str(gene) for gene in evidence.genes[rows]], combined.analysis.record.studies
    if len(columns) > _MOST_UPRIGHT and len(rows) <= max(_TOP_GENES, len(columns)):
        shades, colours, marked, names = shades.T, colours.T, marked.T, names[::-1]

    trees = _tree(shades), _tree(shades.T)
    down, across = (tree.order for tree in trees)
    room = width - TREE - 6 - widest(labels(names[0]))
    cell_width = min(max(room / len(across), SMALLEST_NAMED), _WIDEST_CELL)
    cell_height = 13 if len(down) <= _MOST_CLUSTERED else _TALLEST / len(down)
    panel = HeatMap(
        title,
        [names[0][i] for i in down],
        [names[1][i] for i in across],
        colours[np.ix_(down, across)],
        (cell_width, cell_height),
        (trees[0] if trees[0].joins else None, trees[1] if trees[1].joins else None),
    )
    ends = [figure_number(value, "g") for value in (-limit, 0, limit)]
    if np.abs(values[known]).max() > limit:
        ends[0], ends[2] = f"≤ {ends[0]}", f"≥ {ends[2]}"
    panel.scale(unit, ends, DOWN, UP)
    if cell_height >= SMALLEST_NAMED:
        marked = marked[np.ix_(down, across)]
        panel.dots(marked == 1, INK)
        panel.strike(marked == -1)
        meanings = {
            "Dot: significant in that study.": (marked == 1).any(),
            "Slash: not tested.": (marked == -1).any(),
            "Blank: no value given.": (~known & evidence.tested[cells]).any(),
        }
        panel.note(" ".join(text for text, is_used in meanings.items() if is_used))
    return panel


def _tree(values: FloatArray) -> Tree:
    """Clustering takes time with the cube of the rows, so very many are sorted by their trend."""
    if len(values) <= _MOST_CLUSTERED:
        return cluster(values)
    filled = np.nan_to_num(values)
    return Tree(np.argsort(-filled @ filled.mean(axis=0), kind="stable").tolist(), [])


def _round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value or 1))
    return next(k * power for k in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if k * power >= value)
