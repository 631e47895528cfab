"""An analysis's effects as figures show them: each study's, and what was pooled from those."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.methods.effects.forest import ForestRows, forest_rows, unpooled_rows
from evifuse.methods.moderators import moderator_of
from evifuse.report.analyses import AnalysisView
from evifuse.report.studies import group_sizes

HEDGES_G = "Hedges' g"


class Estimate(NamedTuple):
    """For each gene of the run."""

    effect: FloatArray
    low: FloatArray
    high: FloatArray


@dataclass(frozen=True)
class Source:
    """A study or a cluster, as a row of a forest plot."""

    place: int
    """In the arrays of `Effects.cells`."""
    name: str
    subgroup: str
    sizes: tuple[int, ...]
    """Its cases and controls, or all of its samples; a cluster has those of its largest study."""
    columns: list[int]
    """Of its studies, in the evidence."""

    @property
    def column(self) -> int | None:
        return None if self.columns[1:] else self.columns[0]


class Effects:
    """For a method that pools no effects, the studies' own stand alone."""

    def __init__(self, analysis: AnalysisView, evidence: Evidence) -> None:
        self.analysis, self.evidence = analysis, evidence
        options = analysis.record.options
        self.is_pooled = analysis.method.pools_effects
        studies = [evidence.studies[column] for column in analysis.columns]
        with_errors = [study for study in studies if "effects" in study.gives]
        self.units = Counter(study.unit for study in with_errors or studies if study.unit)
        self.on_hedges_g = options.get("scale") == "hedges_g"
        self.unit = (
            HEDGES_G
            if self.on_hedges_g
            else max(self.units, key=self.units.__getitem__, default="")
        )
        self.moderator: str | None = options.get("moderator")
        self.levels = moderator_of(studies, options).levels if self.moderator else []
        self.total = self._estimate("")
        self.subgroups = {level: self._estimate(f"_{level}") for level in self.levels}
        self.prediction = Estimate(*map(self._column, ("shrunk_effect", "pi_low", "pi_high")))
        self.i2, self.tau2 = self._column("i2"), self._column("tau2")

    def _column(self, name: str) -> FloatArray:
        own = self.analysis.record.result.columns.get(name) if self.is_pooled else None
        return (
            np.full(len(self.evidence.genes), np.nan) if own is None else self.analysis.spread(own)
        )

    def _estimate(self, suffix: str) -> Estimate:
        return Estimate(*(self._column(name + suffix) for name in ("effect", "ci_low", "ci_high")))

    @property
    def total_name(self) -> str:
        """What `total` estimates."""
        if len(self.levels) == 2:
            return f"{self.levels[1]} \N{MINUS SIGN} {self.levels[0]}"
        return f"Slope on {self.moderator}" if self.moderator else self.analysis.method.title

    @cached_property
    def _rows(self) -> ForestRows:
        record = self.analysis.record
        own = self.evidence.select(record.studies).without_untested_genes()
        if self.is_pooled:
            return forest_rows(own, record.method, record.options, record.result.shares)
        return unpooled_rows(own.select([s.name for s in own.studies if s.unit == self.unit]))

    def cells(self, genes: IntArray) -> dict[str, FloatArray]:
        """Give these genes x sources arrays: effect, se, low, high, and weight in percent."""
        rows, place = self._rows, self._places[genes]
        effect, se, weight = (
            np.where(place[:, None] < 0, np.nan, own[place])
            for own in (rows.effect, rows.se, rows.weight)
        )
        low, high = effect - rows.critical * se, effect + rows.critical * se
        return {"effect": effect, "se": se, "low": low, "high": high, "weight": weight}

    def reruns(self, genes: IntArray) -> FloatArray | None:
        """Give the estimates without each cluster, for these genes of the run."""
        estimates, place = self.analysis.record.estimates_without, self._places[genes]
        if estimates is None:
            return None
        own = np.where(place[:, None, None] < 0, np.nan, estimates[place])
        # Without a study, three subgroups may become two, whose difference is another thing.
        own[..., :3] *= np.nan if self.levels[2:] else 1
        return own

    @property
    def total_decimals(self) -> int:
        return self.decimals + 2 * bool(self.moderator and not self.levels)

    @cached_property
    def _places(self) -> IntArray:
        places = np.full(len(self.evidence.genes), -1)
        places[self.analysis.rows] = np.arange(len(self.analysis.rows))
        return places

    @cached_property
    def sources(self) -> list[Source]:
        """In the order in which they are drawn."""
        rows, found = self._rows, []
        columns = {name: column for column, name in enumerate(self.evidence.names)}
        for place, (name, members) in enumerate(zip(rows.names, rows.members, strict=True)):
            studies = (self.evidence.studies[columns[member]] for member in members)
            largest = max(studies, key=lambda study: study.sample_size or 0)
            sizes = group_sizes(largest) or ((largest.sample_size,) if largest.sample_size else ())
            subgroup = rows.subgroups[place] if rows.subgroups else ""
            found.append(Source(place, name, subgroup, sizes, [columns[own] for own in members]))
        if self.moderator:
            found.sort(
                key=lambda s: self.levels.index(s.subgroup) if self.levels else float(s.subgroup)
            )
        return found

    @cached_property
    def has_groups(self) -> bool:
        """Does every study of known size have cases and controls?"""
        return {len(source.sizes) for source in self.sources} - {0} == {2}

    @cached_property
    def decimals(self) -> int:
        return decimals_for(self._rows.effect)


def decimals_for(effects: FloatArray) -> int:
    """Give two, or more where even the large effects are small, as slopes often are."""
    sizes = np.abs(effects[:: effects.size // 50_000 + 1])
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    large = np.quantile(sizes, 0.99) if sizes.size else 1
    return min(max(2, 1 - math.floor(math.log10(large / 2))), 8)
