"""The study step: read and test one study, write its tables, and keep its evidence."""

from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import cast

from evifuse.config.genes import GenesSpec, StudyJob
from evifuse.evidence import StudyEvidence
from evifuse.kinds.declaration import StudySpec
from evifuse.kinds.matrix import MatrixSpec
from evifuse.kinds.registry import KINDS, claimant
from evifuse.messages import InputError, concerning
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.steps.fetching import fetch_locations
from evifuse.steps.gene_lists import as_published, borrow_tested, write_study_tables
from evifuse.studies.context import StudyContext, open_context
from evifuse.studies.orthologues import OrthologueIds
from evifuse.studies.records import Reading, StudyAccount, StudyRecord


def run_study(name: str, job: StudyJob[StudySpec], layout: Layout) -> None:
    spec, lender = job.study, job.study.lender
    with concerning(f"study '{name}'"):
        record = read_study(name, spec, job.genes)
        if lender and lender != "all":
            lent = store.load(layout.record("study", lender), StudyEvidence, part="evidence")
            record = borrow_tested(record, lent.genes, lender, job.genes.min_overlap)
    if lender != "all":
        write_study_tables(record.evidence, layout, spec.p_below)
    store.save(layout.record("study", name), as_published(record, spec))


def read_study(name: str, spec: StudySpec, genes: GenesSpec | None = None) -> StudyRecord:
    context = open_context(genes, spec.organism)
    with context.sources.naming_copies():
        fetch_locations(spec, context.sources)
        reading = _read(name, spec, context)
    facts = replace(reading.facts, organism=spec.organism)
    if isinstance(ids := context.gene_ids, OrthologueIds):
        pairs = "one-to-one orthologues" if ids.one_to_one else "orthologues"
        facts = replace(facts, orthologues=f"{ids.organism} genes as their {ids.target} {pairs}")
    account = StudyAccount(
        name=name,
        kind=spec.kind,
        facts=facts,
        notes=list(context.notes),
        decisions=context.notes.decisions,
        checksums=context.sources.checksums,
        samples=reading.samples,
    )
    profile = spec.with_attributes(reading.evidence.profile)
    if samples := reading.samples:
        # Studies that share samples are known by these.
        sides = 2 * samples.is_case - 1 if samples.is_case.any() else 0 * samples.groups
        groups = dict(zip(samples.names, sides.tolist(), strict=True))
        profile = replace(profile, source=spec.source, groups=groups)
    return StudyRecord(replace(reading.evidence, profile=profile), account)


def _read(name: str, spec: StudySpec, context: StudyContext) -> Reading:
    is_matrix = isinstance(spec, MatrixSpec)
    read = "evifuse.studies.matrices.load:read_study" if is_matrix else KINDS[spec.kind].read
    try:
        return cast(Reading, resolve_name(read)(name, spec, context))
    except InputError:
        kind, place = claimant(spec.path) or (None, "")
        if kind and kind.name != spec.kind and place == spec.path:
            problem = f"{Path(place).name} is {kind.format}"
            raise InputError(problem, f"use `kind: {kind.name}`") from None
        raise
