"""Is each column a sample, and are all of one kind?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.matrix import Matrix
from evifuse.studies.matrices.checks.excerpt import (
    FEWEST_ROWS,
    brighter_half,
    complete,
    excerpt,
    quantiles,
)
from evifuse.studies.matrices.compaction import keep_columns

_PICK = "narrow the contrast or the sample sheet to the samples' own columns"
_FAR_APART = 6.0
"""Samples of one assay are not so many times brighter than the next."""
_MOST_SUMMARIES = 6
"""At either end of a set of samples."""
_LONGEST_RUN = 12
_AGREEING = 0.9


@dataclass(frozen=True)
class Columns:
    """An excerpt of a matrix as its file has it, and the columns that the contrast takes."""

    values: FloatArray
    names: list[str]
    chosen: IntArray
    groups: IntArray
    """Of the chosen columns."""
    counts: bool
    source: str

    def named(self, among_chosen: BoolArray) -> str:
        return quoted((self.names[at] for at in self.chosen[among_chosen]), 3)


def check_columns(columns: Columns, notes: Notes) -> BoolArray:
    """Tell which of the chosen columns are samples."""
    samples = _without_summaries(columns, notes)
    columns = replace(columns, chosen=columns.chosen[samples], groups=columns.groups[samples])
    for check in (_counts_beside_fractions, _levels_far_apart):
        check(columns, notes)
    return samples


def without_detection_columns(matrix: Matrix, source: str, notes: Notes) -> Matrix:
    """Drop the p-values that Illumina and Affymetrix put beside each sample. Uses up `matrix`."""
    values = excerpt(matrix.values)
    within, outside = (values >= 0) & (values <= 1), (values < 0) | (values > 1)
    varied = ((values > 0) & (values < 1)).any(axis=0)
    detection = np.flatnonzero(varied & ~outside.any(axis=0))
    measured = np.count_nonzero(outside.sum(axis=0) > within.sum(axis=0))
    steps = set(np.diff(detection).tolist())
    one_for_each = len(steps) == 1 and len(detection) <= measured
    # In a block of their own they must be as many as the samples, or they may be faint samples.
    if not one_for_each or (steps == {1} and not 2 < len(detection) == measured):
        return matrix
    notes.add(
        "columns_skipped",
        f"left out {counted(len(detection), 'column')} of {source} with values from 0 to 1, as "
        f"detection p-values: {quoted((matrix.samples[at] for at in detection), 2)}",
    )
    kept = np.delete(np.arange(len(matrix.samples)), detection).tolist()
    samples = [matrix.samples[at] for at in kept]
    return replace(matrix, samples=samples, values=keep_columns(matrix.values, kept))


def refuse_strands(matrix: Matrix, source: str) -> None:
    """STAR counts a sample's reads three ways: on either strand, on the one, and on the other."""
    if len(matrix.samples) % 3:
        return
    threes = (matrix.values[:, at : at + 3] for at in range(0, len(matrix.samples), 3))
    if not all(_are_strands(excerpt(own, 2_000)) for own in threes):
        return
    single = len(matrix.samples) == 3
    raise InputError(
        f"{source} holds {'one sample' if single else 'each sample'} three times: the first column "
        "is the sum of the next two, as in STAR's counts for both strands and for each",
        "give one such file for each sample, with a pattern such as `star/*ReadsPerGene.out.tab` "
        "as `path`" + ("" if single else ", or keep one of the three columns"),
    )


def _are_strands(three: FloatArray) -> bool:
    both, strands = three[:, 0], three[:, 1] + three[:, 2]
    read = both >= 5
    # Reads where two genes overlap count on their strand alone, so the sum is not always exact.
    exact = np.count_nonzero(read & (both == strands) & (both == np.rint(both)))
    return bool(exact > max(read.sum() / 2, 3))


def _without_summaries(columns: Columns, notes: Notes) -> BoolArray:
    """A mean or the like of other columns is no further sample."""
    usable = np.flatnonzero(np.isnan(columns.values).mean(axis=0) < 0.5)
    rows = brighter_half(complete(columns.values[:, usable])) if len(usable) > 2 else np.empty(0)
    if 2 * len(rows) < FEWEST_ROWS:
        return np.ones(len(columns.chosen), dtype=bool)
    sets = [np.flatnonzero(np.isin(usable, own)) for own in _sets_of_samples(columns)]
    found = {usable[at]: what for at, what in _summaries(excerpt(rows, 15), sets).items()}
    if used := [at for at in columns.chosen.tolist() if at in found]:
        notes.warn(
            "derived_columns",
            f"left out {counted(len(used), 'column')} of {columns.source} made from other "
            "columns: "
            + ", ".join(f"{columns.names[at]!r} is their {found[at]}" for at in used[:6]),
        )
    return ~np.isin(columns.chosen, used)


def _sets_of_samples(columns: Columns) -> Iterator[IntArray]:
    yield np.arange(len(columns.names))
    yield columns.chosen
    for group in np.unique(columns.groups)[:4]:
        yield columns.chosen[columns.groups == group]


