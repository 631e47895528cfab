"""Analyses of subgroups, set beside the direct test of their difference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from evifuse.arrays import BoolArray
from evifuse.messages import Note, counted
from evifuse.methods.result import Result
from evifuse.report.analyses import AnalysisView
from evifuse.report.contents import Contents
from evifuse.report.section import Section
from evifuse.report.wording import listed
from evifuse.study_profile import comparable


@dataclass(frozen=True)
class Subgroup:
    analysis: AnalysisView
    value: str
    only: BoolArray
    """Per gene of the run: found here, and in no other subgroup."""


@dataclass(frozen=True)
class Comparison:
    attribute: str
    subgroups: list[Subgroup]
    direct: AnalysisView | None

    @property
    def only(self) -> BoolArray:
        return np.asarray(np.any([subgroup.only for subgroup in self.subgroups], axis=0))

    @property
    def config(self) -> str:
        """The lines that add the direct test."""
        name = "by_" + "".join(own if own.isalnum() else "_" for own in self.attribute)
        return f"analyses:\n  {name}:\n    method: meta_regression\n    moderator: {self.attribute}"


def section(contents: Contents) -> Section | None:
    tests = [own for own in contents.analyses if "moderator" in own.record.options]
    comparisons = list(_comparisons(contents, tests))
    if not tests and not comparisons:
        return None
    return Section(
        key="subgroups",
        title="Subgroups",
        values={"comparisons": comparisons, "tests": tests, "estimate": _estimate},
        summary=" ".join(_summary(test, comparisons) for test in tests[:2]),
        warnings=[_untested(own, contents) for own in comparisons if own.direct is None],
    )


def _untested(comparison: Comparison, contents: Contents) -> Note:
    names, attribute = [own.analysis.name for own in comparison.subgroups], comparison.attribute
    text = (
        f"A gene found in only one of {listed(names)} need not differ by {attribute}. To test "
        f"that, add an analysis with `method: meta_regression` and `moderator: {attribute}`."
    )
    return contents.run.accepted.warning("subgroups_not_compared", text, *names)


def _summary(test: AnalysisView, comparisons: Sequence[Comparison]) -> str:
    moderator = test.record.options["moderator"]
    found = f"{counted(test.discoveries, 'gene')} whose effect depends on {moderator}"
    only = next((own.only.sum() for own in comparisons if own.direct is test), 0)
    if only > test.discoveries:
        return (
            f"{counted(only, 'gene is', 'genes are')} found in one subgroup only, but the direct "
            f"test, {test.name}, finds {found}."
        )
    return f"The analysis {test.name} finds {found}."


def _comparisons(contents: Contents, tests: Sequence[AnalysisView]) -> Iterator[Comparison]:
    """Find the analyses that differ in their studies' value of one attribute."""
    studies, settings = contents.run.evidence.studies, contents.config.analyses
    families: dict[tuple[str, str], dict[AnalysisView, dict[str | float, str]]] = {}
    for analysis in contents.analyses:
        own = settings[analysis.name]
        members = [studies[column] for column in analysis.columns]
        if analysis in tests or not (own.where or own.studies):
            continue
        # Studies that were picked by name are a subgroup if an attribute sets them apart.
        for key in own.where or members[0].attributes:
            values = {comparable(text): text for s in members if (text := s.attribute(key))}
            if own.where or len(values) == 1:
                families.setdefault((analysis.method.name, key.casefold()), {})[analysis] = values
    seen: set[frozenset[str]] = set()
    for (_, key), family in families.items():
        apart = [a for a in family if any(not family[a].keys() & b.keys() for b in family.values())]
        direct = next((t for t in tests if t.record.options["moderator"].casefold() == key), None)
        names = frozenset(analysis.name for analysis in apart)
        if not apart or (names in seen and direct is None):
            continue
        seen.add(names)
        subgroups = []
        for analysis in apart:
            others = [b.found for b in apart if not family[b].keys() & family[analysis].keys()]
            only = analysis.found & ~np.logical_or.reduce(others)
            subgroups.append(Subgroup(analysis, listed(family[analysis].values()), only))
        spellings = chain.from_iterable(study.attributes for study in studies)
        yield Comparison(next(own for own in spellings if own.casefold() == key), subgroups, direct)


def _estimate(result: Result, row: int, suffix: str) -> str:
    """Give a gene's effect with its interval. The suffix of the columns names a subgroup."""
    effect, low, high = (
        result.columns[key + suffix][row] for key in ("effect", "ci_low", "ci_high")
    )
    return "" if np.isnan(effect) else f"{effect:.3g} ({low:.3g} to {high:.3g})"
