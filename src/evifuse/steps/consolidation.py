"""A finished run, and the tables that put its studies and analyses side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evifuse.arrays import FloatArray, IntArray
from evifuse.config.resolved import Config
from evifuse.evidence import Evidence
from evifuse.kinds.contrasts import UNIT_COLUMN
from evifuse.methods.registry import METHODS
from evifuse.outdir import store
from evifuse.outdir.freshness import versions
from evifuse.outdir.layout import Layout
from evifuse.outdir.result_tables import LN_10, Probability, frame_of, ranking
from evifuse.steps.truth import read_truth
from evifuse.studies.overlap import gene_keys
from evifuse.studies.records import AnalysisRecord, EvidenceRecord, Run
from evifuse.study_profile import LOG2_FOLD_CHANGE

SUMMARY_COLUMNS = ["analysis", "method", "studies", "tested", "discoveries", "error_rate", "level"]
_POOLED = ("effect", "ci_low", "ci_high", "i2")
_BLOCK_CELLS = 1_000_000


def load_run(config: Config, layout: Layout) -> Run:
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
        genes = evidence.genes[_rows(evidence, record)].astype(object)
        analyses.append(replace(record, genes=genes))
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
        truth=read_truth(config.studies, evidence, layout),
    )


def summary_table(run: Run) -> pd.DataFrame:
    rows = [
        (
            analysis.name,
            analysis.method,
            len(analysis.studies),
            int((~np.isnan(analysis.result.log_q)).sum()),
            int(analysis.result.significant.sum()),
            METHODS[analysis.method].error_rate(analysis.options),
            float(analysis.options["fdr"]),
        )
        for analysis in run.analyses
    ]
    summary = pd.DataFrame(rows, columns=SUMMARY_COLUMNS)
    units = {study.name: study.unit for study in run.evidence.studies}
    if set(units.values()) - {LOG2_FOLD_CHANGE}:
        summary[UNIT_COLUMN] = [_pooled_unit(analysis, units) for analysis in run.analyses]
    return summary


def _pooled_unit(analysis: AnalysisRecord, units: Mapping[str, str]) -> str | None:
    if not METHODS[analysis.method].pools_effects:
        return None
    return "Hedges' g" if analysis.options["scale"] == "hedges_g" else units[analysis.studies[0]]


class GeneTable:
    """One gene a row, with NA where it was not tested. The genes that most analyses found lead."""

    def __init__(self, run: Run) -> None:
        self._evidence = evidence = run.evidence
        self._genes = evidence.genes.astype(object)
        self._results: dict[str, FloatArray] = {}
        self._pooled: dict[str, FloatArray] = {}
        found, strongest = np.zeros(len(self._genes)), np.full(len(self._genes), np.nan)
        for analysis in run.analyses:
            result = analysis.result
            pooled = {key: result.columns[key] for key in _POOLED if key in result.columns}
            own = [result.log_p, result.log_q, result.significant, *pooled.values()]
            spread = np.full((len(own), len(self._genes)), np.nan)
            spread[:, _rows(evidence, analysis)] = own
            self._results[analysis.name] = spread[:3]
            self._pooled |= zip([f"{analysis.name}.{k}" for k in pooled], spread[3:], strict=True)
            found += spread[2] == 1
            strongest = np.fmin(strongest, spread[1])
        in_studies = np.fmin.reduce(evidence.log_p, axis=1)
        self._order = ranking(self._genes, -found, strongest, in_studies)

    def blocks(self, probability: Probability) -> Iterator[pd.DataFrame]:
        """Give the table some rows at a time: as text, all of it may not fit in memory."""
        step = max(_BLOCK_CELLS // len(self._evidence.studies), 1)
        for top in range(0, len(self._order), step):
            yield self._frame(self._order[top : top + step], probability, with_studies=True)

    def whole(self, probability: Probability, *, with_studies: bool) -> pd.DataFrame:
        return self._frame(self._order, probability, with_studies=with_studies)

    def _frame(
        self, rows: IntArray, probability: Probability, *, with_studies: bool
    ) -> pd.DataFrame:
        evidence = self._evidence
        columns: dict[str, NDArray[Any]] = {
            "gene": self._genes[rows],
            "n_studies": evidence.n_studies[rows],
        }
        for name, results in self._results.items():
            log_p, log_q, significant = results[:, rows]
            columns |= {
                f"{name}.log10_p": log_p / LN_10,
                f"{name}.q": probability(log_q),
                f"{name}.significant": np.where(np.isnan(log_q), np.nan, significant),
            }
        if with_studies:
            decided = np.where(evidence.tested[rows], evidence.significant[rows], np.nan)
            measures = (
                own.T.copy() for own in (evidence.effect[rows], evidence.log_p[rows], decided)
            )
            for name, effect, log_p, significant in zip(evidence.names, *measures, strict=True):
                columns |= {
                    f"{name}.effect": effect,
                    f"{name}.p": probability(log_p),
                    f"{name}.significant": significant,
                }
        return frame_of(columns | {name: own[rows] for name, own in self._pooled.items()})


def _rows(evidence: Evidence, analysis: AnalysisRecord) -> IntArray:
    if np.array_equal(evidence.genes, analysis.genes):
        return np.arange(len(analysis.genes))
    return gene_keys(evidence.genes.astype(object)).get_indexer(gene_keys(analysis.genes))
