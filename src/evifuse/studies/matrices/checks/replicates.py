"""Find the sets of columns that are too alike to be samples of their own."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.numerics.batches import MOST_REFERENCES, references
from evifuse.studies.matrices.selection import Selection

# Squared distances within a set, as a share of those between sets.
_COPY = 0.02
_TIGHT = 0.35
_TIGHT_IF_NAMED = 0.55
"""Where the sheet or the names give the same sets, less is needed."""
_SHARED = 0.4
"""Sets that correlate so with samples of another group are batches or tissues, not subjects."""
_STEMS = (r"(.+)[-_. ][^-_. ]+$", r"(.+\d)[a-z]$")
# A copy shares the signs of most of its residuals, so one of these orders puts it by its original.
_ORDERS, _SIGNS = 25, 20


@dataclass(frozen=True)
class Sets:
    sets: IntArray
    """Each column's, numbered from 0."""
    entry: str
    """What `replicates` must be to give them, if the sheet or the names can."""


@dataclass(frozen=True)
class _Comparison:
    """Some of the columns x all of them."""

    columns: IntArray
    products: FloatArray
    distances: FloatArray

    @classmethod
    def of(cls, scaled: FloatArray, sizes: FloatArray, columns: IntArray) -> "_Comparison":
        products = scaled[:, columns].T @ scaled
        return cls(columns, products, np.maximum(sizes[columns, None] + sizes - 2 * products, 0))

    def together(self, labels: IntArray) -> BoolArray:
        """Mark each column's others with the same label."""
        same: BoolArray = labels[self.columns, None] == labels
        same[np.arange(len(same)), self.columns] = False
        return same

    def links(self, kinds: IntArray, limits: FloatArray | float) -> Iterator[IntArray]:
        """Give each column with those that are close to it, if any are."""
        close = self.together(kinds) & (self.distances < limits)
        for row in np.flatnonzero(close.any(axis=1)):
            yield np.append(np.flatnonzero(close[row]), self.columns[row])


