"""Match gene ids between studies, and stop when a study's ids match almost none."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from evifuse.arrays import BoolArray, TextArray
from evifuse.evidence import Evidence, StudyEvidence
from evifuse.messages import InputError, Note, counted, quoted

# A handful of ids of the same style can miss each other by chance.
_ENOUGH_TO_JUDGE = 20
_SYMBOLS = "gene symbols"
_STYLES = {
    "Ensembl ids with versions": re.compile(r"ENS[A-Z]*\d{6,}\.\d+", re.IGNORECASE),
    "Ensembl ids": re.compile(r"ENS[A-Z]*\d{6,}", re.IGNORECASE),
    "Entrez ids or numbered probes": re.compile(r"\d+"),
    "probe ids": re.compile(r".*_(at|st)|ILMN_\d+|A_\d+_P\d+", re.IGNORECASE),
    "RefSeq ids": re.compile(r"[NX][MR]_\d+(\.\d+)?", re.IGNORECASE),
}
_SAMPLED, _ENOUGH = 200, 20


def check_listed_overlap(
    listed: TextArray, n_beyond: int, tested: TextArray, source: str, min_overlap: float
) -> None:
    shared = len(listed) - n_beyond
    if shared < min_overlap * len(listed) and _can_judge(listed, tested):
        raise InputError(
            f"only {shared:,} of its {counted(len(listed), 'gene')} are known to {source}",
            *_likely_reason(listed, tested),
        )


def check_overlap(evidence: Evidence, min_overlap: float) -> None:
    """Stop unless shared ids connect all of the studies, directly or through others."""
    tested = evidence.tested.astype(np.float32)
    shared = tested.T @ tested
    sizes = np.diag(shared)
    groups = _connected(shared >= min_overlap * np.minimum.outer(sizes, sizes), sizes > 0)
    if len(groups) < 2:
        return
    main = max(groups, key=lambda group: (len(group), sizes[group].sum()))
    in_main = evidence.tested[:, main].any(axis=1)
    problems = []
    for column in sorted(set(np.concatenate(groups)) - set(main)):
        own = evidence.tested[:, column]
        genes, others = evidence.genes[own].astype(object), evidence.genes[in_main].astype(object)
        if _can_judge(genes, others):
            problem = (
                f"study '{evidence.names[column]}': only {(own & in_main).sum():,} of its "
                f"{counted(len(genes), 'gene')} occur in {quoted(evidence.names[i] for i in main)}"
            )
            problems.append(str(InputError(problem, *_likely_reason(genes, others))))
    if problems:
        raise InputError.of_all(problems)


def _connected(linked: BoolArray, present: BoolArray) -> list[list[int]]:
    linked = linked & np.outer(present, present)
    groups, left = [], present.copy()
    while left.any():
        group = linked[left.argmax()]
        while not np.array_equal(wider := linked[group].any(axis=0), group):
            group = wider
        groups.append(np.flatnonzero(group).tolist())
        left &= ~group
    return groups


def _can_judge(genes: TextArray, others: TextArray) -> bool:
    return min(len(genes), len(others)) >= _ENOUGH_TO_JUDGE or _style(genes) != _style(others)


def _style(genes: TextArray) -> str:
    styles = Counter(
        next((style for style, shape in _STYLES.items() if shape.fullmatch(gene)), _SYMBOLS)
        for gene in _spread(genes, 200)
    )
    return styles.most_common(1)[0][0] if styles else _SYMBOLS


def _spread(genes: TextArray, number: int) -> Sequence[str]:
    return list(genes[:: max(len(genes) // number, 1)][:number])


def _likely_reason(genes: TextArray, others: TextArray) -> list[str]:
    own, theirs = _style(genes), _style(others)
    found = f"its ids look like {own} ({quoted(_spread(genes, 3))}), "
    found += f"theirs like {theirs} ({quoted(_spread(others, 3))})"
    if own == theirs:
        fix = (
            "check that the right column holds its ids, and that it is of the same organism; "
            "if it is not, set its `organism` and `genes.orthologues`"
        )
    elif "probe ids" in (own, theirs):
        fix = "give gene ids in place of probes: name a `platform`, or another `columns.gene`"
    else:
        fix = (
            "set `genes.annotation` to the organism, so that the kinds of id meet; "
            "if a table has both kinds, `columns: {gene: ...}` chooses"
        )
    return [found, fix, "if the studies are meant to be disjoint, set `genes.min_overlap` to 0"]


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
