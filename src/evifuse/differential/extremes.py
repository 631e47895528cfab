"""Hold a small study's most extreme p-values against those that other labels give.

A t-test of a few samples trusts the normal distribution far into its tail. But a real gene can have
two states or a floor, and among thousands one matches the labels by chance. So a p-value is raised,
if need be, to the share of labellings whose best gene does as well, over the number of genes.
That share is the adjusted p-value of Westfall and Young (1993).
"""

import itertools
import math

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.design import Design
from evifuse.differential.moderated import LEAST_RATIO
from evifuse.differential.variance_prior import estimate_prior
from evifuse.numerics.batches import chunks
from evifuse.numerics.tails import log_t_two_sided

# All labellings are tried, so that neither a seed nor the order of the samples matters. This
# reaches 6 against 6, or 9 pairs. With more, a chance match is rare.
_MOST_LABELLINGS = 500
_FEWEST_GENES = 500
# Real changes must not pass for noise: changed genes stay out, as do labels much like the real.
_LOG_CHANGED_BELOW, _TOO_ALIKE = math.log(0.01), 0.65


def with_checked_extremes(
    test: str, values: FloatArray, design: Design, measures: dict[str, FloatArray]
) -> dict[str, FloatArray]:
    """Add `checked_log_p` to a moderated test of log2 `values`, and raise `ordinary_log_p`."""
    if test not in ("limma", "limma_trend", "voom") or (labellings := _labellings(design)) is None:
        return measures
    complete = ~np.isnan(values).any(axis=1) & ~np.isnan(measures["log_p"])
    unchanged = measures["log_p"][complete] > _LOG_CHANGED_BELOW
    genes = int(unchanged.sum())
    if genes < _FEWEST_GENES:
        return measures
    # A trend in the variance stands in for voom's weights.
    best = _best_log_p(values[complete], unchanged, design, labellings, trend=test != "limma")
    return measures | {
        "checked_log_p": _raised(measures["log_p"], best[0], genes),
        "ordinary_log_p": _raised(measures["ordinary_log_p"], best[1], genes),
    }


def _labellings(design: Design) -> FloatArray | None:
    """Give a row for each way to tell cases from controls, with its mirror image left out."""
    rows, cases = len(design.matrix), int(design.is_case.sum())
    if not design.outcome.two_groups or design.subjects is not None:
        return None
    if design.pairs:
        if 2 ** (rows - 1) > _MOST_LABELLINGS:
            return None
        return np.array([(1, *signs) for signs in itertools.product((1.0, -1.0), repeat=rows - 1)])
    ways = math.comb(rows, cases) // (2 if 2 * cases == rows else 1)
    if ways > _MOST_LABELLINGS:
        return None
    # Of equal groups, the first half of the combinations are those with the first sample.
    chosen = itertools.islice(itertools.combinations(range(rows), cases), ways)
    labellings: FloatArray = np.eye(rows)[np.array(list(chosen))].sum(axis=1)
    return labellings


def _best_log_p(
    values: FloatArray, used: BoolArray, design: Design, labellings: FloatArray, *, trend: bool
) -> list[FloatArray]:
    """Give each labelling's smallest moderated p-value among the `used` genes, and its ordinary."""
    basis, untested = design.basis, design.untested
    df, real = len(design.matrix) - basis.rank, basis.rest[:, -1]
    contrasts = untested.residuals(labellings)
    lengths = np.linalg.norm(contrasts, axis=1)
    other = (lengths > 1e-6) & (np.abs(contrasts @ real) < _TOO_ALIKE * lengths)
    contrasts = contrasts[other] / lengths[other, None]

    centred = untested.residuals(design.pairs.differences(values) if design.pairs else values)
    variance = np.square(basis.residuals(centred)).sum(axis=1) / df
    level = values.mean(axis=1) if trend else None
    prior = estimate_prior(variance, np.full(len(values), float(df)), level)
    prior_df = min(prior.df, df * len(values))
    centred, prior_squares = centred[used], prior_df * prior.variance[used, None]

    largest_f = np.zeros((2, len(contrasts)))
    for genes in chunks(len(centred), max(len(contrasts), 1)):
        explained = np.square(centred[genes] @ contrasts.T)
        left = np.square(centred[genes]).sum(axis=1, keepdims=True) - explained
        moderated = (left + prior_squares[genes]) / (df + prior_df)
        ordinary = np.maximum(left / df, LEAST_RATIO * moderated)
        for largest, own in zip(largest_f, (moderated, ordinary), strict=True):
            np.maximum(largest, (explained / own).max(axis=0), out=largest)
    return [
        log_t_two_sided(np.sqrt(f), np.full(len(f), float(own)))
        for f, own in zip(largest_f, (df + prior_df, df), strict=True)
    ]


def _raised(log_p: FloatArray, best: FloatArray, genes: int) -> FloatArray:
    """The real labels count among the labellings. A p-value that none of the others match stays."""
    others = np.searchsorted(np.sort(best), log_p, side="right")
    least = np.log((others + 1) / ((len(best) + 1) * genes))
    return np.where(others > 0, np.maximum(log_p, least), log_p)
