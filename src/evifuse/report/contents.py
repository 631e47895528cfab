"""Everything that the report shows, worked out once for the page, the figures and the tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap

import numpy as np

from evifuse.config.headline import Candidate, choose_headline
from evifuse.config.resolved import Config
from evifuse.diagnostics.agreement import Agreement
from evifuse.diagnostics.many_studies import agreement_in_batches
from evifuse.diagnostics.shared_samples import Match, compare_samples
from evifuse.methods.clusters.membership import clusters_of
from evifuse.outdir.sharded_record import ShardedRecord
from evifuse.report.analyses import AnalysisView
from evifuse.report.checks.direction import check_direction
from evifuse.report.checks.findings import UNRELIABLE, Check, Finding
from evifuse.report.checks.independence import check_independence
from evifuse.report.checks.levels import check_levels
from evifuse.report.checks.quality import check_confounding, check_p_values, check_samples
from evifuse.report.combined import Combined
from evifuse.report.effects import Effects
from evifuse.report.overlap import Overlap
from evifuse.report.studies import StudyView, view_studies
from evifuse.studies.accessions import same_samples
from evifuse.studies.records import Run


@dataclass(frozen=True)
class Contents:
    run: Run
    config: Config
    sharded: Sequence[ShardedRecord] = ()

    @cached_property
    def studies(self) -> list[StudyView]:
        return view_studies(self.run)

    @cached_property
    def analyses(self) -> list[AnalysisView]:
        return [AnalysisView(record, self.run) for record in self.run.analyses]

    @cached_property
    def headline(self) -> AnalysisView | None:
        candidates = (Candidate(a.name, a.method, len(a.studies)) for a in self.run.analyses)
        name = choose_headline(self.config.headline, candidates)
        return next((analysis for analysis in self.analyses if analysis.name == name), None)

    @cached_property
    def combined(self) -> Combined | None:
        """The headline's result."""
        return Combined(self.headline, self.analyses, self.run.evidence) if self.headline else None

    @cached_property
    def forests(self) -> list[Effects]:
        """The headline's effects, then those of each other analysis that pools them."""
        if not self.combined:
            return []
        first = self.combined.effects
        rest = (a for a in self.analyses if a.method.pools_effects and a is not first.analysis)
        return [first, *(Effects(analysis, self.run.evidence) for analysis in rest)]

    def chosen_by(self, analysis: AnalysisView) -> str:
        """Put an analysis's `where` into words: "sex F, tissue liver or muscle"."""
        where = self.config.analyses[analysis.name].where
        return ", ".join(f"{key} {' or '.join(own)}" for key, own in where.items())

    @cached_property
    def agreement(self) -> Agreement:
        return agreement_in_batches(self.run.evidence)

    @cached_property
    def matches(self) -> dict[tuple[str, str], list[Match]]:
        found = compare_samples({a.name: a.samples for a in self.run.accounts if a.samples})
        for pair, names in same_samples(self.run.accounts).items():
            found[pair] = list(dict.fromkeys([*starmap(Match, names), *found.get(pair, [])]))
        return found

    @cached_property
    def overlap(self) -> Overlap:
        found = np.column_stack([analysis.found for analysis in self.analyses])
        tested = np.column_stack([analysis.tested for analysis in self.analyses])
        return Overlap.of([own.name for own in self.analyses], found.astype(np.int8), tested)

    @cached_property
    def study_overlap(self) -> Overlap:
        return Overlap.of_studies(self.run.evidence)

    @cached_property
    def checks(self) -> list[Check]:
        if not self.studies:
            return []
        checks = [
            check_direction(self.studies, self.agreement),
            *check_independence(self.run, self.matches, self.analyses),
            check_levels(self.studies),
            check_confounding(self.studies),
            check_samples(self.studies),
            check_p_values(self.studies),
        ]
        return [replace(check, accepted=self.run.accepted) for check in checks]

    @property
    def findings(self) -> list[Finding]:
        return [finding for check in self.checks for finding in check.findings]

    @cached_property
    def overlapping(self) -> list[str]:
        """The studies that seem to share samples with one outside their cluster."""
        evidence = self.run.evidence
        clusters = [{evidence.names[at] for at in own} for own in clusters_of(evidence.studies)]
        found = (own.studies for own in self.findings if own.standing)
        across = (own for own in found if not any(each.issuperset(own) for each in clusters))
        return list(dict.fromkeys(name for own in across for name in own))

    @property
    def unreliable(self) -> set[str]:
        """The analyses that need independent studies and, by the checks, did not get them."""
        return {name for found in self.findings for name in found.standing.get(UNRELIABLE, [])}
