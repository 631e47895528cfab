"""Tell from accessions alone which studies are one, and which share samples."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from evifuse.sources.atlas_addresses import geo_series
from evifuse.studies.records import StudyAccount

Pair = tuple[str, str]

_SAMPLE = re.compile(r"(?<![A-Z0-9])(GSM\d+|[SED]R[RXS]\d{6,})(?!\d)", re.IGNORECASE)


def series_of(account: StudyAccount) -> str:
    """Give the study's accession, as GEO's if it has one there. It is "" if none is known."""
    accession = account.facts.accession.upper()
    return geo_series(accession) or accession


def same_experiments(accounts: Sequence[StudyAccount]) -> dict[Pair, str]:
    """Find the experiments that enter from both GEO and Expression Atlas, and say so."""
    holders = defaultdict(list)
    for account in accounts:
        if series := series_of(account):
            holders[series].append(account)
    return {
        (one.name, other.name): f"{one.name} ({one.facts.accession}) and {other.name} "
        f"({other.facts.accession}) are one experiment, which Expression Atlas took from GEO."
        for relatives in holders.values()
        for one, other in combinations(relatives, 2)
        if one.facts.accession.upper() != other.facts.accession.upper()
    }


def same_samples(accounts: Sequence[StudyAccount]) -> dict[Pair, list[Pair]]:
    """Give, for each two studies, their names of the samples that have one accession."""
    holders: dict[str, dict[str, str]] = defaultdict(dict)
    for account in accounts:
        for name in account.samples.names if account.samples else ():
            if found := _SAMPLE.search(name):
                holders[found[0].upper()].setdefault(account.name, name)
    shared = defaultdict(list)
    for names in holders.values():
        for one, other in combinations(names, 2):
            shared[one, other].append((names[one], names[other]))
    return dict(shared)
