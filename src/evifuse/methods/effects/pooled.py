"""`pooled`: a mean effect whose test keeps its level with few, small, disagreeing studies."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted, quoted
from evifuse.methods.declaration import Options
from evifuse.methods.effects.heterogeneity import Posterior, Scatter, posterior
from evifuse.methods.effects.intervals import Mean, confidence_limits, prediction_columns
from evifuse.methods.effects.min_effect import log_p_beyond
from evifuse.methods.effects.model import classical_heterogeneity
from evifuse.methods.effects.regression import Predictor, Regression
from evifuse.methods.effects.scales import Scales, fit_scales
from evifuse.methods.effects.units import Units, units_of
from evifuse.methods.effects.variances import Variances
from evifuse.methods.effects.weighting import Weighted
from evifuse.methods.family import Family
from evifuse.methods.leave_one_out import FEW_STUDIES
from evifuse.methods.result import Result

Columns = dict[str, FloatArray]

_MOST_NAMED = 8
_COLUMNS = ("log_p", "effect", "se", "ci_low", "ci_high", "tau2", "i2")
_COLUMNS_OF_A_NEW_STUDY = ("shrunk_effect", "pi_low", "pi_high")


class Prepared(NamedTuple):
    """The genes that can be analysed, on the common scale."""

    rows: IntArray
    variances: Variances
    scales: Scales
    studies: Weighted


class _Test(NamedTuple):
    """Of the mean on the common scale."""

    fit: Regression
    belief: Posterior
    variance: FloatArray
    log_p: FloatArray

    @classmethod
    def of(cls, prepared: Prepared) -> "_Test":
        studies = prepared.studies
        fit = Regression(studies.effect, studies.weights, Predictor.none(len(studies.spread)))
        belief = posterior(_scatter(fit, prepared))
        variance = belief.variance(
            fit.variance(studies.variance)[:, 0], fit.variance(studies.spread)[:, 0]
        )
        return cls(fit, belief, variance, belief.log_p(fit.estimates[:, 0], variance))


def analyse(evidence: Evidence, options: Options) -> Result:
    notes = Notes()
    units = units_of(evidence, options["scale"], notes, textbook=False)
    count = units.count
    if alone := int((count == 1).sum()):
        text = f"left out {counted(alone, 'gene')} that only one study tested"
        notes.add("too_few_studies", text)
    columns = {name: np.full(len(count), np.nan) for name in _COLUMNS + _COLUMNS_OF_A_NEW_STUDY}
    facts, shares = {}, np.broadcast_to(np.nan, evidence.effect.shape)
    if prepared := _prepare(units, options):
        test = _Test.of(prepared)
        found = {"log_p": test.log_p}
        if options.get("min_effect") or not options.get("significance_only"):
            shares, estimates = _estimates(evidence, options, units, prepared, test)
            found |= estimates
        for name, values in found.items():
            columns[name][prepared.rows] = values
        facts = _scale_facts(prepared.scales, units.names)
        _note_scales(prepared.scales, units.names, notes)
    return Result.adjusted(
        Family.of(evidence, options),
        n_studies=count,
        statistic=columns["effect"] / columns["se"],
        log_p=columns.pop("log_p"),
        columns=columns,
        shares=shares,
        notes=notes,
        facts=facts,
    )


def leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    """With many studies, one more or less hardly moves the scales and the priors. Keep those."""
    if len(evidence.studies) <= FEW_STUDIES:
        return None
    units = units_of(evidence, options["scale"], Notes(), textbook=False)
    if len(units.members) <= FEW_STUDIES or not (prepared := _prepare(units, options)):
        return None
    fit, _, _, log_p = _Test.of(prepared)
    floor = fit.expected_squares(prepared.studies.variance)
    moved = leave_one_out_from_fit(fit, None, floor, log_p, options["fdr"])
    return found_without_each(moved, prepared.rows, units, Family.of(evidence, options))


def _prepare(units: Units, options: Options) -> Prepared | None:
    rows = np.flatnonzero(units.count > 1)
    if not rows.size:
        return None
    effect, variances = units.effect[rows], units.variances(rows, no_effect=True)
    scales, predictor = Scales.equal(effect.shape[1]), Predictor.none(effect.shape[1])
    if options["rescale"]:
        scales = fit_scales(effect, variances, units.sizes)
    return Prepared(rows, variances, scales, scales.apply(effect, variances, predictor))


def _scatter(fit: Regression, prepared: Prepared) -> Scatter:
    """Count each study's residual by its share in the mean, with Satterthwaite's df.

    That many slight studies agree says little of how far the few that make the mean may stray.
    """
    studies, df = prepared.studies, fit.df.astype(float)
    shares = fit.weights / fit.totals
    second, third = np.einsum("ij,ij->i", shares, shares), np.einsum("ij,ij,ij->i", *3 * [shares])
    effective = (1 - second) ** 2 / np.maximum(second - 2 * third + second**2, 1e-12)
    shares *= fit.weights
    squares = np.einsum("ij,ij,ij->i", shares, fit.residuals, fit.residuals)
    shares *= fit.free
    return Scatter(
        squares=squares,
        df=np.clip(effective, 1, df),
        within=np.einsum("ij,ij->i", shares, studies.variance),
        between=shares @ studies.spread,
        level=studies.level,
        variance_df=prepared.variances.df,
    )


def _estimates(
    evidence: Evidence, options: Options, units: Units, prepared: Prepared, test: _Test
) -> tuple[FloatArray, Columns]:
    """Give the shares and the columns, in the unit in which the effects were measured.

    The mean that was tested is a weighted sum of the measured effects. Dividing it and its errors
    by the sum of those weights makes it their mean, and changes no p-value.
    """
    rows, scales, predictor = prepared.rows, prepared.scales, Predictor.none(len(units.names))
    scale, _ = scales.of_cells(prepared.variances)
    of_units = test.fit.coefficients() / scale
    shares = units.by_study(of_units, rows)
    total = np.nansum(shares[rows], axis=1)
    shares[rows] /= total[:, None]
    of_units /= of_units.sum(axis=1, keepdims=True)
    present, count = units.usable[rows], units.count[rows]
    columns = measured_heterogeneity(evidence, options, units, rows, predictor)
    mean = Mean(
        effect=test.fit.estimates[:, 0] / total,
        se=test.belief.se(test.variance) / total,
        half=test.belief.half_width(test.variance) / total,
        log_p=test.log_p,
        studies=count,
        tau2=columns["tau2"],
        concentration=np.square(of_units).sum(axis=1),
        tilt=count / (total * (present * scale).sum(axis=1)),
    )
    # Hedges' g shares the error of the standard deviations.
    of_size = (options["scale"] == "hedges_g") / (2 * present @ units.df)
    interval = confidence_limits(mean, scales, of_size * mean.effect**2)
    if least := options.get("min_effect"):
        variance = test.variance + (of_size * (total * least) ** 2)[:, None]
        log_p_of = partial(test.belief.log_p, variance=variance)
        columns["log_p"] = log_p_beyond(log_p_of, test.fit.estimates[:, 0], total * least)
    columns |= {"effect": mean.effect, "se": mean.se} | interval
    return shares, columns | prediction_columns(mean, scales, interval)


def measured_heterogeneity(
    evidence: Evidence, options: Options, units: Units, rows: IntArray, predictor: Predictor
) -> Columns:
    """Give tau2 and I2 as anyone would find them from the studies' tables."""
    given = units_of(evidence, options["scale"], Notes(), textbook=True, members=units.members)
    weights = units.usable[rows] / given.variance[rows]
    return classical_heterogeneity(Regression(given.effect[rows], weights, predictor))


