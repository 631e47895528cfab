"""A square matrix for each gene, of which the first rows and columns may form a diagonal.

Such arrowhead matrices arise where no subject has samples in two batches. Their Cholesky factors
have the same shape, so all the work grows with the number of batches, and not with its cube.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from evifuse.arrays import FloatArray, IntArray

# Sizes that LAPACK factors quicker than halving them does.
_LAPACK_SIZES = range(7, 33)


@dataclass(frozen=True)
class Arrows:
    """How symmetric or upper triangular matrices lie along an array's last axis.

    First comes the diagonal of the `lead` columns, and then the other columns in full, row by row.
    """

    width: int
    lead: int

    @property
    def size(self) -> int:
        return self.lead + self.width * (self.width - self.lead)

    def places(self, rows: IntArray, columns: IntArray) -> IntArray:
        beyond = rows * (self.width - self.lead) + columns
        return np.where(columns < self.lead, rows, beyond)

    def _parts(self, matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
        shape = *matrices.shape[:-1], self.width, self.width - self.lead
        return matrices[..., : self.lead], matrices[..., self.lead :].reshape(shape)

    def _joined(self, diagonal: FloatArray, columns: FloatArray) -> FloatArray:
        flat = columns.reshape(*columns.shape[:-2], -1)
        return np.concatenate([diagonal, flat], axis=-1) if self.lead else flat

    def of_full(self, matrices: FloatArray) -> FloatArray:
        return self._joined(_diagonals(matrices)[..., : self.lead], matrices[..., self.lead :])

    def in_full(self, upper: FloatArray) -> FloatArray:
        full, each = np.zeros((len(upper), self.width, self.width)), np.arange(self.lead)
        full[:, each, each], full[..., self.lead :] = self._parts(upper)
        return full

    def mirrored(self, upper: FloatArray) -> FloatArray:
        """Make upper triangles symmetric, in place."""
        corner = self._parts(upper)[1][..., self.lead :, :]
        corner += corner.swapaxes(-1, -2).copy()
        np.einsum("...ii->...i", corner)[...] /= 2
        return upper

    def diagonals(self, matrices: FloatArray) -> FloatArray:
        each = np.arange(self.width)
        return matrices.take(self.places(each, each), axis=-1)

    def inverse_root(self, matrices: FloatArray, floor: FloatArray) -> FloatArray:
        """Give the upper triangular U with U'(matrix)U = I: Gram-Schmidt's coefficients.

        A column whose pivot is not above its `floor` adds nothing, and gets zeros.
        """
        (diagonal, columns), lead = self._parts(matrices), self.lead
        floor = floor * np.ones(self.width)
        if not lead:
            return _inverse_root(columns, floor).reshape(matrices.shape)
        first = 1 / np.sqrt(np.where(diagonal > floor[:, :lead], diagonal, np.inf))
        along = columns[:, :lead] * first[..., None]
        second = _inverse_root(columns[:, lead:] - along.swapaxes(1, 2) @ along, floor[:, lead:])
        return self._joined(first, np.hstack([-first[..., None] * along @ second, second]))

    def coordinates(self, rows: FloatArray, root: FloatArray) -> FloatArray:
        """Give rows @ U, for genes x columns or genes x any number x columns."""
        diagonal, columns = self._parts(root)
        if rows.ndim == 2:
            return np.hstack([rows[:, : self.lead] * diagonal, row_times(rows, columns)])
        return np.dstack([rows[..., : self.lead] * diagonal[:, None], rows @ columns])

    def coefficients(self, coordinates: FloatArray, root: FloatArray) -> FloatArray:
        """Give coordinates @ U'."""
        diagonal, columns = self._parts(root)
        found = row_times(coordinates[:, self.lead :], columns.swapaxes(1, 2))
        found[:, : self.lead] += coordinates[:, : self.lead] * diagonal
        return found

    def rotated(self, matrices: FloatArray, root: FloatArray) -> FloatArray:
        """Give U'(matrix)U."""
        (diagonal, columns), (first, axes), lead = (
            self._parts(matrices),
            self._parts(root),
            self.lead,
        )
        if not lead and (own := _narrower(axes)):
            root = own.of_full(axes)
            half = own.coordinates(columns, root).swapaxes(1, 2)
            return self._joined(diagonal, own.coordinates(half, root))
        half = columns @ axes[:, lead:]
        if not lead:
            return self._joined(diagonal, axes.swapaxes(1, 2) @ half)
        half[:, :lead] += diagonal[..., None] * axes[:, :lead]
        half[:, lead:] += columns[:, :lead].swapaxes(1, 2) @ axes[:, :lead]
        turned = np.hstack([first[..., None] * half[:, :lead], axes.swapaxes(1, 2) @ half])
        return self._joined(diagonal * first**2, turned)

    def times(self, several: FloatArray, rows: FloatArray) -> FloatArray:
        """Multiply each gene's several symmetric matrices by its row."""
        (diagonal, columns), lead = self._parts(several), self.lead
        first = (columns[:, :, :lead] @ rows[:, None, lead:, None])[..., 0]
        first += diagonal * rows[:, None, :lead]
        return np.dstack([first, (rows[:, None, None] @ columns)[:, :, 0]])

    def traces(self, several: FloatArray) -> FloatArray:
        """Give the trace of the product of each two of a gene's several symmetric matrices."""
        # The cells above the corner stand for their mirror images too.
        above = several[..., self.lead : self.lead * (1 + self.width - self.lead)]
        return several @ several.swapaxes(1, 2) + above @ above.swapaxes(1, 2)


