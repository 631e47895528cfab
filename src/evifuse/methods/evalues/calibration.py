"""Turn p-values into e-values, on logarithms. NaN stays NaN."""

import math

import numpy as np

from evifuse.arrays import FloatArray


def tail_calibrator(log_p: FloatArray) -> FloatArray:
    """Give e = 2 / (p log^2 p) up to p = exp(-2), and 0 above (Banerjee et al. 2023, eq. 9)."""
    log_e = math.log(2) - log_p - 2 * np.log(-np.minimum(log_p, -2.0))
    return np.where(log_p > -2, -np.inf, log_e)


def mixture_calibrator(log_p: FloatArray) -> FloatArray:
    """Give e = (1 - p + p log p) / (p log^2 p), the mean of k p^(k - 1) over k in (0, 1).

    It is never below 1/2, so a weight made of it cannot erase a gene (Vovk and Wang 2021).
    """
    x = np.maximum(-log_p, _SERIES_BELOW)
    closed_form = x + np.log((-np.expm1(-x) - x * np.exp(-x)) / x**2)
    return np.where(log_p > -_SERIES_BELOW, -math.log(2) - log_p / 3 + log_p**2 / 36, closed_form)


# Next to p = 1 the closed form cancels, and three terms of its series are exact to 1e-12.
_SERIES_BELOW = 1e-3
