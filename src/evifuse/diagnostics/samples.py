"""A small summary of a study's samples, for the PCA and the checks on samples."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.diagnostics.confounding import Confounder
from evifuse.diagnostics.levels import are_levels
from evifuse.diagnostics.misfits import find_misfits
from evifuse.numerics.batches import MOST_REFERENCES, chunks, references
from evifuse.numerics.sparse import Factor

PCA_GENES = 1_000
FINGERPRINT_GENES = 2_000
_GENES_DAMPED_TOGETHER = 500
# The real tumour and tissue studies in the tests reach 1.6 without any fault.
OUTLYING_DISTANCE = 2.0
_TWO_GROUPS = ("control", "case")


@dataclass(frozen=True)
class SampleSummary:
    names: list[str]
    groups: IntArray
    """Each sample's place in `group_labels`. With a slope or survival there is one group."""
    group_labels: list[str]
    components: FloatArray
    """Samples x 2: the first principal components of the most variable genes."""
    explained: FloatArray
    """The share of those genes' variance that each component carries."""
    distance: FloatArray
    """How far each sample is from its group, where 1 is typical. NaN in a group of under four."""
    gene_keys: IntArray
    """The smallest hashes of the gene ids, ascending: any two studies pick the same genes."""
    fingerprints: NDArray[np.int8]
    """Those genes x samples: what is peculiar to each sample."""
    levels: FloatArray | None
    """Those genes' means. None for ratios and centred values."""
    misfits: BoolArray
    """Which samples fit the other of two groups far better than their own."""
    confounders: list[Confounder] | None = None
    """Strongest first. None if the sample sheet has no column that could be one."""

    @property
    def is_case(self) -> BoolArray:
        """All False unless the groups are cases and controls."""
        cases: BoolArray = (self.groups == 1) & (self.group_labels == list(_TWO_GROUPS))
        return cases

    @property
    def outlying(self) -> BoolArray:
        return self.distance >= OUTLYING_DISTANCE


def summarise_samples(
    values: FloatArray,
    genes: TextArray,
    names: Sequence[str],
    groups: IntArray | BoolArray,
    group_labels: Sequence[str] = _TWO_GROUPS,
    adjusted: Callable[[FloatArray], FloatArray] = np.asarray,
) -> SampleSummary:
    """Summarise a genes x samples matrix on the log2 scale, which may have missing cells.

    `adjusted` takes the covariates' effects out of some of its rows.
    """
    numbers = groups.astype(np.int64)
    spread = _spread(values)
    usable = np.flatnonzero(spread > 0)
    keys = np.array([zlib.crc32(gene.casefold().encode()) for gene in genes[usable]], np.int64)
    keys, first = np.unique(keys, return_index=True)
    usable = usable[first]
    variable = usable[np.argsort(-spread[usable], kind="stable")[:PCA_GENES]]
    sketch = _centred_rows(values, usable[:FINGERPRINT_GENES])
    telling = _centred_rows(values, variable)
    components, explained = _principal_components(telling)
    is_case = (numbers == 1) & (tuple(group_labels) == _TWO_GROUPS)
    levels = _means(values, usable[:FINGERPRINT_GENES])
    return SampleSummary(
        names=list(names),
        groups=numbers,
        group_labels=list(group_labels),
        components=components,
        explained=explained,
        distance=_distance_from_group(sketch, numbers),
        gene_keys=keys[:FINGERPRINT_GENES],
        fingerprints=_fingerprints(sketch, numbers),
        levels=levels if are_levels(levels) else None,
        misfits=find_misfits(adjusted(telling), is_case),
    )


def _means(values: FloatArray, rows: IntArray) -> FloatArray:
    parts = (values[rows[part]] for part in chunks(len(rows), values.shape[1]))
    return np.concatenate([[], *(own.mean(axis=1, where=np.isfinite(own)) for own in parts)])


def _spread(values: FloatArray) -> FloatArray:
    """Give each gene's sum of squares, or 0 where a gene is constant or mostly missing."""
    spread = np.zeros(len(values))
    for rows in chunks(*values.shape):
        centred = _centred(values[rows])
        spread[rows] = np.einsum("ij,ij->i", centred, centred)
        if not (known := np.isfinite(values[rows])).all():
            spread[rows] *= known.mean(axis=1) > 0.5
    return np.where(spread > 1e-18, spread, 0.0)


def _centred_rows(values: FloatArray, rows: IntArray) -> FloatArray:
    centred = np.empty((len(rows), values.shape[1]))
    for part in chunks(*centred.shape):
        centred[part] = _centred(values[rows[part]])
    return centred


