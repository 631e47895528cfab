"""The moderated t-test (Smyth 2004) as in limma 3.54, its e-value, and the ordinary test."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evifuse.arrays import BoolArray, FloatArray
from evifuse.differential.groups import moments
from evifuse.differential.linear_model import Fit, LinearModel
from evifuse.differential.variance_prior import VariancePrior, estimate_prior
from evifuse.messages import InputError
from evifuse.numerics.batches import per_gene
from evifuse.numerics.tails import log_t_two_sided

# The working model: half of the genes differ (S19), by a standard deviation within these bounds.
_SHARE_DIFFERING = 0.5
_EFFECT_SD_BOUNDS = np.array([0.1, 4.0])
# Beyond this, the variance is as good as known and the statistic is normal.
_KNOWN_VARIANCE_DF = 1e6

# Two rounded values, or two small counts, tie far more often than normal ones come that close.
LEAST_RATIO = 0.01


@dataclass(frozen=True, kw_only=True)
class ModeratedT:
    """One value per gene, NaN where it could not be tested. Logarithms are natural."""

    effect: FloatArray
    se: FloatArray
    statistic: FloatArray
    df: FloatArray
    log_p: FloatArray
    log_e: FloatArray
    prior: VariancePrior


def moderated_t(
    values: ArrayLike, design: ArrayLike, coefficient: int = 1, *, trend: bool = False
) -> ModeratedT:
    """Test one coefficient of a linear model in every gene.

    `values` is genes x samples on a log scale, with NaN for missing cells. `design` is samples x
    terms, and `coefficient` counts its columns from 0. With `trend`, the prior variance follows
    the gene's mean. Errors call the first argument `expression`, as the public function does.
    """
    values, design = _as_matrix(values, "expression"), _as_matrix(design, "design")
    if np.isnan(design).any():
        raise InputError("`design` has a missing value")
    if len(design) != values.shape[1]:
        raise InputError(
            f"`design` has {len(design)} rows, but `expression` has {values.shape[1]} columns",
            "`expression` is genes x samples, and `design` has one row per sample",
        )
    terms = design.shape[1]
    if not isinstance(coefficient, int | np.integer) or not 0 <= coefficient < terms:
        raise InputError(
            f"`coefficient` must be a column number of `design`, from 0 to {terms - 1}, "
            f"not {coefficient!r}"
        )
    model = LinearModel(np.roll(design, terms - 1 - coefficient, axis=1))
    if not model.basis.estimable:
        raise InputError(
            f"`coefficient` {coefficient} cannot be estimated: "
            "that column of `design` is zero or a combination of the others"
        )
    if model.basis.rank == len(design):
        raise InputError("`design` has as many terms as samples, so no variance can be estimated")
    fit = model.fit(values)
    if not fit.df.any():
        raise InputError("`expression` has too many missing values to estimate any variance")
    return moderate(fit, mean_level(values) if trend else None)


def moderate(
    fit: Fit, level: FloatArray | None = None, typical: BoolArray | bool = True
) -> ModeratedT:
    """Test fitted effects with shrunken variances. Some gene must have residual freedom."""
    prior = estimate_prior(fit.variance, fit.df, level, typical)
    se = np.sqrt(prior.shrink(fit.residual_squares, fit.df) * fit.unscaled_variance)
    se[se == 0] = np.nan
    t = fit.effect / se
    # The prior cannot lend more degrees of freedom than all the genes have together.
    df = np.minimum(fit.df + prior.df, fit.df.sum())
    log_p = log_t_two_sided(t, df)
    log_e = _log_e_values(t, log_p, df, fit.unscaled_variance, prior)
    return ModeratedT(
        effect=fit.effect, se=se, statistic=t, df=df, log_p=log_p, log_e=log_e, prior=prior
    )


def mean_level(values: FloatArray) -> FloatArray:
    level: FloatArray = per_gene(moments, values)[1]
    return level


def _as_matrix(data: ArrayLike, name: str) -> FloatArray:
    try:
        matrix = np.asarray(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must hold only numbers: {error}") from None
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"`{name}` must be a matrix with rows and columns, not {matrix.shape}")
    if np.isinf(matrix).any():
        raise InputError(f"`{name}` has an infinite value")
    return matrix


def _log_e_values(
    t: FloatArray,
    log_p: FloatArray,
    df: FloatArray,
    unscaled_variance: FloatArray,
    prior: VariancePrior,
) -> FloatArray:
    """Give the log likelihood ratio of each moderated t, differing against null.

    Ignatiadis, Wang and Ramdas, supplement S7, equation S18.
    """
    tested = ~np.isnan(t)
    if not tested.any():
        return t
    candidates = _effect_variances(t[tested], log_p[tested], df[tested], unscaled_variance[tested])
    bounds = _EFFECT_SD_BOUNDS**2 / np.nanmedian(prior.variance)
    widening = 1 + np.clip(candidates, *bounds).mean() / unscaled_variance
    explained = t**2 * (1 - 1 / widening)
    if prior.df > _KNOWN_VARIANCE_DF:
        gain = explained
    else:
        gain = (df + 1) * np.log1p(explained / (df + t**2 / widening))
    log_e: FloatArray = (gain - np.log(widening)) / 2
    return log_e


def _effect_variances(
    t: FloatArray, log_p: FloatArray, df: FloatArray, unscaled_variance: FloatArray
) -> FloatArray:
    """For each top gene, the prior variance of effects that explains its rank (Smyth 2004, 6.3)."""
    count = math.ceil(len(t) * _SHARE_DIFFERING / 2)
    share = max(count / len(t), _SHARE_DIFFERING)
    top = np.argsort(log_p)[:count]
    size, common_df = np.abs(t[top]), df.max()
    largest = size.max()
    fewer = df[top] < common_df
    size[fewer] = _t_with_tail(log_p[top][fewer], common_df, largest)

    null_tail = np.exp(log_p[top])
    differing_tail = ((np.arange(count) + 0.5) / len(t) - (1 - share) * null_tail) / share
    beyond = differing_tail > null_tail
    variances = np.zeros(count)
    expected = _t_with_tail(np.log(differing_tail[beyond]), common_df, largest)
    variances[beyond] = unscaled_variance[top][beyond] * ((size[beyond] / expected) ** 2 - 1)
    return variances


def _t_with_tail(log_p: FloatArray, df: float, largest: float) -> FloatArray:
    """Invert the two-sided tail, however far out, for values of t up to `largest`."""
    if not len(log_p):
        return log_p
    grid = np.sinh(np.linspace(0, np.arcsinh(largest + 1), 2000))
    t: FloatArray = np.interp(-log_p, -log_t_two_sided(grid, df), grid)
    # One Newton step on the logarithm takes the interpolation to about ten digits.
    log_tail = log_t_two_sided(t, df)
    log_density = -(df + 1) / 2 * np.log1p(t**2 / df) - np.log(df) / 2 - special.betaln(df / 2, 0.5)
    step: FloatArray = (log_tail - log_p) * np.exp(log_tail - log_density) / 2
    return t + step


def ordinary_measures(
    fit: Fit,
    moderated_variance: FloatArray,
    f: FloatArray,
    log_tail: Callable[[FloatArray, FloatArray], FloatArray],
) -> dict[str, FloatArray]:
    """Undo the moderation of `f`, an F or a squared t, whose tail is `log_tail(f, residual df)`.

    A moderated p-value is uniform on average over the genes. The ordinary one is uniform for each
    gene, whatever its variance, and so can be combined with other studies of that gene.
    """
    ratio = fit.variance / np.where(moderated_variance > 0, moderated_variance, np.nan)
    ratio = np.maximum(ratio, LEAST_RATIO)
    return {
        "residual_df": fit.df,
        "variance_ratio": ratio,
        "ordinary_log_p": log_tail(f / ratio, np.maximum(fit.df, 1)),
    }
