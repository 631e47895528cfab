"""Add transcripts up to genes, by the rules of tximport (Soneson, Love and Robinson 2015)."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, IntArray, TextArray
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.readers.quantification import RSEM_GENES, Quantification
from evifuse.readers.transcript_table import genes_of

_ENSEMBL_GENE = re.compile(r"ENS[A-Z]*G\d{11}[^|]*")
_LEAST_KNOWN = 0.05
_MANY_LOST = 0.2


@dataclass(frozen=True)
class Grouping:
    genes: TextArray
    gene_of_row: IntArray
    """-1 for a transcript without a gene."""

    @classmethod
    def of(cls, genes: list[str]) -> Self:
        codes, distinct = pd.factorize(np.array([gene or None for gene in genes], dtype=object))
        return cls(np.asarray(distinct, dtype=object), codes)

    def sums(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.gene_of_row + 1, values, len(self.genes) + 1)[1:].astype(float)


def holds_genes(first: Quantification, path: Path) -> bool:
    if first.tpm is None or first.program == RSEM_GENES or path.name.startswith("quant.genes"):
        return True
    return 2 * sum(_ENSEMBL_GENE.fullmatch(text) is not None for text in first.ids) > len(first.ids)


def needs_table(first: Quantification, path: Path) -> bool:
    return not holds_genes(first, path) and _own_genes(first) is None


def grouping_of(first: Quantification, table: Path | None, notes: Notes) -> Grouping:
    if table:
        return _by_table(first, table, notes)
    if (genes := _own_genes(first)) is None:
        raise InputError(
            f"{first.program} has measured transcripts, such as {quoted(first.ids[:2])}",
            "set `transcripts` to a table of transcripts and their genes, or to the GTF file",
        )
    return Grouping.of(genes)


def length_scaled(counts: FloatArray, tpm: FloatArray, weighted_lengths: FloatArray) -> FloatArray:
    """Give tximport's lengthScaledTPM. Each array holds the genes' sums, genes x samples.

    These counts do not change with the lengths of the isoforms that a sample happens to use.
    """
    present = tpm > 0
    lengths = np.divide(weighted_lengths, tpm, out=np.ones_like(tpm), where=present)
    # Where a gene is absent, its length is the geometric mean over the other samples.
    with np.errstate(divide="ignore"):
        typical = np.exp(np.log(lengths).sum(axis=1) / np.maximum(present.sum(axis=1), 1))
    mean_lengths = np.where(present, lengths, typical[:, None]).mean(axis=1, keepdims=True)
    scaled: FloatArray = tpm * mean_lengths
    totals = scaled.sum(axis=0)
    scaled *= np.divide(counts.sum(axis=0), totals, out=np.zeros_like(totals), where=totals > 0)
    return scaled


def _own_genes(first: Quantification) -> list[str] | None:
    if first.genes is not None:
        return list(first.genes)
    # GENCODE names a transcript "transcript|gene|...". Spike-ins may have been added.
    second = [[*text.split("|"), text][1] for text in first.ids]
    named = sum(_ENSEMBL_GENE.fullmatch(text) is not None for text in second)
    return second if named > 0.9 * len(second) else None


def _by_table(first: Quantification, table: Path, notes: Notes) -> Grouping:
    found = genes_of(first.ids.tolist(), table, notes)
    genes = [own[0].id if len(own := found.get(text, [])) == 1 else "" for text in first.ids]
    lost = np.array([not gene for gene in genes])
    if len(found) < _LEAST_KNOWN * len(genes):
        raise InputError(
            f"{table.name} has only {len(found):,} of the {counted(len(genes), 'transcript')}",
            f"not found: {quoted(first.ids[lost], 3)}",
            "set `transcripts` to a table made from the annotation that the program was given",
        )
    if lost.any():
        share = first.counts[lost].sum() / max(first.counts.sum(), 1)
        (notes.warn if share > _MANY_LOST else notes.add)(
            "unmapped_transcripts",
            f"left out {lost.sum():,} of {len(genes):,} transcripts, to which {table.name} gives "
            f"no gene or several; they hold {share:.1%} of the first sample's reads: "
            + quoted(first.ids[lost], 3),
        )
    return Grouping.of(genes)
