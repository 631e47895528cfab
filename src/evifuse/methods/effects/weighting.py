"""Weight the studies, once they are on one scale."""

from typing import NamedTuple

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.methods.effects.regression import Predictor, Regression

_CELLS = 50_000
_RATIOS = np.expm1(np.linspace(0, 9, 31))
# Half a step of that grid: scatter up to this is taken for none.
_TOLERATED = 1.15
_SWEEPS, _FEWEST_GENES = 5, 100
# Studies that agree may do so by luck, so none is trusted much more than the typical one.
_LEAST_SPREAD = 0.5


class Weighted(NamedTuple):
    """Genes x studies. Without the gene, a study has zeros throughout."""

    effect: FloatArray
    variance: FloatArray
    weights: FloatArray
    level: FloatArray
    """Per gene: its sampling variance in a typical study."""
    spread: FloatArray
    """Per study: the multiple of a gene's tau2 that applies to it."""


def weighted(
    effect: FloatArray,
    variance: FloatArray,
    level: FloatArray,
    predictor: Predictor,
    *,
    uneven: bool = False,
) -> Weighted:
    """Weight by 1 / (variance + tau2), with tau2 one multiple of every gene's own level.

    A gene's own tau2, from a few studies, would give weights that follow its noise. With `uneven`,
    some studies may stray further than others.
    """
    most = min(2000, max(_CELLS // effect.shape[1], 200))
    # With Hedges' g, the genes' levels differ only by rounding, which must not pick the sample.
    rows = evenly_spread(np.log(level).round(10), most, ties=np.einsum("ij,ij->i", effect, effect))
    sample = effect[rows], variance[rows], level[rows, None], predictor
    ratio, spread = _typical_ratio(*sample), np.ones(effect.shape[1])
    if uneven and ratio:
        spread = _spreads(*sample, ratio)
    weights = 1 / (variance + np.outer(level, ratio * spread))
    return Weighted(effect, np.where(weights > 0, variance, 0.0), weights, level, spread)


def _spreads(
    effect: FloatArray, variance: FloatArray, level: FloatArray, predictor: Predictor, ratio: float
) -> FloatArray:
    """Raise or lower each study's tau2 until its residuals are as large as the others'."""
    spread = np.ones(effect.shape[1])
    for _ in range(_SWEEPS):
        fit = Regression(effect, 1 / (variance + ratio * spread * level), predictor)
        # Between two studies there is no telling which one strays.
        judged = (fit.weights > 0) & (fit.df > 1)[:, None]
        sizes = judged * np.abs(fit.residuals) * np.sqrt(fit.weights / np.maximum(fit.free, 1e-9))
        genes = judged.sum(axis=0)
        if genes.max() < _FEWEST_GENES:
            break
        excess = (sizes.sum(axis=0) / np.maximum(genes, 1) / (sizes.sum() / genes.sum())) ** 2
        share = (judged * fit.weights * ratio * level).sum(axis=0) / np.maximum(genes, 1)
        step = np.where(genes < _FEWEST_GENES, 0.0, (excess - 1) / np.maximum(share, 1e-9))
        spread = np.maximum(spread + step, _LEAST_SPREAD)
    return spread


def _typical_ratio(
    effect: FloatArray, variance: FloatArray, level: FloatArray, predictor: Predictor
) -> float:
    """Find the tau2 / level at which half of the genes scatter more than they should."""

    def excess(ratio: float) -> float:
        fit = Regression(effect, 1 / (variance + ratio * level), predictor)
        squares, df = fit.squares[fit.df > 0], fit.df[fit.df > 0]
        # Wilson and Hilferty's median of the chi-square distribution.
        return float(np.median(squares / (df * (1 - 2 / (9 * df)) ** 3))) if df.size else 0.0

    low, high = 0, len(_RATIOS) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if excess(_RATIOS[middle]) > _TOLERATED else (low, middle)
    return float(_RATIOS[low])


def evenly_spread(values: FloatArray, most: int, ties: FloatArray | None = None) -> IntArray:
    """Pick rows at equal steps of rank, which does not depend on the order of the genes."""
    step = -(-len(values) // most) or 1
    order = np.argsort(values) if ties is None else np.lexsort((ties, values))
    return order[step // 2 :: step]
