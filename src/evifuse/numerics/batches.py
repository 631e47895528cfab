"""Ways to batch rows, so that work is shared and temporaries stay in the processor's cache."""

from collections.abc import Iterator

import numpy as np

from evifuse.arrays import FloatArray, IntArray

_CELLS = 2**16


def chunks(length: int, width: int) -> Iterator[slice]:
    """Cut that many rows of that width into consecutive slices."""
    step = max(_CELLS // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, length, step))


def groups(keys: FloatArray | IntArray) -> list[IntArray]:
    """Give the positions of each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def distinct_rows(matrix: FloatArray) -> tuple[FloatArray, IntArray]:
    """Give the distinct rows, and which of them each row is. Far quicker than `unique(axis=0)`."""
    as_bytes = np.ascontiguousarray(matrix).view(f"V{matrix.shape[1] * matrix.itemsize}").ravel()
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    return matrix[first], which
