"""The evidence of a complete result table."""

import math

import numpy as np
from scipy.special import log_ndtr

from evifuse.arrays import FloatArray
from evifuse.evidence import StudyEvidence
from evifuse.kinds.published import TableSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.numerics.tails import two_sided_z
from evifuse.readers.column_names import is_adjusted
from evifuse.readers.header import simplified
from evifuse.studies.context import StudyContext
from evifuse.studies.gene_groups import Repeats, bonferroni, copies, merged
from evifuse.studies.published.adjusted import bounded_log_p, is_cut
from evifuse.studies.published.checks import suspicions
from evifuse.studies.published.p_values import from_standard_errors
from evifuse.studies.published.relations import over
from evifuse.studies.published.results import Results, resolve_genes
from evifuse.study_profile import StudyProfile

_USUAL_LEVELS = (0.0001, 0.001, 0.005, 0.01, 0.05, 0.1, 0.15, 0.2, 0.25)
_OVERRULE = "if you know it to hold the raw p-value of every gene, set `trust_p_values: true`"


def table_evidence(
    name: str, results: Results, spec: TableSpec, context: StudyContext
) -> StudyEvidence:
    notes, effects = context.notes, results.effects
    log_p = log_p_values(results, spec, notes)
    rows = np.flatnonzero(~np.isnan(log_p))
    if len(rows) < len(log_p):
        text = f"left out {counted(len(log_p) - len(rows), 'row')} without a p-value"
        notes.add("untested_rows", text)
    if not len(rows):
        raise InputError(
            f"{results.table.source} has no row with a p-value",
            f"the columns were read as {results.columns.describe(results.table)}",
        )
    genes = resolve_genes(results.table.take_rows(rows), results.columns, context)
    _check_suspicions(results, log_p, spec.trust_p_values, notes)
    # Joining annotation to a table repeats its rows, which are still one test.
    is_copy = copies(genes, log_p[rows], effects.effect[rows]) & ~np.isnan(effects.effect[rows])
    if copied := int(is_copy[genes != ""].sum()):
        text = f"left out {counted(copied, 'row')} with the gene, p-value and effect of another"
        notes.add("duplicate_rows", text)
    keep = (genes != "") & ~is_copy
    rows = rows[keep]
    repeats = Repeats.of(genes[keep], log_p[rows], effects.effect[rows])
    if len(repeats.repeated):
        notes.add(
            "repeated_genes",
            f"{merged(repeats.repeated)}: each has its smallest p-value times its number of rows "
            "(Bonferroni), and the effect of that row",
        )
    best = rows[repeats.best]
    gene_log_p = bonferroni(log_p[best], repeats.rows)
    profile = StudyProfile(
        name,
        gives=results.extras(spec),
        fdr=spec.fdr,
        sample_size=spec.sample_size,
        derived_errors=effects.derived_errors,
    )
    effect = effects.effect[best]
    se = _widened(effect, effects.se[best], repeats)
    standardised = {"hedges_g": effect, "hedges_g_se": se} if "hedges_g" in profile.gives else {}
    return StudyEvidence.of(
        profile,
        repeats.genes,
        significant=at_most(benjamini_hochberg(gene_log_p), spec.fdr),
        log_p=gene_log_p,
        sign=effects.sign[best],
        effect=effect,
        se=se,
        statistic=effects.statistic[best],
        alleles=effects.alleles[best],
        log_e=repeats.log_mean(results.log_e[rows]),
        **standardised,
        **{name: values[best] for name, values in _ordinary_test(results).items()},
    )


def _ordinary_test(results: Results) -> dict[str, FloatArray]:
    """Our own tables say what each test was before moderation, which `pooled` works from."""
    table, at = results.table, results.columns.se
    names, wanted = list(map(simplified, table.names)), ("ordinaryse", "residualdf")
    if at is None or names[at] not in ("se", "ordinaryse") or not set(wanted) <= set(names):
        return {}
    ordinary_se, df = (table.numbers(names.index(name)) for name in wanted)
    if np.isnan(df).all():
        return {}
    return {"residual_df": df, "variance_ratio": over(ordinary_se, table.numbers(at)) ** 2}


