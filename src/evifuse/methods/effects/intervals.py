"""The confidence and prediction intervals of a pooled effect, made to hold in other studies.

The test says how sure the direction is. Where studies are unlike, the size is less sure than that:
it depends on the scales of the studies that happened to be done. The constants were chosen on the
collections of docs/validation/left-out.md.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.methods.effects.heterogeneity import COVERAGE, CRITICAL, mixture_counts
from evifuse.methods.effects.scales import Scales
from evifuse.methods.effects.weighting import evenly_spread
from evifuse.numerics.tails import two_sided_z

# The coefficient of variation between unlike studies, and what that belief weighs against a gene's.
_USUAL_VARIATION, _PRIOR_DF = 0.6, 2
# The nearer limit of a significant gene keeps this much of the test's distance from 0.
_KEPT = 0.1

_FITTED_GENES = 4000
_NARROWEST, _WIDEST, _STEP = 0.1, 2.0, np.sqrt(2)
_MOST_COMPONENTS = 40
# Keeps every width possible, for a gene beyond those to which the prior was fitted.
_IMAGINED_GENES = 0.01
# Nearer to p = 1, effect / z is 0 over 0.
_LEAST_Z = 0.1


class Mean(NamedTuple):
    """Per gene, in the unit in which the effects were measured."""

    effect: FloatArray
    se: FloatArray
    half: FloatArray
    """The distance from the effect at which the test's p-value is 0.05."""
    log_p: FloatArray
    studies: IntArray
    tau2: FloatArray
    concentration: FloatArray
    """The sum of the squared shares."""
    tilt: FloatArray
    """The studies' mean scale under the shares, over their plain mean scale."""


def between_variance(mean: Mean, prior: FloatArray) -> FloatArray:
    """Shrink a gene's own tau2 towards `prior`."""
    df = mean.studies - 1
    return (df * mean.tau2 + _PRIOR_DF * prior) / (df + _PRIOR_DF)


def usual_variance(mean: Mean) -> FloatArray:
    return (_USUAL_VARIATION * mean.effect) ** 2


def confidence_limits(
    mean: Mean, scales: Scales, more_variance: FloatArray | float
) -> dict[str, FloatArray]:
    """Widen the test's interval, without carrying it across 0 or back."""
    size, sign = np.abs(mean.effect), np.where(mean.effect < 0, -1.0, 1.0)
    between = scales.unlikeness * between_variance(mean, usual_variance(mean))
    half = np.sqrt(mean.half**2 + CRITICAL**2 * (mean.concentration * between + more_variance))
    # Shares that favour studies of one scale pull the effect away from the plain mean's. On that
    # side the gap counts as one more standard error, but the limit moves by no more than the gap.
    gap = size * (1 / mean.tilt - 1)
    inward, outward = (
        np.minimum(np.hypot(half, CRITICAL * own), half + own)
        for own in (np.maximum(-gap, 0), np.maximum(gap, 0))
    )
    margin = size - mean.half
    near = np.where(
        mean.log_p < np.log1p(-COVERAGE),
        np.maximum(size - inward, _KEPT * np.abs(margin)),
        np.minimum(margin, 0.0),
    )
    limits = sign * near, sign * (size + outward)
    return {"ci_low": np.minimum(*limits), "ci_high": np.maximum(*limits)}


def prediction_columns(
    mean: Mean, scales: Scales, interval: Mapping[str, FloatArray]
) -> dict[str, FloatArray]:
    """What a new study may expect of a gene, which was perhaps picked for its large estimate."""
    # The errors have long tails. `se` describes their centre, and the p-value the gene's tail.
    z = two_sided_z(mean.log_p)
    implied = np.where(z > _LEAST_Z, np.abs(mean.effect) / np.maximum(z, _LEAST_Z), mean.se)
    shrunk, doubt = adaptive_shrinkage(mean.effect, np.sqrt(mean.se * implied))
    # A new study is taken to have the average scale, not that of the studies with large shares.
    shrunk /= np.maximum(mean.tilt, 1.0)
    prior = scales.unlikeness * usual_variance(mean) + mean.se**2 / mean.concentration
    between = np.maximum(between_variance(mean, prior), scales.variation**2 * shrunk**2)
    half = CRITICAL * np.sqrt(doubt + (1 + mean.concentration) * between)
    return {
        "shrunk_effect": shrunk,
        "pi_low": np.minimum(shrunk - half, interval["ci_low"]),
        "pi_high": np.maximum(shrunk + half, interval["ci_high"]),
    }


def adaptive_shrinkage(effect: FloatArray, se: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give each true effect's posterior mean and variance (Stephens 2017, Biostatistics 18:275).

    The prior is a mixture of normal distributions about 0, fitted to all genes.
    """
    narrowest = _NARROWEST * np.median(se)
    widest = max(_WIDEST * np.abs(effect).max(), narrowest * _STEP)
    steps = min(int(np.log(widest / narrowest) / np.log(_STEP)) + 2, _MOST_COMPONENTS)
    prior = np.append(0.0, np.geomspace(narrowest, widest, steps) ** 2)
    total = prior + se[:, None] ** 2
    logs = -(np.log(total) + effect[:, None] ** 2 / total) / 2
    chance = np.exp(logs - logs.max(axis=1, keepdims=True))
    fitted = chance[evenly_spread(np.abs(effect) / se, _FITTED_GENES)]
    chance *= mixture_counts(fitted) + _IMAGINED_GENES
    chance /= chance.sum(axis=1, keepdims=True)
    kept = prior / total
    first, second = (chance * kept).sum(axis=1), (chance * kept**2).sum(axis=1)
    return first * effect, first * se**2 + np.maximum(second - first**2, 0.0) * effect**2
