"""Find which file describes the samples of which matrix."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath

import pandas as pd

from evifuse.drafting.findings import Geo, Source, Tabular, object_of
from evifuse.messages import InputError, Notes
from evifuse.sources.patterns import split_pattern
from evifuse.studies.matrices.sheets import sample_sheet_of


@dataclass(frozen=True)
class Sheets:
    """The sample sheets that fit a study best."""

    candidates: list[Source] = field(default_factory=list)
    sure: bool = False


def find_sheets(sources: Sequence[Source]) -> dict[Source, Sheets]:
    """Pair matrices and sheets: first by the words that their paths share, then by their samples.

    Studies often name their samples alike (S1, S2, ...), and a wrong sheet would go unnoticed. So
    a pair is sure only if each fits the other better than any rival does.
    """
    possible = [each for each in sources if _could_be_sheet(each)]
    fits = {
        (study, sheet): ((_words(study) & _words(sheet)).total(), share)
        for study in sources
        for sheet, share in _shares_described(study, possible).items()
    }
    offers: dict[Source, list[tuple[int, float]]] = defaultdict(list)
    for (study, sheet), fit in fits.items():
        offers[study].append(fit)
        offers[sheet].append(fit)
    found: dict[Source, Sheets] = {}
    for (study, sheet), fit in fits.items():
        rivals = offers[study] + offers[sheet]
        if fit == max(rivals):
            earlier = found.get(study, Sheets()).candidates
            found[study] = Sheets([*earlier, sheet], sure=rivals.count(fit) == 2)
    return found


def read_sheet_of(study: Source, sheet: Source) -> pd.DataFrame:
    return sample_sheet_of(sheet.path, study.samples, Notes(), object_of(sheet) or None)


def _could_be_sheet(source: Source) -> bool:
    if isinstance(source, Geo):
        return source.series is not None and not source.series.has_values
    return bool(source.cells)


def _shares_described(study: Source, sheets: Sequence[Source]) -> dict[Source, float]:
    """Give the share of samples that the study has in common with each sheet that is likely its."""
    samples, shares = study.samples, dict[Source, float]()
    # Numbers are too common to prove anything by turning up in a file.
    names = {sample for sample in samples if not sample.isdecimal()}
    for sheet in sheets:
        if isinstance(sheet, Tabular) and sheet is not study:
            common = len(names & sheet.cells)
            if 2 * common > min(sheet.rows, len(samples)) > 0:
                shares[sheet] = common / max(sheet.rows, len(samples))
    if shares or not samples or isinstance(study, Geo):
        return shares
    # The reader also knows other spellings of the names, but is too slow to try on every pair.
    for sheet in (each for each in sheets if not each.samples or _has_as_ids(each, samples)):
        with suppress(InputError):
            shares[sheet] = len(read_sheet_of(study, sheet)) / len(samples)
    return shares


def _has_as_ids(sheet: Source, samples: Sequence[str]) -> bool:
    """A sheet with several columns of numbers passes for a matrix, whose ids are the samples."""
    return isinstance(sheet, Tabular) and sheet.cells == set(samples) != set(sheet.samples)


def _words(source: Source) -> Counter[str]:
    path = PurePath(str(split_pattern(source.location)[0]).casefold())
    stem = re.sub(r"(\.(txt|csv|tsv|tab|xlsx?|gz|zip))+$", "", path.name)
    place = object_of(source).casefold()
    return Counter(re.findall(r"[^\W_]+", f"{path.parent.name} {stem} {place}"))
