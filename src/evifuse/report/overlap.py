"""Which genes are found by exactly which analyses, or by which studies and in which direction."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import BoolArray, IntArray
from evifuse.evidence import Evidence
from evifuse.numerics.batches import distinct_rows

FOUND, HIGHER, LOWER = 1, 2, 3
"""In a pattern. FOUND has no direction, and 0 is not found or not tested."""


@dataclass(frozen=True)
class Overlap:
    names: Sequence[str]
    patterns: NDArray[np.int8]
    """Combinations x names, the commonest first."""
    rows: list[IntArray]
    """Each combination's genes, by their places in the evidence."""
    sizes: IntArray
    tested_by_all: IntArray
    """How many of them all the others tested, and did not find."""

    @classmethod
    def of(cls, names: Sequence[str], codes: NDArray[np.int8], tested: BoolArray) -> Self:
        """Take genes x names arrays."""
        found = np.flatnonzero(codes.any(axis=1))
        patterns, kind = distinct_rows(codes[found])
        sizes = np.bincount(kind)
        rows = np.split(found[np.argsort(kind, kind="stable")], sizes.cumsum()[:-1])
        by_all = np.bincount(kind[tested[found].all(axis=1)], minlength=len(sizes))
        order = np.argsort(-sizes, kind="stable")
        return cls(names, patterns[order], [rows[at] for at in order], sizes[order], by_all[order])

    @classmethod
    def of_studies(cls, evidence: Evidence) -> Self:
        """A study's discoveries are the genes that are significant at its own threshold."""
        codes = np.full_like(evidence.significant, FOUND, np.int8)
        codes += (evidence.sign > 0) * np.int8(HIGHER - FOUND)
        codes += (evidence.sign < 0) * np.int8(LOWER - FOUND)
        codes *= evidence.significant
        return cls.of(evidence.names, codes, evidence.tested)

    def members(self, code: int, at: list[int] | None = None) -> list[list[str]]:
        """Name those that have this code, in each combination or in those given."""
        chosen = (self.patterns if at is None else self.patterns[at]) == code
        names = iter(np.array(self.names, object)[np.nonzero(chosen)[1]])
        return [list(islice(names, count)) for count in chosen.sum(axis=1).tolist()]

    def by_direction(self, at: list[int] | None = None) -> dict[str, list[list[str]]]:
        codes = {"up": HIGHER, "down": LOWER, "no_direction": FOUND}
        return {name: self.members(code, at) for name, code in codes.items()}

    def leading(self, count: int) -> list[int]:
        """Give the commonest combinations, and the two with most members however rare they are."""
        widest = np.argsort(-np.count_nonzero(self.patterns, axis=1), kind="stable")[:2].tolist()
        return sorted(list(dict.fromkeys([*widest, *range(len(self.sizes))]))[:count])
