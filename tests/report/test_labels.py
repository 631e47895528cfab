"""Figures in the browser: no label is cut off, covered or ambiguous, and a forest can be saved."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from evifuse.report import gene_data
from evifuse.report.drawing.marks import Text
from evifuse.report.figures.forest import forest_of, forest_plot
from tests.report.crowded import crowded_run, long_name
from tests.report.runs import contents_of, report_on
from tests.report.saving import saved

FAULTS = Path(__file__).with_name("label_faults.js").read_text(encoding="utf-8")


def open_top_gene(page):
    page.locator("[data-gene]").first.click()
    page.wait_for_selector("dialog[open]")


@pytest.mark.parametrize(("studies", "headline"), [(4, "irt"), (26, "by_sex"), (127, "pooled")])
def test_no_label_is_clipped_overlapping_or_ambiguous(open_report, tmp_path, studies, headline):
    config = {"headline": headline}
    report_on(crowded_run(studies), tmp_path, **config)
    page = open_report(tmp_path)
    page.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")
    open_top_gene(page)
    assert page.evaluate(FAULTS) == []
    heatmap = page.locator("svg[aria-label^='Top genes by study'] text").all_text_contents()
    assert {long_name(number) for number in range(studies)} <= set(heatmap)

    page.evaluate("document.querySelector('svg text').setAttribute('x', -50)")
    assert page.evaluate(FAULTS)[0].startswith("clipped")


@pytest.fixture(scope="module")
def subgroups(tmp_path_factory):
    folder, config = tmp_path_factory.mktemp("subgroups"), {"headline": "by_sex"}
    report_on(crowded_run(12), folder, **config)
    return folder


@pytest.mark.parametrize(
    "browser", ["DejaVuSans[.-]*", "DejaVuSansMono[.-]*", "STIXGeneral*"], indirect=True
)
def test_nor_with_a_wide_a_fixed_or_a_narrow_font(open_report, subgroups):
    page = open_report(subgroups)
    page.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")
    open_top_gene(page)
    assert page.evaluate(FAULTS) == []


def test_the_page_draws_and_saves_the_forest_that_python_draws(open_report, tmp_path):
    run = crowded_run(9)
    report_on(run, tmp_path)
    page, contents = open_report(tmp_path), contents_of(run)
    open_top_gene(page)
    gene = page.text_content("#gene-name")
    for effects in contents.forests:
        page.select_option("dialog select", label=effects.analysis.name)
        file = saved(page, "dialog button:text('SVG')")
        assert file.name == f"{gene}_forest_{effects.analysis.name}.svg"
        root = ElementTree.parse(file).getroot()
        assert root.get("width") == "174mm"
        panel = forest_plot(forest_of(effects, contents.combined.ranked[0]))
        panel.of_analysis(effects.analysis.name)
        expected = "".join(mark.text for mark in panel.marks if isinstance(mark, Text))
        assert expected.startswith(f"{gene}({effects.analysis.name})")
        assert "".join(root.itertext()).replace(" ", "") == f"A test{expected}".replace(" ", "")
    png = saved(page, "dialog button:text('PNG')").read_bytes()
    assert png[:20].endswith(b"IHDR" + (4110).to_bytes(4))


def test_every_figure_is_saved_whole_under_the_name_of_its_analysis(open_report, subgroups):
    page = open_report(subgroups)
    assert page.locator("svg:not(figure svg), figure:not(:has(.save))").count() == 0
    for path, name, title in (
        ("volcano", "volcano_by_sex", "FDR 0.05(by_sex)"),
        ("heatmap", "heatmap_by_sex", "(by_sex)"),
        ("analyses/irt", "analyses_irt", "A test · analysis irt"),
        ("study_overlap", "study_overlap", "A test · Studies"),
    ):
        figure = f"figure[data-file='figures/{path}.svg']"
        file = saved(page, f"{figure} button:text('SVG')")
        assert file.name == f"{name}.svg"
        text = "".join(ElementTree.parse(file).getroot().itertext())
        assert title in text
        assert text.endswith("".join(page.locator(f"{figure} svg").all_text_contents()))


def test_a_page_too_large_for_every_gene_keeps_the_strongest(open_report, tmp_path, monkeypatch):
    monkeypatch.setattr(gene_data, "MOST_CELLS", 4 * 3 * 20)
    monkeypatch.setattr(gene_data, "_BLOCK_CELLS", 4 * 3)
    report_on(crowded_run(4), tmp_path)
    page = open_report(tmp_path)
    page.click("#gene-next")
    for place, is_held in ((4, True), (5, False)):
        page.locator("#gene-table tbody button").nth(place).click()
        page.wait_for_selector("dialog[open]")
        assert page.locator("dialog svg").count() == is_held
        assert ("20 strongest genes only" in page.inner_text("dialog")) != is_held
        page.keyboard.press("Escape")
