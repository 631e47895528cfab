"""Better sampling variances than a small study's own, from the gene's other studies.

A variance is taken as a level of the gene, times one of the study, times a deviation. Gene levels
and deviations each get an inverse chi-square prior (Smyth 2004), fitted to the data. Variances
are independent of effects under normal errors, so weights made from them bias nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from evifuse.arrays import FloatArray, IntArray
from evifuse.numerics.tails import log_chi2_bias

# More degrees of freedom than this make no difference, and would invite infinity times zero.
MOST_DF = 1e4
_SWEEPS = 4


class Variances(NamedTuple):
    sampling: FloatArray
    """Genes x studies, infinite where a study has no effect."""
    gene: FloatArray
    study: FloatArray
    """A gene's level times a study's is about its sampling variance there."""
    df: FloatArray
    """Per gene: the degrees of freedom with which the variance of its mean effect is known."""

    def take(self, rows: IntArray) -> "Variances":
        return Variances(self.sampling[rows], self.gene[rows], self.study, self.df[rows])


def shared_variances(own: FloatArray, df: FloatArray) -> Variances:
    """Take genes x studies squared standard errors, and each study's degrees of freedom."""
    usable = np.isfinite(own)
    cells, df = usable.astype(float), np.minimum(df, MOST_DF)
    study, deviation_df = _study_levels(np.log(np.where(usable, own, 1.0)), cells, df)
    relative = np.where(usable, own, 0.0) / study
    information = 1 / (1 / df + 1 / deviation_df)
    gene_df = cells @ information
    gene, gene_df = _shrunk(relative @ information / gene_df, gene_df)

    borrowed = deviation_df / (deviation_df + df)
    relative *= (1 - borrowed) * study
    relative += np.outer(gene, borrowed * study)
    sampling = np.where(usable, relative, np.inf)
    shares = 1 / sampling
    shares /= shares.sum(axis=1, keepdims=True)
    inverse_df = (shares @ borrowed) ** 2 / gene_df + shares**2 @ (1 / (deviation_df + df))
    return Variances(sampling, gene, study, 1 / inverse_df)


def _study_levels(logs: FloatArray, cells: FloatArray, df: FloatArray) -> tuple[FloatArray, float]:
    """Fit gene + study to the log variances. What sampling leaves unexplained sets the prior df."""
    per_gene, per_study = cells.sum(axis=1), cells.sum(axis=0)
    gene_sums, study_sums = logs.sum(axis=1), logs.sum(axis=0)
    study = study_sums / np.maximum(per_study, 1)
    for _ in range(_SWEEPS):
        gene = (gene_sums - cells @ study) / per_gene
        study = (study_sums - gene @ cells) / np.maximum(per_study, 1)
    level = np.exp(study - log_chi2_bias(df / 2))
    free = per_gene.sum() - len(gene) - np.count_nonzero(per_study) + 1
    if free < 1:
        return level, MOST_DF
    residuals = (logs - gene[:, None] - study) * cells
    spread = np.einsum("ij,ij->", residuals, residuals) / free
    sampling = np.average(special.polygamma(1, df / 2), weights=(1 - 1 / per_gene) @ cells)
    return level, _prior_df(spread, sampling, free)


def _shrunk(variance: FloatArray, df: FloatArray) -> tuple[FloatArray, FloatArray]:
    if len(variance) < 2:
        return variance, df
    logs = np.log(variance) - log_chi2_bias(df / 2)
    prior_df = _prior_df(logs.var(ddof=1), special.polygamma(1, df / 2).mean(), len(logs) - 1)
    prior = np.exp(logs.mean() + log_chi2_bias(prior_df / 2))
    return (df * variance + prior_df * prior) / (df + prior_df), df + prior_df


def _prior_df(spread: float, sampling: float, free: float) -> float:
    """Match the variance of the logarithms, raised by its standard error in case genes are few."""
    excess = max(spread - sampling, 0.0) + max(spread, sampling) * np.sqrt(2 / free)
    half = np.geomspace(MOST_DF / 2, 0.25, 400)
    return float(2 * np.interp(excess, special.polygamma(1, half), half))
