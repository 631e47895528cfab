"""Tell a result table from a list, and find what the user has to say about it."""

from dataclasses import replace

import numpy as np

from evifuse.config.load import PLACEHOLDER
from evifuse.drafting.findings import Tabular
from evifuse.drafting.yaml_text import block, comment, scalar, setting
from evifuse.kinds.published import TableSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.column_names import Role, role_of
from evifuse.readers.table import Table
from evifuse.readers.wide_tables import comparisons_in
from evifuse.studies.contents import possible_p_values
from evifuse.studies.context import open_context
from evifuse.studies.published.checks import suspicions
from evifuse.studies.published.checks.stacking import StackedError
from evifuse.studies.published.columns import candidates
from evifuse.studies.published.comparisons import chosen_columns
from evifuse.studies.published.id_columns import find_gene_column, id_columns
from evifuse.studies.published.relations import Glance
from evifuse.studies.published.results import Results, read_results
from evifuse.studies.published.tables import log_p_values, table_evidence
from evifuse.studies.published.unnamed_columns import by_values

_USUAL_CUT = 0.1
_CHOICES: tuple[Role, ...] = ("p", "effect", "se")
_SCALES = "log2, log10, ln, linear, signed_fold or standardised"


def recognise_results(found: Tabular, table: Table) -> Tabular:
    """Complete a finding that so far knows only its file."""
    spec = TableSpec(kind="table", path=str(found.path), sheet=found.sheet, fdr=_USUAL_CUT)
    if comparisons := list(comparisons_in(table)):
        spec = replace(spec, comparison=comparisons[0])
        table = chosen_columns(table, spec)[0]
    unclear = unclear_columns(table)
    # Any of the candidates will do to tell a table from a list.
    spec = replace(spec, columns={role: labels[0] for role, labels in unclear.items()})
    found = replace(found, unclear_columns=unclear)
    try:
        results, lines = _read_one_comparison(found, spec)
    except InputError as error:
        found = replace(found, what=f"results, {counted(len(table), 'row')}", problem=str(error))
        return replace(found, kind="table" if candidates(table, "p") else "list")
    found = _as_table_or_list(found, results, spec)
    if comparisons:
        found = replace(found, what=f"{found.what}, {len(comparisons)} comparisons side by side")
        lines += _side_by_side(comparisons, found.kind == "table")
    return replace(found, lines=lines + _scale(results), known_columns=_known_by_values(results))


def _read_one_comparison(found: Tabular, spec: TableSpec) -> tuple[Results, list[str]]:
    """Read the first of any stacked comparisons, and give the lines with which to choose one."""
    lines: list[str] = []
    while True:
        try:
            return read_results(found.path, spec, Notes()), block("rows", lines) * bool(lines)
        except StackedError as error:
            spec = replace(spec, rows={**spec.rows, error.column: (error.labels[0],)})
            remark = f"one of {quoted(error.labels, 30)}; to use more, make a study of each"
            lines += setting(scalar(error.column), PLACEHOLDER, remark)


def _side_by_side(comparisons: list[str], is_table: bool) -> list[str]:
    labels = quoted(comparisons, 30 if not is_table else 4)
    if not is_table:
        return setting("comparison", PLACEHOLDER, f"one of {labels}")
    remark = (
        f"A study for each of {labels}. For one alone, write `comparison: LABEL`. A template such "
        'as "{cluster}_{sex}_*" takes the cluster and attributes from the labels.'
    )
    return setting("split", "true", remark)


def _scale(results: Results) -> list[str]:
    column = results.columns.effect
    if column is None or results.effects.scale not in ("unknown", "sign"):
        return []
    label = results.table.labels[column]
    return comment(
        f"Nothing tells the scale of {label!r}. To pool it, write {_SCALES}:\nscale: log2"
    )


def _known_by_values(results: Results) -> dict[str, str]:
    """Write down the columns that have no telling name, since a list's are not looked for."""
    table, roles = results.table, results.columns.roles()
    # To name an effect is to say that it is a log2 fold change.
    wanted = ("p", "q", "se") if results.effects.scale == "unknown" else ("p", "q", "effect", "se")
    return {
        role: scalar(table.labels[at]) if table.names[at] else str(at + 1)
        for role in wanted
        if (at := roles.get(role)) is not None and not role_of(table.names[at])
    }


def _as_table_or_list(found: Tabular, results: Results, spec: TableSpec) -> Tabular:
    rows = counted(len(results.table), "row")
    found = replace(
        found,
        kind="list",
        what=f"gene list, {rows}",
        signed="signs" in results.extras(spec),
        largest=_largest(results),
    )
    if results.p is None and np.isnan(results.effects.se).all():
        return replace(found, tells_tested=bool(candidates(results.table, "significant")))
    if sign := _sign_of_selection(results, spec):
        return replace(found, what=f"table of significant genes only: {sign}")
    found = replace(found, kind="table", what=f"complete result table, {rows}", largest={})
    try:
        table_evidence("", results, spec, open_context())
    except InputError as error:
        return replace(found, problem="" if found.unclear_columns else str(error))
    return found


def unclear_columns(table: Table) -> dict[str, list[str]]:
    unclear: dict[str, list[str]] = {}
    try:
        find_gene_column(table, Notes())
    except InputError:
        likely = [at for tier in id_columns(table) for at in tier]
        unclear["gene"] = [table.labels[at] for at in likely] or table.labels
    for role in _CHOICES:
        found = candidates(table, role) or (candidates(table, "fold") if role == "effect" else [])
        if len(found) > 1:
            unclear[role] = [table.labels[at] for at in found]
    if not any(role_of(name) in ("p", "q", "log_p") for name in table.names):
        glance = Glance(table)
        if "p" not in by_values(glance, {}, ()) and (found := possible_p_values(glance)):
            unclear["p"] = [table.labels[at] for at in found]
    return unclear


def _sign_of_selection(results: Results, spec: TableSpec) -> str:
    p = np.exp(log_p_values(results, spec, Notes()))
    q = np.exp(results.q.printed_log_p) if results.q else np.full(len(p), np.nan)
    known = ~np.isnan(p)
    if not known.any() or suspicions.halving(p[known]):
        return ""
    suspicion = suspicions.selection(p[known], q[known], results.effects.effect[known])
    return (
        suspicion.sign if suspicion and (suspicion.strong or p[known].max() <= _USUAL_CUT) else ""
    )


def _largest(results: Results) -> dict[str, float]:
    printed = {"raw": results.p, "adjusted": results.q}
    return {
        name: float(np.exp(np.nanmax(values.printed_log_p)))
        for name, values in printed.items()
        if values and not np.isnan(values.printed_log_p).all()
    }
