"""Find the same samples in two studies, whatever they are called and however they were scaled."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from evifuse.diagnostics.samples import SampleSummary
from evifuse.numerics.batches import MOST_REFERENCES

# Different samples of one real study, split in two, correlate up to about 0.55.
CERTAIN = 0.7
# Weaker matches, as after another normalisation, count when several stand out from their rivals.
LIKELY = 0.45
_SEVERAL = 3
_FEWEST_GENES, _ENOUGH_GENES = 100, 500
_STANDARD_ERRORS = 7
_SAMPLES_AT_ONCE = 500

Units = NDArray[np.float32]
"""Genes x samples, each sample of length 1."""


@dataclass(frozen=True)
class Match:
    first: str
    second: str


def compare_samples(studies: Mapping[str, SampleSummary]) -> dict[tuple[str, str], list[Match]]:
    """List the samples that two studies both hold, for every pair with enough genes to tell."""
    # Studies of one platform lead with the same genes, whose fingerprints are then scaled once.
    leading = {name: _unit(own.fingerprints[:_ENOUGH_GENES]) for name, own in studies.items()}
    found = {}
    for pair in combinations(studies, 2):
        first, second = (studies[name] for name in pair)
        if np.array_equal(first.gene_keys[:_ENOUGH_GENES], second.gene_keys[:_ENOUGH_GENES]):
            ours, theirs = (leading[name] for name in pair)
        else:
            ours, theirs = _on_shared_genes(first, second)
        if len(ours) >= _FEWEST_GENES:
            found[pair] = [
                Match(first.names[i], second.names[j]) for i, j in _matches(ours, theirs)
            ]
    return found


def _on_shared_genes(first: SampleSummary, second: SampleSummary) -> tuple[Units, Units]:
    _, rows, other_rows = np.intersect1d(
        first.gene_keys, second.gene_keys, assume_unique=True, return_indices=True
    )
    rows, other_rows = rows[:_ENOUGH_GENES], other_rows[:_ENOUGH_GENES]
    return _unit(first.fingerprints[rows]), _unit(second.fingerprints[other_rows])


def _matches(first: Units, second: Units) -> list[tuple[int, int]]:
    least = max(LIKELY, _STANDARD_ERRORS / np.sqrt(len(first)))
    # Any sample may be any other, so all pairs are compared; but only the rows that may match stay.
    rows, kept = [], []
    for start in range(0, first.shape[1], _SAMPLES_AT_ONCE):
        similarity = first[:, start : start + _SAMPLES_AT_ONCE].T @ second
        rows.append(start + (own := np.flatnonzero(similarity.max(axis=1) >= least)))
        kept.append(similarity[own])
    if not len(samples := np.concatenate(rows)):
        return []
    similarity = np.vstack(kept)
    best, partner = similarity.max(axis=1), similarity.argmax(axis=1)
    candidates = similarity.argmax(axis=0)[partner] == np.arange(len(best))
    clear = candidates & (best >= 2 * _rivals(similarity))
    if max(first.shape[1], second.shape[1]) > MOST_REFERENCES:
        # Hundreds of batches are not all damped. A sample's batch shows as rivals on either side.
        clear &= best >= 2 * _rivals(second[:, partner].T @ first)
    matched = (candidates & (best >= CERTAIN)) | (clear & (clear.sum() >= _SEVERAL))
    return list(zip(samples[matched].tolist(), partner[matched].tolist(), strict=True))


def _rivals(similarity: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.partition(np.abs(similarity), -2, axis=1)[:, -2]


def _unit(fingerprints: NDArray[np.int8]) -> Units:
    columns = fingerprints.astype(np.float32)
    columns /= np.maximum(np.sqrt(np.einsum("ij,ij->j", columns, columns)), 1)
    return columns
