"""IRT, P2E and e-BH against their definitions."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evifuse.evidence import Evidence
from evifuse.methods.evalues.studies import mixture_calibrator, tail_calibrator
from evifuse.study_profile import StudyProfile
from validation.studies import as_list, complete_studies, run


def decision_lists(listed, levels, tested=None, **measures):
    listed = np.array(listed, dtype=bool)
    studies = [StudyProfile(f"s{i}", "decisions", fdr=level) for i, level in enumerate(levels)]
    tested = np.ones_like(listed) if tested is None else np.array(tested, dtype=bool)
    return Evidence.of(studies, tested, significant=listed, **measures)


def first(count, total):
    return np.arange(total) < count


def e_bh_by_definition(e, level):
    descending = sorted(e, reverse=True)
    k = max((k for k, x in enumerate(descending, 1) if x * k * level >= len(e)), default=0)
    return [x * k * level >= len(e) for x in e]


@given(st.integers(1, 30_000), st.floats(0, 1), st.sampled_from([0.001, 0.01, 0.05, 0.07, 0.1]))
def test_one_study_at_its_own_level_returns_its_list(genes, share, level):
    listed = first(share * genes, genes)
    evidence = decision_lists(listed[:, None], [level])
    assert (run("irt", evidence, fdr=level).significant == listed).all()
    assert not run("irt", evidence, fdr=level * (1 - 1e-9)).significant.any()


@pytest.mark.parametrize("aggregation", ["general", "exchangeable"])
def test_two_disjoint_studies_return_both_lists(aggregation):
    tested = np.column_stack([first(700, 1400), ~first(700, 1400)])
    listed = tested & (np.arange(1400) % 700 < 37)[:, None]
    result = run("irt", decision_lists(listed, [0.05, 0.05], tested), aggregation=aggregation)
    assert (result.significant == listed.any(axis=1)).all()


def test_the_smallest_level_that_finds_something_is_reported():
    # Example 2 of the paper: equal lists at two levels appear at the levels' harmonic mean.
    evidence = decision_lists(np.tile(first(10, 100)[:, None], 2), [0.01, 0.05])
    result = run("irt", evidence, fdr=0.01)
    assert not result.significant.any()
    assert result.facts["smallest_level"] == pytest.approx(2 / (100 + 20))
    assert "0.0167" in result.notes[0].text
    assert run("irt", evidence, fdr=0.0167).significant.sum() == 10
    assert result.facts["evidence_by_study"]["s1"] == {"tested": 100, "listed": 10, "index": 200}


def test_a_round_smallest_level_is_not_rounded_up():
    result = run("irt", decision_lists(first(7, 90)[:, None], [0.1]))
    assert result.notes[0].text.endswith("appear at 0.1")


def test_empty_lists_find_nothing_at_any_level():
    result = run("irt", decision_lists(np.zeros((5, 2)), [0.01, 0.05]))
    assert result.facts["smallest_level"] is None
    assert result.facts["evidence_by_study"]["s0"]["index"] == 0
    assert (result.log_q == 0).all()


@given(st.integers(0, 10**6), st.sampled_from(["general", "exchangeable"]), st.integers(1, 30))
def test_irt_equals_exact_arithmetic(seed, aggregation, percent):
    rng = np.random.default_rng(seed)
    tested = rng.random((12, 3)) < 0.8
    tested[~tested.any(axis=1), 0] = True
    listed = tested & (rng.random((12, 3)) < 0.4)
    levels = [Fraction(int(a), 100) for a in rng.choice([1, 5, 10], 3)]
    index = [
        int(m) / (a * max(int(r), 1))
        for m, r, a in zip(tested.sum(0), listed.sum(0), levels, strict=True)
    ]
    n = tested.sum(axis=1)
    divisors = n if aggregation == "exchangeable" else np.full(12, n.max())
    e = [sum(np.array(index)[row]) / int(d) for row, d in zip(listed, divisors, strict=True)]

    evidence = decision_lists(listed, map(float, levels), tested)
    result = run("irt", evidence, aggregation=aggregation, fdr=percent / 100)
    np.testing.assert_allclose(result.statistic, np.array(e, dtype=float), rtol=1e-13)
    assert result.significant.tolist() == e_bh_by_definition(e, Fraction(percent, 100))


@pytest.mark.parametrize("method", ["irt", "p2e", "e_bh"])
def test_lists_give_the_same_e_values_to_every_method(method):
    evidence = complete_studies(np.log([[1e-4, 1e-4], [1e-4, 0.9], [0.5, 1e-3], [0.5, 0.5]]), 0.05)
    result = run(method, as_list(as_list(evidence, 0, p_below=0.001), 1))
    e = np.array([1000 + 40, 1000, 40, 0]) / 2
    np.testing.assert_allclose(10 ** result.columns["log10_e"], e)
    np.testing.assert_allclose(np.exp(result.log_p), 1 / np.maximum(e, 1))


def test_concordance_adds_only_the_evidence_of_one_side():
    sign = np.array([[1, 1, -1], [1, -1, -1], [1, -1, np.nan], [np.nan] * 3])
    listed = ~np.isnan(sign)
    listed[3, 2] = True  # Listed, but with no sign.
    result = run("irt", decision_lists(listed, [0.1] * 3, sign=sign), direction="concordant")
    np.testing.assert_allclose(result.statistic, np.array([2, 2, 1, 0]) * (4 / 0.3) / 3)
    np.testing.assert_array_equal(result.columns["direction"], [1, -1, np.nan, np.nan])


@pytest.mark.parametrize("log_p", [0, -1e-15, -1e-7, -9e-4, -1.1e-3, -0.5, -2, -30, -967, -1e5])
def test_calibrators_are_exact(log_p):
    with mpmath.workdps(60):
        p = mpmath.exp(mpmath.mpf(log_p))
        mixture = mpmath.log((1 - p + p * log_p) / (p * mpmath.mpf(log_p) ** 2) if log_p else 0.5)
        tail = mpmath.log(2 / (p * log_p**2)) if log_p <= -2 else -math.inf
    assert mixture_calibrator(np.array([log_p * 1.0]))[0] == pytest.approx(float(mixture), 1e-11)
    assert tail_calibrator(np.array([log_p * 1.0]))[0] == pytest.approx(float(tail), 1e-13)


@pytest.mark.parametrize(("calibrator", "beyond"), [(mixture_calibrator, 1), (tail_calibrator, 2)])
def test_calibrated_uniform_p_values_have_mean_one(calibrator, beyond):
    x = (np.arange(100_000) + 0.5) / 1000
    assert np.exp(calibrator(-x) - x).sum() / 1000 + beyond / 100 == pytest.approx(1, abs=1e-6)


def test_p2e_keeps_the_size_of_a_tiny_p_value():
    log_p = -420 * math.log(10)
    result = run("p2e", complete_studies(np.array([[log_p, 0.0]])))
    assert result.columns["log10_e"][0] == pytest.approx(420 - 2 * math.log10(-log_p))


def own_e_values(e):
    with np.errstate(divide="ignore"):
        log_e = np.log(np.array(e, dtype=float))
    return complete_studies(np.zeros_like(log_e), gives={"e_values"}, log_e=log_e)


def test_e_bh_averages_given_e_values_and_calibrates_where_there_is_none():
    result = run("e_bh", own_e_values([[300, 100], [0, 4], [np.nan, 3.5]]))
    np.testing.assert_allclose(10 ** result.columns["log10_e"], [200, 2, 2])


@given(st.lists(st.integers(0, 60), min_size=2, max_size=6), st.sampled_from([5, 10, 25, 60]))
def test_the_adaptive_e_bh_follows_its_definition(e, percent):
    level, count = Fraction(percent, 100), len(e)
    passes = sum(e) * level >= count
    expected = e_bh_by_definition(e, level * count / (count - 1)) if passes else [False] * count
    result = run("e_bh", own_e_values(np.array(e)[:, None]), adaptive=True, fdr=percent / 100)
    assert result.significant.tolist() == expected
