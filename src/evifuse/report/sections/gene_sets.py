"""The two tests of gene sets, for each analysis."""

from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, IntArray
from evifuse.config.outputs.gene_sets import GENE_SETS, RANKED_SETS, REACTOME_FILE, GeneSetsSpec
from evifuse.gene_sets.correlation import ASSUMED
from evifuse.gene_sets.members import LARGEST_SET, SMALLEST_SET, Members
from evifuse.gene_sets.over_representation import Enrichment, over_representation
from evifuse.gene_sets.ranked import RankedSets, ranked_test
from evifuse.gene_sets.records import Collection
from evifuse.messages import Note, counted
from evifuse.numerics.adjustment import at_most
from evifuse.outdir.result_tables import LN_10
from evifuse.outdir.tsv import probability_text
from evifuse.report.analyses import AnalysisView
from evifuse.report.contents import Contents
from evifuse.report.paragraph.references import BENJAMINI_HOCHBERG
from evifuse.report.section import Section, Statement
from evifuse.report.wording import listed

_CAMERA = (
    "Wu D, Smyth GK (2012). Camera: a competitive gene set test accounting for inter-gene "
    "correlation. Nucleic Acids Res 40:e133."
)
_UNMATCHED = (
    f"No gene set has {SMALLEST_SET} to {LARGEST_SET} of the tested genes. If the sets use "
    "another kind of gene id than the studies, set `genes.annotation`."
)
# The last digits of a matrix product depend on the processor and the number of threads.
_DIGITS = 8


@dataclass(frozen=True)
class SetResults:
    """Their rows are those of the analysis's own genes."""

    analysis: AnalysisView
    among_discoveries: Enrichment
    ranked: RankedSets

    def passing(self, log_q: FloatArray) -> int:
        return int(at_most(log_q, self.analysis.level).sum())

    def genes(self, rows: IntArray) -> list[str]:
        return list(self.analysis.record.genes[rows])

    @property
    def caveat(self) -> str:
        unmeasured = self.ranked.unmeasured
        if not unmeasured or not self.ranked.names:
            return ""
        how = (
            f"it was taken to be {ASSUMED:g}, and the q-values are only a guide"
            if self.ranked.assumed
            else "it was inferred from how the studies differ, which costs power"
        )
        return f"Without the samples of {listed(unmeasured)} to measure the correlation, {how}."


def section(contents: Contents, spec: GeneSetsSpec, collection: Collection) -> Section:
    members = Members.of(collection.sets, contents.run.evidence.genes.astype(object))
    results = [_test(own, members, contents, collection) for own in contents.analyses]
    first = next(own for own in results if own.analysis is contents.headline)
    matched = any(own.among_discoveries.names for own in results)
    return Section(
        key="gene_sets",
        title="Gene sets",
        values={
            "results": [first, *(own for own in results if own is not first)],
            "notes": collection.notes,
            "sizes": (SMALLEST_SET, LARGEST_SET),
            "file": GENE_SETS,
            "ranked_file": RANKED_SETS,
        },
        notes=collection.notes,
        summary=_summary(first),
        warnings=[] if matched else [Note("no_gene_sets", _UNMATCHED, warning=True)],
        methods=_methods(spec.location, collection, results) if matched else [],
        tables={
            GENE_SETS: pd.concat(map(_among_discoveries, results)),
            RANKED_SETS: pd.concat(map(_ranked, results)),
        },
    )


def _test(
    analysis: AnalysisView, members: Members, contents: Contents, collection: Collection
) -> SetResults:
    record, result = analysis.record, analysis.record.result
    members = replace(members, matrix=members.matrix[:, analysis.rows].sorted_indices())
    evidence = contents.run.evidence.select(record.studies).without_untested_genes()
    coverage = np.where(np.isnan(result.log_q), 0, result.n_studies)
    return SetResults(
        analysis,
        over_representation(members, coverage, result.significant),
        ranked_test(members, evidence, result, collection.correlations),
    )


def _summary(results: SetResults) -> str:
    ranked = results.ranked
    if not ranked.names:
        return ""
    sides = ranked.statistic[: results.passing(ranked.log_q)]
    found = f"{np.sum(sides > 0):,} up and {np.sum(sides < 0):,} down" if sides.size else "none"
    return (
        f"Of {counted(len(ranked.names), 'gene set')}, the ranked test finds {found} at FDR "
        f"{results.analysis.level:g}."
    )


def _methods(location: str, collection: Collection, results: list[SetResults]) -> list[Statement]:
    source = PurePath(location).name
    origin = f" from {'Reactome' if source == REACTOME_FILE else source}"
    among = Statement(
        f"Gene sets{origin} with {SMALLEST_SET} to {LARGEST_SET} tested genes were examined for "
        "over-representation among each analysis's discoveries by a one-sided exact test, "
        "stratified by the number of studies that tested a gene, with Benjamini-Hochberg "
        "adjustment",
        [BENJAMINI_HOCHBERG],
    )
    if not any(own.ranked.names for own in results):
        return [among]
    ways = {
        "estimated from the residuals of each matrix": bool(collection.correlations),
        "inferred for published results from the differences between studies": any(
            own.ranked.unmeasured and not own.ranked.assumed for own in results
        ),
        f"taken as {ASSUMED:g} where neither samples nor a second study could show it": any(
            own.ranked.assumed for own in results
        ),
    }
    ranked = Statement(
        "They were also tested for a shift up or down in the normal scores of each analysis's "
        "signed ranks, within the same strata, allowing for the correlation between genes, which "
        f"was {listed(way for way, used in ways.items() if used)}",
        [_CAMERA],
    )
    return [among, ranked]


def _among_discoveries(results: SetResults) -> pd.DataFrame:
    sets = results.among_discoveries
    own = {"discoveries": np.array(list(map(len, sets.found)), np.int64), "expected": sets.expected}
    return _table(results, sets, own, sets.found)


def _ranked(results: SetResults) -> pd.DataFrame:
    sets = results.ranked
    sets = replace(sets, log_p=sets.log_p.round(_DIGITS), log_q=sets.log_q.round(_DIGITS))
    own = {
        "direction": np.sign(sets.statistic).astype(np.int64),
        "statistic": sets.statistic.round(_DIGITS),
    }
    return _table(results, sets, own, sets.leading)


def _table(
    results: SetResults,
    sets: Enrichment | RankedSets,
    own: dict[str, Any],
    genes: list[IntArray],
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "analysis": results.analysis.name,
            "gene_set": sets.names,
            "tested": sets.size,
            **own,
            "p": probability_text(sets.log_p),
            "log10_p": sets.log_p / LN_10,
            "q": probability_text(sets.log_q),
            "genes": [",".join(results.genes(rows)) or None for rows in genes],
        }
    )
