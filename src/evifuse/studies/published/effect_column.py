"""A table's column of effects, and what its values and the titles around it show of its scale."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, cast

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.kinds.published import PublishedSpec
from evifuse.questions import Answer
from evifuse.readers.column_names import is_ratio, logarithm_in, role_of
from evifuse.studies.published.columns import Columns
from evifuse.studies.published.relations import (
    FEWEST_ROWS,
    Glance,
    constant_ratio,
    is_signed,
    known,
    over,
    positive_log,
)
from evifuse.study_profile import LOG2_FOLD_CHANGE

Scale = Literal["log2", "log10", "ln", "linear", "signed_fold", "standardised", "unknown", "sign"]
"""An "unknown" effect is shown but never pooled. Of the last, only the sign is used."""

LOG_OF_BASE: dict[Scale, float] = {"log2": math.log(2), "log10": math.log(10), "ln": 1.0}
_LARGEST_LOG = 50
"""DESeq2 and Scanpy reach about 35, where a gene has no reads in one group."""
_ROWS_SCREENED = 12
_FOLD = r"(?:fold[\W_]?changes?|ratios?|fc)\b"
_BETWEEN = r"(?:[\W_]|\b(?:transformed|of|the|are|is|were|given|shown|expressed|as|in|on|an?)\b)*"
_OF_SOMETHING_ELSE = r"[\W_]*(?:of )?(?:[pq]\b|p-?val|fdr|adj)"
_BASES = {
    "log2": r"log(?:arithm)?[\W_]{0,2}(?:base\W?)?2",
    "log10": r"log(?:arithm)?[\W_]{0,2}(?:base\W?)?10",
    "ln": r"natural\Wlog(?:arithms?)?|(?<![a-z])(?-i:ln)",
}


@dataclass(frozen=True)
class EffectColumn:
    glance: Glance
    columns: Columns
    at: int
    p: FloatArray
    """Of the rows of the glance."""
    spec: PublishedSpec

    @property
    def name(self) -> str:
        return self.glance.table.names[self.at]

    @property
    def label(self) -> str:
        return repr(self.glance.table.labels[self.at])

    @property
    def values(self) -> FloatArray:
        return self.glance.numbers(self.at)

    @property
    def is_fold_change(self) -> bool:
        return self.spec.effect_unit() == LOG2_FOLD_CHANGE

    @cached_property
    def shown(self) -> Answer[Scale]:
        """What the values and a title or footnote show, whatever the column is called."""
        by_values = _by_its_null_genes(self)
        if by_values or not self.is_fold_change:
            return by_values
        return _by_other_columns(self) or (None if self.spec.scale else _by_remarks(self))


def null_centre(effects: EffectColumn) -> float:
    """Give the usual size of the effects whose p-values are largest, or NaN if few are large."""
    values, p = known(effects.values, effects.p)
    if np.count_nonzero(p > 0.5) < max(5, 0.05 * len(p)):
        return math.nan
    return float(np.median(np.abs(values[p >= np.quantile(p[p > 0.5], 0.6)])))


def _by_its_null_genes(effects: EffectColumn) -> Answer[Scale]:
    """A gene that does not change has a logarithm of 0, and a ratio of 1."""
    values, p = known(effects.values, effects.p)
    centre = null_centre(effects)
    if not (values < 0).any() and 0.85 < centre < 1.18:
        return "linear", "none is negative, and the genes with large p-values lie at 1"
    # A table that was cut at a log2 fold change of 1 has the gap too, but its p-values do not
    # climb towards the edge.
    if is_signed(values) and np.abs(values).min() >= 1 and centre < 1.12:
        nearest = p[np.abs(values) <= np.quantile(np.abs(values), 0.1)]
        if np.median(nearest) > 0.6:
            return "signed_fold", "none lies between -1 and 1, where the unchanged genes would be"
    return None


def _by_other_columns(effects: EffectColumn) -> Answer[Scale]:
    """Find the ratio from which the effect was made: a fold change, or the groups' means."""
    values = effects.values
    if len(known(values)[0]) < FEWEST_ROWS:
        return None
    sizes = positive_log(np.abs(values))
    for ratio, origin in _log_ratios(effects):
        if abs(constant_ratio(sizes, ratio) - 1) < 0.03:
            scale: Scale = "signed_fold" if (values < 0).any() else "linear"
            return scale, f"its logarithm follows from {origin}"
        factor = constant_ratio(values, ratio)
        for scale, log_of_base in LOG_OF_BASE.items():
            if abs(factor * log_of_base - 1) < 0.03:
                return scale, f"that follows from {origin}"
    return None


