"""Run a study's test, by its name in the config."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.consensus import with_consensus
from evifuse.differential.counts import effective_depths
from evifuse.differential.cox import survival_test
from evifuse.differential.design import Design
from evifuse.differential.groups import hedges_g, welch_error
from evifuse.differential.linear_model import Fit
from evifuse.differential.moderated import mean_level, moderate, ordinary_measures
from evifuse.differential.ranks import rank_sum_test, signed_rank_test
from evifuse.differential.variance_prior import estimate_prior
from evifuse.differential.voom import log_cpm, voom_fit, voom_variances
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.numerics.batches import per_gene
from evifuse.numerics.span import last_coefficients
from evifuse.numerics.tails import log_f_sf, log_t_two_sided
from evifuse.study_profile import Extra

Columns = dict[str, FloatArray]

# Beyond this share, constant genes pull the prior far enough to cost the other genes power.
_MANY_CONSTANT = 0.01
_GIVEN_BY: dict[Extra, str] = {
    "signs": "sign",
    "effects": "effect",
    "hedges_g": "hedges_g",
    "e_values": "log_e",
    "null_variance": "null_variance",
}
Fitter = Callable[[FloatArray], Fit]
"""Fits a study's values, with their weights and correlation, to a given design matrix."""


@dataclass(frozen=True)
class GeneTests:
    measures: Columns
    """Named as in evidence.Measures, one value per gene. `log_p` is NaN if it was not tested."""
    values: FloatArray
    """The log2 values that were tested: those given or, for counts, log2 counts per million."""
    correlation: float | None = None
    """The consensus correlation within subjects, if there are any."""

    @property
    def tested(self) -> BoolArray:
        return ~np.isnan(self.measures["log_p"])

    @property
    def gives(self) -> frozenset[Extra]:
        given = [extra for extra, measure in _GIVEN_BY.items() if measure in self.measures]
        return frozenset(["sample_size", *given])


def run_test(
    test: str,
    values: FloatArray,
    design: Design,
    notes: Notes,
    *,
    counts: bool = False,
    with_hedges_g: bool = True,
    typical: BoolArray | None = None,
) -> GeneTests:
    """Test the outcome in each gene of a genes x samples matrix.

    `values` are log2 values with NaN for missing cells or, with `counts` or the test "voom", the
    counts of the genes that passed `counts.expressed`; these are first normalised by TMM.
    The variance that the genes share is estimated from the `typical` ones, by default all.
    """
    if test in ("welch", "wilcoxon") and design.covariates:
        raise InputError(
            f"the test '{test}' cannot adjust for covariates",
            "remove `covariates`, or use the test 'limma' or 't'",
        )
    if not len(values):
        raise InputError("no gene is left to test")
    typical = np.ones(len(values), dtype=bool) if typical is None else typical
    if counts or test == "voom":
        _check_counts(values, design)
        depths = effective_depths(values)
        values = log_cpm(values, depths)
    if design.outcome.contrast == "survival":
        return GeneTests(survival_test(values, design, notes), values)
    design, weighted_by = with_consensus(design, values, depths if test == "voom" else None, notes)
    fit = fit_design(values, design)
    if not fit.residual_squares.any():
        raise InputError("no gene varies within the groups: the values are missing or constant")
    if test == "voom":
        unweighted = fit if weighted_by is design else None
        variances = voom_variances(values, depths, weighted_by, unweighted, typical)
        refit = partial(voom_fit, values, variances)
    else:
        refit = partial(fit_design, values)
    # The consensus holds for the average gene, as the prior does. This fit rests on neither.
    own = None if design.subjects is None else refit(replace(design, by_stratum=True))

    match test:
        case _ if design.outcome.contrast == "groups":
            measures = f_test(test, values, design, partial(refit, design), own, typical)
        case "limma" | "limma_trend":
            _note_constant_genes(fit, notes)
            level = mean_level(values) if test == "limma_trend" else None
            measures = _moderated(fit, own, typical, level)
        case "voom":
            measures = _moderated(refit(design), own, typical)
        case "t" if own:
            measures = _plain_t(fit)
            measures |= _ordinary(own, measures)
        case "welch" if not design.pairs:
            measures = _t_test(fit.effect, *welch_error(values, design.is_case))
        case "t" | "welch":
            measures = _plain_t(fit) | {"null_variance": fit.null_variance}
        case "wilcoxon":
            measures = _plain_t(fit) | _wilcoxon(values, design)
        case _:
            raise InputError(f"there is no test '{test}'")
    if "effect" in measures:
        measures.setdefault("sign", np.sign(measures["effect"]))
    if design.outcome.two_groups and with_hedges_g:
        if own:
            fit = fit_design(values, replace(design, by_stratum=True)) if test == "voom" else own
        measures["hedges_g"], measures["hedges_g_se"] = hedges_g(values, design, fit)
    result = GeneTests(measures, values, None if design.subjects is None else design.correlation)
    _note_untested(result.tested, fit, notes)
    return result


def fit_design(values: FloatArray, design: Design, matrix: FloatArray | None = None) -> Fit:
    model, pairs = design.model(matrix), design.pairs
    if pairs is None:
        return model.fit(values)
    fit = Fit(*per_gene(lambda block: model.fit_block(pairs.differences(block)), values))
    # A difference has twice the variance of one sample, and the prior is about one sample's.
    return fit._replace(
        residual_squares=fit.residual_squares / 2, unscaled_variance=fit.unscaled_variance * 2
    )


