"""The report step: the page, its figures and its tables."""

from pkgutil import resolve_name

from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.outdir.sharded_record import load_sharded
from evifuse.report.build import templates, write_report
from evifuse.report.contents import Contents
from evifuse.report.section import Section
from evifuse.steps.finishing import current_run, leave_outcome
from evifuse.steps.jobs import RunJob

# The workers' parent imports this while the run is being planned, on a core that would be idle.
templates()


def run_report(job: RunJob, layout: Layout) -> None:
    run = current_run(job, layout)
    sharded = [load_sharded(layout, name) for name in job.config.sharded]
    contents = Contents(run, job.config, sharded)
    sections: list[Section] = [
        resolve_name(output.section)(
            contents, output, *(store.load(own, object) for own in records)
        )
        for output, records in job.outputs
    ]
    warnings = write_report(contents, sections, layout.outdir)
    notes = {section.title.lower(): section.notes for section in sections}
    rows: list[tuple[object, ...]] = [
        (a.name, a.method.name, len(a.columns), int(a.tested.sum()), a.discoveries, a.promise)
        for a in contents.analyses
    ]
    rows += [
        (own.name, "sharded BH", "", own.tests, own.outcomes[0].discoveries, f"FDR {own.fdr:g}")
        for own in sharded
    ]
    headline = contents.headline.name if contents.headline and contents.analyses[1:] else None
    leave_outcome("report", layout, notes | {"": warnings}, summary=rows, headline=headline)
