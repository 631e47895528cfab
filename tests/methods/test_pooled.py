"""`pooled`, judged by known truths: it has no other implementation to be compared with."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats

import evifuse
from evifuse.methods.effects.heterogeneity import Posterior
from evifuse.methods.effects.intervals import adaptive_shrinkage
from evifuse.methods.leave_one_out import run_leave_one_out
from evifuse.methods.registry import METHODS
from validation.experiments.pooled import pooled_trial
from validation.monte_carlo import per_discovery, repeat
from validation.noise.pooling import Case, pooled_studies, prostate_studies, scrambled
from validation.noise.studies import Setting, draw, evidence_of
from validation.studies import complete_studies, run, two_sided

pytestmark = pytest.mark.filterwarnings("error")

POOLED = METHODS["pooled"]


def exact_studies(effect, se):
    se = np.broadcast_to(se, effect.shape) + 0 * effect
    return complete_studies(two_sided(effect / se), effect=effect, se=se)


@pytest.mark.parametrize(
    ("case", "power"),
    [
        (Case(2, 3), 0.5),
        (Case(5, 10, tau=0.5), 0.8),
        (Case(2, 10, tau=1, varying=0.2, strength=8), 0.6),
        (Case(4, 10, tau=0.3, scales=(1, 0.25, 1, 0.5)), 0.75),
        (Case(4, 3, published=True), 0.6),
        (Case(2, 3, scales=(1, 0.25)), 0.5),
    ],
    ids=["small", "disagreeing", "a fifth vary", "scales", "tables", "small and unlike"],
)
def test_level_coverage_and_power(case, power):
    result = repeat(partial(pooled_trial, case, others=False), 8, 1)["pooled"]
    assert per_discovery(result["PFER"], result["found"]).keeps(0.05)
    assert result["power"].mean > power
    assert 0.93 < result["coverage"].mean < 0.97
    assert 0.92 < result["changed"].mean < 0.98


@pytest.mark.parametrize(("studies", "per_group"), [(2, 3), (4, 15)])
def test_intervals_of_hedges_g_cover_the_true_standardised_difference(studies, per_group):
    case, rng = Case(studies, per_group, genes=6000), np.random.default_rng(2)
    evidence, effect = pooled_studies(case, rng)
    truth = np.sign(effect) * case.strength * np.sqrt(2 / per_group / studies)
    result = run("pooled", evidence, scale="hedges_g")
    covered = (result.columns["ci_low"] < truth) & (truth < result.columns["ci_high"])
    assert 0.93 < covered.mean() < 0.97
    assert 0.91 < covered[effect != 0].mean() < 0.99
    assert result.significant[effect != 0].mean() > 0.45


@pytest.mark.parametrize("scales", [(1,), (1, 0.3)])
@pytest.mark.parametrize("scale", ["log2_fold_change", "hedges_g"])
def test_an_interval_leaves_out_zero_exactly_where_p_is_below_5_percent(scale, scales):
    case = Case(3, 4, tau=1, varying=0.3, genes=4000, scales=scales)
    result = run("pooled", pooled_studies(case, np.random.default_rng(1))[0], scale=scale)
    apart = (result.columns["ci_low"] > 0) | (result.columns["ci_high"] < 0)
    np.testing.assert_array_equal(apart, result.log_p < np.log(0.05))


@pytest.mark.parametrize("df", [3, 8, 100])
def test_one_component_gives_students_t(df):
    t = np.array([0.5, 2, 4, 6])
    one = np.ones((4, 1))
    belief = Posterior(one, 0 * one, one, df * one)
    # The approximation to the tail errs on the safe side, by up to a tenth with very few df.
    ratio = np.exp(belief.log_p(t, one)) / (2 * stats.t.sf(t, df))
    assert ((ratio > 0.99) & (ratio < 1.11)).all()
    np.testing.assert_allclose(belief.half_width(one), stats.t.isf(0.025, df), rtol=0.012)


def test_tau2_and_i2_are_the_classical_ones():
    # Q is 200 on 1 df, and grows by 100 for each unit of tau2.
    columns = run("pooled", exact_studies(np.array([[1.0, 3.0], [1.0, 1.1]]), 0.1)).columns
    np.testing.assert_allclose(columns["tau2"], [1.99, 0])
    np.testing.assert_allclose(columns["i2"], [99.5, 0])


def test_scales_are_found_only_where_they_differ_and_the_effect_stays_among_the_measured():
    rng = np.random.default_rng(4)
    true = rng.normal(size=(3000, 1)) * (rng.random((3000, 1)) < 0.1)
    noise, scales = rng.normal(size=(3000, 3)), np.array([1.6, 1.0, 0.4])
    unequal_noise = run("pooled", exact_studies(true + 0.2 * scales * noise, 0.2 * scales))
    assert set(unequal_noise.facts["scales"].values()) == {1}
    assert not unequal_noise.notes

    evidence = exact_studies(scales * (true + 0.2 * noise), 0.2 * scales)
    result = run("pooled", evidence)
    np.testing.assert_allclose(list(result.facts["scales"].values()), scales, rtol=0.05)
    assert "the studies' scales" in result.notes[0].text
    assert result.significant.sum() > run("pooled", evidence, rescale=False).significant.sum()
    # On one scale these studies weigh the same, so their shares go as 1 / scale.
    np.testing.assert_allclose(result.shares[0], (1 / scales) / (1 / scales).sum(), rtol=0.05)
    mean = (evidence.effect * result.shares).sum(axis=1)
    np.testing.assert_allclose(result.columns["effect"], mean, atol=1e-12)


def test_small_studies_show_their_scales_by_their_noise_without_any_changed_gene():
    case = Case(2, 3, scales=(1, 0.25), strength=0)
    result = run("pooled", pooled_studies(case, np.random.default_rng(1))[0])
    np.testing.assert_allclose(list(result.facts["scales"].values()), [1.6, 0.4], rtol=0.05)


def test_a_stray_gene_or_two_in_real_noise_does_not_set_the_scales(shared):
    rng, unchanged = np.random.default_rng(8), Setting("prostate", 4, (15, 12, 11, 3), changed=0)
    results = [run("pooled", evidence_of(draw(unchanged, rng)[0])) for _ in range(40)]
    assert not any(result.facts["noise_power"] or result.significant.any() for result in results)


def test_a_very_noisy_study_with_the_same_effects_is_not_taken_to_lack_them():
    rng = np.random.default_rng(7)
    true = 6 * rng.normal(size=(3000, 1)) * (rng.random((3000, 1)) < 0.1)
    se = np.array([0.1, 0.1, 2.0])
    evidence = exact_studies(true + se * rng.normal(size=(3000, 3)), se)
    result = run("pooled", replace(evidence, residual_df=np.full((3000, 3), 200.0)))
    np.testing.assert_allclose(list(result.facts["scales"].values()), 1, rtol=0.15)


def test_hedges_g_of_small_count_studies_is_a_mean_of_the_measured_ones():
    evidence, _ = pooled_studies(Case(3, 3, "counts"), np.random.default_rng(1))
    # voom weights its effects, and g does not.
    assert (evidence.effect * evidence.hedges_g < 0).any()
    result = run("pooled", evidence, scale="hedges_g")
    assert np.nanmin(result.shares) > 0
    mean = np.nansum(result.shares * evidence.hedges_g, axis=1)
    np.testing.assert_allclose(mean, result.columns["effect"], atol=1e-12)


def test_shrinkage_gives_the_posterior_of_a_normal_prior():
    rng = np.random.default_rng(8)
    effect = 2 * rng.normal(size=8000) + rng.normal(size=8000)
    mean, variance = adaptive_shrinkage(effect, np.ones(8000))
    assert mean @ effect / (effect @ effect) == pytest.approx(4 / 5, abs=0.02)
    assert variance.mean() == pytest.approx(4 / 5, abs=0.03)


def test_the_top_genes_of_noise_are_shrunk_to_nothing_and_predictions_enclose_the_interval():
    case = Case(3, 5, strength=0, scales=(1, 0.5))
    columns = run("pooled", pooled_studies(case, np.random.default_rng(9))[0]).columns
    kept = columns["shrunk_effect"] / columns["effect"]
    assert kept.min() >= 0
    assert kept.max() < 0.3
    assert (columns["pi_low"] <= np.minimum(columns["ci_low"], columns["shrunk_effect"])).all()
    assert (columns["pi_high"] >= np.maximum(columns["ci_high"], columns["shrunk_effect"])).all()


def test_the_python_function_uses_the_degrees_of_freedom():
    evidence, _ = pooled_studies(Case(2, 3), np.random.default_rng(1))
    frame = evifuse.pooled(evidence.effect, evidence.ordinary_se, df=4)
    np.testing.assert_allclose(frame["ci_low"], run("pooled", evidence).columns["ci_low"])
    with pytest.raises(evifuse.InputError, match="df"):
        evifuse.pooled(evidence.effect, evidence.se, df=0)


def test_a_study_that_goes_the_other_way_is_named():
    rng = np.random.default_rng(5)
    true = rng.normal(size=(2000, 1)) * (rng.random((2000, 1)) < 0.1)
    evidence = exact_studies(true * [1, 1, 1, -1] + 0.2 * rng.normal(size=(2000, 4)), 0.2)
    result = run("pooled", evidence)
    (warning,) = [note.text for note in result.notes if note.warning]
    assert result.facts["scales"]["s3"] is None
    assert warning.startswith("'s3' shows next to none")


def test_one_gene_alone_allows_for_any_tau2_and_a_gene_of_one_study_is_left_out():
    evidence = exact_studies(np.array([[1.0, 3.0], [5.0, np.nan]]), 0.1)
    result = run("pooled", evidence)
    assert result.columns["effect"][0] == pytest.approx(2)
    assert result.log_p[0] > np.log(0.05)
    assert np.isnan(result.log_q[1])
    assert "1 gene that only one study tested" in result.notes[0].text


def test_leave_one_out_of_many_studies_is_close_to_running_again():
    rng = np.random.default_rng(6)
    effect = 0.2 * rng.normal(size=(1000, 14)) + 0.25 * (np.arange(1000) < 100)[:, None]
    # This gene is hidden by one wild study, and the next is tested by two alone.
    effect[0], effect[1] = [0.4] * 13 + [-6], [2, 2] + [np.nan] * 12
    evidence = exact_studies(effect, 0.2)
    derived = run_leave_one_out(POOLED, evidence, {})
    rerun = run_leave_one_out(replace(POOLED, leave_one_out=None), evidence, {})
    assert (derived != rerun).sum() < 0.05 * rerun.sum()
    assert derived[0].tolist() == rerun[0].tolist() == [False] * 13 + [True]
    assert derived[1].tolist() == rerun[1].tolist() == [False] * 2 + [True] * 12


def test_prostate_gives_the_known_markers_and_nothing_once_its_signs_are_scrambled(shared):
    evidence = prostate_studies()
    result = run("pooled", evidence)
    found = dict(
        zip(evidence.genes, np.sign(result.columns["effect"]) * result.significant, strict=True)
    )
    assert [found[gene] for gene in ("AMACR", "HPN", "SIM2", "GSTP1", "TP63")] == [1, 1, 1, -1, -1]
    assert result.significant.sum() > 150
    null = run("pooled", scrambled(evidence, 1, np.random.default_rng(1))[0])
    log_p = null.log_p[~np.isnan(null.log_p)]
    assert np.mean(log_p < np.log(0.01)) < 0.013
    assert not null.significant.any()


@pytest.mark.parametrize("scale", ["log2_fold_change", "hedges_g"])
def test_the_last_digit_of_the_effects_does_not_change_the_discoveries(shared, scale):
    evidence, rng = prostate_studies(), np.random.default_rng(0)
    by = 1 + 1e-14 * rng.normal(size=evidence.effect.shape)
    rounded = replace(evidence, effect=evidence.effect * by, hedges_g=evidence.hedges_g * by)
    first, second = (run("pooled", own, scale=scale) for own in (evidence, rounded))
    np.testing.assert_allclose(first.log_p, second.log_p, atol=1e-6)
