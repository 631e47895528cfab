"""Dot plots of gene sets, and one set across the studies, from their tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evifuse.arrays import FloatArray
from evifuse.config.outputs.gene_sets import BY_DIRECTION, BY_STUDY, COMBINED, RANKED, UNDIRECTED
from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.report.analyses import AnalysisView
from evifuse.report.drawing.lettering import DOUBLE, figure_number, widest, wrapped
from evifuse.report.drawing.palette import ACCENT, DOWN, FAINT, GRID, INK, MUTED, UP
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.plot import Axis, Plot
from evifuse.report.figures.request import FigureRequest
from evifuse.report.wording import set_title, short_probability

TESTS = {COMBINED: "combined test", RANKED: "ranked test"}
TESTS |= dict.fromkeys([BY_DIRECTION, UNDIRECTED], "over-representation")
_MEASURES = {
    COMBINED: "combined z",
    RANKED: "t of the genes' ranks",
    BY_DIRECTION: "discoveries over expected: falling left, rising right",
    UNDIRECTED: "discoveries over expected",
}
_FEWEST, _MOST = 10, 30
_LONGEST_NAME = 200
_LARGEST_DOT = 8
_Z_AT_5_PERCENT = 1.96
_SIDES = {1: ("up", UP), -1: ("down", DOWN), 0: ("either way", ACCENT)}


@dataclass(frozen=True)
class SetTables:
    """One analysis's rows of each table. Only the headline has those of the whole run."""

    tables: Mapping[str, pd.DataFrame]
    analysis: AnalysisView

    @classmethod
    def requested(cls, request: FigureRequest) -> Self:
        analysis = request.combined().analysis
        whole = [] if request.analysis else [COMBINED, BY_STUDY]
        tables = {name: request.tables[name] for name in whole}
        for name in (RANKED, BY_DIRECTION, UNDIRECTED):
            tables[name] = request.tables[name][request.tables[name]["analysis"] == analysis.name]
        return cls(tables, analysis)

    def named(self, test: str, names: Sequence[str]) -> list[str]:
        """Find sets in any letter case, by their whole names or as the figures show them."""
        tested = list(self.tables[test]["gene_set"].unique())
        known = {key: own for own in tested[::-1] for key in (set_title(own).casefold(), own)}
        found = [known.get(name) or known.get(name.casefold(), "") for name in names]
        if absent := [name for name, own in zip(names, found, strict=True) if not own]:
            problem = f"{test}.tsv has no gene set {quoted(absent)}"
            raise InputError(problem, did_you_mean(absent[0], tested))
        return list(dict.fromkeys(found))

    def has(self, test: str) -> bool:
        return test in self.tables and len(self.tables[test]) > 0

    @property
    def counted(self) -> str:
        return BY_DIRECTION if self.has(BY_DIRECTION) else UNDIRECTED

    @property
    def scored(self) -> int:
        """The number of studies in the combined test."""
        return int(self.tables[COMBINED]["n_studies"].max()) if self.has(COMBINED) else 0

    @property
    def lead(self) -> str:
        """The test that suits the studies."""
        most = 2 * self.scored >= len(self.analysis.columns)
        if most and self.analysis.method.name != "meta_regression":
            return COMBINED
        return RANKED if self.has(RANKED) else self.counted

    def rows(self, test: str) -> pd.DataFrame:
        """Give a test's rows, strongest first, with numbers for q and whether each is `found`."""
        table = self.tables[test].astype({"q": float})
        table = table.assign(
            found=table["q"] <= self.analysis.level, genes=table["genes"].fillna("")
        )
        return table if "direction" in table else table.assign(direction=0)

    def top(self, test: str) -> pd.DataFrame:
        rows = self.rows(test)
        rows = rows[rows["discoveries"] > 0] if "discoveries" in rows else rows
        return rows.head(min(max(rows["found"].sum(), _FEWEST), _MOST))


def requested_gene_sets(request: FigureRequest) -> list[Panel]:
    sets = SetTables.requested(request)
    return [dot_plot(sets, sets.lead, sets.named(sets.lead, request.names), request.width)]


