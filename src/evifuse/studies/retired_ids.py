"""Follow retired Entrez ids to the genes that took their place."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from evifuse.messages import Notes, counted

_ENOUGH_TO_JUDGE = 30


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
