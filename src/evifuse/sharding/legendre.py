"""Legendre polynomials, shifted to [0, 1] and orthonormal there, from degree 1 upwards."""

import numpy as np
from numpy.polynomial import legendre

from evifuse.arrays import FloatArray


def scores(u: FloatArray, degree: int) -> FloatArray:
    """Evaluate each polynomial at each point: a points x degree array."""
    values: FloatArray = legendre.legvander(2 * u - 1, degree)[:, 1:] * _norms(degree)
    return values


def mean_scores(u: FloatArray, degree: int, counts: FloatArray | None = None) -> FloatArray:
    """Average each polynomial over points that may stand for several values each."""
    means: FloatArray = np.average(scores(u, degree), axis=0, weights=counts)
    return means


def series(u: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Give 1 plus the sum of the polynomials, each times its coefficient."""
    values: FloatArray = 1 + scores(u, coefficients.size) @ coefficients
    return values


def series_mean(u: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Average the series over [0, u]."""
    # Legendre's equation turns each integral into a derivative, so nothing cancels near u = 0.
    degrees = np.arange(1, coefficients.size + 1)
    scaled = coefficients * _norms(coefficients.size) / (degrees * (degrees + 1))
    slope = legendre.legval(2 * u - 1, legendre.legder(np.append(0.0, scaled)))
    values: FloatArray = 1 - 2 * (1 - u) * slope
    return values


def _norms(degree: int) -> FloatArray:
    return np.sqrt(2.0 * np.arange(1, degree + 1) + 1)
