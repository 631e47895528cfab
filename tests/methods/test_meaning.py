"""A result says no more than it shows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evifuse
from evifuse.messages import InputError
from evifuse.methods.registry import METHODS
from evifuse.methods.sums import discrete
from validation.experiments.combined_p_values import imputation_excess
from validation.monte_carlo import repeat, score
from validation.studies import complete_studies, run, two_sided
from validation.truncation import with_lists


def three_studies(rng, in_primary, genes=1000):
    """A tenth of the genes differ in the other two studies, and these in the primary too."""
    mean = np.zeros((genes, 3))
    mean[: genes // 10, 1:], mean[:in_primary, 0] = 5, 2.5
    z = mean + rng.normal(size=mean.shape)
    return complete_studies(two_sided(z), sign=np.sign(z)), mean[:, 0] != 0


@pytest.mark.parametrize("direction", ["any", "concordant"])
@pytest.mark.parametrize("in_primary", [0, 50])
def test_ep_bh_keeps_the_primary_s_own_error_rate_only_if_asked(in_primary, direction):
    def trial(rng):
        evidence, differs = three_studies(rng, in_primary)
        options = {"primary": evidence.names[0], "direction": direction}
        found = {
            own: run("ep_bh", evidence, hypothesis=own, **options).significant
            for own in ("any", "primary")
        }
        found["alone"] = stats.false_discovery_control(np.exp(evidence.log_p[:, 0])) <= 0.05
        return {label: score(genes, differs) for label, genes in found.items()}

    rates = repeat(trial, 300, 1)
    assert rates["primary"]["FDR"].keeps(0.05)
    assert rates["any"]["FDR"].mean > 0.3
    assert rates["primary"]["power"].mean >= 1.5 * rates["alone"]["power"].mean


def test_the_primary_s_weights_average_one_over_its_own_genes():
    rng = np.random.default_rng(2)
    p, e = rng.random(300), np.exp(rng.normal(0, 20, 300))
    p[:100], e[90:120] = np.nan, np.nan
    result = evifuse.ep_bh(p, e, hypothesis="primary")
    assert (10 ** result["log10_e"]).mean() == pytest.approx(1)
    with pytest.raises(InputError, match="`hypothesis: primary`"):
        evifuse.ep_bh(p, e, hypothesis="primary", procedure="holm")


@pytest.mark.parametrize(
    "method", [name for name, own in METHODS.items() if "direction" in own.options]
)
def test_studies_that_are_significant_the_other_way_are_counted(method):
    p = [[1e-40, 1e-30, 1e-30, 1e-4], [1e-40, 1e-30, 1e-30, 0.6], *[[0.5] * 4] * 8]
    signs = [[1, 1, 1, -1]] * 10
    more = {"irt": {"study_fdr": 0.01}, "ep_bh": {"primary": "1"}}.get(method, {})
    result = evifuse.combine(method, p, signs=signs, direction="concordant", **more)
    assert result.columns[-1] == "opposed"
    assert result["opposed"][:2].tolist() == [1, 0]
    said = any("other direction" in note for note in result.attrs["notes"])
    assert said == bool(result["significant"][0])


def test_irt_says_when_it_returns_one_study_s_list_and_the_level_named_does_better():
    p = np.random.default_rng(3).uniform(0.2, 1, (2000, 4))
    p[:10, 0], p[10:300, 1], p[1000:, 1:] = 1e-9, 1e-9, np.nan
    result = evifuse.combine("irt", p, study_fdr=0.01)
    assert np.flatnonzero(result["significant"]).tolist() == list(range(10))
    (note,) = result.attrs["notes"]
    assert "exactly the own list of '1'" in note
    assert "`fdr: 0.005`" in note
    better = evifuse.combine("irt", p, study_fdr=0.005)
    assert better["significant"].sum() == 300
    assert "300 would be found" in note
    assert better.attrs["notes"] == []


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, np.float32, lambda p: p.astype(str)])
def test_a_rounded_zero_is_half_the_last_decimal(form):
    p = np.random.default_rng(4).random((5000, 3)).round(3)
    result = evifuse.fisher(form(p))
    expected = stats.combine_pvalues(np.where(p == 0, 0.0005, p), axis=1).pvalue
    assert (p == 0).any()
    np.testing.assert_allclose(result["p"], expected, rtol=1e-5)
    assert not result["significant"].any()


def test_a_rounded_zero_is_the_same_as_a_logarithm():
    result = evifuse.fisher([[-np.inf], [np.log10(0.0312)]], log10=True)
    assert result["p"][0] == pytest.approx(0.00005)


def test_concordant_votes_are_described_as_they_are_counted():
    options = METHODS["vote"].defaults() | {"direction": "concordant"}
    votes = evifuse.combine("vote", [[0.09, 0.11]], signs=[[1, 1]], direction="concordant")
    assert votes["statistic"][0] == 1
    assert "two-sided p-value below 0.1" in METHODS["vote"].asks(options)


@pytest.mark.parametrize("lowest", [0.04999, 0.049, 0.04])
@pytest.mark.parametrize("n_complete", [0, 1])
@pytest.mark.parametrize("method", ["fisher", "stouffer"])
def test_near_equal_thresholds_are_within_five_percent(method, n_complete, lowest):
    excess, _ = imputation_excess(method, n_complete, 14, 10, 1, (lowest, 0.05))
    assert -1e-10 < excess.min() <= excess.max() < np.log(1.05)


def test_forty_near_equal_thresholds_are_within_five_percent():
    """Fisher's scores are put on a fine lattice, where their sum is a plain convolution."""
    rng = np.random.default_rng(5)
    steps = 3000 + rng.permutation(40)
    thresholds = 1 / np.expm1(steps / 1000)
    chances = np.zeros(steps.sum() + 1)
    chances[0] = 1
    for step, t in zip(steps, thresholds, strict=True):
        chances = (1 - t) * chances + t * np.roll(chances, step)
    listed = rng.random((60, 40)) < np.linspace(0.05, 0.8, 60)[:, None]
    exact = np.cumsum(chances[::-1])[::-1][listed @ steps]
    ratio = np.exp(run("fisher", with_lists(-20.0 * listed, thresholds)).log_p) / exact
    assert 1 - 1e-9 < ratio.min() <= ratio.max() < 1.05


@pytest.mark.parametrize("spread", [1, 60])
def test_lists_that_each_tested_other_genes_are_within_five_percent(monkeypatch, spread):
    """No work is shared between such genes. The reference is a lattice, as above."""
    monkeypatch.setattr(discrete, "_BUDGET", 0)
    rng = np.random.default_rng(6)
    steps = 3000 + spread * rng.permutation(44)
    thresholds = 1 / np.expm1(steps / 1000)
    tested = rng.random((40, 44)) < 0.85
    listed = tested & (rng.random(tested.shape) < np.linspace(0.03, 0.8, 40)[:, None])
    exact = []
    for own, total in zip(tested, listed @ steps, strict=True):
        chances = np.zeros(steps.sum() + 1)
        chances[0] = 1
        for step, t in zip(steps[own], thresholds[own], strict=True):
            chances = (1 - t) * chances + t * np.roll(chances, step)
        exact.append(chances[total:].sum())
    evidence = replace(with_lists(-20.0 * listed, thresholds), tested=tested)
    ratio = np.exp(run("fisher", evidence).log_p) / exact
    assert 1 - 1e-9 < ratio.min() <= ratio.max() < 1.05
