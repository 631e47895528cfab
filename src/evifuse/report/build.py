"""Write the report, its figures and its tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evifuse.atomic import write_text
from evifuse.gene_sets.records import Collection
from evifuse.messages import Note
from evifuse.outdir.sharded_record import ShardedRecord
from evifuse.outdir.tsv import write_tsv
from evifuse.report import files
from evifuse.report.cautions import own_warnings
from evifuse.report.contents import Contents
from evifuse.report.drawing.svg import svg_file
from evifuse.report.figures.catalogue import draw_figures
from evifuse.report.page import write_page
from evifuse.report.paragraph.references import bibtex
from evifuse.report.paragraph.text import describe_methods
from evifuse.report.sections import optional_sections
from evifuse.report.tables import report_tables
from evifuse.signature.records import Signature
from evifuse.studies.records import Run


def write_report(
    run: Run,
    outdir: Path,
    *,
    gene_sets: Collection | None,
    sharded: Sequence[ShardedRecord],
    signature: Signature | None = None,
    config: Mapping[str, Any] | None = None,
) -> list[Note]:
    """Write the files that `report_files` lists, and return the warnings of the checks.

    With the run's `config`, the methods paragraph also says how the studies were prepared.
    """
    contents = Contents(run, gene_sets, sharded, signature, config or {}, outdir)
    sections = optional_sections(contents)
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
    return [Note("check", own.spoken, warning=True) for own in own_warnings(contents, sections)]
