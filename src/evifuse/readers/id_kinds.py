"""What an id names, told by its shape."""

import re
from collections import Counter
from collections.abc import Sequence

_TRANSCRIPT = re.compile(
    r"(ENS[A-Z]*[TEP]\d{6,}|[NX][MRP]_\d+|uc\d{3}[a-z]{3}|FBtr\d+)([.|].*)?"
    r"|([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})([-;].*)?"
)
"""Or an exon, or a protein."""
_PROBE = re.compile(r".+_[as]t|ILMN_\d+|A_\d+_P\d+|TC\w{8,}\.\w+\.\d")
PART = re.compile(f"{_TRANSCRIPT.pattern}|{_PROBE.pattern}")
ASSEMBLED = re.compile(
    r"(?:M?STRG\.|XLOC_|TCONS_|CUFF\.|TRINITY_(?:DN|GG_)|PB\.|Bambu(?:Gene|Tx)|[Nn]ovel[._]?"
    r"|Cluster-|Unigene|(?:c|comp|TR)(?=\d+[_|-][cg]\d))\d[\w.|-]*"
)
"""Numbered anew by each run of an assembler, such as StringTie, Cufflinks or Trinity."""
ENSEMBL_GENE = re.compile(r"(gene:)?(ENS[A-Z]*G|FBgn|WBGene)\d{6,}(\.\d+)?")
SYMBOL = re.compile(r"(?!.*\d{6})[A-Z][A-Za-z]{1,7}\d*[A-Za-z]{0,3}\d*(-[A-Za-z\d]+)?")
HTSEQ_SUMMARY = re.compile(
    r"__\w+|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique"
)
"""No gene, but a count of the reads that were given to none."""

FEW_IDS = 30
"""With fewer ids than this, shares and coincidences say nothing."""

_IDS_SEEN = 40
_SWALLOWED = 0.03
"""Y_RNA, the commonest real symbol, has 1.3% of GENCODE's genes."""


def mostly(kind: re.Pattern[str], ids: Sequence[str]) -> bool:
    seen = ids[:_IDS_SEEN]
    return sum(bool(kind.fullmatch(cell)) for cell in seen) > 0.7 * len(seen)


def placeholders(rows: Counter[str]) -> list[str]:
    """Give the ids with far more rows than a gene has, such as "unknown" or "novel gene"."""
    least = max(_SWALLOWED * rows.total(), 10)
    if max(rows.values(), default=0) < least:
        return []
    usual = sorted(rows.values())[int(0.9 * (len(rows) - 1))]
    many = (own for own, count in rows.items() if count >= max(least, 10 * usual))
    # On a small panel one real gene may have that many probes.
    return [own for own in many if not re.search(r"[A-Za-z]\d", own)]
