"""What the report makes of doubtful and excluded samples, and of genes out of order."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from evifuse.report.drawing.marks import Circle, Text
from evifuse.report.figures.studies import study_panels
from tests.report.runs import contents_of, read_tsv, run_of, study
from tests.runner.in_process import run_jobs
from tests.studies.matrices.made_up import BY_NAME, log2_values

BASE = log2_values()


def settings(folder, name, values, **more):
    values.to_csv(path := folder / f"{name}.csv")
    return {"kind": "expression", "path": str(path), "contrast": BY_NAME} | more


def another(seed, form):
    rng = np.random.default_rng(seed)
    values = rng.normal(BASE.mean(axis=1), 1)[:, None] + rng.normal(0, 0.3, BASE.shape)
    if form == "ratios":
        values += rng.normal(0, 1.2, (len(BASE), 1)) - values.mean(axis=1, keepdims=True)
    return pd.DataFrame(
        values, sorted(BASE.index)[::-1] if form == "sorted" else BASE.index, BASE.columns
    )


@pytest.mark.parametrize(
    ("forms", "accused"),
    [
        ("sound sorted sound", ["s1"]),
        ("sound sound ratios", []),
        ("sorted sound ratios", ["s0", "s1"]),
        ("sorted sound sound sound sorted", ["s0", "s4"]),
    ],
)
def test_genes_sorted_apart_from_their_values(tmp_path, forms, accused):
    records = [
        study(f"s{n}", **settings(tmp_path, n, another(n, form)))
        for n, form in enumerate(forms.split())
    ]
    checks = {check.key: check for check in contents_of(run_of(records, {})).checks}
    assert [found.studies for found in checks["genes_out_of_order"].findings] == [
        [name] for name in accused
    ]


def test_the_pca_rings_and_names_a_doubtful_sample(tmp_path):
    values = BASE.rename(columns={"T5": "C6"})
    run = run_of([study("a", **settings(tmp_path, "a", values))], {})
    marks = study_panels(run.evidence, contents_of(run).studies[0])[0].marks
    circles = [mark for mark in marks if isinstance(mark, Circle)]
    (point,) = (own for own in circles if own.tip == "C6")
    assert {(own.x, own.y) for own in circles if own.radius > 5} == {(point.x, point.y)}
    assert any(isinstance(mark, Text) and mark.text.endswith(": C6") for mark in marks)


def test_the_reasons_reach_the_table_and_the_methods_as_text(tmp_path):
    reason = "<b>RIN</b> {3} & 100%"
    values = BASE[:60].rename(columns={"T1": "=T1"})
    given = {"contrast": BY_NAME | {"case": {"pattern": "T"}}}
    studies = {
        "a": settings(tmp_path, "a", values, **given, exclude={"=T1": reason, "C2": "a\nrepeat"}),
        "b": settings(tmp_path, "b", log2_values(60, 1)),
    }
    results = run_jobs(tmp_path, studies=studies, analyses={"fisher": None}).layout.outdir
    told = f"=T1 ({reason}); C2 (a repeat)"
    table = read_tsv(results / "study_table.tsv")
    assert (table.columns[-1], table["excluded"][0], table["samples"][0]) == (
        "excluded",
        f"'{told}",
        8,
    )
    assert f"From a we excluded {told}." in (results / "methods.txt").read_text("utf-8")
    page = (results / "report.html").read_text("utf-8")
    assert "&lt;b&gt;RIN" in page
    assert "<b>RIN" not in page
    book = openpyxl.load_workbook(results / "results.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == told]
    assert [cell.data_type for cell in cells] == ["s"]
