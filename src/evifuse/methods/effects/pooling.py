"""Fixed and random effects: the inverse-variance mean of each gene's effects."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted, quoted
from evifuse.methods.declaration import Options
from evifuse.methods.effects.between import dersimonian_laird, reml
from evifuse.methods.effects.model import Effects, Fit
from evifuse.methods.result import Result
from evifuse.numerics.batches import chunks
from evifuse.numerics.tails import log_chi2_sf, log_t_two_sided

Estimator = Callable[[Effects], FloatArray]

# Effects whose scatter is this far below what their errors imply are equal but for rounding.
_NO_SCATTER = 1e-20
_LARGE_STUDY = 50
_COLUMNS = ("effect", "se", "tau2", "i2", "cochran_q")


def fixed_effects(evidence: Evidence, options: Options) -> Result:
    """Pool effects that are taken to be the same in every study."""
    return _pool(evidence, options, None)


def random_effects(evidence: Evidence, options: Options) -> Result:
    """Pool effects that vary between studies."""
    return _pool(evidence, options, reml if options["estimator"] == "reml" else dersimonian_laird)


def _pool(evidence: Evidence, options: Options, estimator: Estimator | None) -> Result:
    notes = Notes()
    effect, se, usable = _effects(evidence, options["scale"], notes)
    n_studies = np.einsum("ij->i", usable, dtype=np.int64)
    columns = {name: np.full(len(effect), np.nan) for name in (*_COLUMNS, "scatter")}
    several = np.flatnonzero(n_studies > 1)
    for block in chunks(len(several), effect.shape[1]):
        rows = several[block]
        fitted = _fit(Effects.of(effect[rows], se[rows], usable[rows]), estimator)
        for name, values in fitted.items():
            columns[name][rows] = values
    scatter = columns.pop("scatter")
    columns["heterogeneity_p"] = np.exp(log_chi2_sf(columns["cochran_q"], n_studies - 1))
    if estimator is None:
        del columns["tau2"]

    alone = np.flatnonzero(n_studies == 1)
    if options.get("hartung_knapp"):
        columns["se"] *= _hartung_knapp_factor(scatter, notes)
        log_p = log_t_two_sided(columns["effect"] / columns["se"], n_studies - 1)
        if alone.size:
            notes.add(f"left out {counted(alone.size, 'gene')} that only one study tested")
    else:
        cells = alone, usable[alone].argmax(axis=1)
        columns["effect"][alone], columns["se"][alone] = effect[cells], se[cells]
        log_p = log_t_two_sided(columns["effect"] / columns["se"], np.inf)
        # A normal test of one study's t-statistic would beat that study's own, exact, p-value.
        log_p[alone] = np.fmax(log_p[alone], evidence.log_p[cells])
        if options["scale"] != "hedges_g":
            _warn_of_small_studies(evidence, notes)
    return Result.adjusted(
        n_studies=n_studies,
        statistic=columns["effect"] / columns["se"],
        log_p=log_p,
        level=options["fdr"],
        columns=columns,
        notes=notes,
    )


def _effects(
    evidence: Evidence, scale: str, notes: Notes
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Give the effects, their standard errors, and the cells in which both can be used."""
    if scale == "hedges_g":
        effect, se = evidence.hedges_g, evidence.hedges_g_se
    else:
        effect, se = evidence.effect, evidence.se
    usable = np.isfinite(effect) & np.isfinite(se) & (se > 0)
    if unusable := (evidence.tested & ~usable).sum():
        notes.add(
            f"left out {counted(unusable, 'result')} of single studies that had no effect, or no "
            "positive standard error"
        )
    return effect, se, usable


def _warn_of_small_studies(evidence: Evidence, notes: Notes) -> None:
    sizes = {study.name: study.sample_size for study in evidence.studies}
    if small := sorted(name for name, size in sizes.items() if size and size < _LARGE_STUDY):
        notes.warn(
            f"the model takes standard errors as exact, which with fewer than {_LARGE_STUDY} "
            f"samples ({quoted(small)}) can raise the FDR above its level; `scale: hedges_g` "
            "is safer"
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


def _hartung_knapp_factor(scatter: FloatArray, notes: Notes) -> FloatArray:
    """Scale the standard error by the scatter of the effects, unless there is none."""
    equal = scatter < _NO_SCATTER
    if equal.any():
        notes.add(
            f"kept the plain standard error for {counted(equal.sum(), 'gene')} with the same "
            "effect in every study, where Hartung and Knapp's would be 0"
        )
    return np.sqrt(np.where(equal, 1.0, scatter))
