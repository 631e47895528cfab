"""The evidence step: line the studies up on one list of genes."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby

import numpy as np
import pandas as pd

from evifuse.arrays import IntArray, TextArray
from evifuse.evidence import MEASURES, Evidence, StudyEvidence
from evifuse.gene_keys import gene_keys
from evifuse.messages import Notes, concerning
from evifuse.outdir import store
from evifuse.outdir.layout import Layout
from evifuse.steps.gene_lists import borrow_tested, write_study_tables
from evifuse.steps.jobs import EvidenceJob
from evifuse.studies.overlap import check_overlap, organism_warnings
from evifuse.studies.published.alleles import reconciled
from evifuse.studies.records import EvidenceRecord, StudyRecord


def run_assembly(job: EvidenceJob, layout: Layout) -> None:
    records = {name: store.load(layout.record("study", name), StudyRecord) for name in job.studies}
    records |= close_open_lists(records, job.open_lists, job.min_overlap)
    evidence = assemble([record.evidence for record in records.values()])
    check_overlap(evidence, job.min_overlap)
    evidence = reconciled(evidence, said := Notes())
    next(iter(records.values())).account.notes.extend(said)
    for name in job.open_lists:
        write_study_tables(records[name].evidence, layout)
    for name, note in organism_warnings({n: own.evidence for n, own in records.items()}).items():
        records[name].account.notes.append(note)
    accounts = [record.account for record in records.values()]
    store.save(layout.record("evidence"), EvidenceRecord(evidence, accounts))


def close_open_lists(
    records: Mapping[str, StudyRecord], names: Sequence[str], min_overlap: float
) -> dict[str, StudyRecord]:
    """Give every gene of the run to each list that says `tested: all`."""
    closed = {}
    for name in names:
        others, _ = _union([record.evidence for key, record in records.items() if key != name])
        with concerning(f"study '{name}'"):
            closed[name] = borrow_tested(records[name], others, "all", min_overlap)
    return closed


def assemble(studies: Sequence[StudyEvidence]) -> Evidence:
    """Put the genes in alphabetical order, so that the order of the studies leaves no trace."""
    genes, rows = _union(studies)
    shape = (len(genes), len(studies))
    tested = np.zeros(shape, dtype=bool)
    for column, own in enumerate(rows):
        tested[own, column] = True
    known = {}

    def line_up(name: str) -> None:
        values = [getattr(study, name) for study in studies]
        if name == "significant" or not all(np.isnan(own).all() for own in values):
            known[name] = np.full(shape, False if name == "significant" else np.nan)
            for column, own in enumerate(rows):
                known[name][own, column] = values[column]

    # No other job can run beside this one.
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(line_up, MEASURES))
    return Evidence.of([study.profile for study in studies], tested, genes, **known)


def gene_rows(evidence: Evidence, genes: TextArray) -> IntArray:
    """Find genes in the evidence, in any letter case. One that it lacks gets -1."""
    if np.array_equal(evidence.genes, genes):
        return np.arange(len(genes))
    return gene_keys(evidence.genes.astype(object)).get_indexer(gene_keys(genes))


def _union(studies: Sequence[StudyEvidence]) -> tuple[TextArray, list[IntArray]]:
    """Give all of the genes, and where each study's own are among them."""
    # Studies of one platform, side by side, are looked up once.
    runs = [list(own) for _, own in groupby((study.genes for study in studies), np.ndarray.tolist)]
    lengths, repeats = [len(run[0]) for run in runs], [len(run) for run in runs]
    written = np.concatenate([np.empty(0, dtype=object), *(run[0] for run in runs)])
    spelling_of, spellings = pd.factorize(written, sort=True)
    gene_of, _ = pd.factorize(gene_keys(spellings), sort=True)
    # Of a gene's spellings, the most frequent one is kept; then the first in the alphabet.
    preferred = np.lexsort((-np.bincount(spelling_of, np.repeat(repeats, lengths)), gene_of))
    first = np.unique(gene_of[preferred], return_index=True)[1]
    rows = np.split(gene_of[spelling_of], np.cumsum(lengths)[:-1])
    return spellings[preferred[first]], [rows[at] for at, run in enumerate(runs) for _ in run]
