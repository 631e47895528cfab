"""Ways to batch and sample rows, so that work is bounded and temporaries stay in the cache."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import FloatArray, IntArray

_Number = TypeVar("_Number", bound=np.generic)
_CELLS = 2**16

MOST_REFERENCES = 500
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def chunks(length: int, width: int) -> Iterator[slice]:
    """Cut that many rows of that width into consecutive slices."""
    step = max(_CELLS // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, length, step))


def groups(keys: FloatArray | IntArray) -> list[IntArray]:
    """Give the positions of each distinct key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def distinct_rows(matrix: NDArray[_Number]) -> tuple[NDArray[_Number], IntArray]:
    """Give the distinct rows, and which of them each row is. Far quicker than `unique(axis=0)`."""
    as_bytes = np.ascontiguousarray(matrix).view(f"V{matrix.shape[1] * matrix.itemsize}").ravel()
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    return matrix[first], which


def per_gene(
    measure: Callable[[FloatArray], Sequence[FloatArray]], values: FloatArray
) -> FloatArray:
    """Apply `measure`, which gives several numbers for each gene; each becomes one row."""
    return np.hstack([np.array(measure(values[block])) for block in chunks(*values.shape)])


def references(samples: IntArray) -> IntArray:
    """Give all these samples or, if they are too many, some that stand for them, in their order.

    Unlike every tenth sample, multiples of the golden ratio fall in step with no plate layout.
    """
    turns = np.arange(len(samples)) * _GOLDEN_RATIO % 1
    return samples[np.sort(np.argsort(turns)[:MOST_REFERENCES])]


def row_products(left: FloatArray, right: FloatArray) -> FloatArray:
    total: FloatArray = np.einsum("ij,ij->i", left, right)
    return total
