"""The warnings of the first screen: each code once, in a line, with its cases behind it."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from evifuse.messages import Note, counted
from evifuse.report.contents import Contents
from evifuse.report.section import Section
from evifuse.report.wording import listed, sentence

_Item = TypeVar("_Item")
_FIRST_CLAUSE = re.compile(r"(.{25,}?)(?:[;:.] |$)")
_NAME = re.compile(r"[\w.-]*\w")
_LONGEST_LISTING = 36
_PLURALS = {"study": "studies", "analysis": "analyses", "sharded": "sharded tests"}


class Case(NamedTuple):
    name: str
    text: str
    anchor: str
    """The place in the page that says more."""


@dataclass(frozen=True)
class Caution:
    code: str
    accepted: bool
    line: str
    cases: list[Case]


def cautions(contents: Contents, sections: Sequence[Section]) -> list[Caution]:
    """Give the report's own warnings, then those left while analysing and reading."""
    found = []
    for check in contents.checks:
        for kind, own in _by_code((check.note(each), each) for each in check.findings).items():
            line, cases = own[0].headline, [Case("", own[0].advice, check.key)]
            if len(own) > 1:
                studies = {name for finding in own for name in finding.studies}
                line = f"{check.title}: {counted(len(studies), 'study', 'studies')}."
                cases = [Case("", finding.headline, check.key) for finding in own]
            found.append(Caution(*kind, line, cases))
    lines = [(note, note.text, section.key) for section in sections for note in section.warnings]
    for of, note in ((part, note) for part in sections for note in part.notes if note.warning):
        lines.append((note, f"{of.title}: {sentence(note.text)}", of.key))
    for note, line, anchor in lines:
        found.append(Caution(note.code, not note.warning, line, [Case("", "", anchor)]))
    analyses = sorted(contents.analyses, key=lambda each: each is not contents.headline)
    noted = {
        "analysis": [(each.name, each.record.result.notes) for each in analyses],
        "study": [(study.name, study.account.notes) for study in contents.studies],
        "sharded": [(record.name, record.notes) for record in contents.sharded],
    }
    for part, subjects in noted.items():
        by_code = _by_code(
            (note, Case(name, sentence(note.text), f"{part}-{name}"))
            for name, notes in subjects
            for note in notes
        )
        found += [Caution(*kind, *_in_a_line(own, _PLURALS[part])) for kind, own in by_code.items()]
    names = set(contents.run.evidence.names)
    return [_without_long_names(caution, names) for caution in found]


def _by_code(noted: Iterable[tuple[Note, _Item]]) -> dict[tuple[str, bool], list[_Item]]:
    """Gather what goes with each warning, by its code and by whether it is accepted."""
    kinds: dict[tuple[str, bool], list[_Item]] = {}
    for note, item in noted:
        if note.warning or note.accepted_by:
            kinds.setdefault((note.code, not note.warning), []).append(item)
    return kinds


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
    return replace(caution, line=line, cases=cases)


def _in_a_line(cases: list[Case], plural: str) -> tuple[str, list[Case]]:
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
    return f"{subject}: {sentence(clauses[0])}", told
