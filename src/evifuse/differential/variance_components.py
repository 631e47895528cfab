"""Each gene's correlation within subjects, by REML.

In the right basis a gene's residuals are independent, with the variance within + d * between for
known numbers d (Smyth, Michaud and Scott 2005). The two variances are fitted to their squares. With
few repeats that likelihood is flat or has two peaks, so where a search ends depends on how it goes.
This one starts, steps and stops as limma's does, for all genes at once.

The d are the eigenvalues of Z'(I - H)Z, for the subjects' indicators Z and the hat matrix H.
Complete genes without weights share them. Any other gene has its own, so among many subjects its
search takes the same steps from the traces that the d would add up to.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.differential.normal_equations import CrossProducts
from evifuse.differential.projection import Projection
from evifuse.differential.strata import Strata, subject_products
from evifuse.numerics.arrows import row_times
from evifuse.numerics.batches import chunks, row_products
from evifuse.numerics.span import Span, span_of
from evifuse.numerics.sparse import Factor

# How near a gene's correlation may come to the values at which the model is singular.
_MARGIN = 0.01
_ZERO = 1e-9
_MOST_STEPS, _LEAST_GAIN = 21, 1e-6
_MOST_DAMPING = 1e15
# No component is weighted more than this many times another.
_WEIGHT_RANGE = 1e3
# Up to this many eigenvalues are quicker to find than the traces.
_FEW_EIGENVALUES = 6

_Likelihood = Callable[[IntArray, FloatArray], FloatArray]
"""Gives some genes' deviance, two scores and three cells of information, at their estimates."""


