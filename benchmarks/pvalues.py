"""Fisher's method, with and without imputation, and AW-Fisher, beside metapod."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import (
    YARDSTICK,
    Row,
    check_agreement,
    cpu_seconds,
    yardstick_p_values,
    yardstick_peer,
    yardstick_seconds,
)
from validation.brute_force import best_subset_log_p
from validation.studies import complete_studies, run
from validation.truncation import with_lists

THRESHOLDS = np.geomspace(1e-4, 0.05, 40)


def from_p_values(method: str):
    """Start where metapod does: from p-values, not their logarithms."""
    return run(method, complete_studies(np.log(yardstick_p_values())))


def fisher() -> Iterator[Row]:
    ours = partial(from_p_values, "fisher")
    check_agreement(ours().log_q, yardstick_peer().answer("log(q)"))
    work = "Fisher with q-values, 1e6 x 8"
    yield Row.within(work, cpu_seconds(ours), YARDSTICK, yardstick_seconds(), times=0.6)


def aw_fisher() -> Iterator[Row]:
    ours = partial(from_p_values, "aw_fisher")
    expected = best_subset_log_p(np.log(yardstick_p_values()[:2000]))
    check_agreement(-ours().statistic[:2000], expected)
    work = "AW-Fisher, 1e6 x 8"
    yield Row.within(work, cpu_seconds(ours), YARDSTICK, yardstick_seconds(), times=1.2)


def imputed_fisher() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    log_p = -rng.exponential(size=(20_000, 45))
    log_p[:2000] *= np.where(rng.random((2000, 45)) < 0.5, 8, 1)
    patchy = np.where(rng.random(log_p.shape) < 0.1, np.nan, log_p)
    cases = [
        ("Imputed Fisher, 20,000 genes, 5 complete studies and 40 lists", log_p, 5),
        ("The same with a tenth of the cells untested, at random", patchy, None),
    ]
    for work, values, times in cases:
        ours = partial(run, "fisher", with_lists(values, THRESHOLDS))
        yield Row.within(work, cpu_seconds(ours), YARDSTICK, yardstick_seconds(), times=times)


CASES = {"fisher": fisher, "aw_fisher": aw_fisher, "imputed_fisher": imputed_fisher}
