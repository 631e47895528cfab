"""The tests of gene sets, led by the one that suits the studies."""

from collections.abc import ValuesView
from pathlib import PurePath

import pandas as pd

from evifuse.config.outputs import gene_sets as output
from evifuse.config.outputs.gene_sets import BY_STUDY, COMBINED, RANKED
from evifuse.gene_sets.correlation import ASSUMED
from evifuse.gene_sets.members import LARGEST_SET, SMALLEST_SET
from evifuse.gene_sets.ranked import RankedSets
from evifuse.gene_sets.records import Collection
from evifuse.gene_sets.scores import SMALLEST_SCORED
from evifuse.messages import Note, counted
from evifuse.methods.clusters.membership import clusters_of
from evifuse.report.contents import Contents
from evifuse.report.figures import gene_sets as figures
from evifuse.report.figures.gene_sets import TESTS, SetTables, across_studies, dot_plot
from evifuse.report.gene_sets import GeneSets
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
_FITS_A_PHONE = 490


def section(contents: Contents, spec: output.GeneSetsSpec, collection: Collection) -> Section:
    sets = GeneSets(contents, collection)
    whole = {COMBINED: sets.combined(), BY_STUDY: sets.by_study()}
    results, ranked = [], {}
    for analysis in contents.analyses:
        tables, ranked[analysis.name] = sets.of_analysis(analysis)
        results.append(SetTables(tables | (whole if analysis is sets.headline else {}), analysis))
    first = next(own for own in results if own.analysis is sets.headline)
    matched = first.has(COMBINED) or any(own.has(own.counted) for own in results)
    shown = dict.fromkeys(first.top(first.lead)["gene_set"])
    return Section(
        key="gene_sets",
        title="Gene sets",
        values={
            "results": sorted(results, key=lambda own: own is not first),
            "sets": sets,
            "why": _why(first),
            "views": {name: across_studies(first, [name], _FITS_A_PHONE) for name in shown},
            "caveats": {name: _caveat(own) for name, own in ranked.items()},
            "notes": collection.notes,
            "sizes": (SMALLEST_SET, LARGEST_SET),
            "output": output,
            "q_text": figures.q_text,
            "title": figures.short_title,
        },
        notes=collection.notes,
        summary=_summary(first),
        warnings=[] if matched else [Note("no_gene_sets", _UNMATCHED, warning=True)],
        methods=_methods(spec.location, sets, collection, ranked.values()) if matched else [],
        figures={
            output.DOT_PLOT: [dot_plot(first, first.lead)],
            output.SET_PLOT: across_studies(first),
            output.OVER_REPRESENTATION_PLOT: [dot_plot(first, first.counted)],
        },
        tables={
            f"{name}.tsv": pd.concat(own.tables[name] for own in results if name in own.tables)
            for name in output.TABLES
        },
    )


def _why(first: SetTables) -> str:
    name, scored, studies = first.analysis.name, first.scored, len(first.analysis.columns)
    share = f"{scored:,} of the {counted(studies, 'study', 'studies')} of {name}"
    if first.lead == COMBINED:
        share = f"every study of {name}" if scored == studies else share
        return f"The combined test leads, as it can use the samples of {share}"
    if first.lead != RANKED:
        return f"Over-representation leads, as the other tests need directions, which {name} lacks"
    if first.analysis.method.name == "meta_regression":
        return f"The ranked test leads, as {name} asks how the studies differ"
    only = f"only {share}" if scored else "none of the studies"
    return f"The ranked test of {name} leads, as the combined test can use {only}"


def _caveat(ranked: RankedSets) -> str:
    if not ranked.unmeasured:
        return ""
    how = (
        f"it was taken to be {ASSUMED:g}, and the q-values are only a guide"
        if ranked.assumed
        else "it was inferred from how the studies differ, which costs power"
    )
    return f"Without the samples of {listed(ranked.unmeasured)} to measure the correlation, {how}."


def _summary(first: SetTables) -> str:
    if first.lead not in (COMBINED, RANKED):
        return ""
    rows = first.rows(first.lead)
    sides = rows["direction"][rows["found"]]
    found = f"{(sides > 0).sum():,} up and {(sides < 0).sum():,} down" if len(sides) else "none"
    return (
        f"Of {counted(len(rows), 'gene set')}, the {TESTS[first.lead]} finds {found} at FDR "
        f"{first.analysis.level:g}."
    )


def _methods(
    location: str, sets: GeneSets, collection: Collection, ranked: ValuesView[RankedSets]
) -> list[Statement]:
    source, signed = PurePath(location).name, any(own.names for own in ranked)
    apart = ", and among its rising and falling ones apart," * signed
    statements = [
        Statement(
            f"Gene sets from {'Reactome' if source == output.REACTOME_FILE else source} with "
            f"{SMALLEST_SET} to {LARGEST_SET} tested genes were examined for over-representation "
            f"among each analysis's discoveries{apart} by a one-sided exact test, stratified by "
            "the number of studies that tested a gene, with Benjamini-Hochberg adjustment",
            [BENJAMINI_HOCHBERG],
        )
    ]
    ways = {
        "estimated from the residuals of each matrix": bool(collection.correlations),
        "inferred for published results from the differences between studies": any(
            own.unmeasured and not own.assumed for own in ranked
        ),
        f"taken as {ASSUMED:g} where neither samples nor a second study could show it": any(
            own.assumed for own in ranked
        ),
    }
    if signed:
        text = (
            "They were also tested for a shift up or down in the normal scores of each analysis's "
            "signed ranks, within the same strata, allowing for the correlation between genes, "
            f"which was {listed(way for way, used in ways.items() if used)}"
        )
        statements.append(Statement(text, [_CAMERA]))
    return statements + ([_combined_method(sets)] if sets.entered else [])


def _combined_method(sets: GeneSets) -> Statement:
    clustered = len(clusters_of(sets.entered)) < len(sets.entered)
    without = f" (without {listed(sets.left_out)})" if sets.left_out else ""
    return Statement(
        f"For a combined test in {counted(len(sets.entered), 'study', 'studies')} with samples"
        f"{without}, each sample was scored for each set of "
        f"{SMALLEST_SCORED} to {LARGEST_SET} measured genes, as the mean of the set's standardised "
        "genes less that of all genes. The scores were tested with the study's own design, without "
        f"moderation, and the signed z-scores{', averaged within each cluster,' * clustered} were "
        "summed. The sum's variance was taken as the number of its terms plus that from drawing "
        "the set's genes at random, and the two-sided p-values were adjusted by Benjamini-Hochberg"
    )
