"""The independent effects that are pooled: one for each study, or for each cluster of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted
from evifuse.methods.clusters.membership import clusters_of, describe, known_correlation, name_of
from evifuse.methods.effects.variances import MOST_DF, Variances, shared_variances
from evifuse.study_profile import StudyProfile

_LEAST_DF, _MOST_SHOWN_DF = 2.0, 100
# Near p = 0.001 a t and its p-value tell the degrees of freedom, and neither is cut off.
_TELLING_LOG_P, _TELLING_GENES = -7.0, 9
_MOST_CELLS, _ENOUGH_GENES = 500_000, 1500
_GENES_FOR_A_CORRELATION = 200

_SMALL_DF = 16
# Errors made from p-values look exact and are not: see docs/validation/derived-errors.md.
_DERIVED_DF = 10


@dataclass(frozen=True)
class Units:
    """Genes x units. Without the gene, a unit has effect 0 and infinite variance."""

    members: list[list[int]]
    names: list[str]
    effect: FloatArray
    variance: FloatArray
    df: FloatArray
    """Per unit: of its variances."""
    shared_df: FloatArray | None
    """Per gene, for Hedges' g: its variances are exact but for a factor with this many df."""
    sizes: FloatArray
    """Per unit: the samples behind a variance. NaN if unknown, or if effects are standardised."""
    loadings: FloatArray | None
    """Genes x studies: what each measured effect adds to its unit's. None if that is all of it."""

    @property
    def usable(self) -> BoolArray:
        return np.isfinite(self.variance)

    @property
    def place(self) -> list[int]:
        """For each study, that of its unit."""
        places = {own: place for place, group in enumerate(self.members) for own in group}
        return [places[own] for own in sorted(places)]

    @property
    def count(self) -> IntArray:
        count: IntArray = self.usable.sum(axis=1)
        return count

    def by_study(self, coefficients: FloatArray, rows: IntArray) -> FloatArray:
        """Turn those genes' coefficients of the units' effects into those of the measured ones."""
        whole = np.full((len(self.effect), len(self.place)), np.nan)
        whole[rows] = np.where(self.usable[rows], coefficients, np.nan)[:, self.place]
        return whole if self.loadings is None else whole * self.loadings

    def variances(self, rows: IntArray, *, no_effect: bool) -> Variances:
        """For those genes. `no_effect` tells whether the hypothesis is that their effects are 0."""
        own = self.variance[rows]
        if self.shared_df is None:
            return shared_variances(own, self.df)
        if not no_effect:
            own = _at_the_mean(self.effect[rows], own, self.df)
        exact = shared_variances(own, np.full(len(self.df), MOST_DF))
        return exact._replace(df=self.shared_df[rows])


def units_of(
    evidence: Evidence,
    scale: str,
    notes: Notes,
    *,
    textbook: bool,
    members: list[list[int]] | None = None,
) -> Units:
    """Average each cluster's effects, or those of each of the given groups of studies.

    The textbook methods take the standard errors as the studies give them, and an unknown
    correlation as 1. The others undo the moderation, and judge a correlation from all genes.
    """
    studies = evidence.studies
    if scale == "hedges_g":
        effect, se = evidence.hedges_g, evidence.hedges_g_se
    else:
        tested_here = any(evidence.residual_df.strides)
        effect = evidence.effect
        se = evidence.ordinary_se if tested_here and not textbook else evidence.se
    usable = np.isfinite(effect) & np.isfinite(se) & (se > 0)
    if unusable := int((evidence.tested & ~usable).sum()):
        notes.add(
            "no_standard_error",
            f"left out {counted(unusable, 'result')} of single studies that had no effect, or no "
            "positive standard error",
        )
    effect, variance = np.where(usable, effect, 0.0), np.where(usable, se**2, np.inf)
    df = implied_df(evidence) if textbook else _residual_df(evidence)
    members, shared_df, loadings = members or clusters_of(studies), None, None
    sizes = np.full(len(df), np.nan) if scale == "hedges_g" else _sizes(evidence, df)
    if scale == "hedges_g" and not textbook:
        loadings, variance, shared_df = _steadied(evidence, usable, df)
        effect, shared_df = effect * loadings, shared_df * len(members) / len(studies)
    if not textbook:
        df = np.where([study.derived_errors for study in studies], _DERIVED_DF, df)
    names = [name_of([studies[own] for own in group]) for group in members]
    notes += describe(studies, "each cluster gives the mean of its effects")
    if len(members) == len(studies):
        return Units(members, names, effect, variance, df, shared_df, sizes, loadings)
    loadings = np.where(usable, 1.0 if loadings is None else loadings, np.nan)
    for own in members:
        loadings[:, own] /= np.maximum(usable[:, own].sum(axis=1, keepdims=True), 1)
    means = [
        _mean(effect[:, own], variance[:, own], [studies[i] for i in own], df[own].max(), textbook)
        for own in members
    ]
    effect, variance = (np.column_stack(parts) for parts in zip(*means, strict=True))
    df, sizes = (np.array([values[own].max() for own in members]) for values in (df, sizes))
    return Units(members, names, effect, variance, df, shared_df, sizes, loadings)


