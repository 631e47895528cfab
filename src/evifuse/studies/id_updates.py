"""Update gene ids: undo what programs do when they save them, and follow retired ones."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from evifuse.messages import Notes, counted

_RESPELLINGS = (
    # pandas makes floats of whole numbers as soon as one is missing.
    (re.compile(r"^(\d+)[.,]0+$", re.MULTILINE), 0.0),
    # GFF files and compact identifiers put the kind of id before it.
    (re.compile(r"^(?:gene|geneid|ncbigene|entrez|ensembl):(\S+)$", re.MULTILINE | re.I), 0.0),
    # Python prints bytes so.
    (re.compile(r"^b'(.+)'$", re.MULTILINE), 0.0),
    # NCBI's GFF files; and R, which puts an X before names that begin with a digit.
    (re.compile(r"^gene-(\S+)$", re.MULTILINE), 0.5),
    (re.compile(r"^X(\d+)$", re.MULTILINE), 0.9),
)
"""Each pattern with the share of ids that must have it, where one alone may be a real name."""
_STRINGTIE = re.compile(r"^M?STRG\.\d+\|", re.MULTILINE)
"""Its prepDE.py puts an id before each symbol, and that is often only a number of its own."""
_R_NUMBER = re.compile(r"^\de\+0[5-8]$", re.MULTILINE)
_IDS_SEEN = 200
_ENOUGH_TO_JUDGE = 30


def plain_ids(ids: list[str], notes: Notes) -> list[str]:
    text = "\n".join(ids)
    if text.count("\n") != len(ids) - 1:
        return ids
    seen = "\n".join(ids[:: max(len(ids) // _IDS_SEEN, 1)])
    given = sum(map(bool, ids))
    plain = _R_NUMBER.sub(lambda match: str(int(float(match[0]))), text) if "e+0" in text else text
    if "STRG." in seen and _STRINGTIE.search(seen):
        plain = re.sub(r"(?m)^[^|\n]+\|", "", plain)
    for pattern, share in _RESPELLINGS:
        if pattern.search(seen):
            respelt, count = pattern.subn(r"\1", plain)
            plain = respelt if count > share * given else plain
    if plain == text:
        return ids
    respelt_ids = plain.split("\n")
    changed = [pair for pair in zip(ids, respelt_ids, strict=True) if pair[0] != pair[1]]
    said = f"respelt {counted(len(changed), 'id')}, such as {changed[0][0]} to {changed[0][1]}"
    notes.add("ids_updated", said)
    return respelt_ids


@dataclass(frozen=True)
class History:
    source: str
    successors: Mapping[str, str]

    def followed(self, ids: list[str], known: Collection[str] | None, notes: Notes) -> list[str]:
        """`known` holds the Entrez ids of the study's organism, if an annotation lists them."""
        numbers = {text: own for text in ids if (own := text.removesuffix(".0")).isdecimal()}
        changes = {
            text: new
            for text, old in numbers.items()
            if (new := self.successors.get(old))
            # An annotation that is older than the history knows the gene by its old id.
            if known is None or (new in known and old not in known)
        }
        if not changes or _count_up(numbers.values()):
            return ids
        old, new = next(iter(changes.items()))
        notes.add(
            "ids_updated",
            f"followed {counted(len(changes), 'retired Entrez id')} by {self.source}, "
            f"such as {old} to {new}",
        )
        return [changes.get(text, text) for text in ids]


def _count_up(numbers: Iterable[str]) -> bool:
    """Row and probe numbers leave few gaps, and many of them were once an Entrez id."""
    distinct = {int(number) for number in numbers if len(number) < 20}
    return len(distinct) >= _ENOUGH_TO_JUDGE and max(distinct) - min(distinct) < 1.1 * len(distinct)
