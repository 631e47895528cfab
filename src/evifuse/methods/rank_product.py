"""The product of a gene's ranks by p-value, against its null distribution for whole ranks."""

from functools import partial

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.methods.combining import Side, combine_and_adjust, log_p_towards, studies_per_gene
from evifuse.methods.declaration import Options
from evifuse.methods.direction import Combined
from evifuse.methods.result import Result
from evifuse.numerics import inversion
from evifuse.numerics.inversion import ComplexArray, complex_exp, complex_log

# In the null, a rank r beyond these is spread over (r - 1, r), which is slightly conservative.
_WHOLE_RANKS = 64


def analyse(evidence: Evidence, options: Options) -> Result:
    """The statistic is the geometric mean of the gene's ranks."""
    n = studies_per_gene(evidence)
    lengths, kind = np.unique(np.maximum(evidence.tested.sum(axis=0), 1), return_inverse=True)
    counts = evidence.tested @ np.eye(len(lengths))[kind]
    several, transform = n > 1, partial(_transform, lengths=lengths.astype(float))

    def combine(side: Side) -> Combined:
        log_product = _log_rank_product(log_p_towards(evidence, side))
        log_p = np.where(n > 0, np.minimum(log_product - counts @ np.log(lengths), 0), np.nan)
        log_p[several] = inversion.log_tail(
            transform, counts[several], -log_product[several], slack=0.02
        )
        return Combined(np.exp(log_product / n), log_p)

    return combine_and_adjust(evidence, options, combine)


def _log_rank_product(log_p: FloatArray) -> FloatArray:
    """Tied genes all get the last of their ranks."""
    total = np.zeros(len(log_p))
    for column in log_p.T:
        tested = np.flatnonzero(~np.isnan(column))
        _, value, ties = np.unique(column[tested], return_inverse=True, return_counts=True)
        total[tested] += np.log(np.cumsum(ties))[value]
    return total


def _transform(s: ComplexArray, lengths: FloatArray) -> tuple[ComplexArray, FloatArray]:
    """The moment generating function of -log(rank), in studies with these numbers of genes."""
    whole = np.minimum(lengths, _WHOLE_RANKS)
    terms = complex_exp(-np.outer(np.log(np.arange(1, _WHOLE_RANKS + 1)), s))
    held = (np.arange(_WHOLE_RANKS) < whole[:, None]).astype(float)
    start, end = (complex_exp(np.outer(np.log(ends), 1 - s)) for ends in (whole, lengths))
    spread, length = (end - start) / (1 - s), lengths[:, None]
    envelope = held @ np.abs(terms) + np.abs(spread)
    return complex_log((held @ terms + spread) / length), np.log(envelope / length)
