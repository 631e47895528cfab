"""Which of a run's genes each set holds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.gene_keys import gene_keys

SMALLEST_SET, LARGEST_SET = 5, 500

Sets = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Members:
    names: list[str]
    """In alphabetical order, so that the order of the file leaves no trace."""
    matrix: csr_array
    """Sets x genes: 1 for a member."""

    @classmethod
    def of(cls, sets: Sets, genes: TextArray) -> "Members":
        """Match the genes in any letter case, and pass over those that are not there."""
        return cls.finder(sets)(genes)

    @classmethod
    def finder(cls, sets: Sets) -> Callable[[TextArray], "Members"]:
        """Give `of` for these sets, which is then quick for each of many studies."""
        names = sorted(sets)
        codes, keys = pd.factorize(gene_keys(gene for name in names for gene in sets[name]))
        owners = np.repeat(np.arange(len(names)), [len(sets[name]) for name in names])

        def among(genes: TextArray) -> Members:
            rows = gene_keys(genes).get_indexer(keys)[codes]
            cells, shape = (owners[rows >= 0], rows[rows >= 0]), (len(names), len(genes))
            return cls(names, csr_array((np.ones(len(cells[0])), cells), shape).sign())

        return among

    def total(self, values: FloatArray | BoolArray) -> FloatArray:
        """Add up a value, or a row of values, over each set's genes."""
        return np.asarray(self.matrix @ values.astype(float, copy=False))

    def testable(self, tested: BoolArray) -> IntArray:
        """Give the places of the sets whose number of tested genes is within the limits."""
        size = self.total(tested)
        return np.flatnonzero((size >= SMALLEST_SET) & (size <= LARGEST_SET))

    def rows(self, place: int | np.integer) -> IntArray:
        start, end = self.matrix.indptr[place : place + 2]
        return np.asarray(self.matrix.indices[start:end], dtype=np.int64)
