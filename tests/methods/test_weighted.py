"""ep-BH and its family against R and the paper's formulas."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from evifuse.messages import InputError
from evifuse.methods.eligibility import admit
from evifuse.methods.registry import METHODS
from evifuse.numerics.procedures import hommel
from evifuse.study_profile import StudyProfile
from validation.studies import as_list, complete_studies, run, with_weights

REFERENCE = pd.read_csv(
    Path(__file__).parents[2] / "validation/references/procedures.tsv", sep="\t"
)
P, E = REFERENCE["p"].to_numpy(), REFERENCE["e"].to_numpy()


def weighted(**options):
    return run("ep_bh", with_weights(np.log(P), np.log(E)), **options)


def weights_of(evidence, **options):
    return 10 ** run("ep_bh", evidence, primary="s0", **options).columns["log10_e"]


@pytest.mark.parametrize("procedure", ["bh", "by", "bonferroni", "holm", "hochberg", "hommel"])
def test_procedures_match_r(procedure):
    result = weighted(procedure=procedure)
    np.testing.assert_allclose(np.exp(result.log_q), REFERENCE[procedure], rtol=1e-10)
    np.testing.assert_allclose(np.exp(result.log_p), np.minimum(P / E, 1))


@given(st.lists(st.sampled_from([-2000.0, -5.0, 0.0]) | st.floats(-8, 0), min_size=1, max_size=40))
def test_hommel_equals_the_quadratic_search(log_p):
    log_p = np.array(log_p)
    expected = np.full(log_p.size, -np.inf)
    for k in range(1, log_p.size + 1):
        simes = (np.sort(log_p)[-k:] + np.log(k / np.arange(1, k + 1))).min()
        expected = np.maximum(expected, np.minimum(log_p + math.log(k), simes))
    np.testing.assert_allclose(hommel(log_p), expected, atol=1e-11)


def bh_by_definition(p, level):
    below = np.flatnonzero(np.sort(p) <= level * np.arange(1, p.size + 1) / p.size)
    return p <= level * (below.max(initial=-1) + 1) / p.size


@pytest.mark.parametrize("level", [0.011, 0.2, 0.9])
def test_storey_estimates_the_null_share_from_unweighted_p_values(level):
    share = (1 + (P > 0.5).sum()) / (0.5 * P.size)
    expected = bh_by_definition(np.where(P <= 0.5, P * share / E, np.inf), level)
    assert (weighted(procedure="storey", fdr=level).significant == expected).all()


def test_pe_bh_applies_e_bh_to_the_product():
    with np.errstate(invalid="ignore"):
        calibrated = np.where(P == 1, 0.5, (1 - P + P * np.log(P)) / (P * np.log(P) ** 2))
    expected = stats.false_discovery_control(np.minimum(1 / (calibrated * E), 1))
    np.testing.assert_allclose(np.exp(weighted(procedure="pe_bh").log_q), expected, rtol=1e-9)


def test_facts_hold_the_global_p_value_and_the_unweighted_count():
    facts = weighted().facts
    simes = (np.sort(P / E) * P.size / np.arange(1, P.size + 1)).min()
    assert facts["log10_global_p"] == pytest.approx(math.log10(simes))
    assert facts["unweighted_discoveries"] == (stats.false_discovery_control(P) <= 0.05).sum()


def test_weights_are_merged_with_one_for_a_study_that_did_not_test_the_gene():
    log_e = np.log([[9, 4, 6], [9, np.nan, 6], [9, np.nan, np.nan], [np.nan, 4, 6]])
    evidence = complete_studies(log_e * 0, gives={"e_values"}, log_e=log_e)
    np.testing.assert_allclose(weights_of(evidence), [24, 6, 1, np.nan])
    np.testing.assert_allclose(weights_of(evidence, merge="mean"), [5, 3.5, 1, np.nan])


def test_threshold_lists_are_multiplied_and_fdr_lists_scaled_and_averaged():
    p = np.full((4, 5), 0.9)
    p[0], p[1, 1], p[1, 3], p[3, 0] = 1e-6, 1e-6, 1e-6, np.nan
    evidence = complete_studies(np.log(p), 0.1)
    for column, p_below in ((1, 0.01), (2, 0.1), (3, None), (4, None)):
        evidence = as_list(evidence, column, p_below=p_below)
    # The FDR lists have indices 4 / 0.2 and 4 / 0.1, and the primary tested 3 of their 4 genes.
    expected = [50.5 * 5.5 * (8 + 15.5) / 2, 50.5 * 0.5 * (8 + 0.5) / 2, 0.5**3, np.nan]
    np.testing.assert_allclose(weights_of(evidence), expected)


@pytest.mark.parametrize("p_below", [None, 0.05])
def test_concordant_weights_favour_the_same_sign_and_keep_their_mean(p_below):
    sign = np.array([[1.0, 1], [1, -1], [-1, -1]])
    evidence = complete_studies(np.log(np.full((3, 2), 0.01)), gives={"signs"}, sign=sign)
    evidence = as_list(evidence, 1, p_below=p_below) if p_below else evidence
    same, opposite, both_down = weights_of(evidence, direction="concordant")
    assert opposite < 1 < same == both_down
    assert (same + opposite) / 2 == pytest.approx(weights_of(evidence)[0])


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0]])
def test_the_primary_is_the_largest_complete_study_whatever_the_results(order):
    evidence = complete_studies(np.log([[1e-30, 0.9, 1e-9, 1e-9]]), 0.1)
    sizes = [10, 40, 40, 500]
    studies = [replace(s, sample_size=n) for s, n in zip(evidence.studies, sizes, strict=True)]
    evidence = as_list(replace(evidence, studies=tuple(studies)), 3)
    result = run("ep_bh", evidence.select([f"s{i}" for i in order]))
    assert result.chosen == {"primary": "s1"}
    assert not result.notes


def test_a_primary_chosen_without_sample_sizes_is_noted():
    result = run("ep_bh", complete_studies(np.log([[np.nan, 0.1], [0.1, 0.1]])))
    assert result.chosen == {"primary": "s1"}
    assert "set `primary`" in result.notes[0].text


def test_variance_weights_are_equations_9_and_10():
    n, values = 10, np.random.default_rng(1).normal(0.3, 1, (200, 10))
    values /= np.sqrt(values.var(axis=1, ddof=1).mean())
    squares, variance = (values**2).mean(axis=1), values.var(axis=1, ddof=1)

    def series(total, df):
        d = np.arange(7)[:, None]
        ratio = special.gamma(df / 2) / special.gamma(df / 2 + d)
        return (n**d * ratio / (4**d * special.factorial(d)) * total**d).sum(axis=0)

    test = stats.ttest_1samp(values, 0, axis=1)
    evidence = complete_studies(
        np.log(test.pvalue)[:, None],
        gives={"null_variance"},
        statistic=test.statistic[:, None],
        null_variance=49 * squares[:, None],  # The unit of measurement must not matter.
        residual_df=np.full((200, 1), n - 1.0),
    )
    np.testing.assert_allclose(weights_of(evidence, weights="variance"), squares / variance.mean())
    np.testing.assert_allclose(
        weights_of(evidence, weights="variance_series"),
        series(n * squares, n) / series((n - 1) * variance, n - 1).mean(),
    )


STUDIES = [
    StudyProfile("plain", gives=frozenset({"null_variance"})),
    StudyProfile("moderated", gives=frozenset({"e_values"})),
    StudyProfile("list", "decisions", fdr=0.05),
]


def admitted(studies, **options):
    return admit(METHODS["ep_bh"], studies, METHODS["ep_bh"].defaults() | options).entered


def test_studies_that_would_break_the_guarantee_are_left_out():
    assert admitted(STUDIES) == ["plain", "moderated", "list"]
    assert admitted(STUDIES, procedure="storey") == ["plain", "moderated"]
    assert admitted(STUDIES, weights="variance") == ["plain"]


@pytest.mark.parametrize(
    ("studies", "options", "message"),
    [
        (STUDIES, {"primary": "list"}, "`primary` is 'list'"),
        (STUDIES, {"primary": "plan"}, "did you mean 'plain'"),
        ([STUDIES[2], replace(STUDIES[2], name="other")], {}, "none can be `primary`"),
        (STUDIES, {"weights": "variance", "procedure": "holm"}, "cannot keep its error rate"),
        (STUDIES, {"weights": "variance", "primary": "moderated"}, "`test: t`"),
    ],
)
def test_impossible_options_are_refused(studies, options, message):
    with pytest.raises(InputError, match=message):
        admitted(studies, **options)
