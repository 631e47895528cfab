"""A signature: its genes, the samples' scores, and its validation in each study."""

from dataclasses import dataclass

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.methods.signed import SignedRanking
from evifuse.signature.auc import Auc


@dataclass(frozen=True)
class Genes:
    """Strongest first."""

    names: TextArray
    direction: IntArray
    """+1 if higher in cases, and -1 if lower."""


def strongest(ranking: SignedRanking, number: int, among: BoolArray) -> IntArray:
    """Give the rows of that many genes, whichever way they go."""
    rows = np.flatnonzero(among & (ranking.direction != 0))
    order = np.lexsort((-np.abs(ranking.z[rows]), -np.abs(ranking.strength[rows])))
    return rows[order[:number]]


def scorable(values: FloatArray) -> BoolArray:
    """Tell which genes vary, and have a value in most samples. The groups play no part."""
    varies = np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)
    return np.asarray(varies & (np.isnan(values).mean(axis=1) < 0.5))


def sample_scores(values: FloatArray, direction: IntArray) -> FloatArray:
    """Average each sample's standardised values, with the down genes' signs turned.

    A missing cell stands at its gene's mean.
    """
    centred = values - np.nanmean(values, axis=1, keepdims=True)
    standard = np.nan_to_num(centred / np.nanstd(values, axis=1, ddof=1, keepdims=True))
    return np.asarray((direction[:, None] * standard).mean(axis=0))


@dataclass(frozen=True, kw_only=True)
class Validation:
    """One study, scored by genes that were chosen without it and its cluster."""

    study: str
    samples: list[str]
    is_case: BoolArray
    scores: FloatArray
    genes: Genes
    auc: Auc
    by_stouffer: bool
    """Whether too few studies were left for the analysis's own method to choose the genes."""


@dataclass(frozen=True, kw_only=True)
class Signature:
    analysis: str
    genes: Genes
    """Chosen from all the analysis's studies: the ones to take to new samples."""
    log_p: FloatArray
    log_q: FloatArray
    studies: list[Validation]
    pooled: Auc | None
    left_out: dict[str, str]
    """Why each other study was not scored."""
