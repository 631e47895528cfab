import inspect
import re

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evifuse
from evifuse.methods.registry import METHODS

RNG = np.random.default_rng(1)
P = pd.DataFrame(
    RNG.random((40, 3)) ** 3,
    pd.Index([f"g{n}" for n in RNG.permutation(40)], name="gene"),
    [*"abc"],
)
P.iloc[3, 1] = np.nan
COLUMNS = ["gene", "n_studies", "statistic", "p", "log10_p", "q", "significant"]


@pytest.mark.parametrize("method", ["fisher", "stouffer"])
def test_results_match_scipy_in_input_order(method):
    result = getattr(evifuse, method)(P)
    expected = [stats.combine_pvalues(row.dropna(), method).pvalue for _, row in P.iterrows()]
    assert list(result.columns[:7]) == COLUMNS
    assert list(result.index) == list(result["gene"]) == list(P.index)
    np.testing.assert_allclose(result["p"], expected, rtol=1e-10)
    np.testing.assert_allclose(result["q"], stats.false_discovery_control(expected), rtol=1e-10)


@pytest.mark.parametrize(
    "form",
    [
        lambda p: p.to_numpy(),
        lambda p: p.to_numpy().tolist(),
        lambda p: p.astype("Float64"),
        lambda p: p.astype(object).where(p.notna(), None),
        lambda p: np.ma.masked_equal(p.fillna(-9).to_numpy(), -9),
    ],
)
def test_any_kind_of_table_gives_the_same(form):
    np.testing.assert_array_equal(evifuse.aw_fisher(form(P))["p"], evifuse.aw_fisher(P)["p"])


def test_arguments_are_left_unchanged_and_results_can_be_edited():
    p = np.array([[0.0, 0.5], [1.0, np.nan]])
    result = evifuse.fisher(p)
    result.loc[0, ["n_studies", "statistic", "p"]] = 1
    np.testing.assert_array_equal(p, [[0.0, 0.5], [1.0, np.nan]])
    assert "exactly 0" in result.attrs["notes"][0]


def test_tiny_p_values_keep_their_size_as_text_or_as_logarithms():
    product = mpmath.mpf("1e-421")
    expected = float(mpmath.log10(product * (1 - mpmath.log(product))))
    assert evifuse.fisher([["1e-420", "0.1"]])["log10_p"][0] == pytest.approx(expected, rel=1e-12)
    assert evifuse.fisher([[-420, -1]], log10=True)["log10_p"][0] == pytest.approx(expected)


def test_text_just_below_the_normal_floats_keeps_its_digits():
    result = evifuse.fisher([["3e-324"], ["1.234e-322"]])
    np.testing.assert_allclose(result["log10_p"], np.log10([3, 1.234]) - [324, 322], rtol=1e-14)


def test_numpy_scalars_serve_as_options():
    level, design = np.float32(0.25), [[1, 0], [1, 0], [1, 1]]
    pd.testing.assert_frame_equal(
        evifuse.adafilter(P, r=np.int64(3), fdr=level), evifuse.adafilter(P, r=3, fdr=0.25)
    )
    pd.testing.assert_frame_equal(
        evifuse.moderated_t(P, design, np.int64(1), fdr=level),
        evifuse.moderated_t(P, design, 1, fdr=0.25),
    )


def test_no_option_of_a_method_is_hidden_by_an_argument_of_combine():
    arguments = inspect.signature(evifuse.combine).parameters.keys()
    assert not [key for method in METHODS.values() for key in method.options if key in arguments]
    votes = evifuse.combine("vote", P, threshold=0.01)["statistic"]
    assert votes.tolist() == (P < 0.01).sum(axis=1).tolist()


def test_a_study_that_is_left_out_is_warned_of():
    with pytest.warns(UserWarning, match="study 'c' is left out"):
        evifuse.aw_fisher(P, p_below={"c": 0.01})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "call",
    [
        evifuse.fisher,
        lambda p: evifuse.fisher(p, p_below={"c": 0.05}),
        lambda p: evifuse.irt((p < 0.05).where(p.notna()), p_below=0.05),
    ],
)
def test_gaps_in_place_of_unlisted_genes_are_warned_of(call):
    p = pd.DataFrame(np.random.default_rng(2).random((2000, 3)), columns=[*"abc"])
    call(p.assign(c=p["c"].where(p["c"] < 0.05, 1)))
    with pytest.warns(UserWarning, match="only significant genes have a value in 'c';"):
        call(p.assign(c=p["c"].where(p["c"] < 0.05)))