def _centred(values: FloatArray) -> FloatArray:
    """Centre each gene, and let a missing cell stand at the centre."""
    known = np.isfinite(values)
    if known.all():
        return np.asarray(values - (values.sum(axis=1) / values.shape[1])[:, None])
    centred = np.where(known, values, 0.0)
    centred -= (centred.sum(axis=1) / np.maximum(known.sum(axis=1), 1))[:, None]
    centred *= known
    return centred


def _principal_components(centred: FloatArray) -> tuple[FloatArray, FloatArray]:
    scores, squares = _leading_components(centred, 2)
    # The sign of a component is arbitrary; fixing it keeps the picture the same everywhere.
    signs = np.sign(scores[np.abs(scores).argmax(axis=0), [0, 1]])
    return scores * signs, squares / (np.vdot(centred, centred) or 1)


def _distance_from_group(centred: FloatArray, groups: IntArray) -> FloatArray:
    relative = np.full(len(groups), np.nan)
    for group in np.unique(groups)[:, None] == groups:
        size = int(group.sum())
        if size < 4:
            continue
        own, others = centred.compress(group, axis=1), references(np.arange(size))
        lengths = np.einsum("ij,ij->j", own, own)
        products = own.T @ (own if len(others) == size else own.take(others, axis=1))
        squared = lengths[:, None] + lengths[others] - 2 * products
        # A sample's distance from itself sorts last, and stays out of its median.
        squared[others, np.arange(len(others))] = np.inf
        squared.sort(axis=1)
        count = np.isfinite(squared).sum(axis=1)
        middle = squared[np.arange(size), [(count - 1) // 2, count // 2]].mean(axis=0)
        distance = np.sqrt(np.maximum(middle, 0))
        relative[group] = distance / (np.median(distance) or np.nan)
    return relative


def _fingerprints(centred: FloatArray, groups: IntArray) -> NDArray[np.int8]:
    """Take away what normalisation sets (levels and scales) and what many samples share."""
    if not len(centred):
        return np.zeros(centred.shape, np.int8)
    levels, members = centred.mean(axis=0), Factor(np.unique(groups, return_inverse=True)[1])
    # Strong components, such as tumour purity, would make unrelated samples look alike.
    # Among many samples they show in any few hundred genes, which bounds the work, and single
    # precision halves it.
    many = len(groups) > MOST_REFERENCES
    parts = -(-len(centred) // _GENES_DAMPED_TOGETHER) if many else 1
    damped = np.empty(centred.shape, np.float32 if many else np.float64)
    for own, out in zip(np.array_split(centred, parts), np.array_split(damped, parts), strict=True):
        residuals = members.centred(own - levels)
        residuals /= np.maximum(_spreads(residuals), 1e-9)[:, None]
        out[:] = _rescaled(residuals.astype(out.dtype, copy=False), _damping)
    damped *= 32 / np.maximum(_spreads(damped.T), 1e-9)
    fingerprints: NDArray[np.int8] = np.rint(damped.clip(-127, 127, out=damped), out=damped).astype(
        np.int8
    )
    return fingerprints


def _spreads(rows: FloatArray) -> FloatArray:
    """The standard deviation of rows that lie around zero, without a copy of them."""
    squares = np.einsum("ij,ij->i", rows, rows) / rows.shape[1]
    return np.asarray(np.sqrt(np.maximum(squares - rows.mean(axis=1) ** 2, 0)))


def _damping(variances: FloatArray) -> FloatArray:
    """Bring the stronger half of the components down to the median one."""
    real = variances[variances > 1e-6 * variances[-1]]
    floor = max(float(np.median(real)), 1e-9) if real.size else 1.0
    return np.sqrt(np.maximum(variances, floor))


def _leading_components(matrix: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Give the columns' scores on the first principal components, and each one's sum of squares."""
    if len(matrix) < count:
        matrix = np.pad(matrix, ((0, count - len(matrix)), (0, 0)))
    wide = len(matrix) < matrix.shape[1]
    squares, axes = np.linalg.eigh(matrix @ matrix.T if wide else matrix.T @ matrix)
    squares, axes = np.maximum(squares[::-1][:count], 0), axes[:, ::-1][:, :count]
    return matrix.T @ axes if wide else axes * np.sqrt(squares), squares


def _rescaled(matrix: FloatArray, scale: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Divide each principal component by what `scale` makes of the ascending sums of squares."""
    if len(matrix) < matrix.shape[1]:
        return _rescaled(matrix.T, scale).T
    squares, axes = np.linalg.eigh(matrix.T @ matrix)
    return np.asarray(matrix @ ((axes / scale(squares)) @ axes.T))
