"""Write the report, its figures and its tables."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from evifuse.atomic import write_text
from evifuse.messages import Note
from evifuse.outdir.tsv import write_tsv
from evifuse.report import files
from evifuse.report.contents import Contents
from evifuse.report.drawing.svg import svg_file
from evifuse.report.figures.catalogue import draw_figures
from evifuse.report.page import write_page
from evifuse.report.paragraph.references import bibtex
from evifuse.report.paragraph.text import describe_methods
from evifuse.report.section import Section
from evifuse.report.sections import subgroups
from evifuse.report.tables import report_tables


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
    write_page(outdir / files.PAGE, contents, sections, figures, methods)
    own = [check.note(found) for check in contents.checks for found in check.findings]
    own += [note for section in sections for note in section.warnings]
    run = contents.run
    earlier = [each.notes for each in run.accounts] + [each.result.notes for each in run.analyses]
    return own + run.accepted.unused(chain(own, *earlier))
