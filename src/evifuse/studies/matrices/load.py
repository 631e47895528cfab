"""Read and test a study that comes as measurements of its samples."""

from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, TextArray
from evifuse.config.genes import GenesSpec
from evifuse.diagnostics.samples import summarise_samples
from evifuse.differential.counts import effective_depths, expressed
from evifuse.differential.design import Design
from evifuse.differential.extremes import with_checked_extremes
from evifuse.differential.tests import run_test
from evifuse.differential.voom import log_cpm
from evifuse.evidence import StudyEvidence
from evifuse.kinds.contrasts import ColumnSpec
from evifuse.kinds.matrix import MatrixSpec
from evifuse.kinds.registry import KINDS
from evifuse.messages import InputError, Notes, concerning, counted
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.studies.context import StudyContext, open_context
from evifuse.studies.facts import RepeatedMeasures, StudyFacts
from evifuse.studies.matrices.checks.design import check_design
from evifuse.studies.matrices.checks.samples import (
    batch_as_group,
    groups_of_one,
    misfits,
    shallow_libraries,
)
from evifuse.studies.matrices.checks.sex import check_sex
from evifuse.studies.matrices.compaction import keep_rows
from evifuse.studies.matrices.confounders import confounders_in
from evifuse.studies.matrices.measured import Measured, without_silent_rows
from evifuse.studies.matrices.merging import merge_rows, merge_tests
from evifuse.studies.matrices.remedies import with_remedies
from evifuse.studies.matrices.selection import Selection, design_of
from evifuse.studies.matrices.subjects import warn_of_repeated_subjects
from evifuse.studies.records import Reading
from evifuse.study_profile import UNKNOWN_SCALE, StudyProfile


@dataclass(frozen=True, kw_only=True)
class Prepared:
    """A matrix study just before its test."""

    genes: TextArray
    """They repeat only with `probes: bonferroni`."""
    values: FloatArray
    """Genes x the design's samples: counts, or else log2 values."""
    counts: bool
    design: Design
    sheet: pd.DataFrame
    """All that is known of the design's samples."""
    test: str
    facts: StudyFacts
    fold_changes: bool = True
    """False if the values are of an unknown scale, such as z-scores."""


def read_study(name: str, spec: MatrixSpec, context: StudyContext) -> Reading:
    return run_study_test(name, prepare(spec, context), spec, context.notes)


def prepare(spec: MatrixSpec, context: StudyContext) -> Prepared:
    notes = context.notes
    measured: Measured = resolve_name(KINDS[spec.kind].read)(spec, context)
    spec = measured.completed or spec
    measured = with_remedies(without_silent_rows(measured, notes), spec, notes)
    design = design_of(measured.selection, spec, notes)
    check_design(measured.values, measured.counts, measured.selection, design, spec, notes)
    # Sums of cells are as deep as the cells are many, and have a warning of their own.
    if measured.counts and not measured.facts.cells:
        notes.extend(filter(None, [shallow_libraries(measured.values, design)]))
    rule = "sum" if measured.counts else spec.probes
    genes, values = merge_rows(measured.genes, measured.values, rule, notes)
    if not len(genes):
        raise InputError(
            f"no row of {measured.facts.file} could be given a gene",
            "name its column of ids with `columns: {gene: ...}`, or for GEO give a `platform`",
        )
    found = [
        check_sex(genes, values, measured.counts, measured.selection.sheet),
        groups_of_one(design),
        batch_as_group(measured.selection),
    ]
    notes.extend(filter(None, found))
    if measured.counts:
        genes, values = _expressed_only(genes, values, design.smallest_group, notes)
    test = "voom" if measured.counts and spec.test == "limma" else spec.test
    test = "cox" if design.outcome.contrast == "survival" else test
    facts = replace(measured.facts, test=test, probes="" if measured.counts else rule)
    warn_of_repeated_subjects(measured.selection, design, spec, notes)
    return Prepared(
        genes=genes,
        values=values,
        counts=measured.counts,
        design=design,
        sheet=measured.selection.sheet,
        test=test,
        facts=_with_design(facts, measured.selection, design, spec),
        fold_changes=measured.fold_changes,
    )


