"""`pooled` runs by default, so its cost must grow no faster than the studies do."""

import numpy as np

from benchmarks.harness import Row, cpu_seconds
from evifuse.methods.leave_one_out import run_leave_one_out
from evifuse.methods.registry import METHODS
from validation.studies import complete_studies, run, two_sided

GENES = 10_000


def _with_leave_one_out(studies):
    rng = np.random.default_rng(1)
    se = np.exp(rng.normal(-1.5, 0.3, (GENES, studies)))
    mean = rng.normal(0, 1 / np.sqrt(studies), (GENES, 1)) * (rng.random((GENES, 1)) < 0.1)
    effect = rng.normal(mean, np.hypot(se, 0.1))
    evidence = complete_studies(two_sided(effect / se), effect=effect, se=se)

    def work():
        return run("pooled", evidence), run_leave_one_out(METHODS["pooled"], evidence, {})

    return cpu_seconds(work)


def pooled():
    title = "`pooled` with leave-one-out, 10,000 x 1,000"
    yield Row.within(
        title, _with_leave_one_out(1000), "10,000 x 100", _with_leave_one_out(100), times=15
    )


CASES = {"pooled": pooled}
