"""Does something that the model leaves out follow both the outcome and the expression?

Every array here has the model's rows, and NaN where a value is missing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.numerics.batches import MOST_REFERENCES, chunks, references
from evifuse.numerics.missing import filled_with_row_means
from evifuse.numerics.span import Span, span_of

# For the link to the outcome: the level of one column, and of all that follow the expression.
_EACH, _ALL = 0.01, 0.03
_EXPRESSION_LEVEL = 0.1
# Among thousands of independent genes, a trifle more than chance would be significant: so
# little has to pass the stricter level.
_BEYOND_CHANCE = 1.1
# Sex moves too few genes to show in the mean, and each of them a great deal.
_MARKERS, _MARKER_LEVEL = 3, 0.001
_FEW_GENES = 1_000
_MOST_MISSING = 0.2
_DEPENDENT = 1e-7


@dataclass(frozen=True)
class Confounder:
    column: str
    entry: str
    """As it would be written under `covariates`."""
    spread: str
    """How its values lie across the groups."""
    explained: float
    """Its share of what the model leaves of a gene's variation, on average."""
    by_chance: float
    missing: int
    """The number of samples without a value."""


class Influence(NamedTuple):
    explained: float
    by_chance: float


@dataclass(frozen=True)
class _Fit:
    """A candidate beside the model, on the rows that have a value for it."""

    rows: BoolArray
    model: Span
    own: FloatArray
    """An orthonormal basis of what the candidate adds to the model."""
    contrast: FloatArray
    """The direction of the outcome that the candidate follows best."""
    passing: FloatArray
    """The residual of that part of the candidate which would pass for the contrast."""
    p_of_outcome: float

    @property
    def df(self) -> int:
        return len(self.own) - self.model.rank


