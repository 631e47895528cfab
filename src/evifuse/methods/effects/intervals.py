"""The interval of a pooled effect, made to hold in other studies.

The test says how sure the direction is. Where studies are unlike, the size is less sure than that:
it depends on the scales of the studies that happened to be done. The constants were chosen on the
collections of docs/validation/left-out.md.
"""

from typing import NamedTuple

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.methods.effects.heterogeneity import COVERAGE, CRITICAL
from evifuse.methods.effects.scales import Scales

# The coefficient of variation between unlike studies, and what that belief weighs against a gene's.
_USUAL_VARIATION, _PRIOR_DF = 0.6, 2
# The nearer limit of a significant gene keeps this much of the test's distance from 0.
_KEPT = 0.1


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
