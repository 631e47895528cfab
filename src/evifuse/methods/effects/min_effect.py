"""`min_effect`: test that an effect lies beyond a threshold (McCarthy and Smyth 2009)."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.methods.direction import LOG_2


def log_p_beyond(
    log_p_of: Callable[[FloatArray], FloatArray], estimate: FloatArray, least: FloatArray | float
) -> FloatArray:
    """Give the chance of an estimate as far from 0, were the true effect at the threshold.

    `log_p_of` gives the two-sided log p of an estimate against 0.
    """
    size = np.abs(estimate)
    near, far = (log_p_of(size + side * least) - LOG_2 for side in (-1, 1))
    near = np.where(size < least, np.log1p(-np.exp(near)), near)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.minimum(np.logaddexp(near, far), 0.0))