def _by_remarks(effects: EffectColumn) -> Answer[Scale]:
    """A title or a footnote may give the base that a bare `logFC` leaves open."""
    if logarithm_in(effects.name) != "log":
        return None
    bases = _bases_of_fold_changes(" ".join(row.cells) for row in effects.glance.table.skipped)
    if bases not in ({"log10"}, {"ln"}):
        return None
    return cast(Scale, bases.pop()), "a title or footnote says so"


def _log_ratios(effects: EffectColumn) -> Iterator[tuple[FloatArray, str]]:
    """Give natural logarithms that the effect may equal, each with where it comes from."""
    glance, names = effects.glance, effects.glance.table.names
    taken = set(effects.columns.roles().values())
    free = [at for at in glance.varied if at not in taken]
    for at in free:
        values = glance.numbers(at)
        is_fold = not (values < 0).any() or not (np.abs(values) < 1).any()
        if is_ratio(names[at]) and is_fold:
            yield positive_log(np.abs(values)), repr(names[at])
    means = [at for at in free if not role_of(names[at])]
    logs = np.empty((len(means), len(glance.rows)))
    for row, at in enumerate(means):
        factor = LOG_OF_BASE.get(cast(Scale, logarithm_in(names[at])))
        logs[row] = factor * glance.numbers(at) if factor else positive_log(glance.numbers(at))
    for target in (effects.values, positive_log(np.abs(effects.values))):
        for first, second in _proportional_differences(logs, target):
            yield (
                logs[first] - logs[second],
                f"'{names[means[first]]}' and '{names[means[second]]}'",
            )


def _proportional_differences(columns: FloatArray, target: FloatArray) -> Iterator[tuple[int, int]]:
    """Screen all pairs on a few rows with large targets, so that a wide table stays quick."""
    large = np.argsort(-np.nan_to_num(np.abs(target)))[: max(len(target) // 4, _ROWS_SCREENED)]
    rows = large[:: max(len(large) // _ROWS_SCREENED, 1)]
    scaled = over(columns[:, rows], target[rows])
    for first in range(len(columns)):
        factors = np.abs(scaled[first] - scaled[first + 1 :])
        steps, slack = np.abs(np.diff(factors)), 0.1 * factors[:, 1:]
        steady = (steps < slack).sum(axis=1) > (steps > slack).sum(axis=1)
        yield from ((first, first + 1 + other) for other in np.flatnonzero(steady).tolist())


def too_large(effects: EffectColumn) -> str:
    sizes = np.abs(known(effects.values)[0])
    # Some programs write one large number, such as 100, for every infinite ratio.
    beyond = np.unique(sizes[sizes > _LARGEST_LOG])
    if len(beyond) < 3 and not (len(sizes) >= FEWEST_ROWS and np.median(sizes) > 12):
        return ""
    return (
        f"{effects.label} reaches {sizes.max():,.0f}, too large for the logarithm of a fold change "
        "(the test may have been run on values that were not logarithms)"
    )


def _bases_of_fold_changes(remarks: Iterable[str]) -> set[str]:
    """Give the logarithms that are named right before or after a fold change."""
    text = unicodedata.normalize("NFKC", " and ".join(remark[:1000] for remark in remarks))
    return {
        base
        for base, log in _BASES.items()
        if re.search(
            rf"(?:{log}){_BETWEEN}{_FOLD}|{_FOLD}(?![,;.]){_BETWEEN}(?:{log})(?!{_OF_SOMETHING_ELSE})",
            text,
            re.IGNORECASE,
        )
    }
