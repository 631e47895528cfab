"""`meta_regression`: does a gene's effect differ between subgroups of studies, or with a number?"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted
from evifuse.methods.clusters.membership import clusters_of, known_correlation
from evifuse.methods.declaration import Options
from evifuse.methods.effects.heterogeneity import COVERAGE, Posterior, Scatter, posterior
from evifuse.methods.effects.min_effect import log_p_beyond
from evifuse.methods.effects.model import highest_peak, tau2_grid
from evifuse.methods.effects.pooled import (
    Columns,
    Prepared,
    found_without_each,
    leave_one_out_from_fit,
    measured_heterogeneity,
)
from evifuse.methods.effects.pooling import hartung_knapp_factor
from evifuse.methods.effects.regression import Predictor, Regression
from evifuse.methods.effects.scales import Scales
from evifuse.methods.effects.units import Units, units_of
from evifuse.methods.family import Family
from evifuse.methods.leave_one_out import FEW_STUDIES
from evifuse.methods.moderators import Moderator, moderator_of
from evifuse.methods.result import Result
from evifuse.numerics.tails import log_chi2_sf, log_f_sf, log_t_two_sided

_INTERVAL = ("effect", "se", "ci_low", "ci_high")
# Genes with a clear overall effect get a prior of their own, since large effects vary more.
_CLEAR_EFFECT, _FEWEST_CLEAR = 3.5, 30


@dataclass(frozen=True)
class Problem:
    units: Units
    moderator: Moderator
    predictor: Predictor
    rows: IntArray
    """The genes that have two values of the moderator, and a study to spare."""
    df_share: float
    """Subgroups that share clusters have related residuals, which tell less than their number."""
    inflation: float
    """The most by which such clusters can raise the variance of a difference."""

    @classmethod
    def of(cls, evidence: Evidence, options: Options, notes: Notes) -> Self:
        moderator = moderator_of(evidence.studies, options)
        units = units_of(
            evidence,
            options["scale"],
            notes,
            textbook=options["textbook"],
            members=moderator.members,
        )
        values, usable = np.array(moderator.values), units.usable
        if moderator.levels:
            predictor = Predictor(1.0 * (values[:, None] == np.arange(len(moderator.levels))))
            terms = np.count_nonzero(usable @ predictor.members, axis=1)
        else:
            predictor = Predictor(np.ones((len(values), 1)), values - values.mean())
            least = np.where(usable, values, np.inf).min(axis=1, keepdims=True)
            terms = 1 + (usable & ~np.isclose(values, least, rtol=1e-12, atol=0)).any(axis=1)
        rows = np.flatnonzero((terms > 1) & (units.count > terms))
        clusters = clusters_of(evidence.studies)
        spare = len(values) - max(len(moderator.levels), 2)
        df_share = min((len(clusters) - 1) / max(spare, 1), 1.0)
        inflation = _inflation(evidence, clusters, moderator, predictor)
        return cls(units, moderator, predictor, rows, df_share, inflation)


def analyse(evidence: Evidence, options: Options) -> Result:
    notes = Notes()
    problem = Problem.of(evidence, options, notes)
    levels, count = problem.moderator.levels, problem.units.count
    if left_out := int((count > 0).sum()) - len(problem.rows):
        text = f"left out {counted(left_out, 'gene')} that too few of the studies tested"
        notes.add("too_few_studies", text)
    names = ["log_p", "statistic", *_INTERVAL, "tau2", "i2"]
    names += [f"{name}_{level}" for level in levels for name in (*_INTERVAL, "n")]
    columns = {name: np.full(len(count), np.nan) for name in names}
    shares = np.broadcast_to(np.nan, evidence.effect.shape)
    if problem.rows.size:
        if options["textbook"]:
            fit, found = _textbook(problem, options, notes)
        else:
            fit, found = _guarded(problem, _prepare(problem), options.get("min_effect", 0))
        if not options.get("significance_only"):
            shares = _shares(problem, fit)
            if not options["textbook"]:
                units, rows, predictor = problem.units, problem.rows, problem.predictor
                found |= measured_heterogeneity(evidence, options, units, rows, predictor)
        for name, values in found.items():
            columns[name][problem.rows] = values
    for level, members in zip(levels, problem.predictor.members.T, strict=False):
        columns[f"n_{level}"] = (problem.units.usable @ members).astype(np.int64)
    return Result.adjusted(
        Family.of(evidence, options),
        n_studies=count,
        statistic=columns.pop("statistic"),
        log_p=columns.pop("log_p"),
        columns=columns,
        shares=shares,
        notes=notes,
        facts={"levels": levels},
    )


def leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    """As for `pooled`. A cluster that spans subgroups has no such shortcut."""
    clusters = len(clusters_of(evidence.studies))
    if options["textbook"] or clusters <= FEW_STUDIES:
        return None
    problem = Problem.of(evidence, options, Notes())
    if clusters < len(problem.units.members) or not problem.rows.size:
        return None
    prepared = _prepare(problem)
    studies = prepared.studies
    fit, columns = _guarded(problem, prepared)
    null = Regression(studies.effect, studies.weights, Predictor.none(clusters))
    floor, log_p = fit.expected_squares(studies.variance), columns["log_p"]
    moved = leave_one_out_from_fit(fit, null, floor, log_p, options["fdr"])
    return found_without_each(moved, problem.rows, problem.units, Family.of(evidence, options))


def _prepare(problem: Problem) -> Prepared:
    """Nothing is rescaled: a subgroup that responds more strongly is what the test looks for."""
    units, rows = problem.units, problem.rows
    variances = units.variances(rows, no_effect=False)
    scales = Scales.equal(len(units.members))
    studies = scales.apply(units.effect[rows], variances, problem.predictor)
    return Prepared(rows, variances, scales, studies)


def _shares(problem: Problem, fit: Regression) -> FloatArray:
    """Those in each subgroup's mean. Of two subgroups, the reference's are subtracted."""
    coefficients = fit.coefficients()
    if len(problem.moderator.levels) == 2:
        coefficients *= problem.predictor.members @ [-1.0, 1.0]
    return problem.units.by_study(coefficients, problem.rows)


def _guarded(problem: Problem, prepared: Prepared, least: float = 0) -> tuple[Regression, Columns]:
    studies = prepared.studies
    fit = Regression(studies.effect, studies.weights, problem.predictor)
    scatter = Scatter(
        squares=fit.squares,
        df=fit.df.astype(float) * problem.df_share,
        within=fit.expected_squares(studies.variance),
        between=fit.expected_squares(studies.spread),
        level=studies.level,
        variance_df=prepared.variances.df,
    )
    within, between = fit.variance(studies.variance), fit.variance(studies.spread)
    overall = (studies.weights * studies.effect).sum(axis=1) / studies.weights.sum(axis=1) ** 0.5
    clear = np.abs(overall) > _CLEAR_EFFECT
    strata = (
        [clear, ~clear] if min(clear.sum(), (~clear).sum()) >= _FEWEST_CLEAR else [clear | True]
    )
    columns: Columns = {}
    for rows in strata:
        belief = posterior(Scatter(*(values[rows] for values in scatter)))
        pairs = zip(within[rows].T, between[rows].T, strict=True)
        variances = np.stack([belief.variance(*pair) for pair in pairs], axis=-1)
        found = _estimates(problem, fit.estimates[rows], variances, belief, least)
        for name, values in found.items():
            columns.setdefault(name, np.empty(len(rows)))[rows] = values
    return fit, columns


def _estimates(
    problem: Problem, estimates: FloatArray, variances: FloatArray, belief: Posterior, least: float
) -> Columns:
    """`variances` is genes x components x estimates."""
    columns: Columns = {}
    for place, level in enumerate(problem.moderator.levels):
        columns |= _interval(estimates[:, place], variances[..., place], belief, f"_{level}")
    variances = variances * problem.inflation
    if estimates.shape[1] > 2:
        terms, ratio = _among(estimates[:, None], variances)
        log_p = belief.log_average(_log_f_sf(ratio, terms, belief.df))
        return columns | {"log_p": log_p, "statistic": (belief.chance * ratio).sum(axis=1)}
    effect, variance = _difference(estimates), variances.sum(axis=-1)
    columns |= _interval(effect, variance, belief)
    log_p_of = partial(belief.log_p, variance=variance)
    log_p = log_p_beyond(log_p_of, effect, least) if least else log_p_of(effect)
    return columns | {"log_p": log_p, "statistic": effect / columns["se"]}


def _interval(
    effect: FloatArray, variance: FloatArray, belief: Posterior, suffix: str = ""
) -> Columns:
    half = belief.half_width(variance)
    values = effect, belief.se(variance), effect - half, effect + half
    return {name + suffix: own for name, own in zip(_INTERVAL, values, strict=True)}


def _difference(estimates: FloatArray) -> FloatArray:
    """Give the slope, or the second subgroup's effect less the reference's."""
    return estimates[:, 0] if estimates.shape[1] == 1 else estimates[:, 1] - estimates[:, 0]


def _among(estimates: FloatArray, variances: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the degrees of freedom and the F of a difference among the subgroups present."""
    weights, estimates = np.nan_to_num(1 / variances), np.nan_to_num(estimates)
    mean = (weights * estimates).sum(axis=-1, keepdims=True) / weights.sum(axis=-1, keepdims=True)
    terms = np.count_nonzero(weights, axis=-1) - 1.0
    return terms, (weights * (estimates - mean) ** 2).sum(axis=-1) / terms


