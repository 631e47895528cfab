import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evifuse.differential.counts import expressed
from evifuse.differential.design import build_design
from evifuse.differential.linear_model import LinearModel
from evifuse.differential.moderated import moderated_t
from evifuse.differential.tests import run_test
from evifuse.evidence import MEASURES
from evifuse.messages import InputError, Notes

IS_CASE = np.arange(8) >= 4
DESIGN = np.column_stack([np.ones(8), IS_CASE])
TESTS = ["limma", "limma_trend", "t", "welch", "wilcoxon", "voom"]


def simulate(genes=60, samples=8, seed=1):
    rng = np.random.default_rng(seed)
    return rng.poisson(rng.gamma(5, rng.uniform(5, 90, (genes, 1)), (genes, samples))) + 0.0


def run(test, values, is_case=IS_CASE, pairs=None, notes=None, **covariates):
    notes = Notes() if notes is None else notes
    sheet = pd.DataFrame(covariates, index=[f"s{i + 1}" for i in range(len(is_case))])
    return run_test(test, values, build_design(is_case, sheet, pairs, notes), notes)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("pairs", [None, np.array(list("abcdbadc"))])
def test_order_does_not_matter_and_swapping_the_groups_only_turns_the_signs(test, pairs):
    values, order = simulate(), np.random.default_rng(2).permutation(8)
    first = run(test, values, pairs=pairs).measures
    shuffled_pairs = None if pairs is None else pairs[order]
    second = run(test, values[::-1, order], ~IS_CASE[order], shuffled_pairs).measures
    assert set(first) <= set(MEASURES)
    for name in set(first) - {"statistic"}:
        turn = -1 if name in ("effect", "sign", "hedges_g") else 1
        np.testing.assert_allclose(
            first[name], turn * second[name][::-1], 1e-8, 1e-12, err_msg=name
        )


@pytest.mark.parametrize(
    ("test", "extra"), [("limma", {"e_values"}), ("t", {"null_variance"}), ("wilcoxon", set())]
)
def test_a_test_says_what_it_gives(test, extra):
    assert run(test, simulate()).gives == {"signs", "effects", "hedges_g", "sample_size"} | extra


def test_equal_means_give_exactly_no_effect():
    values = np.log2(simulate())
    values[0] = 7.1
    values[1] = [0.1, 0.2, 0.3, 0.4, 0.25, 0.15, 0.35, 0.25]
    notes = Notes()
    measures = run("limma", values, notes=notes).measures
    for name in ("effect", "sign", "log_p"):
        assert list(measures[name][:2]) == [0, 0]
    assert [note.warning for note in notes if "1 gene do not vary" in note.text] == [True]


@pytest.mark.parametrize("test", ["t", "welch"])
@pytest.mark.parametrize("pairs", [None, list("abcdabcd")])
def test_genes_that_cannot_be_tested_are_counted_by_reason(test, pairs):
    values = simulate()
    values[0] = np.where(IS_CASE, 14.01, 14.02)
    values[1, IS_CASE] = values[2] = np.nan
    notes = Notes()
    assert list(np.flatnonzero(~run(test, values, pairs=pairs, notes=notes).tested)) == [0, 1, 2]
    assert [note.text for note in notes] == [
        "1 gene could not be tested: no variation within the groups",
        "2 genes could not be tested: too few values to compare the groups",
    ]


def test_the_sign_of_a_rank_test_follows_the_ranks():
    measures = run("wilcoxon", np.array([[1.0, 2, 3, 100, 4, 5, 6, 7]])).measures
    assert measures["effect"][0] < 0 < measures["sign"][0]


@pytest.mark.parametrize(
    ("test", "values", "covariates", "message"),
    [
        ("welch", simulate(), {"batch": list("abababab")}, "cannot adjust for covariates"),
        ("wilcoxon", simulate(), {"batch": list("abababab")}, "cannot adjust for covariates"),
        ("limma", simulate(0), {}, "no gene is left"),
        ("limma", simulate() * np.nan, {}, "no gene varies"),
        ("limma", np.where(IS_CASE, np.nan, simulate()), {}, "no gene could be tested"),
        ("limma", np.ones((5, 8)), {}, "no gene varies"),
        ("t", np.ones((5, 8)), {}, "no gene varies"),
        ("voom", simulate() * (np.arange(8) != 2), {}, "no reads in any expressed gene: 's3'"),
        ("voom", np.where(np.eye(60, 8, 7), np.nan, simulate()), {}, "negative counts: 's8'"),
    ],
)
def test_a_study_that_cannot_be_tested_is_refused(test, values, covariates, message):
    with pytest.raises(InputError, match=message):
        run(test, values, **covariates)


