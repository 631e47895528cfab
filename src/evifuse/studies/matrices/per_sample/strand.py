"""Choose among STAR's three counts of each gene."""

from collections.abc import Sequence

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.messages import Notes, quoted

_STRANDS = ("unstranded", "forward", "reverse")
_STRANDED = 0.8
"""Unstranded libraries put half the reads on each strand, and stranded ones most on one."""


def chosen_strand(counts: FloatArray, samples: Sequence[str], notes: Notes) -> FloatArray:
    """Take genes x samples x STAR's three columns, and give genes x samples."""
    _, forward, reverse = counts.sum(axis=0).T
    total = forward + reverse
    share = np.divide(forward, total, out=np.full(len(total), 0.5), where=total > 0)
    own = np.select([share > _STRANDED, share < 1 - _STRANDED], [1, 2], 0)
    kinds, sizes = np.unique(own[total > 0], return_counts=True)
    column = int(kinds[0]) if len(kinds) == 1 else 0
    if len(kinds) > 1:
        names = np.array(samples, dtype=object)
        found = "; ".join(
            f"{_STRANDS[kind]}: {quoted(names[(own == kind) & (total > 0)], 4)}"
            for kind in kinds[np.argsort(sizes, kind="stable")]
        )
        notes.warn(
            "mixed_strands",
            f"the libraries differ in their strand ({found}), so STAR's unstranded counts were "
            "taken for all; they were prepared differently, so make that a covariate",
        )
    else:
        notes.add(
            "strandedness",
            f"took STAR's {_STRANDS[column]} counts (column {column + 2}): "
            f"{forward.sum() / max(total.sum(), 1):.0%} of the reads lie on their gene's strand",
        )
    return np.ascontiguousarray(counts[:, :, column])