def gene_correlations(
    values: FloatArray,
    design: FloatArray,
    span: Span,
    subjects: Factor,
    variances: Callable[[FloatArray], FloatArray] | None = None,
) -> FloatArray:
    """Estimate each gene's correlation. It is NaN for a gene with too few values."""
    products, samples = subject_products(design, span, subjects), len(design)
    observed, measured = np.full(len(values), samples), np.full(len(values), subjects.count)
    own = np.isnan(values.sum(axis=1)) | bool(variances)
    estimates = np.empty((len(values), 2))
    with np.errstate(all="ignore"):
        if len(genes := np.flatnonzero(~own)):
            spectrum = _Spectrum(_Residuals(products, subjects, np.ones((1, samples))))
            for part in chunks(len(genes), samples // 4):
                estimates[genes[part]] = spectrum.estimates(values[genes[part]])
        genes = np.flatnonzero(own)
        for block in (genes[part] for part in chunks(len(genes), products.cells)):
            weights = 1 / variances(values[block]) if variances else 1.0 * ~np.isnan(values[block])
            model = _Residuals(products, subjects, weights)
            observed[block], measured[block] = model.observed, model.measured
            estimates[block] = _own_estimates(values[block], model)
            for at in np.flatnonzero(model.doubtful(model.root)):
                estimates[block[at]] = _alone(values[block[at]], design, subjects, weights[at])
        enough = (observed > design.shape[1] + 2) & (measured > 1) & (measured < observed - 1)
        correlations = np.where(enough, estimates[:, 1] / estimates.sum(axis=1), np.nan)
    return np.clip(correlations, 1 / (1 - subjects.sizes.max()) + _MARGIN, 1 - _MARGIN)


class _Residuals(Strata):
    """Least squares without any correlation."""

    def __init__(self, products: CrossProducts, subjects: Factor, weights: FloatArray) -> None:
        super().__init__(products, subjects, weights)
        self.root = self.inverse_root(self.total)
        self.df = self.residual_df(self.root)

    def sums(self, values: FloatArray) -> FloatArray:
        """Give the subjects' sums of residuals of length 1, or NaN if a gene has no residuals."""
        centred = np.where(np.isnan(values), 0.0, values - np.fmax.reduce(values, axis=1)[:, None])
        weighted = centred * self.weights
        residuals = (centred - self.products.solve(self.root, weighted)[1]) * self.root_weights
        total = row_products(residuals, residuals)
        total[total <= _ZERO**2 * row_products(weighted, centred)] = np.nan
        return self.subjects.sums(residuals) / np.sqrt(total)[:, None]


def _own_estimates(values: FloatArray, model: _Residuals) -> FloatArray:
    products, subjects = model.products, model.subjects
    estimates, left = np.empty((len(values), 2)), np.arange(len(values))
    eigenvalues = min((len(model.m) - 1) * products.width, subjects.count)
    if eigenvalues > _FEW_EIGENVALUES and subjects.count > 2 * products.width:
        traces = _Traces(model, model.sums(values))
        estimates, left = traces.estimates(), np.flatnonzero(traces.unsure)
    for part in chunks(len(left), subjects.count * products.width // 4):
        weights = model.weights[left[part]]
        own = model if len(weights) == len(values) else _Residuals(products, subjects, weights)
        estimates[left[part]] = _Spectrum(own).estimates(values[left[part]])
    return estimates


def _alone(
    values: FloatArray, design: FloatArray, subjects: Factor, weights: FloatArray
) -> FloatArray:
    seen = weights > 0
    subjects, columns = subjects.among(seen), span_of(design[seen]).columns
    model = _Residuals(CrossProducts(columns, subjects), subjects, weights[None, seen])
    return _Spectrum(model).estimates(values[None, seen])


class _Components(NamedTuple):
    """Genes x components. Each stands for `number` residuals of one variance, and may have none."""

    d: FloatArray
    number: FloatArray
    squares: FloatArray

    def likelihood(self, genes: IntArray, estimates: FloatArray) -> FloatArray:
        """The deviance is NaN where a variance is negative."""
        d, number, squares = (field[genes] for field in self)
        variances = estimates[:, :1] + estimates[:, 1:] * d
        deviance = (squares / variances + number * np.log(variances)).sum(axis=1)
        least = (variances**2).max(axis=1, keepdims=True) / _WEIGHT_RANGE
        weights = 1 / np.maximum(variances**2, least)
        score = _score((squares - number * variances) * weights, d)
        return np.column_stack([deviance, score, _information(number * weights, d)])

    def estimates(self) -> FloatArray:
        d, number, squares = self
        line = _solve(_information(number, d), _score(squares, d), 0.0)
        varied = np.ptp(d, axis=1) > _ZERO
        line[~varied] = np.nan
        df = number.sum(axis=1)
        searched = varied & (df > 2) & ((number * (d > 0)).sum(axis=1) > 1) & ~np.isnan(line[:, 0])
        flat = np.column_stack([squares.sum(axis=1) / df, np.zeros(len(d))])
        outside = (line[:, :1] + line[:, 1:] * d < 0).any(axis=1)
        start = np.where((searched & outside)[:, None], flat, line)
        return _searched(self.likelihood, start, searched)


class _Spectrum:
    """The d, and the rotation of the subjects' sums that goes with them.

    Among the subjects with m samples, every direction that the design does not touch has d = m.
    Those are split off, where that leaves a smaller problem.
    """

    def __init__(self, model: _Residuals) -> None:
        self.model, products, sizes = model, model.products, model.sizes
        hat = model.arrows.coordinates(products.in_full(model.design_sums), model.root)
        self._classes, left = [], []
        for size in model.m[1:] if (len(model.m) - 1) * hat.shape[2] < hat.shape[1] else ():
            members = np.flatnonzero((sizes == size).any(axis=0))
            chosen = sizes[:, members] == size
            own = hat[:, members] * chosen[:, :, None]
            spread, vectors = np.linalg.eigh(own.swapaxes(1, 2) @ own)
            spread, vectors = spread[:, -len(members) :], vectors[:, :, -len(members) :]
            touched = spread > _ZERO**1.5
            length = np.sqrt(np.where(touched, spread, np.inf))[:, None]
            left.append(
                (size * touched, (vectors * np.where(length < np.inf, length, 0)).swapaxes(1, 2))
            )
            number = chosen.sum(axis=1) - touched.sum(axis=1, dtype=float)
            self._classes.append((size, members, chosen, number, own @ vectors / length))
        if left:
            sizes, hat = (np.concatenate(field, axis=1) for field in zip(*left, strict=True))
        inner = sizes[:, :, None] * np.eye(sizes.shape[1]) - hat @ hat.swapaxes(1, 2)
        self._d, self._vectors = np.linalg.eigh(inner)

    def estimates(self, values: FloatArray) -> FloatArray:
        sums, parts, left = self.model.sums(values), [], []
        for size, members, chosen, number, axes in self._classes:
            own = sums[:, members] * chosen
            left.append(along := row_times(own, axes))
            squares = row_products(own, own) - row_products(along, along)
            parts.append((np.full((1, 1), size), number[:, None], squares[:, None] / size))
        along = row_times(np.hstack(left) if left else sums, self._vectors)
        parts.append((self._d, 1.0 * (self._d > _ZERO), along**2 / np.maximum(self._d, _ZERO)))
        d, number, squares = (
            np.hstack([np.broadcast_to(own, (len(values), own.shape[1])) for own in field])
            for field in zip(*parts, strict=True)
        )
        squares *= number > 0
        # What is left lies within subjects, where d is 0.
        number = np.column_stack([number, self.model.df - number.sum(axis=1)])
        squares = np.column_stack([squares, 1 - squares.sum(axis=1)])
        d = np.column_stack([d, np.zeros(len(d))])
        # An empty component repeats a d that occurs, so that it sets no bound of its own.
        d = np.where(number > 0, d, (d * (number > 0)).max(axis=1, keepdims=True))
        return _Components(d, number, np.maximum(squares, 0) * (number > 0)).estimates()


class _Traces:
    """REML's scores and information in their usual form, from the strata.

    The bound on the weights needs the d themselves, so a gene that may meet it is marked `unsure`.
    """

    def __init__(self, model: _Residuals, sums: FloatArray) -> None:
        self.model, self.unsure = model, np.zeros(len(sums), dtype=bool)
        self._number, self._projection = model.dimensions, Projection(model, model.root, sums)

    def estimates(self) -> FloatArray:
        genes = np.arange(len(self.unsure))
        plain = self.likelihood(genes, np.tile([1.0, 0.0], (len(genes), 1)))
        # Here the information is the sums of 1, d and d squared, which tell that the d differ,
        # and that several are positive.
        df, first, second = plain[:, 3:].T
        self.unsure |= ~((first > 0.5) & (first**2 > 1.01 * second) & (df > 2.5))
        self.unsure |= ~(df * second > 1.001 * first**2)
        line = _solve(plain[:, 3:], plain[:, 1:3] + plain[:, 3:5], 0.0)
        return _searched(self.likelihood, line, ~self.unsure & ~np.isnan(line[:, 0]))

    def likelihood(self, genes: IntArray, estimates: FloatArray) -> FloatArray:
        model, (within, between) = self.model, estimates.T
        variances = within[:, None] + between[:, None] * model.m
        sure = variances.min(axis=1) > variances.max(axis=1) / np.sqrt(_WEIGHT_RANGE)
        self.unsure[genes[~sure]] = True
        precisions = 1 / np.where(sure[:, None], variances, 1.0)
        m, number = np.broadcast_to(model.m, variances.shape), self._number[genes]
        log_det, rest, taken, squares, pairs = self._projection.at(genes, precisions)
        deviance = log_det + rest - (number * np.log(precisions)).sum(axis=1)
        score = _score((squares * precisions - number + taken) * precisions, m)
        information = _information((number - 2 * taken) * precisions**2, m)
        slopes = np.stack([precisions, m * precisions], axis=1)
        information += (slopes @ pairs @ slopes.swapaxes(1, 2))[:, [0, 0, 1], [0, 1, 1]]
        found = np.column_stack([deviance, score, information])
        found[~sure] = -np.inf, 0, 0, 1, 0, 1
        return found


def _searched(likelihood: _Likelihood, estimates: FloatArray, searched: BoolArray) -> FloatArray:
    """Give genes x (within, between), by Fisher scoring with Levenberg's damping."""
    genes = np.flatnonzero(searched)
    if not len(genes):
        return estimates
    state = likelihood(genes, estimates[genes])
    damping = state[:, 3::2].mean(axis=1) / 2
    for _ in range(_MOST_STEPS):
        before, first_tried = state.copy(), damping.copy()
        score, information = before[:, 1:3], before[:, 3:]
        step, trying = np.zeros(score.shape), np.arange(len(genes))
        while len(trying):
            trial = _solve(information[trying], score[trying], damping[trying])
            found = likelihood(genes[trying], estimates[genes[trying]] + trial)
            lower = found[:, 0] <= before[trying, 0]
            step[trying[lower]], state[trying[lower]] = trial[lower], found[lower]
            bound = _MOST_DAMPING * information[trying, ::2].max(axis=1)
            trying = trying[~lower & (damping[trying] <= bound)]
            damping[trying] *= 2
        estimates[genes] += step
        damping[damping == first_tried] /= 10
        gaining = row_products(score, step) >= _LEAST_GAIN
        genes, state, damping = genes[gaining], state[gaining], damping[gaining]
        if not len(genes):
            break
    return estimates


def _information(weights: FloatArray, d: FloatArray) -> FloatArray:
    """The three cells of a symmetric matrix: the weighted sums of 1, d and d squared."""
    return np.column_stack([_score(weights, d), row_products(weights * d, d)])


def _score(values: FloatArray, d: FloatArray) -> FloatArray:
    return np.column_stack([values.sum(axis=1), row_products(values, d)])


def _solve(matrix: FloatArray, right: FloatArray, damping: FloatArray | float) -> FloatArray:
    a, b, c = matrix[:, 0] + damping, matrix[:, 1], matrix[:, 2] + damping
    solved = np.array([c * right[:, 0] - b * right[:, 1], a * right[:, 1] - b * right[:, 0]])
    return np.asarray(solved / (a * c - b * b)).T
