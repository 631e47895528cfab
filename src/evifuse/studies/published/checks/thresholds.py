"""Hold a list's stated threshold against the p-values that it prints."""

import math

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.kinds.published import ListSpec
from evifuse.messages import InputError, Notes, counted
from evifuse.numerics.adjustment import at_most
from evifuse.readers.column_names import is_adjusted
from evifuse.readers.logarithms import PValues
from evifuse.studies.published.results import Results

_COMPLETE_TABLE = "if the file holds every tested gene, use `kind: table`"


def check_threshold(results: Results, marks: FloatArray, spec: ListSpec, notes: Notes) -> None:
    """`marks` is 1 for the rows that are listed, and 0 for those tested but not listed."""
    key, level = ("fdr", spec.fdr) if spec.fdr else ("p_below", spec.p_below)
    table, columns = results.table, results.columns
    if columns.p is not None and is_adjusted(table.names[columns.p]):
        raise InputError(
            f"'{table.labels[columns.p]}' of {table.source} holds adjusted p-values, not raw ones",
            "name it as `columns: {q: ...}`, and give the list's `fdr`",
        )
    # An adjusted p-value is never below its raw one, so both are under a list's FDR.
    for printed in (results.p, results.q if key == "fdr" else None):
        if printed is not None:
            _refuse_above(printed, marks == 1, key, level)
    if key == "p_below" and results.p is not None:
        _refuse_unlisted_below(results.p, marks == 0, level)
    if key == "p_below" and results.p is None and results.q is not None:
        notes.warn(
            "list_threshold",
            "the list prints only adjusted p-values; if it was cut on those, give `fdr` in place "
            "of `p_below`",
        )
    if key == "fdr" and results.p is not None and results.q is None:
        _warn_of_raw_cut(results.p.printed_log_p[marks == 1], level, notes)


def _refuse_above(printed: PValues, listed: BoolArray, key: str, level: float) -> None:
    beyond = np.flatnonzero(listed & ~at_most(printed.printed_log_p, level)).tolist()
    rows = [
        row
        for row in beyond
        if not math.isnan(printed.printed_log_p[row])
        and printed.rounding_range(row)[0] >= math.log(level) - 1e-12
    ]
    if rows:
        worst = max(rows, key=lambda row: printed.printed_log_p[row])
        raise InputError(
            f"`{key}: {level:g}` contradicts the list, which has {counted(len(rows), 'value')} "
            f"above that, up to {printed.cells[worst]} ({printed.place(worst)})",
            f"set `{key}` to the threshold that the authors used; {_COMPLETE_TABLE}",
        )


def _refuse_unlisted_below(printed: PValues, unlisted: BoolArray, level: float) -> None:
    for row in np.flatnonzero(unlisted & at_most(printed.printed_log_p, level)).tolist():
        if printed.rounding_range(row)[1] < math.log(level):
            raise InputError(
                f"`p_below: {level:g}` contradicts the file, in which a gene that is not "
                f"significant has the p-value {printed.cells[row]} ({printed.place(row)})",
                f"if its decisions were made at an FDR, give `fdr`; {_COMPLETE_TABLE}",
            )


def _warn_of_raw_cut(log_p: FloatArray, level: float, notes: Notes) -> None:
    """BH lists a p-value close to its level only when it lists nearly every gene."""
    if (log_p > math.log(0.9 * level)).any():
        notes.warn(
            "list_threshold",
            f"the list's p-values reach its `fdr` of {level:g}: if they are raw, it was probably "
            "cut on them, so give `p_below`; if adjusted, name them as `columns: {q: ...}`",
        )