def find_confounders(
    candidates: Mapping[str, FloatArray],
    adjusted: FloatArray,
    tested: FloatArray,
    expression: Callable[[int], FloatArray],
) -> dict[str, Influence]:
    """Judge each candidate's columns against a model's adjusted and tested ones.

    `expression(step)` gives every step-th gene x the rows. Most studies never need it.
    """
    whole = span_of(adjusted, _DEPENDENT)
    fits = {
        name: fit for name, own in candidates.items() if (fit := _fit(own, adjusted, whole, tested))
    }
    uneven = [name for name, fit in fits.items() if fit.p_of_outcome <= _EACH]
    if not uneven:
        return {}
    values = expression(1)
    found = {name: own for name in uneven if (own := _influence(fits[name], values))}
    if any(fits[name].p_of_outcome > _ALL / len(fits) for name in found):
        # Only a column that follows the expression could raise a false alarm, so only those
        # share the level. Columns that say the same thing count once.
        few = expression(max(len(values) // _FEW_GENES, 1))
        rivals = {
            (round(fit.p_of_outcome, 9), np.abs(fit.own).sum().round(6))
            for name, fit in fits.items()
            if name in found or _influence(fit, few)
        }
        found = {k: own for k, own in found.items() if fits[k].p_of_outcome <= _ALL / len(rivals)}
    return found


def _fit(columns: FloatArray, adjusted: FloatArray, whole: Span, tested: FloatArray) -> _Fit | None:
    """Give None for a candidate that is in the model already, or that restates the outcome."""
    rows = ~np.isnan(columns.sum(axis=1))
    if 2 * rows.sum() < len(rows):
        return None
    columns = columns[rows]
    base = whole if rows.all() else span_of(adjusted[rows], _DEPENDENT)
    outcome, candidate = (base.added_by(own, _DEPENDENT) for own in (tested[rows], columns))
    model = base.extended(outcome)
    own = model.added_by(columns, _DEPENDENT)
    added, terms, room = candidate.shape[1], tested.shape[1], len(columns) - base.rank
    if not added or outcome.shape[1] < terms or own.shape[1] < added or room <= terms + added:
        return None
    # Pillai's trace; with one column on either side, this is the F-test of a regression.
    fewer, more = sorted((added, terms))
    left, cosines, right = np.linalg.svd(outcome.T @ candidate)
    trace = min(np.square(cosines).sum() / fewer, 1.0)
    p = special.betaincc(fewer * more / 2, fewer * (room - more) / 2, trace)
    return _Fit(
        rows, model, own, outcome @ left[:, 0], own @ (candidate @ right[0] @ own), float(p)
    )


def _influence(fit: _Fit, values: FloatArray) -> Influence | None:
    """Compare the candidate with a random direction among the residuals of these genes."""
    d, q = fit.df, fit.own.shape[1]
    # The null needs the cross-products of the rows or, as well, of the genes. Of many rows, it
    # takes those of a few genes.
    many = len(fit.own) > MOST_REFERENCES
    products, with_contrast = np.zeros((0 if many else len(fit.own),) * 2), np.zeros(len(fit.own))
    shares, usable = [np.empty(0)], [np.empty(0, np.int64)]
    for part in chunks(*values.shape):
        genes, residuals, contrast = _standardised(fit, values[part])
        if not many:
            products += residuals.T @ residuals
            with_contrast += contrast @ residuals
        shares.append(np.square(residuals @ fit.own).sum(axis=1))
        usable.append(part.start + genes)
    share = np.concatenate(shares)
    if not share.size:
        return None
    if many:
        few = references(np.arange(share.size))
        _, residuals, with_contrast = _standardised(fit, values[np.concatenate(usable)[few]])
        products = residuals @ residuals.T
    used = len(products) if many else share.size
    variances, axes = np.linalg.eigh(products / used)
    variances, axes = np.maximum(variances[-d:], 1e-9), axes[:, -d:]
    whitened = axes @ (with_contrast @ axes / np.sqrt(variances))
    explained, chance = float(share.mean()), q / d
    # This is the mean squared correlation of two genes, whose 1 with itself counts less among all.
    squares = float(np.square(variances).sum())
    if used < share.size:
        apart = max((used * squares - 1) / (used - 1), 1 / d)
        squares = apart + (1 - apart) / share.size
    # A steep split leaves few samples to go by, so two kinds of evidence are pooled.
    both = _p_of_share(explained, chance, squares, d)
    both *= _p_of_angle(fit.passing, whitened @ residuals if many else whitened, d)
    p = special.gammaincc(2, -np.log(max(both, 1e-300)))
    level = _EXPRESSION_LEVEL if explained >= _BEYOND_CHANCE * chance else _EACH
    marker = special.betainccinv(q / 2, (d - q) / 2, _MARKER_LEVEL / share.size)
    follows = p <= level or np.count_nonzero(share > marker) >= _MARKERS
    return Influence(explained, chance) if follows else None


def _standardised(fit: _Fit, block: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Give the usable genes, their residuals, of length 1, and their contrasts in the same unit."""
    block = block.compress(fit.rows, axis=1)
    genes = np.flatnonzero(np.isnan(block).mean(axis=1) < _MOST_MISSING)
    block = filled_with_row_means(block[genes])
    residuals = fit.model.residuals(block)
    lengths = np.linalg.norm(residuals, axis=1)
    varies = lengths > 1e-8
    contrast = (block @ fit.contrast)[varies] / lengths[varies]
    return genes[varies], residuals[varies] / lengths[varies, None], contrast


def _p_of_share(explained: float, chance: float, squares: float, d: int) -> float:
    """Does it explain more than chance? The null is the beta with the exact two moments."""
    unevenness = max(d * squares - 1, 1e-9)
    size = (d - 1) * (d + 2) / (2 * unevenness) - 1
    return float(special.betaincc(chance * size, (1 - chance) * size, min(explained, 1.0)))


def _p_of_angle(direction: FloatArray, like_the_contrast: FloatArray, d: int) -> float:
    """Are the genes that it moves within the groups those that differ between the groups?"""
    lengths = np.linalg.norm(direction) * np.linalg.norm(like_the_contrast)
    cosine = np.clip(direction @ like_the_contrast / lengths, -1, 1) if lengths > 1e-12 else 0.0
    return float(special.betainc((d - 1) / 2, (d - 1) / 2, (1 - cosine) / 2))
