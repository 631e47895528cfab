"""Keep moderated p-values from adding up to false discoveries.

A moderated test understates the variance of a noisy gene, and that gene is noisy in every study.
So small studies' p-values depend on one another, although they share no sample. An ordinary p-value
does not depend on the gene's variance. So it is independent of any one moderated p-value, and each
gene may keep the power of moderation in one study.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import MEASURES, Evidence
from evifuse.messages import Notes, quoted
from evifuse.methods.declaration import Method, Options
from evifuse.methods.evalues.studies import largest_study, mixture_calibrator
from evifuse.methods.leave_one_out import FEW_STUDIES, each_left_out, found_with
from evifuse.numerics.adjustment import at_most, benjamini_hochberg

_LIMITED = (
    "the moderated p-values of studies this small would add up to more false discoveries than the "
    "level allows, so each gene keeps its moderated p-value in at most one study, and takes the "
    "ordinary one in the others; `moderation: always` gives the numbers of release 1.0"
)
_FORCED = (
    "with `moderation: always`, the moderated p-values of studies this small can add up to more "
    "false discoveries than the level allows; `moderation: auto` keeps the level"
)
_PUBLISHED = (
    "{studies} are published results of small studies. If their variances were moderated, as in "
    "limma, DESeq2 and edgeR, a noisy gene looks too significant in each, and the error rate is "
    "above its level. Only their matrices can undo that; `irt`, `p2e` and `e_bh` still hold"
)

TOLERATED = 0.035
# Of a published study only the size is known. These are what real matrices show.
_USUAL_PRIOR_DF = 4.0
_USUAL_LOADING = 0.65
# A table's degrees of freedom are read from a few genes whose t is near this.
_TELLING_T, _TELLING_GENES, _GENES_SEARCHED = 3.0, 5, 1000


@dataclass(frozen=True)
class Moderation:
    """Which p-values an analysis combines."""

    limited: bool = False
    """Whether each gene keeps its moderated p-value in one study at most."""
    first: str | None = None
    """The study that has the first claim to be that one."""
    exceeds: bool = False
    """Whether enough moderation is left for the error rate to be above its level."""

    @classmethod
    def chosen(
        cls, setting: str, method: Method, evidence: Evidence, options: Options, notes: Notes
    ) -> Self:
        """Limit the moderation only if the method would otherwise exceed its level."""
        if len(evidence.studies) < 2 or not method.adds_p_values(options, len(evidence.studies)):
            return cls()
        dependence = dependence_of(evidence)
        exceeds = dependence.beyond_repair > TOLERATED
        if exceeds:
            loadings = dependence.published
            smallest = sorted(zip(-loadings, evidence.names, strict=True))[: (loadings > 0).sum()]
            text = _PUBLISHED.format(studies=quoted((name for _, name in smallest), 4))
            notes.warn("published_moderation", text)
        reparable = dependence.total - dependence.beyond_repair
        if dependence.total <= TOLERATED or reparable < TOLERATED / 3:
            return cls(exceeds=exceeds)
        if setting == "always":
            notes.warn("forced_moderation", _FORCED)
            return cls(exceeds=True)
        notes.add("limited_moderation", _LIMITED)
        first = None
        if "primary" in method.options:
            first = options.get("primary") or largest_study(evidence, Notes())
        return cls(limited=True, first=first, exceeds=exceeds)

    def applied(self, evidence: Evidence) -> Evidence:
        """Give the evidence as the method is to see it. A study alone stays as it is."""
        if not self.limited or len(evidence.studies) < 2:
            return evidence
        return with_ordinary_tests(evidence, still_moderated(evidence, self.first))

    def found_with(
        self, method: Method, evidence: Evidence, options: Options, names: Sequence[str]
    ) -> BoolArray:
        """Rerun on the named studies, among which another may keep its moderation."""
        return found_with(method, self.applied(evidence.select(names)), options, names)

    def mended(
        self, found_without: BoolArray, method: Method, evidence: Evidence, options: Options
    ) -> BoolArray:
        """Redo leave-one-out for the studies that take their genes' moderation with them."""
        # Among more, the moderation of one study adds too little to be worth a rerun.
        if not self.limited or len(evidence.studies) > FEW_STUDIES:
            return found_without
        found_without = found_without.copy()
        moderated = still_moderated(evidence, self.first)
        for cluster, others in each_left_out(evidence):
            if moderated[:, cluster].any():
                found = self.found_with(method, evidence, options, others)
                found_without[:, cluster] = found[:, None]
        return found_without


