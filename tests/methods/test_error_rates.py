"""Small seeded versions of the experiments on e-values, replication, effects and mixed evidence."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from evifuse.methods.registry import METHODS
from validation.experiments import adafilter, effects, evalue_weights, irt, mixed
from validation.monte_carlo import repeat
from validation.page import Page


@pytest.mark.parametrize("scenario", irt.SCENARIOS, ids=lambda scenario: scenario[0].__name__)
def test_irt_and_p2e_keep_the_fdr_and_irt_finds_more(scenario):
    trial, _, settings, level = scenario
    results = repeat(partial(trial, settings[1]), 20, seed=1)
    for label in results.keys() & {"IRT", "IRT*", "P2E", "P2E*"}:
        assert results[label]["FDR"].keeps(level)
    assert results["IRT"]["true"].mean > results["P2E"]["true"].mean > 0


def test_fisher_breaks_on_correlated_studies_where_irt_holds():
    results = repeat(partial(irt.correlated_studies, 0.9), 20, seed=1)
    assert not results["Fisher"]["FDR"].keeps(0.1)
    assert results["IRT"]["FDR"].keeps(0.1)


def test_adafilter_reproduces_the_first_columns_of_table_2():
    results = repeat(partial(adafilter.trial, *adafilter.SETTINGS[0]), 8, seed=1)
    for key, ours in results.items():
        _, recall = adafilter.PAPER[key][0]
        assert ours["error"].keeps(adafilter.LEVELS[key[0]]), key
        assert abs(ours["recall"].mean - recall) < 4 * ours["recall"].se, key


@pytest.mark.parametrize("row", evalue_weights.EFFICIENCIES)
def test_p_over_e_has_the_efficiency_of_table_s1(row):
    power = evalue_weights.power_at_stated_efficiency(*row, 20_000, np.random.default_rng(1))
    assert abs(power.mean - row[2]) < 3 * power.se


def test_variance_weights_keep_the_fdr_with_unequal_variances_and_add_power():
    results = repeat(partial(evalue_weights.t_tests, 1, 0.5, genes=5000), 30, seed=1)
    for weights in ("variance", "variance_series"):
        assert results[weights]["FDR"].keeps(0.1)
        ours, unweighted = results[weights]["power"], results["BH"]["power"]
        assert ours.mean - unweighted.mean > 3 * (ours.se + unweighted.se)
    assert not results["Fisher"]["FDR"].keeps(0.1)


def test_fdr_lists_keep_the_error_rate_only_as_the_product_uses_them():
    for (rule, rate, allowed), ours in repeat(evalue_weights.unkind_lists, 150, seed=1).items():
        if allowed == "yes":
            assert ours[rate].keeps(0.05), rule
        elif rate == "FDR":  # An excess in the FWER shows only in the full run.
            assert not ours[rate].keeps(0.05), rule


def test_pooled_effects_keep_the_fdr_unless_a_few_studies_disagree():
    assert all(
        ours["FDR"].keeps(0.05) for ours in repeat(partial(effects.trial, 3, 0), 20, 1).values()
    )
    results = repeat(partial(effects.trial, 3, 0.2), 20, seed=1)
    assert [label for label in results if results[label]["FDR"].keeps(0.05)] == [
        "REML, Hartung-Knapp"
    ]


def small(scenario, analyses=mixed.ANALYSES):
    return repeat(
        partial(mixed.trial, replace(scenario, genes=1000), analyses=analyses), 20, seed=1
    )


def test_every_method_keeps_its_error_rate_on_mixed_evidence():
    for analysis, ours in small(mixed.SCENARIOS[0]).items():
        # That model assumes exact standard errors, which studies of this size do not have.
        assert ours["error"].keeps(mixed.LEVEL) or analysis == "`fixed_effects`", analysis


def test_shared_samples_break_fisher_but_no_method_that_claims_to_hold():
    holding = [name for name, method in METHODS.items() if method.under_dependence == "holds"]
    results = small(mixed.SCENARIOS[-1], [(name, {}) for name in ["fisher", *holding]])
    assert not results["`fisher`"]["error"].keeps(mixed.LEVEL)
    for name in holding:
        assert results[f"`{name}`"]["error"].keeps(mixed.LEVEL), name


def test_a_page_keeps_its_prose_when_a_table_is_rewritten(tmp_path):
    page = Page("some_name", tmp_path)
    page.path.write_text("Before\n<!-- table t -->\nold\n<!-- end -->\nAfter\n")
    page.table("t", [{"a": 1, "b": r"\1"}])
    table = "| a | b |\n| --- | --- |\n| 1 | \\1 |\n"
    assert page.path.read_text() == f"Before\n<!-- table t -->\n\n{table}\n<!-- end -->\nAfter\n"
    with pytest.raises(ValueError, match="'other'"):
        page.table("other", [{"a": 1}])
