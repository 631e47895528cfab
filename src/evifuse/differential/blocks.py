"""Work through a matrix a few genes at a time, which keeps temporaries small and in cache."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from evifuse.arrays import FloatArray

_CELLS = 2**16


def gene_blocks(values: FloatArray) -> Iterator[slice]:
    genes, samples = values.shape
    step = max(_CELLS // max(samples, 1), 1)
    return (slice(start, start + step) for start in range(0, genes, step))


def per_gene(
    measure: Callable[[FloatArray], Sequence[FloatArray]], values: FloatArray
) -> FloatArray:
    """Apply `measure`, which gives several numbers for each gene; each becomes one row."""
    return np.hstack([np.array(measure(values[block])) for block in gene_blocks(values)])
