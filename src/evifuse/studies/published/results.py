"""Read a published file, table or list, into one record of its rows."""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from evifuse.arrays import FloatArray, TextArray
from evifuse.config.locations import part_of
from evifuse.config.published_settings import Settings
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.cells import to_ids
from evifuse.readers.column_names import is_ratio, role_of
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
from evifuse.studies.published.standard_errors import with_limits_apart
from evifuse.study_profile import Extra


@dataclass(frozen=True)
class Results:
    """Each array has one value for each row of the table, NaN where it is not known."""

    table: Table
    columns: Columns
    p: PValues | None
    q: PValues | None
    effects: Effects
    log_e: FloatArray

    def extras(self, settings: Settings) -> frozenset[Extra]:
        effects, columns = self.effects, self.columns
        # An empty list has as many signs as it has genes, if it has a column for them.
        has_sign_column = {columns.effect, columns.direction} != {None}
        is_table = settings["kind"] == "table"
        has_errors = is_table and _any_known(effects.se)
        known: dict[Extra, object] = {
            "signs": _any_known(effects.sign) if len(self.table) else has_sign_column,
            "effects": has_errors and effects.scale not in ("unknown", "standardised"),
            "hedges_g": has_errors and effects.scale == "standardised",
            "e_values": is_table and _any_known(self.log_e),
            "sample_size": "sample_size" in settings,
        }
        return frozenset(extra for extra, is_known in known.items() if is_known)


def read_results(path: Path, settings: Settings, notes: Notes) -> Results:
    table = main_table(_table(path, settings, notes), settings.get("columns", {}).values(), notes)
    table = chosen_rows(table, settings.get("rows", {}), notes)
    table, chosen = chosen_columns(table, settings)
    glance = Glance(with_limits_apart(without_untested_rows(table, notes)))
    table, columns = glance.table, find_columns(glance, chosen, settings, notes)
    in_rows = [at for at, label in enumerate(table.labels) if _is_in_rows(label, at, settings)]
    check_one_comparison(table, columns, in_rows, notes)
    printed = read_p_values(glance, columns, notes)
    p = np.full(len(table), np.nan) if printed is None else np.exp(printed.printed_log_p)
    effects = read_effects(glance, columns, p, settings, notes)
    warn_of_contradictions(glance, columns, effects, p, notes)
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


def _table(path: Path, settings: Settings, notes: Notes) -> Table:
    if "comparison" not in settings or not path.is_file():
        return read_table(path, notes, sheet=part_of(settings))
    status = path.stat()
    table, said = _wide_table(path, part_of(settings), (status.st_size, status.st_ctime_ns))
    notes.extend(said)
    return table


@lru_cache(maxsize=1)
def _wide_table(path: Path, part: str | None, _state: tuple[int, int]) -> tuple[Table, Notes]:
    """Read a file once for all its comparisons, unless it changes."""
    notes = Notes()
    return read_table(path, notes, sheet=part), notes


def _is_in_rows(label: str, at: int, settings: Settings) -> bool:
    named = {str(name).strip().casefold() for name in settings.get("rows", {})}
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
