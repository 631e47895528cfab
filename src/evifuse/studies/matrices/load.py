"""Read and test a study that comes as measurements of its samples."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, TextArray
from evifuse.config.contrasts import unit_of
from evifuse.config.matrix_settings import Settings, extras
from evifuse.diagnostics.samples import summarise_samples
from evifuse.differential.counts import expressed
from evifuse.differential.design import Design
from evifuse.differential.extremes import with_checked_extremes
from evifuse.differential.tests import run_test
from evifuse.evidence import StudyEvidence
from evifuse.messages import InputError, Notes, counted
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.studies.context import StudyContext
from evifuse.studies.matrices.checks.design import check_design
from evifuse.studies.matrices.compaction import keep_rows
from evifuse.studies.matrices.confounders import confounders_in
from evifuse.studies.matrices.design_facts import design_facts, with_correlation
from evifuse.studies.matrices.kinds import read_measured
from evifuse.studies.matrices.merging import merge_rows, merge_tests
from evifuse.studies.matrices.remedies import with_remedies
from evifuse.studies.matrices.selection import design_of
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
    facts: dict[str, str]
    fold_changes: bool = True
    """False if the values are of an unknown scale, such as z-scores."""


def read_study(name: str, settings: Settings, context: StudyContext) -> Reading:
    return run_study_test(name, prepare(settings, context), settings, context.notes)


def prepare(settings: Settings, context: StudyContext) -> Prepared:
    notes = context.notes
    measured = read_measured(settings, context)
    settings = {**settings, **measured.implied}
    measured = with_remedies(measured, settings, notes)
    design = design_of(measured.selection, settings, notes)
    check_design(measured.values, measured.counts, measured.selection, design, settings, notes)
    rule = "sum" if measured.counts else settings["probes"]
    genes, values = merge_rows(measured.genes, measured.values, rule, notes)
    if not len(genes):
        raise InputError(f"no row of {measured.facts['File']} could be given a gene")
    if measured.counts:
        genes, values = _expressed_only(genes, values, design.smallest_group, notes)
    test = "voom" if measured.counts and settings["test"] == "limma" else settings["test"]
    test = "cox" if design.outcome.contrast == "survival" else test
    facts = measured.facts | design_facts(measured.selection, design, settings) | {"Test": test}
    warn_of_repeated_subjects(measured.selection, design, settings, notes)
    return Prepared(
        genes=genes,
        values=values,
        counts=measured.counts,
        design=design,
        sheet=measured.selection.sheet,
        test=test,
        facts=facts,
        fold_changes=measured.fold_changes,
    )


def run_study_test(name: str, study: Prepared, settings: Settings, notes: Notes) -> Reading:
    """Test the study. Its values are used up."""
    genes, design, test = study.genes, study.design, study.test
    tests = run_test(test, study.values, design, notes, counts=study.counts)

    rows = np.flatnonzero(tests.tested)
    measures = with_checked_extremes(test, tests.values, design, tests.measures)
    measures = {measure: column[rows] for measure, column in measures.items()}
    if not study.counts and settings["probes"] == "bonferroni":
        best, measures = merge_tests(genes[rows], measures)
        rows = rows[best]
    unit = unit_of(settings, design.outcome.written_in)
    profile = StudyProfile(
        name,
        gives=(tests.gives & extras(settings)) - (set() if study.fold_changes else {"effects"}),
        fdr=settings["fdr"],
        sample_size=design.sample_size,
        test=test,
        contrast=design.outcome.contrast,
        unit=unit if study.fold_changes or not unit else UNKNOWN_SCALE,
    )
    significant = at_most(benjamini_hochberg(measures["log_p"]), settings["fdr"])
    values = keep_rows(tests.values, rows)
    samples = summarise_samples(
        values, genes[rows], design.samples, design.outcome.groups, design.outcome.labels
    )
    return Reading(
        StudyEvidence.of(profile, genes[rows], significant=significant, **measures),
        with_correlation(study.facts, tests.correlation),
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
