"""Follow each series from the sheet of candidates to the studies of a run."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from evifuse.kinds.declaration import StudySpec
from evifuse.messages import Notes, concerning, counted, quoted
from evifuse.readers.screening import Screening, read_screening
from evifuse.sources.atlas_addresses import geo_series
from evifuse.studies.accessions import series_of
from evifuse.studies.records import StudyAccount

_ACCESSION = re.compile(r"(?<![A-Z])(?:GSE\d+|GDS\d+|E[-_][A-Z]{4}[-_]\d+)")
NO_REASON = "no reason given"


@dataclass(frozen=True)
class Flow:
    screening: Screening
    series: dict[str, str | None]
    """Each study's accession in the sheet. None for a study from elsewhere."""

    @property
    def analysed(self) -> set[str]:
        return {accession for accession in self.series.values() if accession}

    @property
    def elsewhere(self) -> list[str]:
        return [name for name, accession in self.series.items() if accession is None]

    def unused(self, include: bool | None) -> list[str]:
        """Name the series that are marked so, and are not in the run."""
        marked = (own.accession for own in self.screening.decisions if own.include is include)
        return [accession for accession in marked if accession not in self.analysed]

    @property
    def reasons(self) -> list[tuple[str, int]]:
        """The commonest comes first. Letter case and a full stop make no difference."""
        excluded = set(self.unused(False))
        given = [own.reason for own in self.screening.decisions if own.accession in excluded]
        spelling: dict[str, str] = {}
        plain = (reason.rstrip(".") or NO_REASON for reason in given)
        return Counter(spelling.setdefault(text.casefold(), text) for text in plain).most_common()

    @property
    def warnings(self) -> list[str]:
        """Where the sheet and the run disagree."""
        sheet = self.screening
        unmarked = [own.accession for own in sheet.decisions if not own.include]
        found = {
            "includes series that are not in the run": self.unused(True),
            "does not include series that are in the run": sorted(self.analysed & set(unmarked)),
            "leaves series undecided": self.unused(None),
        }
        lines = [f"{sheet.source} {text}: {quoted(own, 4)}" for text, own in found.items() if own]
        if sheet.unlisted:
            lines.append(
                f"{sheet.source} lacks {counted(sheet.unlisted, 'series', 'series')} that the "
                "search found; keep every row, and mark it `no`"
            )
        return lines


def read_flow(
    sheet: str, accounts: Sequence[StudyAccount], studies: Mapping[str, StudySpec]
) -> Flow:
    with concerning("`search`"):
        screening = read_screening(Path(sheet), Notes())
    listed = {_as_geo(own.accession): own.accession for own in screening.decisions}
    series = {}
    for account in accounts:
        # A table or a matrix does not state its series, but its name often does.
        own = studies[account.name].locations
        files = (PurePath(own[key]).parts[-3:] for key in ("path", "samples") if key in own)
        names = " ".join([account.name, *(part for parts in files for part in reversed(parts))])
        stated = [series_of(account)] if series_of(account) else _ACCESSION.findall(names.upper())
        series[account.name] = next(filter(None, map(listed.get, map(_as_geo, stated))), None)
    return Flow(screening, series)


def _as_geo(accession: str) -> str:
    accession = accession.replace("_", "-")
    return geo_series(accession) or accession
