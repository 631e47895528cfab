"""A study as a gene list: the lists that it could publish, and lists that borrow their genes."""

import math
from dataclasses import replace

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, TextArray
from evifuse.evidence import MEASURES, StudyEvidence
from evifuse.gene_keys import gene_keys
from evifuse.kinds.declaration import StudySpec
from evifuse.messages import Note, counted, quoted
from evifuse.outdir.digits import MISSING
from evifuse.outdir.layout import Layout
from evifuse.outdir.result_tables import study_table
from evifuse.outdir.tsv import probability_text, write_tsv
from evifuse.readers.logarithms import to_p_values
from evifuse.studies.overlap import check_listed_overlap
from evifuse.studies.records import StudyRecord

_FEW = 0.05
_ORDINARY = ("ordinary_log_p", "variance_ratio", "residual_df")


def write_study_tables(study: StudyEvidence, layout: Layout, p_below: float = 0.0) -> None:
    """Write the study's results, and each list that follows from them at its thresholds."""
    name, form = study.profile.name, study.profile.form
    table = study_table(study)
    write_tsv(layout.study_table(name), table)
    if form != "truncated":
        write_tsv(layout.gene_list(name, "decisions"), table[["gene", "significant"]])
    if form != "decisions":
        listed = study.significant if form == "truncated" else _below(study, p_below)
        rows = table.loc[listed[table.index], ["gene", "effect", "p", "log10_p"]]
        sign = _printed_sign(study)[rows.index]
        direction = np.where(sign > 0, "up", np.where(sign < 0, "down", MISSING)).astype(object)
        write_tsv(layout.gene_list(name, "truncated"), rows.assign(direction=direction))


def as_published(record: StudyRecord, spec: StudySpec) -> StudyRecord:
    """Apply `use_as`, with a note."""
    reduced = as_used(record.evidence, spec)
    if reduced is record.evidence:
        return record
    if reduced.profile.form == "decisions":
        what = f"its decisions at FDR {reduced.profile.fdr:g}"
    else:
        what = f"its genes with p below {spec.p_below:g}"
    size = counted(int(reduced.significant.sum()), "gene")
    note = Note("reduced_to_list", f"analysed as if only {what} had been published ({size})")
    return _with_note(record, reduced, note)


def as_used(study: StudyEvidence, spec: StudySpec) -> StudyEvidence:
    """Under `use_as`, keep just what reading the study's own derived list would give."""
    form = spec.use_as
    if form == "pvalues" or not study.profile.complete:
        return study
    profile = replace(study.profile, form=form, gives=study.profile.gives & {"sample_size"})
    if form == "decisions":
        reduced = StudyEvidence.of(profile, study.genes, significant=study.significant)
    else:
        listed = _below(study, spec.p_below)
        signs = study.profile.gives & {"signs"}
        reduced = StudyEvidence.of(
            replace(profile, gives=profile.gives | signs, fdr=None, p_below=spec.p_below),
            study.genes,
            significant=listed,
            log_p=_as_printed(study.log_p, listed),
            sign=np.where(listed, _printed_sign(study), np.nan),
            effect=np.where(listed, study.effect, np.nan),
            alleles=study.alleles,
        )
    # Among small studies, an analysis cuts the list again by the ordinary test.
    if not np.isnan(study.variance_ratio).all():
        ordinary = {name: getattr(study, name) for name in _ORDINARY}
        reduced = replace(reduced, ordinary_sign=study.sign, **ordinary)
    return reduced


def borrow_tested(
    record: StudyRecord, tested: TextArray, lender: str, min_overlap: float
) -> StudyRecord:
    """Add to a list the genes that it tested and did not list."""
    study = record.evidence
    own_keys, lent_keys = gene_keys(study.genes), gene_keys(tested)
    beyond = study.genes[~own_keys.isin(lent_keys)]
    source = "the other studies" if lender == "all" else f"study '{lender}'"
    check_listed_overlap(study.genes, len(beyond), tested, source, min_overlap)
    added = tested[~lent_keys.isin(own_keys)]
    unlisted = StudyEvidence.of(study.profile, added)
    measures = {name: np.append(getattr(study, name), getattr(unlisted, name)) for name in MEASURES}
    whole = StudyEvidence(profile=study.profile, genes=np.append(study.genes, added), **measures)
    text = f"taken to have tested the {counted(len(tested), 'gene')} of {source}"
    if len(beyond):
        text += f", and {len(beyond):,} more that it lists ({quoted(beyond, limit=3)})"
    # Such genes enter the run because they were listed, while their unlisted peers do not. The FDR
    # of a list covers that; a p-value threshold does not.
    selected = study.profile.form == "truncated" and len(beyond) > _FEW * len(study.genes)
    if selected:
        text += (
            "; it must have tested many more, and without those the error rate can be above its "
            "level: set `tested` to a file of all the genes that it tested"
        )
    return _with_note(record, whole, Note("tested_genes_assumed", text, warning=selected))


def _below(study: StudyEvidence, threshold: float) -> BoolArray:
    # A p-value printed as the threshold itself is not below it, whichever way its log rounds.
    return study.log_p < math.log(threshold) - 1e-14


def _printed_sign(study: StudyEvidence) -> FloatArray:
    """A rank test's sign can differ from its effect's, which is the one that a reader takes."""
    return np.where(np.isnan(study.effect), study.sign, np.sign(study.effect))


def _as_printed(log_p: FloatArray, listed: BoolArray) -> FloatArray:
    printed = np.full(len(log_p), np.nan)
    printed[listed] = to_p_values(probability_text(log_p[listed]), str).printed_log_p
    return printed


def _with_note(record: StudyRecord, evidence: StudyEvidence, note: Note) -> StudyRecord:
    return StudyRecord(evidence, replace(record.account, notes=[*record.account.notes, note]))
