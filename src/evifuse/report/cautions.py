"""The warnings of the first screen: each kind once, in a line, with its cases behind it."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import NamedTuple

from evifuse.messages import counted
from evifuse.report import files
from evifuse.report.contents import Contents
from evifuse.report.section import Section
from evifuse.report.wording import listed, sentence

# What differs between two cases of one warning: quoted names, numbers, and lists of those.
_PARTICULARS = re.compile(r"""(?:(?<!\w)(?:'[^']*'|"[^"]*")|\S*\d\S*)(?:,? (?:and )?|\b)""")
_FIRST_CLAUSE = re.compile(r"(.{25,}?)(?:[;:.] |$)")
_NAME = re.compile(r"[\w.-]*\w")
_ALIKE = 0.8
_LONGEST_LISTING = 36
_PLURALS = {"study": "studies", "analysis": "analyses", "sharded": "sharded tests"}


class Case(NamedTuple):
    name: str
    text: str
    anchor: str
    """The place in the page that says more."""


@dataclass(frozen=True)
class Caution:
    line: str
    cases: list[Case]

    @property
    def spoken(self) -> str:
        """For the terminal, where there is nothing to click."""
        if len(self.cases) == 1:
            return self.line
        more = f" {files.CHECKS} has the other {len(self.cases) - 1:,}."
        return f"{self.line} {self.cases[0].text}{more}"


def own_warnings(contents: Contents, sections: Sequence[Section]) -> list[Caution]:
    """Give the warnings that the report itself raises."""
    found = []
    for check in contents.checks:
        cases = [Case("", finding.headline, check.key) for finding in check.findings]
        studies = {name for finding in check.findings for name in finding.studies}
        if len(cases) > 1:
            found.append(
                Caution(f"{check.title}: {counted(len(studies), 'study', 'studies')}.", cases)
            )
        elif cases:
            found.append(Caution(cases[0].text, [Case("", check.findings[0].advice, check.key)]))
    lines = [(text, section.key) for section in sections for text in section.warnings]
    return found + [Caution(text, [Case("", "", anchor)]) for text, anchor in lines]


def cautions(contents: Contents, sections: Sequence[Section]) -> list[Caution]:
    """Give the report's own warnings, then those left while analysing and reading."""
    others = [each for each in contents.analyses if each is not contents.headline]
    analyses = [contents.headline, *others] if contents.headline else []
    noted = {
        "analysis": [(each.name, each.record.result.notes) for each in analyses],
        "study": [(study.name, study.account.notes) for study in contents.studies],
        "sharded": [(record.name, record.notes) for record in contents.sharded],
    }
    found = own_warnings(contents, sections)
    found += [
        Caution(f"{section.title}: {sentence(note.text)}", [Case("", "", section.key)])
        for section in sections
        for note in section.notes
        if note.warning
    ]
    for kind, subjects in noted.items():
        cases = [
            Case(name, sentence(note.text), f"{kind}-{name}")
            for name, notes in subjects
            for note in notes
            if note.warning
        ]
        found += [_in_a_line(alike, _PLURALS[kind]) for alike in _gathered(cases)]
    names = set(contents.run.evidence.names)
    return [_without_long_names(caution, names) for caution in found]


def _without_long_names(caution: Caution, studies: Collection[str]) -> Caution:
    """Count the studies where naming them would fill the line. The cases still name them."""

    def count(listing: re.Match[str]) -> str:
        named = sum(word in studies for word in _NAME.findall(listing[0]))
        if not named or len(listing[0]) <= _LONGEST_LISTING:
            return listing[0]
        return counted(named + int((listing["more"] or "0").replace(",", "")), "study", "studies")

    present = sorted({word for word in _NAME.findall(caution.line) if word in studies}, key=len)
    name = rf"(?<![\w-])'?(?:{'|'.join(map(re.escape, present[::-1]))})'?(?![\w-])"
    listings = rf"{name}(?:(?:, | and ){name})*(?: and (?P<more>[\d,]+) more)?"
    line = re.sub(listings, count, caution.line) if present else caution.line
    cases = caution.cases
    if line != caution.line and not cases[0].name:
        cases = [Case("", caution.line, cases[0].anchor), *(case for case in cases if case.text)]
    return Caution(line, cases)


def _gathered(cases: Sequence[Case]) -> Iterator[list[Case]]:
    kinds: dict[tuple[str, ...], list[Case]] = {}
    for case in cases:
        words = tuple(re.findall(r"\w+", _PARTICULARS.sub("", case.text)))
        if words not in kinds:
            close = (own for own in kinds if SequenceMatcher(None, own, words).ratio() >= _ALIKE)
            words = next(close, words)
        kinds.setdefault(words, []).append(case)
    yield from kinds.values()


def _in_a_line(cases: list[Case], plural: str) -> Caution:
    names = list(dict.fromkeys(case.name for case in cases))
    clauses = [match[1] if (match := _FIRST_CLAUSE.match(c.text)) else c.text for c in cases]
    if len(names) == 1:
        subject = names[0]
    elif len(set(clauses)) > 1:
        subject = f"{len(names):,} {plural}, for example"
    else:
        subject = (
            listed(names) if len(listed(names)) <= _LONGEST_LISTING else f"{len(names):,} {plural}"
        )
    # Cases in the very same words are told once.
    alike: dict[str, list[Case]] = {}
    for case in cases:
        alike.setdefault(case.text, []).append(case)
    told = [
        Case(", ".join(case.name for case in own), text, own[0].anchor)
        for text, own in alike.items()
    ]
    return Caution(f"{subject}: {sentence(clauses[0])}", told)
