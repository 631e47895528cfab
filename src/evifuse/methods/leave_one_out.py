"""Leave-one-out: what an analysis would have found without each study in turn.

Every array here is genes x studies, and column j holds what would be without study j. Most methods
derive that from the full result, with the `leave_one_out_` functions; the others are run again.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.evidence import Evidence
from evifuse.messages import InputError
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.declaration import Method, Options, function_at
from evifuse.methods.direction import DOWN, LOG_2, UP
from evifuse.study_profile import StudyProfile

FEW_STUDIES = 12
"""Up to this many, what is learnt from all studies together is learnt again without each."""


def each_left_out(evidence: Evidence) -> Iterator[tuple[list[int], list[str]]]:
    """Give each cluster's places, and the names of the studies outside it."""
    for cluster in clusters_of(evidence.studies):
        yield cluster, [name for place, name in enumerate(evidence.names) if place not in cluster]


def found_with(
    method: Method, evidence: Evidence, options: Options, names: Sequence[str]
) -> BoolArray:
    """Rerun on the named studies. Nothing is found if the method cannot do without the others."""
    fewer = evidence.select(names)
    if not _can_use(method, fewer.studies, options):
        return np.zeros(len(evidence.genes), dtype=bool)
    return method.run(fewer, {**options, "significance_only": True}).significant


def run_leave_one_out(method: Method, evidence: Evidence, options: Options) -> BoolArray:
    """Genes x studies: is the gene a discovery when that study is left out, with its cluster?"""
    studies = evidence.studies
    options = method.defaults() | dict(options)
    if method.needs_merged_clusters(studies):
        merged = method.merged(evidence, options)
        return run_leave_one_out(method, merged.evidence, merged.options)[:, merged.place]
    can_derive = method.pools_effects or len(clusters_of(studies)) == len(studies)
    if method.leave_one_out and can_derive and not options.get("min_effect"):
        derived: BoolArray | None = function_at(method.leave_one_out)(evidence, options)
        if derived is not None and method.pools_effects:
            return derived
        if derived is not None:
            fewer = (studies[:out] + studies[out + 1 :] for out in range(len(studies)))
            return np.asarray(derived & [_can_use(method, own, options) for own in fewer])
    found = np.empty(evidence.tested.shape, dtype=bool)
    for cluster, others in each_left_out(evidence):
        found[:, cluster] = found_with(method, evidence, options, others)[:, None]
    return found


def reestimate(
    method: Method, evidence: Evidence, options: Options
) -> tuple[BoolArray, FloatArray]:
    """Rerun a method that pools effects in full. Give `run_leave_one_out`'s result, and estimates.

    Those are genes x clusters x (effect, ci_low, ci_high, log q).
    """
    reruns = list(each_left_out(evidence))
    found = np.zeros(evidence.tested.shape, dtype=bool)
    estimates = np.full((len(found), len(reruns), 4), np.nan)
    for at, (cluster, others) in enumerate(reruns):
        fewer = evidence.select(others)
        if _can_use(method, fewer.studies, method.defaults() | dict(options)):
            result = method.run(fewer, options)
            found[:, cluster] = result.significant[:, None]
            columns = (result.columns[name] for name in ("effect", "ci_low", "ci_high"))
            estimates[:, at] = np.column_stack([*columns, result.log_q])
    return found, estimates


def _can_use(method: Method, studies: Sequence[StudyProfile], options: Options) -> bool:
    try:
        method.check(studies, options)
    except InputError:
        return False
    return bool(studies)


def leave_one_out_sums(terms: FloatArray, add: np.ufunc = np.add) -> FloatArray:
    """Add what lies before each study to what lies after it: a subtraction could cancel."""
    sums = np.full(terms.shape, float(add.identity))
    add.accumulate(terms[:, :-1], axis=1, out=sums[:, 1:])
    add(sums[:, :-1], add.accumulate(terms[:, :0:-1], axis=1)[:, ::-1], out=sums[:, :-1])
    return sums


def leave_one_out_counts(evidence: Evidence) -> IntArray:
    counts: IntArray = evidence.n_studies[:, None] - evidence.tested
    return counts


def over_sides(options: Options, log_p: Callable[[int | None], FloatArray]) -> FloatArray:
    """Give the p-values for the direction asked for, as `direction.stronger_side` does."""
    if options["direction"] != "concordant":
        return log_p(None)
    return np.minimum(reduce(np.minimum, map(log_p, (UP, DOWN))) + LOG_2, 0.0)
