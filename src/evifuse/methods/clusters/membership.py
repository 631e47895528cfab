"""Which studies belong together. Free of numpy, so that planning a run stays quick."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from evifuse.messages import Note, counted, quoted
from evifuse.study_profile import StudyProfile

_MOST_NAMED = 4


def clusters_of(studies: Sequence[StudyProfile], *, declared_only: bool = False) -> list[list[int]]:
    """Group the studies' positions by `cluster`, and by samples taken from the same file.

    A study on its own is a group too. Groups come in the order of their first study.
    """
    parent = list(range(len(studies)))

    def root(position: int) -> int:
        while parent[position] != position:
            parent[position] = position = parent[parent[position]]
        return position

    def ties(study: StudyProfile) -> Iterator[Hashable]:
        if study.cluster is not None:
            yield study.cluster.casefold()
        if study.source and sources[study.source] > 1 and not declared_only:
            yield from ((study.source, sample) for sample in study.groups)

    sources = Counter(study.source for study in studies)
    first: dict[Hashable, int] = {}
    for position, study in enumerate(studies):
        for other in {first.setdefault(tie, position) for tie in ties(study)}:
            parent[root(other)] = root(position)
    groups: dict[int, list[int]] = {}
    for position in range(len(studies)):
        groups.setdefault(root(position), []).append(position)
    return list(groups.values())


def name_of(members: Sequence[StudyProfile]) -> str:
    if len(members) == 1:
        return members[0].name
    labels = {member.cluster for member in members}
    if len(labels) == 1 and None not in labels:
        return f"{members[0].cluster} ({len(members)} contrasts)"
    return " + ".join(member.name for member in members)


def known_correlation(first: StudyProfile, second: StudyProfile) -> float | None:
    """Give the correlation of two effects that follows from the samples in common, if it does.

    Each effect is a difference of group means (Lin and Sullivan 2009).
    """
    if not first.source or first.source != second.source:
        return None
    shared = first.groups.keys() & second.groups.keys()
    if not shared:
        # Other samples of the same subjects are what `cluster` alone can tell of.
        return None if first.cluster and second.cluster else 0.0
    if not all(first.groups.values()) or not all(second.groups.values()):
        return None
    one, other = _contrast(first), _contrast(second)
    return math.fsum(one[sample] * other[sample] for sample in shared)


def _contrast(study: StudyProfile) -> dict[str, float]:
    sizes = Counter(study.groups.values())
    length = math.sqrt(sum(1 / size for size in sizes.values()))
    return {sample: side / sizes[side] / length for sample, side in study.groups.items()}


def lists_left_out(studies: Sequence[StudyProfile]) -> dict[str, str]:
    """A list cannot be merged with anything. It stands for its cluster only if nothing else can."""
    left_out: dict[str, str] = {}
    for positions in clusters_of(studies):
        members = [studies[position] for position in positions]
        kept = min(members, key=lambda own: (not own.complete, -(own.sample_size or 0), own.name))
        left_out |= {
            own.name: f"it is a gene list, which cannot be merged with '{kept.name}' of its cluster"
            for own in members
            if not own.complete and own is not kept
        }
    return left_out


def describe(studies: Sequence[StudyProfile], how: str) -> list[Note]:
    """Say what was counted as one, and point out what the config did not declare."""
    groups = [[studies[position] for position in own] for own in clusters_of(studies)]
    if len(groups) == len(studies):
        return []
    notes = [Note("clusters", f"counted {len(studies)} studies as {len(groups)}: {how}")]
    undeclared = [own for own in groups if len(clusters_of(own, declared_only=True)) > 1]
    notes += [
        Note(
            "clusters",
            f"{quoted(member.name for member in own)} take some of the same samples from one file, "
            "and so form a cluster",
        )
        for own in undeclared[:_MOST_NAMED]
    ]
    if more := len(undeclared[_MOST_NAMED:]):
        notes.append(Note("clusters", f"shared samples form {counted(more, 'more cluster')}"))
    return notes
