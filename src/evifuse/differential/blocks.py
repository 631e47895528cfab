"""Work through a matrix a few genes at a time, which keeps temporaries small and in cache."""

from collections.abc import Callable, Sequence

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.numerics.batches import chunks


def per_gene(
    measure: Callable[[FloatArray], Sequence[FloatArray]], values: FloatArray
) -> FloatArray:
    """Apply `measure`, which gives several numbers for each gene; each becomes one row."""
    return np.hstack([np.array(measure(values[block])) for block in chunks(*values.shape)])
