"""A table's p-values, also where it gives their logarithms, or only effects and their errors."""

import math

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import InputError, Notes
from evifuse.numerics.tails import log_t_two_sided
from evifuse.readers.column_names import logarithm_in, role_of
from evifuse.readers.logarithms import PValues, to_p_values
from evifuse.studies.published.columns import Columns
from evifuse.studies.published.relations import (
    FEWEST_ROWS,
    Glance,
    is_signed,
    is_tested_by,
    over,
)

_BASES = {"log10": 10.0, "ln": math.e, "log2": 2.0}


def read_p_values(glance: Glance, columns: Columns, notes: Notes) -> PValues | None:
    table, column = glance.table, columns.p
    if column is None:
        return None
    name, seen = table.names[column], glance.numbers(column)
    outside = np.count_nonzero((seen < 0) | (seen > 1))
    if role_of(name) != "log_p" and outside < max(FEWEST_ROWS, 0.02 * len(seen)):
        return table.p_values(column)
    logarithm = _logarithm(glance, columns, column)
    if logarithm is None and role_of(name) != "log_p" and is_signed(seen):
        return table.p_values(column)
    if logarithm is None:
        raise InputError(
            f"'{name}' of {table.source} is not between 0 and 1: if it holds logarithms of "
            "p-values, they are of an unknown base",
            "head the column `-log10(p)` or `-ln(p)`, whichever it is",
        )
    say = notes.add if role_of(name) == "log_p" else notes.warn
    text = f"'{table.labels[column]}' holds p-values as {logarithm}, and was converted"
    say("log_p_values", text)
    log10_p = -np.abs(table.numbers(column)) * math.log10(_BASES[logarithm])
    return to_p_values(list(map(_written_out, log10_p.tolist())), table.place(column))


def _logarithm(glance: Glance, columns: Columns, column: int) -> str | None:
    """Give the base that the statistics show; failing that, the one that the name declares."""
    name, size = glance.table.names[column], np.abs(glance.numbers(column))
    statistics = [glance.numbers(at) for at in glance.measured if is_signed(glance.numbers(at))]
    if columns.effect is not None and columns.se is not None:
        statistics.append(over(glance.numbers(columns.effect), glance.numbers(columns.se)))
    declared = logarithm_in(name)
    # A t with few degrees of freedom can fit two bases, so the declared one is tried first.
    for logarithm in sorted(_BASES, key=lambda each: each != declared):
        if any(is_tested_by(each, _BASES[logarithm] ** -size) for each in statistics):
            return logarithm
    if declared in _BASES:
        return declared
    # At most half of all p-values lie above 0.5, so only log10 leaves this many so close to 0.
    known = size[~np.isnan(size)]
    expected = (1 - math.exp(-0.3)) * len(known)
    crowded = np.count_nonzero(known < 0.3) > expected + 3 * math.sqrt(expected) + 3
    return "log10" if crowded and declared else None


def _written_out(log10_p: float) -> str:
    if not math.isfinite(log10_p) or log10_p < -1e8:
        return "NA" if math.isnan(log10_p) else "0"
    exponent = math.floor(log10_p)
    return f"{10 ** (log10_p - exponent):.14g}e{exponent}"


def from_standard_errors(z: FloatArray, sample_size: int | None, notes: Notes) -> FloatArray:
    """Give log p of each effect over its standard error. `sample_size` makes it a t-test."""
    if sample_size is not None and sample_size > 2:
        notes.add(
            "p_values_derived",
            "the table has no raw p-values, so they were computed from its effects and standard "
            f"errors, by t with {sample_size - 2} degrees of freedom",
        )
        return log_t_two_sided(z, sample_size - 2)
    notes.add(
        "p_values_derived",
        "the table has no raw p-values, so they were computed from its effects and standard "
        "errors, by the normal distribution; for a small study that overstates them, and "
        "`sample_size` brings the t distribution",
    )
    return log_t_two_sided(z, math.inf)