def _scale_facts(scales: Scales, names: list[str]) -> dict[str, Any]:
    measured = [None if np.isnan(own) else own for own in scales.measured.tolist()]
    return {
        "scales": dict(zip(names, measured, strict=True)),
        "noise_power": scales.noise_power,
    }


def _note_scales(scales: Scales, names: list[str], notes: Notes) -> None:
    pairs = list(zip(scales.measured.tolist(), names, strict=True))
    by_size = sorted((pair for pair in pairs if not np.isnan(pair[0])), reverse=True)
    if len(by_size) > 1 and by_size[0][0] > by_size[-1][0]:
        shown = by_size if len(by_size) <= _MOST_NAMED else [by_size[0], by_size[-1]]
        notes.add(
            "rescaled",
            "the test and the shares allow for the studies' scales, which are "
            + (", " if shown is by_size else " down to ").join(
                f"{scale:.2g} ('{name}')" for scale, name in shown
            )
            + " times the average; `rescale: false` takes them to be equal",
        )
    if scales.noise_power:
        notes.add(
            "rescaled",
            "a gene's effect is larger in the studies where it varies more, as when probes differ "
            "in their range; that was evened out in the test",
        )
    if faint := [name for scale, name in pairs if np.isnan(scale)]:
        notes.warn(
            "discordant_study",
            f"{quoted(faint)} {'shows' if len(faint) == 1 else 'show'} next to none of the change "
            "that the other studies share, or the opposite; that gives little weight in the test; "
            "check the groups, and that the comparison is the same",
        )


def leave_one_out_from_fit(
    fit: Regression, null: Regression | None, floor: FloatArray, log_p: FloatArray, level: float
) -> FloatArray:
    """Give log p, genes x studies: move each statistic as far as leaving a study out moves its F.

    `null` is the fit without the tested terms, or None for effects of 0. `floor` is the squares
    that sampling alone gives: a smaller scatter earns nothing. A gene that is far from the
    level throughout gets p = 1.
    """
    squares, df = fit.leave_one_out_squares(), fit.df[:, None] - (fit.weights > 0)
    terms = np.count_nonzero(fit.totals, axis=1) - (null is not None)
    if null is None:
        totals, total = fit.totals, fit.totals * fit.estimates
        explained = total[:, 0] * fit.estimates[:, 0]
        rest = totals - fit.weights
        others = (total - fit.weights * (fit.residuals + fit.estimates)) ** 2
        others /= np.where(rest > 0, rest, np.inf)
    else:
        explained, others = null.squares - fit.squares, null.leave_one_out_squares() - squares
    residual_df = np.maximum(fit.df, 1)
    least = floor / residual_df
    statistic = special.chdtri(terms, np.exp(np.maximum(log_p, -700)))
    per_unit = statistic * np.maximum(fit.squares / residual_df, least)
    others *= (per_unit / np.maximum(explained, 1e-300))[:, None]
    others /= np.maximum(squares / np.maximum(df, 1), least[:, None])
    others[df < 1] = 0.0

    moved = np.zeros(others.shape)
    rows = np.flatnonzero(others.max(axis=1) > special.chdtri(terms, level))
    p = (
        special.erfc(np.sqrt(np.maximum(others[rows], 0) / 2))
        if terms.max() == 1
        else special.chdtrc(terms[rows, None], np.maximum(others[rows], 0))
    )
    moved[rows] = np.log(np.maximum(p, 1e-300))
    moved[df < 1] = np.nan
    return moved


def found_without_each(
    moved: FloatArray, rows: IntArray, units: Units, family: Family
) -> BoolArray:
    log_p = np.full(units.effect.shape, np.nan)
    log_p[rows] = moved
    return family.found_in_each(log_p, units.count[:, None] - units.usable)[:, units.place]
