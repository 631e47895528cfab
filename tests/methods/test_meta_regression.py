"""Meta-regression: the textbook form against metafor, and the default against the truth."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evifuse.messages import InputError
from evifuse.methods.eligibility import admit
from evifuse.methods.leave_one_out import run_leave_one_out
from evifuse.methods.registry import METHODS
from tests.methods.random_evidence import take_genes
from validation.experiments.pooled import SEXES, regression_trial
from validation.monte_carlo import per_discovery, repeat
from validation.noise.pooling import Case, moderated_studies, with_attribute
from validation.studies import complete_studies, run

pytestmark = pytest.mark.filterwarnings("error")

METHOD = METHODS["meta_regression"]
REFERENCE = pd.read_csv(
    Path(__file__).parents[2] / "validation/references/meta_regression.tsv", sep="\t"
)
MODERATORS = {"sex": "FMFMMFMM", "tissue": "abcabcab", "days": [1, 2, 5, 14, 14, 21, 60, 3.5]}


def reference_studies(values=MODERATORS["sex"], clusters=(None,) * 8):
    effect, se = (REFERENCE.filter(regex=rf"^{name}\.").to_numpy() for name in ("y", "error"))
    evidence = complete_studies(0 * effect, effect=effect, se=se, gives={"effects"})
    pairs = zip(evidence.studies, clusters, strict=True)
    clustered = tuple(replace(study, cluster=cluster) for study, cluster in pairs)
    return with_attribute(replace(evidence, studies=clustered), values)


@pytest.mark.parametrize("test", ["z", "hk"])
@pytest.mark.parametrize("moderator", MODERATORS)
def test_the_textbook_form_matches_metafor(moderator, test):
    evidence = reference_studies(MODERATORS[moderator])
    result = run(METHOD.name, evidence, moderator="x", textbook=True, hartung_knapp=test == "hk")
    found = result.columns | {"p": np.exp(result.log_p), "statistic": result.statistic}
    expected = REFERENCE.filter(like=f"{moderator}.{test}.")
    assert expected.shape[1] >= 8
    for name, values in expected.items():
        np.testing.assert_allclose(found[name.split(".")[-1]], values, 1e-6, 1e-10, err_msg=name)


def test_the_textbook_models_average_a_cluster_as_metafor_does():
    evidence = reference_studies(clusters=["a", "a", "a", "b", "b", None, None, None])
    result = run("random_effects", evidence, estimator="dl")
    for name in ("effect", "se", "tau2"):
        np.testing.assert_allclose(result.columns[name], REFERENCE[f"clusters.{name}"], 1e-8, 1e-12)


def test_the_level_holds_where_the_textbook_form_fails():
    case = Case(4, 5, tau=0.5, genes=1000)
    result = repeat(partial(regression_trial, case, SEXES), 12, 1)
    assert per_discovery(result[False]["PFER"], result[False]["found"]).keeps(0.05)
    assert result[False]["power"].mean > 0.9
    assert result[True]["FDR"].mean > 0.25


@pytest.mark.parametrize("values", [SEXES, [1, 2, 5, 14], list("abc")], ids=str)
@pytest.mark.parametrize("scale", ["log2_fold_change", "hedges_g"])
def test_intervals_cover_and_agree_with_the_test_in_any_order(values, scale):
    rng = np.random.default_rng(4)
    evidence, depends = moderated_studies(Case(6, 5, tau=0.5, genes=1500), values, rng)
    result = run(METHOD.name, evidence, moderator="x", scale=scale)
    assert 0.03 < np.mean(result.log_p[~depends] < np.log(0.05)) < 0.07
    if len(values) != 3:
        apart = (result.columns["ci_low"] > 0) | (result.columns["ci_high"] < 0)
        np.testing.assert_array_equal(apart, result.log_p < np.log(0.05))
    rows = rng.permutation(1500)
    other = take_genes(evidence.select(evidence.names[::-1]), rows)
    again = run(METHOD.name, other, moderator="x", scale=scale)
    np.testing.assert_allclose(again.log_p, result.log_p[rows], 1e-6, 1e-8)


@pytest.mark.parametrize("textbook", [False, True])
def test_the_reference_is_subtracted_and_makes_numbers_categories(textbook):
    plain = run(METHOD.name, reference_studies(), moderator="x", textbook=textbook).columns
    np.testing.assert_allclose(plain["effect"], plain["effect_M"] - plain["effect_F"])
    evidence = reference_studies(["2", "10", "2.0", "10", "10", "2", "10", "10"])
    turned = run(METHOD.name, evidence, moderator="X", reference=10, textbook=textbook).columns
    np.testing.assert_allclose(turned["effect"], -plain["effect"])
    assert turned["n_2"].tolist() == plain["n_F"].tolist()


@pytest.mark.parametrize("textbook", [False, True])
def test_a_gene_is_tested_among_the_subgroups_that_have_it(textbook):
    nan = np.nan
    effect = np.array([[1, 1.2, 3, 3.1, nan, nan], [1, 2, nan, nan, nan, nan], [nan] * 6])
    evidence = complete_studies(0 * effect, effect=effect, se=0.1 + 0 * effect)
    result = run(METHOD.name, with_attribute(evidence, "aabbcc"), moderator="x", textbook=textbook)
    assert result.significant.tolist() == [True, False, False]
    assert np.isnan(result.log_p[1:]).all()
    assert np.isnan(result.columns["effect_c"][0])
    assert result.columns["effect_b"][0] == pytest.approx(3.05)
    assert "left out 1 gene" in result.notes[0].text


def test_leave_one_out_of_many_studies_is_close_to_running_again():
    case = Case(14, 5, tau=0.5, strength=3.5, genes=1000)
    evidence, _ = moderated_studies(case, SEXES, np.random.default_rng(2))
    derived = run_leave_one_out(METHOD, evidence, {"moderator": "x"})
    options = METHOD.defaults() | {"moderator": "x"}
    rerun = run_leave_one_out(replace(METHOD, leave_one_out=None), evidence, options)
    assert rerun.sum() > 100
    assert (derived != rerun).sum() < 0.15 * rerun.sum()


@pytest.mark.parametrize(
    ("values", "clusters", "options", "message"),
    [
        ("FMFMMFMM", "abcdefgh", {}, "`moderator` is missing"),
        ("FMFMMFMM", "abcdefgh", {"moderator": "y"}, "no attribute 'y'"),
        ("FFFFFFFf", "abcdefgh", {"moderator": "x"}, "the same in every study"),
        ("12121212", "aabbccdd", {"moderator": "x"}, "once each cluster counts as one"),
        ("abcdefgh", "abcdefgh", {"moderator": "x"}, "needs 9 studies"),
        ("FMFMMFMM", "aaaaaaaa", {"moderator": "x"}, "a cluster counts as one"),
        ("FMFMMFMM", "abcdefgh", {"moderator": "x", "reference": "W"}, "no study's x"),
        ([1, 2, 3, 4, 5, 6, 7, "8d"], "abcdefgh", {"moderator": "x"}, "but '8d' in others"),
        (["0,5", "2,5"] * 4, "abcdefgh", {"moderator": "x"}, "numbers with commas"),
        ("FMFMMFMM", "abcdefgh", {"moderator": "x", "hartung_knapp": True}, "textbook: true"),
    ],
)
def test_what_cannot_be_fitted_is_refused(values, clusters, options, message):
    with pytest.raises(InputError, match=message):
        admit(METHOD, reference_studies(values, clusters).studies, METHOD.defaults() | options)
