"""The report step: the page, its figures and its tables."""

from collections.abc import Mapping
from typing import Any

from evifuse.gene_sets.records import Collection
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.outdir.sharded_record import load_sharded
from evifuse.report.build import write_report
from evifuse.signature.records import Signature
from evifuse.sources.files import Sources
from evifuse.steps.finishing import current_run, leave_outcome


def run_report(job: Mapping[str, Any], layout: Layout) -> None:
    config = job["config"]
    run = current_run(job, layout)
    gene_sets, signature = None, None
    if "search" in config:
        # So that the stamp knows the sheet as the page found it.
        Sources().local(config["search"])
    if "gene_sets" in config and config["analyses"]:
        gene_sets = store.load(layout.record("gene_sets"), Collection)
    if "signature" in config:
        signature = store.load(layout.record("signature"), Signature)
    warnings = write_report(
        run,
        layout.outdir,
        gene_sets=gene_sets,
        signature=signature,
        config=config,
        sharded=[load_sharded(layout.outdir, name) for name in config["sharded"]],
    )
    notes = {"gene sets": gene_sets.notes if gene_sets else [], "": warnings}
    leave_outcome("report", layout, notes, [])
