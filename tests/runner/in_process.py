"""Do the jobs of a plan in this process, which is many times quicker than a run."""

from evifuse.config.load import resolve_config
from evifuse.outdir.provenance import publish_provenance
from evifuse.runner.plan import Plan
from evifuse.steps.analysis import run_analysis
from evifuse.steps.assembly import run_assembly
from evifuse.steps.gene_sets import run_gene_sets
from evifuse.steps.report_page import run_report
from evifuse.steps.shuffles import run_shuffles
from evifuse.steps.signature import run_signature
from evifuse.steps.study import run_study
from evifuse.steps.tables import run_tables

NAMED = {"study": run_study, "analysis": run_analysis, "shuffles": run_shuffles}
SINGLE = {
    "evidence": run_assembly,
    "gene_sets": run_gene_sets,
    "signature": run_signature,
    "tables": run_tables,
    "report": run_report,
    "provenance": lambda _, layout: publish_provenance(layout),
}


def run_jobs(folder, **config):
    """The studies must be local files."""
    plan = Plan(resolve_config(config, folder))
    layout = plan.layout
    for job in plan.jobs:
        stamp = layout.stamp(job.stage, job.name)
        for path in (stamp, layout.record(job.stage, job.name), *job.outputs):
            path.parent.mkdir(parents=True, exist_ok=True)
        if job.stage in NAMED:
            NAMED[job.stage](job.name, job.settings, layout)
        else:
            SINGLE[job.stage](job.settings, layout)
        assert all(path.is_file() for path in job.outputs)
        stamp.write_text(job.digest)
    return plan
