"""The combined test of gene sets, and the figures and tables that follow from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evifuse
from evifuse.differential.design import build_design
from evifuse.differential.outcome import Outcome
from evifuse.gene_sets.combined import combined_test
from evifuse.gene_sets.members import Members
from evifuse.gene_sets.records import Collection
from evifuse.gene_sets.scores import score_samples, set_tests
from evifuse.messages import InputError, Notes
from evifuse.study_profile import StudyProfile
from tests.report.runs import published, read_tsv, report_on, run_of, z_scores
from tests.results.test_results import svg_texts, texts
from tests.runner import project
from tests.runner.in_process import run_jobs
from validation import gene_set_scores as real
from validation.experiments.gene_sets import combined_rates

GENES = np.array([f"G{i:05}" for i in range(600)], dtype=object)
MEMBERS = Members.of({"first": GENES[:40], "small": GENES[50:64]}, GENES)
IS_CASE = np.arange(24) < 12


def matrix(seed, shift=0.3):
    values = np.random.default_rng(seed).normal(size=(600, 24))
    values[:40, IS_CASE] += shift
    return values


def design(outcome=IS_CASE, pairs=None, subjects=None, **covariates):
    return build_design(outcome, pd.DataFrame(covariates, range(24)), pairs, Notes(), subjects)


def in_study(values, design, **more):
    scores = score_samples(MEMBERS, values, design)
    return scores.values[0], set_tests(MEMBERS, GENES, scores, design, **more)


def test_a_score_is_the_mean_of_the_standardised_set_less_that_of_all_genes_that_vary():
    values = matrix(1)
    values[0], values[1] = 5, np.nan
    standardised = stats.zscore(values[2:], axis=1, ddof=1)
    score, tests = in_study(values, design())
    np.testing.assert_allclose(score, standardised[:38].mean(axis=0) - standardised.mean(axis=0))
    assert np.isnan(tests.z[1])


AGE = np.random.default_rng(2).normal(size=24) + IS_CASE


def adjusted_for_age(score):
    """A partial correlation, which has one degree of freedom less than `pearsonr` counts."""
    left = (own - np.polyval(np.polyfit(AGE, own, 1), AGE) for own in (score, 1.0 * IS_CASE))
    r = stats.pearsonr(*left).statistic
    return stats.t.sf(r * np.sqrt(21 / (1 - r**2)), 21)


greater = {"alternative": "greater"}


@pytest.mark.parametrize(
    ("given", "one_sided"),
    [
        ({}, lambda s: stats.ttest_ind(s[:12], s[12:], **greater).pvalue),
        ({"age": AGE}, adjusted_for_age),
        (
            {"pairs": list("abcdefghijkl") * 2},
            lambda s: stats.ttest_rel(s[:12], s[12:], **greater).pvalue,
        ),
        (
            {"subjects": sorted("abcdefghijkl" * 2)},
            lambda s: stats.ttest_ind(*s.reshape(2, 6, 2).mean(axis=2), **greater).pvalue,
        ),
        (
            {"outcome": Outcome("slope", np.zeros(24, int), [""], -AGE)},
            lambda s: stats.linregress(-AGE, s, **greater).pvalue,
        ),
    ],
    ids=["groups", "covariate", "pairs", "subjects", "slope"],
)
def test_the_scores_are_tested_with_the_design_of_the_study(given, one_sided):
    score, tests = in_study(matrix(3), design(**given))
    assert tests.z[0] == pytest.approx(stats.norm.isf(one_sided(score)), rel=1e-6)


def test_welch_is_kept_for_the_scores():
    score, tests = in_study(matrix(3), design(np.arange(24) < 5), welch=True)
    p = stats.ttest_ind(score[:5], score[5:], equal_var=False, **greater).pvalue
    assert tests.z[0] == pytest.approx(stats.norm.isf(p))


def test_survival_is_tested_by_cox_regression():
    from statsmodels.duration.hazard_regression import PHReg

    time, event = np.exp(-AGE), np.arange(24) % 4 > 0
    outcome = Outcome("survival", np.zeros(24, int), [""], time, event)
    score, tests = in_study(matrix(3), design(outcome))
    assert tests.z[0] == pytest.approx(PHReg(time, score, event).fit().tvalues[0], rel=1e-5)


def test_the_second_term_is_the_variance_among_random_sets_and_a_cluster_counts_once():
    shared = np.outer(np.random.default_rng(4).normal(size=600), IS_CASE)
    tests = [in_study(matrix(seed) + shared, design())[1] for seed in (5, 6)]
    pulled = sum(own.slope[0] * own.change for own in tests)
    drawn = np.random.default_rng(7).choice(pulled, (20_000, 40)).mean(axis=1)
    profiles = [StudyProfile("a", cluster="x"), StudyProfile("b")]
    found = combined_test(MEMBERS, GENES, profiles, tests)
    expected = (tests[0].z[0] + tests[1].z[0]) / np.sqrt(2 + drawn.var())
    assert drawn.var() > 5
    assert found.names == ["first"]
    assert found.statistic[0] == pytest.approx(expected, rel=0.02)

    profiles.append(replace(profiles[0], name="copy"))
    again = combined_test(MEMBERS, GENES, profiles, [*tests, tests[0]])
    assert again.statistic[0] == pytest.approx(found.statistic[0])
    assert again.n_studies[0] == 3


@pytest.mark.usefixtures("shared")
def test_prostate_has_ten_hallmarks():
    found = real.tester(real.Setting(real.PROSTATE), real.real_sets(real.HALLMARKS))(
        np.random.default_rng(0), False
    )
    passing = found.log_q < np.log(0.05)
    sides = dict(zip(np.array(found.names)[passing], np.sign(found.statistic), strict=False))
    assert len(sides) >= 10
    assert (sides["HALLMARK_MYC_TARGETS_V1"], sides["HALLMARK_MYOGENESIS"]) == (1, -1)


@pytest.mark.usefixtures("shared")
def test_real_noise_in_few_samples_gives_no_set():
    setting = real.Setting(("welsh",), (3, 3))
    rates = combined_rates(setting, real.real_sets(real.HALLMARKS), 80, null=True)
    assert rates["any"].keeps(0.05)


def test_rising_and_falling_discoveries_are_counted_apart(tmp_path):
    z = z_scores(8, 2, genes=600, size=0)
    z[:, :20] += 5
    z[:, 20:30] -= 5
    z[:, 100:150] -= 5
    run = run_of([published(name, own) for name, own in zip("ab", z, strict=True)], {"fisher": {}})
    report_on(run, tmp_path, gene_sets=Collection({"both": GENES[:40], "idle": GENES[200:240]}))
    table = read_tsv(tmp_path / "gene_sets_by_direction.tsv")
    for side, row in table.query("gene_set == 'both'").set_index("direction").iterrows():
        found = run.analyses[0].result.significant & (np.sign(z.sum(axis=0)) == side)
        assert row.genes.split(",") == list(GENES[:40][found[:40]])
        assert row.p == pytest.approx(stats.hypergeom.sf(row.discoveries - 1, 600, 40, found.sum()))
    np.testing.assert_allclose(table.q, stats.false_discovery_control(table.p))
    assert len(table) == 4
    assert read_tsv(tmp_path / "gene_sets_combined.tsv").empty
    page = (tmp_path / "report.html").read_text()
    assert "The ranked test of fisher leads, as the combined test can use none" in page


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Three studies that enter, and one for each reason why a study cannot."""
    folder = tmp_path_factory.mktemp("mixed")
    names = ["a", "b", "c", "withheld", "groups", "unused"]
    studies = {name: project.matrix_study(folder, name, seed) for seed, name in enumerate(names)}
    studies["table"] = project.table_study(folder, "table", 9)
    studies["withheld"]["use_as"] = "truncated"
    studies["groups"]["contrast"] = {"column": "group", "groups": ["x", "y", "z"]}
    sheet = pd.read_csv(folder / "groups.samples.csv").assign(group=list("xyz" * 4))
    sheet.to_csv(folder / "groups.samples.csv", index=False)
    sets = {"Up & <away>": project.GENES[:20], "idle": project.GENES[100:130]}
    (folder / "sets.gmt").write_text(
        "".join("\t".join([n, "", *g]) + "\n" for n, g in sets.items())
    )
    analyses = {"fisher": {"studies": [name for name in studies if name != "unused"]}}
    return run_jobs(folder, studies=studies, analyses=analyses, gene_sets="sets.gmt").layout.outdir


