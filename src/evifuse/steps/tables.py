"""The tables step: the consolidated tables, the weights, the workbook and the provenance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from evifuse.config.resolved import Config
from evifuse.messages import Note
from evifuse.methods.registry import METHODS
from evifuse.outdir.layout import Layout
from evifuse.outdir.provenance import write_provenance
from evifuse.outdir.result_tables import analysis_table, weights_table
from evifuse.outdir.sharded_record import ShardedRecord, load_sharded
from evifuse.outdir.tsv import probability_column, write_tsv, write_tsv_blocks
from evifuse.report.files import CHECKS
from evifuse.report.studies import study_table
from evifuse.report.workbook import write_workbook
from evifuse.sources.files import Sources
from evifuse.steps.consolidation import GeneTable, summary_table
from evifuse.steps.finishing import current_run, leave_outcome
from evifuse.steps.jobs import TablesJob
from evifuse.studies.records import AnalysisRecord, Run

_MOST_IN_WORKBOOK = 4_000_000
"""Genes times studies."""


def run_tables(job: TablesJob, layout: Layout) -> None:
    config = job.config
    run = current_run(job, layout)
    sharded = [load_sharded(layout.outdir, name) for name in config.sharded]
    notes = write_tables(run, config, layout) if run.accounts else []
    for analysis in run.analyses:
        _respell(analysis, layout)
    sources = Sources()
    for location in config.locations.values():
        sources.local(location)
    for checksums in [own.checksums for own in run.accounts] + [own.checksums for own in sharded]:
        sources.checksums |= checksums
    decisions = {own.name: own.decisions for own in run.accounts}
    write_provenance(config, sources.checksums, decisions, job.results, layout)
    rows = summary_table(run).to_dict("records") + [_summary_row(record) for record in sharded]
    leave_outcome("tables", layout, _notes_by_subject(run, sharded) | {"": notes}, rows)


def write_tables(run: Run, config: Config, layout: Layout) -> list[Note]:
    genes, summary, studies = GeneTable(run), summary_table(run), study_table(run, config)
    write_tsv_blocks(layout.genes, genes.blocks(probability_column))
    write_tsv(layout.summary, summary)
    write_tsv(layout.table_of_studies, studies)
    for own in (*run.analyses, *run.skipped):
        if METHODS[own.method].pools_effects:
            weights = weights_table(own.genes, own.studies, own.result)
            write_tsv(layout.weights_table(own.name), weights)
    fits = run.evidence.tested.size <= _MOST_IN_WORKBOOK
    sheets = {"genes": genes.whole(np.exp, with_studies=fits), "summary": summary}
    write_workbook(layout.workbook, sheets | {"studies": studies, "notes": _notes_sheet(run)})
    too_large = (
        f"{layout.workbook.name} leaves out the columns of single studies, with which a "
        f"spreadsheet could hardly open it; {layout.genes.name} has them"
    )
    return [] if fits else [Note("workbook_too_large", too_large)]


def _notes_sheet(run: Run) -> pd.DataFrame:
    noted = _notes_by_subject(run, []).items()
    rows = [(about, note.label, note.code, note.line) for about, own in noted for note in own]
    # The checks are made by the report's job, which runs beside this one.
    rows.append(("checks", "", "", f"their warnings are in {CHECKS}"))
    return pd.DataFrame(rows, columns=["about", "level", "code", "text"])


def _respell(analysis: AnalysisRecord, layout: Layout) -> None:
    """An analysis is not run again for a study outside it, which may yet have respelt a gene."""
    path = layout.analysis_table(analysis.name)
    _, *lines = path.read_bytes().splitlines()
    if {line[: line.find(b"\t")].decode() for line in lines} != set(analysis.genes.tolist()):
        write_tsv(path, analysis_table(analysis.genes, analysis.result))


def _summary_row(record: ShardedRecord) -> dict[Any, Any]:
    return {
        "analysis": record.name,
        "method": "sharded BH",
        "studies": "",
        "tested": record.tests,
        "discoveries": record.outcomes[0].discoveries,
        "error_rate": "FDR",
        "level": record.fdr,
    }


def _notes_by_subject(run: Run, sharded: Sequence[ShardedRecord]) -> dict[str, list[Note]]:
    notes = {f"study '{account.name}'": account.notes for account in run.accounts}
    for analysis in [*run.analyses, *run.skipped]:
        left_out = [
            Note("study_left_out", f"study '{name}' is left out: {why}")
            for name, why in analysis.left_out.items()
        ]
        notes[f"analysis '{analysis.name}'"] = left_out + analysis.result.notes
    return notes | {f"sharded test '{record.name}'": record.notes for record in sharded}