def find_sets(residuals: FloatArray, selection: Selection) -> Sets | None:
    """Sets must hold a third of the columns, so the references among those are enough to tell."""
    spread = np.maximum(residuals.std(axis=1, keepdims=True), 1e-9)
    scaled = residuals / (spread * np.sqrt(len(residuals)))
    sizes, everyone = np.einsum("ij,ij->j", scaled, scaled), np.arange(residuals.shape[1])
    groups, amount = selection.outcome.groups, selection.outcome.amount
    seen = _Comparison.of(scaled, sizes, references(everyone))
    peers = seen.together(groups)
    if not peers.any():
        return None
    # Replicates agree in their age or follow-up too.
    kinds = groups if amount is None else np.unique(amount, return_inverse=True)[1]
    usual = _usual_distance(seen, peers, groups)
    named = dict(_named_sets(selection, kinds))

    def are_replicates(sets: IntArray, limit: float) -> bool:
        return _stand_apart(sets, seen, peers, limit) and _nested(sets, seen, sizes, groups)

    found = [sets for sets in named.values() if are_replicates(sets, _TIGHT_IF_NAMED)]
    if are_replicates(_linked(seen.links(kinds, _TIGHT * usual), len(sizes)), _TIGHT):
        # Only to say which they are is every column compared with every other.
        parts = np.array_split(everyone, -(-len(everyone) // MOST_REFERENCES))
        links = (_Comparison.of(scaled, sizes, own).links(kinds, _TIGHT * usual) for own in parts)
        found.append(_linked(chain.from_iterable(links), len(sizes)))
    limit = _COPY * np.median(usual)
    copies = _linked(chain(seen.links(kinds, limit), _copies(scaled, kinds, limit)), len(sizes))
    found += [copies] * bool(copies.max() + 1 < len(copies))
    if not found:
        return None
    sets = min(found, key=np.max)
    return Sets(sets, next((entry for entry, own in named.items() if (own == sets).all()), ""))


def _usual_distance(seen: _Comparison, peers: BoolArray, groups: IntArray) -> FloatArray:
    """Give each sample its group's own, for tumours differ more than do normal tissues."""
    usual = np.zeros(len(groups))
    for group in np.unique(groups):
        if (own := seen.distances[peers & (groups == group)]).size:
            usual[groups == group] = np.quantile(own, 0.75)
    return usual


def _copies(scaled: FloatArray, kinds: IntArray, limit: float) -> Iterator[IntArray]:
    """Give the pairs of copies among many columns. One pair is a fault, and may be no reference."""
    if len(kinds) <= MOST_REFERENCES:
        return
    rows = np.arange(_ORDERS * _SIGNS).reshape(_ORDERS, _SIGNS) % len(scaled)
    orders = np.array(
        [np.lexsort((2 ** np.arange(_SIGNS) @ (scaled[own] > 0), kinds)) for own in rows]
    )
    pairs = np.column_stack([orders[:, :-1].ravel(), orders[:, 1:].ravel()])
    pairs = np.sort(pairs[kinds[pairs[:, 0]] == kinds[pairs[:, 1]]], axis=1)
    distances = np.zeros(len(pairs))
    # Nearly all pairs are past the limit after a few rows.
    for row in scaled:
        distances += np.square(row[pairs[:, 0]] - row[pairs[:, 1]])
        pairs, distances = pairs[distances < limit], distances[distances < limit]
    yield from np.unique(pairs, axis=0)


def _named_sets(selection: Selection, kinds: IntArray) -> Iterator[tuple[str, IntArray]]:
    labels = {str(name): list(map(str, cells)) for name, cells in selection.sheet.items()}
    for name, texts in (("sample", selection.names), ("title", labels.get("title", []))):
        for stem in _STEMS:
            matches = [re.search(stem, text, re.IGNORECASE) for text in texts]
            if matches and all(matches):
                labels[f"{{column: {name}, pattern: '{stem}'}}"] = [m[1] for m in matches if m]
    for entry, cells in labels.items():
        if 1 < len(set(cells)) < len(cells):
            sets = pd.factorize(np.array(cells, dtype=object))[0].astype(np.int64)
            if (kinds == kinds[np.unique(sets, return_index=True)[1][sets]]).all():
                yield entry, sets


def _linked(links: Iterable[IntArray], count: int) -> IntArray:
    """Number the sets of columns that chains of close ones join."""
    sets = np.arange(count)
    for link in links:
        if np.ptp(joined := sets[link]):
            sets[np.isin(sets, joined)] = joined[0]
    return pd.factorize(sets)[0].astype(np.int64)


def _stand_apart(sets: IntArray, seen: _Comparison, peers: BoolArray, limit: float) -> bool:
    """Are many columns much nearer to their own set than to any other set of their group?"""
    together = seen.together(sets)
    mates, others = together.sum(axis=1), peers & ~together
    within = seen.distances.sum(axis=1, where=together) / np.maximum(mates, 1)
    between = seen.distances.min(axis=1, where=others, initial=np.inf)
    apart = (mates > 0) & (within < limit * between) & np.isfinite(between)
    # One tight set beside single columns is as likely a group with an outlier.
    rivals = others[np.ix_(apart, seen.columns[apart])].any()
    return bool(rivals and apart.mean() >= 1 / 3)


def _nested(sets: IntArray, seen: _Comparison, sizes: FloatArray, groups: IntArray) -> bool:
    """Is what the columns of a set have in common peculiar to them?"""
    lengths = np.sqrt(np.maximum(sizes, 1e-12))
    correlations = seen.products / np.outer(lengths[seen.columns], lengths)
    elsewhere = np.where(groups[seen.columns, None] != groups, correlations, 0)
    return bool(np.median(elsewhere.max(axis=1)[seen.together(sets).any(axis=1)]) < _SHARED)
