"""Score each sample of a matrix for each set, and test the scores with the study's own design.

A test of the scores allows for any correlation between the genes. They are standardised by their
spread under the null, which owes nothing to the outcome, so that the t-test stays exact.
"""

from dataclasses import dataclass, replace

import numpy as np

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.differential.consensus import with_consensus
from evifuse.differential.cox import survival_test
from evifuse.differential.design import Design
from evifuse.differential.groups import welch_error
from evifuse.differential.tests import fit_design
from evifuse.gene_sets.members import LARGEST_SET, Members
from evifuse.messages import Notes
from evifuse.numerics.batches import references
from evifuse.numerics.missing import filled_with_row_means
from evifuse.numerics.tails import log_t_two_sided, two_sided_z

SMALLEST_SCORED = 15
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Scores:
    places: IntArray
    """Of the sets that have a score, in the order of `Members`."""
    values: FloatArray
    """Those x samples: the mean of the set's standardised genes, less that of all genes."""
    rows: IntArray
    """Of the genes that vary."""
    standardised: FloatArray
    """Those x samples."""


@dataclass(frozen=True)
class SetTests:
    """One study's."""

    z: FloatArray
    """For each set, in the order of `Members`: a signed normal score. NaN if it was not tested."""
    slope: FloatArray
    """For each set: how far z moves with the mean `change` of its genes."""
    genes: TextArray
    change: FloatArray
    """For each of the genes: its standardised effect, less the mean of all."""


def score_samples(members: Members, values: FloatArray, design: Design) -> Scores:
    """`values` are genes x samples of log2 values. A missing one counts as its gene's mean."""
    values = filled_with_row_means(values)
    values -= values.mean(axis=1, keepdims=True)
    spread = _null_spread(values, design)
    varies = spread > _ROUNDING
    values /= np.where(varies, spread, np.inf)[:, None]
    size = members.total(varies)
    # A set of nearly all the genes has nothing to be compared with.
    most = min(LARGEST_SET, varies.sum() - SMALLEST_SCORED)
    places = np.flatnonzero((size >= SMALLEST_SCORED) & (size <= most))
    background = values.sum(axis=0) / max(varies.sum(), 1)
    scores = members.matrix[places] @ values / size[places, None] - background
    return Scores(places, scores, np.flatnonzero(varies), values[varies])


def _null_spread(values: FloatArray, design: Design) -> FloatArray:
    """Give each row's standard deviation, once the covariates and pairs are allowed for."""
    units = design.pairs.differences(values) / np.sqrt(2) if design.pairs else values
    squares = np.square(design.untested.residuals(units)).sum(axis=1)
    return np.asarray(np.sqrt(squares / (units.shape[1] - design.untested.rank)))


def set_tests(
    members: Members, genes: TextArray, scores: Scores, design: Design, *, welch: bool = False
) -> SetTests:
    """The outcome must have a direction, and some set a score."""
    if design.outcome.contrast == "survival":
        both = np.vstack([scores.values, scores.standardised])
        z, change = np.split(
            survival_test(both, design, Notes())["statistic"], [len(scores.places)]
        )
        # A gene that orders the events perfectly has no estimate.
        change, slope = np.nan_to_num(change), 1 / _null_spread(scores.values, design)
    else:
        some = scores.standardised[references(np.arange(len(scores.rows)))]
        # The consensus only weights the samples: each set has its own variance in each stratum.
        design = replace(with_consensus(design, some, None, Notes())[0], by_stratum=True)
        change = fit_design(scores.standardised, design).effect
        fit = fit_design(scores.values, design)
        se, df = np.sqrt(fit.variance * fit.unscaled_variance), fit.df
        if welch and not design.pairs:
            se, df = welch_error(scores.values, design.is_case)
        se = np.where(se > 0, se, np.nan)
        t = fit.effect / se
        z = np.sign(t) * two_sided_z(log_t_two_sided(t, df))
        slope = np.divide(z, t, out=np.ones(len(t)), where=np.abs(t) > _ROUNDING) / se
    of_all_sets = np.full((2, len(members.names)), np.nan)
    of_all_sets[:, scores.places] = z, slope
    return SetTests(of_all_sets[0], of_all_sets[1], genes[scores.rows], change - change.mean())
