"""Ask the values whether rows and columns are results, samples' values, or neither."""

import re
from itertools import combinations

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.readers.column_names import Role, role_of
from evifuse.readers.matrix import Matrix
from evifuse.readers.table import Table
from evifuse.studies.published.column_contents import is_numeric, seen
from evifuse.studies.published.relations import (
    FEWEST_ROWS,
    Glance,
    is_probability,
    is_signed,
    known,
    rank_correlation,
)
from evifuse.studies.published.unnamed_columns import by_values

FEWEST_SAMPLES = 3

_WITHOUT_P: tuple[Role, ...] = ("effect", "fold", "significant")
"""The columns that show a file to be results even if it has no p-values."""
_SAMPLE_ACCESSION = re.compile(r"(GSM|[SED]R[RXS]|SAM[NED]A?)\d+|TCGA-\w\w-\w{4}.*")
_MOST_SAMPLES = 2_000
_COLUMNS_SEEN = 30


def holds_results(head: Table) -> bool:
    """Samples may be called P_1 or logFC_1, so a column's name alone does not decide."""
    glance, roles = Glance(head), [role_of(name) for name in head.names]
    unnumbered = [role_of(name) for name in head.names if not name[-1:].isdecimal()]
    if 0 < sum(role in _WITHOUT_P for role in unnumbered) < FEWEST_SAMPLES:
        return not _folds_beside_samples(glance, roles)
    tests = [
        at
        for at, role in enumerate(roles)
        if (role in ("p", "q") and _mostly_probabilities(glance.numbers(at))) or role == "log_p"
    ]
    if tests:
        has_effects = any(role in ("effect", "fold", "statistic") for role in roles)
        return has_effects or not _tell_of_detection(glance, tests)
    return "p" in by_values(glance, {}, ()) or bool(possible_p_values(glance))


def is_fold_change(name: str) -> bool:
    return role_of(name) in ("effect", "fold") and not name[-1:].isdecimal()


def _folds_beside_samples(glance: Glance, roles: list[Role | None]) -> bool:
    """Without p-values only the samples can be used, if their genes were not chosen by change."""
    samples = [at for at in glance.measured if not roles[at]]
    folds = [at for at in glance.measured if roles[at] in ("effect", "fold")]
    if len(samples) <= FEWEST_SAMPLES or len(samples) + len(folds) < len(glance.measured):
        return False
    first, *others = map(glance.numbers, samples[: FEWEST_SAMPLES + 1])
    alike = all(rank_correlation(first, other) > 0.5 for other in others)
    if not (folds and alike) or "significant" in roles or possible_p_values(glance):
        return False
    (sizes,) = known(np.abs(glance.numbers(folds[0])))
    if roles[folds[0]] == "fold":
        sizes = np.abs(np.log(sizes[sizes > 0]))
    # Among all genes a tenth change by under a fifth of the median. A list has no such genes.
    return len(sizes) >= 3 * FEWEST_ROWS and bool(np.quantile(sizes, 0.1) < np.median(sizes) / 3)


def _mostly_probabilities(values: FloatArray) -> bool:
    return bool(np.sum((values < 0) | (values > 1)) <= np.count_nonzero(values > 0) / 5)


def _tell_of_detection(glance: Glance, tests: list[int]) -> bool:
    """Arrays give each sample a p-value, and proteomics each protein a q-value, of being there."""
    samples = [
        at
        for at in glance.measured
        if not role_of(glance.table.names[at]) and not is_probability(glance.numbers(at))
    ]
    if any(is_signed(glance.numbers(at)) for at in samples) and len(tests) < FEWEST_SAMPLES:
        return False
    raw = [at for at in tests if role_of(glance.table.names[at]) != "q"]
    if raw:
        return len(raw) >= FEWEST_SAMPLES and len(samples) >= min(len(raw), 8)
    return len(samples) > FEWEST_SAMPLES


def possible_p_values(glance: Glance) -> list[int]:
    """Give the one or two columns from 0 to 1 that fall as a signed column grows in size."""
    chances = [at for at in glance.measured if is_probability(glance.numbers(at))]
    signed = [at for at in glance.measured if is_signed(glance.numbers(at))]
    if len(chances) > 2 or len(known(*map(glance.numbers, chances or [0]))[0]) < 30:
        return []
    return [
        at
        for at in chances
        if any(
            rank_correlation(np.abs(glance.numbers(other)), glance.numbers(at)) < -0.4
            for other in signed
        )
    ]


def why_no_matrix(matrix: Matrix, head: Table) -> str:
    """Say what shows that columns of numbers are not samples. Nothing, if they may be."""
    values = matrix.values[:: max(len(matrix.ids) // _MOST_SAMPLES, 1), :_COLUMNS_SEEN]
    if 2 * sum(bool(_SAMPLE_ACCESSION.fullmatch(own)) for own in matrix.ids[:50]) > len(
        matrix.ids[:50]
    ) or (len(matrix.ids) <= _MOST_SAMPLES and _unlike_in_level(values, _has_labels(head))):
        return (
            "its rows seem to be samples, and it is the sample sheet of no matrix here; if its "
            "columns are genes, transpose it"
        )
    if len(matrix.samples) < 8 and (pair := _proportional(values)):
        first, second = (matrix.samples[at] for at in pair)
        return (
            f"it is one sample in several units, as '{first}' is a multiple of '{second}'; "
            "files of one sample each must first be joined into a matrix"
        )
    return ""


def _has_labels(head: Table) -> bool:
    columns = (seen(head, at) for at in range(len(head.names)) if not is_numeric(head, at))
    return any(1 < len(set(cells)) <= len(cells) / 2 for cells in columns)


def _unlike_in_level(values: FloatArray, has_labels: bool) -> bool:
    """The genes of all samples span much the same range. Ages, batches and weights do not."""
    columns = [column for (column,) in map(known, values.T) if len(column) >= 4]
    ranges = sorted((np.quantile(own, 0.9), np.quantile(own, 0.1)) for own in columns)
    apart, reached = 0, -np.inf
    for high, low in ranges:
        if low > reached:
            apart, reached = apart + 1, high
    constant = sum(not np.ptp(column) for column in columns)
    return apart >= (2 if has_labels else 3) or 2 * constant > len(columns)


def _proportional(values: FloatArray) -> tuple[int, int] | None:
    """TPM is FPKM times one number, which no two samples are."""
    for first, second in combinations(range(values.shape[1]), 2):
        one, other = known(values[:, first], values[:, second])
        large = (one > 1) & (other > 1)
        if large.sum() >= 3 * FEWEST_ROWS and one[large].max() > 20 * one[large].min():
            low, high = np.quantile(one[large] / other[large], [0.1, 0.9])
            if high < 1.01 * low and not low <= 1 <= high:
                return first, second
    return None
