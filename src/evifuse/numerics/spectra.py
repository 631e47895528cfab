"""Singular values and vectors from the cross-products of a matrix's shorter side."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import FloatArray


def leading_components(matrix: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Give the columns' scores on the first principal components, and each one's sum of squares."""
    if len(matrix) < count:
        matrix = np.pad(matrix, ((0, count - len(matrix)), (0, 0)))
    wide = len(matrix) < matrix.shape[1]
    squares, axes = np.linalg.eigh(matrix @ matrix.T if wide else matrix.T @ matrix)
    squares, axes = np.maximum(squares[::-1][:count], 0), axes[:, ::-1][:, :count]
    return matrix.T @ axes if wide else axes * np.sqrt(squares), squares


def rescaled(matrix: FloatArray, scale: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Divide each principal component by what `scale` makes of the ascending sums of squares."""
    if len(matrix) < matrix.shape[1]:
        return rescaled(matrix.T, scale).T
    squares, axes = np.linalg.eigh(matrix.T @ matrix)
    return np.asarray(matrix @ ((axes / scale(squares)) @ axes.T))