def requested_over_representation(request: FigureRequest) -> list[Panel]:
    sets = SetTables.requested(request)
    return [dot_plot(sets, sets.counted, sets.named(sets.counted, request.names), request.width)]


def requested_gene_set(request: FigureRequest) -> list[Panel]:
    if request.analysis:
        raise InputError("a set is drawn across the headline's studies", "leave `analysis` out")
    sets = SetTables.requested(request)
    return across_studies(sets, sets.named(BY_STUDY, request.names), request.width)


def q_text(q: float) -> str:
    return short_probability(np.log(q)) if q > 1e-300 else "<1e-300"


def short_title(name: str) -> str:
    return title if len(title := set_title(name)) <= _LONGEST_NAME else f"{title[:_LONGEST_NAME]}…"


def dot_plot(sets: SetTables, test: str, names: Sequence[str] = (), width: float = DOUBLE) -> Panel:
    of = "" if test == COMBINED else f" in {sets.analysis.name}"
    title, every = f"Gene sets{of}: {TESTS[test]}", sets.rows(test)
    rows = every[every["gene_set"].isin(names)] if names else sets.top(test)
    if is_count := "discoveries" in rows:
        rows = rows[rows["discoveries"] > 0]
        fold = rows["discoveries"] / rows["expected"]
        rows = rows.assign(x=fold.where(rows["direction"] >= 0, -fold), size=rows["discoveries"])
    else:
        rows = rows.assign(x=rows["statistic"], size=rows["tested"])
    if rows.empty:
        return Notice(title, "No set holds a discovery." if len(every) else "No set was tested.")
    rows = rows.sort_values("x", ascending=False, kind="stable")
    axis = Axis.around(_MEASURES[test], rows["x"])
    if is_count:
        axis = replace(axis, ticks={x: figure_number(abs(x), ",g") for x in axis.ticks})
    panel = _Rows(title, rows["gene_set"].map(short_title), axis, width)
    panel.text(width, panel.top - 6, "q", "end")
    largest = rows["size"].max()
    records = rows.to_dict("records")
    for row, x, y in zip(records, panel.x(rows["x"].to_numpy()), panel.levels, strict=True):
        colour = _SIDES[row["direction"]][1] if row["found"] else FAINT
        panel.circle(x, y, _radius(row["size"] / largest), colour, row["gene_set"])
        panel.text(width, y, q_text(row["q"]), "end", INK if row["found"] else MUTED)
    key = [_SIDES[side] for side in rows["direction"][rows["found"]].unique()]
    panel.key(key + ([] if rows["found"].all() else [(f"q > {sets.analysis.level:g}", FAINT)]))
    x, y = 0.0, panel.height + 10
    for size in sorted({rows["size"].min(), largest}):
        text = f"{size:,} {'found' if is_count else 'genes'}"
        panel.circle(x + _LARGEST_DOT, y, _radius(size / largest), MUTED)
        panel.text(x + 2 * _LARGEST_DOT + 3, y, text)
        x += 2 * _LARGEST_DOT + 14 + widest([text])
    panel.height += 22
    if not names and (found := every["found"].sum()) > len(rows):
        panel.note(f"The strongest {len(rows)} of {found:,} at q ≤ {sets.analysis.level:g}.")
    return panel


def _radius(share: float) -> float:
    return round(max(_LARGEST_DOT * float(np.sqrt(share)), 2), 1)


def across_studies(
    sets: SetTables, names: Sequence[str] = (), width: float = DOUBLE
) -> list[Panel]:
    names = names or list(sets.top(sets.lead)["gene_set"][:1])
    panels = [panel for name in names for panel in _one_set(sets, name, width)]
    return panels or [Notice("A gene set across the studies", "There is no set to show.")]


