"""Repeated measures: one correlation within subjects for all genes, then least squares with it.

Smyth, Michaud and Scott (2005); the results are those of limma's `duplicateCorrelation` and
`lmFit(block = )`. Two samples of a subject have the correlation rho, and all others none. For a
subject with m samples that matrix has two eigenvalues, 1 + (m - 1) rho along the subject's mean
and 1 - rho across it, so nothing of the size samples x samples is ever formed for a gene.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.differential.linear_model import Basis, Fit, contrast_basis, finished_fit
from evifuse.differential.strata import Strata, subject_products
from evifuse.numerics.batches import per_gene, row_products
from evifuse.numerics.span import Span
from evifuse.numerics.sparse import Factor

_LEAST_DF = 0.5


class _Equations(NamedTuple):
    strata: Strata
    root: FloatArray
    leverages: FloatArray
    """For `by_stratum`, genes x columns: how much of each whitened axis lies between subjects."""


class RepeatedModel:
    """A LinearModel whose errors are correlated within subjects.

    With `by_stratum` the effects are the same, but the variance and its degrees of freedom do not
    rest on the consensus: they come from the gene's own variation between and within subjects.
    """

    def __init__(
        self,
        design: FloatArray,
        subjects: IntArray,
        correlation: float,
        *,
        by_stratum: bool,
        basis: Basis | None = None,
    ) -> None:
        self.by_stratum = by_stratum
        self.design, self.subjects, self.correlation = design, Factor(subjects), correlation
        self.basis = basis or contrast_basis(design)
        self._products = subject_products(design, self.basis, self.subjects)

    @property
    def whitened_design(self) -> FloatArray:
        return self._by_power(self.design.T, self.subjects.sizes, -0.5).T

    def fit(self, values: FloatArray) -> Fit:
        return Fit(*per_gene(self.fit_block, values))

    def fit_block(self, values: FloatArray) -> Fit:
        seen = ~np.isnan(values)
        complete = seen.all(axis=1)
        measures = np.empty((len(Fit._fields), len(values)))
        if complete.any():
            measures[:, complete] = self._fit(values[complete], self._complete)
        if not complete.all():
            filled, weights = np.where(seen, values, 0.0)[~complete], 1.0 * seen[~complete]
            measures[:, ~complete] = self.fit_weighted(filled, weights, weights.sum(axis=1))
        return Fit(*measures)

    def fit_weighted(
        self, values: FloatArray, weights: FloatArray, observed: FloatArray | int
    ) -> Fit:
        """Fit a block of finite values, with the weight 0 for a missing cell."""
        equations = self._equations(weights)
        measures = np.array(self._fit(values, equations))
        for gene in np.flatnonzero(equations.strata.doubtful(equations.root)):
            measures[:, [gene]] = self._fit_alone(values[gene], weights[gene])
        return Fit(*measures)

    def residuals(self, values: FloatArray) -> FloatArray:
        """Of complete genes, on their own scale."""
        weighted = self._by_power(values, self.subjects.sizes, -1)
        return values - self._products.solve(self._complete.root, weighted)[1]

    @cached_property
    def _complete(self) -> _Equations:
        return self._equations(np.ones((1, len(self.design))))

    def _equations(self, weights: FloatArray) -> _Equations:
        strata = Strata(self._products, self.subjects, weights)
        precisions = 1 / self._eigenvalue(strata.m)
        root = strata.inverse_root(precisions @ strata.design)
        if not self.by_stratum:
            return _Equations(strata, root, np.empty(0))
        between = strata.arrows.rotated((precisions * (strata.m > 0)) @ strata.design, root)
        return _Equations(strata, root, strata.arrows.diagonals(between))

    def _fit(self, values: FloatArray, equations: _Equations) -> Fit:
        strata, root, _ = equations
        scale, sizes = strata.root_weights, strata.sizes
        weighted = values * scale
        rotated, fitted = self._products.solve(root, self._by_power(weighted, sizes, -1) * scale)
        residuals = weighted - fitted * scale
        parts = self.subjects.sums(residuals) ** 2 / np.maximum(sizes, 1)
        within = (row_products(residuals, residuals) - parts.sum(axis=1)) / self._eigenvalue(0)
        between = (parts / self._eigenvalue(sizes)).sum(axis=1)
        squares, df = within + between, strata.residual_df(root)
        size = row_products(rotated, rotated) + squares
        if self.by_stratum:
            squares, df = _from_strata(np.array([between, within]), equations, df)
        length = self.basis.length / np.where(root[:, -1] > 0, root[:, -1], np.nan)
        return finished_fit(
            rotated[:, -1], length=length, residual_squares=squares, df=df, size=size
        )

    def _fit_alone(self, values: FloatArray, weights: FloatArray) -> Fit:
        seen = weights > 0
        subjects = self.subjects.among(seen).levels
        own = RepeatedModel(
            self.design[seen], subjects, self.correlation, by_stratum=self.by_stratum
        )
        return own._fit(values[None, seen], own._equations(weights[None, seen]))

    def _eigenvalue(self, sizes: FloatArray | int) -> FloatArray:
        return np.asarray(1 + (sizes - 1) * self.correlation)

    def _by_power(self, values: FloatArray, sizes: FloatArray, power: float) -> FloatArray:
        """Multiply each row by a power of the correlation matrix. Missing cells must be zero."""
        across, along = self._eigenvalue(0) ** power, self._eigenvalue(sizes) ** power
        shift = self.subjects.sums(values) * ((along - across) / np.maximum(sizes, 1))
        return across * values + shift.take(self.subjects.levels, axis=1)


def _from_strata(
    squares: FloatArray, equations: _Equations, df: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Mix the mean squares between and within subjects as the contrast mixes the two.

    In a balanced design that is the analysis of variance. Otherwise the degrees of freedom
    are Satterthwaite's.
    """
    df_between = equations.strata.measured - equations.leverages.sum(axis=1)
    strata_df = np.array([df_between, df - df_between])
    usable = strata_df > _LEAST_DF
    share = equations.leverages[:, -1]
    shares = np.where(usable.all(axis=0), [share, 1 - share], usable)
    strata_df = np.maximum(strata_df, _LEAST_DF)
    parts = shares * np.maximum(squares, 0) / strata_df
    variance, spread = parts.sum(axis=0), (parts**2 / strata_df).sum(axis=0)
    own_df = np.divide(variance**2, spread, out=df * np.ones(len(spread)), where=spread > 0)
    return variance * own_df, own_df


def within_design(span: Span, subjects: IntArray) -> bool:
    """Tell whether a design has a term for each subject already, which leaves no correlation."""
    # A span that lacks any subject's term cannot hold levels that follow no pattern.
    levels = np.sin(np.outer([1.0, 2.0], (subjects + 1.0) ** 2))
    return bool(np.abs(span.residuals(levels)).max() < 1e-8)
