"""The one record to which every study is reduced, and the genes x studies record of a run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray, TextArray
from evifuse.study_profile import StudyProfile


@dataclass(frozen=True, kw_only=True)
class Measures:
    """What is known of each gene. Logarithms are natural, and NaN means not known.

    The arrays may be shared and read-only: never write into them.
    """

    significant: BoolArray
    """A complete study's BH decision at its own level; for a list, whether the gene is on it."""
    log_p: FloatArray
    """Two-sided and finite. A list has it only for listed genes whose p-value was printed."""
    sign: FloatArray
    """+1 if higher in cases, -1 if lower, 0 if exactly equal."""
    effect: FloatArray
    """The log2 fold change, case over control."""
    se: FloatArray
    statistic: FloatArray
    log_e: FloatArray
    """The moderated-t e-value, or one that the user supplied."""
    hedges_g: FloatArray
    hedges_g_se: FloatArray
    null_variance: FloatArray
    """The residual variance when the contrast is left out of the model, for compound e-values."""
    residual_df: FloatArray
    """The degrees of freedom of the ordinary test, before any prior adds to them."""
    variance_ratio: FloatArray
    """The gene's own residual variance over the moderated one, if its test was moderated."""
    ordinary_log_p: FloatArray
    """What a moderated test would have given with the gene's own variance."""
    checked_log_p: FloatArray
    """For a very small study, `log_p` held against other labellings, as `ordinary_log_p` is."""
    ordinary_sign: FloatArray
    """Only for a list that `use_as` made of a moderated test: the sign of every gene."""
    alleles: FloatArray
    """Only for effects of alleles: a number for the variant's pair."""

    @property
    def ordinary_se(self) -> FloatArray:
        """The standard error from the gene's own variance; NaN if it has none."""
        own = np.where(np.isnan(self.variance_ratio), self.se, self.se * self.variance_ratio**0.5)
        return np.where(self.residual_df == 0, np.nan, own)


MEASURES = tuple(field.name for field in fields(Measures))


def _fill_unknown(shape: tuple[int, ...], known: dict[str, Any]) -> dict[str, Any]:
    unknown = {name: np.broadcast_to(np.nan, shape) for name in MEASURES}
    return unknown | {"significant": np.broadcast_to(False, shape)} | known


@dataclass(frozen=True, kw_only=True)
class StudyEvidence(Measures):
    """One study: a value of each measure for each gene that it tested, and for no other."""

    profile: StudyProfile
    genes: TextArray
    """Distinct, even when letter case is ignored."""

    @classmethod
    def of(cls, profile: StudyProfile, genes: TextArray, **known: Any) -> Self:
        """Build the record from the measures that are known."""
        # A thousand studies are held at once, so a measure that is all NaN takes no room.
        known = {name: own for name, own in known.items() if not np.isnan(own).all()}
        return cls(profile=profile, genes=genes, **_fill_unknown(genes.shape, known))


@dataclass(frozen=True, kw_only=True)
class Evidence(Measures):
    """Several studies: each measure is a genes x studies array, NaN or False where not tested."""

    studies: tuple[StudyProfile, ...]
    genes: TextArray | IntArray
    """Gene ids, or row numbers when the caller gave none."""
    tested: BoolArray

    @classmethod
    def of(
        cls,
        studies: Sequence[StudyProfile],
        tested: BoolArray,
        genes: TextArray | IntArray | None = None,
        **known: Any,
    ) -> Self:
        """Build the record from the measures that are known."""
        return cls(
            studies=tuple(studies),
            genes=np.arange(len(tested)) if genes is None else genes,
            tested=tested,
            **_fill_unknown(tested.shape, known),
        )

    @property
    def names(self) -> list[str]:
        return [study.name for study in self.studies]

    @cached_property
    def complete(self) -> BoolArray:
        """Per study: does it give a p-value for every gene that it tested?"""
        return np.array([study.complete for study in self.studies], dtype=bool)

    @cached_property
    def n_studies(self) -> IntArray:
        """Per gene: the number of studies that tested it."""
        counts: IntArray = np.einsum("ij->i", self.tested, dtype=np.int64)
        return counts

    @cached_property
    def log_threshold(self) -> FloatArray:
        """Per study: log t, where being listed means that p is below t. NaN if it is complete."""
        return np.array([self._log_threshold(column) for column in range(len(self.studies))])

    def _log_threshold(self, column: int) -> float:
        study = self.studies[column]
        if study.p_below is not None:
            return math.log(study.p_below)
        if study.complete or study.fdr is None:
            return math.nan
        listed = self.significant[:, column]
        # BH with R of m rejected cuts at aR/m, and with none rejected every p is above a/m.
        cut = study.fdr * max(listed.sum(), 1) / max(self.tested[:, column].sum(), 1)
        # A list that was also cut by fold change understates R; its printed p-values show that.
        return float(np.fmax.reduce(self.log_p[listed, column], initial=math.log(cut)))

    def select(self, names: Sequence[str]) -> Self:
        """Keep the named studies, in that order, and every gene."""
        if list(names) == self.names:
            return self
        columns = [self.names.index(name) for name in names]
        shape = (len(self.genes), len(columns))
        kept = {name: _take(getattr(self, name), columns, 1, shape) for name in _MATRICES}
        return type(self)(studies=tuple(self.studies[i] for i in columns), genes=self.genes, **kept)

    def without_untested_genes(self) -> Self:
        """Drop the genes that none of the studies tested."""
        rows = np.flatnonzero(self.n_studies)
        if len(rows) == len(self.genes):
            return self
        shape = (len(rows), len(self.studies))
        kept = {name: _take(getattr(self, name), rows, 0, shape) for name in _MATRICES}
        return type(self)(studies=self.studies, genes=self.genes[rows], **kept)


_MATRICES = (*MEASURES, "tested")


def _take(matrix: Any, positions: Any, axis: int, shape: tuple[int, int]) -> Any:
    # A measure that no study gives is one repeated value, and should stay that small.
    if matrix.size and not any(matrix.strides):
        return np.broadcast_to(matrix.flat[0], shape)
    return matrix.take(positions, axis=axis)
