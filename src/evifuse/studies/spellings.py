"""Notice studies whose symbols meet only when letter case is ignored, as Actb meets ACTB."""

from collections.abc import Mapping

from evifuse.arrays import TextArray
from evifuse.evidence import StudyEvidence
from evifuse.messages import Note

_SAMPLED, _ENOUGH = 200, 20


def organism_warnings(studies: Mapping[str, StudyEvidence]) -> dict[str, Note]:
    """Human symbols are in capitals, and those of mouse, rat and fish are not."""
    sampled = {name: _symbols(study.genes) for name, study in studies.items()}
    capitals = {
        name: 2 * sum(map(str.isupper, own)) > len(own)
        for name, own in sampled.items()
        if len(own) >= _ENOUGH
    }
    human = next((name for name, upper in capitals.items() if upper), None)
    if human is None or all(capitals.values()):
        return {}
    theirs = set(studies[human].genes.tolist())
    warned = {}
    for name in (name for name, upper in capitals.items() if not upper):
        met = [gene for gene in sampled[name] if gene.istitle() and gene.upper() in theirs]
        if 10 * len(met) > len(sampled[name]):
            warned[name] = Note(
                "symbol_case",
                f"its symbols meet those of '{human}' only when letter case is ignored ({met[0]} "
                f"as {met[0].upper()}); if it is of another organism, set its `organism` and "
                "`genes.orthologues`, since a gene's name does not tell its orthologue",
                warning=True,
            )
    return warned


def _symbols(genes: TextArray) -> list[str]:
    spread = genes[:: max(len(genes) // _SAMPLED, 1)].tolist()
    return [gene for gene in spread if gene[:2].isalpha() and not gene[-6:].isdecimal()]
