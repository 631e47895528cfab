"""ep-BH and its family: divide one study's p-values by e-values, which need no normalising.

Ignatiadis, Wang and Ramdas, sections 4, S2 and S3.
"""

import math

import numpy as np

from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted, quoted
from evifuse.methods.declaration import Options
from evifuse.methods.evalues import procedures, weights
from evifuse.methods.evalues.calibration import mixture_calibrator
from evifuse.methods.registry.evalues import check_weighting
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import at_most, benjamini_hochberg

_STOREY_CUT = 0.5
_PROCEDURES: dict[str, procedures.Procedure] = {
    "bh": benjamini_hochberg,
    "by": procedures.benjamini_yekutieli,
    "storey": benjamini_hochberg,
    "bonferroni": procedures.bonferroni,
    "holm": procedures.holm,
    "hochberg": procedures.hochberg,
    "hommel": procedures.hommel,
    "pe_bh": benjamini_hochberg,
}


def analyse(evidence: Evidence, options: Options) -> Result:
    """Test the primary study's genes, each with the weight that the other evidence gives it."""
    check_weighting(evidence.studies, options)
    notes = Notes()
    name = options.get("primary") or largest_study(evidence, notes)
    primary = evidence.names.index(name)
    tested = evidence.tested[:, primary]
    if left_out := ((evidence.n_studies > 0) & ~tested).sum():
        text = f"left out {counted(left_out, 'gene')} that '{name}', the primary, did not test"
        notes.add("primary_study", text)

    procedure, level = options["procedure"], options["fdr"]
    log_p = evidence.log_p[tested, primary]
    log_e = _log_weights(evidence, primary, options, notes)
    unweighted, adaptation = _unweighted(log_p, procedure)
    weighted = unweighted - log_e
    log_q = _spread(_PROCEDURES[procedure](weighted + adaptation), tested)
    found_unweighted = at_most(_PROCEDURES[procedure](unweighted + adaptation), level)

    columns = {"log10_primary_p": log_p / math.log(10), "log10_e": log_e / math.log(10)}
    if options["direction"] == "concordant":
        sign = evidence.sign[tested, primary]
        columns["direction"] = np.where(sign == 0, np.nan, sign)
    return Result(
        n_studies=evidence.n_studies,
        statistic=_spread(-weighted, tested),
        log_p=_spread(np.minimum(weighted, 0.0), tested),
        log_q=log_q,
        significant=at_most(log_q, level),
        columns={key: _spread(values, tested) for key, values in columns.items()},
        notes=notes,
        chosen={"primary": name},
        facts={
            "unweighted_discoveries": int(found_unweighted.sum()),
            # Simes' p-value for "no gene differs" is the smallest BH q-value.
            "log10_global_p": float(benjamini_hochberg(weighted).min(initial=0.0)) / math.log(10),
        },
    )


def without_each(evidence: Evidence, options: Options) -> BoolArray | None:
    if options["weights"] != "studies" or options["hypothesis"] == "primary":
        return None
    primary, procedure = evidence.names.index(options["primary"]), options["procedure"]
    tested = evidence.tested[:, primary]
    unweighted, adaptation = _unweighted(evidence.log_p[tested, primary], procedure)
    found = np.zeros(evidence.tested.shape, dtype=bool)
    for study, log_e in enumerate(weights.without_each(evidence, primary, options)[tested].T):
        log_q = _PROCEDURES[procedure](unweighted - log_e + adaptation)
        found[tested, study] = at_most(log_q, options["fdr"])
    return found


def _unweighted(log_p: FloatArray, procedure: str) -> tuple[FloatArray, FloatArray | float]:
    """Give what the weights divide, and what the procedure then multiplies that by."""
    unweighted = -mixture_calibrator(log_p) if procedure == "pe_bh" else log_p
    return unweighted, _storey_factors(log_p) if procedure == "storey" else 0.0


def largest_study(evidence: Evidence, notes: Notes) -> str:
    """Choose by samples, then genes, then name: never by results, nor by the order given."""
    ranking = [
        (-(study.sample_size or 0), -np.count_nonzero(tested), study.name)
        for study, tested in zip(evidence.studies, evidence.tested.T, strict=True)
        if study.complete
    ]
    name = min(ranking)[-1]
    unknown = sorted(study for samples, _, study in ranking if not samples)
    if unknown and len(ranking) > 1:
        notes.add(
            "primary_study",
            f"took '{name}' as the primary study, without knowing the number of samples in "
            f"{quoted(unknown)}; set `primary` if another study is larger",
        )
    return name


def _log_weights(evidence: Evidence, primary: int, options: Options, notes: Notes) -> FloatArray:
    tested = evidence.tested[:, primary]
    if options["weights"] == "studies":
        if options["hypothesis"] == "primary":
            return weights.averaging_one(evidence, primary, options)
        return weights.from_other_studies(evidence, primary, options)[tested]
    if unused := sorted(set(evidence.names) - {evidence.names[primary]}):
        text = f"weights from variances use the primary study alone, and not {quoted(unused)}"
        notes.add("primary_study", text)
    if not tested.any():
        return np.empty(0)
    return weights.from_variances(
        evidence.null_variance[tested, primary],
        evidence.statistic[tested, primary],
        evidence.residual_df[tested, primary],
        series=options["weights"] == "variance_series",
    )


def _storey_factors(log_p: FloatArray) -> FloatArray:
    """Give the log null proportion, from unweighted p-values; genes that count in it get +inf."""
    large = ~at_most(log_p, _STOREY_CUT)
    null_proportion = (1 + large.sum()) / (max(log_p.size, 1) * (1 - _STOREY_CUT))
    return np.where(large, np.inf, math.log(null_proportion))


def _spread(values: FloatArray, tested: BoolArray) -> FloatArray:
    everywhere = np.full(tested.shape, np.nan)
    everywhere[tested] = values
    return everywhere
