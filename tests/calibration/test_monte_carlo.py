"""The bounds by which the other tests judge an error rate."""

import numpy as np
import pytest
from scipy import stats

from validation.monte_carlo import Estimate, lower_tail, per_discovery, upper_tail
from validation.noise.judging import marked


def events(count, trials):
    return Estimate.of(np.arange(trials) < count)


@pytest.mark.parametrize(("trials", "level"), [(80, 0.05), (200, 0.05), (40, 0.2), (3000, 0.05)])
def test_events_are_judged_by_two_exact_binomial_tests(trials, level):
    excess = stats.binom.isf(0.001, trials, level)
    twice = stats.binom.ppf(0.2, trials, 2 * level)
    for count in range(int(3 * level * trials) + 2):
        assert events(count, trials).exceeds(level) == (count > excess)
        assert events(count, trials).keeps(level) == (count <= excess and count < twice)


@pytest.mark.parametrize("kind", [bool, float])
def test_a_rate_of_30_percent_never_passes(kind):
    few = Estimate.of((np.arange(20) < 6).astype(kind))
    assert few.mean < 0.05 + 3 * few.se
    with pytest.raises(ValueError, match="20 trials are too few"):
        few.keeps(0.05)
    enough = Estimate.of((np.arange(100) < 30).astype(kind))
    assert not enough.keeps(0.05)
    assert enough.exceeds(0.05)


@pytest.mark.parametrize("trials", [2, 8, 30, 60])
def test_too_few_trials_fail_even_without_an_error(trials):
    with pytest.raises(ValueError, match="too few"):
        events(0, trials).keeps(0.05)


def test_the_spread_of_the_trials_plays_no_part():
    for mean in np.linspace(0, 0.2, 21):
        steady, wild = Estimate(mean, 0, 100, 1), Estimate(mean, 1, 100, 1)
        assert steady.keeps(0.05) == wild.keeps(0.05) == (mean < 0.055)
        assert steady.exceeds(0.05) == wild.exceeds(0.05)


def test_a_rate_that_is_not_shown_to_keep_its_level_need_not_exceed_it():
    assert not events(9, 100).keeps(0.05)
    assert not events(9, 100).exceeds(0.05)


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0, 0.9), (0, 0.3), (0.01, 1), (0.04, 0.5)])
def test_the_bounds_hold_for_proportions_of_two_values(low, high):
    counts = np.arange(101)
    totals = 100 * low + counts * (high - low)
    exact = stats.binom(100, (0.05 - low) / (high - low))
    upper = np.array([upper_tail(total, 100, 0.05, events=False) for total in totals])
    lower = np.array([lower_tail(total, 100, 0.05, events=False) for total in totals])
    assert np.all(exact.sf(counts - 1) <= upper * (1 + 1e-9))
    assert np.all(exact.cdf(counts) <= lower * (1 + 1e-9))


def test_the_bound_for_proportions_is_within_e_of_the_binomial_tail():
    """Bentkus's inequality."""
    for total in range(1, 40):
        binomial = stats.binom.sf(total - 1, 100, 0.05)
        assert upper_tail(total, 100, 0.05, events=False) <= np.e * binomial


def test_counts_need_a_ceiling_that_none_passes():
    counts = np.tile([0, 0, 1, 3], 10)
    assert Estimate.of(counts).keeps(1, most=4)
    assert not Estimate.of(counts + 1).keeps(1, most=4)
    assert Estimate.of(counts + 1).exceeds(1, most=4)
    with pytest.raises(ValueError, match="holds up to 2"):
        Estimate.of(counts).keeps(1, most=2)


@pytest.mark.parametrize("fdr", [0.05, 0.1])
def test_the_false_discoveries_of_independent_genes_are_about_binomial(fdr):
    """Benjamini-Hochberg's FDR is exactly its level times the share of null genes."""
    z = np.random.default_rng(1).normal(size=(400, 4, 300)) + 4 * (np.arange(300) < 30)
    found = stats.false_discovery_control(stats.norm.sf(z), axis=2) <= fdr / 0.9
    runs = zip(found[..., 30:].sum(axis=2), found.sum(axis=2), strict=True)
    rates = [per_discovery(Estimate.of(false), Estimate.of(total)) for false, total in runs]
    scores = [(own.mean - fdr) * np.sqrt(own.trials / (fdr * (1 - fdr))) for own in rates]
    assert abs(np.mean(scores)) < 0.2
    assert np.std(scores) == pytest.approx(1, abs=0.15)


def test_discoveries_are_no_trials_where_a_run_has_few():
    with pytest.raises(ValueError, match="so few discoveries"):
        per_discovery(Estimate.of([0, 1] * 100), Estimate.of([1, 2] * 100))


def test_a_page_tells_a_proven_excess_from_a_likely_one():
    assert marked(events(30, 100)) == "**0.300 ± 0.046**"
    assert marked(Estimate(0.07, 0.004, 80, 0.2)) == "*0.070 ± 0.004*"
    assert marked(events(7, 100)) == "0.070 ± 0.026"
