"""A run's tests of gene sets, as the tables that the page, the figures and the workbook read."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evifuse.arrays import IntArray, TextArray
from evifuse.config.outputs.gene_sets import BY_DIRECTION, COMBINED, RANKED, UNDIRECTED
from evifuse.gene_sets.combined import combined_test
from evifuse.gene_sets.members import SMALLEST_SET, Members
from evifuse.gene_sets.over_representation import Enrichment, over_representation
from evifuse.gene_sets.ranked import RankedSets, SignedSets, ranked_test
from evifuse.gene_sets.records import Collection
from evifuse.gene_sets.scores import SMALLEST_SCORED
from evifuse.methods.signed import signed_z
from evifuse.numerics.adjustment import benjamini_hochberg
from evifuse.outdir.result_tables import LN_10
from evifuse.outdir.tsv import probability_text
from evifuse.report.analyses import AnalysisView
from evifuse.report.combined import Combined
from evifuse.report.contents import Contents

# The last digits of a matrix product depend on the processor and the number of threads.
_DIGITS = 8


class GeneSets:
    """The combined test, and the table by study, are of the headline's studies."""

    def __init__(self, contents: Contents, collection: Collection) -> None:
        assert contents.headline
        self._contents, self._collection, self.headline = contents, collection, contents.headline
        self._evidence = contents.run.evidence
        self._genes = self._evidence.genes.astype(object)
        self._members = Members.of(collection.sets, self._genes)
        reasons = {name: self._why_left_out(i) for i, name in enumerate(self._evidence.names)}
        self.left_out = {name: why for name, why in reasons.items() if why}
        self.entered = [own for own in self._evidence.studies if not reasons[own.name]]

    def _why_left_out(self, column: int) -> str:
        study = self._evidence.studies[column]
        if study.name not in self._collection.correlations:
            return "a published result has no samples to score"
        if not study.complete:
            return "`use_as` withholds the samples"
        if "signs" not in study.gives:
            return "a test among several groups has no direction"
        if study.name not in self._collection.tests:
            return f"no set has {SMALLEST_SCORED} of the genes, and as many outside it"
        return "" if column in self.headline.columns else f"not used by {self.headline.name}"

    def genes_of(self, name: str) -> list[str]:
        return list(self._genes[self._members.rows(self._members.names.index(name))])

    def combined(self) -> pd.DataFrame:
        tests = [self._collection.tests[own.name] for own in self.entered]
        sets = combined_test(self._members, self._genes, self.entered, tests)
        return _signed_table(sets, self._genes, n_studies=sets.n_studies)

    def by_study(self) -> pd.DataFrame:
        signed = [own.name for own in self._evidence.studies if "signs" in own.gives]
        evidence = self._evidence.select([n for n in self.headline.record.studies if n in signed])
        scores, size = signed_z(evidence), self._members.total(evidence.tested)
        others = scores.sum(axis=0) / np.maximum(evidence.tested.sum(axis=0), 1)
        mean = self._members.total(scores) / np.maximum(size, 1) - others
        z = np.full(size.shape, np.nan)
        for own in self.entered:
            z[:, evidence.names.index(own.name)] = self._collection.tests[own.name].z
        cells = np.nonzero(size >= SMALLEST_SET)
        return pd.DataFrame(
            {
                "gene_set": np.array(self._members.names, object)[cells[0]],
                "study": np.array(evidence.names, object)[cells[1]],
                "tested": size[cells].astype(np.int64),
                "z": z[cells].round(_DIGITS) + 0.0,
                "mean_gene_z": mean[cells].round(_DIGITS) + 0.0,
            }
        )

    def of_analysis(self, analysis: AnalysisView) -> tuple[dict[str, pd.DataFrame], RankedSets]:
        record, result = analysis.record, analysis.record.result
        matrix = self._members.matrix[:, analysis.rows].sorted_indices()
        members = replace(self._members, matrix=matrix)
        evidence = self._evidence.select(record.studies).without_untested_genes()
        ranked = ranked_test(members, evidence, result, self._collection.correlations)
        coverage = np.where(np.isnan(result.log_q), 0, result.n_studies)
        # The gene table's directions, so that a set's rising genes rise there too.
        sides = Combined(analysis, self._contents.analyses, self._evidence).direction[analysis.rows]
        every, up, down = (
            over_representation(members, coverage, result.significant & kept)
            for kept in (True, sides > 0, sides < 0)
        )
        log_p = np.append(up.log_p, down.log_p)
        up_q, down_q = np.split(benjamini_hochberg(log_p), 2)
        both = pd.concat(
            _counted_table(replace(own, log_q=log_q), record.genes, direction=side)
            for own, log_q, side in ((up, up_q, 1), (down, down_q, -1))
        )
        tables = {
            RANKED: _signed_table(ranked, record.genes),
            BY_DIRECTION: both.iloc[np.argsort(log_p, kind="stable") if sides.any() else []],
            UNDIRECTED: _counted_table(every, record.genes),
        }
        for table in tables.values():
            table.insert(0, "analysis", analysis.name)
        return tables, ranked


def sheets(contents: Contents, _: object, collection: Collection) -> dict[str, pd.DataFrame]:
    """Give the headline's tests, for the workbook."""
    sets = GeneSets(contents, collection)
    tables = {COMBINED: sets.combined()} | sets.of_analysis(sets.headline)[0]
    return {name: own.astype({"p": float, "q": float}) for name, own in tables.items() if len(own)}


def _counted_table(sets: Enrichment, genes: TextArray, **first: Any) -> pd.DataFrame:
    found = np.array(list(map(len, sets.found)), np.int64)
    return _table(sets, genes, sets.found, **first, discoveries=found, expected=sets.expected)


def _signed_table(sets: SignedSets, genes: TextArray, **first: Any) -> pd.DataFrame:
    sets = replace(sets, log_p=sets.log_p.round(_DIGITS), log_q=sets.log_q.round(_DIGITS))
    direction, statistic = np.sign(sets.statistic).astype(np.int64), sets.statistic.round(_DIGITS)
    return _table(sets, genes, sets.leading, **first, direction=direction, statistic=statistic)


def _table(
    sets: Enrichment | SignedSets, genes: TextArray, named: list[IntArray], **own: Any
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "gene_set": sets.names,
            "tested": sets.size,
            **own,
            "p": probability_text(sets.log_p),
            "log10_p": sets.log_p / LN_10,
            "q": probability_text(sets.log_q),
            "genes": [",".join(genes[rows]) or None for rows in named],
        }
    )
