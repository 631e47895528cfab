"""Reaching genes in the page: by address, by Back and Forward, and by a pasted list."""

from urllib.parse import quote

import pandas as pd
import pytest
from playwright.sync_api import expect

from evifuse.report.build import write_report
from evifuse.report.section import GeneColumn, Section
from tests.report.runs import contents_of, published, run_of, z_scores
from tests.report.test_browser import export, shown_genes

ODD = ['a,"b" #1&c=%', "Ångström", "2'-PDE", "HLA class I"]
GENES = ["HPN", "AMACR", "HPN-AS1", *ODD, *(f"G{i}" for i in range(53))]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Only HPN is found. A section adds a column."""
    z = z_scores(1, 3, len(GENES), changed=1, size=9) / 2
    run = run_of([published(f"s{i}", own, GENES) for i, own in enumerate(z)], {"fisher": {}})
    column = GeneColumn(
        name="chance",
        heading="Its chance",
        explanation="To be <seen> again.",
        values=pd.Series({"G7": 0.875, "AMACR": 0.25}),
        decimals=1,
        percent=True,
    )
    # Any template that needs no values of its own will do.
    section = Section(key="robustness", title="Added", gene_columns=[column])
    write_report(contents_of(run), [section], path := tmp_path_factory.mktemp("addresses"))
    return path


def test_an_address_opens_a_gene_however_it_is_spelt_or_says_that_there_is_none(
    open_report, folder
):
    page = open_report(folder, at="#gene=hpn")
    expect(page.locator("dialog[open] h3")).to_have_text("HPN")
    for name in ODD:
        page.evaluate("hash => location.hash = hash", f"gene={quote(name.upper())}")
        expect(page.locator("dialog[open] h3")).to_have_text(name)
    page.evaluate("location.hash = 'gene=5%'")
    expect(page.locator("dialog[open]")).to_contain_text("No study has a gene named “5%”")
    page.keyboard.press("Escape")
    page.wait_for_function("() => !location.hash && !document.querySelector('dialog').open")


def test_back_and_forward_pass_between_a_list_and_its_gene(open_report, folder):
    page = open_report(folder, at=f"#genes=hpn,{quote(ODD[0])},{quote(ODD[3])},nonesuch")
    assert sorted(shown_genes(page)) == [ODD[3], "HPN", ODD[0]]
    assert page.text_content("#gene-unknown") == "In no study: nonesuch"
    expect(page.locator("#gene-table")).to_be_in_viewport()
    page.fill("#gene-search", "AMACR")
    page.click("#gene-table tbody button")
    expect(page.locator("dialog")).to_be_visible()
    assert page.evaluate("location.hash") == "#gene=AMACR"
    scrolled = page.evaluate("scrollY")
    page.evaluate("history.back()")
    expect(page.locator("dialog")).to_be_hidden()
    assert shown_genes(page) == ["AMACR"]
    assert abs(page.evaluate("scrollY") - scrolled) < 1
    page.evaluate("history.forward()")
    expect(page.locator("dialog[open] h3")).to_have_text("AMACR")
    page.click("#gene-close")
    assert page.evaluate("location.hash").startswith("#genes=hpn")
    page.evaluate("location.hash = 'genes=HPN'")
    expect(page.locator("#gene-table tbody button")).to_have_text(["HPN"])


def test_a_list_may_have_quotes_and_a_filter_names_what_it_hides(open_report, folder):
    page = open_report(folder)
    for pasted in (
        'genes <- c("HPN", "amacr", "2\'-PDE")',
        "['HPN', 'AMACR', \"2'-PDE\"]",
        '"HPN","AMACR",2\'-PDE',
        '[1] "HPN" "AMACR" [3] "2\'-PDE"',
        "“HPN”; \N{LEFT SINGLE QUOTATION MARK}AMACR\N{RIGHT SINGLE QUOTATION MARK}; „2'-PDE“",
        "c(HPN, 2'-PDE, AMACR)",
    ):
        page.fill("#gene-search", pasted)
        assert sorted(shown_genes(page)) == ["2'-PDE", "AMACR", "HPN"], pasted
        assert page.text_content("#gene-unknown") == ""
    assert page.is_hidden("#gene-hidden")
    page.select_option("#gene-filter", "found:fisher")
    page.fill("#gene-search", "hpn")
    assert shown_genes(page) == ["HPN"]
    assert page.inner_text("#gene-hidden").startswith("The filters hide HPN-AS1.")
    page.click("#gene-unhide")
    assert shown_genes(page) == ["HPN", "HPN-AS1"]
    assert page.is_hidden("#gene-hidden")


def test_a_section_adds_a_column_to_the_table_the_export_and_the_gene(open_report, folder):
    page = open_report(folder)
    page.click("#gene-table th:has-text('Its chance') button")
    assert shown_genes(page)[:2] == ["G7", "AMACR"]
    assert "87.5%" in page.inner_text("#gene-table tbody tr")
    exported = pd.read_csv(export(page), index_col="gene").chance
    assert exported.dropna().to_dict() == {"G7": 0.875, "AMACR": 0.25}
    page.click("#gene-table tbody button")
    expect(page.locator("dialog dd")).to_have_text("87.5% To be <seen> again.")