def _one_set(sets: SetTables, name: str, width: float) -> list[Panel]:
    """Draw the studies that tested the set's scores, and apart from them those that did not."""
    rows = sets.tables[BY_STUDY]
    rows = rows[rows["gene_set"] == name]
    scored = rows["z"].notna()
    parts = [
        (rows[scored], "z", "z of the samples' scores", COMBINED),
        (rows[~scored], "mean_gene_z", "mean z of its genes, less that of all", RANKED),
    ]
    panels = []
    for own, column, label, test in parts:
        if len(own):
            values = own[column].to_numpy(float)
            limits = [-_Z_AT_5_PERCENT, _Z_AT_5_PERCENT] * (test == COMBINED)
            draw = _named_studies if len(own) <= _MOST else _many_studies
            axis = Axis.around(label, [*values, *limits])
            panels.append(draw(short_title(name), list(own["study"]), values, axis, limits, width))
            panels[-1].note(_verdict(sets, test, name) + "Dashed: p = 0.05." * bool(limits))
    return panels or [Notice(short_title(name), "No study gives its genes a direction.")]


def _verdict(sets: SetTables, test: str, name: str) -> str:
    rows = sets.tables[test]
    return "".join(
        f"{TESTS[test].capitalize()}: {'z' if test == COMBINED else 't'} = "
        f"{figure_number(row['statistic'], '.1f')}, q = {q_text(float(row['q']))}. "
        for row in rows[rows["gene_set"] == name].to_dict("records")
    )


def _named_studies(
    title: str, names: list[str], values: FloatArray, axis: Axis, limits: list[float], width: float
) -> Panel:
    panel = _Rows(title, names, axis, width)
    zero = float(panel.x(0))
    for name, value, x, y in zip(names, values, panel.x(values), panel.levels, strict=True):
        panel.rect(min(x, zero), y - 5, abs(x - zero), 10, UP if value > 0 else DOWN, name)
        panel.text(width, y, figure_number(value, ".2f"), "end", INK)
    for x in panel.x(limits):
        panel.line([x, x], [panel.top, panel.bottom], INK, dashed=True)
    return panel


def _many_studies(
    title: str, names: list[str], values: FloatArray, axis: Axis, limits: list[float], width: float
) -> Panel:
    order = np.argsort(values, kind="stable")
    places, values = np.arange(1.0, len(names) + 1), values[order]
    across = Axis.between(f"{len(names):,} studies, from down to up", 0, len(names) + 1, whole=True)
    first, *rest = wrapped(title, 0.8 * width, bold=True)
    plot = Plot(first + "…" * bool(rest), across, axis, width, 280)
    for side, colour in ((values > 0, UP), (values <= 0, DOWN)):
        plot.scatter(places[side], values[side], colour, 4)
    for limit in limits:
        plot.rule(limit)
    plot.name_points(places[[0, -1]], values[[0, -1]], [names[order[0]], names[order[-1]]])
    plot.key([(f"up in {np.sum(values > 0):,}", UP), (f"down in {np.sum(values < 0):,}", DOWN)])
    return plot


class _Rows(Panel):
    """Named rows over one axis, with room for a number at the right. Long names wrap."""

    def __init__(self, title: str, names: Iterable[str], axis: Axis, width: float) -> None:
        first, *rest = wrapped(title, 0.84 * width, bold=True)
        super().__init__(first, width, 0)
        for i, line in enumerate(rest):
            self.text(0, 25 + 16 * i, line, fill=INK, bold=True)
        texts = [wrapped(name, 0.48 * width) for name in names]
        left, right = widest(line for own in texts for line in own) + 14, width - 62
        heights = np.array([6 + 12 * len(own) for own in texts])
        self.top = 32 + 16 * len(rest)
        self.levels, self.bottom = (
            self.top + heights.cumsum() - heights / 2,
            self.top + heights.sum(),
        )
        self._axis, self._ends = axis, (left, right)
        for lines, level in zip(texts, self.levels, strict=True):
            self.line([left, right], [level, level], GRID)
            for i, line in enumerate(lines):
                self.text(left - 12, level + 12 * i - 6 * (len(lines) - 1), line, "end", INK)
        self.line(self.x([0, 0]), [self.top, self.bottom], MUTED)
        self.height = int(self.bottom) + 25 + axis.draw_across(self, left, right, self.bottom)

    def x(self, values: ArrayLike) -> FloatArray:
        return self._axis.pixels(values, *self._ends)
