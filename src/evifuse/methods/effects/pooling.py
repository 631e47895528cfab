"""Fixed and random effects: the inverse-variance mean of each gene's effects."""

from collections.abc import Callable

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted, quoted
from evifuse.methods.declaration import Options
from evifuse.methods.effects.heterogeneity import COVERAGE
from evifuse.methods.effects.min_effect import log_p_beyond
from evifuse.methods.effects.model import Effects, Fit, dersimonian_laird, reml
from evifuse.methods.effects.units import Units, units_of
from evifuse.methods.effects.variances import MOST_DF
from evifuse.methods.family import Family
from evifuse.methods.leave_one_out import leave_one_out_sums
from evifuse.methods.result import Result
from evifuse.numerics.batches import chunks
from evifuse.numerics.tails import log_chi2_sf, log_t_two_sided

Estimator = Callable[[Effects], FloatArray]

# Effects whose scatter is this far below what their errors imply are equal but for rounding.
_NO_SCATTER = 1e-20
_LARGE_STUDY = 50
_UPPER = (1 + COVERAGE) / 2
_COLUMNS = ("effect", "se", "tau2", "i2", "cochran_q")


def fixed_effects(evidence: Evidence, options: Options) -> Result:
    """Pool effects that are taken to be the same in every study."""
    return _pool(evidence, options, None)


def random_effects(evidence: Evidence, options: Options) -> Result:
    """Pool effects that vary between studies."""
    return _pool(evidence, options, reml if options["estimator"] == "reml" else dersimonian_laird)


def fixed_leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    units = units_of(evidence, options["scale"], Notes(), textbook=True)
    if len(units.members) < len(evidence.studies):
        return None
    weights, others = 1 / units.variance, units.count[:, None] - units.usable
    precision = np.where(others > 0, leave_one_out_sums(weights), np.nan)
    log_p = log_t_two_sided(leave_one_out_sums(weights * units.effect) / np.sqrt(precision), np.inf)
    own = leave_one_out_sums(
        np.where(units.usable, np.nan_to_num(evidence.log_p, nan=-np.inf), 0.0)
    )
    log_p = np.where(others == 1, np.fmax(log_p, own), log_p)
    return Family.of(evidence, options).found_in_each(log_p, others)


def _pool(evidence: Evidence, options: Options, estimator: Estimator | None) -> Result:
    notes = Notes()
    units = units_of(evidence, options["scale"], notes, textbook=True)
    effect, usable, n_studies = units.effect, units.usable, units.count
    columns = {name: np.full(len(effect), np.nan) for name in (*_COLUMNS, "scatter")}
    several = np.flatnonzero(n_studies > 1)
    for block in chunks(len(several), effect.shape[1]):
        rows = several[block]
        fitted = _fit(Effects.of(effect[rows], units.variance[rows], usable[rows]), estimator)
        for name, values in fitted.items():
            columns[name][rows] = values
    scatter = columns.pop("scatter")
    columns["heterogeneity_p"] = np.exp(log_chi2_sf(columns["cochran_q"], n_studies - 1))
    if estimator is None:
        del columns["tau2"]

    alone = np.flatnonzero(n_studies == 1)
    if options.get("hartung_knapp"):
        columns["se"] *= hartung_knapp_factor(scatter, notes)
        df = n_studies - 1.0
        log_p = log_t_two_sided(columns["effect"] / columns["se"], df)
        critical = special.stdtrit(np.arange(effect.shape[1]), _UPPER)[n_studies - 1]
        if alone.size:
            text = f"left out {counted(alone.size, 'gene')} that only one study tested"
            notes.add("too_few_studies", text)
    else:
        cells = alone, usable[alone].argmax(axis=1)
        columns["effect"][alone] = effect[cells]
        columns["se"][alone] = np.sqrt(units.variance[cells])
        z = columns["effect"] / columns["se"]
        log_p, critical = log_t_two_sided(z, np.inf), np.full(len(z), special.ndtri(_UPPER))
        df = np.full(len(z), np.inf)
        if alone.size:
            log_p[alone], critical[alone] = _own_test(evidence, options, units, cells, z[alone])
            df[alone] = units.df[cells[1]]
        if options["scale"] != "hedges_g":
            _warn_of_small_studies(evidence, units, notes)
    if least := options.get("min_effect"):
        z, threshold = columns["effect"] / columns["se"], least / columns["se"]
        log_p = np.fmax(log_p, log_p_beyond(lambda t: log_t_two_sided(t, df), z, threshold))
    half = critical * columns["se"]
    columns |= {"ci_low": columns["effect"] - half, "ci_high": columns["effect"] + half}
    return Result.adjusted(
        Family.of(evidence, options),
        n_studies=n_studies,
        statistic=columns["effect"] / columns["se"],
        log_p=log_p,
        columns=columns,
        shares=None if options.get("significance_only") else _shares(units, columns),
        notes=notes,
    )