def test_a_run_writes_the_scores_that_it_tested(mixed):
    tables = evifuse.read_results(mixed).tables
    row = tables["gene_sets_combined"].iloc[0]
    assert list(row[:4]) == ["Up & <away>", 20, 3, 1]
    assert row.q < 1e-3
    score = tables["gene_set_scores/b"].set_index("gene_set").loc["idle"]
    by_study = tables["gene_sets_by_study"].query("gene_set == 'idle'").set_index("study").z
    p = stats.ttest_ind(score[:6], score[6:], **greater).pvalue
    assert by_study["b"] == pytest.approx(stats.norm.isf(p), abs=1e-4)
    assert list(by_study.dropna().index) == ["a", "b", "c"]
    sheet = pd.read_excel(mixed / "results.xlsx", "gene_sets_combined", engine="openpyxl")
    np.testing.assert_allclose(sheet.q, tables["gene_sets_combined"].q)
    methods = (mixed / "methods.txt").read_text()
    assert "in 3 studies with samples (without withheld, groups, unused and table)" in methods


def test_the_page_says_who_is_left_out_and_leads_from_a_set_to_its_genes(mixed, open_report):
    page = open_report(mixed)
    words = page.inner_text("#gene_sets")
    assert "The combined test leads, as it can use the samples of 3 of the 6 studies" in words
    for reason in ("withheld: use_as", "groups: a test among", "unused: not used", "table: a pub"):
        assert reason in words
    page.get_by_role("link", name="idle", exact=True).click()
    assert not page.is_visible("#gene-set-1")
    page.get_by_role("link", name="Show its 30 genes").click()
    page.wait_for_function("document.querySelectorAll('#gene-table tbody tr').length <= 30")
    page.wait_for_selector("#gene-table tbody tr:has-text('Gene1')")
    shown = page.locator("#gene-table tbody tr > :first-child").all_inner_texts()
    assert shown
    assert set(shown) <= set(project.GENES[100:130])


def test_plot_draws_the_figures_from_the_public_files(mixed):
    plot = evifuse.read_results(mixed).plot
    for kind in ("gene_sets", "gene_set", "over_representation"):
        assert texts(plot(kind)) == svg_texts(mixed / f"figures/{kind}.svg")
    assert {"idle", "a", "table"} <= set(texts(plot("gene_set", "IDLE")))
    assert "Gene sets in fisher: ranked test" in texts(plot("gene_sets", analysis="fisher"))
    with pytest.raises(InputError, match=r"(?s)no gene set 'idel'.*idle"):
        plot("gene_sets", "idel")
