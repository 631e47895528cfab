"""The two jobs that see the whole run: the consolidated tables, and the report."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from evifuse.atomic import write_text
from evifuse.messages import InputError, Note, Notes, concerning, quoted
from evifuse.pipeline.consolidation import gene_table, load_run, summary_table
from evifuse.pipeline.context import open_context
from evifuse.pipeline.freshness import is_stamped
from evifuse.pipeline.layout import Layout
from evifuse.pipeline.provenance import write_provenance
from evifuse.pipeline.records import Run
from evifuse.pipeline.sharded.record import ShardedRecord, load_sharded
from evifuse.pipeline.sources import Sources
from evifuse.pipeline.tsv import probability_text, write_tsv
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.report.workbook import write_workbook


def run_tables(job: Mapping[str, Any], layout: Layout) -> None:
    config = job["config"]
    run = _current_run(job, layout)
    sharded = [load_sharded(layout.outdir, name) for name in config["sharded"]]
    summary = summary_table(run)
    if run.accounts:
        write_tsv(layout.genes, gene_table(run, probability_text))
        write_tsv(layout.summary, summary)
        write_workbook(layout.workbook, {"genes": gene_table(run, np.exp), "summary": summary})
    sources = Sources()
    if "gene_sets" in config:
        sources.local(config["gene_sets"])
    for checksums in [own.checksums for own in run.accounts] + [own.checksums for own in sharded]:
        sources.checksums |= checksums
    write_provenance(config, sources.checksums, job["results"], layout)
    rows = summary.to_dict("records") + [_summary_row(record) for record in sharded]
    _leave_outcome("tables", layout, _notes_by_subject(run, sharded), rows)


def run_report(job: Mapping[str, Any], layout: Layout) -> None:
    from evifuse.report.build import write_report

    config = job["config"]
    notes = Notes()
    with concerning("`gene_sets`"):
        gene_sets = _gene_sets(config, notes) if "gene_sets" in config else None
    warnings = write_report(
        _current_run(job, layout),
        layout.outdir,
        gene_sets=gene_sets,
        gene_set_notes=notes,
        config=config,
        sharded=[load_sharded(layout.outdir, name) for name in config["sharded"]],
    )
    _leave_outcome("report", layout, {"gene sets": notes, "": warnings}, [])


def _current_run(job: Mapping[str, Any], layout: Layout) -> Run:
    """Load the run, unless Snakemake was told to skip a job that is out of date."""
    stale = [
        stamp for stamp, wanted in job["stamps"].items() if not is_stamped(Path(stamp), wanted)
    ]
    if stale:
        steps = [f"{Path(stamp).parent.name} {Path(stamp).stem}" for stamp in stale]
        raise InputError(
            f"the results of {quoted(steps)} do not follow from the present config and inputs",
            "run the whole workflow again, without naming a target",
        )
    return load_run(job["config"], layout)


def _gene_sets(config: Mapping[str, Any], notes: Notes) -> dict[str, list[str]]:
    """Read the sets, with their members under the ids that the run uses."""
    context = open_context(config["genes"].get("annotation"))
    sets = read_gene_sets(context.sources.local(config["gene_sets"]), notes)
    members = sorted({gene for genes in sets.values() for gene in genes})
    ids = dict(zip(members, context.gene_ids.resolve(members, notes), strict=True))
    return {name: sorted({ids[gene] for gene in genes} - {""}) for name, genes in sets.items()}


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
    for analysis in run.analyses:
        left_out = [
            Note(f"study '{name}' is left out: {why}") for name, why in analysis.left_out.items()
        ]
        notes[f"analysis '{analysis.name}'"] = left_out + analysis.result.notes
    return notes | {f"sharded test '{record.name}'": record.notes for record in sharded}


def _leave_outcome(
    stage: str, layout: Layout, notes: Mapping[str, Sequence[Note]], rows: list[Any]
) -> None:
    flat = [(subject, note.text, note.warning) for subject, own in notes.items() for note in own]
    write_text(layout.outcome(stage), json.dumps({"notes": flat, "summary": rows}))
