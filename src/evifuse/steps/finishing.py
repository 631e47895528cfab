"""What the jobs that see the whole run share: loading it, and leaving word for the terminal."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray
from evifuse.atomic import write_text
from evifuse.config.example import TRUTH
from evifuse.evidence import Evidence
from evifuse.kinds.declaration import EXAMPLE, StudySpec
from evifuse.messages import InputError, Note
from evifuse.outdir import store
from evifuse.outdir.freshness import check_stamps, versions
from evifuse.outdir.layout import Layout
from evifuse.steps.assembly import gene_rows
from evifuse.steps.jobs import RunJob
from evifuse.studies.records import AnalysisRecord, EvidenceRecord, Run


def current_run(job: RunJob, layout: Layout) -> Run:
    """Load the run, unless an input has changed, or Snakemake was told to skip an outdated job."""
    check_stamps(job.stamps)
    config = job.config
    if config.studies:
        assembled = store.load(layout.record("evidence"), EvidenceRecord)
    else:
        nothing = Evidence.of([], np.zeros((0, 0), dtype=bool), np.empty(0, dtype=object))
        assembled = EvidenceRecord(nothing, [])
    evidence = assembled.evidence
    analyses = []
    for name in config.analyses:
        record = store.load(layout.record("analysis", name), AnalysisRecord)
        # A study that changed since, and is not in this analysis, may have respelt a gene.
        genes = evidence.genes[gene_rows(evidence, record.genes)].astype(object)
        analyses.append(replace(record, genes=genes))
    if analyses and not any(record.studies for record in analyses):
        raise InputError(
            "every analysis is `optional`, and the studies allow none of them",
            *(f"'{own.name}' was {own.result.notes[0].text}" for own in analyses),
            "add one that they allow, such as `fisher`",
        )
    accepted = config.accepted
    noted = [(own.name, own.notes) for own in assembled.accounts]
    for name, notes in noted + [(own.name, own.result.notes) for own in analyses]:
        notes[:] = [accepted.applied(note, name) for note in notes]
    return Run(
        title=config.title,
        evidence=evidence,
        accounts=assembled.accounts,
        analyses=[record for record in analyses if record.studies],
        skipped=[record for record in analyses if not record.studies],
        versions=versions(),
        seed=config.seed,
        accepted=accepted,
        truth=_read_truth(config.studies, evidence, layout),
    )


def leave_outcome(
    stage: str, layout: Layout, notes: Mapping[str, Sequence[Note]], **more: Any
) -> None:
    flat = [{"about": about} | asdict(note) for about, own in notes.items() for note in own]
    write_text(layout.outcome(stage), json.dumps({"notes": flat, **more}))


def _read_truth(
    studies: Mapping[str, StudySpec], evidence: Evidence, layout: Layout
) -> dict[str, BoolArray]:
    """Per study and gene: was it tested there, and does it differ? Empty for real studies."""
    paths = {name: spec.path for name, spec in studies.items()}
    if not paths or not all(path.startswith(EXAMPLE) for path in paths.values()):
        return {}
    table = pd.read_csv(layout.simulated(TRUTH), sep="\t", index_col="gene")
    table = table.reindex(evidence.genes, fill_value=0)
    return {
        name: table[paths[name].removeprefix(EXAMPLE)].to_numpy(dtype=bool) & tested
        for name, tested in zip(evidence.names, evidence.tested.T, strict=True)
    }
