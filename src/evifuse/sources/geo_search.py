"""Search GEO for series, and tell of each what decides whether it can be used."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from html import unescape

from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.sources.eutils import Eutils, Json
from evifuse.sources.geo_addresses import as_accession
from evifuse.sources.organisms import known_organism
from evifuse.sources.supplements import is_table

SEQUENCING, ARRAY = "RNA-seq", "array"
_KINDS = {
    "expression profiling by array": ARRAY,
    "expression profiling by high throughput sequencing": SEQUENCING,
}
_WITH_COUNTS = '"rnaseq counts"[Filter]'
_MOST_SAMPLES = 10_000_000


@dataclass(frozen=True, kw_only=True)
class Candidate:
    accession: str
    title: str
    organisms: list[str]
    platforms: list[str]
    kinds: list[str]
    size: int
    pubmed: list[str]
    published: str
    samples: frozenset[str]
    supplements: list[str]
    """The types of its supplementary files, such as TXT."""
    ncbi_counts: bool | None = False
    """None if NCBI would not say."""
    shares_with: tuple[tuple[str, int], ...] = ()
    """Other series of the search, with the number of samples in common."""

    @property
    def runs_from(self) -> str:
        """As far as its summary tells. Only `init` looks into the files."""
        if not self.may_hold_expression:
            return ""
        if ARRAY in self.kinds:
            return "series matrix"
        if self.ncbi_counts:
            return "NCBI's counts"
        tables = [own for own in self.supplements if is_table(f"file.{own}")]
        return f"supplementary files ({', '.join(tables)})" if tables else "no table is deposited"

    @property
    def may_hold_expression(self) -> bool:
        """GEO's vaguer kinds, such as "Other" and "Third-party reanalysis", are given the doubt."""
        other_molecule = re.compile("methylation|genome|snp|protein|non-coding", re.IGNORECASE)
        return not self.kinds or any(
            kind.startswith("Expression") or not other_molecule.search(kind) for kind in self.kinds
        )


@dataclass(frozen=True)
class Search:
    query: str
    found: int
    """The series that fit the query, whether or not NCBI could describe them."""
    candidates: list[Candidate]


def search_geo(terms: str, organism: str | None, min_samples: int | None, notes: Notes) -> Search:
    organism = _scientific_name(organism) if organism else None
    query = _query(terms, organism, min_samples)
    eutils = Eutils()
    hits = eutils.search(query)
    if hits.ignored:
        text = f"NCBI found nothing for, or left out, {quoted(hits.ignored)}"
        notes.warn("search_terms_ignored", text)
    if hits.translation:
        notes.add("search_query", f"NCBI read the query as: {hits.translation}")
    records = eutils.summaries(hits.ids)
    if missing := max(hits.count - len(records), 0):
        if not records:
            raise InputError(
                f"NCBI counts {hits.count:,} series, but describes none of them", "try again later"
            )
        notes.warn(
            "search_incomplete",
            f"NCBI counts {hits.count:,} series, but gave only {len(records):,}, so the sheet is "
            "incomplete; search again later",
        )
    # NCBI drops a field tag that it does not know, and then gives more than was asked for.
    fitting = {
        uid: own
        for uid, record in records.items()
        if (own := _candidate(record)) and (own.size >= (min_samples or 0) or not own.size)
    }
    if unfit := len(records) - len(fitting):
        text = f"left out {counted(unfit, 'record')}: not a series, or too few samples"
        notes.add("search_query", text)
    candidates = _with_shared_samples(_with_counts(fitting, query, eutils, notes), notes)
    return Search(query, len(candidates) + missing, candidates)


def _scientific_name(organism: str) -> str:
    known = known_organism(organism)
    return known.latin.capitalize() if known else " ".join(organism.replace('"', " ").split())


def _query(terms: str, organism: str | None, min_samples: int | None) -> str:
    terms = " ".join(terms.translate(str.maketrans("\u201c\u201d", '""')).split())
    if not terms:
        raise InputError("there are no terms to search for")
    if terms.count('"') % 2 or terms.count("(") != terms.count(")"):
        raise InputError(f"a bracket or quotation mark is never closed in: {terms}")
    parts = [f"({terms})", "gse[ETYP]"]
    parts += [f'"{organism}"[ORGN]'] if organism else []
    parts += [f"{min_samples}:{_MOST_SAMPLES}[NSAM]"] if min_samples else []
    return " AND ".join(parts)


def _candidate(record: Json) -> Candidate | None:
    def listed(key: str) -> list[str]:
        return [part.strip() for part in str(record.get(key) or "").split(";") if part.strip()]

    accession = as_accession(str(record.get("accession", "")), "GSE")
    if accession is None:
        return None
    samples = frozenset(str(own.get("accession")) for own in record.get("samples") or [])
    size = str(record.get("n_samples", ""))
    return Candidate(
        accession=accession,
        title=" ".join(unescape(str(record.get("title", ""))).split()),
        organisms=listed("taxon"),
        platforms=[f"GPL{number}" for number in listed("gpl")],
        kinds=[_KINDS.get(kind.casefold(), kind) for kind in listed("gdstype")],
        size=int(size) if size.isdecimal() else len(samples),
        pubmed=[str(number) for number in record.get("pubmedids") or []],
        published=str(record.get("pdat", "")).replace("/", "-"),
        samples=samples,
        supplements=re.findall(r"\w+", str(record.get("suppfile") or "")),
    )


def _with_counts(
    candidates: dict[str, Candidate], query: str, eutils: Eutils, notes: Notes
) -> list[Candidate]:
    if not any(SEQUENCING in own.kinds for own in candidates.values()):
        return list(candidates.values())
    hits = eutils.search(f"{query} AND {_WITH_COUNTS}")
    filtered = not hits.count or "rnaseq counts" in hits.translation.casefold()
    if not filtered:
        notes.warn("ncbi_counts_unknown", "NCBI did not say for which series it has made counts")
    having = set(hits.ids)
    return [
        replace(own, ncbi_counts=uid in having if filtered else None)
        if SEQUENCING in own.kinds
        else own
        for uid, own in candidates.items()
    ]


def _with_shared_samples(candidates: list[Candidate], notes: Notes) -> list[Candidate]:
    """No reply names a SuperSeries or a reanalysis, but their samples give them away."""
    holders = defaultdict(list)
    for own in candidates:
        for sample in own.samples:
            holders[sample].append(own.accession)
    if cut := [own.accession for own in candidates if len(own.samples) < own.size]:
        text = f"NCBI lists only some samples of {quoted(cut, 3)}, which may share others"
        notes.add("search_incomplete", text)
    shared = []
    for own in candidates:
        common = Counter(name for sample in own.samples for name in holders[sample])
        del common[own.accession]
        shared.append(replace(own, shares_with=tuple(sorted(common.items()))))
    return shared
