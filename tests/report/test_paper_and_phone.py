"""The page where it cannot be scrolled sideways or unfolded."""

import unicodedata

import pytest

from tests.report.crowded import ANALYSES, crowded_records, long_name
from tests.report.runs import report_on, run_of
from tests.report.saving import printed

OFF_SCREEN = """parts => parts.filter(part => part.checkVisibility()).map(part =>
    part.getBoundingClientRect().right > innerWidth ? part.textContent : "")"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its gene table is twice as wide as paper, and the last analyses' cards are folded."""
    analyses = {"pooled": {}, "by_sex": ANALYSES["by_sex"] | {"fdr": 0.99}}
    analyses |= {f"analysis_number_{i}": {"method": "fisher"} for i in range(9)}
    run = run_of(crowded_records(4, genes=60), analyses)
    report_on(run, path := tmp_path_factory.mktemp("paper"))
    return path


def squeezed(page, selector):
    texts = page.locator(selector).all_text_contents()
    return ["".join(unicodedata.normalize("NFKC", text).split()) for text in texts]


def test_a_printed_page_has_names_headings_folds_and_every_column(open_report, folder):
    page = open_report(folder)
    folded = page.locator("details:not([open])").count()
    wanted = squeezed(page, "#gene-table tbody tr, #top-genes tbody tr")
    wanted += squeezed(page, "h2, h3, details:not([open]) :is(dd, li)")
    wanted += ["Geneid", "analysis_number_8q-value"]
    text = printed(page)
    assert folded > 10
    assert [own for own in wanted if own not in text] == []
    assert page.locator("details:not([open])").count() == folded


def test_an_open_gene_is_printed_by_itself(open_report, folder):
    page = open_report(folder, at="#gene=LINC00003")
    page.wait_for_selector("dialog[open]")
    text = printed(page)
    assert [own for own in squeezed(page, "dialog tbody tr") if own not in text] == []
    assert "Topgenes" not in text


def test_a_phone_shows_every_estimate_without_scrolling_sideways(open_report, folder):
    page = open_report(folder, width=360)
    page.wait_for_selector(".narrow svg")
    page.click("[data-gene]")
    page.wait_for_selector("dialog[open]")
    for estimates in (
        "#top-genes td",
        "#gene-table td:nth-child(-n + 4)",
        "[data-file='figures/forest.svg'] text",
        "#subgroups h3[id] ~ .scroll td",
        "#without-each td",
        "dialog text",
        "dialog td.n",
    ):
        assert set(page.locator(estimates).evaluate_all(OFF_SCREEN)) == {""}, estimates
    assert long_name(3) in page.text_content("dialog svg")
    assert page.locator("dialog text", has_text="[").count() >= 5
    assert page.locator("dialog svg").bounding_box()["width"] > 300
