"""Over-representation of discoveries in gene sets, against the genes that were tested."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.numerics.adjustment import at_most, benjamini_hochberg

SMALLEST_SET, LARGEST_SET = 5, 500


@dataclass(frozen=True)
class Enrichment:
    """One value for each set whose number of tested genes is within the limits, strongest first."""

    names: list[str]
    size: IntArray
    found: list[IntArray]
    """The rows of the set's discoveries."""
    expected: FloatArray
    log_p: FloatArray
    log_q: FloatArray

    def count_at(self, level: float) -> int:
        return int(at_most(self.log_q, level).sum())


def locate_members(sets: Mapping[str, Sequence[str]], genes: TextArray) -> dict[str, IntArray]:
    """Give the rows of each set's genes, ignoring letter case and genes that are not there."""
    row_of = {gene.casefold(): row for row, gene in enumerate(genes)}
    return {
        name: np.array(
            sorted({row_of[gene] for gene in map(str.casefold, members) if gene in row_of}),
            dtype=np.int64,
        )
        for name, members in sets.items()
    }


def over_representation(
    members: Mapping[str, IntArray], tested: BoolArray, discovered: BoolArray
) -> Enrichment:
    """Test each set with the one-sided Fisher exact test, and adjust over the sets."""
    sizes = {name: int(tested[rows].sum()) for name, rows in members.items()}
    names = sorted(name for name, size in sizes.items() if SMALLEST_SET <= size <= LARGEST_SET)
    size = np.array([sizes[name] for name in names], dtype=np.int64)
    found = [members[name][discovered[members[name]]] for name in names]
    hits = np.array([len(rows) for rows in found], dtype=np.int64)
    universe, drawn = int(tested.sum()), int(discovered.sum())
    log_p = _log_hypergeometric_tail(hits, size, drawn, universe)
    order = np.argsort(log_p, kind="stable")
    return Enrichment(
        names=[names[i] for i in order],
        size=size[order],
        found=[found[i] for i in order],
        expected=size[order] * drawn / max(universe, 1),
        log_p=log_p[order],
        log_q=benjamini_hochberg(log_p)[order],
    )


def _log_hypergeometric_tail(
    hits: IntArray, size: IntArray, drawn: int, universe: int
) -> FloatArray:
    """Give log P(X >= hits), summing the terms of all sets in one flat array."""
    log_factorial = gammaln(np.arange(1, universe + 2))

    def log_choose(n: IntArray | int, k: IntArray | int) -> FloatArray:
        return np.asarray(log_factorial[n] - log_factorial[k] - log_factorial[n - k])

    terms = np.minimum(size, drawn) - hits + 1
    starts = np.cumsum(terms) - terms
    x = np.arange(terms.sum()) + np.repeat(hits - starts, terms)
    n = np.repeat(size, terms)
    log_terms = log_choose(n, x) + log_choose(universe - n, drawn - x) - log_choose(universe, drawn)
    return np.where(hits > 0, np.minimum(np.logaddexp.reduceat(log_terms, starts), 0.0), 0.0)
