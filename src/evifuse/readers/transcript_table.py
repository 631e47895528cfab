"""The gene of each transcript or accession: from a table, a GTF file or NCBI's gene2accession."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.cells import is_missing
from evifuse.readers.header import simplified
from evifuse.readers.table import Table, read_table
from evifuse.readers.text import first_lines, open_text

_VERSION = re.compile(r"\.\d+(_\d+)?(_PAR_Y)?$")
_ACCESSION = re.compile(r"(ENS[A-Z]*T|[NX][MR]_|[A-Z]{1,2})\d{5,}(\.\d+(_\d+)?)?")
"""Here the end is a version. In AT1G01010.2 or T23G5.1 it tells transcripts or genes apart."""
_SEVERAL = re.compile(r"\s*(?:[,;]|///)\s*")
_GTF_LINE = re.compile(r'([^\t]*\t){8}.*\bgene_id "')
_NCBI_LINE = re.compile(r"\d+\t\d+(\t[^\t]*){14}")
_GTF_IDS = [re.compile(rf'\b{key} "([^"]+)"') for key in ("transcript_id", "gene_id")]
_GENE_ID = re.compile(r"(ensembl|entrez|ncbi)*gene(stable)?(ids?)?(version)?|entrez(id)?|ensgene")
_SYMBOL = re.compile(r"(gene|hgnc|mgi)?symbol|(external|ext)?genename|extgene")
_ENSEMBL_GENE = re.compile(r"ENS[A-Z]*G\d{11}")
_ROWS_SEEN = 2_000


class Gene(NamedTuple):
    id: str
    symbol: str = ""


def genes_of(ids: Collection[str], path: Path, notes: Notes) -> dict[str, list[Gene]]:
    """Give the genes of each id that the file knows. Versions may differ, or be left off."""
    names = {text: text.partition("|")[0] for text in ids}
    wanted = {unversioned(name) for name in names.values()}
    exact: dict[str, dict[str, Gene]] = {}
    loose: dict[str, dict[str, Gene]] = {}
    for transcript, gene in _pairs(path, wanted, notes):
        transcript = transcript.partition("|")[0]
        if (bare := unversioned(transcript)) in wanted and not is_missing(gene.id):
            exact.setdefault(transcript, {}).setdefault(gene.id, gene)
            loose.setdefault(bare, {}).setdefault(unversioned(gene.id), gene)
    all_differ = not any(name in exact for name in names.values())
    found = {}
    for text, name in names.items():
        genes = exact.get(name)
        if not genes and (all_differ or _ACCESSION.fullmatch(name)):
            genes = loose.get(unversioned(name))
        if genes:
            found[text] = list(genes.values())
    return found


def unversioned(text: str) -> str:
    return _VERSION.sub("", text)


def is_accession(text: str) -> bool:
    """Tell whether the text is like the id of a transcript at Ensembl, RefSeq or GenBank."""
    return _ACCESSION.fullmatch(text.partition("|")[0]) is not None


def streamed_format(path: Path) -> str | None:
    """Tell "GTF" and "gene2accession", which are too large to hold, from any other table."""
    first = next((line for line in first_lines(path, 100) if line.strip()[:1] not in "#"), "")
    if _GTF_LINE.match(first):
        return "GTF"
    is_ncbi = _NCBI_LINE.fullmatch(first.rstrip("\n")) and first.split("\t")[11] in ("+", "-", "?")
    return "gene2accession" if is_ncbi else None


def _pairs(path: Path, wanted: set[str], notes: Notes) -> Iterator[tuple[str, Gene]]:
    if kind := streamed_format(path):
        with open_text(path, notes) as text:
            yield from _gtf_pairs(text) if kind == "GTF" else _ncbi_pairs(text, wanted)
    else:
        yield from _table_pairs(read_table(path, notes), wanted)


def _gtf_pairs(lines: Iterable[str]) -> Iterator[tuple[str, Gene]]:
    for line in lines:
        transcript, gene = (pattern.search(line) for pattern in _GTF_IDS)
        if transcript and gene:
            yield transcript[1], Gene(gene[1])


def _ncbi_pairs(lines: Iterable[str], wanted: set[str]) -> Iterator[tuple[str, Gene]]:
    for line in lines:
        # Only the RNA's accession: a genomic one is shared by many genes.
        cells = line.split("\t", 4)
        if len(cells) == 5 and cells[3].partition(".")[0] in wanted:
            yield cells[3], Gene(cells[1], cells[4].rpartition("\t")[2].strip())


def _table_pairs(table: Table, wanted: set[str]) -> Iterator[tuple[str, Gene]]:
    if len(table.names) < 2:
        raise InputError(
            f"{table.source} has one column only", "give each transcript a row, with its gene"
        )
    rows = table.cells.tolist()
    if table.has_header:
        # Two columns of words do not show whether their first row is a header.
        rows.insert(0, table.names)
    transcripts = _transcript_column(rows, wanted)
    gene, symbol = _gene_columns(table, transcripts)
    for row in rows:
        found = Gene(_plain(row[gene]), row[symbol] if symbol is not None else "")
        for transcript in _SEVERAL.split(row[transcripts]):
            yield transcript, found


def _plain(gene: str) -> str:
    """A spreadsheet may write the Entrez id 7157 as 7157.0 or 7,157."""
    grouped = re.fullmatch(r"\d{1,3}([,.\s]\d{3})+", gene)
    return re.sub(r"\D", "", gene) if grouped else gene.removesuffix(".0")


def _transcript_column(rows: list[list[str]], wanted: set[str]) -> int:
    matches: Counter[int] = Counter()
    for step in (max(len(rows) // _ROWS_SEEN, 1), 1):
        for row in rows[::step]:
            for column, cell in enumerate(row):
                texts = (text.partition("|")[0] for text in _SEVERAL.split(cell))
                matches[column] += not wanted.isdisjoint(map(unversioned, texts))
        if matches.total():
            break
    return max(matches, key=matches.__getitem__, default=0)


def _gene_columns(table: Table, transcripts: int) -> tuple[int, int | None]:
    keys = {at: simplified(name) for at, name in enumerate(table.names) if at != transcripts}
    ids = [at for at, key in keys.items() if _GENE_ID.fullmatch(key)]
    symbols = [at for at, key in keys.items() if _SYMBOL.fullmatch(key)]
    if ids or symbols:
        return (ids or symbols)[0], symbols[0] if symbols else None
    if (len(table.names), transcripts) == (16, 3):
        # Rows of gene2accession that a spreadsheet has saved.
        return 1, 15
    # R writes its row numbers without a heading.
    others = [at for at in keys if not _counts_rows(table, at)]
    ensembl = [at for at in others if any(map(_ENSEMBL_GENE.match, table.text(at)[:3]))]
    # Without headings the gene follows the transcript, as in kallisto's t2g.txt.
    follows = transcripts == 0 and (not table.has_header or is_accession(table.names[0]))
    if ensembl or len(others) == 1 or follows:
        return (ensembl or others or [1])[0], None
    raise InputError(
        f"{table.source} does not show which of its columns holds the genes",
        f"found: {quoted(table.labels)}",
        "head that column gene_id, or keep only the transcripts and the genes",
    )


def _counts_rows(table: Table, column: int) -> bool:
    cells = table.text(column)[:3].tolist()
    return not table.names[column] and cells in (["1", "2", "3"], ["0", "1", "2"])
