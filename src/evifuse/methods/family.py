"""The family of an analysis: the genes over which its p-values are adjusted, and how.

Which genes belong is settled without their results, so the error rate holds within the family.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.numerics import procedures
from evifuse.numerics.adjustment import at_most, benjamini_hochberg, discoveries

_PROCEDURES = {
    "by": procedures.benjamini_yekutieli,
    "holm": procedures.holm,
    "bonferroni": procedures.bonferroni,
}


@dataclass(frozen=True)
class Family:
    level: float
    adjust: str = "bh"
    min_studies: int = 0
    candidate: BoolArray | None = None

    @classmethod
    def of(cls, evidence: Evidence, options: Mapping[str, Any]) -> Self:
        candidate = None
        if "candidates" in options:
            wanted = set(options["candidates"])
            candidate = np.array([key in wanted for key in _keys(evidence.genes)], dtype=bool)
        adjust, least = options.get("adjust", "bh"), options.get("min_studies", 0)
        return cls(options["fdr"], adjust, least, candidate)

    @property
    def is_narrowed(self) -> bool:
        return self.min_studies > 1 or self.candidate is not None

    def holds(self, n_studies: IntArray) -> BoolArray:
        enough = n_studies >= self.min_studies
        return enough if self.candidate is None else enough & self.candidate

    def log_q(self, log_p: FloatArray, n_studies: IntArray) -> FloatArray:
        log_q = np.where(self.holds(n_studies), log_p, np.nan)
        if self.adjust == "bh":
            return benjamini_hochberg(log_q)
        tested = ~np.isnan(log_q)
        log_q[tested] = _PROCEDURES[self.adjust](log_q[tested])
        return log_q

    def found_in_each(self, log_p: FloatArray, n_studies: IntArray) -> BoolArray:
        """Adjust each column of genes x studies by itself."""
        columns = log_p.T.copy()
        if self.adjust == "bh" and not self.is_narrowed:
            return np.column_stack([discoveries(own, self.level) for own in columns])
        log_q = map(self.log_q, columns, n_studies.T)
        return np.column_stack([at_most(own, self.level) for own in log_q])

    def cut(self, found: int, tests: int) -> float:
        """Give a p-value that the procedure would reject, once it has found that many."""
        price = math.exp(procedures.log_harmonic_number(tests)) if self.adjust == "by" else 1
        return self.level * (found if self.adjust in ("bh", "by") else 1) / max(tests, 1) / price


def candidate_keys(names: Iterable[Any], evidence: Evidence, notes: Notes) -> list[str]:
    """Give `candidates` as a method takes them: those that were tested, in any letter case."""
    names, known = list(names), answering_to(evidence)
    given = dict(zip(_keys(names), names, strict=True))
    absent = [str(name) for key, name in given.items() if key not in known]
    if len(absent) == len(given):
        raise InputError(
            "no study of the analysis tested any of the `candidates`",
            f"candidates: {quoted(absent, 4)}; tested: {quoted(map(str, evidence.genes[:4]))}",
            "give them under the studies' kind of id; `genes.annotation` can match different kinds",
        )
    if absent:
        (notes.warn if 2 * len(absent) > len(given) else notes.add)(
            "untested_candidates",
            f"no study of the analysis tested {len(absent):,} of the "
            f"{counted(len(given), 'candidate')}: {quoted(absent, 6)}",
        )
    return sorted({key for name in given for key in known.get(name, ())})


def answering_to(evidence: Evidence) -> dict[str, list[str]]:
    """Give the genes that a name may mean: `ENSG00000004059|ARF5` answers to either part."""
    genes: dict[str, list[str]] = {}
    for key in _keys(evidence.genes):
        for name in {key, *key.split("|")}:
            genes.setdefault(name, []).append(key)
    return genes


def _keys(genes: Iterable[Any]) -> list[str]:
    return [str(gene).casefold() for gene in genes]
