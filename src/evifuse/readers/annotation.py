"""NCBI's gene_info and the HGNC table, read as: which gene does each name or id stand for?"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from evifuse.messages import InputError, quoted
from evifuse.readers.text import open_text

AMBIGUOUS = ""

_NCBI_COLUMNS = ("taxid", "geneid", "symbol", "synonyms", "dbxrefs")
_NCBI_APPROVED = "symbolfromnomenclatureauthority"
_HGNC_COLUMNS = {
    "approvedsymbol": "symbol",
    "previoussymbols": "prevsymbol",
    "aliassymbols": "aliassymbol",
    "ncbigeneid": "entrezid",
}
"""The headers of HGNC's custom download, and those of its complete set."""
_CROSS_REFERENCE = re.compile(
    r"(?:^|\|)(?:Ensembl|HGNC|MGI|FLYBASE|WormBase|TAIR|ZFIN|SGD):([^|]+)", re.IGNORECASE
)


@dataclass(frozen=True)
class Annotation:
    """Each mapping leads to a gene's id in the run, or to AMBIGUOUS."""

    source: str
    by_entrez: dict[str, str]
    by_symbol: dict[str, str]
    """Current symbols, exactly as spelt: in some organisms letter case tells genes apart."""
    by_name: dict[str, str]
    """Current, old and other symbols, and other databases' ids, all in folded case."""


class _Gene(NamedTuple):
    symbol: str
    approved: bool
    entrez: str
    ids: list[str]
    previous: list[str]
    aliases: list[str]


def read_annotation(path: Path) -> Annotation:
    with open_text(path) as file:
        first = next((line for line in file if line.strip()), "")
        separator = max("\t,;", key=first.count)
        header = [re.sub(r"[\W_]", "", cell).lower() for cell in first.split(separator)]
        header = [_HGNC_COLUMNS.get(name, name) for name in header]
        if header_is_ncbi := set(header).issuperset(_NCBI_COLUMNS):
            # NCBI does not quote, so a description may open with a quotation mark.
            quoted_cells = separator != "\t" or first.startswith('"')
        elif not (quoted_cells := {"hgncid", "symbol"}.issubset(header)):
            raise InputError(
                f"{path.name} is neither an NCBI gene_info file nor the HGNC table",
                f"its first line has {quoted(first.strip()[:200].split(separator), 5)}",
                "set genes.annotation to one of those, or to an organism such as 'human'",
            )
        quoting = csv.QUOTE_MINIMAL if quoted_cells else csv.QUOTE_NONE
        rows = _rows(csv.reader(file, delimiter=separator, quoting=quoting), header, path)
        genes = _ncbi_genes(rows, path) if header_is_ncbi else list(_hgnc_genes(rows))
    if not genes:
        raise InputError(f"the annotation {path.name} lists no genes")
    return _index(genes, path.name)


def _rows(cells: Iterable[list[str]], header: list[str], path: Path) -> Iterator[dict[str, str]]:
    try:
        for line, row in enumerate(cells, 2):
            if not any(row):
                continue
            if len(row) < min(len(header), 6):
                raise InputError(f"the annotation {path.name} is cut off or damaged at line {line}")
            yield dict(zip(header, map(str.strip, row), strict=False))
    except csv.Error as error:
        raise InputError(f"the annotation {path.name} is damaged: {error}") from None


def _ncbi_genes(rows: Iterable[dict[str, str]], path: Path) -> list[_Gene]:
    by_taxon: dict[str, list[_Gene]] = {}
    for row in rows:
        approved = _split(row.get(_NCBI_APPROVED, ""))
        by_taxon.setdefault(row["taxid"], []).append(
            _Gene(
                symbol=row["symbol"],
                approved=bool(approved),
                entrez=row["geneid"],
                ids=approved + _CROSS_REFERENCE.findall(row["dbxrefs"]),
                previous=[],
                aliases=_split(row["synonyms"]) + _split(row.get("locustag", "")),
            )
        )
    # The human file also holds a few genes of Neanderthals and Denisovans, under human symbols.
    main = max(by_taxon.values(), key=len, default=[])
    if 2 * len(main) < sum(map(len, by_taxon.values())):
        raise InputError(
            f"the annotation {path.name} mixes {len(by_taxon):,} organisms",
            "use the gene_info file of your organism alone",
        )
    return main


def _hgnc_genes(rows: Iterable[dict[str, str]]) -> Iterator[_Gene]:
    for row in rows:
        if "withdrawn" not in row.get("status", "").lower():
            yield _Gene(
                symbol=row["symbol"],
                approved=True,
                entrez=row.get("entrezid", ""),
                ids=[row["hgncid"], *_split(row.get("ensemblgeneid", ""))],
                previous=_split(row.get("prevsymbol", "")),
                aliases=_split(row.get("aliassymbol", "")),
            )


def _split(cell: str) -> list[str]:
    return [] if cell in ("", "-") else cell.replace(", ", "|").split("|")


def _index(genes: list[_Gene], source: str) -> Annotation:
    named = list(zip(genes, _run_ids(genes), strict=True))
    approved = [(gene, name) for gene, name in named if gene.approved]
    others = [(gene, name) for gene, name in named if not gene.approved]
    return Annotation(
        source=source,
        by_entrez=_by_precedence((gene.entrez, name) for gene, name in named if gene.entrez),
        by_symbol=_by_precedence(
            ((gene.symbol, name) for gene, name in approved),
            ((gene.symbol, name) for gene, name in others),
        ),
        by_name=_by_precedence(
            ((name.casefold(), name) for _, name in named),
            ((gene.symbol.casefold(), name) for gene, name in named),
            ((key.casefold(), name) for gene, name in approved for key in gene.ids),
            ((key.casefold(), name) for gene, name in others for key in gene.ids),
            ((key.casefold(), name) for gene, name in named for key in gene.previous),
            ((key.casefold(), name) for gene, name in named for key in gene.aliases),
        ),
    )


def _run_ids(genes: list[_Gene]) -> Iterator[str]:
    """Name each gene by its symbol. Of genes that share one, only the approved gene keeps it."""
    holders = Counter(gene.symbol.casefold() for gene in genes)
    approved = Counter(gene.symbol.casefold() for gene in genes if gene.approved)
    for gene in genes:
        folded = gene.symbol.casefold()
        owns = holders[folded] == 1 or (gene.approved and approved[folded] == 1)
        yield gene.symbol if owns else f"{gene.symbol}_{gene.entrez}"


def _by_precedence(*tiers: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The first tier that has a key decides it, and within a tier two claims are ambiguous."""
    decided: dict[str, str] = {}
    for tier in tiers:
        claims: dict[str, str] = {}
        for key, gene in tier:
            if claims.setdefault(key, gene) != gene:
                claims[key] = AMBIGUOUS
        decided = claims | decided
    return decided
