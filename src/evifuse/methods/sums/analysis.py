"""Fisher's and Stouffer's methods on complete studies and gene lists (Tang 2014, section 2.2)."""

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import InputError, Note, quoted
from evifuse.methods.combining import (
    Side,
    combine_and_adjust,
    notes_on_inferred_thresholds,
    notes_on_p_of_one,
)
from evifuse.methods.declaration import Options
from evifuse.methods.direction import Combined
from evifuse.methods.family import Family
from evifuse.methods.leave_one_out import leave_one_out_counts, leave_one_out_sums, over_sides
from evifuse.methods.result import Result
from evifuse.methods.sums import null
from evifuse.methods.sums.lists import LISTED, OPPOSED, UNLISTED, Lists, keys_of, uniforms
from evifuse.methods.sums.scales import Exponential, Normal, Scale
from evifuse.numerics.batches import chunks

# A threshold of 1 would leave no room for unlisted genes.
_LARGEST_LOG_THRESHOLD = -1e-12


def fisher(evidence: Evidence, options: Options) -> Result:
    return _analyse(evidence, options, Exponential(), [])


def stouffer(evidence: Evidence, options: Options) -> Result:
    return _analyse(evidence, options, Normal(), notes_on_p_of_one(evidence, options))


def fisher_leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    return _leave_one_out(evidence, options, Exponential())


def stouffer_leave_one_out(evidence: Evidence, options: Options) -> BoolArray | None:
    return _leave_one_out(evidence, options, Normal())


def _leave_one_out(evidence: Evidence, options: Options, scale: Scale) -> BoolArray | None:
    # Each list that is left out changes the null distribution.
    if not evidence.complete.all():
        return None
    weight, level = _weights(evidence, options), options["fdr"]

    def combine(side: Side) -> FloatArray:
        log_p = np.empty(evidence.tested.shape)
        for rows in chunks(*evidence.tested.shape):
            tested = evidence.tested[rows]
            scores = scale.towards(evidence.log_p[rows], evidence.sign[rows], side)
            total = leave_one_out_sums(np.where(tested, scores * weight, 0.0))
            size = leave_one_out_sums(tested * weight**2)
            log_p[rows] = _small_tails(scale, total, np.where(size > 0, size, np.nan), level)
        return log_p

    family = Family.of(evidence, options)
    return family.found_in_each(over_sides(options, combine), leave_one_out_counts(evidence))


def _small_tails(scale: Scale, total: FloatArray, size: FloatArray, level: float) -> FloatArray:
    """Give each row's tails, but 1 throughout a row that has none as small as the level."""
    # A tail falls as the total rises, and moves one way only with the size.
    ends = np.array([np.fmin.reduce(size, axis=1), np.fmax.reduce(size, axis=1)])
    least = scale.log_tail(np.tile(total.max(axis=1), (2, 1)), ends).min(axis=0)
    rows, log_p = least < np.log(1.01 * level), 0.0 * size
    log_p[rows] = scale.log_tail(total[rows], size[rows])
    return log_p


def _analyse(evidence: Evidence, options: Options, scale: Scale, notes: list[Note]) -> Result:
    complete = evidence.select([study.name for study in evidence.studies if study.complete])
    listing = evidence.select([study.name for study in evidence.studies if not study.complete])
    if options["imputation"] == "none":
        evidence, listing = complete, listing.select([])
    weight = _weights(evidence, options)
    complete_weight = weight[evidence.complete]
    lists = _lists(listing, options, scale, weight[~evidence.complete])
    size = _sizes(evidence, weight)
    size[size == 0] = np.nan
    # A single draw is uniform under the null, just like an exact p-value (theorem 2.2.2).
    mixed = np.flatnonzero(listing.tested.any(axis=1) & (lists.draws != 1))
    enough = options["fdr"] if options.get("significance_only") else 1.0

    def combine(side: Side) -> Combined:
        total = _exact_total(complete, scale, complete_weight, side)
        if listing.studies:
            total += _imputed_total(listing, lists, side, options["seed"])
        log_p = scale.log_tail(total, size)
        if mixed.size:
            tested, exact_size = listing.tested[mixed], _sizes(complete, complete_weight)[mixed]
            log_p[mixed] = null.log_tail(lists, tested, exact_size, total[mixed], enough)
        return Combined(scale.statistic(total, size), log_p)

    return combine_and_adjust(evidence, options, combine, notes + _notes(listing, lists, options))


def _weights(evidence: Evidence, options: Options) -> FloatArray:
    if options.get("weights") != "sample_size":
        return np.ones(len(evidence.studies))
    if unknown := [study.name for study in evidence.studies if not study.sample_size]:
        raise InputError(f"`weights: sample_size` needs the number of samples of {quoted(unknown)}")
    sizes = np.array([study.sample_size for study in evidence.studies], dtype=float)
    weight: FloatArray = np.sqrt(sizes / sizes.max(initial=1))
    return weight


def _sizes(evidence: Evidence, weight: FloatArray) -> FloatArray:
    return evidence.n_studies.astype(float) if (weight == 1).all() else evidence.tested @ weight**2


def _lists(listing: Evidence, options: Options, scale: Scale, weight: FloatArray) -> Lists:
    imputation = options["imputation"]
    prints = (listing.significant & ~np.isnan(listing.log_p)).any(axis=0)
    return Lists(
        scale,
        np.minimum(listing.log_threshold, _LARGEST_LOG_THRESHOLD),
        weight,
        printed=prints & (imputation == "reported"),
        signed=options["direction"] == "concordant",
        draws={"single": 1, "multiple": int(options["draws"])}.get(imputation),
    )


def _exact_total(complete: Evidence, scale: Scale, weight: FloatArray, side: Side) -> FloatArray:
    total = np.empty(len(complete.genes))
    for rows in chunks(*complete.tested.shape):
        scores = scale.towards(complete.log_p[rows], complete.sign[rows], side)
        np.copyto(scores, 0.0, where=~complete.tested[rows])
        total[rows] = scores @ weight
    return total


def _imputed_total(listing: Evidence, lists: Lists, side: Side, seed: int) -> FloatArray:
    total = np.zeros(len(listing.genes))
    keys = keys_of(listing.genes if lists.draws else [])
    for column, name in enumerate(listing.names):
        tested = np.flatnonzero(listing.tested[:, column])
        band = _bands(listing, tested, column, side)
        if lists.draws:
            for part in chunks(len(tested), lists.draws):
                uniform = uniforms(seed, name, keys[tested[part]], lists.draws)
                total[tested[part]] += lists.drawn_scores(column, band[part], uniform).mean(axis=0)
            continue
        total[tested] += lists.scores[column, band]
        if lists.printed[column]:
            # A listed gene whose p-value is missing, or was rounded up, stays at the threshold.
            listed = tested[band == LISTED]
            total[listed] += np.fmax(lists.log_threshold[column] - listing.log_p[listed, column], 0)
    return total


def _bands(listing: Evidence, rows: IntArray, column: int, side: Side) -> IntArray:
    towards = True if side is None else listing.sign[rows, column] == side
    return np.where(listing.significant[rows, column], np.where(towards, LISTED, OPPOSED), UNLISTED)


def _notes(listing: Evidence, lists: Lists, options: Options) -> list[Note]:
    notes = notes_on_inferred_thresholds(listing)
    silent = np.array(listing.names)[listing.significant.any(axis=0) & ~lists.printed]
    if options["imputation"] == "reported" and silent.size:
        text = f"mean imputation was used for {quoted(silent)}: no p-values are given"
        notes.add("mean_imputation", text)
    return notes
