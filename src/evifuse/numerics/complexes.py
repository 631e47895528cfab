"""Complex exp and log from real functions, which numpy vectorises: several times quicker."""

import numpy as np
from numpy.typing import NDArray

ComplexArray = NDArray[np.complex128]


def complex_exp(z: ComplexArray) -> ComplexArray:
    """Moduli below exp(-300) are raised to it, since arithmetic on subnormal numbers is slow."""
    tangent = np.tan(z.imag / 2)
    square = tangent * tangent
    scale = np.exp(np.maximum(z.real, -300.0))
    scale /= 1 + square
    result = np.empty(z.shape, dtype=np.complex128)
    np.multiply(scale, 1 - square, out=result.real)
    np.multiply(scale, 2 * tangent, out=result.imag)
    return result


def complex_log(z: ComplexArray) -> ComplexArray:
    """Zero is taken as 1e-300."""
    result = np.empty(z.shape, dtype=np.complex128)
    result.real = np.log(np.maximum(np.abs(z), 1e-300))
    result.imag = np.arctan2(z.imag.copy(), z.real.copy())
    return result
