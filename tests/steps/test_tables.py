"""genes.tsv, the table of studies and the workbook."""

import numpy as np
import pandas as pd
import pytest

from evifuse.outdir.layout import Layout
from evifuse.outdir.result_tables import study_table
from evifuse.steps import tables
from tests.report.runs import contents_of, prostate_study, published, read_tsv, run_of, z_scores

Z = z_scores(1, 3, genes=50, changed=10)


@pytest.fixture(scope="module")
def run():
    return run_of([published(n, z) for n, z in zip("abc", Z, strict=True)], {"fixed_effects": {}})


def test_the_pooled_effect_its_interval_and_i2_follow_the_earlier_columns(run, tmp_path):
    tables.write_tables(run, contents_of(run).config, Layout(tmp_path))
    effect = Z.mean(axis=0) / 2
    q = ((Z - Z.mean(axis=0)) ** 2).sum(axis=0)
    expected = {
        "fixed_effects.effect": effect,
        "fixed_effects.ci_low": effect - 1.959964 * 0.5 / np.sqrt(3),
        "fixed_effects.ci_high": effect + 1.959964 * 0.5 / np.sqrt(3),
        "fixed_effects.i2": np.maximum(100 * (q - 2) / q, 0),
    }
    for table in (
        read_tsv(tmp_path / "genes.tsv"),
        pd.read_excel(tmp_path / "results.xlsx", engine="calamine"),
    ):
        assert list(table.columns[-5:]) == ["c.significant", *expected]
        for column, values in expected.items():
            np.testing.assert_allclose(table.sort_values("gene")[column], values, atol=1e-6)


def test_a_large_run_has_the_same_genes_tsv_and_a_workbook_that_says_what_it_lacks(
    run, tmp_path, monkeypatch
):
    assert tables.write_tables(run, contents_of(run).config, Layout(tmp_path / "whole")) == []
    monkeypatch.setattr(tables, "_BLOCK_CELLS", 20)
    monkeypatch.setattr(tables, "_MOST_IN_WORKBOOK", 100)
    (note,) = tables.write_tables(run, contents_of(run).config, Layout(tmp_path))
    assert (tmp_path / "genes.tsv").read_bytes() == (tmp_path / "whole/genes.tsv").read_bytes()
    assert "leaves out the columns of single studies" in note.text
    assert "a.effect" not in pd.read_excel(tmp_path / "results.xlsx", engine="calamine")


def test_a_study_is_described_for_a_supplement_and_its_table_has_hedges_g(shared, tmp_path):
    welsh = prostate_study(shared, "welsh", attributes={"tissue": "prostate"})
    run = run_of([welsh], {"irt": {}})
    tables.write_tables(run, contents_of(run).config, Layout(tmp_path))
    (row,) = read_tsv(tmp_path / "study_table.tsv").to_dict("records")
    assert (row["cases"], row["controls"], row["genes_tested"]) == (25, 9, 8798)
    assert (row["test"], row["analyses"]) == ("moderated t-test", "irt")
    assert (row["file"], row["attributes.tissue"]) == ("welsh.csv.gz", "prostate")

    values = pd.read_csv(shared / "data/prostate/welsh.csv.gz", index_col=0).loc["HPN"]
    labels = pd.read_csv(shared / "data/prostate/welsh.samples.csv", index_col=0).label
    case, control = values[labels == 1], values[labels == 0]
    d = (case.mean() - control.mean()) / np.sqrt((24 * case.var() + 8 * control.var()) / 32)
    hpn = study_table(welsh.evidence).set_index("gene").loc["HPN"]
    assert hpn.hedges_g == pytest.approx(d * (1 - 3 / (4 * 32 - 1)), rel=1e-4)
