"""Join the files of single samples into one matrix of genes' counts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.arrays import IntArray
from evifuse.messages import InputError, Notes, concerning, counted, quoted
from evifuse.readers.matrix import Matrix
from evifuse.readers.quantification import STAR, Quantification, read_quantification
from evifuse.studies.matrices.per_sample.strand import chosen_strand
from evifuse.studies.matrices.per_sample.transcripts import grouping_of, holds_genes, length_scaled


@dataclass(frozen=True)
class Joined:
    matrix: Matrix
    facts: dict[str, str]
    estimated: bool
    """The program shares out reads that fit several transcripts, so the counts are fractions."""


def join_files(
    files: Mapping[str, Path], transcripts: Path | None, notes: Notes, *, by_length: bool = True
) -> Joined:
    """`files` are by sample. Only one of them is held at a time."""
    samples = list(files)
    first = _read(samples[0], files[samples[0]], notes)
    grouping = None
    if not holds_genes(first, files[samples[0]]):
        grouping = grouping_of(first, transcripts, notes)
    elif transcripts:
        text = f"`transcripts` is not used, as these files of {first.program} hold genes"
        notes.add("setting_unused", text)
    ids = grouping.genes if grouping else first.ids
    columns = np.empty((len(ids), len(samples), 3 if grouping else first.counts.shape[1]))
    for at, (sample, path) in enumerate(files.items()):
        # What is odd about one file is odd about all, so the first one's notes will do.
        own = _read(sample, path, Notes()) if at else first
        rows = _rows_like(first, own, samples[0], sample)
        if grouping and own.tpm is not None and own.lengths is not None:
            parts = (own.counts[:, 0], own.tpm, own.tpm * own.lengths)
            columns[:, at] = np.column_stack([grouping.sums(part[rows]) for part in parts])
        else:
            columns[:, at] = own.counts[rows]
    estimated = first.tpm is not None
    facts = {"Values": f"{'estimated' if estimated else 'read'} counts, from {first.program}"}
    if grouping:
        how = "as lengthScaledTPM" if by_length else "without regard to their lengths"
        facts["Transcripts"] = f"{len(first.ids):,} summed to {counted(len(ids), 'gene')}, {how}"
    if first.program == STAR:
        values = chosen_strand(columns, samples, notes)
    elif grouping and by_length:
        values = length_scaled(*np.moveaxis(columns, 2, 0))
    else:
        values = np.ascontiguousarray(columns[:, :, 0])
    return Joined(Matrix(ids, samples, values), facts, estimated)


def _read(sample: str, path: Path, notes: Notes) -> Quantification:
    with concerning(f"sample '{sample}'"):
        return read_quantification(path, notes)


def _rows_like(
    first: Quantification, own: Quantification, first_name: str, name: str
) -> IntArray | slice:
    """Give the rows of one sample in the order of the first."""
    if own.program != first.program:
        raise InputError(
            f"the file of '{name}' looks like {own.program}, that of '{first_name}' like "
            f"{first.program}",
            "make the pattern fit the files of one program, and check that none is cut off",
        )
    if np.array_equal(own.ids, first.ids):
        return slice(None)
    ours, theirs = Counter(own.ids), Counter(first.ids)
    if ours != theirs:
        lacking, extra = theirs - ours, ours - theirs
        raise InputError(
            f"the files of '{name}' and '{first_name}' have different genes or transcripts",
            f"'{name}' lacks {counted(lacking.total(), 'row')}: {quoted(lacking, 3)}"
            * bool(lacking),
            f"'{first_name}' lacks {counted(extra.total(), 'row')}: {quoted(extra, 3)}"
            * bool(extra),
            "quantify all samples with one annotation, and check that no file is cut off",
        )
    rows = np.empty(len(own.ids), dtype=np.int64)
    rows[pd.Index(first.ids).argsort(kind="stable")] = pd.Index(own.ids).argsort(kind="stable")
    return rows