def test_p_below_hides_all_but_the_listed():
    blurred = P.assign(c=np.where(P["c"] < 0.01, 0.005, 1))
    pd.testing.assert_frame_equal(
        evifuse.fisher(P, p_below={"c": 0.01}), evifuse.fisher(blurred, p_below=[None, None, 0.01])
    )


def test_labelled_arguments_are_matched_by_label():
    e = pd.Series(RNG.exponential(3, 40), P.index)
    weighted = np.minimum(P["a"] / e.where(e.index != "g0", 1), 1)
    result = evifuse.ep_bh(P["a"], e.drop("g0").sort_index())
    np.testing.assert_allclose(result["q"], stats.false_discovery_control(weighted), rtol=1e-10)
    se = (P + 1).iloc[::-1, ::-1]
    pooled = (P / (P + 1) ** 2).sum(axis=1) / (1 / (P + 1) ** 2).sum(axis=1)
    np.testing.assert_allclose(evifuse.fixed_effects(P, se)["effect"], pooled)


def test_a_design_is_matched_to_the_samples_by_name():
    values = pd.DataFrame(RNG.normal(size=(30, 6)), columns=[*"uvwxyz"])
    design = pd.DataFrame({"one": 1, "ill": [1, 1, 1, 0, 0, 0]}, [*"uvwxyz"]).iloc[::-1]
    difference = values[[*"uvw"]].mean(axis=1) - values[[*"xyz"]].mean(axis=1)
    np.testing.assert_allclose(evifuse.moderated_t(values, design, "ill")["effect"], difference)


def test_one_study_at_its_own_level_gives_its_own_list():
    listed = RNG.random((70, 1)) < 0.1
    assert evifuse.irt(listed, [0.03], 0.03)["significant"].tolist() == listed[:, 0].tolist()


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: evifuse.fisher(P + 1), "`p` must lie between 0 and 1"),
        (lambda: evifuse.fisher([0.1, 0.2]), "`p` must be a table"),
        (lambda: evifuse.fisher(P.reset_index()), "`p` must hold only numbers"),
        (lambda: evifuse.fisher(P, log10=True), "`p` must be at most 0"),
        (lambda: evifuse.fisher(P, fdr=5), "`fdr` must be below 1"),
        (lambda: evifuse.fisher(P, fdr=float("nan")), "`fdr`"),
        (lambda: evifuse.fisher(P, imputation="median"), "`imputation`"),
        (lambda: evifuse.fisher(P, direction="concordant"), "`signs`"),
        (lambda: evifuse.fisher(P, signs=np.ones((40, 2))), "`signs`"),
        (lambda: evifuse.fisher(P, p_below=[0.1]), "`p_below`"),
        (lambda: evifuse.adafilter(P, r=0), "`r`"),
        (lambda: evifuse.adafilter(P, r=4), "r: 4"),
        (lambda: evifuse.irt(P, 0.01), "`decisions` must be 1, 0 or NaN"),
        (lambda: evifuse.irt(P < 0.1), "`study_fdr`"),
        (lambda: evifuse.irt(P < 0.1, [0.1, 0.1, 2]), "`study_fdr`"),
        (lambda: evifuse.ep_bh([0.1], [-1]), "`e`"),
        (lambda: evifuse.ep_bh([0.1], [1, 2]), "`e`"),
        (lambda: evifuse.random_effects(P, 0 * P), "`se`"),
        (lambda: evifuse.moderated_t(P, [[1, 0], [1, 1]]), "`design`"),
        (lambda: evifuse.combine("fishr", P), "did you mean 'fisher'?"),
    ],
)
def test_an_error_names_the_argument(call, named):
    with pytest.raises(ValueError, match=re.escape(named)):
        call()
