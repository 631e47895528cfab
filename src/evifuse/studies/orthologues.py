"""Give the genes of another organism the ids of their orthologues in the run's own."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from evifuse.arrays import TextArray
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.id_kinds import FEW_IDS
from evifuse.readers.orthologues import UNNAMED, Gene, Member, Orthologues, as_gene
from evifuse.studies.gene_ids import GeneIds

_LOST = {
    "absent": "not in the table",
    "none": "without an orthologue",
    "several": "with several orthologues",
    "shared": "sharing their orthologue with another gene",
}


class _Index:
    """Finds one organism's genes in the table by any of their ids."""

    def __init__(self, members: list[Member]) -> None:
        self.exact: dict[str, set[str]] = defaultdict(set)
        self.folded: dict[str, set[str]] = defaultdict(set)
        for gene in {member.gene for member in members}:
            for text in filter(None, gene):
                self.exact[text].add(gene.key)
                self.folded[text.casefold()].add(gene.key)

    def find(self, text: str) -> set[str]:
        return self.exact.get(text) or self.folded.get(text.casefold()) or set()

    def knows(self, ids: Sequence[str]) -> tuple[int, int]:
        return sum(map(self.exact.__contains__, ids)), sum(map(bool, map(self.find, ids)))


@dataclass(frozen=True, kw_only=True)
class OrthologueIds(GeneIds):
    table: Orthologues
    organism: str
    target: str
    one_to_one: bool
    run_ids: GeneIds
    """Of the target organism."""
    own_ids: Callable[[bool], GeneIds | None]
    """Gives the annotation of the study's own organism, if there is one. It is told whether the
    table lacks the study's kind of id."""

    def resolve(
        self, ids: Iterable[str], notes: Notes, second_ids: Iterable[str] | None = None
    ) -> TextArray:
        first = [text.strip() for text in ids]
        first = self.history.followed(first, None, notes) if self.history else first
        second = [""] * len(first) if second_ids is None else [text.strip() for text in second_ids]
        either = [own or other for own, other in zip(first, second, strict=True)]
        written = list(GeneIds().resolve(either, notes))
        own, theirs = self._sides(written + second)
        index = _Index(own)
        keys = [index.find(a) or index.find(b) for a, b in zip(written, second, strict=True)]
        if annotated := self.own_ids(_lacks_kind(own, written)):
            current = annotated.resolve(first, Notes(), second)
            keys = [
                found or self._by_annotation(symbol, index, annotated)
                for found, symbol in zip(keys, current, strict=True)
            ]
        outcomes = self._partners(keys, own, theirs, notes)
        self._account(dict(zip(written, outcomes, strict=True)), notes)
        return self._as_run_ids(written, outcomes, notes)

    @staticmethod
    def _by_annotation(symbol: str, index: _Index, annotated: GeneIds) -> set[str]:
        assert annotated.annotation is not None
        return index.find(annotated.annotation.entrez_of.get(symbol, "")) or index.find(symbol)

    def _sides(self, ids: list[str]) -> tuple[list[Member], list[Member]]:
        """Give the table's genes of the study's organism, and those of the target."""
        members = self.table.members
        unnamed = [side for side in UNNAMED if side in members]
        if len(unnamed) == 2:
            known = [_Index(members[side]).knows(ids) for side in unnamed]
            if known[0] == known[1] and any(known[0]):
                raise InputError(
                    f"cannot tell which column of {self.table.source} is of {self.organism}",
                    f"give it a header, such as `{self.target}` and `{self.organism}`",
                )
            unnamed = unnamed if known[0] >= known[1] else unnamed[::-1]
        wanted = [self.organism, self.target]
        absent = [organism for organism in wanted if organism not in members]
        if len(absent) > len(unnamed):
            raise InputError(
                f"{self.table.source} has no orthologues of {self.organism} and {self.target}",
                f"its organisms: {quoted(name for name in members if name not in UNNAMED)}",
                "check the study's `organism`, or set `genes.orthologues` to another table",
            )
        own, theirs = (members[name if name in members else unnamed.pop(0)] for name in wanted)
        return own, theirs

    def _partners(
        self, keys: list[set[str]], own: list[Member], theirs: list[Member], notes: Notes
    ) -> list[Gene | str]:
        """Give each id's orthologue, or the reason that it has none."""
        families, genes = defaultdict(set), dict[str, Gene]()
        for member in theirs:
            genes.setdefault(member.gene.key, member.gene)
            families[member.family].add(member.gene.key)
        partners, rivals = defaultdict(set), defaultdict(set)
        for member in own:
            for partner in families[member.family] if member.family else ():
                partners[member.gene.key].add(partner)
                rivals[partner].add(member.gene.key)
        if self.one_to_one and _holds_several_organisms(rivals, measured := set().union(*keys)):
            notes.add(
                "orthologues",
                f"{self.table.source} seems to mix several organisms in one column, so a pair "
                "counts as one-to-one if no other gene of this study has the same orthologue",
            )
            rivals = defaultdict(set, {key: found & measured for key, found in rivals.items()})
        said_own, said_theirs = (
            {m.gene.key for m in side if m.one_of_many} for side in (own, theirs)
        )

        def outcome(found: set[str]) -> Gene | str:
            candidates = set().union(*(partners[key] for key in found))
            if len(candidates) != 1:
                return "several" if candidates else "none" if found else "absent"
            (partner,) = candidates
            shared = len(rivals[partner]) > 1 or found & said_own or partner in said_theirs
            return "shared" if shared and self.one_to_one else genes[partner]

        return [outcome(found) for found in keys]

    def _account(self, outcomes: dict[str, Gene | str], notes: Notes) -> None:
        outcomes.pop("", None)
        lost = Counter(outcome for outcome in outcomes.values() if isinstance(outcome, str))
        kept, source = len(outcomes) - lost.total(), self.table.source
        if lost["absent"] == len(outcomes) >= FEW_IDS:
            raise InputError(
                f"none of its {len(outcomes):,} ids is among the {self.organism} genes of {source}",
                f"not found: {quoted(outcomes, 4)}",
                "check `organism`, and that the table has this kind of id",
            )
        reasons = []
        for reason, words in _LOST.items():
            if ids := [text for text, outcome in outcomes.items() if outcome == reason]:
                reasons.append(f"{len(ids):,} {words} ({quoted(ids[:3])})")
        kind = "one-to-one" if self.one_to_one else "single"
        say = notes.warn if 2 * kept < len(outcomes) else notes.add
        say(
            "orthologues",
            f"orthologues, by {source}: {kept:,} of {len(outcomes):,} {self.organism} ids have "
            f"a {kind} {self.target} orthologue"
            + (f"; {lost.total():,} were lost: {', '.join(reasons)}" if reasons else ""),
        )

    def _as_run_ids(
        self, written: list[str], outcomes: list[Gene | str], notes: Notes
    ) -> TextArray:
        """Without an annotation, an orthologue gets the kind of id that the study uses."""
        found = {row: gene for row, gene in enumerate(outcomes) if isinstance(gene, Gene)}
        genes = np.full(len(outcomes), "", dtype=object)
        if self.annotation is None:
            genes[list(found)] = [_like(written[row], gene) for row, gene in found.items()]
        else:
            ids, symbols = [g.key for g in found.values()], [g.symbol for g in found.values()]
            genes[list(found)] = self.run_ids.resolve(ids, notes, symbols)
        return genes


def _lacks_kind(members: list[Member], ids: list[str]) -> bool:
    kinds = Counter(as_gene(text).index(text) for text in ids if text)
    return any(not any(own.gene[kind] for own in members) for kind, _ in kinds.most_common(1))


def _like(text: str, gene: Gene) -> str:
    return gene[as_gene(text).index(text)] or gene.symbol or gene.key


def _holds_several_organisms(rivals: dict[str, set[str]], measured: set[str]) -> bool:
    """In a table of two organisms most genes have one partner. Here most have one in the study,
    and another outside it."""
    relevant = [found for found in rivals.values() if found & measured]
    doubled = sum(len(found) > 1 and len(found & measured) == 1 for found in relevant)
    return len(relevant) >= FEW_IDS and 2 * doubled > len(relevant)
