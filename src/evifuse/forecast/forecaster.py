"""Answer questions about a new study: for the top genes or a panel, and at any size."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.evidence import Evidence
from evifuse.forecast.admission import OUTSIDE, by_reason, why_not
from evifuse.forecast.model import Posterior, fit, relative_heterogeneity
from evifuse.forecast.new_study import COVERAGE, SIGNIFICANT, NewStudy, size_of
from evifuse.forecast.scores import Scores
from evifuse.messages import InputError, counted, did_you_mean, quoted
from evifuse.methods.result import Result
from evifuse.methods.signed import signed_ranking, signed_z

TOP = 50
NO_SIZE = "no size is enough"
FEWEST_GENES = 10
# The last digits of a matrix product depend on the processor and the number of threads.
DECIMALS = 4


@dataclass(frozen=True, kw_only=True, repr=False)
class Forecast:
    """Of `counted` genes, `expected` will replicate, and with a chance of 80% `low` to `high`.

    `genes` is a table like forecast.tsv, and `left_out` says why a study could not be used.
    """

    cases: int
    controls: int
    counted: int
    expected: float
    low: int
    high: int
    left_out: dict[str, str]
    _of_top: bool
    _names: TextArray
    _numbers: FloatArray

    @cached_property
    def genes(self) -> pd.DataFrame:
        columns = ["same_sign", "replicates", "samples_needed", "direction"]
        table = pd.DataFrame(self._numbers.T, pd.Index(self._names, name="gene"), columns)
        needed = [NO_SIZE if n == np.inf else int(n) if n > 0 else n for n in self._numbers[2]]
        return table.assign(samples_needed=np.array(needed, dtype=object))

    def __str__(self) -> str:
        return (
            f"Of {'the top ' * self._of_top}{counted(self.counted, 'gene')}, expect "
            f"{self.expected:.{0 if self.counted >= 20 else 1}f} to replicate in {self.cases:,} "
            f"cases against {self.controls:,} controls, and between {self.low} and {self.high} "
            f"({COVERAGE:.0%} range)."
        )

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"Not used: {own}" for own in by_reason(self.left_out))])


def ranked(evidence: Evidence, result: Result) -> tuple[IntArray, FloatArray]:
    """Give the genes in the order of the analysis's table, and each one's direction or 0."""
    return result.ranking(), signed_ranking(evidence, result, signed_z(evidence)).direction


def learn(
    z: FloatArray, sizes: FloatArray, rows: IntArray, direction: FloatArray
) -> tuple[NewStudy, Posterior, FloatArray]:
    """Give the new study, and those genes signed by their directions, or else by their own."""
    if (shared := np.count_nonzero(np.isfinite(z).sum(axis=0) > 1)) < FEWEST_GENES:
        raise InputError(
            f"its studies have {counted(int(shared), 'gene')} in common, and it takes "
            f"{FEWEST_GENES} to see how they differ",
            "give all of each study's genes, or go without a forecast",
        )
    model, slopes = fit(z, sizes)
    genes = model.posterior_of(z[:, rows])
    direction = np.where(direction, direction, np.where(genes.mean[1] < 0, -1.0, 1.0))
    study = NewStudy.like(model, slopes, relative_heterogeneity(model, z))
    return study, genes._replace(mean=genes.mean * direction), direction


class Forecaster:
    """Takes the run's evidence, and an analysis's studies and result, in whose order genes are."""

    def __init__(self, evidence: Evidence, studies: Sequence[str], result: Result) -> None:
        others = (own for own in evidence.studies if own.name not in studies)
        outside = {own.name: why_not(own) or OUTSIDE for own in others}
        self.evidence = evidence = evidence.select(studies).without_untested_genes()
        self.scores = scores = Scores.of(evidence, outside)
        order, direction = ranked(evidence, result)
        self.study, self._genes, self._direction = learn(
            scores.z, scores.sizes, order, direction[order]
        )
        self._names = evidence.genes[order].astype(object)
        self._measured = np.isfinite(scores.z).sum(axis=0)[order] > 0
        # Genes that the analysis left without a q-value have a forecast, but are not at the top.
        self._top = np.flatnonzero(self._measured & ~np.isnan(result.log_q[order]))[:TOP]
        if not self._top.size:
            raise InputError(
                "the headline ranks none of the genes that its studies of two groups tested",
                "name another analysis as `headline`",
            )

    def forecast(self, cases: int, controls: int, panel: Sequence[str] = ()) -> Forecast:
        for name, number in {"cases": cases, "controls": controls}.items():
            if not isinstance(number, Integral) or number < 2:
                raise InputError(f"`{name}` is {number!r}", "give a whole number, of at least 2")
        size, chosen = size_of(cases, controls), self._rows(panel)
        rows = chosen if panel else np.arange(len(self._names))
        genes = self._genes.take(rows)
        chances = [self.study.chance(genes, size, z).round(DECIMALS) for z in (0, SIGNIFICANT)]
        numbers = np.array([*chances, self.study.samples_needed(genes), self._direction[rows]])
        count = self.study.count(self._genes.take(chosen), size, SIGNIFICANT)
        return Forecast(
            cases=cases,
            controls=controls,
            counted=len(chosen),
            expected=round(count.expected, DECIMALS),
            low=count.limits[0],
            high=count.limits[1],
            left_out=self.scores.left_out,
            _of_top=not panel,
            _names=self._names[rows],
            _numbers=np.where(self._measured[rows], numbers, np.nan),
        )

    def by_size(self, largest: int, panel: Sequence[str] = ()) -> FloatArray:
        """Give rows of samples per group, genes, expected replications, and their limits."""
        genes, rows = self._genes.take(self._rows(panel)), []
        for each in np.unique(np.geomspace(3, max(200, 2 * largest), 24).round()):
            count = self.study.count(genes, size_of(each, each), SIGNIFICANT)
            rows.append((each, genes.mean.shape[1], round(count.expected, DECIMALS), *count.limits))
        return np.array(rows)

    def _rows(self, panel: Sequence[str]) -> IntArray:
        """Find genes in any letter case, or else give the top ones."""
        if not panel:
            return self._top
        places = {name.casefold(): row for row, name in enumerate(self._names)}
        rows = {name: places.get(name.strip().casefold(), -1) for name in panel}
        if absent := [name for name, row in rows.items() if row < 0 or not self._measured[row]]:
            raise InputError(
                f"no study that the forecast can use has tested {quoted(absent)}",
                did_you_mean(absent[0], self._names[self._measured]),
            )
        return np.array(list(dict.fromkeys(rows.values())))
