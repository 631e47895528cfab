"""A design's cross-products within and between subjects.

The covariance of repeated measures has one eigenvalue within subjects, and one for the means of the
subjects with m samples. So whatever the correlation, a fit needs only the cross-products in each of
these strata, and nothing of the size samples x samples or samples x subjects.
"""

from functools import cached_property

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.normal_equations import SMALL_PIVOT, CrossProducts, conditioned
from evifuse.numerics.batches import groups
from evifuse.numerics.span import Span
from evifuse.numerics.sparse import Factor, sums_by

# A pivot this small is rounding: the gene's missing cells have made the column redundant.
_NO_PIVOT = 1e-13


def subject_products(design: FloatArray, span: Span, subjects: Factor) -> CrossProducts:
    batches = span.factor and _apart_first(span.factor, subjects)
    return CrossProducts(Span(batches, conditioned(design, span)).columns, subjects)


def _apart_first(batches: Factor, subjects: Factor) -> Factor:
    """Renumber the batches to begin with some that share no subject, and so form a diagonal."""
    taken, later = np.zeros(subjects.count, dtype=bool), []
    for samples in groups(batches.levels):
        own = subjects.levels[samples]
        later.append(taken[own].any())
        taken[own] |= not later[-1]
    return Factor(np.argsort(np.argsort(later, kind="stable"))[batches.levels])


class Strata:
    """For genes x samples of weights, which are 0 where a cell is missing. One row serves all."""

    def __init__(self, products: CrossProducts, subjects: Factor, weights: FloatArray) -> None:
        self.products, self.subjects, self.weights = products, subjects, weights
        self.arrows, self.root_weights = products.arrows, np.sqrt(weights)
        if weights.all():
            self.sizes = np.tile(subjects.sizes, (len(weights), 1))
        else:
            self.sizes = subjects.sums((weights > 0).astype(float))
        self.observed, self.measured = self.sizes.sum(axis=1), (self.sizes > 0).sum(axis=1)
        self._level = weights.sum(axis=1, keepdims=True) / weights.shape[1]
        """The size of a pivot that has lost nothing."""
        self.total = products.total(weights)
        self.design_sums = products.block_sums(self.root_weights)
        self._scales = 1 / np.sqrt(np.maximum(self.sizes, 1))
        sizes = self.sizes.astype(np.int64)
        occurs = np.bincount(sizes.ravel()) > 0
        occurs[0] = True
        self.m = np.flatnonzero(occurs).astype(float)
        """Each stratum's number of samples in a subject. The first, within subjects, has 0."""
        self._stratum = (occurs.cumsum() - 1)[sizes]

    @cached_property
    def design(self) -> FloatArray:
        """Genes x strata of cross-products."""
        scaled = self.design_sums * self._scales.take(self.products.block, axis=1)
        products = self.products.between(scaled, self._stratum)
        products[:, 0] = self.total - products[:, 1:].sum(axis=1)
        return products

    @property
    def dimensions(self) -> FloatArray:
        """Genes x strata."""
        return self.between((self.sizes > 0).astype(float), self.observed)

    def inverse_root(self, products: FloatArray) -> FloatArray:
        return self.arrows.inverse_root(products, _NO_PIVOT * self._level)

    def doubtful(self, root: FloatArray) -> BoolArray:
        """Mark the genes that need a basis of their own samples, to be well conditioned."""
        inflation = self.arrows.diagonals(root) ** 2 * self._level
        return np.asarray(inflation.max(axis=1) > 1 / SMALL_PIVOT)

    def residual_df(self, root: FloatArray) -> FloatArray:
        return np.asarray(self.observed - np.count_nonzero(self.arrows.diagonals(root), axis=1))

    def between(self, parts: FloatArray, whole: FloatArray) -> FloatArray:
        """Add up genes x subjects by stratum. What they leave of the whole is within subjects."""
        sums = sums_by(self._stratum, parts, len(self.m))
        sums[:, 0] = whole - sums[:, 1:].sum(axis=1)
        return sums

    def with_residuals(self, sums: FloatArray) -> FloatArray:
        """Give genes x strata x columns, from the subjects' sums of least-squares residuals."""
        products, width = self.products, self.products.width
        places = self._stratum.take(products.block, axis=1) * width + products.column
        parts = self.design_sums * (sums * self._scales**2).take(products.block, axis=1)
        crossed = sums_by(places, parts, len(self.m) * width).reshape(len(sums), -1, width)
        crossed[:, 0] = -crossed[:, 1:].sum(axis=1)
        return crossed
