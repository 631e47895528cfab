"""What the page says of the result without each study, beside runs that lack that study."""

import numpy as np
import pytest

from tests.report.crowded import ANALYSES, crowded_records
from tests.report.runs import published, report_on, run_of, z_scores
from tests.report.test_browser import shown_genes

CELLS = """rows => rows.map(row =>
    [...row.cells].map(cell => cell.textContent.replaceAll("\N{MINUS SIGN}", "-")))"""


def lines(page, table):
    page.wait_for_selector(f"{table} tbody tr")
    return [cells[1:] for cells in page.locator(f"{table} tbody tr").evaluate_all(CELLS)]


def found(analysis):
    return set(analysis.genes[analysis.result.significant])


def test_few_studies_are_rerun_and_a_cluster_goes_out_whole(open_report, tmp_path):
    records = crowded_records(6)
    analyses = {"pooled": {"fdr": 0.2}, "by_sex": ANALYSES["by_sex"]}
    run = run_of(records, analyses)
    report_on(run, tmp_path)
    fewer = [
        run_of(
            [own for i, own in enumerate(records) if i not in out], analyses, leave_one_out=False
        )
        for out in ([0, 2], [1], [3], [4], [5])
    ]
    whole, rest = found(run.analyses[0]), [found(own.analyses[0]) for own in fewer]
    gene = min(rest[1] - whole)
    page = open_report(tmp_path, at=f"#gene={gene}")
    counts = [[len(own), len(own & whole), "", len(whole - own), len(own - whole)] for own in rest]
    assert [[c.strip() for c in own] for own in lines(page, "#without-each")] == [
        list(map(str, own)) for own in counts
    ]
    for place, name in enumerate(analyses):
        page.select_option("dialog select", label=name)
        for (estimate, verdict), own in zip(lines(page, "#gene-without"), fewer, strict=True):
            analysis = own.analyses[place]
            row, columns = list(analysis.genes).index(gene), analysis.result.columns
            numbers = (columns[key][row] for key in ("effect", "ci_low", "ci_high"))
            assert estimate == "{:z.2f} [{:z.2f}, {:z.2f}]".format(*numbers)
            word, q = verdict.split(", q = ")
            assert (word in ("found", "gained")) == (gene in found(analysis))
            assert float(q) == float(f"{np.exp(analysis.result.log_q[row]):.1e}")
    page.click("#gene-close")
    page.click("[data-without='1']")
    assert page.text_content("#gene-count") == f"1 to 15 of {len(rest[1])}"
    page.fill("#gene-search", ", ".join(whole ^ rest[1]))
    assert set(shown_genes(page)) == rest[1] - whole


@pytest.mark.parametrize(
    ("method", "combine", "heading"),
    [("fixed_effects", np.mean, "Approximate estimate"), ("fisher", np.median, "Median effect")],
)
def test_otherwise_the_others_are_combined_anew_and_the_page_says_so(
    open_report, tmp_path, method, combine, heading
):
    z = 4 * z_scores(2, 13, genes=3, changed=1)
    report_on(run_of([published(f"s{i}", own) for i, own in enumerate(z)], {method: {}}), tmp_path)
    page = open_report(tmp_path, at="#gene=G00000")
    expected = [combine(np.delete(z[:, 0] / 2, out)) for out in range(13)]
    shown = [float(own[0]) for own in lines(page, "#gene-without")]
    np.testing.assert_allclose(shown, expected, atol=0.0056)
    assert heading in page.inner_text("#gene-without")
