"""What the forest plot of one gene says. static/forest.js says the same in the page."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from evifuse.messages import counted
from evifuse.report.drawing.lettering import figure_number
from evifuse.report.effects import Effects, Estimate, Source
from evifuse.report.figures.forest import Forest, Row
from evifuse.report.wording import short_probability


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
        return [f"{effects.analysis.method.title}: not tested."]
    test = f"p = {short_probability(log_p)}, q = {short_probability(log_q)}"
    found = [f"{effects.analysis.method.title}: {test}."]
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