def run_study_test(name: str, study: Prepared, spec: MatrixSpec, notes: Notes) -> Reading:
    """Test the study. Its values are used up."""
    genes, design, test = study.genes, study.design, study.test
    tests = run_test(test, study.values, design, notes, counts=study.counts)

    rows = np.flatnonzero(tests.tested)
    measures = with_checked_extremes(test, tests.values, design, tests.measures)
    measures = {measure: column[rows] for measure, column in measures.items()}
    if not study.counts and spec.probes == "bonferroni":
        best, measures = merge_tests(genes[rows], measures)
        rows = rows[best]
    unit = spec.effect_unit(design.outcome.written_in)
    profile = StudyProfile(
        name,
        gives=(tests.gives & spec.extras) - (set() if study.fold_changes else {"effects"}),
        fdr=spec.fdr,
        sample_size=design.sample_size,
        test=test,
        contrast=design.outcome.contrast,
        unit=unit if study.fold_changes or not unit else UNKNOWN_SCALE,
    )
    significant = at_most(benjamini_hochberg(measures["log_p"]), spec.fdr)
    values = keep_rows(tests.values, rows)
    adjusted = design.untested.residuals if design.covariates and not design.pairs else np.asarray
    samples = summarise_samples(
        values, genes[rows], design.samples, design.outcome.groups, design.outcome.labels, adjusted
    )
    notes.extend(filter(None, [misfits(samples)]))
    return Reading(
        StudyEvidence.of(profile, genes[rows], significant=significant, **measures),
        _with_repeats(study.facts, design, tests.correlation),
        replace(samples, confounders=confounders_in(study.sheet, design, values)),
    )


def _expressed_only(
    genes: TextArray, counts: FloatArray, smallest_group: float, notes: Notes
) -> tuple[TextArray, FloatArray]:
    rows = np.flatnonzero(expressed(counts, smallest_group))
    if not len(rows):
        raise InputError("no gene has enough reads to be tested", "check that these are raw counts")
    if len(rows) < len(genes):
        text = f"left out {counted(len(genes) - len(rows), 'gene')} with too few reads to test"
        notes.add("low_counts", text)
    return genes[rows], keep_rows(counts, rows)


def _with_design(
    facts: StudyFacts, selection: Selection, design: Design, spec: MatrixSpec
) -> StudyFacts:
    pairs = len(design.pairs.case) if design.pairs else 0
    reasons = (f"{name} ({' '.join(why.split())})" for name, why in spec.exclude.items())
    facts = replace(
        facts, covariates=tuple(design.covariates), pairs=pairs, excluded="; ".join(reasons)
    )
    if not design.outcome.two_groups:
        unit = spec.effect_unit(design.outcome.written_in)
        return replace(facts, question=_question(selection, spec), unit=unit)
    column, sides = selection.groups, (design.is_case, ~design.is_case)
    cases, controls = (f"{column.name}: {column.tally(side)}" for side in sides)
    return replace(facts, cases=cases, controls=controls)


def _with_repeats(facts: StudyFacts, design: Design, correlation: float | None) -> StudyFacts:
    if correlation is None or design.subjects is None:
        return facts
    sizes = np.bincount(design.subjects).tolist()
    return replace(facts, repeats=RepeatedMeasures(len(sizes), min(sizes), max(sizes), correlation))


def _question(selection: Selection, spec: MatrixSpec) -> str:
    outcome, name = selection.outcome, selection.groups.name
    samples = counted(len(outcome.groups), "sample")
    if outcome.event is not None:
        name = " or ".join(selection.column(ColumnSpec(n)).name for n in spec.contrast.columns[:-1])
        return f"survival in {name}, with {counted(int(outcome.event.sum()), 'event')} in {samples}"
    if outcome.amount is not None:
        span = f"from {outcome.amount.min():g} to {outcome.amount.max():g}"
        return f"the slope on {name}, {span} in {samples}"
    sized = [f"{label} ({n})" for label, n in zip(outcome.labels, outcome.sizes, strict=True)]
    if outcome.contrast == "groups":
        return f"any difference by {name} among {', '.join(sized)}"
    second = selection.column(ColumnSpec(spec.contrast.columns[1])).name
    return (
        f"the interaction of {name} and {second}: {sized[3]} against {sized[2]}, "
        f"less {sized[1]} against {sized[0]}"
    )


class Values(NamedTuple):
    genes: TextArray
    """Distinct."""
    log2: FloatArray
    """Genes x the design's samples. Counts are per million, after TMM."""
    design: Design


def prepare_again(name: str, spec: MatrixSpec, genes: GenesSpec | None) -> Prepared:
    """For the steps that need more than its evidence. Its own job has left the notes."""
    with concerning(f"study '{name}'"):
        return prepare(spec, open_context(genes, spec.organism))


def read_values(name: str, spec: MatrixSpec, genes: GenesSpec | None) -> Values:
    study = prepare_again(name, spec, genes)
    if study.counts:
        log2 = log_cpm(study.values, effective_depths(study.values))
        return Values(study.genes, log2, study.design)
    if spec.probes != "bonferroni":
        return Values(study.genes, study.values, study.design)
    # Taking the probe with the best p-value would let the groups choose it.
    return Values(*merge_rows(study.genes, study.values, "mean", Notes()), study.design)
