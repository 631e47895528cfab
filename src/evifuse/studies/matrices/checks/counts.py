"""Tell read counts from other values."""

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.messages import InputError, Notes, quoted
from evifuse.numerics.batches import chunks
from evifuse.studies.matrices.checks.scales import LARGEST_LOG

_MANY_ZEROS = 0.01
_NO_COUNT = 1_000
_MANY_GENES = 1_000
_FEW_WHOLE = 0.2
"""Estimated counts have more whole numbers than this, and values with one decimal have fewer."""


def looks_like_counts(values: FloatArray) -> bool:
    return bool(
        values.size
        and all(_whole(values[block]).all() for block in chunks(*values.shape))
        and values.min() >= 0
        and values.max() > LARGEST_LOG
    )


def check_not_counts(values: FloatArray, stated: str | None, source: str, notes: Notes) -> None:
    # Among counts some are small, while a mass spectrometer's whole numbers begin in the thousands.
    if not looks_like_counts(values) or values.min(where=values > 0, initial=np.inf) > _NO_COUNT:
        return
    problem = f"the values in {source} are all whole numbers, like RNA-seq counts"
    # Array intensities may be rounded too, but they are hardly ever zero.
    if not stated and np.count_nonzero(values) < (1 - _MANY_ZEROS) * values.size:
        raise InputError(problem, "use `kind: counts`; if they are not counts, set `log2: true`")
    notes.warn("looks_like_counts", f"{problem}; if they are counts, use `kind: counts`")


def check_counts(values: FloatArray, samples: list[str], source: str, notes: Notes) -> None:
    def not_counts(reason: str, fix: str = "") -> InputError:
        return InputError(
            f"the values in {source} are not read counts: {reason}",
            f"give the raw counts, or use `kind: expression`{fix}",
        )

    if np.fmin.reduce(values, axis=None) < 0:
        raise not_counts("some are negative")
    depths = values.sum(axis=0)
    if gaps := [name for name, depth in zip(samples, depths, strict=True) if np.isnan(depth)]:
        raise InputError(
            f"counts are missing for {quoted(gaps, 4)} ({source})",
            "write 0 where a gene has no reads, or remove those genes",
        )
    fractional = sum(np.count_nonzero(~_whole(values[block])) for block in chunks(*values.shape))
    if not fractional:
        _warn_if_rounded(values, depths, source, notes)
        return
    if values.max() < LARGEST_LOG:
        raise not_counts(f"they are fractions up to {values.max():.3g}, like logarithms")
    if np.allclose(depths, 1e6, rtol=0.01):
        raise not_counts("each sample adds up to a million, like TPM or CPM")
    if fractional > (1 - _FEW_WHOLE) * np.count_nonzero(values):
        raise not_counts(
            "few are whole numbers, as with FPKM or intensities",
            "; if they are estimated counts, round them",
        )
    text = "some counts are not whole numbers, and were taken as estimates of counts"
    notes.add("estimated_counts", text)


def _warn_if_rounded(values: FloatArray, depths: FloatArray, source: str, notes: Notes) -> None:
    """Rounding gets other values past programs that ask for counts."""
    # Among a few hundred genes, or in a few single cells, real counts may all be small.
    if len(values) >= _MANY_GENES and values.max() < LARGEST_LOG and np.median(values) >= 2:
        sign = f"none is above {values.max():g}, like logarithms"
    elif np.allclose(depths, 1e6, rtol=0.01) and (depths != 1e6).any():
        sign = "each sample adds up to about a million, like TPM or CPM"
    else:
        return
    notes.warn(
        "not_raw_counts",
        f"the values in {source} seem to be rounded, and not read counts: {sign}; give the raw "
        "counts, or the values before rounding with `kind: expression`",
    )


def _whole(values: FloatArray) -> BoolArray:
    return np.equal(values, np.floor(values))
