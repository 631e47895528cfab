"""Methods that ask how many of a gene's p-values lie below a value: minP, maxP, rOP and votes."""

import math

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Note, counted
from evifuse.methods.combining import Side, combine_and_adjust, log_p_towards, studies_per_gene
from evifuse.methods.declaration import Options
from evifuse.methods.direction import Combined
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE


def minp(evidence: Evidence, options: Options) -> Result:
    return _ordered(evidence, options, np.ones(len(evidence.genes)), [])


def maxp(evidence: Evidence, options: Options) -> Result:
    return _ordered(evidence, options, studies_per_gene(evidence), [])


def rop(evidence: Evidence, options: Options) -> Result:
    n_studies = studies_per_gene(evidence)
    if "r" not in options:
        return _ordered(evidence, options, n_studies // 2 + 1, [])
    r, notes = int(options["r"]), []
    if too_few := int((n_studies < r).sum()):
        genes = counted(too_few, "gene was", "genes were")
        notes.append(
            Note("too_few_studies", f"{genes} tested by fewer than {r} studies, and left out.")
        )
    return _ordered(evidence, options, np.full(len(n_studies), float(r)), notes)


def vote(evidence: Evidence, options: Options) -> Result:
    log_cut, n_studies = math.log(options["threshold"]), studies_per_gene(evidence)

    def combine(side: Side) -> Combined:
        below = log_p_towards(evidence, side) < log_cut - BOUNDARY_TOLERANCE
        votes = below.sum(axis=1, dtype=float)
        return Combined(votes, _log_at_least(votes, n_studies, np.full(len(votes), log_cut)))

    return combine_and_adjust(evidence, options, combine)


def _ordered(evidence: Evidence, options: Options, r: FloatArray, notes: list[Note]) -> Result:
    """Test each gene's r-th smallest p-value. The statistic is minus its log10."""
    n_studies = np.where(evidence.n_studies >= r, evidence.n_studies, np.nan)
    position = np.where(n_studies > 0, r - 1, 0).astype(np.int64)

    def combine(side: Side) -> Combined:
        log_p = np.sort(log_p_towards(evidence, side), axis=1)[np.arange(len(r)), position]
        return Combined(0.0 - log_p / math.log(10), _log_at_least(r, n_studies, log_p))

    return combine_and_adjust(evidence, options, combine, notes)


def _log_at_least(r: FloatArray, n: FloatArray, log_chance: FloatArray) -> FloatArray:
    """Give the log probability of at least r successes in n trials; NaN where n is NaN."""
    p = np.where(r > 0, special.betainc(np.maximum(r, 1), n - r + 1, np.exp(log_chance)), n / n)
    far = p < 1e-250
    log_p: FloatArray = np.log(np.where(far, 1, p))
    r, n, log_chance = r[far], n[far], log_chance[far]
    # That far out the binomial terms fall from the first on, so they are summed relative to it.
    log_miss = np.log1p(-np.exp(log_chance))
    odds, ratio = np.exp(log_chance - log_miss), np.ones(len(r))
    for extra in range(int((n - r).max(initial=0)), 0, -1):
        ratio = 1 + ratio * odds * np.maximum(n - r - extra + 1, 0) / (r + extra)
    log_ways = -np.log1p(n) - special.betaln(r + 1, n - r + 1)
    log_p[far] = log_ways + r * log_chance + (n - r) * log_miss + np.log(ratio)
    return log_p
