"""Link the rows of a sample sheet to the samples of a study: one to one, and never by order."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

_RUN = re.compile(r"[^\W\d_]+|\d+")
_RUNS_SEEN = 30
_FILE_ENDING = re.compile(r"(?i)(\.(sorted|bam|sam|cram|cel|txt|gz))+$")
_SHORTEST_NUMBER = 4
"""A shorter number within a name is a lane or a replicate."""


@dataclass(frozen=True)
class Links:
    column: int
    samples: list[str]
    """Of each row; "" where it has none."""

    @property
    def count(self) -> int:
        return len(set(self.samples) - {""})


def best_links(columns: Sequence[Sequence[str]], samples: Sequence[str]) -> list[Links]:
    """Give the links of those columns that name the most samples, the strictest spelling first."""
    found: list[Links] = []
    possible = min(len(columns[0]), len(samples))
    for spelling in (str, str.casefold, _bare, _file_stem):
        by_spelling = _only_one((spelling(sample), sample) for sample in samples)
        found += [
            Links(at, _by_spelling(cells, by_spelling, spelling))
            for at, cells in enumerate(columns)
        ]
        if (most := max(own.count for own in found)) == possible:
            break
    if 2 * most <= possible:
        within = (Links(at, _within(cells, samples)) for at, cells in enumerate(columns))
        # A few names may lie within others by chance.
        found += [own for own in within if 2 * own.count > possible > 1]
        most = max(own.count for own in found)
    return [own for own in found if own.count == most]


def _only_one(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Keep the keys that have a single value."""
    values = defaultdict(set)
    for key, value in pairs:
        values[key].add(value)
    return {key: own.pop() for key, own in values.items() if key and len(own) == 1}


def _by_spelling(
    cells: Sequence[str], samples: dict[str, str], spelling: Callable[[str], str]
) -> list[str]:
    # A sheet may list a sample once for each lane, but only in one spelling.
    written = _only_one((spelling(cell), cell) for cell in set(cells))
    linked = {cell: samples.get(key, "") for key, cell in written.items()}
    return [linked.get(cell, "") for cell in cells]


def _bare(name: str) -> str:
    """Without case, punctuation and the X that R puts before a digit. S1_1 is still not S11."""
    name = re.sub(r"^x(?=\d)", "", name.casefold())
    return re.sub(r"[^\w.]|_|(?<!\d)\.|\.(?!\d)", "", re.sub(r"[\W_]+", ".", name))


def _file_stem(name: str) -> str:
    return _bare(_FILE_ENDING.sub("", re.split(r"[/\\]", name)[-1]))


def _within(cells: Sequence[str], samples: Sequence[str]) -> list[str]:
    """Link "Biopsy [T1]" to T1, or T1 to T1_L001_R1."""
    times = Counter(cells)
    # A text that comes again more likely tells of a stage or a time.
    longer = _held([cell for cell in times if times[cell] == 1], samples)
    shorter = {cell: sample for sample, cell in _held(samples, list(times)).items()}
    linked = max(longer, shorter, key=len)
    return [linked.get(cell, "") for cell in cells]


def _held(texts: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """Give each text's name, where it holds only that one, and no other text does."""
    bare = ((_bare(name), name) for name in names)
    keys = _only_one(
        (key, name)
        for key, name in bare
        if re.search(r"[^\d.]", key) or len(key) >= _SHORTEST_NUMBER
    )
    longest = max(map(len, keys), default=0)
    pairs = []
    for text in texts if keys else ():
        spans = [span for span in _spans(text, longest) if span[2] in keys]
        # S1_2_counts holds S1 only as a part of S1_2.
        pairs += [
            (text, keys[key])
            for start, end, key in spans
            if sum(first <= start and end <= last for first, last, _ in spans) == 1
        ]
    texts_of = _only_one((name, text) for text, name in pairs)
    return {text: name for text, name in _only_one(pairs).items() if name in texts_of}


def _spans(text: str, longest: int) -> Iterator[tuple[int, int, str]]:
    """Give each stretch that could be a name. S12 does not hold S1, nor `untreated` `treated`."""
    text = re.sub(r"^x(?=\d)", "", text.casefold())
    runs = list(_RUN.finditer(text))[:_RUNS_SEEN]
    for at, first in enumerate(runs):
        if text[: first.start()][-1:].isalnum():
            continue
        key = ""
        for last in runs[at:]:
            key += "." * (key[-1:].isdigit() and last[0].isdigit()) + last[0]
            if len(key) > longest:
                break
            if not text[last.end() : last.end() + 1].isdigit():
                yield first.start(), last.end(), key
