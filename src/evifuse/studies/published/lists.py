"""The evidence of a list of significant genes."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.evidence import StudyEvidence
from evifuse.kinds.published import ListSpec
from evifuse.messages import InputError, Notes, concerning, counted, quoted
from evifuse.numerics.adjustment import at_most
from evifuse.readers.cells import is_missing, to_ids
from evifuse.readers.table import Table, read_table
from evifuse.studies.context import StudyContext
from evifuse.studies.gene_groups import Repeats, bonferroni, copies, merged
from evifuse.studies.published.checks.thresholds import check_threshold
from evifuse.studies.published.column_contents import decisions, is_numeric
from evifuse.studies.published.columns import candidates
from evifuse.studies.published.comparisons import without_untested_rows
from evifuse.studies.published.id_columns import id_columns
from evifuse.studies.published.results import Results, resolve_genes
from evifuse.study_profile import StudyProfile

_TESTED_FORMS = "a file of the tested genes, another study's name, or `all` (every gene of the run)"


@dataclass(frozen=True)
class _Listed:
    """The genes of the listed rows, each once."""

    repeats: Repeats
    best: IntArray
    """The table's row for each gene."""
    tests: IntArray
    """How often the gene is among the study's tests; 0 if that is not known."""
    log_p: FloatArray
    """Corrected for the number of tests."""
    all_listed: BoolArray
    """Whether every one of the gene's tests is listed."""


def list_evidence(
    name: str, results: Results, spec: ListSpec, context: StudyContext
) -> StudyEvidence:
    """Give the tested genes; or the listed alone, if `tested` refers to other studies."""
    notes, p_below = context.notes, spec.p_below or None
    marks = _marks(results, notes)
    check_threshold(results, marks, spec, notes)
    genes = resolve_genes(results.table, results.columns, context)
    tests = _tests(results, genes, marks, spec, context)
    listed = _merge(results, genes, (marks == 1) & (genes != ""), tests, notes)
    if spec.tested and len(tests):
        _check_among_tested(listed, tests, notes)
    if p_below is None:
        fdr = _level_for_genes(spec.fdr, listed.repeats, notes)
        stays, log_p = np.ones(len(listed.best), dtype=bool), listed.log_p
    else:
        fdr, stays = None, _below_as_genes(listed, p_below, notes)
        log_p = np.minimum(listed.log_p, math.log(p_below))
    tested = _distinct([*listed.repeats.genes[stays], *listed.repeats.genes, *tests])

    def spread(values: FloatArray) -> FloatArray:
        return np.concatenate([values[stays], np.full(len(tested) - stays.sum(), np.nan)])

    profile = StudyProfile(
        name,
        "decisions" if p_below is None else "truncated",
        results.extras(spec),
        fdr=fdr,
        p_below=p_below,
        sample_size=spec.sample_size,
    )
    return StudyEvidence.of(
        profile,
        tested,
        significant=np.arange(len(tested)) < stays.sum(),
        log_p=spread(log_p),
        sign=spread(results.effects.sign[listed.best]),
        effect=spread(results.effects.effect[listed.best]),
        alleles=spread(results.effects.alleles[listed.best]),
    )


def _marks(results: Results, notes: Notes) -> FloatArray:
    """Give 1 for a listed row, 0 for one tested but not listed, and NaN for one not tested."""
    table, column = results.table, results.columns.significant
    if not len(table):
        say = notes.add if table.has_header else notes.warn
        say("empty_list", f"{table.source} lists no genes: taken to mean that the study found none")
    marks = np.ones(len(table)) if column is None else decisions(table, column)
    if undecided := int(np.isnan(marks).sum()):
        notes.add("untested_rows", f"left out {counted(undecided, 'row')} without a decision")
    return marks


def _merge(
    results: Results, genes: TextArray, is_listed: BoolArray, tests: TextArray, notes: Notes
) -> _Listed:
    rows = np.flatnonzero(is_listed & ~copies(genes, *_other_columns(results)))
    if copied := int(is_listed.sum()) - len(rows):
        notes.add("duplicate_rows", f"left out {counted(copied, 'row')} the same as an earlier one")
    log_p = np.full(len(genes), np.nan) if results.p is None else results.p.log_p(notes)
    repeats = Repeats.of(genes[rows], log_p[rows], results.effects.effect[rows])
    best = rows[repeats.best]
    times_tested = _occurrences(repeats.genes, tests)
    return _Listed(
        repeats,
        best,
        times_tested,
        log_p=bonferroni(log_p[best], np.maximum(times_tested, repeats.rows)),
        all_listed=_occurrences(repeats.genes, genes[is_listed]) >= times_tested,
    )


def _occurrences(genes: TextArray, among: TextArray) -> IntArray:
    counts = Counter(gene.casefold() for gene in among)
    return np.array([counts[gene.casefold()] for gene in genes], dtype=np.int64)


def _other_columns(results: Results) -> list[TextArray]:
    table = results.table
    return [table.text(at) for at in range(len(table.names)) if at != results.columns.gene]