def _counts_beside_fractions(columns: Columns, notes: Notes) -> None:
    """Read counts and FPKM of the same samples would make each count twice."""
    values = columns.values[:, columns.chosen]
    seen = np.count_nonzero(values > 0, axis=0)
    whole = np.count_nonzero((values > 0) & (values == np.rint(values)), axis=0)
    judged = seen >= FEWEST_ROWS
    counts = judged & (whole >= (0.4 if columns.counts else 1) * seen)
    fractions = judged & (whole < (0.15 if columns.counts else 0.3) * seen)
    if not counts.any() or not fractions.any():
        return
    problem = (
        f"the columns of {columns.source} are of two kinds: whole numbers, like read counts, in "
        f"{columns.named(counts)}, and fractions, like FPKM, in {columns.named(fractions)}"
    )
    if columns.counts:
        raise InputError(
            problem, "narrow the contrast or the sample sheet to the columns of counts"
        )
    notes.warn("mixed_columns", f"{problem}; unless each is a sample, {_PICK}")


def _levels_far_apart(columns: Columns, notes: Notes) -> None:
    """Standard errors beside signals, or logarithms beside intensities."""
    levels = quantiles(np.abs(columns.values[:, columns.chosen]), 0.95)
    ordered = np.sort(levels[levels > 0])
    if columns.counts or len(ordered) < 2:
        return
    gap = int(np.argmax(ordered[1:] / ordered[:-1]))
    if ordered[gap + 1] > _FAR_APART * ordered[gap]:
        low = levels <= ordered[gap]
        notes.warn(
            "mixed_scales",
            f"the samples may not be on one scale: the values of {columns.named(low)} are under "
            f"1/{ordered[gap + 1] / ordered[gap]:.0f} of those of {columns.named(~low)}; "
            f"bring them to one scale, or {_PICK}",
        )


def _summaries(rows: FloatArray, sets: list[IntArray]) -> dict[int, str]:
    """Name what each such column is, as "mean". `sets` are columns that belong together."""
    # Agreement must be to the last printed digit, which no real sample reaches.
    unit = np.full(rows.shape[1], 1e-7)
    for decimals in range(6, -1, -1):
        unit[(rows == rows.round(decimals)).all(axis=0)] = 10.0**-decimals
    tolerance = np.maximum(1.01 * np.maximum(unit, np.median(unit)), 2e-5 * np.abs(rows))
    telling = np.median(np.abs(np.diff(rows, axis=1)), axis=1, keepdims=True) > 2 * tolerance
    possible = telling.mean(axis=0) > 0.5
    found: dict[int, str] = {}
    for columns, names, statistics in (*_of_runs(rows), *_of_sets(rows, sets)):
        agreeing = (np.abs(statistics - rows[:, columns]) <= tolerance[:, columns]).mean(axis=1)
        for statistic, at in np.argwhere((agreeing >= _AGREEING) & possible[columns]).tolist():
            found.setdefault(int(columns[at]), names[statistic])
    return found


Candidates = tuple[IntArray, list[str], FloatArray]
"""Columns, what they might be, and the values that they would then have: those x rows x columns."""


def _of_runs(rows: FloatArray) -> Iterator[Candidates]:
    """The columns just before, or just after."""
    width = rows.shape[1]
    running = np.hstack([np.zeros((len(rows), 1)), rows.cumsum(axis=1)])
    for size in range(2, min(_LONGEST_RUN + 1, width)):
        sums = running[:, size:] - running[:, :-size]
        both = np.array([sums / size, sums])
        yield np.arange(size, width), ["mean", "sum"], both[..., :-1]
        yield np.arange(width - size), ["mean", "sum"], both[..., 1:]


def _of_sets(rows: FloatArray, sets: list[IntArray]) -> Iterator[Candidates]:
    """The columns of a set, less a few at one end, which are the candidates."""
    for members in {tuple(own.tolist()): own for own in sets if len(own) > 2}.values():
        # The mean of the others is also the mean of all, wherever it stands.
        yield members, ["mean"], rows[:, members].mean(axis=1)[None, :, None]
        for ends in range(1, min(_MOST_SUMMARIES, len(members) - 2) + 1):
            yield members[-ends:], *_statistics(rows[:, members[:-ends]])
            yield members[:ends], *_statistics(rows[:, members[ends:]])


def _statistics(values: FloatArray) -> tuple[list[str], FloatArray]:
    ordered, size = np.sort(values, axis=1), values.shape[1]
    mean = values.sum(axis=1) / size
    variance = np.square(values - mean[:, None]).sum(axis=1) / (size - 1)
    statistics = {
        "mean": mean,
        "sum": mean * size,
        "median": (ordered[:, size // 2] + ordered[:, (size - 1) // 2]) / 2,
        "minimum": ordered[:, 0],
        "maximum": ordered[:, -1],
        "variance": variance,
        "standard deviation": np.sqrt(variance),
        "standard error": np.sqrt(variance / size),
        "geometric mean": np.exp(np.log(np.maximum(values, 1e-300)).sum(axis=1) / size),
    }
    return list(statistics), np.array(list(statistics.values()))[..., None]
