"""Compute the null table of AW-Fisher: `python -m validation.aw_fisher_table`. Nothing is random.

Let u_1..u_K be exponentials of rate L, and c_k the sum of k unit exponentials that is exceeded with
probability exp(-s). The statistic stays below s while every k of the u sum to less than c_k. As c
is concave, that region is a polymatroid, and each of its faces is a permutohedron times a smaller
polymatroid. Writing P(a, b) for the probability of the region of the constraints c_k - c_a,
a < k <= b, divided by (b - a)!, the divergence theorem gives

    dP(a, b) / dlog L = sum over k of V(a, k) (c_k - c_a) L^(k-a) exp(-L (c_k - c_a)) P(k, b),

where V(a, k) is the volume of the permutohedron, divided by (k - a)!. The coefficients are free of
b, so the adjoint equations give every K at once, and no term is negative, so nothing cancels.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from evifuse.methods.aw_fisher.null import POWER, TABLE, UNIT
from evifuse.methods.registry.pvalues import AW_FISHER_MAX_STUDIES

CELLS = 160
NODES = 16


def log_sum(log_terms):
    top = log_terms.max(axis=0)
    return top + np.log(np.exp(np.maximum(log_terms - top, -700)).sum(axis=0))


def log_positive(values):
    return np.log(np.maximum(values, 1e-300))


def boundaries(s, n_studies):
    """Give c_k - s for k = 0..K, by Newton's method on the log of 1 + c + ... + c^(k-1)/(k-1)!."""
    k = np.arange(1, n_studies + 1)
    power = k[:, None] - 1
    offset = k * np.log(2 + s / k) + k
    for _ in range(12):
        terms = np.where(
            power < k, power * np.log(s + offset) - special.gammaln(power + 1), -np.inf
        )
        series = log_sum(terms)
        offset += (series - offset) / np.exp(terms.diagonal() - series)
    # A constraint beyond k s follows from that on single studies, and would break concavity.
    return np.append(-s, np.minimum(offset, (k - 1) * s))


def log_volumes(c):
    """Give log V(a, b), as a sum of pyramids from the centre of the permutohedron."""
    by_start, by_end = np.full((2, len(c), len(c)), -np.inf)
    by_start[1, :-1] = by_end[1, 1:] = 0
    windows = np.lib.stride_tricks.sliding_window_view
    for size in range(2, len(c)):
        count = len(c) - size
        faces = by_start[1:size, :count] + by_end[size - 1 : 0 : -1, size:]
        top = faces.max(axis=0)
        np.exp(np.subtract(faces, top, out=faces), out=faces)
        # A pyramid's height is that of c above its chord.
        mass, moment = np.stack([np.ones(size - 1), np.arange(1, size) / size]) @ faces
        chord = mass * c[:count] + moment * (c[size:] - c[:count])
        pyramids = np.einsum("ja,ja->a", faces, windows(c, count)[1:size]) - chord
        by_start[size, :count] = by_end[size, size:] = top + log_positive(pyramids / (size - 1))
    start, end = np.triu_indices(len(c), 1)
    volumes = np.full_like(by_end, -np.inf)
    volumes[start, end] = by_end[end - start, end]
    return volumes


def log_first_sets(c, volumes):
    """Give log P(the k studies that exceed their bound by most are k given ones) / k! + s, as far
    as those studies go: slide them down the diagonal until the smallest few meet a face."""
    first = np.zeros(len(c))
    for k in range(1, len(c)):
        first[k] = log_sum(first[:k] + volumes[:k, k] + np.log1p(-np.arange(k) / k))
    return first - c


def collocation(panels):
    """Give Gauss nodes in panels from L = 1 down to 0, their steps in log L, and the matrix that
    integrates from a panel's start to each of its nodes and to its end."""
    nodes, _ = legendre.leggauss(NODES)
    basis = np.linalg.inv(legendre.legvander(nodes, NODES - 1))
    integrals = legendre.legval(np.append(nodes, 1), legendre.legint(basis, lbnd=-1))
    # The panels widen as L falls, but never so far that L^1000 leaves the range of a double.
    widths = np.minimum(np.geomspace(1, 300, panels) * 1.2, 51) / panels
    edges = -np.append(0, np.cumsum(widths))
    step = -np.diff(edges)[:, None] / 2
    return np.exp(edges[:-1, None] - step * (nodes + 1)), step, integrals


def log_excess(s, n_studies, refinement=1):
    """Give log p + s for 1..K studies, by integrating the adjoint equations from L = 1 to 0."""
    c = boundaries(s, n_studies)
    volumes = log_volumes(c)
    first = log_first_sets(c, volumes)
    rate, step, integrals = collocation(refinement * int(max(150, 80 + 10 * np.log(s))))
    # Each state is kept without its factor L^k exp(-L c_k), as a size and a shape in each panel.
    sizes, shapes = np.empty((len(rate), len(c))), np.empty((len(rate), len(c), NODES))
    ends = first.copy()
    for k in range(1, len(c)):
        factor = k * np.log(rate) - c[k] * rate
        state = np.full(rate.shape, first[k])
        if k > 1:
            weights = sizes[:, 1:k] + (volumes[1:k, k] + np.log(c[k] - c[1:k]))
            top = weights.max(axis=1)
            inflow = np.exp(np.maximum(weights - top[:, None], -350))[:, None] @ shapes[:, 1:k]
            size, shape = size_and_shape(np.log(inflow[:, 0] * step) + top[:, None] + factor)
            gained = size[:, None] + log_positive(shape @ integrals)
            starts = np.logaddexp.accumulate(np.append(first[k], gained[:, -1]))
            state, ends[k] = np.logaddexp(starts[:-1, None], gained[:, :-1]), starts[-1]
        sizes[:, k], shapes[:, k] = size_and_shape(state - factor)
    return ends[1:] + special.gammaln(np.arange(2, len(c) + 1))


def size_and_shape(logs):
    size = logs.max(axis=1)
    return size, np.exp(np.maximum(logs - size[:, None], -350))


def table_row(s):
    # With more studies than this, p is within 1e-7 of 1.
    needed = min(int(12 * s + 70 * np.sqrt(s)), AW_FISHER_MAX_STUDIES)
    return np.append(log_excess(s, needed), np.full(AW_FISHER_MAX_STUDIES - needed, s))


def main():
    k = np.arange(1, AW_FISHER_MAX_STUDIES + 1)
    rows = [table_row((1 - cell / CELLS) ** (1 / POWER)) for cell in range(CELLS)]
    rows.append(k * np.log(2) + np.log1p(-(0.5**k)))
    whole = np.rint(np.array(rows) / UNIT).astype(np.int64)
    differences = np.diff(whole, 3, axis=1, prepend=np.zeros((len(rows), 3), dtype=np.int64))
    np.savez_compressed(str(TABLE), differences=differences.astype(np.int32))


if __name__ == "__main__":
    main()
