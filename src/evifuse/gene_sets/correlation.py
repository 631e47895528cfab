"""How much the genes of each set move together by chance (Wu and Smyth 2012)."""

from dataclasses import dataclass

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.design import Design
from evifuse.differential.linear_model import contrast_basis
from evifuse.differential.variance_prior import VariancePrior, estimate_prior
from evifuse.gene_sets.members import Members
from evifuse.numerics.batches import groups
from evifuse.numerics.missing import filled_with_row_means
from evifuse.numerics.sparse import Factor

ASSUMED = 0.02
"""The mean correlation within a set, where the run gives no means to measure it."""
_ASSUMED_DF, _MOST_PRIOR_DF = 6.0, 10.0
_SETS_FOR_A_PRIOR = 20


@dataclass(frozen=True)
class SetCorrelation:
    mean: FloatArray
    """For each set, in the order of `Members`: the mean correlation between two of its genes."""
    df: float
    """Of the variance of a set's sum that this implies."""


def from_residuals(members: Members, values: FloatArray, design: Design) -> SetCorrelation:
    """Measure it in a genes x samples matrix of log2 values."""
    values, model = _independent_rows(values, design)
    basis = contrast_basis(model)
    residuals = basis.residuals(filled_with_row_means(values))
    lengths = np.linalg.norm(residuals, axis=1)
    varies = lengths > 1e-8
    residuals /= np.where(varies, lengths, np.inf)[:, None]
    # A set is compared with the other genes, so what moves them all alike does not count.
    residuals[varies] -= residuals.sum(axis=0) / max(varies.sum(), 1)
    size = members.total(varies)
    variance = np.square(members.total(residuals)).sum(axis=1)
    return SetCorrelation(_mean_of(variance / np.maximum(size, 1), size), len(model) - basis.rank)


def _independent_rows(values: FloatArray, design: Design) -> tuple[FloatArray, FloatArray]:
    """Give the values and the model, in the units whose noise reaches the contrast."""
    if design.pairs:
        return design.pairs.differences(values), design.matrix
    if design.subjects is None:
        return values, design.matrix
    subjects, tested = Factor(design.subjects), design.matrix[:, -1]
    if np.allclose(subjects.centred(tested[None]), 0):
        by_subject = [values[:, own].mean(axis=1) for own in groups(design.subjects)]
        units = np.column_stack(by_subject), (subjects.sums(design.matrix.T) / subjects.sizes).T
    else:
        units = values, np.hstack([subjects.indicators, design.matrix])
    return units if contrast_basis(units[1]).rank < len(units[1]) else (values, design.matrix)


def from_disagreement(members: Members, z: FloatArray, tested: BoolArray) -> SetCorrelation:
    """Measure it without samples, from genes x independent studies of signed normal scores.

    Genes that move together make the studies' means of a set differ more than their size explains.
    """
    centre = z.sum(axis=0) / np.maximum(tested.sum(axis=0), 1)
    size = members.total(tested)
    sums = (members.total(z) - size * centre) / np.sqrt(np.maximum(size, 1))
    usable = size >= 2
    studies = np.maximum(usable.sum(axis=1), 1)
    mean = (sums * usable).sum(axis=1) / studies
    squares = (np.square(sums - mean[:, None]) * usable).sum(axis=1)
    typical, df = np.maximum((size * usable).sum(axis=1) / studies, 2), studies - 1.0
    prior = VariancePrior(1 + (typical - 1) * ASSUMED, _ASSUMED_DF)
    if np.count_nonzero(squares) >= _SETS_FOR_A_PRIOR:
        fitted = estimate_prior(squares / np.maximum(df, 1), df, np.log(typical))
        # Sets overlap and move together, so they tell less of each other than their number says.
        prior = VariancePrior(fitted.variance, min(fitted.df, _MOST_PRIOR_DF))
    return SetCorrelation(
        _mean_of(prior.shrink(squares, df), typical), prior.df + float(np.median(df))
    )


def _mean_of(inflation: FloatArray, size: FloatArray) -> FloatArray:
    return np.where(size > 1, (inflation - 1) / np.maximum(size - 1, 1), 0.0)
