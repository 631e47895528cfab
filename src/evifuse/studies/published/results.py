"""Read a published file, table or list, into one record of its rows."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from evifuse.arrays import FloatArray, TextArray
from evifuse.kinds.published import PublishedSpec, TableSpec
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.cells import to_ids
from evifuse.readers.column_names import is_adjusted, is_ratio, role_of
from evifuse.readers.header import simplified
from evifuse.readers.logarithms import PValues
from evifuse.readers.table import Table, read_table
from evifuse.studies.context import StudyContext
from evifuse.studies.published.checks.contradictions import warn_of_contradictions
from evifuse.studies.published.checks.stacking import check_one_comparison
from evifuse.studies.published.columns import Columns, find_columns
from evifuse.studies.published.comparisons import (
    chosen_columns,
    chosen_rows,
    main_table,
    without_untested_rows,
)
from evifuse.studies.published.effects import Effects, read_effects
from evifuse.studies.published.p_values import read_p_values
from evifuse.studies.published.relations import Glance, is_signed
from evifuse.studies.published.standard_errors import as_if_by_t, from_p_values, with_limits_apart
from evifuse.study_profile import Extra

_DOUBTS = {
    "effect_scale_assumed",
    "interval_mismatch",
    "no_standard_error",
    "omnibus_test",
    "one_direction",
    "one_sided_p_values",
    "p_value_mismatch",
    "statistic_sign_conflict",
}
_OF_OTHER_TESTS = {"pct1", "logfoldchanges", "unshrunklogfc"}
"""Columns of Seurat and Scanpy, which test ranks, and of glmTreat, which tests a threshold."""


@dataclass(frozen=True)
class Results:
    """Each array has one value for each row of the table, NaN where it is not known."""

    table: Table
    columns: Columns
    p: PValues | None
    q: PValues | None
    effects: Effects
    log_e: FloatArray

    def extras(self, spec: PublishedSpec) -> frozenset[Extra]:
        effects, columns = self.effects, self.columns
        # An empty list has as many signs as it has genes, if it has a column for them.
        has_sign_column = {columns.effect, columns.direction} != {None}
        is_table = isinstance(spec, TableSpec)
        has_errors = is_table and _any_known(effects.se)
        known: dict[Extra, object] = {
            "signs": _any_known(effects.sign) if len(self.table) else has_sign_column,
            "effects": has_errors and effects.scale not in ("unknown", "standardised"),
            "hedges_g": has_errors and effects.scale == "standardised",
            "e_values": is_table and _any_known(self.log_e),
            "sample_size": spec.sample_size,
        }
        return frozenset(extra for extra, is_known in known.items() if is_known)


def read_results(path: Path, spec: PublishedSpec, notes: Notes) -> Results:
    table = main_table(_table(path, spec, notes), spec.columns.values(), notes)
    table = chosen_rows(table, spec.rows, notes)
    table, chosen = chosen_columns(table, spec)
    glance = Glance(with_limits_apart(without_untested_rows(table, notes)))
    table, columns = glance.table, find_columns(glance, chosen, spec, notes)
    in_rows = [at for at, label in enumerate(table.labels) if _is_in_rows(label, at, spec)]
    check_one_comparison(table, columns, in_rows, notes)
    printed = read_p_values(glance, columns, notes)
    p = np.full(len(table), np.nan) if printed is None else np.exp(printed.printed_log_p)
    effects = read_effects(glance, columns, p, spec, notes)
    warn_of_contradictions(glance, columns, effects, p, notes)
    if printed and not printed.unstated and _lacks_errors(table, columns, effects, spec, notes):
        log_p = as_if_by_t(printed.log_p(Notes()), table, spec.sample_size)
        se = from_p_values(effects.effect, log_p, notes)
        effects = replace(effects, se=se, derived_errors=_any_known(se))
    if columns.effect is None and "effect" not in chosen:
        _note_possible_effects(glance, columns, notes)
    return Results(
        table,
        columns,
        p=printed,
        q=None if columns.q is None else table.p_values(columns.q),
        effects=effects,
        log_e=_log_e(table, columns.e),
    )


def _lacks_errors(
    table: Table, columns: Columns, effects: Effects, spec: PublishedSpec, notes: Notes
) -> bool:
    """Tell effects of a known scale, each beside its own test, and with no standard error."""
    if not isinstance(spec, TableSpec) or columns.p is None or columns.se is not None:
        return False
    return (
        spec.derive_se
        and _any_known(effects.effect)
        and not _any_known(effects.se)
        and effects.scale != "unknown"
        and spec.columns.keys().isdisjoint(("se", "ci_low", "ci_high"))
        and not is_adjusted(table.names[columns.p])
        and _OF_OTHER_TESTS.isdisjoint(map(simplified, table.names))
        and not any(note.code in _DOUBTS for note in notes)
    )


def _table(path: Path, spec: PublishedSpec, notes: Notes) -> Table:
    if not spec.comparison or not path.is_file():
        return read_table(path, notes, sheet=spec.part)
    status = path.stat()
    table, said = _wide_table(path, spec.part, (status.st_size, status.st_ctime_ns))
    notes.extend(said)
    return table


@lru_cache(maxsize=1)
def _wide_table(path: Path, part: str | None, _state: tuple[int, int]) -> tuple[Table, Notes]:
    """Read a file once for all its comparisons, unless it changes."""
    notes = Notes()
    return read_table(path, notes, sheet=part), notes


def _is_in_rows(label: str, at: int, spec: PublishedSpec) -> bool:
    named = {str(name).strip().casefold() for name in spec.rows}
    return not named.isdisjoint((label.casefold(), str(at + 1)))


def _note_possible_effects(glance: Glance, columns: Columns, notes: Notes) -> None:
    taken = columns.roles().values()
    signed = [
        at
        for at in glance.measured
        if at not in taken
        and role_of(glance.table.names[at]) not in ("p", "q")
        and (is_signed(glance.numbers(at)) or is_ratio(glance.table.names[at]))
    ]
    if signed:
        labels = quoted((glance.table.labels[at] for at in signed), 4)
        notes.add(
            "no_effect_column",
            f"no column was recognised as the effect; if it is among {labels}, name it with "
            "`columns: {effect: ...}`",
        )


def resolve_genes(table: Table, columns: Columns, context: StudyContext) -> TextArray:
    """Give each row's gene as the run knows it, or "" where it is lost."""
    ids = to_ids(table.text(columns.gene))
    second_ids = None if columns.second_id is None else to_ids(table.text(columns.second_id))
    genes = context.gene_ids.resolve(ids, context.notes, second_ids)
    if len(table) and not any(genes):
        raise InputError(
            f"none of the ids in {table.source} names a gene",
            f"the columns were read as {columns.describe(table)}",
        )
    if joint := [gene for gene in genes if "///" in gene or "," in gene or ";" in gene]:
        context.notes.add(
            "unmapped_ids",
            f"{counted(len(joint), 'id')} of several genes, such as {joint[0]!r}, will match "
            "no single gene",
        )
    return genes


def _any_known(values: FloatArray) -> bool:
    return not np.isnan(values).all()


def _log_e(table: Table, column: int | None) -> FloatArray:
    if column is None:
        return np.full(len(table), np.nan)
    if simplified(table.names[column]) == "log10e":
        return table.numbers(column) * math.log(10)
    return table.log_e(column)
