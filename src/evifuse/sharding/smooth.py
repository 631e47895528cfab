"""Rejection regions read off the fitted model (Mukhopadhyay 2018, section 2.1 and appendix B2).

None of them has an error guarantee. The null proportion in the paper's formulas is taken as 1,
as it is in BH, and as in the paper's own example.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.sharding.sketch import FARTHEST_LOG_P, NEAREST_LOG_P
from evifuse.sharding.skew_beta import SkewBeta

_GRID_POINTS = 20_000
_BISECTIONS = 50
# Higher criticism looks among this share of the p-values, the smallest.
_CRITICISED_SHARE = 0.1


@dataclass(frozen=True)
class Region:
    threshold: float
    """The cut-off, in the procedure's own terms."""
    intervals: list[tuple[float, float]]
    """Of log p, with both ends included."""

    def contains(self, log_p: FloatArray) -> BoolArray:
        inside = np.zeros(log_p.shape, dtype=bool)
        for low, high in self.intervals:
            inside |= (low <= log_p) & (log_p <= high)
        return inside


def regions(model: SkewBeta, level: float, tests: int) -> dict[str, Region]:
    return {
        "smooth_bh": smooth_bh(model, level),
        "local_fdr": local_fdr(model, level),
        "higher_criticism": higher_criticism(model, tests),
    }


def smooth_bh(model: SkewBeta, level: float) -> Region:
    """Reject up to the largest p at which the fitted distribution function reaches p / level."""
    intervals = _where(lambda log_p: model.log_cdf(log_p) >= log_p - math.log(level))
    return _up_to(intervals[-1][1] if intervals else -math.inf)


def local_fdr(model: SkewBeta, level: float) -> Region:
    """Reject wherever the fitted density is above 1 / (2 level), be that near 0 or near 1."""
    density = 1 / (2 * level)
    return Region(density, _where(lambda log_p: model.log_density(log_p) > math.log(density)))


def higher_criticism(model: SkewBeta, tests: int) -> Region:
    """Reject up to the p at which the fitted distribution most exceeds the uniform one.

    The search starts at 1/N, as Donoho and Jin (2004) advise: below that the excess, in standard
    errors, can grow without bound.
    """
    low, high = -math.log(tests), math.log(0.5)
    # Two grids, the second between the neighbours of the first's best point.
    for _ in range(2):
        log_p = np.linspace(low, high, _GRID_POINTS)
        p, cdf = np.exp(log_p), np.exp(model.log_cdf(log_p))
        excess = np.where(cdf <= _CRITICISED_SHARE, (cdf - p) / np.sqrt(p * (1 - p)), 0.0)
        best = int(excess.argmax())
        low, high = log_p[max(best - 1, 0)], log_p[min(best + 1, log_p.size - 1)]
    return _up_to(float(log_p[best]) if excess[best] > 0 else -math.inf)


def _up_to(log_p: float) -> Region:
    return Region(math.exp(log_p), [(-math.inf, log_p)] if log_p > -math.inf else [])


def _where(holds: Callable[[FloatArray], BoolArray]) -> list[tuple[float, float]]:
    """Find the intervals of log p in which a condition on the model holds."""
    grid = np.geomspace(FARTHEST_LOG_P, NEAREST_LOG_P, _GRID_POINTS)
    inside = holds(grid)
    changes = np.flatnonzero(inside[:-1] != inside[1:])
    low, high = grid[changes], grid[changes + 1]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        unchanged = holds(middle) == inside[changes]
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)
    ends = [-math.inf] * bool(inside[0]) + low.tolist() + [0.0] * bool(inside[-1])
    return list(zip(ends[::2], ends[1::2], strict=True))
