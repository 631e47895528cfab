"""AdaFilter and the direct partial-conjunction tests against their definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from evifuse.messages import InputError
from evifuse.methods.registry import METHODS
from validation.studies import as_list, complete_studies, run

SEEDS = st.integers(0, 10**6)


def p_values(seed, *, tied=False):
    rng = np.random.default_rng(seed)
    p = rng.random((30, 5)) ** rng.choice([1, 4, 12], (30, 1))
    p = np.ceil(p * 256) / 256 if tied else p  # Products of such numbers are exact.
    return np.where(rng.random(p.shape) < 0.25, np.nan, p)


def filtering_and_selection(p, r):
    n, ordered = (~np.isnan(p)).sum(axis=1), np.sort(p, axis=1)
    spare = np.where(n >= r, n - r + 1, np.nan)
    return spare * ordered[:, r - 2], spare * ordered[:, r - 1]


def adjusted_by_definition_3_3(p, r, error):
    filtering, selection = filtering_and_selection(p, r)
    bonferroni = np.array([s * (filtering <= s).sum() for s in selection])
    if error != "fdr":
        return np.minimum(bonferroni, 1) if error == "fwer" else bonferroni
    ratio = bonferroni / np.maximum([(selection <= s).sum() for s in selection], 1)
    return np.array([ratio[selection >= s].min(initial=1) + 0 * s for s in selection])


@given(SEEDS, st.integers(2, 5), st.sampled_from(["fdr", "fwer", "pfer"]), st.booleans())
def test_adjusted_p_values_follow_definition_3_3(seed, r, error, tied):
    p = p_values(seed, tied=tied)
    result = run("adafilter", complete_studies(np.log(p)), r=r, error=error)
    np.testing.assert_allclose(np.exp(result.log_q), adjusted_by_definition_3_3(p, r, error))


@given(SEEDS, st.sampled_from([("fdr", 0.05), ("fdr", 0.3), ("fwer", 0.1), ("pfer", 2.5)]))
def test_discoveries_are_those_below_the_threshold_of_definitions_3_1_and_3_2(seed, target):
    (error, level), p = target, p_values(seed)
    filtering, selection = filtering_and_selection(p, 2)
    allowed = [0.0]
    for gamma in selection[selection < level] * (1 + 1e-9):
        divisor = (selection < gamma).sum() if error == "fdr" else 1
        if gamma * (filtering < gamma).sum() <= level * divisor:
            allowed.append(gamma)
    result = run("adafilter", complete_studies(np.log(p)), error=error, fdr=level)
    assert (result.significant == (selection < max(allowed))).all()


@pytest.mark.parametrize("error", ["fdr", "fwer"])
@pytest.mark.parametrize(("second", "found"), [(0.5, [True, False]), (0.01, [False, False])])
def test_table_1_of_the_paper(error, second, found):
    evidence = complete_studies(np.log([[0.04, 0.03], [second, 0.9]]))
    assert run("adafilter", evidence, error=error).significant.tolist() == found


def test_inflation_is_the_harmonic_number_of_the_genes_that_enter():
    p = p_values(1)
    plain = adjusted_by_definition_3_3(p, 3, "fdr")
    factor = sum(1 / k for k in range(1, (~np.isnan(plain)).sum() + 1))
    result = run("adafilter", complete_studies(np.log(p)), r=3, inflated=True)
    np.testing.assert_allclose(np.exp(result.log_q), np.minimum(plain * factor, 1))


def signed(p, seed):
    sign = np.random.default_rng(seed + 1).choice([1.0, 1.0, -1.0], p.shape)
    evidence = complete_studies(np.log(p), gives={"signs"}, sign=sign + 0 * p)
    return evidence, np.where(sign > 0, p / 2, 1 - p / 2), np.where(sign < 0, p / 2, 1 - p / 2)


@given(SEEDS)
def test_concordant_adafilter_tests_each_side_at_half_the_level(seed):
    evidence, *sides = signed(p_values(seed), seed)
    up, down = (adjusted_by_definition_3_3(p, 2, "fdr") for p in sides)
    result = run("adafilter", evidence, direction="concordant", fdr=0.2)
    np.testing.assert_allclose(np.exp(result.log_q), np.minimum(2 * np.minimum(up, down), 1))
    found = result.significant
    np.testing.assert_array_equal(result.columns["direction"][found], np.sign(down - up)[found])


@given(SEEDS, st.sampled_from(["fdr", "pfer"]), st.sampled_from(["any", "concordant"]))
def test_the_counts_by_r_are_those_of_separate_analyses(seed, error, direction):
    evidence = signed(p_values(seed), seed)[0]
    options = {"error": error, "direction": direction, "fdr": 0.6, "inflated": seed % 2 == 1}
    rows = run("adafilter", evidence, **options).facts["by_r"]
    assert [row["r"] for row in rows] == list(range(2, evidence.n_studies.max() + 1))
    for row in rows:
        result = run("adafilter", evidence, r=row["r"], **options)
        assert row["discoveries"] == result.significant.sum()
        assert row["tested"] == np.isfinite(result.log_q).sum()


@pytest.mark.parametrize("method", ["adafilter", "partial_conjunction"])
def test_a_list_gives_its_threshold_or_its_printed_p_value_and_otherwise_one(method):
    p = np.array([[1e-9, 1e-5], [1e-9, 1e-4], [1e-9, 0.2], [1e-9, np.nan]])
    sign = np.array([[1.0, 1], [1, -1], [1, 1], [1, np.nan]])
    evidence = complete_studies(np.log(p), 0.03, gives={"signs"}, sign=sign)
    for form, direction, expected in (
        ({"p_below": 0.001}, "any", [0.001, 0.001, 1]),
        ({"p_below": 0.001, "printed": True}, "any", [1e-5, 1e-4, 1]),
        ({}, "any", [0.02, 0.02, 1]),
        ({"p_below": 0.001}, "concordant", [0.001, 1, 1]),
    ):
        result = run(method, as_list(evidence, 1, **form), direction=direction)
        np.testing.assert_allclose(np.exp(result.log_p), [*expected, np.nan])
        assert any("approximate" in note.text for note in result.notes) == (not form)


def test_only_a_pfer_may_have_a_level_of_one_or_more():
    method = METHODS["adafilter"]
    method.check([], method.defaults() | {"fdr": 2, "error": "pfer"})
    with pytest.raises(InputError, match="`fdr` is 1"):
        method.check([], method.defaults() | {"fdr": 1})


def conjunction_p(row, r, combine):
    largest = np.sort(row[~np.isnan(row)])[r - 1 :]
    if not largest.size:
        return np.nan
    if combine == "fisher":
        return stats.combine_pvalues(largest).pvalue
    bounds = largest * largest.size / np.arange(1, largest.size + 1)
    return min(bounds.min() if combine == "simes" else bounds[0], 1)


@pytest.mark.parametrize("combine", ["fisher", "simes", "bonferroni"])
@pytest.mark.parametrize("r", [2, 3, 6])
@pytest.mark.parametrize("direction", ["any", "concordant"])
def test_direct_tests_and_the_largest_r(combine, r, direction):
    p = p_values(r)
    evidence, *sides = signed(p, r)
    sides = sides if direction == "concordant" else [p]
    by_r = len(sides) * np.array(
        [[[conjunction_p(row, u, combine) for u in range(r, 7)] for row in side] for side in sides]
    )
    by_r = by_r[np.nan_to_num(by_r[:, :, 0]).argmin(axis=0), np.arange(len(p))]
    options = {"r": r, "combine": combine, "direction": direction, "fdr": 0.2}
    result = run("partial_conjunction", evidence, **options)
    np.testing.assert_allclose(np.exp(result.log_p), np.minimum(by_r[:, 0], 1))

    cut = 0.2 * result.significant.sum() / max((~np.isnan(by_r[:, 0])).sum(), 1)
    steps = np.cumprod(by_r <= cut, axis=1).sum(axis=1)
    expected = np.where(result.significant, r - 1 + steps, np.nan)
    np.testing.assert_array_equal(result.columns["largest_r"], expected)
