"""The overlap of the studies' own discoveries."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from playwright.sync_api import expect

from evifuse.report.drawing.marks import Polygon, Rect, Text
from evifuse.report.figures.upset import study_overlap
from tests.report.runs import contents_of, published, read_tsv, report_on, run_of, z_scores
from tests.report.test_browser import shown_genes
from tests.report.test_forest import lines, marks


def test_directions_and_untested_genes_are_told_apart(open_report, tmp_path):
    genes = ["BOTH", "OPPOSED", "A_ONLY", "NONE", "UNSIGNED", "B_LACKS"]
    unsigned = published("c", [0, 0, 0, 0, 9, 0], genes)
    records = [
        published("a", [9, 9, -9, 0, 0, -9], genes),
        published("b", [9, -9, 0, 0, 0], genes[:5]),
        replace(unsigned, evidence=replace(unsigned.evidence, sign=np.full(6, np.nan))),
    ]
    report_on(run := run_of(records, {}), tmp_path)
    table = read_tsv(tmp_path / "diagnostics/study_overlap.tsv").fillna("")
    assert {own[-1]: own[:-1] for own in table.to_numpy().tolist()} == {
        "A_ONLY,B_LACKS": ["", "a", "", 1, 2, 1],
        "BOTH": ["a,b", "", "", 2, 1, 1],
        "OPPOSED": ["a", "b", "", 2, 1, 1],
        "UNSIGNED": ["", "", "c", 1, 1, 1],
    }
    plot = study_overlap(contents_of(run).study_overlap)[0]
    assert ["a", "4", "2", "2"] in lines(plot)
    whole, tested = marks(plot, Rect)[:2]
    assert tested.height == whole.height / 2
    assert sorted(own.ys[1] < own.ys[0] for own in marks(plot, Polygon)) == [0, 0, 1, 1, 1]
    page = open_report(tmp_path)
    page.click("#overlap-table a")
    expect(page.locator("#gene-count")).to_have_text("1 to 2 of 2")
    assert sorted(shown_genes(page)) == ["A_ONLY", "B_LACKS"]


def test_of_many_studies_the_plot_names_those_that_matter_and_keeps_the_widest_combination():
    z = z_scores(1, 100, genes=80, changed=0) / 10
    z[:, 0] = 9
    for study in range(70, 90):
        z[study, 3 * (study - 69) + np.arange(3)] = -9
    run = run_of([published(f"s{i}", own) for i, own in enumerate(z)], {})
    plot = study_overlap(contents_of(run).study_overlap)[0]
    rows = {line[0]: line[1:] for line in lines(plot)}
    assert rows["studies"] == ["1"] * 15 + ["100"]
    assert len(marks(plot, Polygon)) == 15 + 30
    assert "70 studies have no row" in " ".join(rows)
    assert "Not drawn: 15 genes in 5 other" in " ".join(rows)
    assert not any(a.box.meets(b.box) for a, b in combinations(marks(plot, Text), 2))
