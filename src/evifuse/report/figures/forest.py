"""The forest plot of one gene: what it says, and how it is laid out.

static/forest_rows.js and static/forest.js do the same in the page, for any gene.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from evifuse.messages import counted
from evifuse.report.drawing.lettering import DOUBLE, figure_number, labels, widest, wrapped
from evifuse.report.drawing.palette import INK, MUTED
from evifuse.report.drawing.panel import Panel
from evifuse.report.drawing.plot import Axis
from evifuse.report.effects import Effects, Estimate, Source
from evifuse.report.wording import short_probability

_GAP, _LINE = 12, 13
_NARROWEST_PLOT, _WIDE_PLOT, _NARROWEST_NAMES = 90, 130, 70
_MOST_ROOMY_ROWS = 30
# An interval may stretch the axis by this many times the span of the estimates.
_REACH = 1.5


@dataclass(frozen=True)
class Row:
    """NaN is left blank."""

    kind: Literal["study", "heading", "pooled"]
    name: str
    size: str = ""
    effect: float = math.nan
    se: float = math.nan
    low: float = math.nan
    high: float = math.nan
    weight: float = math.nan
    """Its share of the pooled effect, in percent."""
    log_p: float = math.nan


@dataclass(frozen=True)
class Forest:
    title: str
    unit: str
    decimals: int
    rows: list[Row]
    notes: list[str]
    centre: float = math.nan
    """The effect pooled over all of the studies."""

    @property
    def studies(self) -> list[Row]:
        return [row for row in self.rows if row.kind == "study"]


def forest_plot(forest: Forest, width: float = DOUBLE) -> Panel:
    rows = forest.rows
    sizes = ["n", *(row.size for row in rows)]
    size_width = _GAP + widest(sizes, bold=True) if any(sizes[1:]) else 0
    is_wide = width > 0.7 * DOUBLE
    columns = list(_number_columns(rows, f".{forest.decimals}f", is_wide=is_wide))
    widths = [_GAP + max(widest(texts[:1], True), _widest_of(rows, texts[1:])) for texts in columns]
    free = width - size_width - sum(widths) - _GAP
    name_width = max(_widest_of(rows, [row.name for row in rows]), widest(["Study"], True))
    least_plot = _WIDE_PLOT if is_wide else _NARROWEST_PLOT
    name_width = min(name_width, max(free - least_plot, _NARROWEST_NAMES))
    left = name_width + size_width + _GAP
    right = left + max(free - name_width, _NARROWEST_PLOT)
    ends = right + np.cumsum(widths)
    panel = Panel(labels([forest.title])[0], ends[-1], 0)

    def write_cells(index: int, level: float, bold: bool) -> None:
        if size_width:
            panel.text(name_width + size_width, level, sizes[index], "end", INK, bold=bold)
        for end, texts in zip(ends, columns, strict=True):
            panel.text(end, level, texts[index], "end", INK, bold=bold)

    panel.text(0, 31, "Study", fill=INK, bold=True)
    write_cells(0, 31, bold=True)
    panel.line([0, ends[-1]], [41, 41], INK, 0.8)
    axis, top = _axis(forest), 44.0
    heaviest = max((row.weight for row in forest.studies if row.weight > 0), default=math.nan)
    for index, row in enumerate(rows, 1):
        is_bold = row.kind != "study"
        lines = wrapped(row.name, name_width, is_bold)
        padding = 5 if len(rows) <= _MOST_ROOMY_ROWS or len(lines) > 1 else 0
        top += 4 * is_bold
        level = top + (padding + _LINE * len(lines)) / 2
        for i, line in enumerate(lines):
            panel.text(0, top + padding / 2 + _LINE * (i + 0.5), line, fill=INK, bold=is_bold)
        write_cells(index, level, is_bold)
        _draw_estimate(panel, row, axis, (left, right), level, row.weight / heaviest)
        top += padding + _LINE * len(lines)
    zero = float(axis.pixels(0, left, right))
    panel.line([zero, zero], [41, top + 5], MUTED, 0.8, dashed=True)
    panel.height = math.ceil(top + 32 + axis.draw_across(panel, left, right, top + 5))
    for note in forest.notes:
        panel.note(note)
    return panel


def _widest_of(rows: Sequence[Row], texts: Sequence[str]) -> float:
    return max(widest([text], row.kind != "study") for row, text in zip(rows, texts, strict=True))


def _number_columns(rows: Sequence[Row], style: str, *, is_wide: bool) -> Iterator[list[str]]:
    """Give each column that has a value, under its heading."""

    def estimate(row: Row) -> str:
        effect, low, high = (figure_number(x, style) for x in (row.effect, row.low, row.high))
        return effect if math.isnan(row.low) else f"{effect} [{low}, {high}]"

    columns = {
        "Weight": ["" if math.isnan(row.weight) else f"{row.weight:.1f}%" for row in rows],
        "Estimate [95% CI]": ["" if math.isnan(row.effect) else estimate(row) for row in rows],
        "p": [short_probability(r.log_p) if is_wide and r.log_p <= 0 else "" for r in rows],
    }
    return ([heading, *texts] for heading, texts in columns.items() if any(texts))


def _axis(forest: Forest) -> Axis:
    """Span zero, every estimate and every diamond. A far wider interval ends in an arrow."""
    pooled = [row for row in forest.rows if row.kind == "pooled"]
    core = np.array(
        [0, *(r.effect for r in forest.rows), *(x for r in pooled for x in (r.low, r.high))]
    )
    core = core[np.isfinite(core)]
    reach = _REACH * np.ptp(core) or math.inf
    ends = np.array([end for row in forest.studies for end in (row.low, row.high)])
    ends = np.clip(ends, core.min() - reach, core.max() + reach)
    low, high = np.nanmin([*core, *ends]), np.nanmax([*core, *ends])
    room = 0.04 * (high - low)
    return Axis.between(forest.unit, low - room, high + room)


def _draw_estimate(
    panel: Panel, row: Row, axis: Axis, sides: tuple[float, float], level: float, weight: float
) -> None:
    """A square's area follows the study's weight, and a diamond is as wide as its interval."""
    if math.isnan(row.effect):
        return
    low, middle, high = axis.pixels([row.low, row.effect, row.high], *sides).tolist()
    if row.kind == "pooled" and not math.isnan(low):
        panel.polygon([low, middle, high, middle], [level, level - 5, level, level + 5], INK)
        return
    if not math.isnan(low):
        panel.line([low, high], [level, level], INK)
    for is_cut, end, inwards in ((row.low < axis.low, low, 5), (row.high > axis.high, high, -5)):
        if is_cut:
            panel.polygon([end, end + inwards, end + inwards], [level, level - 3, level + 3], INK)
    side = 6 if math.isnan(weight) else max(10 * math.sqrt(weight), 2.5)
    panel.rect(middle - side / 2, level - side / 2, side, side, INK)


def forest_of(effects: Effects, gene: int) -> Forest:
    evidence, analysis = effects.evidence, effects.analysis
    cells = {name: values[0] for name, values in effects.cells(np.array([gene])).items()}
    present = [s for s in effects.sources if math.isfinite(cells["effect"][s.place])]
    log_p, log_q = (
        float(analysis.spread(values)[gene])
        for values in (analysis.record.result.log_p, analysis.record.result.log_q)
    )

    def study(source: Source) -> Row:
        own_p = math.nan if source.column is None else evidence.log_p[gene, source.column]
        values = {name: float(own[source.place]) for name, own in cells.items()}
        return Row(
            "study", row_name(effects, source), _size(effects, [source]), log_p=own_p, **values
        )

    def diamond(name: str, of: Estimate, members: Sequence[Source], p: float = math.nan) -> Row:
        effect, low, high = (float(values[gene]) for values in of)
        weight = math.nan if effects.moderator else 100.0
        size = _size(effects, members)
        return Row("pooled", name, size, effect, low=low, high=high, weight=weight, log_p=p)

    rows = [] if effects.levels else [*map(study, present)]
    for level, group in groupby(present if effects.levels else [], lambda own: own.subgroup):
        members = list(group)
        rows += [Row("heading", f"{effects.moderator}: {level}"), *map(study, members)]
        rows.append(diamond("Subgroup", effects.subgroups[level], members))
    if len(effects.levels) == 2 or not effects.moderator:
        rows.append(
            diamond(effects.total_name, effects.total, [] if effects.levels else present, log_p)
        )
    rows = [row for row in rows if row.kind != "pooled" or math.isfinite(row.effect)]
    notes = standing_notes(effects)
    if absent := len(effects.sources) - len(present):
        notes.append(f"No effect is known in {counted(absent, 'other study', 'other studies')}.")
    notes = [" ".join(_findings(effects, gene, log_p, log_q)), *[" ".join(notes)] * bool(notes)]
    centre = math.nan if effects.moderator else float(effects.total.effect[gene])
    return Forest(str(evidence.genes[gene]), effects.unit, effects.decimals, rows, notes, centre)


def row_name(effects: Effects, source: Source) -> str:
    if effects.moderator and not effects.levels:
        return f"{source.name} ({effects.moderator} {source.subgroup})"
    return source.name


def shown_sizes(effects: Effects, source: Source) -> tuple[int, ...]:
    """Give cases and controls if every study with a size has those, and else the samples."""
    return source.sizes if effects.has_groups or not source.sizes else (sum(source.sizes),)


def _size(effects: Effects, sources: Sequence[Source]) -> str:
    sizes = [shown_sizes(effects, source) for source in sources]
    return "/".join(str(sum(own)) for own in zip(*sizes, strict=True)) if all(sizes) else ""


def _findings(effects: Effects, gene: int, log_p: float, log_q: float) -> list[str]:
    if math.isnan(log_q):
        why = "not tested" if math.isnan(log_p) else "left out of the adjustment"
        return [f"{effects.analysis.method.title}: {why}."]
    test = f"p = {short_probability(log_p)}, q = {short_probability(log_q)}"
    found = [f"{effects.analysis.title}: {test}."]
    if effects.moderator and not effects.levels:
        slope, low, high = (
            figure_number(own[gene], f".{effects.decimals + 2}f") for own in effects.total
        )
        found.append(f"{effects.total_name}: {slope} [{low}, {high}].")
    if math.isfinite(i2 := effects.i2[gene]):
        tau2 = effects.tau2[gene]
        between = f", τ² = {tau2:.{2 * effects.decimals - 1}f}" if math.isfinite(tau2) else ""
        kind = "Remaining heterogeneity" if effects.moderator else "Heterogeneity"
        found.append(f"{kind}: I² = {i2:.0f}%{between}.")
    if math.isfinite(effects.prediction.effect[gene]):
        expected, low, high = (
            figure_number(own[gene], f".{effects.decimals}f") for own in effects.prediction
        )
        found.append(f"Expected in a new study: {expected} [{low}, {high}].")
    return found


def standing_notes(effects: Effects) -> list[str]:
    """Give the notes that hold for every gene."""
    notes = ["n: cases/controls."] * effects.has_groups
    if any(source.column is None and source.sizes for source in effects.sources):
        notes.append("A cluster has the n of its largest study.")
    if effects.moderator:
        part = "its subgroup's mean" if effects.levels else "the slope, whichever way it pulls"
        notes.append(f"A weight is a study's share in {part}.")
    if len(effects.units) > 1 and not effects.on_hedges_g:
        notes.append("Studies whose effects have another unit are left out.")
    return notes
