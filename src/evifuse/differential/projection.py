"""What fitting the design takes from each stratum, as the strata's precisions change.

The normal equations are the sum of each stratum's cross-products times its precision, and solving
them takes the cube of their width. A search soon moves by little. So they are solved with their
derivatives, and solved again only once that expansion is no longer good to about eight digits.
"""

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.differential.strata import Strata
from evifuse.numerics.arrows import row_times
from evifuse.numerics.batches import row_products

_MOST_ERROR = 1e-8


class Projection:
    """`root` is that of least squares, and `sums` are the subjects' sums of its residuals."""

    def __init__(self, strata: Strata, root: FloatArray, sums: FloatArray) -> None:
        self._strata, self._crossed = strata, strata.with_residuals(sums)
        self._squares = strata.between(sums**2 / np.maximum(strata.sizes, 1), np.ones(len(sums)))
        self._floor = np.where(strata.arrows.diagonals(root) > 0, 0, np.inf)
        self._solved = self._expansion(np.arange(len(sums)), np.ones(self._squares.shape), root)

    def at(self, genes: IntArray, precisions: FloatArray) -> tuple[FloatArray, ...]:
        """Give the log determinant of the equations, and the weighted squares that they leave.

        Then for each stratum the degrees of freedom that the design takes, and its squares; and
        for each two strata the trace of the product of their shares in the equations.
        """
        strata, (_, _, error) = self._strata, self._moved(genes, precisions)
        if (far := ~(error <= _MOST_ERROR * strata.observed[genes])).any():
            equations = row_times(precisions[far], strata.design[genes[far]])
            root = strata.arrows.inverse_root(equations, self._floor[genes[far]])
            anew = self._expansion(genes[far], precisions[far], root)
            for kept, own in zip(self._solved, anew, strict=True):
                kept[genes[far]] = own
        scale, change, error = self._moved(genes, precisions)
        before, log_det, traces, pairs, squares, bends = (own[genes] for own in self._solved)
        shares, less = precisions / scale[:, None], row_times(change, bends)
        return (
            log_det + row_products(before, traces) * np.log(scale) - error / 2,
            row_products(squares - less, precisions),
            (traces - row_times(change, pairs)) * shares,
            squares - 2 * less,
            pairs * shares[:, None] * shares[..., None],
        )

    def _moved(self, genes: IntArray, precisions: FloatArray) -> tuple[FloatArray, ...]:
        """Give a common factor, which costs nothing, the change beyond it, and its square."""
        before, _, traces, pairs = (own[genes] for own in self._solved[:4])
        scale = row_products(precisions, traces) / row_products(before, traces)
        change = precisions / scale[:, None] - before
        return scale, change, row_products(row_times(change, pairs), change)

    def _expansion(
        self, genes: IntArray, precisions: FloatArray, root: FloatArray
    ) -> tuple[FloatArray, ...]:
        """Give the precisions; the log determinant, its slopes and bends; and of the squares that
        are left, the slopes and bends. A bend is a second derivative over -1, or over -2."""
        arrows, design = self._strata.arrows, self._strata.design
        pivots, each = arrows.diagonals(root), np.arange(arrows.width)
        # In the basis of the root the equations are the identity, which gives the first stratum.
        rotated = np.zeros((len(genes), *design.shape[1:]))
        for stratum in range(1, design.shape[1]):
            rotated[:, stratum] = arrows.rotated(design[genes, stratum], root)
        rotated[:, 0] = row_times(-precisions / precisions[:, :1], rotated)
        rotated[:, 0, arrows.places(each, each)] += (pivots > 0) / precisions[:, :1]
        crossed = arrows.coordinates(self._crossed[genes], root)
        shift = row_times(precisions, crossed)
        slopes = crossed - arrows.times(rotated, shift)
        return (
            precisions,
            -2 * np.log(np.where(pivots > 0, pivots, 1)).sum(axis=1),
            arrows.diagonals(rotated).sum(axis=2),
            arrows.traces(rotated),
            self._squares[genes] - row_times(shift, (crossed + slopes).swapaxes(1, 2)),
            slopes @ slopes.swapaxes(1, 2),
        )
