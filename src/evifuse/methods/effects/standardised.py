"""Hedges' g for the methods that keep their level, which cannot take it as it comes.

Its variance grows with g, so that weights from a study's own would favour small values. And a
small study divides by a standard deviation so rough that g has the tails of a t on a few df.
"""

from typing import NamedTuple

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import Evidence
from evifuse.methods.effects.variances import MOST_DF, shared_variances

_SMALL_DF = 16


class Standardised(NamedTuple):
    factor: FloatArray
    """By which each g is multiplied."""
    variance: FloatArray
    """As it would be without an effect."""
    variance_df: FloatArray
    """Per gene: the degrees of freedom of the standard deviations that small studies share."""


def steadied(evidence: Evidence, usable: BoolArray, df: FloatArray) -> Standardised:
    """Give small studies the standard deviation that the gene's other studies help to estimate."""
    g, variance = evidence.hedges_g, evidence.hedges_g_se**2
    sizes = np.array([study.sample_size or np.inf for study in evidence.studies])
    variance = np.where(usable, np.maximum(variance - g**2 / (2 * sizes), variance / 100), np.inf)
    factor, variance_df = np.ones(g.shape), np.full(len(g), MOST_DF)
    own = evidence.ordinary_se
    known = usable & (evidence.residual_df > 0) & (own > 0) & np.isfinite(evidence.effect)
    small = known & (df <= _SMALL_DF)
    if (rows := np.flatnonzero(small.any(axis=1))).size:
        shared = shared_variances(np.where(known[rows], own[rows] ** 2, np.inf), df)
        per_error = np.sqrt(np.where(small[rows], variance[rows], 0.0) / shared.sampling)
        wanted = evidence.effect[rows] * per_error / np.where(g[rows] != 0, g[rows], np.nan)
        # voom's effect is weighted and g is not, so near 0 their ratio can be anything.
        plain = own[rows] / np.sqrt(shared.sampling)
        sound = np.where((wanted > 0) & (wanted < 2 * plain), wanted, plain)
        factor[rows] = np.where(small[rows], sound, 1.0)
        variance_df[rows] = shared.df
    return Standardised(factor, variance, variance_df)


def at_the_mean(g: FloatArray, variance: FloatArray, df: FloatArray) -> FloatArray:
    """Give the variances that hold if all studies have the gene's mean g."""
    mean = np.average(g, axis=1, weights=1 / variance)
    total: FloatArray = variance + mean[:, None] ** 2 / (2 * (df + 2))
    return total
