"""What the jobs that see the whole run share: loading it, and leaving word for the terminal."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from evifuse.atomic import write_text
from evifuse.messages import InputError, Note
from evifuse.outdir.freshness import check_stamps
from evifuse.outdir.layout import Layout
from evifuse.steps.consolidation import load_run
from evifuse.steps.jobs import ReportJob, TablesJob
from evifuse.studies.records import Run


def current_run(job: TablesJob | ReportJob, layout: Layout) -> Run:
    """Load the run, unless an input has changed, or Snakemake was told to skip an outdated job."""
    check_stamps(job.stamps)
    run = load_run(job.config, layout)
    if run.skipped and not run.analyses:
        raise InputError(
            "every analysis is `optional`, and the studies allow none of them",
            *(f"'{own.name}' was {own.result.notes[0].text}" for own in run.skipped),
            "add one that they allow, such as `fisher`",
        )
    return run


def leave_outcome(
    stage: str, layout: Layout, notes: Mapping[str, Sequence[Note]], rows: list[Any]
) -> None:
    flat = [{"about": about} | asdict(note) for about, own in notes.items() for note in own]
    write_text(layout.outcome(stage), json.dumps({"notes": flat, "summary": rows}))
