"""Find the same samples in two studies, whatever they are called and however they were scaled."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from evifuse.diagnostics.samples import SampleSummary

# Different samples of one real study, split in two, correlate up to about 0.55.
CERTAIN = 0.7
# Weaker matches, as after another normalisation, count when several stand out from their rivals.
LIKELY = 0.45
_SEVERAL = 3
_FEWEST_GENES, _ENOUGH_GENES = 100, 500
_STANDARD_ERRORS = 7


@dataclass(frozen=True)
class Match:
    first: str
    second: str


def compare_samples(studies: Mapping[str, SampleSummary]) -> dict[tuple[str, str], list[Match]]:
    """List the samples that two studies both hold, for every pair with enough genes to tell."""
    return {
        (first, second): matches
        for first, second in combinations(studies, 2)
        if (matches := _matches(studies[first], studies[second])) is not None
    }


def _matches(first: SampleSummary, second: SampleSummary) -> list[Match] | None:
    _, rows, other_rows = np.intersect1d(
        first.gene_keys, second.gene_keys, assume_unique=True, return_indices=True
    )
    if len(rows) < _FEWEST_GENES:
        return None
    rows, other_rows = rows[:_ENOUGH_GENES], other_rows[:_ENOUGH_GENES]
    similarity = _unit(first.fingerprints[rows]).T @ _unit(second.fingerprints[other_rows])
    best = similarity.max(axis=1)
    candidates = best >= max(LIKELY, _STANDARD_ERRORS / np.sqrt(len(rows)))
    if not candidates.any():
        return []
    partner = similarity.argmax(axis=1)
    candidates &= similarity.argmax(axis=0)[partner] == np.arange(len(best))
    clear = candidates & (best >= 2 * np.sort(np.abs(similarity), axis=1)[:, -2])
    matched = (candidates & (best >= CERTAIN)) | (clear & (clear.sum() >= _SEVERAL))
    return [Match(first.names[i], second.names[partner[i]]) for i in np.flatnonzero(matched)]


def _unit(fingerprints: NDArray[np.int8]) -> NDArray[np.float32]:
    columns = fingerprints.astype(np.float32)
    columns /= np.maximum(np.sqrt(np.einsum("ij,ij->j", columns, columns)), 1)
    return columns