def log_p_values(results: Results, spec: TableSpec, notes: Notes) -> FloatArray:
    if results.p is not None:
        return results.p.log_p(notes)
    if results.columns.e is not None:
        text = "the table has no p-values, so each gene's is 1 over its e-value, at most 1"
        notes.add("p_values_derived", text)
        return np.minimum(-results.log_e, 0.0)
    table, effects = results.table, results.effects
    if not np.isnan(effects.se).all():
        return from_standard_errors(effects.effect / effects.se, spec.sample_size, notes)
    if not len(table):
        raise InputError(f"{table.source} is empty", "check that it is the right file")
    if results.q is not None and results.columns.q is not None:
        label = table.labels[results.columns.q]
        if is_cut(results.q) and not spec.trust_p_values:
            raise InputError(
                f"{table.source} has no raw p-values, and seems to hold only the significant "
                f"genes: '{label}' holds adjusted ones, of which none is above 0.5",
                _as_list(results, "get the complete table, or "),
                "if you know it to hold every tested gene, set `trust_p_values: true`",
            )
        return bounded_log_p(results.q, label, notes)
    raise InputError(
        f"cannot tell which column of {table.source} holds the p-values",
        f"found: {quoted(table.labels, limit=30)}",
        "name it with `columns: {p: ...}`; for the significant genes alone, use `kind: list`",
        "effects with standard errors or confidence limits will also do: name `effect` and `se`",
        "so will the adjusted p-values of all genes: name `q`",
    )


def _check_suspicions(results: Results, log_p: FloatArray, trusted: bool, notes: Notes) -> None:
    table, column = results.table, results.columns.p
    if column is None and results.columns.e is not None:
        return
    rows = ~np.isnan(log_p) & ~copies(table.text(results.columns.gene), log_p)
    p, effect = np.exp(log_p[rows]), results.effects.effect[rows]
    unknown = np.full(len(p), np.nan)
    q = unknown if results.q is None else np.exp(results.q.printed_log_p[rows])
    t = results.effects.statistic[rows]
    label = "" if column is None else table.labels[column]
    adjusted = None
    if column is not None and is_adjusted(table.names[column]):
        adjusted = suspicions.Suspicion("its name says so")
    elif results.p is not None and not results.p.unstated:
        adjusted = suspicions.adjustment(p, q, effect, t if (t < 0).any() else unknown)
    halved = suspicions.halving(p)
    findings = [
        (
            "one_sided_p_values",
            halved,
            f"the p-values in '{label}' of {table.source} seem to be one-sided",
            "double them; or, if the table has standard errors, set `columns: {p: none}`",
        ),
        (
            "only_significant_genes",
            None if halved else suspicions.selection(p, q, effect),
            f"{table.source} seems to hold only the significant genes, not every tested one",
            _as_list(results, "get the complete table, or "),
        ),
        (
            "adjusted_p_values",
            adjusted,
            f"the p-values in '{label}' of {table.source} seem to be adjusted, not raw",
            "name the raw ones with `columns: {p: ...}`; if there are none, name these as "
            "`columns: {q: ...}`, which bounds the raw ones",
        ),
    ]
    for code, suspicion, problem, remedy in findings:
        if suspicion and suspicion.strong and not trusted:
            raise InputError(f"{problem}: {suspicion.sign}", remedy, _OVERRULE)
        if suspicion:
            say = notes.add if trusted else notes.warn
            say(code, f"{problem}: {suspicion.sign}; used as given")


def _as_list(results: Results, otherwise: str) -> str:
    """Write out the config for a list, with the usual level that its values suggest."""
    guesses = [(0.9, "fdr", 0.05)]
    for key, printed in (("p_below", results.p), ("fdr", results.q)):
        if printed is not None and not np.isnan(printed.printed_log_p).all():
            largest = round(math.exp(np.nanmax(printed.printed_log_p)), 10)
            guesses += [
                (largest / level, key, level) for level in _USUAL_LEVELS if largest <= level
            ]
    # A cut leaves the largest value just below it.
    _, key, level = max(guesses)
    return (
        f"{otherwise}write `kind: list`, `{key}: {level}` (check the authors' own) and "
        "`tested:` a file of the tested genes, another study's name, or `all`"
    )


def _widened(effect: FloatArray, se: FloatArray, repeats: Repeats) -> FloatArray:
    """Widen the standard error of a best row, so that effect / se bears Bonferroni's factor too."""
    log_p = bonferroni(math.log(2) + log_ndtr(-np.abs(effect / se)), repeats.rows)
    z = two_sided_z(log_p)
    widened = np.divide(np.abs(effect), z, out=np.full(len(z), np.nan), where=log_p < 0)
    return np.where(repeats.rows > 1, widened, se)
