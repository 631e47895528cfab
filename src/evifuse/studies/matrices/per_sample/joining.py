"""Join the files of single samples into one matrix of genes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray, IntArray
from evifuse.messages import InputError, Notes, concerning, counted, quoted
from evifuse.readers.matrix import Matrix
from evifuse.readers.quantification import HTSEQ, PLAIN, STAR, Quantification, read_quantification
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.per_sample.transcripts import grouping_of, holds_genes, length_scaled

_STRANDS = ("unstranded", "forward", "reverse")
_STRANDED = 0.8
"""Unstranded libraries put half the reads on each strand, and stranded ones most on one."""


@dataclass(frozen=True)
class Joined:
    matrix: Matrix
    facts: StudyFacts
    estimated: bool
    """The program shares out reads that fit several transcripts, so the counts are fractions."""


def join_files(
    files: Mapping[str, Path],
    transcripts: Path | None,
    notes: Notes,
    *,
    counts: bool = True,
    by_length: bool = True,
) -> Joined:
    """`files` are by sample, and may be members of an archive. Only one is held at a time.

    Without `counts`, the matrix holds TPM or the like, and its `remarks` name the unit.
    """
    samples = list(files)
    first = _read(samples[0], files[samples[0]], notes, counts)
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
        own = _read(sample, path, Notes(), counts) if at else first
        rows = _rows_like(first, own, samples[0], sample)
        if grouping and own.tpm is not None and own.lengths is not None:
            parts = (own.counts[:, 0], own.tpm, own.tpm * own.lengths)
            columns[:, at] = np.column_stack([grouping.sums(part[rows]) for part in parts])
        else:
            columns[:, at] = own.counts[rows]
    estimated = first.tpm is not None
    what = f"{'estimated' if estimated else 'read'} counts" if counts else first.unit or "values"
    facts = StudyFacts(values=f"{what}, from {first.program}")
    if grouping:
        how = "as lengthScaledTPM" if by_length else "without regard to their lengths"
        how = how if counts else "as TPM"
        summed = f"{len(first.ids):,} summed to {counted(len(ids), 'gene')}, {how}"
        facts = replace(facts, transcripts=summed)
    if first.program == STAR:
        values = _chosen_strand(columns, samples, notes)
    elif grouping and by_length and counts:
        values = length_scaled(*np.moveaxis(columns, 2, 0))
    else:
        values = np.ascontiguousarray(columns[:, :, 0])
    remarks = first.unit and f"{first.unit}, not logged"
    return Joined(Matrix(ids, samples, values, remarks=remarks), facts, estimated)


def _read(sample: str, path: Path, notes: Notes, counts: bool) -> Quantification:
    with concerning(f"sample '{sample}'"):
        own = read_quantification(path, notes, counts=counts)
        if counts and own.unit:
            raise InputError(f"{path.name} holds {own.unit}, not counts", "use `kind: expression`")
        return own


def _rows_like(
    first: Quantification, own: Quantification, first_name: str, name: str
) -> IntArray | slice:
    """Give the rows of one sample in the order of the first."""
    # Only the summary rows tell HTSeq's table from a plain one, and people delete those.
    one_program = own.program == first.program or {own.program, first.program} == {HTSEQ, PLAIN}
    if not one_program or len({own.unit, first.unit} - {""}) > 1:
        its, firsts = (f"{one.program} {one.unit}".strip() for one in (own, first))
        raise InputError(
            f"the file of '{name}' looks like {its}, that of '{first_name}' like {firsts}",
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


def _chosen_strand(counts: FloatArray, samples: Sequence[str], notes: Notes) -> FloatArray:
    """Take genes x samples x STAR's three columns, and give genes x samples."""
    _, forward, reverse = counts.sum(axis=0).T
    total = forward + reverse
    share = np.divide(forward, total, out=np.full(len(total), 0.5), where=total > 0)
    own = np.select([share > _STRANDED, share < 1 - _STRANDED], [1, 2], 0)
    kinds, sizes = np.unique(own[total > 0], return_counts=True)
    column = int(kinds[0]) if len(kinds) == 1 else 0
    if len(kinds) > 1:
        names = np.array(samples, dtype=object)
        found = "; ".join(
            f"{_STRANDS[kind]}: {quoted(names[(own == kind) & (total > 0)], 4)}"
            for kind in kinds[np.argsort(sizes, kind="stable")]
        )
        notes.warn(
            "mixed_strands",
            f"the libraries differ in their strand ({found}), so STAR's unstranded counts were "
            "taken for all; they were prepared differently, so make that a covariate",
        )
    else:
        notes.add(
            "strandedness",
            f"took STAR's {_STRANDS[column]} counts (column {column + 2}): "
            f"{forward.sum() / max(total.sum(), 1):.0%} of the reads lie on their gene's strand",
        )
    return np.ascontiguousarray(counts[:, :, column])
