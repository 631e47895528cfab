import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

from evifuse.messages import InputError
from evifuse.methods.leave_one_out import found_with
from evifuse.methods.registry import METHODS
from evifuse.methods.sums.lists import keys_of, uniforms
from tests.methods.random_evidence import take_genes
from validation.brute_force import imputed_log_p, log_gamma_tail
from validation.experiments.combined_p_values import imputation_excess
from validation.studies import as_list, complete_studies, run
from validation.truncation import with_lists

SUMS = ["fisher", "stouffer"]
VARIANTS = [
    ("fisher", {}),
    ("fisher", {"imputation": "reported"}),
    ("stouffer", {}),
    ("stouffer", {"weights": "sample_size"}),
]


def genes_of_all_strengths(genes, studies, missing=0.0):
    rng = np.random.default_rng(studies)
    log_p = -rng.exponential(size=(genes, studies)) * np.geomspace(1, 20, genes)[:, None]
    log_p[:, :-1][rng.random((genes, studies - 1)) < missing] = np.nan
    return log_p, rng.choice([-1.0, 1.0], log_p.shape, p=[0.2, 0.8])


def by_enumeration(method, options, log_p, sign, thresholds):
    """Each gene on its own, with the studies that did not test it removed."""
    cuts = np.append(np.zeros(log_p.shape[1] - len(thresholds)), thresholds)
    weights = np.sqrt(10 + np.arange(len(cuts))) if "weights" in options else np.ones(len(cuts))
    for gene, signs in zip(log_p, sign, strict=True):
        has = ~np.isnan(gene)
        given = method, gene[has], cuts[has & (cuts > 0)]
        how = {"reported": "imputation" in options, "weights": weights[has]}
        if "direction" in options:
            sides = [imputed_log_p(*given, **how, sign=signs[has], side=side) for side in (1, -1)]
            yield min(min(sides) + math.log(2), 0)
        else:
            yield imputed_log_p(*given, **how)


@pytest.mark.parametrize("direction", [{}, {"direction": "concordant"}])
@pytest.mark.parametrize("n_complete", [0, 2])
@pytest.mark.parametrize(("method", "options"), VARIANTS)
def test_short_mixtures_are_exact(method, options, n_complete, direction):
    thresholds, options = [0.05, 0.01, 0.05, 0.001, 0.05], options | direction
    log_p, sign = genes_of_all_strengths(30, n_complete + 5, missing=0.25)
    ours = run(method, with_lists(log_p, thresholds, sign), **options).log_p
    exact = list(by_enumeration(method, options, log_p, sign, thresholds))
    np.testing.assert_allclose(ours, exact, atol=1e-6, rtol=0)


@pytest.mark.parametrize(("n_lists", "direction"), [(14, {}), (9, {"direction": "concordant"})])
@pytest.mark.parametrize(("method", "options"), VARIANTS)
def test_long_mixtures_with_many_sets_of_studies(method, options, n_lists, direction):
    thresholds, options = np.geomspace(1e-3, 0.05, n_lists), options | direction
    log_p, sign = genes_of_all_strengths(12, 6 + n_lists, missing=0.05)
    ours = run(method, with_lists(log_p, thresholds, sign), **options).log_p
    excess = ours - list(by_enumeration(method, options, log_p, sign, thresholds))
    assert -1e-10 < excess.min() <= excess.max() < 1e-4


@pytest.mark.parametrize(
    ("method", "n_complete", "tolerance"),
    [("fisher", 0, 0.05), ("fisher", 1, 0.03), ("stouffer", 0, 0.05), ("stouffer", 1, 1e-6)],
)
def test_rough_long_mixtures_err_a_little_and_only_upwards(method, n_complete, tolerance):
    excess, _ = imputation_excess(method, n_complete, 13, 25, seed=2)
    assert -1e-10 < excess.min() <= excess.max() < tolerance


@pytest.mark.parametrize("n_complete", [1, 2, 5])
@pytest.mark.parametrize("method", SUMS)
def test_long_mixtures_keep_their_accuracy_beyond_doubles(method, n_complete):
    thresholds = np.geomspace(1e-4, 0.05, 13)
    log_p, _ = genes_of_all_strengths(3, n_complete + 13)
    log_p[:, 0] = np.array([-150, -420, -5000]) * math.log(10)
    excess = run(method, with_lists(log_p, thresholds)).log_p
    excess -= [imputed_log_p(method, gene, thresholds) for gene in log_p]
    assert -1e-9 < excess.min() <= excess.max() < 0.01


@pytest.mark.parametrize("method", SUMS)
def test_a_gene_on_all_of_forty_lists_or_on_none(method):
    thresholds = np.geomspace(1e-20, 0.05, 40)
    ours = run(method, with_lists(np.array([[-99.0] * 40, [0.0] * 40]), thresholds)).log_p
    np.testing.assert_allclose(ours, [np.log(thresholds).sum(), 0], atol=1e-6, rtol=0)


@pytest.mark.parametrize("method", SUMS)
def test_equal_thresholds_give_the_binomial_tail(method):
    listed = np.arange(41)
    evidence = with_lists(np.where(np.arange(40) < listed[:, None], -9.0, 0.0), [0.01] * 40)
    expected = stats.binom.logsf(listed - 1, 40, 0.01)
    np.testing.assert_allclose(run(method, evidence).log_p, expected, atol=1e-9)


