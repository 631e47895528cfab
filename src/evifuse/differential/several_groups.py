"""The F test of any difference among several groups. It has neither an effect nor a sign."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.design import Design
from evifuse.differential.linear_model import Fit
from evifuse.differential.moderated import mean_level, ordinary_measures
from evifuse.differential.variance_prior import estimate_prior
from evifuse.numerics.span import last_coefficients
from evifuse.numerics.tails import log_f_sf

Fitter = Callable[[FloatArray], Fit]
"""Fits a study's values, with their weights and correlation, to a given design matrix."""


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
