"""The forecast's statistics, against direct calculation, simulation and real studies."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from evifuse.evidence import Evidence
from evifuse.forecast.forecaster import learn
from evifuse.forecast.held_out import chosen_clusters, disagreeing
from evifuse.forecast.model import Model, Posterior, fit
from evifuse.forecast.new_study import SIGNIFICANT, NewStudy
from evifuse.forecast.scores import Scores, study_size
from evifuse.study_profile import StudyProfile
from validation.experiments.forecast import by_study, forecast_of, judged
from validation.real_studies import WITH_SIZES

SCALES = np.array([1.4, 1.0, 0.6, 1.0])


def simulated(seed, scales=SCALES, genes=600, changed=0.3):
    """Studies x genes of z, for 20 against 20."""
    rng = np.random.default_rng(seed)
    effect = rng.normal(size=genes) * (rng.random(genes) < changed)
    deviation = 0.3 * np.abs(effect) * rng.normal(size=(len(scales), genes))
    return 10**0.5 * (np.outer(scales, effect) + deviation) + rng.normal(size=deviation.shape)


def evidence_of(z, clusters=None):
    gives = frozenset({"signs", "effects", "sample_size"})
    studies = [
        StudyProfile(f"s{number}", gives=gives, fdr=0.01, sample_size=40, cluster=cluster)
        for number, cluster in enumerate(clusters or [None] * len(z))
    ]
    log_p = np.log(2) + stats.norm.logsf(np.abs(z.T))
    genes = np.array([f"G{number}" for number in range(z.shape[1])], dtype=object)
    known = {"sign": np.sign(z.T), "effect": z.T, "se": 1 + 0 * z.T, "significant": log_p < -9}
    return Evidence.of(studies, np.isfinite(z.T), genes, log_p=log_p, **known)


def test_the_posterior_is_that_of_the_multivariate_normals():
    sizes, a, c = np.array([[4, 9, 25], [1.5, 1, 0.5], [0.5, 1, 2]])
    effects, deviations = np.array([0, 0.2, 2]), np.array([0, 0.3])
    weights = np.array([[0.4, 0.1, 0.1], [0.1, 0.2, 0.1]])
    z = np.array([3.0, np.nan, 1.5])
    ours = Model(sizes, a, c, effects, deviations, weights).posterior_of(z[:, None])
    d, a, c, sizes = (own[[0, 2]] for own in (z / sizes**0.5, a, c, sizes))
    joint, mean, square = np.zeros((3, 2, 3))
    for i, j in np.ndindex(2, 3):
        covariance = effects[j] * np.outer(a, a) + np.diag(deviations[i] * c**2 + 1 / sizes)
        joint[i, j] = weights[i, j] * stats.multivariate_normal(cov=covariance).pdf(d)
        gain = effects[j] * np.linalg.solve(covariance, a)
        mean[i, j], square[i, j] = gain @ d, (gain @ d) ** 2 + effects[j] * (1 - gain @ a)
    changed = joint * (effects > 0) / joint[:, 1:].sum()
    first = (changed * mean).sum()
    expected = [
        joint[:, 1:].sum() / joint.sum(),
        first,
        (changed * square).sum() - first**2,
        deviations @ changed.sum(axis=1),
    ]
    assert [own[1, 0] for own in ours] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("genes", [8, 100])
def test_the_count_is_that_of_simulated_studies_that_share_their_scale_and_luck(genes):
    rng, nodes, means = np.random.default_rng(1), np.linspace(-4, 4, 17), np.linspace(0.2, 1, genes)
    study = NewStudy(np.exp(0.3 * nodes), np.ones(17))
    posterior = Posterior(
        *(np.outer(own, np.ones(genes)) for own in ([0.2, 0.8], [0, 0], [0, 0.04], [0.01, 0.09]))
    )._replace(mean=np.outer([0, 1], means))
    scale, luck = np.exp(0.3 * rng.normal(size=(8000, 1))), rng.normal(size=(8000, 1))
    changed, own = rng.random((8000, genes)) < 0.8, rng.normal(size=(3, 8000, genes))
    centre = 10**0.5 * scale * means * changed
    beyond = scale * 0.2 * own[0] * changed + np.where(changed, 0.3, 0.1) * own[1]
    error = (0.1**0.5 * luck + 0.9**0.5 * own[2]) / np.sqrt(1 + centre**2 / 42)
    counts = (centre + 10**0.5 * beyond + error > 1.96).sum(axis=1)
    count = study.count(posterior, 10, SIGNIFICANT)
    # Kolmogorov's bound at 1% is 0.018.
    assert count.at_most == pytest.approx(
        [np.mean(counts <= k) for k in range(genes + 1)], abs=0.02
    )
    assert count.expected == pytest.approx(counts.mean(), abs=3 * counts.std() / 8000**0.5)


def test_the_scales_are_recovered_though_studies_lack_genes():
    z = simulated(1, genes=6000)
    z[np.random.default_rng(2).random(z.shape) < 0.2] = np.nan
    assert fit(z, np.full(4, 10.0))[1].slope == pytest.approx(SCALES, abs=0.1)


def test_a_study_with_no_gene_in_common_changes_nothing_of_the_others_scale():
    z, top = np.full((5, 700), np.nan), np.arange(600)
    z[:4, :600], z[4, 600:] = simulated(1), 1.0
    with_it, without = (learn(z[:k], np.full(k, 10.0), top, top * 0.0)[0] for k in (5, 4))
    assert with_it.scales[8] > 0.7 * without.scales[8] > 0


def test_samples_needed_is_the_least_total_and_disagreement_allows_none():
    z = simulated(1)
    z[:, 0], z[:, 1] = 6 * SCALES, [12, -9, 10, 1]
    study, genes, _ = learn(z, np.full(4, 10.0), np.arange(600), np.zeros(600))
    needed = study.samples_needed(genes)
    assert needed[0] < 40
    assert needed[1] == np.inf
    total, genes = needed[needed < np.inf], genes.take(np.flatnonzero(needed < np.inf))
    assert (study.chance(genes, total / 4, SIGNIFICANT) >= 0.8).all()
    assert (study.chance(genes, (total - 2) / 4, SIGNIFICANT)[total > 4] < 0.8).all()


def test_the_top_genes_of_noise_get_the_forecast_of_chance():
    record = forecast_of(evidence_of(simulated(3, changed=0)))
    assert not record.agree
    top = record.forecast.genes.head(50)
    assert top["same_sign"].mean() == pytest.approx(0.5, abs=0.01)
    assert top["replicates"].mean() == pytest.approx(0.025, abs=0.01)


def test_nothing_of_a_cluster_left_out_enters_its_forecast_and_a_reversed_one_is_named():
    z, clusters = simulated(1, [1, 1, 1.2, 0.8, 1], changed=0.8), ["x", "x", None, None, None]
    before = forecast_of(evidence_of(z, clusters)).held_out
    z[:2] *= -2
    after = forecast_of(evidence_of(z, clusters)).held_out
    for one, other in zip(before[:2], after[:2], strict=True):
        np.testing.assert_array_equal(one.rows, other.rows)
        np.testing.assert_array_equal(one.chances, other.chances)
        assert one.limits == other.limits
    assert not np.array_equal(before[2].chances, after[2].chances)
    assert not disagreeing(before)
    assert {"s0", "s1"} <= {own.study for own in disagreeing(after)}
    too_few = [replace(own, surprise=(-1.5, -1.5)) for own in before]
    assert len(disagreeing(too_few)) == 5


def test_copies_in_a_cluster_count_once():
    z = simulated(1)
    once = Scores.of(evidence_of(z), {})
    thrice = Scores.of(evidence_of(z[[0, 1, 2, 3, 3, 3]], [None] * 3 + ["x"] * 3), {})
    np.testing.assert_allclose(thrice.z, once.z)
    np.testing.assert_allclose(thrice.sizes, once.sizes)


def test_a_matrix_has_its_own_groups_and_a_table_equal_ones():
    groups = dict(enumerate([1] * 30 + [-1] * 10))
    assert study_size(StudyProfile("a", sample_size=40, groups=groups)) == pytest.approx(7.5)
    assert study_size(StudyProfile("a", sample_size=40)) == pytest.approx(10)


def test_of_many_studies_a_seeded_sample_is_left_out():
    assert chosen_clusters(12, 1) == list(range(12))
    assert len(chosen_clusters(100, 1)) == 5
    assert chosen_clusters(100, 1) == chosen_clusters(100, 1) != chosen_clusters(100, 2)


@pytest.mark.usefixtures("shared")
def test_real_studies_bear_the_forecast_out_and_not_the_power_calculation():
    evidence = WITH_SIZES["Obesity"]()
    mean = by_study(judged(evidence, forecast_of(evidence))).mean()
    assert mean["sign"] == pytest.approx(mean["sign seen"], abs=0.04)
    assert mean["replicates"] == pytest.approx(mean["replicates seen"], abs=0.07)
    assert mean["replicates power"] > mean["replicates seen"] + 0.1
