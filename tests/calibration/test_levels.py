"""Small seeded versions of the experiments on small studies, real noise and shuffles."""

from dataclasses import replace
from functools import cache, partial

import pytest

from validation.experiments import real_noise, shuffles, small_studies
from validation.monte_carlo import per_discovery, repeat
from validation.noise.judging import outcome
from validation.noise.rates import error_rates
from validation.noise.studies import Setting, draw, evidence_of

ARTHRITIS = Setting("arthritis", 10, 3, genes=500)
BOTTOMLY = Setting("bottomly", 5, 2, genes=500, effect=4)
KNOWN_EXCESS = pytest.mark.xfail(
    reason="RNA-seq of 2 against 2 exceeds the level: see docs/validation/real-noise.md",
    raises=AssertionError,
    strict=True,
)


@pytest.mark.parametrize(
    ("setting", "repeats"),
    [
        (Setting("normal", 2, 2, effect=6), 12),
        (Setting("normal", 10, 3, effect=2, genes=1500), 8),
        (Setting("counts", 6, 2, effect=3, genes=1500), 8),
    ],
)
def test_small_studies_keep_the_level_with_more_power_than_the_ordinary_t(setting, repeats):
    names = ["fisher", "stouffer", "aw_fisher", "ep_bh"]
    rates = error_rates(partial(small_studies.three_ways, setting, names), repeats, seed=1)
    fdr = {key: per_discovery(own.false, own.found) for key, own in rates.items() if "t" not in key}
    assert fdr["fisher", "always"].exceeds(0.05)
    for name in names:
        assert fdr[name, "auto"].keeps(0.05), name
        assert rates[name, "auto"].power.mean > rates[name, "t"].power.mean, name


def test_with_no_change_small_studies_seldom_give_any_discovery():
    names = ["fisher", "adafilter", "rop"]
    setting = replace(small_studies.NO_CHANGE, genes=500)

    def trial(rng):
        matrices, effects = draw(setting, rng)
        evidence = evidence_of(matrices)
        return {
            (name, way): outcome(name, evidence, effects, way)
            for name in names
            for way in ("auto", "always")
        }

    rates = error_rates(trial, 200, seed=1)
    for name in names:
        assert rates[name, "auto"].any_false.keeps(0.05), name
        assert rates[name, "always"].any_false.mean > 0.2, name


@cache
def fisher_on(setting):
    rates = error_rates(partial(real_noise.trial, setting, names=["fisher"]), 80, seed=1)
    return rates[real_noise.OLD].fdr, rates["`fisher`"].fdr


@pytest.mark.parametrize("setting", [ARTHRITIS, BOTTOMLY])
@pytest.mark.usefixtures("shared")
def test_auto_more_than_halves_the_fdr_of_fisher_on_real_noise(setting):
    always, auto = fisher_on(setting)
    assert always.mean > 0.15
    assert auto.mean < always.mean / 2


@pytest.mark.parametrize("setting", [ARTHRITIS, pytest.param(BOTTOMLY, marks=KNOWN_EXCESS)])
@pytest.mark.usefixtures("shared")
def test_fisher_keeps_its_level_on_real_noise(setting):
    _, auto = fisher_on(setting)
    assert auto.keeps(0.05)


def test_the_bound_of_the_shuffles_covers_and_is_not_far_above():
    setting = Setting("normal", 2, 8, genes=600, changed=0.3, effect=4)
    trial = partial(shuffles.trial, setting, 0, names=["fisher"])
    measured = repeat(trial, 20, seed=1)["fisher"]
    assert measured["covered"].mean >= 0.85
    assert measured["false"].mean > 4
    assert measured["median_false"].mean == pytest.approx(measured["false"].mean, rel=0.5)
    assert measured["false_90"].mean < 3 * measured["false"].mean
