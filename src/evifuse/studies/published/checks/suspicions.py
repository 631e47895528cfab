"""Notice a table that holds only its significant genes, or p-values that are not raw."""

import math
from dataclasses import dataclass

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.studies.gene_groups import copies
from evifuse.studies.published.relations import is_tested_by

_CHANCE = 1e-4
"""How often, at most, a complete table is refused for its lack of large p-values..."""
_NULL_SHARE = 0.3
"""...when at least this share of its genes are null."""
_MANY_ROWS = 100
_USUAL_CUT = 0.1


@dataclass(frozen=True)
class Suspicion:
    sign: str
    """What was seen, as a clause."""
    strong: bool = True
    """A strong suspicion refuses the table, and a weak one warns."""


def selection(p: FloatArray, q: FloatArray, effect: FloatArray) -> Suspicion | None:
    """Look for signs that the rows were chosen by their results. `p` has no NaN."""
    rows, largest = len(p), p.max()
    all_small = f"none of its {rows:,} p-values is above {largest:.3g}"
    if largest < 0.5 and falls_short(largest, rows):
        return Suspicion(all_small)
    # BH leaves the largest p-value as it is, and Bonferroni or Holm multiply it by `rows` at most.
    if rows > 1 and q.max() <= _USUAL_CUT and _adjusted_for_more(p, q):
        return Suspicion(f"{all_small}, and they were adjusted for more genes than it has")
    share_large = float(np.mean(p > 0.5))
    size = np.abs(effect[~np.isnan(effect)])
    if len(size) >= _MANY_ROWS and size.min() > max(0.09, np.median(size) / 4):
        gap = f"no gene has a log2 fold change between -{size.min():.2g} and {size.min():.2g}"
        return Suspicion(gap, strong=share_large < 0.15)
    if rows >= 5 and largest <= _USUAL_CUT:
        return Suspicion(all_small, strong=False)
    if rows >= _MANY_ROWS and share_large < 0.02:
        return Suspicion(f"only {share_large:.1%} of its p-values are above 0.5", strong=False)
    return None


def falls_short(largest: float, rows: int) -> bool:
    """Tell whether the largest of so many p-values is too far below 1 for chance."""
    return rows * math.log1p(-_NULL_SHARE * (1 - largest)) < math.log(_CHANCE)


def halving(p: FloatArray) -> Suspicion | None:
    """Look for one-sided p-values, each taken on the side of its own effect."""
    if len(p) >= _MANY_ROWS and 0.45 < p.max() <= 0.5 and np.mean(p > 0.4) > 0.04:
        return Suspicion("they reach 0.5 and stop there, as when each was halved")
    return None


def _adjusted_for_more(p: FloatArray, q: FloatArray) -> bool:
    by_bonferroni = math.isclose(q.max(), len(p) * p.max(), rel_tol=0.1)
    # Benjamini-Yekutieli multiplies the largest by about 1 + log(rows).
    return bool(q.max() > (1 + math.log(len(p))) * p.max()) and not by_bonferroni


def adjustment(p: FloatArray, q: FloatArray, effect: FloatArray, t: FloatArray) -> Suspicion | None:
    """Look for signs that p-values were adjusted. `p` has no NaN."""
    if (q > p).any():
        return None
    if np.count_nonzero((q == p) & (p < 1)) >= 20 and np.ptp(p) > 0:
        return Suspicion("they equal its column of adjusted p-values")
    # A rank test has ties too, but its p-values follow from its statistics.
    step = max(len(p) // 300, 1)
    if len(p) < _MANY_ROWS or is_tested_by(t[::step], p[::step]):
        return None
    # No t distribution has heavier tails than Cauchy's.
    too_large = p > 1.02 - 2 / np.pi * np.arctan(np.abs(t))
    # One-sided p-values are too large as well, but on one side only.
    if too_large.mean() > 0.2 and too_large[t > 0].any() and too_large[t < 0].any():
        return Suspicion("they are too large for its test statistics")
    ones, others = np.mean(p == 1), p[p < 1]
    # Unexpressed genes also give ones, but leave the others spread evenly.
    if ones > 0.5 and np.count_nonzero(others > 0.5) <= len(others) * ones / 3:
        return Suspicion(f"{ones:.0%} are exactly 1, as after a Bonferroni correction")
    # Discrete tests also give ties, but then give many genes a p-value of exactly 1.
    if ones > 0.005:
        return None
    distinct_tests = np.isnan(effect) | ~copies(p, effect)
    return _runs_of_ties(p[distinct_tests & (p < 1)])


def _runs_of_ties(p: FloatArray) -> Suspicion | None:
    """BH's running minimum leaves runs of equal values, of all lengths, that no rounding makes."""
    values, counts = np.unique(p, return_counts=True)
    tied = counts > 1
    sign = f"{counts[tied].sum() / len(p):.0%} come in runs of ties, as after an FDR correction"
    if tied.mean() < 0.08 or tied.mean() > 0.85:
        return None
    grid = np.diff(values[values > 0.1]).min(initial=1.0)
    many_ties = np.count_nonzero(tied) >= 10 or len(values) < len(p) / 2
    if grid * len(p) < 0.05 and many_ties:
        return Suspicion(sign)
    # On a grid, neighbouring values are about equally common.
    uneven = np.diff(counts) ** 2 > 9 * (counts[1:] + counts[:-1])
    if np.count_nonzero(uneven) >= max(4, 0.02 * len(values)):
        return Suspicion(sign, strong=False)
    return None
