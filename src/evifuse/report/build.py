"""Write the report: its tables, its figures, and one page with styles, scripts and data inside."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from urllib.parse import quote

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from evifuse.atomic import replacing, write_text
from evifuse.config.headline import RULE
from evifuse.diagnostics.many_studies import BATCH, MOST_COMPARED
from evifuse.messages import Note, counted
from evifuse.methods.registry import METHODS
from evifuse.outdir.tsv import write_tsv
from evifuse.report import files, wording
from evifuse.report.answer import Answer
from evifuse.report.cautions import cautions
from evifuse.report.contents import Contents
from evifuse.report.drawing.lettering import figure_number
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.svg import inline_svg, svg_file
from evifuse.report.figures.comparison import discoveries_by_level
from evifuse.report.figures.pictures import ILLUSTRATIONS
from evifuse.report.figures.results import forests_of, funnels_of, heatmap_of, volcano_of
from evifuse.report.figures.sharded import sharded_panels
from evifuse.report.figures.studies import agreement_panels, coverage_panels, h_chart, study_panels
from evifuse.report.figures.upset import study_overlap, upset
from evifuse.report.gene_data import GeneData
from evifuse.report.paragraph.references import bibtex
from evifuse.report.paragraph.text import MethodsText, describe_methods
from evifuse.report.section import Section
from evifuse.report.sections import subgroups
from evifuse.report.tables import report_tables

_HERE = Path(__file__).parent
_BESIDE_THE_TOP_GENES, _BESIDE_THE_LEVELS = 420, 600


def write_report(contents: Contents, optional: Sequence[Section], outdir: Path) -> list[Note]:
    """Write what `report_files` lists and the sections hold, and return the report's own notes."""
    sections = [*filter(None, [subgroups.section(contents)]), *optional]
    figures, methods = draw_figures(contents), describe_methods(contents, sections)
    tables = dict(report_tables(contents))
    for section in sections:
        figures |= section.figures
        tables |= section.tables
    for path, table in tables.items():
        write_tsv(outdir / path, table)
    for path, panels in figures.items():
        write_text(outdir / path, svg_file(panels))
    write_text(outdir / files.METHODS_TEXT, methods.plain())
    write_text(outdir / files.BIBTEX, bibtex(methods.references))
    _write_page(outdir / files.PAGE, contents, sections, figures, methods)
    own = [check.note(found) for check in contents.checks for found in check.findings]
    own += [note for section in sections for note in section.warnings]
    run = contents.run
    earlier = [each.notes for each in run.accounts] + [each.result.notes for each in run.analyses]
    return own + run.accepted.unused(chain(own, *earlier))


def _write_page(
    path: Path,
    contents: Contents,
    sections: Sequence[Section],
    figures: Mapping[str, Sequence[Panel]],
    methods: MethodsText,
) -> None:
    warned = [f for check in contents.checks for f in check.findings if check.note(f).warning]
    parts = (
        templates()
        .get_template("page.html", globals={"figures": figures})
        .generate(
            run=contents.run,
            studies=contents.studies,
            analyses=contents.analyses,
            overlap=contents.studies and contents.study_overlap,
            checks=contents.checks,
            sharded=contents.sharded,
            answer=contents.combined and Answer(contents, contents.combined),
            headline_rule=RULE,
            batch=BATCH if len(contents.studies) > MOST_COMPARED else None,
            cautions=cautions(contents, sections),
            optional_sections=sections,
            unreliable=contents.unreliable,
            flagged={name for found in warned for name in found.studies},
            illustrations=ILLUSTRATIONS,
            methods=methods,
            added_columns=[column for section in sections for column in section.gene_columns],
            gene_data=GeneData(contents) if contents.studies else None,
        )
    )
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as page:
        page.writelines(parts)


@cache
def templates() -> Environment:
    """Compile them all, once for this process and its forks."""
    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Optimising takes far longer than it saves on a page that is filled once.
        optimized=False,
    )
    environment.filters |= {
        "address": _address,
        "counted": counted,
        "estimate": _estimate,
        "listed": wording.listed,
        "probability": wording.short_probability,
        "sentence": wording.sentence,
        "set_title": wording.set_title,
        "number": _number,
        "prose": _prose,
        "svg": inline_svg,
    }
    environment.tests["any"] = any
    environment.globals |= {"files": files, "static": _static}
    for name in environment.list_templates(["html"]):
        environment.get_template(name)
    return environment


def _static(name: str) -> Markup:
    return Markup((_HERE / "static" / name).read_text(encoding="utf-8"))


def _address(genes: Iterable[str]) -> str:
    """Give the link that shows these genes in the gene table."""
    return "#genes=" + ",".join(quote(gene, safe="") for gene in genes)


def _number(value: float | None, style: str = ",") -> str:
    return "\N{EN DASH}" if value is None or math.isnan(value) else format(value, style)


def _estimate(value: float, decimals: int) -> str:
    return "" if math.isnan(value) else figure_number(value, f".{decimals}f")


def _prose(text: str) -> Markup:
    """Escape a message, and set what it has in backticks as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def draw_figures(contents: Contents) -> dict[str, list[Panel]]:
    evidence, analyses = contents.run.evidence, contents.analyses
    figures = {files.study_figure(s.name): study_panels(evidence, s) for s in contents.studies}
    if contents.studies:
        h = np.array([study.h for study in contents.studies])
        figures[files.COVERAGE_FIGURE] = coverage_panels(evidence)
        figures[files.AGREEMENT_FIGURE] = agreement_panels(evidence.names, contents.agreement)
        figures[files.H_CHART_FIGURE] = [h_chart(evidence.names, h, "studies")]
        figures[files.STUDY_OVERLAP_FIGURE] = study_overlap(contents.study_overlap)
    if combined := contents.combined:
        figures[files.VOLCANO_FIGURE] = volcano_of(combined, None, _BESIDE_THE_TOP_GENES)
        figures[files.HEATMAP_FIGURE] = heatmap_of(combined, None)
        figures[files.FOREST_FIGURE] = forests_of(combined, None)
        figures[files.FUNNEL_FIGURE] = funnels_of(combined, None)
        figures[files.DISCOVERIES_FIGURE] = [discoveries_by_level(analyses)]
        figures[files.OVERLAP_FIGURE] = [
            upset("Overlap between analyses", contents.overlap, "analyses", _BESIDE_THE_LEVELS)
        ]
    for analysis in analyses:
        if kind := analysis.method.picture:
            panels = ILLUSTRATIONS[kind].draw(analysis, evidence)
            figures[files.analysis_figure(analysis.name)] = panels
    for record in contents.run.skipped:
        if METHODS[record.method].picture:
            figures[files.analysis_figure(record.name)] = [Notice(record.name, "Not run")]
    return figures | {files.sharded_figure(r.name): sharded_panels(r) for r in contents.sharded}
