"""Use what a Bioconductor object holds beside its assay: the sample table, and gene lengths."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from evifuse.arrays import FloatArray
from evifuse.kinds.matrix import CountsSpec, MatrixSpec
from evifuse.messages import InputError, Notes
from evifuse.questions import STATED, Answer, Question
from evifuse.readers.matrix import Matrix, read_matrix
from evifuse.readers.stored.formats import r_assay
from evifuse.readers.stored.frames import Assay
from evifuse.studies.matrices.per_sample.transcripts import length_scaled

_SCALED, _AS_STORED = "as lengthScaledTPM", "as stored"
_EXPRESSED = 10
_VARYING = 0.2
"""The standard deviation of a gene's log2 length, over the samples."""


@dataclass(frozen=True)
class _Estimates:
    assay: Assay
    counts: FloatArray
    lengths: FloatArray
    stated: bool | None


def _stated(case: _Estimates, _: Notes) -> Answer[str]:
    if case.assay.from_abundance not in ("", "no"):
        return _AS_STORED, f"tximport has made them {case.assay.from_abundance} already"
    if case.stated is not None:
        return (_SCALED if case.stated else _AS_STORED), STATED
    return (_AS_STORED, "`object` names the matrix itself") if case.assay.named else None


def _by_lengths(case: _Estimates, _: Notes) -> Answer[str]:
    lengths = case.lengths[case.counts.mean(axis=1) >= _EXPRESSED]
    if np.sum(np.log2(np.fmax(lengths, 1)).std(axis=1) > _VARYING) > len(lengths) / 100:
        return _SCALED, "the genes' lengths differ between samples, which would pass for changes"
    return _AS_STORED, "the genes' lengths hardly differ between samples"


_SCALING = Question[_Estimates, str]("length_scaling", "length_scaled", [_stated, _by_lengths])


def with_experiment(
    matrix: Matrix, sheet: pd.DataFrame, path: Path, spec: MatrixSpec, notes: Notes
) -> tuple[Matrix, pd.DataFrame, bool]:
    """Add the object's own columns to the sheet. Also tell whether the counts are estimates."""
    assay = r_assay(path, spec.part)
    if assay:
        own = assay.samples.reindex(sheet.index, fill_value="")
        sheet = sheet.join(own.drop(columns=sheet.columns, errors="ignore"))
    if not isinstance(spec, CountsSpec):
        return matrix, sheet, False
    if assay is None or assay.lengths is None:
        if spec.length_scaled is not None:
            raise InputError(
                f"`length_scaled` needs the genes' lengths, which {path.name} does not give",
                'remove it, or give tximport\'s list or a pattern such as "salmon/*/quant.sf"',
            )
        return matrix, sheet, False
    counts, lengths = matrix.values, read_matrix(path, Notes(), sheet=assay.lengths).values
    if lengths.shape != counts.shape:
        raise InputError(f"the counts and lengths of {path.name} differ in shape", "save it again")
    how, reason = _SCALING.decide(_Estimates(assay, counts, lengths, spec.length_scaled), notes)
    notes.add("estimated_counts", f"tximport's counts were taken {how}: {reason}")
    if how == _SCALED:
        # TPM, but for a factor of each sample, which the scaling takes out.
        counts = length_scaled(counts, counts / np.fmax(lengths, 1), counts)
    return replace(matrix, values=counts), sheet, True
