"""Make one row of the several that measure a gene."""

import numpy as np

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.messages import Notes
from evifuse.numerics.batches import chunks
from evifuse.studies.gene_groups import Repeats, bonferroni, merged
from evifuse.studies.matrices.compaction import keep_rows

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
    if len(set(genes[named].tolist())) == len(named):
        return genes[named], keep_rows(values, named)
    means = np.concatenate(
        [mean_of_known(values[block], axis=1) for block in chunks(*values.shape)]
    )
    # Ranked by minus its mean, a gene's best row is its most expressed.
    repeats = Repeats.of(genes[named], -means[named], np.zeros(len(named)))
    notes.add("repeated_genes", f"{merged(repeats.repeated)}: {_HOW[rule]}")
    if rule in ("sum", "mean"):
        by_gene = named[np.argsort(repeats.gene_of_row, kind="stable")]
        for best, end, size in zip(repeats.best, repeats.rows.cumsum(), repeats.rows, strict=True):
            if size > 1:
                own = values[by_gene[end - size : end]]
                values[named[best]] = (
                    own.sum(axis=0) if rule == "sum" else mean_of_known(own, axis=0)
                )
    rows = named if rule == "bonferroni" else named[np.sort(repeats.best)]
    return genes[rows], keep_rows(values, rows)


def merge_tests(
    genes: TextArray, measures: dict[str, FloatArray]
) -> tuple[IntArray, dict[str, FloatArray]]:
    """Give the best row of each gene, ascending, with measures that allow for the choice."""
    repeats = Repeats.of(genes, measures["log_p"], measures.get("effect", np.zeros(len(genes))))
    best = repeats.best
    kept = ("effect", "sign", "statistic", "residual_df", "variance_ratio")
    own = {name: measures[name][best] for name in kept if name in measures}
    for name in measures.keys() & {"log_p", "ordinary_log_p", "checked_log_p"}:
        own[name] = bonferroni(measures[name][best], repeats.rows)
    if "log_e" in measures:
        # The mean of e-values is an e-value, however the probes depend on one another.
        own["log_e"] = repeats.log_mean(measures["log_e"])
    order = np.argsort(best)
    return best[order], {name: column[order] for name, column in own.items()}


def mean_of_known(values: FloatArray, axis: int) -> FloatArray:
    total: FloatArray = values.sum(axis=axis)
    if not np.isnan(total).any():
        total /= values.shape[axis]
        return total
    known = np.count_nonzero(~np.isnan(values), axis=axis)
    mean: FloatArray = np.nansum(values, axis=axis) / np.where(known, known, np.nan)
    return mean
