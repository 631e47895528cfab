"""Leave-one-out that is derived from the full result equals running the method again."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evifuse.messages import InputError
from evifuse.methods.eligibility import admit
from evifuse.methods.leave_one_out import run_leave_one_out
from evifuse.methods.registry import METHODS
from tests.methods.random_evidence import any_options, evidence_from, mixed_evidence

APPROXIMATE = ("pooled", "meta_regression")
"""These keep their priors, and are compared with reruns where they are tested."""
DERIVED = [
    name for name, method in METHODS.items() if method.leave_one_out and name not in APPROXIMATE
]


def both_ways(method, evidence, options):
    evidence = evidence.select(admit(method, evidence.studies, options).entered)
    options = options | method.run(evidence, options).chosen
    rerun = run_leave_one_out(replace(method, leave_one_out=None), evidence, options)
    return run_leave_one_out(method, evidence, options), rerun


@pytest.mark.parametrize("name", DERIVED)
@settings(max_examples=40)
@given(data=st.data())
def test_on_awkward_evidence_with_any_options(name, data):
    method = METHODS[name]
    options = method.defaults() | data.draw(any_options(method, with_rules=True)) | {"fdr": 0.2}
    try:
        derived, rerun = both_ways(method, data.draw(mixed_evidence()), options)
    except InputError:
        return
    np.testing.assert_array_equal(derived, rerun)


@pytest.mark.parametrize("name", DERIVED)
@pytest.mark.parametrize(("studies", "direction"), [(4, "any"), (6, "concordant"), (26, "any")])
def test_on_genes_near_the_cut_off(name, studies, direction):
    rng = np.random.default_rng(studies)
    strength = 1 + rng.exponential(14 / studies**0.7, (1500, 1)) * (rng.random((1500, 1)) < 0.4)
    log_p = -rng.exponential(strength, (1500, studies))
    log_p[rng.random(log_p.shape) < 0.15] = np.nan
    evidence = evidence_from(log_p, rng.choice([1.0, -1.0], log_p.shape, p=[0.9, 0.1]))
    # At this level one list is about strong enough for IRT.
    strict = tuple(replace(study, fdr=0.4 / studies) for study in evidence.studies)
    evidence = replace(evidence, studies=strict)
    method = METHODS[name]
    options = method.defaults() | (
        {"direction": direction} if "direction" in method.options else {}
    )
    derived, rerun = both_ways(method, evidence, options | {"fdr": 0.3})
    np.testing.assert_array_equal(derived, rerun)
    assert (rerun.any(axis=1) & ~rerun.all(axis=1)).any(), "no gene hangs on one study"
