"""What every method returns."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.messages import Note
from evifuse.methods.family import Family
from evifuse.numerics.adjustment import at_most


@dataclass(frozen=True, kw_only=True)
class Result:
    """One value per gene of the evidence, in its order. A gene left out has NaN for log q."""

    n_studies: IntArray
    statistic: FloatArray
    log_p: FloatArray
    log_q: FloatArray
    """The smallest level, of the method's own error rate, at which the gene is a discovery."""
    significant: BoolArray
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    """The method's own output columns, such as `log10_e`, `direction` or `weight_<study>`."""
    shares: FloatArray | None = None
    """Genes x studies, if effects are pooled: times the measured effects, they add up to `effect`.

    NaN where a study was not used. Left out of a rerun that asks for `significance_only`.
    """
    notes: list[Note] = field(default_factory=list)
    chosen: dict[str, Any] = field(default_factory=dict)
    """Options that the method settled from the studies, such as its `primary`."""
    facts: dict[str, Any] = field(default_factory=dict)
    """Numbers about the analysis as a whole, as plain JSON values."""

    def ranking_keys(self) -> list[FloatArray]:
        """Give what orders the genes, small first. Each key breaks the ties of those before it."""
        ties = [-self.columns["log10_e"]] if "log10_e" in self.columns else []
        return [self.log_q, self.log_p, *ties]

    def ranking(self) -> IntArray:
        """Give the genes' places in the order of the analysis's table, those without a q last."""
        return np.lexsort(self.ranking_keys()[::-1])

    @classmethod
    def adjusted(
        cls, family: Family, *, n_studies: IntArray, log_p: FloatArray, **rest: Any
    ) -> Self:
        """Finish an analysis by adjusting its combined p-values."""
        log_q = family.log_q(log_p, n_studies)
        found = at_most(log_q, family.level)
        return cls(n_studies=n_studies, log_p=log_p, log_q=log_q, significant=found, **rest)