def test_multiple_imputation_has_its_exact_null_even_for_few_draws():
    """Listed, the mean of D draws of -log p is -log t plus a gamma variable over D."""
    log_t, draws = math.log(1e-6), 4
    alone = run(
        "fisher", with_lists(np.full((50, 1), -20.0), [1e-6]), imputation="multiple", draws=draws
    )
    exact = log_t + log_gamma_tail(draws * (alone.statistic / 2 + log_t), draws)
    np.testing.assert_allclose(alone.log_p, exact, atol=1e-3)


@pytest.mark.parametrize("direction", ["any", "concordant"])
def test_two_draws_of_stouffer_match_direct_integration(direction):
    signed = direction == "concordant"
    evidence = with_lists(np.array([[-30.0, -9.0]]), [0.1], np.ones((1, 2)))
    result = run("stouffer", evidence, imputation="multiple", draws=2, direction=direction)
    total, exact = result.statistic[0] * math.sqrt(2), 0
    cuts = [-12, *special.ndtri([0.05, 0.95] if signed else [0.9]), 12]
    for low, high in pairwise(cuts):
        z = np.linspace(low, high, 601)
        joint = np.outer(*[stats.norm.pdf(z)] * 2) * special.ndtr((z + z[:, None]) / 2 - total)
        chance = special.ndtr(high) - special.ndtr(low)
        exact += integrate.simpson(integrate.simpson(joint, x=z), x=z) / chance
    assert result.log_p[0] == pytest.approx(math.log(exact * (1 + signed)), abs=1e-5)


@pytest.mark.parametrize("imputation", ["single", "multiple"])
@pytest.mark.parametrize("method", SUMS)
def test_random_imputation_is_uniform_with_no_complete_study(method, imputation):
    log_p = -np.random.default_rng(1).exponential(size=(5000, 3))
    result = run(method, with_lists(log_p, [0.05, 0.2, 0.01]), imputation=imputation, draws=5)
    assert stats.kstest(np.exp(result.log_p), "uniform").pvalue > 0.01


@pytest.mark.parametrize("imputation", ["single", "multiple"])
def test_draws_follow_the_gene_the_study_and_the_seed(imputation):
    evidence = with_lists(genes_of_all_strengths(20, 3)[0], [0.05, 0.01])
    whole = run("fisher", evidence, imputation=imputation).statistic
    part = take_genes(evidence.select(["s2", "s0", "s1"]), [7, 3])
    np.testing.assert_allclose(run("fisher", part, imputation=imputation).statistic, whole[[7, 3]])
    assert (run("fisher", evidence, imputation=imputation, seed=2).statistic != whole).all()


def test_draws_are_uncorrelated_between_studies_seeds_and_repeats():
    keys = keys_of(range(20_000))
    draws = np.vstack([uniforms(*key, keys, 3) for key in [(1, "a"), (1, "A"), (2, "a")]])
    assert np.abs(np.corrcoef(draws) - np.eye(9)).max() < 4 / math.sqrt(len(keys))
    assert keys_of(["Tp53"]) == keys_of(["TP53"])


def test_a_list_at_an_fdr_is_cut_where_bh_cut_it_and_says_so():
    log_p, _ = genes_of_all_strengths(200, 2)
    evidence = as_list(complete_studies(log_p, 0.1), 1)
    cut = 0.1 * evidence.significant[:, 1].mean()
    result = run("fisher", evidence)
    np.testing.assert_allclose(result.log_p, [imputed_log_p("fisher", p, [cut]) for p in log_p])
    assert "approximate" in result.notes[0].text


def test_reported_without_printed_p_values():
    evidence = with_lists(np.log([[0.1, 0.001], [0.1, 0.002]]), [0.01])
    partly = replace(evidence, log_p=np.log([[0.1, 0.001], [0.1, np.nan]]))
    assert run("fisher", partly, imputation="reported").statistic[1] == pytest.approx(
        -2 * math.log(0.1 * 0.01)
    )
    bare = replace(evidence, log_p=np.log([[0.1, np.nan], [0.1, np.nan]]))
    result = run("fisher", bare, imputation="reported")
    np.testing.assert_array_equal(result.log_p, run("fisher", bare).log_p)
    assert "mean imputation was used for 's1'" in result.notes[0].text


def test_options_decide_which_studies_are_refused():
    evidence = complete_studies(np.log([[0.1, 0.2]]))
    stouffer, listing = METHODS["stouffer"], with_lists(evidence.log_p, [0.5]).studies[1]
    assert stouffer.refuses(listing, stouffer.defaults()) is None
    assert "gene list" in stouffer.refuses(listing, {"imputation": "none"})
    weighted = stouffer.defaults() | {"weights": "sample_size"}
    assert "number of samples" in stouffer.refuses(evidence.studies[0], weighted)
    with pytest.raises(InputError, match="number of samples of 's0'"):
        stouffer.run(evidence, weighted)


@pytest.mark.parametrize("complete", [0, 2])
@pytest.mark.parametrize("direction", ["any", "concordant"])
@pytest.mark.parametrize(("method", "options"), VARIANTS)
def test_reruns_that_skip_hopeless_genes_find_the_same(method, options, direction, complete):
    rng = np.random.default_rng(complete)
    strength = np.geomspace(1, 4, 120)[:, None]
    log_p = -rng.exponential(size=(120, complete + 14)) * strength
    evidence = with_lists(log_p, np.geomspace(1e-3, 0.05, 14), rng.choice([-1, 1], log_p.shape))
    options = METHODS[method].defaults() | options | {"direction": direction, "fdr": 0.2}
    expected = METHODS[method].run(evidence, options).significant
    assert 10 < expected.sum() < 110
    found = found_with(METHODS[method], evidence, options, evidence.names)
    np.testing.assert_array_equal(found, expected)