def _log_f_sf(ratio: FloatArray, terms: FloatArray, df: FloatArray) -> FloatArray:
    log_p = np.empty(ratio.shape)
    for number in np.unique(terms):
        own = terms == number
        log_p[own] = log_f_sf(ratio[own], int(number), df[own])
    return log_p


@dataclass(frozen=True)
class _Model:
    effect: FloatArray
    variance: FloatArray
    predictor: Predictor

    @property
    def least(self) -> FloatArray:
        least: FloatArray = self.variance.min(axis=1)
        return least

    def take(self, genes: IntArray) -> Self:
        return type(self)(self.effect[genes], self.variance[genes], self.predictor)

    def fit(self, tau2: FloatArray | float) -> Regression:
        weights = 1 / (self.variance + np.reshape(tau2, (-1, 1)))
        return Regression(self.effect, weights, self.predictor)


def _textbook(problem: Problem, options: Options, notes: Notes) -> tuple[Regression, Columns]:
    """The mixed-effects model, with one tau2 for all subgroups, by REML."""
    units, rows = problem.units, problem.rows
    model = _Model(units.effect[rows], units.variance[rows], problem.predictor)
    present = np.isfinite(model.variance)
    plain = Regression(model.effect, 1.0 * present, model.predictor)
    most = np.where(present, model.variance, 0.0).max(axis=1)
    tau2 = highest_peak(model, tau2_grid(model.least, most, plain.squares / plain.df))
    fit = model.fit(tau2)
    variances = fit.variance(np.where(fit.weights > 0, model.variance + tau2[:, None], 0.0))
    df = np.full(len(tau2), np.inf)
    if options["hartung_knapp"]:
        variances *= hartung_knapp_factor(fit.squares / fit.df, notes)[:, None] ** 2
        df = fit.df * problem.df_share
    critical = special.stdtrit(df, (1 + COVERAGE) / 2)

    def interval(effect: FloatArray, variance: FloatArray, suffix: str = "") -> Columns:
        se = np.sqrt(variance)
        values = effect, se, effect - critical * se, effect + critical * se
        return {name + suffix: own for name, own in zip(_INTERVAL, values, strict=True)}

    typical = fit.df / model.fit(0.0).expected_squares(1.0)
    columns = {"tau2": tau2, "i2": 100 * tau2 / (tau2 + typical)}
    for place, level in enumerate(problem.moderator.levels):
        columns |= interval(fit.estimates[:, place], variances[:, place], f"_{level}")
    variances *= problem.inflation
    if fit.estimates.shape[1] > 2:
        terms, ratio = _among(fit.estimates, variances)
        columns["statistic"] = ratio if options["hartung_knapp"] else ratio * terms
    else:
        columns |= interval(_difference(fit.estimates), variances.sum(axis=1))
        columns["statistic"] = columns["effect"] / columns["se"]
        if least := options.get("min_effect"):
            z, threshold = columns["statistic"], least / columns["se"]
            columns["log_p"] = log_p_beyond(lambda t: log_t_two_sided(t, df), z, threshold)
            return fit, columns
        terms, ratio = np.ones(len(df)), columns["statistic"] ** 2
    if options["hartung_knapp"]:
        return fit, columns | {"log_p": _log_f_sf(ratio, terms, df)}
    return fit, columns | {"log_p": log_chi2_sf(ratio * terms, terms)}


def _inflation(
    evidence: Evidence, clusters: list[list[int]], moderator: Moderator, predictor: Predictor
) -> float:
    """Bound what clusters that span subgroups do to the variance of any contrast of their means.

    Between two subgroups a positive correlation only lowers it.
    """
    if len(clusters) == len(moderator.members):
        return 1.0
    studies, parts = evidence.studies, moderator.members
    cluster = {own: place for place, members in enumerate(clusters) for own in members}
    owner = np.array([cluster[part[0]] for part in parts])
    correlation = np.eye(len(parts))
    for a, b in np.argwhere((owner[:, None] == owner) & (correlation == 0)):
        known = [known_correlation(studies[i], studies[j]) for i in parts[a] for j in parts[b]]
        correlation[a, b] = np.mean([1.0 if own is None else own for own in known])
    sizes = predictor.members.sum(axis=0)
    means = predictor.members / np.sqrt(sizes)
    contrasts = np.eye(len(sizes)) - np.sqrt(np.outer(sizes, sizes)) / sizes.sum()
    spread = contrasts @ means.T @ correlation @ means @ contrasts
    return max(float(np.linalg.eigvalsh(spread).max()), 1.0)
