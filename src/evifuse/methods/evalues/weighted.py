"""ep-BH and its family: divide one study's p-values by e-values, which need no normalising.

Ignatiadis, Wang and Ramdas, sections 4, 5, S2, S3 and S6.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from evifuse.arrays import BoolArray, FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Notes, counted, quoted
from evifuse.methods.declaration import Options
from evifuse.methods.direction import DOWN, LOG_2, UP
from evifuse.methods.evalues.studies import (
    evidence_index,
    largest_study,
    log_sum,
    mixture_calibrator,
    own_or_calibrated,
)
from evifuse.methods.family import Family
from evifuse.methods.leave_one_out import leave_one_out_sums
from evifuse.methods.registry.evalues import check_weighting
from evifuse.methods.result import Result
from evifuse.numerics import procedures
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

_SERIES_DEGREE = 6
# One gene in ten is taken to differ, and no gene gets much under an eighth of the largest weight.
_PRIOR_LOG_ODDS, _LEAST_PROMISE = math.log(1 / 9), 0.15


def analyse(evidence: Evidence, options: Options) -> Result:
    """Test the primary study's genes, each with the weight that the other evidence gives it."""
    check_weighting(evidence.studies, options)
    notes = Notes()
    name = options.get("primary") or largest_study(evidence, notes)
    primary = evidence.names.index(name)
    if left_out := ((evidence.n_studies > 0) & ~evidence.tested[:, primary]).sum():
        text = f"left out {counted(left_out, 'gene')} that '{name}', the primary, did not test"
        notes.add("primary_study", text)

    tested = _family(evidence, primary, options)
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


def _family(evidence: Evidence, primary: int, options: Options) -> BoolArray:
    """The genes to test. Weights that must average 1 do so over these."""
    return evidence.tested[:, primary] & Family.of(evidence, options).holds(evidence.n_studies)


def leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    is_narrowed = Family.of(evidence, options).is_narrowed
    if is_narrowed or options["weights"] != "studies" or options["hypothesis"] == "primary":
        return None
    primary, procedure = evidence.names.index(options["primary"]), options["procedure"]
    tested = evidence.tested[:, primary]
    unweighted, adaptation = _unweighted(evidence.log_p[tested, primary], procedure)
    found = np.zeros(evidence.tested.shape, dtype=bool)
    for study, log_e in enumerate(_leave_one_out_weights(evidence, primary, options)[tested].T):
        log_q = _PROCEDURES[procedure](unweighted - log_e + adaptation)
        found[tested, study] = at_most(log_q, options["fdr"])
    return found


def _unweighted(log_p: FloatArray, procedure: str) -> tuple[FloatArray, FloatArray | float]:
    """Give what the weights divide, and what the procedure then multiplies that by."""
    unweighted = -mixture_calibrator(log_p) if procedure == "pe_bh" else log_p
    return unweighted, _storey_factors(log_p) if procedure == "storey" else 0.0


