"""The first screen: the headline, its limits, the answers beside it, and the others as a check."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evifuse.arrays import IntArray
from evifuse.messages import counted
from evifuse.report.analyses import AnalysisView
from evifuse.report.combined import Combined
from evifuse.report.contents import Contents
from evifuse.report.figures.results import NAMED_GENES
from evifuse.report.wording import listed
from evifuse.study_profile import LOG2_FOLD_CHANGE, LOG_HAZARD_RATIO

# Of the run's genes, and of the headline's discoveries.
_MANY_LEFT_OUT, _MOST_LOST = 0.1, 0.75


class LeftOut(NamedTuple):
    genes: int
    why: str
    tested_by: AnalysisView | None
    tested: int
    """How many of the genes that analysis tests."""


class Answer:
    def __init__(self, contents: Contents, combined: Combined) -> None:
        self._contents, self.combined = contents, combined
        self.analysis = combined.analysis
        self.is_named = contents.config.headline == self.analysis.name
        self.up, self.down, self.unsigned = map(combined.count, (1, -1, 0))

    @cached_property
    def replication(self) -> AnalysisView | None:
        return self._nearest(each for each in self._contents.analyses if each.replicated_in > 1)

    @property
    def beside(self) -> list[tuple[str, str, AnalysisView]]:
        """Those of the three plain questions that the headline leaves: an id, the words, who."""
        analyses, found = self._contents.analyses, []
        pooled = self._nearest(each for each in analyses if each.method.name == "pooled")
        if pooled and not self.analysis.method.pools_effects:
            found.append(("average", "Which genes change on average?", pooled))
        one_way = (each for each in analyses if each.is_concordant and each.replicated_in == 1)
        if concordant := self._nearest(one_way):
            asked = "Which have evidence in one direction, over all studies?"
            found.append(("concordance", asked, concordant))
        if own := self.replication:
            one_way_only = ", in one direction" * own.is_concordant
            asked = f"Which replicate in at least {own.replicated_in} studies{one_way_only}?"
            found.append(("replication", asked, own))
        return found

    def _nearest(self, alike: Iterable[AnalysisView]) -> AnalysisView | None:
        """Choose the one with most nearly the headline's studies, unless that is among them."""
        alike, own = list(alike), set(self.analysis.record.studies)
        if self.analysis in alike:
            return None
        return min(
            alike,
            key=lambda each: (each.ignores_direction, len(own ^ set(each.record.studies))),
            default=None,
        )

    @cached_property
    def left_out(self) -> LeftOut | None:
        """The run's genes that the headline does not test, if they are many."""
        absent = ~self.analysis.tested
        if absent.mean() < _MANY_LEFT_OUT:
            return None
        tested = {each: int((each.tested & absent).sum()) for each in self._contents.analyses}
        most = max(tested, key=lambda each: (tested[each], each.is_concordant))
        rules = [
            f"`{key}`" for key in self.analysis.settings if key in ("min_studies", "candidates")
        ]
        why = f", by its {listed(rules)}" if rules else ""
        if (self.combined.evidence.n_studies[absent] == 1).all():
            why = ", which only one study tested"
        return LeftOut(int(absent.sum()), why, most if tested[most] else None, tested[most])

    @cached_property
    def rests_on(self) -> tuple[str, int] | None:
        """The study without which most of the discoveries are lost, and their number."""
        needed, found = self.analysis.most_needed, self.analysis.discoveries
        # A method that needs both of two studies rests on neither in particular.
        needs_all = [lost for _, lost in needed] == [found] * len(self.analysis.clusters)
        return needed[0] if needed and needed[0][1] > _MOST_LOST * found and not needs_all else None

    def scope_of(self, analysis: AnalysisView) -> str:
        names, total = analysis.record.studies, len(self._contents.studies)
        if len(names) == total:
            return counted(total, "study", "studies")
        if_short = listed(names) if len(listed(names, 99)) <= 40 else ""
        which = self._contents.chosen_by(analysis) or if_short
        return f"{len(names):,} of {total:,} studies" + (f" ({which})" if which else "")

    def shared_with(self, other: AnalysisView) -> int:
        return int((self.analysis.found & other.found).sum())

    @property
    def meaning_of_up(self) -> str:
        effects = self.combined.effects
        if len(effects.levels) == 2:
            return f"Up means a larger effect for {effects.levels[1]} than for {effects.levels[0]}."
        if effects.moderator:
            return (
                "" if effects.levels else f"Up means an effect that grows with {effects.moderator}."
            )
        studies = [self._contents.studies[column].profile for column in self.analysis.columns]
        meanings = {_meaning(study.contrast, study.unit) for study in studies if study.unit}
        return f"Up means {' or '.join(sorted(meanings))}." if meanings else ""

    @property
    def top_genes(self) -> IntArray:
        return self.combined.top(NAMED_GENES)

    def agreeing(self, gene: int) -> tuple[int, int]:
        """Count the studies in which a gene changes its way, and all that give it a direction."""
        signs = self.combined.evidence.sign[gene, self.analysis.columns]
        return int((signs == self.combined.direction[gene]).sum()), int(np.isfinite(signs).sum())

    @property
    def questions(self) -> list[tuple[str, list[AnalysisView]]]:
        """Group the analyses that ask the same of the same studies, the headline's first.

        Only their counts can be compared.
        """
        alike: dict[tuple[str, frozenset[str]], list[AnalysisView]] = {}
        for each in sorted(self._contents.analyses, key=lambda own: own is not self.analysis):
            alike.setdefault((_asks(each), frozenset(each.record.studies)), []).append(each)
        return [(text, own) for (text, _), own in alike.items()]


def _asks(analysis: AnalysisView) -> str:
    """Give the question without the clause that tells one method of answering it from another."""
    if analysis.replicated_in > 1:
        asked = f"Which genes replicate in at least {analysis.replicated_in} studies"
    else:
        asked = analysis.question.removesuffix("?")
        asked = asked if analysis.record.options.get("min_effect") else asked.split(", ")[0]
    return f"{asked}{', in one direction' * analysis.is_concordant}?"


def _meaning(contrast: str, unit: str) -> str:
    if unit == LOG_HAZARD_RATIO:
        return "a higher hazard with higher expression"
    if contrast == "interaction":
        return "a positive interaction"
    if contrast == "slope" or " per " in unit:
        return f"rising with {unit.partition(' per unit of ')[2] or 'the outcome'}"
    return "higher in cases" if unit == LOG2_FOLD_CHANGE else "a positive effect"
