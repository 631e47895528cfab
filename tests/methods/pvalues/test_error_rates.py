"""Small versions of the experiments in validation/."""

import pytest
from scipy import stats

from validation.experiments import combined_p_values, imputation
from validation.monte_carlo import per_discovery, repeat


@pytest.mark.parametrize("direction", ["any", "concordant"])
def test_every_method_keeps_its_level_and_the_continuous_ones_use_it(direction):
    for name, rates in combined_p_values.null_rates(30_000, 1, direction=direction).items():
        assert all(rate.keeps(level) for level, rate in rates.items()), name
        assert name == "vote" or rates[0.05].mean > stats.binom.ppf(0.001, 30_000, 0.05) / 30_000, (
            name
        )


def test_every_method_keeps_its_fdr():
    for name, rates in repeat(lambda rng: combined_p_values.trial(rng, 2000), 4, 1).items():
        assert per_discovery(rates["PFER"], rates["found"]).keeps(0.05), name
        assert rates["true"].mean > 10, name


def test_shared_samples_break_fisher_and_hardly_cauchy():
    rates = repeat(lambda rng: combined_p_values.trial(rng, 2000, 0.5), 4, 1)
    assert per_discovery(rates["fisher"]["PFER"], rates["fisher"]["found"]).exceeds(0.05)
    assert rates["cauchy"]["FDR"].mean < 0.1


def test_imputation_has_the_level_and_the_power_of_the_thesis():
    for key, rate in imputation.rejection_rates(0, 0.05, 4000, 1).items():
        assert abs(rate.mean - 0.05) < 3 * (0.05 * 0.95 / 4000) ** 0.5, key
    powers = imputation.rejection_rates(0.3, 0.05, 4000, 1)
    for way, paper in imputation.PAPER_POWER.items():
        assert abs(powers["fisher", way].mean - paper) < 3 * (paper * (1 - paper) / 4000) ** 0.5, (
            way
        )


def test_imputation_keeps_the_fdr_with_correlated_genes_and_finds_more_than_without_lists():
    rates = repeat(lambda rng: imputation.genome_trial(rng, 300), 90, 1)
    assert all(rate["FDR"].keeps(0.05) for rate in rates.values())
    for method in imputation.METHODS:
        found = [rates[method, way]["true"].mean for way in ("none", "mean", "complete")]
        assert found == sorted(found)