def test_the_filter_asks_for_ten_reads_in_as_many_samples_as_the_smaller_group_has():
    counts = np.array([[11.0] * 4 + [0] * 4, [900] * 3 + [9] * 5, [9] * 8])
    counts = np.vstack([counts, 1e6 - counts.sum(axis=0)])
    assert list(expressed(counts, IS_CASE)) == [True, False, False, True]


@given(st.integers(0, 10_000), st.floats(0, 0.8), st.sampled_from([1.0, 1e3, 1e6]))
def test_each_gene_is_fitted_as_if_its_missing_samples_were_never_there(seed, share, outlier):
    rng = np.random.default_rng(seed)
    batch = np.eye(3)[np.arange(12) % 3]
    design = np.column_stack([batch, [outlier, *rng.normal(size=11)], np.arange(12) >= 6])
    values = np.where(rng.random((20, 12)) < share, np.nan, rng.normal(8, 1, (20, 12)))
    fit = LinearModel(design).fit(values)
    for gene, row in enumerate(values):
        x, y = design[~np.isnan(row)], row[~np.isnan(row)]
        x[:, 3] /= np.abs(x[:, 3]).max(initial=1)  # Or the outlier costs lstsq its own accuracy.
        coefficients, _, rank, _ = np.linalg.lstsq(x, y)
        estimable = rank > np.linalg.lstsq(x[:, :-1], y)[2]
        assert fit.df[gene] == len(y) - rank
        expected = [coefficients[-1] if estimable else np.nan, np.sum((y - x @ coefficients) ** 2)]
        found = [fit.effect[gene], fit.residual_squares[gene]]
        np.testing.assert_allclose(found, expected, 1e-7, 1e-8)


def test_moderated_t_takes_any_column_and_leaves_its_input_alone():
    values = np.where(np.eye(60, 8), np.nan, np.log2(simulate()))
    values.flags.writeable = False
    batch = np.arange(8) % 2
    expected = run("limma", values, batch=batch.astype(str)).measures
    found = moderated_t(values, np.column_stack([DESIGN, batch, 1 - batch]), 1)
    np.testing.assert_allclose(found.log_p, expected["log_p"], 1e-9)


@pytest.mark.parametrize(
    ("values", "design", "coefficient", "named"),
    [
        (np.ones(8), DESIGN, 1, "`expression` must be a matrix"),
        (np.ones((0, 8)), DESIGN, 1, "`expression` must be a matrix"),
        ([["x"] * 8], DESIGN, 1, "`expression` must hold only numbers"),
        (np.full((3, 8), -np.inf), DESIGN, 1, "`expression` has an infinite"),
        (np.full((3, 8), np.nan), DESIGN, 1, "`expression` has too many missing"),
        (simulate(), DESIGN[1:], 1, "`design` has 7 rows"),
        (simulate(), DESIGN * np.nan, 1, "`design` has a missing"),
        (simulate(), np.eye(8), 1, "`design` has as many terms as samples"),
        (simulate(), DESIGN, 2, "`coefficient` must be"),
        (simulate(), DESIGN, "case", "`coefficient` must be"),
        (simulate(), np.column_stack([DESIGN, ~IS_CASE]), 1, "`coefficient` 1 cannot be estimated"),
    ],
)
def test_moderated_t_names_the_bad_argument(values, design, coefficient, named):
    with pytest.raises(InputError, match=named):
        moderated_t(values, design, coefficient)


@pytest.mark.parametrize("model", ["pairs", "covariate"])
def test_hedges_g_keeps_its_unit_and_an_honest_error_when_the_design_explains_much(model):
    rng, genes, n, true_g = np.random.default_rng(3), 8000, 25, 0.8
    is_case = np.arange(2 * n) >= n
    shared = rng.normal(size=(genes, n) if model == "pairs" else (1, n))
    if model == "covariate":
        shared = (shared - shared.mean()) / shared.std(ddof=1)
    values = 0.7 * np.tile(shared, 2) + 0.51**0.5 * rng.normal(size=(genes, 2 * n))
    label = np.tile(shared[0], 2).astype(str)
    settings = {"pairs": label} if model == "pairs" else {"score": label}
    measures = run("t", values + true_g * is_case, is_case, **settings).measures
    assert measures["hedges_g"].mean() == pytest.approx(true_g, abs=0.012)
    assert measures["hedges_g_se"].mean() == pytest.approx(measures["hedges_g"].std(), rel=0.05)
