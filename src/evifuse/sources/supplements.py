"""What the names of a series' supplementary files tell before any is downloaded."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from evifuse.messages import InputError, quoted
from evifuse.sources import geo_addresses
from evifuse.sources.patterns import common_start

_TABLE = re.compile(
    r"(?i).*[._](txt|[ct]sv|tab|tabular|table|xls[xm]?|gct|rds|rda|rdata|dat|out|sf|results|htseq"
    r"|(raw|gene|read|feature)?counts?|cnt|(fpkm|count)_(tracking|table)|[fr]pkm|tpm|diff)"
    r"(\.(gz|bz2|xz|zip))?"
)
_NO_EXPRESSION = re.compile(
    r"(?i)readme|filelist|barcodes|peaks?\b|junction|\bSJ\.out|\.(bed|wig|bedgraph|sam|fastq|fq)\b"
    r"|_(sequence|export|qseq)\.txt"
)
_HINTS = (
    (r"norm|fpkm|rpkm|tpm|cpm|log|vst", 2),
    (r"count|raw|htseq|readspergene|(?<![a-z])rsem|quant\.sf|genes\.results", 0),
    (r"diff|deseq|edger|limma|[\W_]vs[\W_]|deg|result", 3),
)
"""A name's first hint gives its turn. One without any has the turn 1."""


@dataclass(frozen=True, eq=False)
class Offer:
    """A file of the series, or a kind of file of which each sample has one."""

    name: str
    files: Mapping[str, str]
    """Their names, by the accession that they belong to."""
    of_samples: bool

    @property
    def urls(self) -> dict[str, str]:
        return {owner: geo_addresses.supplement(owner, name) for owner, name in self.files.items()}

    @property
    def turn(self) -> tuple[int, bool]:
        """The likelier it is to hold raw counts, the sooner it is looked into."""
        hints = (turn for words, turn in _HINTS if re.search(words, self.name, re.IGNORECASE))
        return next(hints, 1), self.of_samples


def is_table(name: str) -> bool:
    return _TABLE.fullmatch(name) is not None


def offers(
    series: str, own: Sequence[str], of_samples: Mapping[str, Sequence[str]], pattern: str
) -> list[Offer]:
    """Take the names of the series' files and of its samples'. `pattern` is the user's choice."""
    # The archive only bundles the samples' files.
    is_archive = bool(pattern) and pattern.casefold().endswith("raw.tar")

    def wanted(name: str) -> bool:
        if pattern and not is_archive:
            fits = fnmatchcase(name.casefold(), pattern.casefold())
            return name == pattern or (fits and (is_table(name) or not pattern.endswith("*")))
        return is_table(name) and not _NO_EXPRESSION.search(name)

    found = [Offer(name, {series: name}, False) for name in own if wanted(name) and not is_archive]
    found += _kinds({name: list(filter(wanted, files)) for name, files in of_samples.items()})
    if pattern and not found:
        first = next(iter(of_samples.values()), ())
        raise InputError(
            f"`supplement: {pattern}` fits no table of {series}",
            f"its files: {quoted([*own, *first], 30)}",
            'give a name, or a pattern such as "*counts*"',
        )
    return sorted(found, key=lambda offer: offer.turn)


def _kinds(of_samples: Mapping[str, Sequence[str]]) -> list[Offer]:
    """Give each file of one sample the file of every other that is named most alike."""
    having = {sample: names for sample, names in of_samples.items() if names}
    if len(having) < 2:
        return []
    models = max(having.values(), key=len)
    kinds = []
    for model in models:
        files = {}
        for sample, names in having.items():
            alike = max(names, key=lambda name: _likeness(name, model))
            if max(models, key=lambda other: _likeness(alike, other)) == model:
                files[sample] = alike
        kinds.append(Offer(f"*{_ending(list(files.values())) or model}", files, True))
    return [kind for kind in kinds if len(kind.files) > 1]


def _likeness(one: str, other: str) -> tuple[int, int]:
    words = [set(re.findall(r"[a-z]+", name.casefold())) for name in (one, other)]
    return -len(words[0] ^ words[1]), len(_ending([one, other]))


def _ending(names: list[str]) -> str:
    return common_start([name[::-1] for name in names])[::-1]
