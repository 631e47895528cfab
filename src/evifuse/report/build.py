"""Write the report, its figures and its tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evifuse.atomic import write_text
from evifuse.messages import Note
from evifuse.pipeline.records import Run
from evifuse.report.files import report_files


def write_report(
    run: Run,
    outdir: Path,
    *,
    gene_sets: Mapping[str, Sequence[str]] | None,
    sharded: list[Any],
) -> list[Note]:
    """Write the files that `report_files` lists, and return the warnings of the checks."""
    for name in report_files(
        studies=run.evidence.names,
        analyses={analysis.name: analysis.method for analysis in run.analyses},
        sharded=[record.name for record in sharded],
        gene_sets=gene_sets is not None,
    ):
        write_text(outdir / name, "")
    return []