def row_times(rows: FloatArray, matrices: FloatArray) -> FloatArray:
    """Multiply each row by its own matrix, or by the one that serves all."""
    return rows @ matrices[0] if len(matrices) == 1 else (rows[:, None] @ matrices)[:, 0]


def _diagonals(matrices: FloatArray) -> FloatArray:
    return matrices.diagonal(axis1=-2, axis2=-1)


def _narrower(matrices: FloatArray) -> Arrows | None:
    """Tell if wide matrices are mostly a diagonal: of batches, while subjects do not link them."""
    if (width := matrices.shape[1]) < _LAPACK_SIZES.stop or matrices[:, 0, 1 : width // 2].any():
        return None
    lead = int(np.nonzero(np.triu(matrices.any(axis=0), 1))[1].min(initial=width - 1))
    return Arrows(width, lead) if lead >= width // 2 else None


def _inverse_root(matrices: FloatArray, floor: FloatArray) -> FloatArray:
    width = matrices.shape[1]
    if own := _narrower(matrices):
        return own.in_full(own.inverse_root(own.of_full(matrices), floor))
    if width == 1:
        return 1 / np.sqrt(np.where(matrices > floor[:, None], matrices, np.inf))
    if width in _LAPACK_SIZES:
        with suppress(np.linalg.LinAlgError):
            lower = np.asarray(np.linalg.cholesky(matrices), dtype=float)
            if (_diagonals(lower) ** 2 > floor).all():
                return np.asarray(np.linalg.inv(lower.swapaxes(1, 2)), dtype=float)
    if width >= _LAPACK_SIZES.stop and (found := _one_by_one(matrices, floor)) is not None:
        return found
    half, root = width // 2, np.zeros(matrices.shape)
    root[:, :half, :half] = first = _inverse_root(matrices[:, :half, :half], floor[:, :half])
    along = first.swapaxes(1, 2) @ matrices[:, :half, half:]
    left = matrices[:, half:, half:] - along.swapaxes(1, 2) @ along
    root[:, half:, half:] = second = _inverse_root(left, floor[:, half:])
    root[:, :half, half:] = -first @ along @ second
    return root


def _one_by_one(matrices: FloatArray, floor: FloatArray) -> FloatArray | None:
    """NumPy cannot invert a triangle as such. Give None if any pivot is too small."""
    from scipy.linalg import lapack

    root = matrices.copy()
    # Transposed, each is in Fortran's order, and is worked on in place.
    for own, least in zip(root.swapaxes(1, 2), np.broadcast_to(floor, root.shape[:2]), strict=True):
        if lapack.dpotrf(own, lower=1, overwrite_a=1)[1] or not (own.diagonal() ** 2 > least).all():
            return None
        lapack.dtrtri(own, lower=1, overwrite_c=1)
    return root
