"""The rules for the final list: `min_studies`, `candidates`, `min_effect` and `adjust`."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import evifuse
from evifuse.methods.leave_one_out import run_leave_one_out
from evifuse.methods.registry import METHODS
from tests.methods.random_evidence import evidence_from, take_genes
from tests.runner.in_process import run_jobs
from tests.runner.project import matrix_study, read
from validation.experiments import final_list
from validation.monte_carlo import per_discovery, repeat

PANEL = [f"g{row}" for row in range(0, 400, 2)]


def evidence_of(studies=4, lists=()):
    rng = np.random.default_rng(1)
    log_p = -rng.exponential(1 + 6 * (rng.random((400, 1)) < 0.3), (400, studies))
    log_p[rng.random(log_p.shape) < 0.2] = np.nan
    evidence = evidence_from(log_p, rng.choice([1.0, -1.0], log_p.shape, p=[0.9, 0.1]), lists)
    numbered = enumerate(evidence.studies)
    halves = (replace(own, attributes={"sex": "FM"[at % 2]}) for at, own in numbered)
    return replace(evidence, studies=tuple(halves))


@pytest.mark.parametrize("name", [name for name, own in METHODS.items() if "adjust" in own.rules])
def test_the_p_values_stay_and_are_adjusted_over_the_family_alone(name):
    evidence, run = evidence_of(), METHODS[name].run
    plain = run(evidence, {"moderator": "sex"})
    family = (evidence.n_studies >= 3) & np.isin(evidence.genes, PANEL) & ~np.isnan(plain.log_p)
    for adjust in ("bh", "by", "holm", "bonferroni"):
        rules = {"min_studies": 3, "candidates": PANEL, "adjust": adjust}
        ruled = run(evidence, {"moderator": "sex"} | rules)
        np.testing.assert_array_equal(ruled.log_p, plain.log_p)
        theirs = f"fdr_{adjust}" if len(adjust) == 2 else adjust
        found, q, *_ = multipletests(np.exp(plain.log_p[family]), method=theirs)
        np.testing.assert_allclose(np.exp(ruled.log_q[family]), q, rtol=1e-9)
        assert np.isnan(ruled.log_q[~family]).all()
        assert ruled.significant.sum() == found.sum() == ruled.significant[family].sum()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("adafilter", {"direction": "concordant"}),
        ("p2e", {}),
        ("e_bh", {"adaptive": True}),
        ("ep_bh", {"primary": "s0", "hypothesis": "primary"}),
        ("ep_bh", {"primary": "s0", "procedure": "storey"}),
        ("ep_bh", {"primary": "s0", "weights": "variance"}),
    ],
)
def test_a_method_with_an_adjustment_of_its_own_sees_the_family_alone(name, options):
    evidence, run = evidence_of(), METHODS[name].run
    family = (evidence.n_studies >= 3) & np.isin(evidence.genes, PANEL)
    ruled = run(evidence, options | {"min_studies": 3, "candidates": PANEL})
    alone = run(take_genes(evidence, np.flatnonzero(family)), options)
    np.testing.assert_allclose(ruled.log_q[family], alone.log_q, rtol=1e-12)
    assert ruled.significant.sum() == alone.significant.sum() > 0


def test_a_panel_that_holds_all_the_errors_of_an_fdr_list_is_not_found():
    # 100 listed genes at FDR 0.05 may hold these 5 false ones, every time.
    listed = pd.DataFrame({"a": np.arange(10_000) < 100}, dtype=float)
    assert evifuse.irt(listed, 0.05, fdr=0.05)["significant"].sum() == 100
    assert evifuse.irt(listed, 0.05, fdr=0.5, candidates=range(5))["significant"].sum() == 0


@pytest.mark.parametrize("hartung_knapp", [False, True])
def test_min_effect_is_the_chance_of_such_an_estimate_at_the_threshold(hartung_knapp):
    effect = np.random.default_rng(1).normal(np.linspace(-2, 2, 50)[:, None], 0.3, (50, 5))
    se = np.full(effect.shape, 0.25)
    table = evifuse.random_effects(effect, se, hartung_knapp=hartung_knapp, min_effect=0.5)
    null = (partial(stats.t, 4) if hartung_knapp else stats.norm)(loc=0.5, scale=table["se"])
    size = table["effect"].abs()
    np.testing.assert_allclose(table["p"], null.sf(size) + null.cdf(-size), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("pooled", {}),
        ("pooled", {"rescale": False}),
        ("fixed_effects", {}),
        ("meta_regression", {"moderator": "sex"}),
        ("meta_regression", {"moderator": "sex", "textbook": True}),
    ],
)
def test_min_effect_starts_at_the_plain_test_and_is_one_sided_far_from_0(name, options):
    evidence, run = evidence_of(6), METHODS[name].run
    plain, tiny = run(evidence, options), run(evidence, options | {"min_effect": 1e-9})
    np.testing.assert_allclose(tiny.log_p, plain.log_p, atol=1e-6)
    size = np.abs(plain.columns["effect"])
    gene = np.nanargmin(plain.log_p)
    at_its_effect = run(evidence, options | {"min_effect": size[gene]})
    assert np.exp(at_its_effect.log_p[gene]) == pytest.approx(0.5, abs=0.01)
    np.testing.assert_array_equal(at_its_effect.columns["ci_low"], plain.columns["ci_low"])


def test_min_effect_keeps_the_level_where_a_cut_does_not():
    rates = repeat(partial(final_list.trial, "normal", genes=1500), 4, 1)
    cut, rule = rates[final_list.CUT], rates[final_list.RULE]
    assert per_discovery(cut["PFER"], cut["found"]).exceeds(0.05)
    assert per_discovery(rule["PFER"], rule["found"]).keeps(0.05)
    assert rule["power"].mean > 0.9


def test_leave_one_out_of_many_studies_keeps_to_the_rules():
    evidence = evidence_of(14)
    found = run_leave_one_out(METHODS["pooled"], evidence, {"min_studies": 11, "candidates": PANEL})
    allowed = (evidence.n_studies[:, None] - evidence.tested >= 11) & np.isin(
        evidence.genes, PANEL
    )[:, None]
    assert found.any()
    assert not found[~allowed].any()


@pytest.mark.parametrize(
    ("method", "rule", "message"),
    [
        ("fisher", {"min_effect": 1}, "estimates no effect"),
        ("adafilter", {"adjust": "holm"}, "choose the error rate with `error`"),
        ("ep_bh", {"adjust": "holm"}, "with `procedure`"),
        ("p2e", {"adjust": "by"}, "any dependence already"),
        ("fisher", {"min_studies": 3}, "only 2 can enter"),
        ("fisher", {"candidates": ["HPN"]}, "tested any of the `candidates`"),
        ("fisher", {"candidates": "panel.txt"}, "must be a list"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(method, rule, message):
    with pytest.raises(evifuse.InputError, match=message):
        evifuse.combine(method, [[0.1, 0.2], [0.3, 0.4]], **rule)


def test_a_run_reads_the_panel_and_states_its_rules(tmp_path):
    studies = {name: matrix_study(tmp_path, name, seed) for seed, name in enumerate("abc")}
    (tmp_path / "panel.txt").write_text("gene1\nGENE2\nGene200\nNowhere\n")
    rules = {"min_studies": 3, "candidates": "panel.txt", "min_effect": 0.5, "adjust": "holm"}
    analyses = {"final": {"method": "pooled", **rules}, "fisher": {"candidates": ["Gene3"]}}
    run_jobs(tmp_path, studies=studies, analyses=analyses, shuffles=20)
    results = tmp_path / "results"
    table = read(results / "analyses/final.tsv")
    assert table.dropna(subset="q")["significant"].to_dict() == {
        "Gene1": 1,
        "Gene2": 1,
        "Gene200": 0,
    }
    summary = read(results / "summary.tsv", "analysis")
    assert summary[["tested", "error_rate"]].to_numpy().tolist() == [[3, "FWER"], [1, "FDR"]]
    said = (results / "methods.txt").read_text()
    for words in ("fewer than 3 studies", "to 3 genes", "threshold of 0.5", "Holm's", "FWER about"):
        assert words in said
    assert "tested 1 of the 4 candidates: &#39;Nowhere" in (results / "report.html").read_text()
    assert "panel.txt" in str(evifuse.read_results(results)._provenance["inputs"])
