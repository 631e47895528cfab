"""Give each of a study's ids the id by which the whole run knows that gene."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evifuse.arrays import TextArray
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.annotation import AMBIGUOUS, Annotation
from evifuse.readers.excel_dates import Symbols, dates_among, symbols_behind, symbols_behind_serial
from evifuse.readers.id_kinds import ASSEMBLED, ENSEMBL_GENE, FEW_IDS, placeholders
from evifuse.studies.id_updates import History, plain_ids

_VERSIONED = re.compile(r"(ENS[A-Z]*G\d{11})(?:\.\d+(?:_\d+)?)?(?:_PAR_Y)?([|;].+)?", re.IGNORECASE)
_NUMBER = re.compile(r"(\d{1,18})(?:\.0)?")
_ACCESSION = rf"(?:{ENSEMBL_GENE.pattern}|\d+(?=;)|(?<=[;(])\d+)"
_JOINED = (
    re.compile(rf"(?P<id>{_ACCESSION})[-_;:,/ ]+\(?(?P<name>[^;,()\s]+)\)?"),
    re.compile(rf"(?P<name>[^;,()\s]+?)[-_;:,/ ]+\(?(?P<id>{_ACCESSION})\)?"),
)
"""An accession and a symbol. Two symbols joined by these marks are two genes."""
_CATALOGUED = ("XLOC", "TCONS")
"""Arrays carry some such ids, of one published catalogue of lincRNAs."""
_ANY_ASSEMBLED = re.compile(rf"\n({ASSEMBLED.pattern})(?=\n)")

LEAST_MAPPED = 0.05

Outcome = Literal["mapped", "repaired", "unknown", "ambiguous", "unclear date"]


@dataclass(frozen=True)
class GeneIds:
    annotation: Annotation | None = None
    history: History | None = None

    def resolve(
        self, ids: Iterable[str], notes: Notes, second_ids: Iterable[str] | None = None
    ) -> TextArray:
        """Give the run's id for each id, or "" where it is lost. Repeats are left to the caller.

        `second_ids` names the same rows in another way, for ids that the annotation cannot place.
        """
        written = plain_ids([text.strip() for text in ids], notes)
        written = _without_placeholders(written, notes)
        if self.history:
            known = self.annotation.by_entrez if self.annotation else None
            written = self.history.followed(written, known, notes)
        if self.annotation is None:
            genes = _as_written(written, notes)
        else:
            second = [text.strip() for text in second_ids] if second_ids is not None else None
            second = plain_ids(second, Notes()) if second else [""] * len(written)
            genes = _annotated(written, second, self.annotation, notes)
        return np.array(genes, dtype=object)


def _without_placeholders(written: list[str], notes: Notes) -> list[str]:
    if len(set(written)) == len(written):
        return written
    rows = Counter(filter(None, written))
    if not (words := placeholders(rows)):
        return written
    notes.warn(
        "placeholder_ids",
        f"left out {counted(sum(rows[word] for word in words), 'row')} called {quoted(words)}, "
        "far more than a gene has; write NA there, or take other ids with `columns: {gene: ...}`",
    )
    return ["" if text in words else text for text in written]


def _unversioned(text: str) -> str:
    match = _VERSIONED.fullmatch(text)
    return match[1] + (match[2] or "") if match else text


def _as_written(written: list[str], notes: Notes) -> list[str]:
    plain = [_unversioned(text) if text[:1] in "Ee" else text for text in written]
    if plain != written:
        versioned = [text for text, bare in zip(written, plain, strict=True) if text != bare]
        notes.add(
            "ids_updated",
            f"took the version off {counted(len(versioned), 'Ensembl id')}, such as {versioned[0]}",
        )
    if dates := dates_among(written):
        notes.warn(
            "excel_dates",
            f"Excel has turned {counted(len(dates), 'gene symbol')} into dates: {quoted(dates, 4)};"
            " set genes.annotation to have them repaired",
        )
    assembled = _ANY_ASSEMBLED.findall("\n".join(["", *written, ""]))
    catalogued = all(own.startswith(_CATALOGUED) for own in assembled)
    if 2 * len(assembled) > len(written) or not catalogued:
        notes.warn(
            "assembly_ids",
            f"{counted(len(assembled), 'id')}, such as {assembled[0]}, mean something only within "
            "one assembly, and are other genes in a study of another; set genes.annotation to "
            "leave them out, or if all studies share the assembly, `accept: [assembly_ids]`",
        )
    if blank := written.count(""):
        notes.add("missing_ids", f"left out {counted(blank, 'row')} without a gene id")
    spelling: dict[str, str] = {}
    return [spelling.setdefault(text.casefold(), text) for text in plain]


def _annotated(
    written: list[str], second: list[str], annotation: Annotation, notes: Notes
) -> list[str]:
    numbers_are_entrez = _numbers_are_entrez(written, annotation)
    found: dict[tuple[str, str], tuple[str, Outcome]] = {}
    for text, other in zip(written, second, strict=True):
        if (text or other) and (text, other) not in found:
            gene, outcome = _place(text, annotation, numbers_are_entrez)
            if not gene and other and (placed := _place(other, annotation, True))[0]:
                gene, outcome = placed
            found[text, other] = gene, outcome
    genes = [found.get(pair, ("",))[0] for pair in zip(written, second, strict=True)]
    by_id = {text or other: result for (text, other), result in found.items()}
    _check_organism(by_id, annotation, notes)
    _account(by_id, annotation.source, notes)
    if blank := sum(not (text or other) for text, other in zip(written, second, strict=True)):
        notes.add("missing_ids", f"left out {counted(blank, 'row')} without a gene id")
    return genes


def _place(text: str, annotation: Annotation, numbers_are_entrez: bool) -> tuple[str, Outcome]:
    if symbol := annotation.by_symbol.get(text):
        # Even if it looks like a date, as the worm's dec-10 does.
        return symbol, "mapped"
    if number := _NUMBER.fullmatch(text):
        gene = annotation.by_entrez.get(number[1]) if numbers_are_entrez else None
    else:
        gene = annotation.by_name.get(_unversioned(text).casefold())
    candidates = symbols_behind(text)
    if gene is None and candidates is None and not numbers_are_entrez:
        candidates = symbols_behind_serial(text)
    if candidates or (candidates is not None and gene is None):
        return _repair(candidates, annotation)
    if gene is None and (joined := _parts(text)):
        # The parts that name a gene must agree.
        parts = {_place(part, annotation, True)[0] for part in joined} - {""}
        gene = parts.pop() if len(parts) == 1 else None
    if gene is None:
        return "", "unknown"
    return gene, "ambiguous" if gene == AMBIGUOUS else "mapped"


def _parts(text: str) -> list[str]:
    """Take apart ids such as TP53|7157 and ENSG00000141510;TP53."""
    if "|" in text:
        return text.split("|")
    match = next(filter(None, (shape.fullmatch(text) for shape in _JOINED)), None)
    return [match["id"], match["name"]] if match else []


def _repair(candidates: list[Symbols], annotation: Annotation) -> tuple[str, Outcome]:
    genes = set()
    for symbols in candidates:
        known = (annotation.by_name.get(symbol.casefold()) for symbol in symbols)
        genes.add(next((gene for gene in known if gene is not None), None))
    genes.discard(None)
    if len(genes) == 1 and (gene := genes.pop()):
        return gene, "repaired"
    return "", "unclear date"


def _numbers_are_entrez(written: list[str], annotation: Annotation) -> bool:
    """Tell Entrez ids from probe and row numbers, many of which are Entrez ids by chance."""
    numbers = {int(match[1]) for text in written if (match := _NUMBER.fullmatch(text))}
    known = [str(number) in annotation.by_entrez for number in numbers]
    if sum(known) >= (0.9 if len(numbers) >= FEW_IDS else 0.5) * len(numbers):
        return True
    # A number that is known only by chance is no more often known than the number after it.
    pairs = Counter(zip(known, (str(n + 1) in annotation.by_entrez for n in numbers), strict=True))
    wins, losses = pairs[True, False], pairs[False, True]
    if wins - losses > 3 * math.sqrt(wins + losses):
        return True
    if 2 * len(numbers) > len(set(written)):
        raise InputError(
            f"the ids are numbers ({quoted(sorted(numbers)[:3])}), but not Entrez ids: only "
            f"{sum(known):,} of {len(numbers):,} are in {annotation.source}",
            "they may be probe or row numbers, or belong to another organism",
            "use a column of gene ids, or for GEO data `kind: geo`, which maps probes to genes",
        )
    return False


def _check_organism(
    by_id: dict[str, tuple[str, Outcome]], annotation: Annotation, notes: Notes
) -> None:
    if len(by_id) < FEW_IDS:
        return
    mapped = {text: gene for text, (gene, _) in by_id.items() if gene}
    if len(mapped) < LEAST_MAPPED * len(by_id):
        raise InputError(
            f"only {len(mapped):,} of {len(by_id):,} ids are in {annotation.source}",
            f"not found: {quoted([text for text in by_id if text not in mapped], 4)}",
            "they may be probe or transcript ids, or belong to another organism",
        )
    recased = [
        text
        for text, gene in mapped.items()
        if text != gene and text.upper() == gene.upper() and not text.islower()
    ]
    if 2 * len(recased) > len(mapped):
        notes.warn(
            "symbol_case",
            f"most symbols match {annotation.source} only when letter case is ignored "
            f"({recased[0]} as {mapped[recased[0]]}); if this study is of another organism, genes "
            "of the same name are being taken for orthologues",
        )


def _account(by_id: dict[str, tuple[str, Outcome]], source: str, notes: Notes) -> None:
    def having(outcome: Outcome) -> list[str]:
        return [text for text, result in by_id.items() if result[1] == outcome]

    genes = [gene for gene, _ in by_id.values() if gene]
    lost = len(by_id) - len(genes)
    say = notes.warn if 2 * lost > len(by_id) else notes.add
    say(
        "unmapped_ids",
        f"gene ids, by {source}: {len(genes):,} of {len(by_id):,} mapped to "
        f"{counted(len(set(genes)), 'gene')} ({len(genes) - len(set(genes)):,} merged with "
        f"another id of the same gene), {lost:,} lost",
    )
    if unknown := having("unknown"):
        notes.add("unmapped_ids", f"lost, as not in the annotation: {quoted(unknown, 4)}")
    if ambiguous := having("ambiguous"):
        said = f"lost, as ambiguous names of several genes: {quoted(ambiguous, 4)}"
        notes.add("unmapped_ids", said)
    if repaired := having("repaired"):
        repairs = ", ".join(f"{text} to {by_id[text][0]}" for text in repaired)
        notes.add("excel_dates", f"repaired symbols that Excel had turned into dates: {repairs}")
    if unclear := having("unclear date"):
        notes.warn(
            "excel_dates",
            "lost, as Excel has turned their symbols into dates that are ambiguous: "
            f"{quoted(unclear)}; correct them in the file, or use a column of other ids",
        )
