"""Effects that refer to an allele, as in a genome-wide association study.

Each study is turned by itself to an allele that the variant's pair alone decides, on either strand.
The studies' pairs are then held against one another.
"""

import re
import zlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.column_names import EFFECT_ALLELE, OTHER_ALLELE
from evifuse.readers.header import simplified
from evifuse.readers.table import Table
from evifuse.studies.published.column_contents import seen, some

_LETTERS = {f"{at}{end}": own for at, own in enumerate("ACGT", 1) for end in ("", ".0")}
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_ALLELE = re.compile(r"[ACGT]+|[ID-]")
_PAIRS = ("AT", "CG", "AC", "TG", "AG", "TC")
"""Each with the chosen allele first. The first two read alike on both strands."""
_OPPOSITE_STRAND = 0.5
_FEW_FLIPS = 0.01
_ROLES = {"effect_allele": EFFECT_ALLELE, "other_allele": OTHER_ALLELE}
_AS_WRITTEN = "if all studies count the same allele, set `columns: {effect_allele: none}`"


def allele_columns(table: Table, chosen: Mapping[str, int | None]) -> dict[str, int]:
    """Give both roles or none. A column's name alone does not show that it holds alleles."""
    if any(role in chosen and chosen[role] is None for role in _ROLES):
        return {}
    names = list(map(simplified, table.names))
    found = [at for at, name in enumerate(names) if _holds_alleles(table, at, name)]
    roles = {role: at for role in _ROLES if (at := chosen.get(role)) is not None}
    # SAIGE's effects are of Allele2, and it gives that one's frequency.
    for role, pattern in _ROLES.items() if "afallele2" not in names else ():
        named = [at for at in found if pattern.fullmatch(names[at]) and at not in roles.values()]
        roles |= {role: named[0]} if len(named) == 1 and role not in roles else {}
    rest = [at for at in found if at not in roles.values()]
    if "effect_allele" in roles and len(rest) == 1:
        roles.setdefault("other_allele", rest[0])
    if len(roles) == 2 or not (roles or len(found) > 1):
        return roles
    raise InputError(
        f"the effects of {table.source} refer to alleles, and it is not clear to which",
        f"columns of alleles: {quoted(table.labels[at] for at in found)}",
        f"name both, with `columns: {{effect_allele: ..., other_allele: ...}}`; or, {_AS_WRITTEN}",
    )


def _holds_alleles(table: Table, column: int, name: str) -> bool:
    is_named = "allele" in name or any(own.fullmatch(name) for own in _ROLES.values())
    written = some(seen(table, column))
    cells = [(_LETTERS if is_named else {}).get(cell, cell.upper()) for cell in written]
    if sum(map(bool, map(_ALLELE.fullmatch, cells))) <= 0.8 * len(cells):
        return False
    # Samples may be called A1 and A2, and groups A and C.
    is_clear = "allele" in name or (is_named and _LETTERS.keys().isdisjoint(written))
    return is_clear or set(cells) >= set("ACGT")


def orientation(
    table: Table, effect_allele: int, other_allele: int, notes: Notes
) -> tuple[FloatArray, FloatArray]:
    """Give what to multiply each row's effect by, and a number for its pair of alleles."""
    names = list(map(simplified, table.names))
    strands = table.text(names.index("strand")) if "strand" in names else [""] * len(table)
    rows = map(_oriented, table.text(effect_allele), table.text(other_allele), strands)
    turn, pairs = np.array(list(rows)).reshape(-1, 2).T
    unread = int(np.isnan(turn).sum())
    notes.add(
        "alleles_aligned",
        f"the effects are of '{table.labels[effect_allele]}', and {np.sum(turn < 0):,} were turned "
        "so that each is of the allele A or T (A of A/T, C of C/G, the shorter of an indel)"
        + f"; left out those of {counted(unread, 'row')} without two alleles"
        * bool(unread),
    )
    return turn, pairs


@cache
def _oriented(effect: str, other: str, strand: str) -> tuple[float, float]:
    pair = [_LETTERS.get(allele, allele.upper()) for allele in (effect, other)]
    if pair[0] == pair[1] or not all(map(_ALLELE.fullmatch, pair)):
        return np.nan, np.nan
    if strand == "-":
        pair = [allele.translate(_COMPLEMENT)[::-1] for allele in pair]
    for at, chosen in enumerate(_PAIRS):
        if set(pair) == set(chosen):
            # A pair and its complement differ only in their fraction.
            code = at if at < 2 else at - at % 2 + _OPPOSITE_STRAND * (at % 2)
            return 1 if pair[0] == chosen[0] else -1, code
    ordered = sorted(pair, key=lambda allele: (len(allele), allele))
    return 1 if pair == ordered else -1, len(_PAIRS) + zlib.crc32("/".join(ordered).encode())


def reconciled(evidence: Evidence, notes: Notes) -> Evidence:
    """Take the direction from each variant whose alleles the studies do not agree on."""
    if not any(evidence.alleles.strides):
        return evidence
    pairs, has_pair = evidence.alleles, ~np.isnan(evidence.alleles)
    unaligned = (~has_pair & (np.abs(evidence.sign) > 0))[has_pair.any(axis=1)].any(axis=0)
    if unaligned.any():
        raise InputError(
            f"{quoted(np.array(evidence.names)[unaligned])}: no alleles are given, so the "
            "directions cannot be aligned with those of the other studies",
            f"name `effect_allele` and `other_allele` under `columns`; or, {_AS_WRITTEN} for each",
        )
    low, high = np.fmin.reduce(pairs, axis=1), np.fmax.reduce(pairs, axis=1)
    shared, other_pair = has_pair.sum(axis=1) > 1, np.floor(high) > np.floor(low)
    # Only the other variants can show that the studies are on one strand.
    flips = ((high > low) & ~other_pair)[:, np.newaxis] & has_pair
    is_flipped = flips.sum(axis=0) > _FEW_FLIPS * (has_pair & shared[:, np.newaxis]).sum(axis=0)
    unsure = shared & (high < 2) & ~other_pair & is_flipped.any()
    for rows, why in (
        (other_pair, "whose pair of alleles differs between studies"),
        (unsure, "with the alleles A/T or C/G, since the studies are not on one strand"),
    ):
        if rows.any():
            text = f"{counted(int(rows.sum()), 'variant')} {why}: {quoted(evidence.genes[rows], 3)}"
            notes.add("alleles_unaligned", f"left out the effects and directions of {text}")
    lost = (other_pair | unsure)[:, np.newaxis]
    signed = ("sign", "effect", "se", "statistic", "hedges_g", "hedges_g_se")
    left = {name: np.where(lost, np.nan, getattr(evidence, name)) for name in signed}
    return replace(evidence, **left)  # type: ignore[arg-type]