def _tests(
    results: Results, genes: TextArray, marks: FloatArray, spec: ListSpec, context: StudyContext
) -> TextArray:
    """Give the gene of each test that the study ran. Empty if other studies are to tell."""
    table = results.table
    if spec.tested:
        if spec.lender:
            return genes[:0]
        return _read_tested(spec.tested, table.text(results.columns.gene), context)
    is_decision_file = results.columns.significant is not None and len(table.names) == 2
    if not len(table) or not ((marks == 0).any() or is_decision_file):
        raise InputError(
            f"{table.source} does not say which genes were tested but not significant",
            f"set `tested` to {_TESTED_FORMS}",
        )
    return np.compress(~np.isnan(marks) & (genes != ""), genes)


def _level_for_genes(fdr: float, repeats: Repeats, notes: Notes) -> float:
    """Merging rows into genes cannot add false discoveries, but leaves fewer discoveries."""
    if not len(repeats.repeated):
        return fdr
    rows, genes = int(repeats.rows.sum()), len(repeats.genes)
    level = fdr * rows / genes
    if level >= 1:
        raise InputError(
            f"the list's {rows:,} rows name only {counted(genes, 'gene')}, so its FDR says nothing",
            "check the column of gene ids",
        )
    notes.add(
        "repeated_genes",
        f"{merged(repeats.repeated)}: an FDR of {fdr:g} among {rows:,} rows is at most "
        f"{level:.3g} among {genes:,} genes, and that level is used",
    )
    return level


def _below_as_genes(listed: _Listed, p_below: float, notes: Notes) -> BoolArray:
    """Tell which genes stay listed, now that one with k tests had k chances to pass."""
    repeats = listed.repeats
    passes = np.where(np.isnan(listed.log_p), listed.all_listed, at_most(listed.log_p, p_below))
    stays = (listed.tests < 2) | passes
    if not stays.all():
        notes.warn(
            "repeated_tests",
            f"took {counted(int((~stays).sum()), 'gene')} tested more than once off the list "
            f"({quoted(repeats.genes[~stays], 3)}): such a gene stays if its smallest p-value "
            "times its number of tests is below `p_below` or, without p-values, if all its tests "
            "are listed; if the study tested each gene once, remove the repeats from `tested`",
        )
    if len(uncounted := repeats.genes[(repeats.rows > 1) & (listed.tests < 2)]):
        notes.warn(
            "repeated_probes",
            f"{merged(uncounted)}: genes with several probes pass `p_below` more easily; to "
            "correct for that, set `tested` to a file with one line for each probe's gene",
        )
    return stays


def _check_among_tested(listed: _Listed, tests: TextArray, notes: Notes) -> None:
    genes = listed.repeats.genes
    absent = genes[listed.tests == 0]
    if len(absent) > max(len(genes) / 2, 2):
        raise InputError(
            f"{len(absent):,} of the {len(genes):,} listed genes are not in `tested`",
            f"listed: {quoted(absent, 4)}; tested: {quoted(tests[:4])}",
            "`tested` must hold the listed genes too, under the same kind of id; "
            "`genes.annotation` can match different kinds",
        )
    if len(genes) > 2 and listed.tests.sum() == len(tests):
        raise InputError(
            "`tested` holds only the listed genes",
            "it must hold every gene that the study tested, significant or not",
        )
    if len(absent):
        notes.warn(
            "listed_not_tested",
            f"counted {counted(len(absent), 'listed gene')} as tested, though not in `tested`: "
            f"{quoted(absent, 4)}",
        )


def _distinct(genes: list[str]) -> TextArray:
    spelling: dict[str, str] = {}
    for gene in genes:
        spelling.setdefault(gene.casefold(), gene)
    return np.array(list(spelling.values()), dtype=object)


def _read_tested(location: str, listed_ids: TextArray, context: StudyContext) -> TextArray:
    """Give the gene of each test, so that a gene with several probes is there several times."""
    notes = Notes()
    with concerning("`tested`"):
        table = without_untested_rows(read_table(context.sources.local(location), notes), notes)
        p_columns = candidates(table, "p")
        if len(p_columns) == 1 and not candidates(table, "significant"):
            has_p = [not is_missing(cell) for cell in table.text(p_columns[0])]
            table = table.take_rows(np.array(has_p, dtype=bool))
        ids = to_ids(table.text(column_like(table, listed_ids)))
        genes = context.gene_ids.resolve(ids, notes)
        if not any(genes):
            raise InputError(f"{table.source} holds no genes", "list every tested gene, one a line")
    context.notes.extend(replace(note, text=f"in `tested`: {note.text}") for note in notes)
    return np.compress(genes != "", genes)


def column_like(table: Table, listed_ids: Iterable[str]) -> int:
    """Choose the column that holds most of the listed ids; failing that, the best named."""
    listed = {gene.casefold() for gene in listed_ids} - {""}

    def shared(column: int) -> int:
        return len(listed.intersection(map(str.casefold, table.text(column))))

    named = [column for tier in id_columns(table) for column in tier]
    # Beyond the first few, columns of numbers are a matrix's samples.
    others = [at for at in range(len(table.names)) if at < 3 or not is_numeric(table, at)]
    column = max([*named, *others], key=shared)
    if not named and not shared(column) and len(table.names) > 1:
        raise InputError(
            f"cannot tell which column of {table.source} holds the gene ids",
            f"found: {quoted(table.labels, limit=30)}",
            "head that column `gene`, or give a file with one gene a line",
        )
    return column