def _shares(units: Units, columns: dict[str, FloatArray]) -> FloatArray:
    rows = np.flatnonzero(~np.isnan(columns["effect"]))
    tau2 = np.nan_to_num(columns["tau2"][rows, None]) if "tau2" in columns else 0.0
    weights = 1 / (units.variance[rows] + tau2)
    return units.by_study(weights / weights.sum(axis=1, keepdims=True), rows)


def _own_test(
    evidence: Evidence,
    options: Options,
    units: Units,
    cells: tuple[IntArray, IntArray],
    z: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """For genes of one study: a p-value, and the standard errors that its interval spans.

    A normal test of one study's t-statistic would beat that study's own, exact, p-value.
    """
    genes, place = cells
    study = np.array([group[0] for group in units.members])[place]
    merged = np.array([len(group) > 1 for group in units.members])[place]
    own = np.where(merged, log_t_two_sided(z, units.df[place]), evidence.log_p[genes, study])
    log_p = np.fmax(log_t_two_sided(z, np.inf), own)
    exact = (units.df >= MOST_DF) | (options["scale"] == "hedges_g")
    critical = special.stdtrit(np.where(exact, np.inf, units.df), _UPPER)[place]
    # A p-value that is not that of a t, such as Wilcoxon's, has the last word.
    differs = (np.abs(z) > critical) != (log_p < np.log1p(-COVERAGE))
    score = -special.ndtri_exp(np.minimum(log_p, np.log(0.99)) - np.log(2))
    return log_p, np.where(differs, special.ndtri(_UPPER) * np.abs(z) / score, critical)


def _warn_of_small_studies(evidence: Evidence, units: Units, notes: Notes) -> None:
    """A table that does not give its size shows it in the degrees of freedom of its tests."""
    sizes = {
        study.name: study.sample_size or units.df[place] + 2
        for study, place in zip(evidence.studies, units.place, strict=True)
    }
    if small := sorted(name for name, size in sizes.items() if size < _LARGE_STUDY):
        notes.warn(
            "small_studies",
            f"the model takes standard errors as exact, which with fewer than {_LARGE_STUDY} "
            f"samples ({quoted(small)}) can raise the FDR far above its level; the method "
            "`pooled` keeps it",
        )


def _fit(effects: Effects, estimator: Estimator | None) -> dict[str, FloatArray]:
    common = Fit(effects, 0.0)
    # For fixed effects this makes I2 the usual (Q - df) / Q.
    tau2 = (estimator or dersimonian_laird)(effects)
    fit = Fit(effects, tau2) if estimator else common
    return {
        "effect": fit.effect,
        "se": fit.precision**-0.5,
        "tau2": tau2,
        "i2": 100 * tau2 / (tau2 + effects.df / common.trace()),
        "cochran_q": common.squares(),
        "scatter": fit.squares() / effects.df,
    }


def hartung_knapp_factor(scatter: FloatArray, notes: Notes) -> FloatArray:
    """Scale the standard error by the scatter of the effects, unless there is none."""
    equal = scatter < _NO_SCATTER
    if equal.any():
        notes.add(
            "plain_standard_error",
            f"kept the plain standard error for {counted(equal.sum(), 'gene')} with the same "
            "effect in every study, where Hartung and Knapp's would be 0",
        )
    return np.sqrt(np.where(equal, 1.0, scatter))
