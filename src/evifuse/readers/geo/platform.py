"""A platform's table, as GEO's annotation, the submitter's table or any table: probes to genes."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.cells import is_missing
from evifuse.readers.geo.formats import geo_format
from evifuse.readers.geo.soft import cells_of, entities, read_to_end
from evifuse.readers.header import simplified
from evifuse.readers.table import read_table
from evifuse.readers.text import open_text
from evifuse.readers.transcript_table import is_accession

# Each in order of trust. "gene" and "orf" hold Entrez ids on some platforms, and names on others.
_NAME_COLUMNS = (
    *("genesymbol", "genesymbols", "symbol", "officialsymbol", "hgncsymbol", "ilmngene"),
    *("geneassignment", "gene", "genename", "orf", "platformorf", "ensemblgeneid", "ensembl"),
)
_ENTREZ_COLUMNS = (
    *("geneid", "entrezgeneid", "entrezid", "entrez", "entrezgene", "locuslinkid"),
    *("geneassignment", "gene", "orf"),
)
_TITLE_COLUMNS = ("mrnaassignment", "spotid")
_ACCESSION_COLUMNS = (
    *("gbacc", "gblist", "genbankaccession", "genbank", "accession"),
    *("refseq", "refseqid", "refseqtranscriptid", "refseqaccession", "ensemblid"),
)
_PROBE_COLUMN = re.compile(r"id|idref|probe(set)?(id|name)?")
_SEVERAL = re.compile(r"\s*(?://+|[,;|])\s*")

_REFSEQ_TITLE = re.compile(r" \((\S+)\), [^()]*RNA\.?$")
_ENSEMBL_PROBE = re.compile(r"(ENS[A-Z]*G\d{11})(?:\.\d+)?(?:_at)?", re.IGNORECASE)


class Probe(NamedTuple):
    """The genes that a probe measures, in two spellings. Either may be empty."""

    names: list[str]
    entrez: list[str]


@dataclass(frozen=True)
class Platform:
    accession: str
    """Empty if the file does not say."""
    column: str
    """The column that names the genes."""
    probes: dict[str, Probe]
    """By id, in folded case."""
    transcripts: dict[str, str] = field(default_factory=dict)
    """Of the probes without an Entrez id, the cells that may hold GenBank or RefSeq accessions."""

    @property
    def names_genes(self) -> bool:
        return any(probe.names or probe.entrez for probe in self.probes.values())

    def accessions(self, probe: str) -> list[str]:
        return _accessions(self.transcripts.get(probe.casefold(), ""))


def read_platform(path: Path, notes: Notes, accession: str | None = None) -> Platform:
    """Read a platform. `accession` picks one from a family SOFT file."""
    if geo_format(path) is None:
        table = read_table(path, notes)
        return _platform("", table.names, table.cells.tolist(), path.name)
    with open_text(path) as text:
        for entity in entities(text, path.name):
            name = (entity.name or entity.first("platform")).upper()
            wanted = entity.kind in ("platform", "annotation") and accession in (None, name)
            if wanted and entity.table:
                rows = (cells_of(line) for _, line in entity.table if line.strip())
                platform = _platform(name, next(rows, []), rows, path.name)
                if accession is None:
                    read_to_end(text)
                return platform
    raise InputError(
        f"{path.name} holds no table of a platform",
        "give the platform's accession, or its annotation file, as `platform`",
    )


def _platform(
    accession: str, header: Sequence[str], rows: Iterable[list[str]], source: str
) -> Platform:
    keys = [simplified(name) for name in header]
    known = (*_NAME_COLUMNS, *_ENTREZ_COLUMNS, *_ACCESSION_COLUMNS)
    useful = {key: keys.index(key) for key in known if key in keys}
    others = [at for at, key in enumerate(keys) if key not in useful]
    id_at = next((at for at in others if _PROBE_COLUMN.fullmatch(keys[at])), min(others, default=0))
    if "geneassignment" not in useful:
        # Clariom S has two columns called SPOT_ID, and its titles are in the second.
        useful |= {key: at for at, key in enumerate(keys) if key in _TITLE_COLUMNS}
    ids = []
    columns: dict[str, list[str]] = {key: [] for key in useful}
    for row in rows:
        row += [""] * (len(keys) - len(row))
        name = row[id_at].casefold()
        ids.append(name[:-2] if name.endswith(".0") and name[:-2].isdecimal() else name)
        for key, at in useful.items():
            columns[key].append(row[at])
    name_key, names = _best(columns, _NAME_COLUMNS, _names)
    entrez_key, entrez = _best(columns, _ENTREZ_COLUMNS, _entrez_ids)
    key = name_key or entrez_key
    if not key:
        key, names, entrez = _implied(ids, columns)
    listing = [own for own in _ACCESSION_COLUMNS if own in columns]
    transcripts: dict[str, str] = {}
    for at in (at for at in range(len(ids)) if not (entrez and entrez[at])):
        probe, cells = ids[at], [columns[own][at] for own in listing]
        own_name = probe.upper() if probe.startswith(("nm_", "nr_", "xm_", "xr_", "ens")) else ""
        transcripts[probe] = ",".join([transcripts.get(probe, own_name), *cells])
    if not (names or entrez):
        key = next((own for own in listing if any(map(_accessions, columns[own]))), "")
        if not any(map(_accessions, transcripts.values())):
            raise InputError(
                f"the platform in {source} has no column of gene symbols, Entrez ids or accessions",
                f"found: {quoted(header, 12)}",
                "set `platform` to a table with the columns ID and Gene symbol, "
                "or to `none` to keep the probes' ids",
            )
    nothing: list[list[str]] = [[]] * len(ids)
    probes: dict[str, Probe] = {}
    for probe, *genes in zip(ids, names or nothing, entrez or nothing, strict=True):
        # A table may give a probe one row for each of its genes.
        if earlier := probes.get(probe):
            genes = [
                list(dict.fromkeys(old + new)) for old, new in zip(earlier, genes, strict=True)
            ]
        probes[probe] = Probe(*genes)
    return Platform(accession, header[useful.get(key, id_at)], probes, transcripts)


def _implied(
    ids: list[str], columns: dict[str, list[str]]
) -> tuple[str, list[list[str]], list[list[str]]]:
    """Give the column, the names and the Entrez ids of a platform without a column of genes."""
    spots = columns.get("spotid", [""] * len(ids))
    if 2 * sum(map(bool, entrez := list(map(_brainarray_entrez, ids, spots)))) > len(ids):
        return "spotid", [], entrez
    if 2 * sum(map(bool, names := list(map(_ensembl_gene, ids)))) > len(ids):
        return "", names, []
    for key in _TITLE_COLUMNS:
        names = [list(dict.fromkeys(_symbols_in_titles(cell))) for cell in columns.get(key, [])]
        if any(names):
            return key, names, []
    return "", [], []


def _accessions(cell: str) -> list[str]:
    # Brainarray's RefSeq sets are called NM_000014_at.
    parts = (part.removesuffix("_AT") for part in re.split(r"[\s,;|/]+", cell))
    return list(dict.fromkeys(filter(is_accession, parts)))


def _best(
    columns: dict[str, list[str]], keys: Sequence[str], read: Callable[[str, str], Iterator[str]]
) -> tuple[str, list[list[str]]]:
    """Read the first column in which most filled cells are of the right kind."""
    for key in (key for key in keys if key in columns):
        genes = [list(dict.fromkeys(read(key, cell))) for cell in columns[key]]
        if 2 * sum(map(bool, genes)) > sum(not is_missing(cell) for cell in columns[key]):
            return key, genes
    return "", []


def _names(key: str, cell: str) -> Iterator[str]:
    parts = _parts(key, cell, assigned_at=1)
    if "symbol" not in key and any(" " in part for part in parts):
        # Agilent's GENE_NAME holds descriptions.
        parts = []
    return (part for part in parts if not part.isdecimal())


def _entrez_ids(key: str, cell: str) -> Iterator[str]:
    return filter(str.isdecimal, _parts(key, cell, assigned_at=4))


def _parts(key: str, cell: str, assigned_at: int) -> list[str]:
    if key == "geneassignment":
        # Affymetrix writes "accession // symbol // title // band // Entrez id" per transcript.
        records = [record.split("//") for record in cell.split("///")]
        parts = [record[assigned_at].strip() for record in records if len(record) > assigned_at]
    else:
        parts = _SEVERAL.split(cell)
    # A spreadsheet or pandas may have written an Entrez id as 7157.0.
    return [part.removesuffix(".0") for part in parts if not is_missing(part)]


def _symbols_in_titles(cell: str) -> Iterator[str]:
    """Clariom lists "accession // source // title // ..." for each transcript, and RefSeq's
    titles end like "... member 5 (OR4F5), mRNA."
    """
    records = [[part.strip() for part in record.split("//", 3)] for record in cell.split("///")]
    titled = [
        (record[1], found[1])
        for record in records
        if len(record) > 2 and (found := _REFSEQ_TITLE.search(record[2]))
    ]
    # The other sources copy older titles, with symbols that have since changed.
    current = [symbol for source, symbol in titled if source == "RefSeq"]
    return iter(current or [symbol for _, symbol in titled])


def _brainarray_entrez(probe: str, spot: str) -> list[str]:
    """Brainarray calls the probe set of gene 7157 "7157_at". Affymetrix's own numbered sets look
    the same, but only Brainarray repeats the number as the spot's id.
    """
    number = spot.removesuffix(".0")
    return [number] if number.isdecimal() and probe in (f"{number}_at", f"{number}_st") else []


def _ensembl_gene(probe: str) -> list[str]:
    found = _ENSEMBL_PROBE.fullmatch(probe)
    return [found[1].upper()] if found else []
