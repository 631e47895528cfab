import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from evifuse.messages import InputError
from evifuse.methods.aw_fisher.analysis import best_subsets
from evifuse.methods.registry import METHODS
from evifuse.study_profile import StudyProfile
from validation.aw_fisher_table import log_excess
from validation.brute_force import aw_fisher_by_sampling, best_subset_log_p, log_gamma_tail
from validation.experiments.combined_p_values import aw_fisher_log_p
from validation.studies import complete_studies, run

LOG_P = st.floats(-12, 0) | st.sampled_from([np.nan, 0.0, -1.5, -967.0])


@given(arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=7), elements=LOG_P))
def test_the_search_equals_brute_force(log_p):
    least, chosen = best_subsets(log_p)
    np.testing.assert_allclose(least, best_subset_log_p(log_p), atol=1e-10)
    some = chosen.any(axis=1)
    np.testing.assert_array_equal(some, ~np.isnan(least))
    own = log_gamma_tail(-log_p.sum(axis=1, where=chosen), np.maximum(chosen.sum(axis=1), 1))
    np.testing.assert_allclose(own[some], least[some], atol=1e-10)


@pytest.mark.parametrize("n_studies", [21, 60, 300])
def test_bounds_never_discard_the_best_of_many_studies(n_studies):
    rng = np.random.default_rng(1)
    log_p = -rng.exponential(size=(20, n_studies)) * np.geomspace(0.05, 500, 20)[:, None]
    tails = log_gamma_tail(-np.sort(log_p).cumsum(axis=1), np.arange(1, n_studies + 1))
    least, chosen = best_subsets(log_p)
    np.testing.assert_allclose(least, tails.min(axis=1), rtol=1e-10)
    np.testing.assert_array_equal(chosen.sum(axis=1), tails.argmin(axis=1) + 1)


@pytest.mark.parametrize("s", [0.2, 1.0, 1.1, 1.3, 5.0, 80.0, 5000.0])
def test_two_studies_follow_the_closed_form(s):
    with mpmath.workdps(40):
        t1 = mpmath.exp(-s)
        t2 = mpmath.exp(1 + mpmath.lambertw(-t1 / mpmath.e, -1))
        p = 2 * t1 - t1**2 if t1**2 >= t2 else t2 * mpmath.log(t2 / t1**2) + 2 * t1 - t2
        expected = float(mpmath.log(p))
    assert aw_fisher_log_p(s, 2)[0] == pytest.approx(expected, abs=1e-11)
    if s >= 1:
        assert log_excess(s, 2)[1] - s == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("s", [1.07, 1.4, 6.5, 333.0, 7e6])
def test_the_table_is_what_its_generator_gives_between_its_rows(s):
    ours = aw_fisher_log_p(s, np.arange(1, 81)) + s
    np.testing.assert_allclose(ours, log_excess(s, 80), atol=2e-4, rtol=0)


@pytest.mark.parametrize(("n_studies", "s"), [(4, 7.0), (13, 40.0), (37, 9000.0)])
def test_the_null_agrees_with_importance_sampling(n_studies, s):
    sampled, error = aw_fisher_by_sampling(s, n_studies, 50_000, np.random.default_rng(1))
    assert error < 0.01
    assert abs(aw_fisher_log_p(s, n_studies)[0] - sampled) < 3 * error


@pytest.mark.parametrize("n_studies", [1, 2, 3, 4, 20, 101, 617, 1000])
def test_the_null_is_monotone_and_within_its_bounds(n_studies):
    s = np.sort(np.concatenate([np.linspace(0, 120, 60_001), np.geomspace(1, 1e12, 60_000)]))
    log_p = aw_fisher_log_p(s, n_studies)
    assert (np.diff(log_p) <= 1e-15 * s[1:]).all()
    excess = (log_p + s)[s < 1e8]
    assert 0 <= excess.min() <= excess.max() <= math.log(2**n_studies - 1) + 1e-5


def test_the_table_is_smooth_in_the_number_of_studies():
    s, n_studies = np.meshgrid(np.geomspace(1, 1e9, 40), np.arange(1, 1001), indexing="ij")
    for steps in np.diff(aw_fisher_log_p(s.ravel(), n_studies.ravel()).reshape(s.shape)):
        assert -1e-4 < steps.min() <= steps.max() < math.log(3) + 1e-4
        assert np.diff(steps).max() < 1e-4


def test_weights_pattern_and_disagreement():
    p = np.array([[1, 1, 1e-3], [1e-4, np.nan, 1e-4], [1e-4, 1e-4, 0.9], [np.nan] * 3])
    sign = np.array([[1, 1, -1], [1, np.nan, -1], [1, np.nan, -1], [np.nan] * 3])
    evidence = complete_studies(np.log(p), gives={"signs"}, sign=sign)
    columns = run("aw_fisher", evidence).columns
    assert columns["pattern"].tolist() == ["00D", "U.D", "UX0", "..."]
    np.testing.assert_array_equal(columns["signs_disagree"], [0, 1, 0, np.nan])
    np.testing.assert_array_equal(columns["weight_s1"], [0, np.nan, 1, np.nan])


def test_concordant_keeps_to_one_side():
    sign = np.array([[-1.0, 1, -1]])
    evidence = complete_studies(np.log([[1e-4, 1e-5, 1e-4]]), gives={"signs"}, sign=sign)
    columns = run("aw_fisher", evidence, direction="concordant").columns
    assert (columns["pattern"][0], columns["direction"][0]) == ("D0D", -1)


def test_more_than_a_thousand_studies_are_refused():
    with pytest.raises(InputError, match="at most 1,000 studies"):
        METHODS["aw_fisher"].check([StudyProfile(str(i)) for i in range(1001)], {})
