"""Least squares for every gene at once, with missing cells or weights.

The contrast is the last column of the design. It is estimated only where the observed samples
tell it apart from all the other columns.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.differential.normal_equations import SMALL_PIVOT, CrossProducts, conditioned
from evifuse.numerics.batches import per_gene, row_products
from evifuse.numerics.span import DEPENDENT, Span, span_of

# Anything this small beside the gene's own values is rounding, and is exactly zero.
_ROUNDING = 1e-11


class Fit(NamedTuple):
    """One value per gene."""

    effect: FloatArray
    """NaN where the contrast cannot be estimated."""
    unscaled_variance: FloatArray
    """The variance of the effect, over the residual variance."""
    residual_squares: FloatArray
    df: FloatArray

    @property
    def variance(self) -> FloatArray:
        """The residual variance. NaN without residual degrees of freedom."""
        return self.residual_squares / np.where(self.df > 0, self.df, np.nan)

    @property
    def null_variance(self) -> FloatArray:
        """The residual variance of the model without the contrast."""
        return (self.residual_squares + self.effect**2 / self.unscaled_variance) / (self.df + 1)


@dataclass(frozen=True)
class Basis(Span):
    """The span of a design. Its last column is what only the contrast explains."""

    length: float
    """Of that part of the contrast. NaN if there is none."""

    @property
    def estimable(self) -> bool:
        return self.length > 0


def contrast_basis(design: FloatArray) -> Basis:
    others = span_of(design[:, :-1])
    # The second pass removes what rounding left of the first.
    own = others.residuals(others.residuals(design[None, :, -1]))[0]
    length = float(np.sqrt(own @ own))
    if length <= DEPENDENT * np.linalg.norm(design[:, -1]):
        return Basis(others.factor, others.rest, np.nan)
    return Basis(others.factor, np.column_stack([others.rest, own / length]), length)


class LinearModel:
    """A design whose contrast is estimable when no cell is missing."""

    def __init__(self, design: FloatArray, basis: Basis | None = None) -> None:
        self.design = design
        self.basis = basis or contrast_basis(design)

    @cached_property
    def _products(self) -> CrossProducts:
        return CrossProducts(conditioned(self.design, self.basis), self.basis.factor)

    @property
    def whitened_design(self) -> FloatArray:
        """The design once the errors are made independent, as here they are."""
        return self.design

    def residuals(self, values: FloatArray) -> FloatArray:
        return self.basis.residuals(values)

    def fit(self, values: FloatArray) -> Fit:
        """Fit a genes x samples matrix of any size, with NaN for missing cells."""
        return Fit(*per_gene(self.fit_block, values))

    def fit_block(self, values: FloatArray) -> Fit:
        missing = np.isnan(values)
        if not missing.any():
            return _fit_complete(values, self.basis)
        filled = values.copy()
        np.putmask(filled, missing, 0.0)
        weights = (~missing).astype(float)
        return self.fit_weighted(filled, weights, observed=weights.sum(axis=1))

    def fit_weighted(
        self, values: FloatArray, weights: FloatArray, observed: FloatArray | int
    ) -> Fit:
        """Fit a block of finite values; `observed` counts each gene's positive weights."""
        products, factor = self._products, self.basis.factor
        equations = products.total(weights)
        # A batch in which a gene has no value takes no degree of freedom.
        occurs = products.arrows.diagonals(equations) > 0
        rank, centred = occurs.sum(axis=1), values
        if factor:
            totals = factor.sums(weights)
            scales = 1 / np.sqrt(np.where(totals > 0, totals, np.inf))
            sums = products.block_sums(weights) * scales[:, products.block]
            equations -= products.between(sums, np.ones((1, factor.count), np.int64))[:, 1]
            rank, centred = rank + (totals > 0).sum(axis=1), factor.centred(values, weights)
        floor = SMALL_PIVOT * (weights @ np.full((weights.shape[1], 1), 1 / weights.shape[1]))
        root = products.arrows.inverse_root(equations, floor)
        rotated, residuals = products.solve(root, weights * centred)
        residuals = factor.centred(residuals, weights) if factor else residuals
        residuals -= centred
        squares = np.einsum("ij,ij,ij->i", residuals, residuals, weights)
        fit = finished_fit(
            rotated[:, -1],
            length=self.basis.length / np.where(root[:, -1] > 0, root[:, -1], np.nan),
            residual_squares=squares,
            df=observed - rank,
            size=row_products(values * weights, values)
            if factor
            else row_products(rotated, rotated) + squares,
        )
        doubtful = (occurs & (products.arrows.diagonals(root) == 0)).any(axis=1)
        for gene in np.flatnonzero(doubtful):
            for measure, value in zip(
                fit, self._fit_alone(values[gene], weights[gene]), strict=True
            ):
                measure[gene] = value[0]
        return fit

    def _fit_alone(self, values: FloatArray, weights: FloatArray) -> Fit:
        seen = weights > 0
        root = np.sqrt(weights[seen])
        basis = contrast_basis(self.design[seen] * root[:, None])
        return _fit_complete((values[seen] * root)[None], basis)


def _fit_complete(values: FloatArray, basis: Basis) -> Fit:
    rotated, residuals = basis.split(values)
    squares = row_products(residuals, residuals)
    return finished_fit(
        rotated[:, -1] if rotated.size else np.ones(len(values)),
        length=basis.length,
        residual_squares=squares,
        df=values.shape[1] - basis.rank,
        size=row_products(rotated, rotated) + squares
        if rotated.shape[1] == basis.rank
        else row_products(values, values),
    )


def finished_fit(
    along: FloatArray,
    *,
    length: FloatArray | float,
    residual_squares: FloatArray,
    df: FloatArray | int,
    size: FloatArray,
) -> Fit:
    """`along` is the coordinate on the contrast's own axis, and `size` the values' squares."""
    noise, ones = _ROUNDING**2 * size, np.ones(len(along))
    return Fit(
        effect=np.where(along**2 > noise, along, 0.0) / length,
        unscaled_variance=ones / length**2,
        residual_squares=np.where((residual_squares > noise) & (df > 0), residual_squares, 0.0),
        df=ones * df,
    )