def _mean(
    effect: FloatArray,
    variance: FloatArray,
    studies: Sequence[StudyProfile],
    df: float,
    textbook: bool,
) -> tuple[FloatArray, FloatArray]:
    present = np.isfinite(variance)
    count = np.maximum(present.sum(axis=1), 1)
    errors = np.sqrt(np.where(present, variance, 0.0)) / count[:, None]
    known = np.array([[known_correlation(a, b) for a in studies] for b in studies], dtype=float)
    np.fill_diagonal(known, 1.0)
    # A negative correlation would promise more than independent studies give.
    sure = (errors @ np.maximum(np.nan_to_num(known), 0.0) * errors).sum(axis=1)
    unsure = (errors @ np.isnan(known) * errors).sum(axis=1)
    mean = effect.sum(axis=1) / count
    correlation = 1.0 if textbook else _correlation(mean, sure, unsure, df)
    return mean, np.where(sure > 0, sure + correlation * unsure, np.inf)


def _correlation(mean: FloatArray, sure: FloatArray, unsure: FloatArray, df: float) -> float:
    """Give the correlation that explains all of the mean's spread over genes.

    Real effects only raise it, so it errs on the safe side.
    """
    rows = unsure > 0
    if rows.sum() < _GENES_FOR_A_CORRELATION:
        return 1.0
    needed = (mean[rows] / special.stdtrit(df, 0.75)) ** 2
    return float(np.clip(np.median((needed - sure[rows]) / unsure[rows]), 0, 1))


def _residual_df(evidence: Evidence) -> FloatArray:
    given = evidence.residual_df > 0
    genes = np.count_nonzero(given, axis=0)
    df: FloatArray = np.sum(evidence.residual_df, axis=0, where=given) / np.maximum(genes, 1)
    if not genes.all():
        df[genes == 0] = implied_df(evidence, genes == 0)
    return df


def _sizes(evidence: Evidence, df: FloatArray) -> FloatArray:
    """A table that does not give its size shows it in its p-values, if it is small."""
    stated = np.array([study.sample_size or np.nan for study in evidence.studies])
    shown = np.where(np.isnan(stated) & (df < _MOST_SHOWN_DF), df + 2, stated)
    return np.where((evidence.residual_df > 0).any(axis=0), df + 2, shown)


def implied_df(evidence: Evidence, columns: BoolArray | slice = slice(None)) -> FloatArray:
    """Per study: the degrees of freedom on which effect / se gives its p-values."""
    step = 1 + min(evidence.se.size // _MOST_CELLS, len(evidence.se) // _ENOUGH_GENES)
    log_p, effect, se = (
        own[::step, columns] for own in (evidence.log_p, evidence.effect, evidence.se)
    )
    if not len(log_p):
        return np.full(log_p.shape[1], MOST_DF)
    distance = np.where(se > 0, np.abs(log_p - _TELLING_LOG_P), np.nan)
    genes = min(_TELLING_GENES, len(log_p))
    rows = np.argpartition(distance, genes - 1, axis=0)[:genes]
    log_p, effect, se = (np.take_along_axis(own, rows, axis=0) for own in (log_p, effect, se))
    t, tail = np.abs(effect) / np.where(se > 0, se, np.nan), np.exp(log_p) / 2
    low, high = np.full(t.shape[1], _LEAST_DF), np.full(t.shape[1], MOST_DF)
    for _ in range(12):
        middle = np.sqrt(low * high)
        votes = np.nansum(np.sign(special.stdtr(middle, -t) - tail), axis=0)
        low, high = np.where(votes >= 0, middle, low), np.where(votes >= 0, high, middle)
    return high


class Standardised(NamedTuple):
    factor: FloatArray
    """By which each g is multiplied."""
    variance: FloatArray
    """As it would be without an effect."""
    variance_df: FloatArray
    """Per gene: the degrees of freedom of the standard deviations that small studies share."""


def _steadied(evidence: Evidence, usable: BoolArray, df: FloatArray) -> Standardised:
    """Give small studies the standard deviation that the gene's other studies help to estimate.

    The variance of Hedges' g grows with g, so weights from a study's own would favour small values.
    And a small study's standard deviation is so rough that g has the tails of a t on a few df.
    """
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


def _at_the_mean(g: FloatArray, variance: FloatArray, df: FloatArray) -> FloatArray:
    """Give the variances that hold if all studies have the gene's mean g."""
    mean = np.average(g, axis=1, weights=1 / variance)
    total: FloatArray = variance + mean[:, None] ** 2 / (2 * (df + 2))
    return total
