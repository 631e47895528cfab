"""An analysis's result as a paper gives it: each gene's rank, direction, effect and interval."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from evifuse.arrays import FloatArray, IntArray
from evifuse.config.headline import Candidate, choose_headline
from evifuse.evidence import Evidence
from evifuse.numerics.tails import two_sided_z
from evifuse.report.analyses import AnalysisView
from evifuse.report.effects import Effects, Estimate, decimals_for

_Z_SCORE = "signed z-score"


class Combined:
    """Every array has a value for each gene of the run."""

    def __init__(
        self, analysis: AnalysisView, others: Sequence[AnalysisView], evidence: Evidence
    ) -> None:
        self.analysis, self.evidence = analysis, evidence
        self.effects = Effects(_giver_of_effects(analysis, others, evidence), evidence)
        self.columns: IntArray = np.array(analysis.columns)
        self.log_q = analysis.spread(analysis.record.result.log_q)
        # A gene that the analysis's rules leave out has a p-value, but no verdict to show.
        self.log_p = np.where(
            analysis.tested, analysis.spread(analysis.record.result.log_p), np.nan
        )

    @cached_property
    def ranked(self) -> IntArray:
        """The tested genes in the order of the analysis's table."""
        analysis = self.analysis
        return analysis.rows[analysis.record.result.ranking()[: analysis.tested.sum()]]

    def top(self, count: int) -> IntArray:
        """Give the strongest discoveries, or the strongest genes if there is no discovery."""
        return self.ranked[: min(count, self.analysis.discoveries or count)]

    @cached_property
    def _has_one_unit(self) -> bool:
        """Do most studies give effects, and all of those in one unit?"""
        columns = self.analysis.columns
        if self.effects.on_hedges_g:
            return True
        given = np.count_nonzero(np.isfinite(self.evidence.effect), axis=0)[columns] > 0
        units = {
            self.evidence.studies[c].unit for c, own in zip(columns, given, strict=True) if own
        }
        return len(units) == 1 and (self.effects.is_pooled or 2 * given.sum() >= len(columns))

    def by_study(self, genes: IntArray) -> tuple[FloatArray, str]:
        """Give genes x studies values that may be set side by side, and their unit."""
        evidence, cells = self.evidence, np.ix_(genes, self.columns)
        if not self._has_one_unit:
            return two_sided_z(evidence.log_p[cells]) * evidence.sign[cells], _Z_SCORE
        measure = evidence.hedges_g if self.effects.on_hedges_g else evidence.effect
        return measure[cells], self.effects.unit

    @cached_property
    def estimate(self) -> Estimate:
        """The pooled effect. A gene without one has the median of its studies, and no interval."""
        total, subgroups = self.effects.total, self.effects.subgroups
        if len(subgroups) > 2:
            each = np.array([own.effect for own in subgroups.values()])
            return total._replace(effect=np.fmax.reduce(each) - np.fmin.reduce(each))
        effect = total.effect.copy()
        lacking = np.flatnonzero(np.isnan(effect) & self.analysis.tested)
        if self.effects.moderator:
            return total
        if self._has_one_unit or not self.effects.is_pooled:
            effect[lacking] = row_medians(self.by_study(lacking)[0])
        else:
            studies = self.evidence.studies
            alike = [c for c in self.columns if studies[c].unit == self.effects.unit]
            effect[lacking] = row_medians(self.evidence.effect[np.ix_(lacking, alike)])
        return total._replace(effect=effect)

    @cached_property
    def decimals(self) -> int:
        return decimals_for(self.estimate.effect)

    @property
    def label(self) -> str:
        """What `estimate` is, as an axis would name it."""
        effects = self.effects
        if len(effects.levels) > 2:
            return f"range of the {effects.unit} by {effects.moderator}"
        if effects.levels:
            return f"difference in {effects.unit}, {effects.total_name}"
        if effects.moderator:
            return f"change in {effects.unit} per unit of {effects.moderator}"
        if effects.is_pooled:
            return f"pooled {effects.unit}"
        return f"median {effects.unit if self._has_one_unit else _Z_SCORE}"

    @cached_property
    def direction(self) -> FloatArray:
        """1 or -1: the method's own, or else the effect's, or most studies'. 0 if none."""
        own = self.analysis.record.result.columns.get("direction")
        if own is not None:
            return np.nan_to_num(self.analysis.spread(own))
        if len(self.effects.levels) > 2:
            return np.zeros(len(self.log_p))
        side = np.nan_to_num(np.sign(self.estimate.effect))
        unknown = np.flatnonzero((side == 0) & self.analysis.tested)
        if not self.effects.moderator:
            signs = self.evidence.sign[np.ix_(unknown, self.columns)]
            side[unknown] = np.sign(np.nansum(signs, axis=1))
        return np.asarray(side)

    def count(self, direction: int) -> int:
        return int((self.analysis.found & (self.direction == direction)).sum())


def _giver_of_effects(
    analysis: AnalysisView, others: Sequence[AnalysisView], evidence: Evidence
) -> AnalysisView:
    """An analysis of p-values borrows from one that pools the effects of the same studies."""
    if analysis.method.pools_effects:
        return analysis
    studies = [evidence.studies[column] for column in analysis.columns]
    able = {study.name for study in studies if study.complete and "effects" in study.gives}
    suitable = {
        other.name: other
        for other in others
        if other.method.pools_effects
        and "moderator" not in other.record.options
        and able <= set(other.record.studies) <= set(analysis.record.studies)
    }
    candidates = (Candidate(k, own.method.name, len(own.columns)) for k, own in suitable.items())
    return suitable.get(choose_headline(None, candidates) or "", analysis)


def row_medians(values: FloatArray) -> FloatArray:
    # Unlike numpy's nanmedian, this is silent about a row without values, and gives NaN for it.
    known = (~np.isnan(values)).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(
        np.sort(values, axis=1), np.hstack([(known - 1) // 2, known // 2]), 1
    )
    return np.asarray(middle.mean(axis=1))