@dataclass(frozen=True)
class Dependence:
    """The excess variance of a sum over studies: what their covariances add to it.

    The FDR of Fisher's method rises by about 4.5 times that (docs/validation/small-studies.md).
    """

    total: float
    beyond_repair: float
    """The part that lies between published studies, whose moderation cannot be undone."""
    with_one_matrix: float
    """That part, if one matrix were to stay moderated as well."""
    published: FloatArray
    """Per study: how strongly a published one is thought to follow its genes' variances."""


def dependence_of(evidence: Evidence) -> Dependence:
    """Measure it between matrices, and estimate it from the sizes for published studies."""
    moderated, count = _moderated_studies(evidence), len(evidence.studies)
    published, matrices = _published_loadings(evidence), np.zeros(count)
    if published.any():
        df = np.fmax.reduce(evidence.residual_df[:, moderated], axis=0, initial=0.0)
        matrices[moderated] = _loading(df + _USUAL_PRIOR_DF)
    beyond_repair = float(published.sum() ** 2 - published @ published) / count
    across = 2 * published.sum() * matrices / count
    return Dependence(
        total=_between_matrices(evidence, moderated) + beyond_repair + float(across.sum()),
        beyond_repair=beyond_repair,
        with_one_matrix=beyond_repair + float(across.max()),
        published=published,
    )


def _moderated_studies(evidence: Evidence) -> BoolArray:
    """Per study: did evifuse itself moderate its test?"""
    moderated = np.array([study.test is not None for study in evidence.studies])
    return np.asarray(moderated & ~np.isnan(evidence.variance_ratio).all(axis=0))


def _between_matrices(evidence: Evidence, moderated: BoolArray) -> float:
    """A gene's variance ratios have independent errors, so only its true variance links them."""
    if moderated.sum() < 2:
        return 0.0
    ratio = evidence.variance_ratio[:, moderated]
    # Nearly constant genes have a ratio near 0 in studies of any size, and are never discoveries.
    lowest = 1 - 4 * np.maximum(np.nanmax(ratio, axis=0) - 1, 0)
    np.maximum(ratio, lowest, out=ratio)
    ratio -= np.nanmean(ratio, axis=0)
    ratio[np.isnan(ratio)] = 0.0
    products = ratio.sum(axis=1) ** 2 - np.einsum("ij,ij->i", ratio, ratio)
    tested = evidence.n_studies > 0
    return float(np.mean(products[tested] / evidence.n_studies[tested]))


def _loading(total_df: FloatArray) -> FloatArray:
    return _USUAL_LOADING * _USUAL_PRIOR_DF / np.maximum(total_df, _USUAL_PRIOR_DF + 1)


def _published_loadings(evidence: Evidence) -> FloatArray:
    """It is 0 for a study of unknown size, and for one that shows itself an ordinary t-test."""
    published = np.array([study.test is None for study in evidence.studies])
    if not published.any():
        return np.zeros(len(published))
    sizes = np.array([study.sample_size or np.inf for study in evidence.studies])
    shown = _shown_df(evidence)
    ordinary = (np.abs(shown - np.round(shown)) < 0.01) & (shown < sizes)
    total_df = np.fmin(sizes - 2 + _USUAL_PRIOR_DF, shown)
    return np.where(published & ~ordinary, _loading(total_df), 0.0)


