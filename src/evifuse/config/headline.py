"""Which analysis leads the report. The rule sees no result, so it cannot favour a long list."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.methods.registry import METHODS

RULE = (
    "of the analyses that take in the most studies, the pooled effect leads if there is one, and "
    "else the first that is not a test of replication"
)


class Candidate(NamedTuple):
    name: str
    method: str
    studies: int
    """How many entered it."""


def choose_headline(named: str | None, analyses: Iterable[Candidate]) -> str | None:
    """Give the config's `headline`, or apply the rule to the analyses in the config's order."""

    def rank(analysis: Candidate) -> tuple[int, bool, bool]:
        method = METHODS[analysis.method]
        return (
            -analysis.studies,
            method.name != "pooled",
            method.replicated_in(method.defaults()) > 1,
        )

    # An optional analysis may have been named, and then skipped.
    first = min(analyses, key=lambda own: (own.name != named, rank(own)), default=None)
    return first.name if first else None


def check_names_analysis(key: str, named: str | None, analyses: Collection[str]) -> None:
    if named is not None and named not in analyses:
        raise InputError(
            f"`{key}` names '{named}', which is not an analysis of this config",
            did_you_mean(named, analyses),
            f"the analyses are {quoted(analyses, 20)}" if analyses else f"remove `{key}`",
        )
