"""Small seeded versions of the experiments on e-values, replication, effects and mixed evidence."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from evifuse.methods.registry import METHODS
from validation.experiments import adafilter, effects, evalue_weights, irt, mixed
from validation.monte_carlo import per_discovery, repeat
from validation.page import Page


@pytest.mark.parametrize("scenario", irt.SCENARIOS, ids=lambda scenario: scenario[0].__name__)
def test_irt_and_p2e_keep_the_fdr_and_irt_finds_more(scenario):
    trial, _, settings, level = scenario
    results = repeat(partial(trial, settings[1]), 40, seed=1)
    for label in results.keys() & {"IRT", "IRT*", "P2E", "P2E*"}:
        assert results[label]["FDR"].keeps(level)
    assert results["IRT"]["true"].mean > results["P2E"]["true"].mean > 0


def test_fisher_breaks_on_correlated_studies_where_irt_holds():
    results = repeat(partial(irt.correlated_studies, 0.9), 100, seed=1)
    assert results["Fisher"]["FDR"].exceeds(0.1)
    assert results["IRT"]["FDR"].keeps(0.1)


def test_adafilter_reproduces_the_first_columns_of_table_2():
    results = repeat(partial(adafilter.trial, *adafilter.SETTINGS[0]), 20, seed=1)
    for key, ours in results.items():
        _, recall = adafilter.PAPER[key][0]
        assert ours["error"].keeps(adafilter.LEVELS[key[0]], most=4 if key[0] == "PFER" else 1), key
        # Three binomial standard errors of 20 runs with 600 replicating genes, at a recall of 50%.
        assert ours["recall"].mean == pytest.approx(recall, abs=300 * (0.25 / 12_000) ** 0.5), key


@pytest.mark.parametrize("row", evalue_weights.EFFICIENCIES)
def test_p_over_e_has_the_efficiency_of_table_s1(row):
    power = evalue_weights.power_at_stated_efficiency(*row, 20_000, np.random.default_rng(1))
    assert abs(power.mean - row[2]) < 3 * (row[2] * (1 - row[2]) / 20_000) ** 0.5


def test_variance_weights_keep_the_fdr_with_unequal_variances_and_add_power():
    results = repeat(partial(evalue_weights.t_tests, 1, 0.5, genes=5000), 60, seed=1)
    for weights in ("variance", "variance_series"):
        assert results[weights]["FDR"].keeps(0.1)
        ours, unweighted = results[weights]["power"], results["BH"]["power"]
        assert ours.mean - unweighted.mean > 3 * (ours.se + unweighted.se)
    assert per_discovery(results["Fisher"]["PFER"], results["Fisher"]["found"]).exceeds(0.1)


def test_fdr_lists_keep_the_error_rate_only_as_the_product_uses_them():
    for (rule, rate, allowed), ours in repeat(evalue_weights.unkind_lists, 150, seed=1).items():
        if allowed == "yes":
            assert ours[rate].keeps(0.05), rule
        elif rate == "FDR":  # An excess in the FWER shows only in the full run.
            assert per_discovery(ours["PFER"], ours["found"]).exceeds(0.05), rule


def test_pooled_effects_keep_the_fdr_unless_a_few_studies_disagree():
    for label, ours in repeat(partial(effects.trial, 3, 0, genes=200), 150, seed=1).items():
        assert ours["FDR"].keeps(0.05), label
    results = repeat(partial(effects.trial, 3, 0.2, genes=200), 150, seed=1)
    assert results.pop("REML, Hartung-Knapp")["FDR"].keeps(0.05)
    assert all(ours["FDR"].exceeds(0.05) for ours in results.values())


def small(scenario, analyses, repeats):
    trial = partial(mixed.trial, replace(scenario, genes=300), analyses=analyses)
    return repeat(trial, repeats, seed=1)


def test_every_method_keeps_its_error_rate_on_mixed_evidence():
    # These assume exact standard errors, and do exceed the level: see docs/validation/mixed.md.
    textbook = [("fixed_effects", {}), ("random_effects", {})]
    analyses = [own for own in mixed.ANALYSES if own not in [*textbook, ("rank_product", {})]]
    for analysis, ours in small(mixed.SCENARIOS[0], analyses, 100).items():
        assert ours["error"].keeps(mixed.LEVEL), analysis


def test_the_rank_product_keeps_its_error_rate_on_mixed_evidence():
    """Its null is slow to compute, and a higher level needs fewer runs."""
    (ours,) = small(mixed.SCENARIOS[0], [("rank_product", {"fdr": 0.2})], 20).values()
    assert ours["error"].keeps(0.2)


def test_shared_samples_break_fisher_but_no_method_that_claims_to_hold():
    holding = [name for name, method in METHODS.items() if method.under_dependence == "holds"]
    results = small(mixed.SCENARIOS[-1], [(name, {}) for name in ["fisher", *holding]], 70)
    assert results["`fisher`"]["error"].exceeds(mixed.LEVEL)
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
