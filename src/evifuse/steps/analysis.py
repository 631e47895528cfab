"""The analysis step: one method on the studies that it can use."""

from dataclasses import replace

import numpy as np

from evifuse.config.admission import admission
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Note, Notes, concerning
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.family import Family
from evifuse.methods.leave_one_out import FEW_STUDIES, reestimate, run_leave_one_out
from evifuse.methods.moderation import Moderation
from evifuse.methods.registry import METHODS, evalues
from evifuse.methods.result import Result
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.outdir.result_tables import analysis_table
from evifuse.outdir.tsv import write_tsv
from evifuse.steps.jobs import AnalysisJob
from evifuse.studies.candidates import read_candidates
from evifuse.studies.records import AnalysisRecord


def run_analysis(name: str, job: AnalysisJob, layout: Layout) -> None:
    evidence = store.load(layout.record("evidence"), Evidence, part="evidence")
    with concerning(f"analysis '{name}'"):
        record = analyse(
            name, job.analysis, evidence, leave_one_out=job.leave_one_out, moderation=job.moderation
        )
    write_tsv(layout.analysis_table(name), analysis_table(record.genes, record.result))
    store.save(layout.record("analysis", name), record)


def analyse(
    name: str,
    analysis: AnalysisSpec,
    evidence: Evidence,
    *,
    leave_one_out: bool,
    moderation: str = "auto",
) -> AnalysisRecord:
    method, options = METHODS[analysis.method], dict(analysis.options)
    try:
        admitted = admission(analysis, {study.name: study for study in evidence.studies})
    except InputError as refusal:
        if not analysis.optional:
            raise
        return _skipped(name, analysis, refusal)
    if method not in evalues.ENTRIES:
        # No other method reads them, and limiting the moderation would make them all anew.
        evidence = replace(evidence, log_e=np.broadcast_to(np.nan, evidence.log_e.shape))
    evidence = evidence.select(admitted.entered).without_untested_genes()
    notes = Notes()
    if analysis.candidates:
        options["candidates"] = read_candidates(
            analysis.candidates, analysis.genes, evidence, notes
        )
    limit = Moderation.chosen(moderation, method, evidence, options, notes)
    combined = limit.applied(evidence)
    result = method.run(combined, options)
    # What the method chose, such as the primary study, must stay the same in the reruns.
    options |= result.chosen
    notes += result.notes
    if len(admitted.entered) == 1 and admitted.left_out:
        notes.warn("single_study", f"the result rests on study '{admitted.entered[0]}' alone")
    complete = [study.name for study in evidence.studies if study.complete]
    found_without = estimates_without = None
    if leave_one_out and len(admitted.entered) > 1:
        if method.pools_effects and len(clusters_of(evidence.studies)) <= FEW_STUDIES:
            found_without, estimates_without = reestimate(method, combined, options)
        else:
            found_without = run_leave_one_out(method, combined, options)
        found_without = limit.mended(found_without, method, evidence, options)
    return AnalysisRecord(
        name=name,
        method=method.name,
        options=options,
        studies=admitted.entered,
        left_out=admitted.left_out,
        genes=evidence.genes.astype(object),
        result=replace(result, notes=list(notes)),
        moderation=limit,
        found_without=found_without,
        estimates_without=estimates_without,
        found_without_lists=(
            limit.found_with(method, evidence, options, complete)
            if complete != admitted.entered
            else None
        ),
    )


def _skipped(name: str, analysis: AnalysisSpec, refusal: InputError) -> AnalysisRecord:
    reason = "; ".join(line.strip() for line in str(refusal).splitlines()[:2])
    nothing = np.empty(0)
    return AnalysisRecord(
        name=name,
        method=analysis.method,
        options=dict(analysis.options),
        studies=[],
        left_out={},
        genes=nothing.astype(object),
        result=Result.adjusted(
            Family(analysis.options["fdr"]),
            n_studies=nothing.astype(np.int64),
            statistic=nothing,
            log_p=nothing,
            notes=[Note("not_run", f"not run: {reason}")],
        ),
        found_without=None,
        found_without_lists=None,
    )
