"""Settle a study's correlation within subjects, before its genes are tested."""

from dataclasses import replace

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.differential.design import Design
from evifuse.differential.repeated import within_design
from evifuse.differential.variance_components import gene_correlations
from evifuse.differential.voom import voom_variances
from evifuse.messages import InputError, Notes
from evifuse.numerics.sparse import Factor

# Weights and correlation depend on each other. limma's guide goes round twice.
_VOOM_ROUNDS = 2
_TRIM = 0.15


def with_consensus(
    design: Design, values: FloatArray, depths: FloatArray | None, notes: Notes
) -> tuple[Design, Design]:
    """Give the design with its correlation, and the design from which voom's weights follow.

    `depths` is None unless the values are to be weighted by voom.
    """
    subjects, matrix = design.subjects, design.matrix
    if subjects is None:
        return design, design
    if within_design(design.untested, subjects):
        text = "`subjects` changes nothing: the covariates give each subject its own level"
        notes.add("setting_unused", text)
        return (replace(design, subjects=None),) * 2
    if within_design(design.basis, subjects):
        raise InputError(
            "the contrast cannot be told from the differences between subjects",
            "no group has a second subject; repeated samples of one subject are no replicates",
        )
    for _ in range(1 if depths is None else _VOOM_ROUNDS):
        weighted_by = design
        variances = None if depths is None else voom_variances(values, depths, design)
        correlations = gene_correlations(values, matrix, design.basis, Factor(subjects), variances)
        design = replace(design, correlation=_consensus(correlations))
        if np.isnan(design.correlation):
            raise InputError(
                "too few samples are repeated to estimate the correlation within subjects",
                "keep one sample of each subject with `subset`, or merge them with `replicates`",
            )
    if len(set(zip(subjects, matrix[:, -1], strict=True))) == subjects.max() + 1:
        notes.add(
            "consensus_correlation",
            "the contrast lies between subjects, and one correlation serves all genes, as in "
            "limma: a gene that differs more than most between people gets too small a p-value "
            "here, while `pooled` takes each gene's own variation",
        )
    return design, weighted_by


def _consensus(correlations: FloatArray) -> float:
    """Give the trimmed mean on Fisher's scale, or NaN if no gene has an estimate."""
    ordered = np.sort(np.arctanh(correlations[~np.isnan(correlations)]))
    cut = int(len(ordered) * _TRIM)
    return float(np.tanh(ordered[cut : len(ordered) - cut].mean())) if len(ordered) else np.nan
