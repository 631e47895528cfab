"""An analysis for the optional outputs that leave studies out: its record, and a fresh run."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from evifuse.config.headline import Candidate, choose_headline
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.evidence import Evidence
from evifuse.messages import InputError
from evifuse.methods.result import Result
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.steps.analysis import analyse
from evifuse.studies.records import AnalysisRecord


def leading_record(
    named: str | None, analyses: Iterable[str], layout: Layout, remedy: str
) -> AnalysisRecord:
    records = (store.load(layout.record("analysis", own), AnalysisRecord) for own in analyses)
    ran = {own.name: own for own in records if own.studies}
    candidates = (Candidate(own.name, own.method, len(own.studies)) for own in ran.values())
    if (name := choose_headline(named, candidates)) is None:
        raise InputError("no analysis could be run on these studies", remedy)
    return ran[name]


def rerun(spec: AnalysisSpec, training: Evidence, moderation: str) -> Result | None:
    """Run it afresh, so that nothing which it settled owes to the held-out studies, if it can."""
    options = dict(spec.options)
    if options.get("primary") not in training.names:
        options.pop("primary", None)
    spec = replace(spec, studies=tuple(training.names), options=options)
    try:
        again = analyse("", spec, training, leave_one_out=False, moderation=moderation)
    except InputError:
        return None
    usable = again.studies == training.names and not np.isnan(again.result.log_q).all()
    return again.result if usable else None
