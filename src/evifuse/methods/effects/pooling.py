"""Fixed and random effects: the inverse-variance mean of each gene's effects."""

from collections.abc import Callable

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted
from evifuse.methods.declaration import Options
from evifuse.methods.effects.between import dersimonian_laird, reml
from evifuse.methods.effects.model import Effects, Fit
from evifuse.methods.result import Result
from evifuse.numerics.batches import chunks
from evifuse.numerics.tails import log_chi2_sf, log_t_two_sided

Estimator = Callable[[Effects], FloatArray]

# Effects whose scatter is this far below what their errors imply are equal but for rounding.
_NO_SCATTER = 1e-20
_COLUMNS = ("effect", "se", "tau2", "i2", "cochran_q")


def fixed_effects(evidence: Evidence, options: Options) -> Result:
    """Pool effects that are taken to be the same in every study."""
    return _pool(evidence, options, None)


def random_effects(evidence: Evidence, options: Options) -> Result:
    """Pool effects that vary between studies."""
    return _pool(evidence, options, reml if options["estimator"] == "reml" else dersimonian_laird)


def _pool(evidence: Evidence, options: Options, estimator: Estimator | None) -> Result:
    if options["scale"] == "hedges_g":
        effect, se = evidence.hedges_g, evidence.hedges_g_se
    else:
        effect, se = evidence.effect, evidence.se
    usable = np.isfinite(effect) & np.isfinite(se) & (se > 0)
    n_studies = np.einsum("ij->i", usable, dtype=np.int64)
    notes = Notes()
    if unusable := evidence.n_studies.sum() - n_studies.sum():
        notes.add(
            f"left out {counted(unusable, 'result')} of single studies that had no effect, or no "
            "positive standard error"
        )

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
    df: FloatArray | float = np.inf
    if options.get("hartung_knapp"):
        columns["se"] *= _hartung_knapp_factor(scatter, notes)
        df = n_studies - 1.0
        if alone.size:
            notes.add(f"left out {counted(alone.size, 'gene')} that only one study tested")
    else:
        study = usable[alone].argmax(axis=1)
        columns["effect"][alone], columns["se"][alone] = effect[alone, study], se[alone, study]
    statistic = columns["effect"] / columns["se"]
    return Result.adjusted(
        n_studies=n_studies,
        statistic=statistic,
        log_p=log_t_two_sided(statistic, df),
        level=options["fdr"],
        columns=columns,
        notes=notes,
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
