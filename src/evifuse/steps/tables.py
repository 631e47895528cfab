"""The tables step: the consolidated tables, the weights, the workbook and the provenance."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evifuse.arrays import FloatArray, IntArray
from evifuse.config.resolved import Config
from evifuse.kinds.contrasts import UNIT_COLUMN
from evifuse.messages import Note
from evifuse.methods.registry import METHODS
from evifuse.outdir.layout import Layout
from evifuse.outdir.provenance import write_provenance
from evifuse.outdir.result_tables import (
    LN_10,
    Probability,
    analysis_table,
    frame_of,
    ranking,
    weights_table,
)
from evifuse.outdir.sharded_record import ShardedRecord, load_sharded
from evifuse.outdir.tsv import probability_column, write_tsv, write_tsv_blocks
from evifuse.report.files import CHECKS
from evifuse.report.studies import study_table
from evifuse.report.workbook import write_workbook
from evifuse.sources.files import Sources
from evifuse.steps.assembly import gene_rows
from evifuse.steps.finishing import current_run, leave_outcome
from evifuse.steps.jobs import RunJob
from evifuse.studies.records import AnalysisRecord, Run
from evifuse.study_profile import LOG2_FOLD_CHANGE

_MOST_IN_WORKBOOK = 4_000_000
"""Genes times studies."""
_SUMMARY_COLUMNS = ["analysis", "method", "studies", "tested", "discoveries", "error_rate", "level"]
_POOLED = ("effect", "ci_low", "ci_high", "i2")
_BLOCK_CELLS = 1_000_000


def run_tables(job: RunJob, layout: Layout) -> None:
    config = job.config
    run = current_run(job, layout)
    sharded = [load_sharded(layout, name) for name in config.sharded]
    notes = write_tables(run, config, layout) if run.accounts else []
    for analysis in run.analyses:
        _respell(analysis, layout)
    sources = Sources()
    for location in config.locations.values():
        sources.local(location)
    for checksums in [own.checksums for own in run.accounts] + [own.checksums for own in sharded]:
        sources.checksums |= checksums
    decisions = {own.name: own.decisions for own in run.accounts}
    write_provenance(config, sources.checksums, decisions, job.results, layout)
    leave_outcome("tables", layout, _notes_by_subject(run, sharded) | {"": notes})


def write_tables(run: Run, config: Config, layout: Layout) -> list[Note]:
    genes, summary, studies = GeneTable(run), _summary_table(run), study_table(run, config)
    write_tsv_blocks(layout.genes, genes.blocks(probability_column))
    write_tsv(layout.summary, summary)
    write_tsv(layout.table_of_studies, studies)
    for own in (*run.analyses, *run.skipped):
        if METHODS[own.method].pools_effects:
            weights = weights_table(own.genes, own.studies, own.result)
            write_tsv(layout.weights_table(own.name), weights)
    fits = run.evidence.tested.size <= _MOST_IN_WORKBOOK
    sheets = {"genes": genes.whole(np.exp, with_studies=fits), "summary": summary}
    write_workbook(layout.workbook, sheets | {"studies": studies, "notes": _notes_sheet(run)})
    too_large = (
        f"{layout.workbook.name} leaves out the columns of single studies, with which a "
        f"spreadsheet could hardly open it; {layout.genes.name} has them"
    )
    return [] if fits else [Note("workbook_too_large", too_large)]


def _notes_sheet(run: Run) -> pd.DataFrame:
    noted = _notes_by_subject(run, []).items()
    rows = [(about, note.label, note.code, note.line) for about, own in noted for note in own]
    # The checks are made by the report's job, which runs beside this one.
    rows.append(("checks", "", "", f"their warnings are in {CHECKS}"))
    return pd.DataFrame(rows, columns=["about", "level", "code", "text"])


def _respell(analysis: AnalysisRecord, layout: Layout) -> None:
    """An analysis is not run again for a study outside it, which may yet have respelt a gene."""
    path = layout.analysis_table(analysis.name)
    _, *lines = path.read_bytes().splitlines()
    if {line[: line.find(b"\t")].decode() for line in lines} != set(analysis.genes.tolist()):
        write_tsv(path, analysis_table(analysis.genes, analysis.result))


def _notes_by_subject(run: Run, sharded: Sequence[ShardedRecord]) -> dict[str, list[Note]]:
    notes = {f"study '{account.name}'": account.notes for account in run.accounts}
    for analysis in [*run.analyses, *run.skipped]:
        left_out = [
            Note("study_left_out", f"study '{name}' is left out: {why}")
            for name, why in analysis.left_out.items()
        ]
        notes[f"analysis '{analysis.name}'"] = left_out + analysis.result.notes
    return notes | {f"sharded test '{record.name}'": record.notes for record in sharded}


def _summary_table(run: Run) -> pd.DataFrame:
    rows = [
        (
            analysis.name,
            analysis.method,
            len(analysis.studies),
            int((~np.isnan(analysis.result.log_q)).sum()),
            int(analysis.result.significant.sum()),
            METHODS[analysis.method].controls(analysis.options),
            float(analysis.options["fdr"]),
        )
        for analysis in run.analyses
    ]
    summary = pd.DataFrame(rows, columns=_SUMMARY_COLUMNS)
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
            spread[:, gene_rows(evidence, analysis.genes)] = own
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