def _log_weights(evidence: Evidence, primary: int, options: Options, notes: Notes) -> FloatArray:
    tested = _family(evidence, primary, options)
    if options["weights"] == "studies":
        if options["hypothesis"] == "primary":
            return _averaging_one(evidence, primary, options)
        return _from_other_studies(evidence, primary, options)[tested]
    if unused := sorted(set(evidence.names) - {evidence.names[primary]}):
        text = f"weights from variances use the primary study alone, and not {quoted(unused)}"
        notes.add("primary_study", text)
    if not tested.any():
        return np.empty(0)
    return _from_variances(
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


def _from_other_studies(evidence: Evidence, primary: int, options: Options) -> FloatArray:
    """Merge the other studies' e-values into one log weight per gene."""
    return _merged(evidence, primary, options, _side_of(evidence, primary, options))


def _leave_one_out_weights(evidence: Evidence, primary: int, options: Options) -> FloatArray:
    """Genes x studies: what `_from_other_studies` gives without that study."""
    factors, averaged = np.zeros(evidence.tested.shape), np.full(evidence.tested.shape, -np.inf)
    is_averaged = np.zeros(len(evidence.studies), dtype=bool)
    side = _side_of(evidence, primary, options)
    for column, log_e, in_mean in _of_each_study(evidence, primary, options, side):
        (averaged if in_mean else factors)[:, column] = log_e
        is_averaged[column] = in_mean
    factors = leave_one_out_sums(factors)
    if (some := (count := is_averaged.sum() - is_averaged) > 0).any():
        factors[:, some] += leave_one_out_sums(averaged, np.logaddexp)[:, some] - np.log(
            count[some]
        )
    return factors


def _side_of(evidence: Evidence, primary: int, options: Options) -> FloatArray | None:
    return evidence.sign[:, primary].copy() if options["direction"] == "concordant" else None


def _averaging_one(evidence: Evidence, primary: int, options: Options) -> FloatArray:
    """Give the primary's genes log weights that average 1 and owe nothing to its own data.

    Such weights keep the error rate for the primary's own null, whatever is true in the other
    studies (Genovese, Roeder and Wasserman 2006).
    """
    tested = _family(evidence, primary, options)

    def promise(side: FloatArray | None) -> FloatArray:
        # The e-values themselves span hundreds of powers of ten, and one gene would take it all.
        log_e = _merged(evidence, primary, options, side)[tested]
        chance: FloatArray = special.expit(log_e + _PRIOR_LOG_ODDS)
        return chance + _LEAST_PROMISE

    if not tested.any():
        return np.empty(0)
    if options["direction"] != "concordant":
        weight = promise(None)
        return np.asarray(np.log(weight / weight.mean()))
    # Each gene has a weight for either sign. Their mean, unlike the one used, ignores the primary.
    up, down = (promise(np.full(len(tested), float(side))) for side in (UP, DOWN))
    weight = np.where(evidence.sign[tested, primary] == UP, up, down)
    return np.asarray(np.log(2 * weight / (up + down).mean()))


def _merged(
    evidence: Evidence, primary: int, options: Options, side: FloatArray | None
) -> FloatArray:
    factors, averaged = np.zeros(len(evidence.genes)), []
    for _, log_e, in_mean in _of_each_study(evidence, primary, options, side):
        if in_mean:
            averaged.append(log_e)
        else:
            factors += log_e
    if averaged:
        factors += log_sum(np.array(averaged)) - math.log(len(averaged))
    return factors


def _of_each_study(
    evidence: Evidence, primary: int, options: Options, side: FloatArray | None
) -> Iterator[tuple[int, FloatArray, bool]]:
    """Give each other study's column and log e-values, and whether they are to be averaged."""
    family = _family(evidence, primary, options)
    for column, study in enumerate(evidence.studies):
        if column == primary:
            continue
        if study.complete:
            log_e = _from_complete_study(evidence, column, side)
        else:
            log_e = _from_list(evidence, column, family, side)
        # An FDR list may put all its errors on a few genes, and so may the next one: the
        # product of two has no bound, but their mean has.
        in_mean = options["merge"] == "mean" or study.form == "decisions"
        yield column, np.where(evidence.tested[:, column], log_e, 0.0), in_mean


def _from_complete_study(evidence: Evidence, column: int, side: FloatArray | None) -> FloatArray:
    log_e = own_or_calibrated(evidence, column)
    if side is None:
        return log_e
    # For an unchanged gene either sign is as likely, so the factors 2 - p and p average to 1.
    log_p = evidence.log_p[:, column]
    return log_e + np.where(evidence.sign[:, column] == side, np.log(2 - np.exp(log_p)), log_p)


def _from_list(
    evidence: Evidence, column: int, family: BoolArray, side: FloatArray | None
) -> FloatArray:
    """Give the mean of 1 and the list's e-value, so that a gene off the list keeps half."""
    index, listed = evidence_index(evidence, column, family), evidence.significant[:, column]
    if side is not None:
        index, listed = 2 * index, listed & (evidence.sign[:, column] == side)
    return listed * math.log1p(index) - LOG_2


def _from_variances(
    null_variance: FloatArray, t: FloatArray, df: FloatArray, *, series: bool
) -> FloatArray:
    """Give log compound e-values from the variances that ignore the groups (eq. 9, or 10).

    For an unchanged gene that variance is independent of t, and the residual variance, which
    the change does not raise, estimates the same quantity.
    """
    residual_variance = null_variance * (df + 1) / (df + t**2)
    unit = residual_variance.mean()
    e: FloatArray = null_variance / unit
    if series:
        # The series is tuned to variances near 1, hence the unit.
        expected = _likelihood_series(residual_variance / unit, df, df + 1).mean()
        e = _likelihood_series(e, df + 1, df + 1) / expected
    return np.log(e)


def _likelihood_series(variance: FloatArray, df: FloatArray, centre: FloatArray) -> FloatArray:
    """Sum the first terms of the likelihood ratio of a noncentral to a central chi-square."""
    term, total = np.ones_like(variance), np.ones_like(variance)
    for degree in range(1, _SERIES_DEGREE + 1):
        term *= centre * df * variance / (4 * degree * (df / 2 + degree - 1))
        total += term
    return total