def _moderated(
    fit: Fit, own: Fit | None, typical: BoolArray, level: FloatArray | None = None
) -> Columns:
    result = moderate(fit, level, typical)
    names = ("effect", "se", "statistic", "log_p", "log_e")
    measures = {name: getattr(result, name) for name in names}
    return measures | _ordinary(own or fit, measures)


def _ordinary(fit: Fit, measures: Columns) -> Columns:
    return ordinary_measures(
        fit,
        measures["se"] ** 2 / fit.unscaled_variance,
        measures["statistic"] ** 2,
        lambda f, df: log_t_two_sided(np.sqrt(f), df),
    )


def _plain_t(fit: Fit) -> Columns:
    se = np.sqrt(fit.variance * fit.unscaled_variance)
    return _t_test(fit.effect, np.where(se > 0, se, np.nan), fit.df)


def _t_test(effect: FloatArray, se: FloatArray, df: FloatArray) -> Columns:
    t = effect / se
    log_p = log_t_two_sided(t, df)
    return {"effect": effect, "se": se, "statistic": t, "log_p": log_p, "residual_df": df}


def _wilcoxon(values: FloatArray, design: Design) -> Columns:
    if design.pairs:
        return signed_rank_test(values, design.pairs)._asdict()
    return rank_sum_test(values, design.is_case)._asdict()


def _check_counts(counts: FloatArray, design: Design) -> None:
    for faulty, fault in (
        (~(counts.min(axis=0) >= 0), "missing or negative counts"),
        (counts.max(axis=0) == 0, "no reads in any expressed gene"),
    ):
        if faulty.any():
            samples = [design.samples[position] for position in np.flatnonzero(faulty)]
            raise InputError(
                f"{counted(len(samples), 'sample')} with {fault}: {quoted(samples)}",
                "correct the counts, or leave such samples out of the sample sheet",
            )


def _note_constant_genes(fit: Fit, notes: Notes) -> None:
    constant = int((fit.variance == 0).sum())
    if constant > _MANY_CONSTANT * len(fit.df):
        notes.warn(
            "constant_genes",
            f"the values of {counted(constant, 'gene')} do not vary within the groups, which "
            "distorts the variance that limma shares between genes; if they are unexpressed or "
            "set to a floor, remove them from the matrix",
        )


def _note_untested(tested: BoolArray, fit: Fit, notes: Notes) -> None:
    constant = ~np.isnan(fit.effect) & (fit.variance == 0)
    if not tested.any():
        raise InputError("no gene could be tested: none has enough values in each group")
    for genes, reason in (
        (~tested & constant, "no variation within the groups"),
        (~tested & ~constant, "too few values to compare the groups"),
    ):
        if genes.any():
            text = f"{counted(int(genes.sum()), 'gene')} could not be tested: {reason}"
            notes.add("untestable_genes", text)


def f_test(
    test: str, values: FloatArray, design: Design, fit: Fitter, own: Fit | None, typical: BoolArray
) -> dict[str, FloatArray]:
    """Give the ordinary F for the test "t", and limma's moderated F for the others.

    `own` has each gene's own variance, where that is not the one of `fit`.
    """
    whole = fit(design.matrix)
    variance, df = whole.variance, whole.df
    if test != "t":
        level = mean_level(values) if test == "limma_trend" else None
        prior = estimate_prior(variance, df, level, typical)
        variance, df = prior.shrink(whole.residual_squares, df), df + prior.df
    explained = (_limma_mean_square if test == "voom" else _mean_square)(design, fit)
    f = explained / np.where(variance > 0, variance, np.nan)
    measures = {"statistic": f, "log_p": log_f_sf(f, design.terms, df)}
    if test == "t" and not own:
        return measures
    return measures | ordinary_measures(
        own or whole,
        variance,
        f,
        lambda plain, residual_df: log_f_sf(plain, design.terms, residual_df),
    )


def _mean_square(design: Design, fit: Fitter) -> FloatArray:
    """Give what the groups explain for each degree of freedom, as an analysis of variance does.

    It is NaN for a gene that lacks a whole group.
    """
    width = design.matrix.shape[1]
    ends = range(width - design.terms + 1, width + 1)
    steps: FloatArray = np.square([_standardised(fit(design.matrix[:, :end])) for end in ends])
    return np.asarray(steps.mean(axis=0))


def _limma_mean_square(design: Design, fit: Fitter) -> FloatArray:
    """The same from each group's t against the first, as limma has it for weighted values.

    limma takes the correlation of those t from the design without the weights.
    """
    width = design.matrix.shape[1]
    tested = range(width - design.terms, width)
    t = np.array([_standardised(fit(np.roll(design.matrix, -1 - at, axis=1))) for at in tested])
    own = last_coefficients(design.model().whitened_design, design.terms)
    own /= np.linalg.norm(own, axis=1, keepdims=True)
    squares: FloatArray = np.einsum("ig,ij,jg->g", t, np.linalg.inv(own @ own.T), t)
    return squares / design.terms


def _standardised(fit: Fit) -> FloatArray:
    return fit.effect / np.sqrt(fit.unscaled_variance)
