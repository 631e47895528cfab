"""Make one row of the several that measure a gene."""

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.differential.blocks import gene_blocks
from evifuse.messages import Notes, counted
from evifuse.pipeline.matrices.compaction import keep_rows

_HOW = {
    "sum": "their counts were added up",
    "mean": "their log2 values were averaged",
    "highest_mean": "the row with the highest mean was kept",
    "bonferroni": "all were tested, and the smallest p-value was multiplied by their number",
}


def merge_rows(
    genes: TextArray, values: FloatArray, rule: str, notes: Notes
) -> tuple[TextArray, FloatArray]:
    """Drop the rows without a gene and merge the others, writing over `values`.

    Under "bonferroni" a gene keeps all its rows, until `merge_tests`.
    """
    named = np.flatnonzero(genes != "")
    codes = pd.factorize(genes[named])[0]
    sizes = np.bincount(codes)
    if repeated := int(np.count_nonzero(sizes > 1)):
        notes.add(
            f"merged {sizes[sizes > 1].sum():,} rows that repeat {counted(repeated, 'gene')}: "
            + _HOW[rule]
        )
    if not repeated or rule == "bonferroni":
        rows = named
    elif rule == "highest_mean":
        means = np.concatenate([_mean(values[block], axis=1) for block in gene_blocks(values)])
        rows = named[_lowest_of_each(codes, -means[named])]
    else:
        for group in np.split(named[np.argsort(codes, kind="stable")], sizes.cumsum()[:-1]):
            if len(group) > 1:
                own = values[group]
                values[group[0]] = own.sum(axis=0) if rule == "sum" else _mean(own, axis=0)
        rows = named[np.unique(codes, return_index=True)[1]]
    return genes[rows], keep_rows(values, rows)


def merge_tests(
    genes: TextArray, measures: dict[str, FloatArray]
) -> tuple[IntArray, dict[str, FloatArray]]:
    """Give each gene's best row and its measures, which allow for its having been picked."""
    codes = pd.factorize(genes)[0]
    best = _lowest_of_each(codes, measures["log_p"])
    log_size = np.log(np.bincount(codes))[codes[best]]
    merged = {name: measures[name][best] for name in ("effect", "sign", "statistic")}
    merged["log_p"] = np.minimum(measures["log_p"][best] + log_size, 0.0)
    if "log_e" in measures:
        # The mean of e-values is an e-value, however the probes depend on one another.
        total = np.full(len(best), -np.inf)
        np.logaddexp.at(total, codes, measures["log_e"])
        merged["log_e"] = total[codes[best]] - log_size
    return best, merged


def _lowest_of_each(codes: IntArray, scores: FloatArray) -> IntArray:
    """Give, in ascending order, the position of each code's lowest score. NaN comes last."""
    order = np.lexsort((scores, codes))
    return np.sort(order[np.diff(codes[order], prepend=-1) != 0])


def _mean(values: FloatArray, axis: int) -> FloatArray:
    known = np.count_nonzero(~np.isnan(values), axis=axis)
    mean: FloatArray = np.nansum(values, axis=axis) / np.where(known, known, np.nan)
    return mean
