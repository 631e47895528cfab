"""Check a request for a figure, and draw it from a run's tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evifuse.arrays import IntArray
from evifuse.config.outputs import OUTPUTS
from evifuse.config.resolved import Config
from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.report.analyses import AnalysisView
from evifuse.report.combined import Combined
from evifuse.report.drawing.lettering import COLUMNS_MM, SINGLE, room
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.paper import paper_figure
from evifuse.report.figures.request import FigureRequest
from evifuse.report.figures.results import forests_of, funnels_of, heatmap_of, volcano_of
from evifuse.report.figures.upset import study_overlap
from evifuse.report.overlap import Overlap
from evifuse.results.reading import Guard
from evifuse.results.reopening import reopen_run
from evifuse.steps.assembly import gene_rows
from evifuse.studies.records import Run

_DRAW: dict[str, Callable[[Combined, IntArray | None, float], list[Panel]]] = {
    "forest": forests_of,
    "volcano": volcano_of,
    "heatmap": heatmap_of,
    "funnel": funnels_of,
}
_OPTIONAL = {kind: (own.key, plot) for own in OUTPUTS for kind, plot in own.plots.items()}
KINDS = (*_DRAW, "overlap", *_OPTIONAL)
_NARROWEST_MM, _WIDEST_MM = 50, 1_000


@dataclass
class Plotter:
    config: Config
    names: list[str]
    """Of the run's analyses."""
    headline: str | None
    tables: Mapping[str, pd.DataFrame]
    provenance: Mapping[str, Any]
    guard: Guard
    _combined: dict[str, Combined] = field(default_factory=dict)

    def plot(
        self, kind: str, genes: Sequence[str], analysis: str | None, width: str | float | None
    ) -> Figure:
        if kind not in KINDS:
            raise InputError(
                f"there is no figure '{kind}'",
                did_you_mean(kind, KINDS),
                f"choose one of {', '.join(KINDS)}",
            )
        if width is None and kind in _OPTIONAL:
            width = _OPTIONAL[kind][1].width
        if width is None:
            is_wide = kind in ("forest", "overlap") or (kind == "funnel" and len(genes) > 1)
            if kind == "heatmap":
                is_wide = self._panels(kind, genes, analysis, SINGLE)[0].frame.width > SINGLE + 2
            width = "double" if is_wide else "single"
        mm = _millimetres(width)
        return paper_figure(self._panels(kind, genes, analysis, room(mm)), mm)

    def _panels(
        self, kind: str, genes: Sequence[str], analysis: str | None, width: float
    ) -> list[Panel]:
        panels: list[Panel]
        if kind in _OPTIONAL:
            key, plot = _OPTIONAL[kind]
            if plot.table not in self.tables:
                raise InputError(
                    f"this run has no {plot.table}.tsv, from which the {kind} plot is drawn",
                    f"add `{key}` to the config, and run it again",
                )
            result = partial(self._result_of, analysis)
            request = FigureRequest(genes, analysis, width, self.config, self.tables, result)
            panels = resolve_name(plot.draw)(request)
        elif kind == "overlap":
            panels = self._overlap(genes, analysis, width)
        else:
            combined = self._result_of(analysis)
            _check_scale(combined, kind)
            panels = _DRAW[kind](combined, _rows(combined, genes) if genes else None, width)
        if lacking := [panel for panel in panels if isinstance(panel, Notice)]:
            raise InputError(f"cannot draw the {kind} plot", *(own.reason for own in lacking))
        return panels

    def _overlap(self, genes: Sequence[str], analysis: str | None, width: float) -> list[Panel]:
        if genes:
            raise InputError("the overlap plot counts all genes", "leave the genes out")
        evidence = self._run.evidence
        if analysis:
            evidence = evidence.select(self._result_of(analysis).analysis.record.studies)
        if len(evidence.studies) < 2:
            raise InputError("the overlap plot needs two studies or more")
        panels = study_overlap(Overlap.of_studies(evidence), width)
        return [own.of_analysis(analysis) for own in panels] if analysis else panels

    @cached_property
    def _run(self) -> Run:
        with self.guard():
            return reopen_run(self.config, self.provenance, self.names)

    @cached_property
    def _analyses(self) -> list[AnalysisView]:
        return [AnalysisView(record, self._run) for record in self._run.analyses]

    def _result_of(self, analysis: str | None) -> Combined:
        names, name = self.names, analysis or self.headline
        if name is None or not names:
            raise InputError("this run has no analysis to draw", "add `analyses` to the config")
        if name not in names:
            raise InputError(
                f"this run has no analysis '{name}'",
                did_you_mean(name, names),
                f"its analyses are {quoted(names, 20)}",
            )
        if name not in self._combined:
            views = self._analyses
            self._combined[name] = Combined(views[names.index(name)], views, self._run.evidence)
        return self._combined[name]


def _check_scale(combined: Combined, kind: str) -> None:
    lacks_g = combined.effects.on_hedges_g and np.isnan(combined.evidence.hedges_g).all()
    if lacks_g and kind != "volcano":
        raise InputError(
            f"'{combined.effects.analysis.name}' pools Hedges' g, which the study tables of "
            "release 1.0 do not hold",
            "run the config again with this release, or choose another analysis",
        )


def _rows(combined: Combined, genes: Sequence[str]) -> IntArray:
    """Find genes in any letter case."""
    known = combined.evidence.genes.astype(object)
    rows = gene_rows(combined.evidence, np.array([gene.strip() for gene in genes], object))
    if absent := [gene for gene, row in zip(genes, rows, strict=True) if row < 0]:
        raise InputError(f"no study has the gene {quoted(absent)}", did_you_mean(absent[0], known))
    analysis = combined.analysis
    if untested := known[np.setdiff1d(rows, analysis.rows)].tolist():
        raise InputError(
            f"no study of the analysis '{analysis.name}' tested {quoted(untested)}",
            "choose another analysis",
        )
    return np.array(list(dict.fromkeys(rows.tolist())))


def _millimetres(width: str | float) -> float:
    try:
        mm = COLUMNS_MM.get(str(width)) or float(width)
    except (TypeError, ValueError):
        mm = 0
    if not _NARROWEST_MM <= mm <= _WIDEST_MM:
        raise InputError(
            f"the width is '{width}'",
            f"give `single`, `double`, or {_NARROWEST_MM} to {_WIDEST_MM:,} millimetres",
        )
    return mm