def _shown_df(evidence: Evidence) -> FloatArray:
    """Per study: the degrees of freedom that turn its statistics into its p-values, or NaN."""
    step = max(len(evidence.genes) // _GENES_SEARCHED, 1)
    t, log_p = np.abs(evidence.statistic[::step]), evidence.log_p[::step]
    if len(t) <= _TELLING_GENES:
        return np.full(t.shape[1], np.nan)
    rows = np.argpartition(np.abs(t - _TELLING_T), _TELLING_GENES, axis=0)[:_TELLING_GENES]
    t, log_p = np.take_along_axis(t, rows, 0), np.take_along_axis(log_p, rows, 0)
    # Solving is slow, and beyond 100 degrees of freedom the answer does not matter.
    few = log_p > np.log(2 * special.stdtr(100, -np.minimum(t, 30)))
    df = np.full(t.shape, np.nan)
    df[few] = special.stdtridf(np.exp(log_p[few]) / 2, -t[few])
    consistent = (df.max(axis=0) < 1.1 * df.min(axis=0)) & (df.min(axis=0) > 1.5)
    return np.where(consistent, np.median(df, axis=0), np.nan)


def still_moderated(evidence: Evidence, first: str | None) -> BoolArray:
    """Genes x studies: mark the one study of each gene that keeps its moderated p-value.

    That is the study named `first`, or else the one that gains most. Small published studies have
    taken the place already.
    """
    kept = np.zeros(evidence.tested.shape, dtype=bool)
    candidates = np.flatnonzero(_moderated_studies(evidence) & evidence.complete)
    if not len(candidates):
        return kept
    # Rounded, so that the order of the genes cannot decide.
    gain = np.nanstd(evidence.variance_ratio[:, candidates], axis=0).round(9)
    names = np.array(evidence.names)[candidates]
    order = candidates[np.lexsort((names, -gain, names != first))]
    taken = np.zeros(len(kept), dtype=bool)
    if any(study.test is None for study in evidence.studies):
        dependence = dependence_of(evidence)
        if dependence.with_one_matrix > TOLERATED:
            taken |= evidence.tested[:, dependence.published > 0].any(axis=1)
    tested = evidence.tested.take(order, axis=1)
    kept[np.arange(len(kept)), order[tested.argmax(axis=1)]] = tested.any(axis=1) & ~taken
    return kept


def with_ordinary_tests(evidence: Evidence, kept: BoolArray) -> Evidence:
    """Undo evifuse's own moderation, except in the cells that are `kept`."""
    moderated = _moderated_studies(evidence)
    undone = evidence.tested & moderated & ~kept
    log_e = np.array(evidence.log_e)
    with_e = undone & ~np.isnan(log_e)
    log_e[with_e] = mixture_calibrator(evidence.ordinary_log_p[with_e])
    log_p = np.where(undone, evidence.ordinary_log_p, evidence.log_p)
    np.fmax(log_p, evidence.checked_log_p, out=log_p, where=kept)
    changed = replace(evidence, log_p=log_p, log_e=log_e)
    # Without a residual, a gene was tested on the prior alone.
    changed = _untested(changed, undone & np.isnan(evidence.ordinary_log_p))
    return _listed_anew(changed, np.flatnonzero(moderated & ~evidence.complete).tolist())


def _untested(evidence: Evidence, cells: BoolArray) -> Evidence:
    if not cells.any():
        return evidence
    known = {name: np.where(cells, np.nan, getattr(evidence, name)) for name in MEASURES}
    known["significant"] = evidence.significant & ~cells
    return Evidence.of(evidence.studies, evidence.tested & ~cells, evidence.genes, **known)


def _listed_anew(evidence: Evidence, columns: list[int]) -> Evidence:
    """Cut the lists that `use_as` made, this time by their ordinary p-values."""
    if not columns:
        return evidence
    listed, log_p, sign = evidence.significant.copy(), evidence.log_p.copy(), evidence.sign.copy()
    for column in columns:
        study, own = evidence.studies[column], evidence.ordinary_log_p[:, column]
        if study.p_below is None:
            assert study.fdr is not None
            listed[:, column] = at_most(benjamini_hochberg(own), study.fdr)
            log_p[:, column] = np.nan
        else:
            listed[:, column] = own < math.log(study.p_below)
            log_p[~listed[:, column], column] = np.nan
            sign[:, column] = np.where(listed[:, column], evidence.ordinary_sign[:, column], np.nan)
    return replace(evidence, significant=listed, log_p=log_p, sign=sign)
