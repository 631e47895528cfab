"""The page as a reader uses it, in a headless browser."""

import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.gene_sets.records import Collection
from evifuse.messages import Note
from evifuse.studies.facts import StudyFacts
from tests.report.runs import (
    prostate_study,
    published,
    read_tsv,
    report_on,
    run_of,
    z_scores,
)
from tests.report.saving import saved


@pytest.fixture(scope="module")
def reference(shared):
    """R's results on the prostate studies."""
    return read_tsv(shared / "expected/prostate_analyses.tsv.gz").set_index("gene")


def shown_genes(page):
    return page.locator("#gene-table tbody button").all_text_contents()


def open_gene(page, gene):
    """Search for a gene, open it, and give the cells of each line by its study or analysis."""
    page.fill("#gene-search", gene)
    page.locator("#gene-table tbody button").first.click()
    page.wait_for_selector("dialog[open]")
    assert page.text_content("#gene-name").casefold() == gene.casefold()
    rows = page.locator("#gene-detail > .scroll tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return {name: cells for name, *cells in rows}


def export(page):
    return saved(page, "#gene-export")


def test_a_gene_is_found_and_opened_with_the_values_of_limma(open_report, prostate, shared):
    page = open_report(prostate)
    lines = open_gene(page, "hpn")
    for name in ("welsh", "varambally", "nanni", "tomlins"):
        limma = read_tsv(shared / f"expected/prostate_{name}_limma.tsv.gz").set_index("gene")
        _, _, effect, p = lines[name]
        assert float(effect.replace("\N{MINUS SIGN}", "-")) == round(limma.effect["HPN"], 2)
        assert float(p) == float(f"{limma.p['HPN']:.1e}")
    assert lines["welsh"][0] == "higher at FDR 0.01"
    assert lines["nanni"][0] == "not significant at FDR 0.01"
    assert lines["fisher"][0] == "found at FDR 0.05"
    assert lines["ep_bh"][-1] == "lost without tomlins"


def test_each_study_is_shown_to_the_last_digit_and_reached_by_keyboard(open_report, tmp_path):
    z = z_scores(4, 60, genes=2, changed=0) * np.geomspace(0.001, 12, 60)[:, None]
    run = run_of([published(f"s{i}", row) for i, row in enumerate(z)], {})
    report_on(run, tmp_path)
    page = open_report(tmp_path)
    lines = open_gene(page, "G00001")
    for i, score in enumerate(z[:, 1]):
        _, _, effect, p = lines[f"s{i}"]
        assert float(effect.replace("\N{MINUS SIGN}", "-")) == round(score / 2, 2)
        assert float(p) == float(f"{2 * stats.norm.sf(abs(score)):.1e}")
    page.keyboard.press("Escape")
    page.keyboard.press("Enter")
    page.wait_for_selector("dialog[open]")


def test_not_tested_is_told_from_not_significant(open_report, prostate):
    lines = open_gene(open_report(prostate), "PCA3")
    assert lines["varambally"][0] == "higher at FDR 0.01"
    assert lines["welsh"][0] == lines["adafilter"][0] == "not tested"


def test_the_export_has_every_gene_with_the_digits_of_the_reference(
    open_report, prostate, reference
):
    table = pd.read_csv(
        export(open_report(prostate)), keep_default_na=False, na_values=["NA"], low_memory=False
    )
    table.index = table.gene.str.removeprefix('="').str.removesuffix('"')
    assert len(table) == 22_858
    table = table.loc[reference.index]
    np.testing.assert_allclose(table.fisher_p, reference.fisher_p, rtol=1e-6)
    assert table.fisher_significant.sum() == 4286
    assert table.ep_bh_significant.count() == 9703


def test_filter_sort_and_export_follow_one_another(open_report, prostate):
    page = open_report(prostate)
    page.click("#analyses [data-show=adafilter]")
    assert page.text_content("#gene-count") == "1 to 15 of 346"
    page.click("#gene-table th:has-text('Pooled log2 fold change') button")
    table = pd.read_csv(export(page))
    assert len(table) == 346
    assert table.pooled_effect.is_monotonic_decreasing
    page.click("#gene-next")
    assert shown_genes(page) == list(table.gene[15:30])
    page.select_option("#gene-filter", "robust:adafilter")
    needs = read_tsv(prostate / "robustness.tsv").query("analysis == 'adafilter'")
    assert set(pd.read_csv(export(page)).gene) == set(needs.gene[needs.n_needed == 0])
    page.select_option("#gene-filter", "")
    page.fill("#gene-search", "gstp1, AMACR nonesuch")
    assert sorted(shown_genes(page)) == ["AMACR", "GSTP1"]
    assert page.text_content("#gene-unknown") == "In no study: nonesuch"
    page.select_option("#gene-direction", "lower")
    assert shown_genes(page) == ["GSTP1"]


def test_a_narrow_screen_never_scrolls_sideways(open_report, prostate):
    page = open_report(prostate, width=360)
    root = page.locator("html")
    assert root.evaluate("own => own.scrollWidth") == root.evaluate("own => own.clientWidth") <= 360


def test_planted_mistakes_reach_the_first_screen(open_report, prostate_studies, shared, tmp_path):
    # Studies that read one file are known to share samples, and count as one without any check.
    copy = prostate_study(shared, "tomlins", name="copy")
    elsewhere = replace(copy.evidence.profile, source="another file")
    planted = prostate_studies | {
        "varambally": prostate_study(shared, "varambally", case="0", control="1"),
        "copy": replace(copy, evidence=replace(copy.evidence, profile=elsewhere)),
    }
    run = run_of(list(planted.values()), {"irt": {}, "fisher": {}}, leave_one_out=False)
    report_on(run, tmp_path)
    page = open_report(tmp_path)
    cautions = page.locator("#cautions")
    assert "varambally runs against" in cautions.inner_text()
    assert "tomlins and copy look like the same study." in cautions.inner_text()
    assert cautions.bounding_box()["y"] < 400
    assert "not independent" in page.inner_text(".overview tr:has-text('fisher')")
    assert "not independent" not in page.inner_text(".overview tr:has-text('irt')")


def test_users_text_stays_text_and_tiny_p_values_keep_their_size(open_report, tmp_path):
    markup = '</script><b id="injected">&amp;'
    odd = [markup, "=1+1", "@SUM(A1)", "SEPT2", "2310009E13", 'a,"b"', "Ångström", "TP53"]
    z = z_scores(1, 2)
    z[0, 7] = 45
    genes = odd + [f"G{i}" for i in range(len(odd), z.shape[1])]
    first, second = published("a", z[0], genes), published("b", z[1], genes, p_below=0.001)
    account = replace(
        first.account,
        facts=StudyFacts(file=markup),
        notes=[Note("excel_dates", markup, warning=True)],
    )
    run = run_of([replace(first, account=account), second], {"fisher": {}}, title=markup)
    report_on(run, tmp_path, gene_sets=Collection({markup: genes[:20]}))

    page = open_report(tmp_path)
    assert page.title() == page.text_content("h1") == markup
    assert markup in page.inner_text("#gene_sets")
    open_gene(page, markup)
    assert page.locator("#injected").count() == 0
    page.keyboard.press("Escape")
    # erfc(45 / sqrt(2)) is 3.352e-442.
    assert open_gene(page, "TP53")["a"][-1] == "3.4e-442"
    page.keyboard.press("Escape")
    assert open_gene(page, "G2999")["b"][0] == "not significant (not listed)"
    page.keyboard.press("Escape")

    page.fill("#gene-search", "")
    with export(page).open(encoding="utf-8-sig", newline="") as file:
        rows = {row["gene"]: row for row in csv.DictReader(file)}
    guarded = {"'=1+1", "'@SUM(A1)", '="SEPT2"', '="2310009E13"'}
    assert guarded | {markup, 'a,"b"', "Ångström"} <= set(rows)
    assert int(rows["TP53"]["fisher_p"].split("e")[1]) < -400
