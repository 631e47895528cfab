"""The UpSet plot, of analyses or of studies, and what stays readable of it with very many."""

import math

import numpy as np

from evifuse.arrays import IntArray
from evifuse.messages import counted
from evifuse.report.drawing.lettering import DOUBLE, labels, widest
from evifuse.report.drawing.palette import ACCENT, DOWN, FAINT, GRID, INK, UP
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.plot import Axis, Plot
from evifuse.report.overlap import FOUND, HIGHER, LOWER, Overlap

_FEWEST_COLUMNS, _MOST_COLUMNS, _MOST_ROWS = 4, 16, 30
_FLOOR, _TALLEST, _ROW = 180, 136, 16


def study_overlap(overlap: Overlap, width: float = DOUBLE) -> list[Panel]:
    panel = upset("Overlap of the studies' own discoveries", overlap, "studies", width)
    return [panel] if isinstance(panel, Notice) else [panel, _recurrence(overlap, min(width, 320))]


def upset(title: str, overlap: Overlap, of: str, width: float = DOUBLE) -> Panel:
    if not overlap.sizes.size:
        return Notice(title, f"The {of} made no discovery.")
    totals = np.array([_totals(overlap, code) for code in (FOUND, HIGHER, LOWER)])
    counts = [("found", INK, totals.sum(axis=0))]
    if totals[1:].any():
        counts += [("up", UP, totals[1]), ("down", DOWN, totals[2])]
    names, cell = labels(overlap.names), 8 + widest(["found", f"{totals.sum(axis=0).max():,}"])
    left, step = (
        widest(names) + cell * len(counts) + 8,
        max(22, 5 + widest([f"{max(overlap.sizes[0], len(names)):,}"])),
    )
    columns = overlap.leading(int(np.clip((width - left) // step, _FEWEST_COLUMNS, _MOST_COLUMNS)))
    patterns = overlap.patterns[columns]
    members = np.count_nonzero(patterns, axis=1)
    # Of very many, those are named that tell the small combinations apart.
    smallest = np.where(patterns, members[:, None], np.inf).min(axis=0)
    rows = np.sort(np.lexsort((-counts[0][2], smallest))[:_MOST_ROWS])
    is_cut = len(rows) < len(names)
    levels = _FLOOR + _ROW * (1.0 + np.arange(len(rows) + is_cut))
    panel = Panel(title, max(320, left + step * len(columns)), levels[-1] + 8)
    for row, level in zip(rows, levels, strict=False):
        panel.text(0, level, names[row], fill=INK)
    for place, (heading, colour, values) in enumerate(counts[::-1]):
        for level, text in zip(
            [_FLOOR, *levels], [heading, *map("{:,}".format, values[rows])], strict=False
        ):
            panel.text(left - 8 - cell * place, level, text, "end", colour)
    for place, column in enumerate(columns):
        x, size = left + step * (place + 0.5), overlap.sizes[column]
        height = max(_TALLEST * size / overlap.sizes[0], 1)
        for share, colour in ((1, FAINT), (overlap.tested_by_all[column] / size, ACCENT)):
            panel.rect(x - 9, _FLOOR - share * height, 18, share * height, colour)
        panel.text(x, _FLOOR - height - 9, f"{size:,}", "middle")
        _marks(panel, x, levels[: len(rows)].tolist(), patterns[place, rows].tolist())
        panel.text(x, levels[-1], f"{members[place]:,}" * is_cut, "middle")
    panel.text(0, levels[-1], of * is_cut)
    panel.key([(f"tested by all {of}", ACCENT), ("not tested by some", FAINT)])
    notes = ["Triangles point the way of the change."] * (len(counts) > 1)
    notes += [f"{len(names) - len(rows):,} {of} have no row, but count in the last line."] * is_cut
    if rest := int(overlap.sizes.sum() - overlap.sizes[columns].sum()):
        others = counted(len(overlap.sizes) - len(columns), "other combination")
        notes.append(f"Not drawn: {counted(rest, 'gene')} in {others}.")
    panel.note(" ".join(notes))
    return panel


def _totals(overlap: Overlap, code: int) -> IntArray:
    return np.asarray(np.einsum("i,ij->j", overlap.sizes, overlap.patterns == code))


def _marks(panel: Panel, x: float, levels: list[float], codes: list[int]) -> None:
    marks = list(zip(levels, codes, strict=True))
    for level, code in marks:
        if code not in (HIGHER, LOWER):
            panel.circle(x, level, 4.5 if code else 3, INK if code else GRID)
    if inside := [level for level, code in marks if code]:
        panel.line([x, x], [inside[0], inside[-1]], INK, 1)
    for level, code in marks:
        if code in (HIGHER, LOWER):
            tip, colour = (-5, UP) if code == HIGHER else (5, DOWN)
            panel.polygon([x - 5.5, x, x + 5.5], [level - tip, level + tip, level - tip], colour)


def _recurrence(overlap: Overlap, width: float) -> Panel:
    """Among many studies nearly every gene has a combination of its own. This counts them all."""
    patterns, curves = overlap.patterns, []
    kinds = (
        ("either way", INK, patterns > 0),
        ("up", UP, patterns == HIGHER),
        ("down", DOWN, patterns == LOWER),
    )
    for label, colour, found in kinds:
        exactly = np.bincount(found.sum(axis=1), overlap.sizes)
        curves.append((label, colour, np.log10(exactly[::-1].cumsum()[::-1][1:])))
    most, top = len(curves[0][2]), math.floor(curves[0][2][0]) + 1
    across = Axis.between("least number of studies that find the gene", 0.5, most + 0.5, whole=True)
    up = Axis("genes", -0.2, top, {power: f"{10**power:,}" for power in range(top + 1)})
    plot = Plot("Genes that several studies find", across, up, width)
    for _, colour, heights in curves:
        studies = np.arange(1, len(heights) + 1, dtype=np.float64)
        plot.curve(studies, heights, colour)
        plot.scatter(studies, heights, colour, 6 if most <= _MOST_ROWS else 2)
    plot.line_key([(label, colour, False) for label, colour, own in curves if own.size], plot.left)
    return plot
