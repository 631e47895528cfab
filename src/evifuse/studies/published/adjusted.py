"""Upper bounds on the raw p-values of a table that gives only adjusted ones."""

import math

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import Decision, InputError, Notes, counted
from evifuse.readers.column_names import is_family_wise, is_local_fdr
from evifuse.readers.logarithms import PValues
from evifuse.studies.published.checks.suspicions import falls_short

_MOSTLY_ONES = 0.8
_FEWEST_TIES = 0.05


def is_cut(q: PValues) -> bool:
    """Adjusted p-values are never below raw ones, so those of all genes come close to 1."""
    return not (q.printed_log_p > math.log(0.5)).any()


def bounded_log_p(q: PValues, label: str, notes: Notes) -> FloatArray:
    """An upper bound on a p-value is itself a valid p-value."""
    if is_local_fdr(label):
        raise InputError(
            f"'{label}' holds local false discovery rates, from which no p-values follow",
            "keep only the significant genes, and write `kind: list` with their `fdr` and `tested`",
        )
    log_q = q.unrounded_log_p(notes)
    known = np.sort(log_q[~np.isnan(log_q)])
    if not len(known):
        return log_q
    # Genes that were never adjusted are often given 1, and counting them would lower the bound.
    below_one = known[known < 0]
    rank, ones = known.searchsorted(log_q, "right"), len(known) - len(below_one)
    large = below_one[below_one > math.log(0.1)]
    if is_family_wise(label) and ones > len(known) / 2:
        found = "family-wise", "its name says so", "q / (1 + the number of genes with a larger q)"
        log_p = log_q - np.log(np.maximum(len(known) - rank, 0) + 1)
    elif len(np.unique(large)) >= (1 - _FEWEST_TIES) * len(large):
        found = "unknown", "it lacks the ties that an FDR over these genes leaves", "q"
        log_p = log_q
    else:
        bound = f"q x (the number of genes with q as small) / {len(below_one):,}"
        found = "Benjamini-Hochberg", "it has the ties which that leaves", bound
        log_p = log_q + np.log(rank / len(below_one))
        # Storey's q-values are BH's times the share of null genes, which the largest one shows.
        largest = math.exp(known[-1])
        if falls_short(largest, len(known)) or label.casefold().startswith(("q", "storey")):
            found = "Storey", f"its values end at {largest:.3g}", f"{bound} / {largest:.3g}"
            log_p -= known[-1]
    notes.decisions.append(Decision("p_adjustment", *found[:2], "columns.p"))
    text = (
        f"the table has only adjusted p-values, in '{label}', so each p-value was taken as its "
        f"upper bound, {found[2]}; that needs the table to hold every gene that was adjusted"
    )
    notes.add("p_values_bounded", text + f"; {counted(ones, 'value')} of 1 stay so" * bool(ones))
    if ones > _MOSTLY_ONES * len(known):
        notes.warn(
            "adjusted_p_values",
            f"{ones / len(known):.0%} of '{label}' are 1, which loses power; get the raw p-values, "
            "or keep only the significant genes and write `kind: list` with `fdr` and `tested`",
        )
    return np.where(log_q < 0, np.minimum(log_p, 0.0), log_q)
