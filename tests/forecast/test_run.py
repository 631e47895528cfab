"""The forecast as users meet it: the config, the files, the report, and a finished run."""

import shutil

import numpy as np
import pandas as pd
import pytest

import evifuse
from evifuse.config.load import resolve_config
from evifuse.messages import InputError
from tests.runner import project

SIZE = {"cases": 8, "controls": 5}
TABLE = {"kind": "table", "path": "x.csv", "sample_size": 20}
SLOPE = {"kind": "expression", "path": "x.csv", "samples": "y.csv", "contrast": {"slope": "age"}}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Two matrices, a table of p-values and directions, and two studies that cannot be used."""
    folder = tmp_path_factory.mktemp("forecast")
    studies = {name: project.matrix_study(folder, name, seed) for seed, name in enumerate("ab")}
    studies["signs"] = project.table_study(folder, "signs", 2) | {"sample_size": 12}
    table = pd.read_csv(folder / "signs.csv")
    table["direction"] = np.where(table.pop("log2FoldChange") > 0, "up", "down")
    table.to_csv(folder / "signs.csv", index=False)
    studies["unsized"] = project.table_study(folder, "unsized", 3, [*project.GENES, "Extra"])
    studies["listed"] = project.list_study(folder, "listed", project.GENES[:20], p_below=0.001)
    studies["listed"]["tested"] = "a"
    config = project.write_config(folder, studies=studies, analyses={"fisher": {}}, forecast=SIZE)
    said = project.evifuse("run", config).stderr
    moved = shutil.copytree(folder / "results", folder / "moved", ignore=lambda *_: [".evifuse"])
    return moved, said


def test_the_files_have_every_gene_of_the_headline_and_each_study_left_out(run):
    folder, said = run
    genes, held_out = project.read(folder / "forecast.tsv"), pd.read_table(folder / "held_out.tsv")
    assert list(genes.index) == list(project.read(folder / "analyses/fisher.tsv").index)
    assert genes.loc["Extra"].isna().all()
    assert (genes.loc[project.GENES[:30], "direction"] == 1).all()
    assert genes.loc[project.GENES[:30], "replicates"].median() > 0.7
    assert (genes.loc[project.GENES[30:], "samples_needed"] == "no size is enough").mean() > 0.95
    assert list(held_out["study"]) == ["a", "b", "signs"]
    assert "does not use 'unsized': it has no `sample_size`" in said
    assert "does not use 'listed': it is a gene list" in said
    assert "`sample_size` of signs to be two equal groups" in said
    sheets = pd.read_excel(folder / "results.xlsx", ["forecast", "held_out"], engine="openpyxl")
    pd.testing.assert_frame_equal(sheets["held_out"], held_out, check_dtype=False)
    assert len(sheets["forecast"]) == len(genes)


def test_a_moved_run_gives_the_same_forecast_and_others(run):
    results = evifuse.read_results(run[0])
    again, written = results.forecast(**SIZE), project.read(run[0] / "forecast.tsv")
    numbers = ["same_sign", "replicates", "direction"]
    np.testing.assert_allclose(again.genes.loc[written.index, numbers], written[numbers], atol=1e-4)
    assert (run[0] / "report.html").read_text("utf-8").count(str(again)) == 2
    assert f"(80% range {again.low} to {again.high})" in (run[0] / "methods.txt").read_text("utf-8")
    assert set(again.left_out) == {"unsized", "listed"}
    panel = results.forecast(30, 30, genes=["gene3", "Gene1", "GENE3"])
    assert list(panel.genes.index) == ["Gene3", "Gene1"]
    assert panel.expected == pytest.approx(panel.genes["replicates"].sum(), abs=1e-3)
    assert (panel.genes["replicates"] > written["replicates"][["Gene3", "Gene1"]]).all()


@pytest.mark.parametrize(
    ("asked", "problem"),
    [
        ((1, 5), "`cases` is 1"),
        ((5, 2.5), "`controls` is 2.5"),
        ((5, 5, []), "the list of genes is empty"),
        ((5, 5, "Gene3x"), "did you mean 'Gene3'"),
        ((5, 5, "Extra"), "no study that the forecast can use has tested 'Extra'"),
    ],
)
def test_a_bad_question_is_refused(run, asked, problem):
    with pytest.raises(InputError, match=problem):
        evifuse.read_results(run[0]).forecast(*asked)


def test_both_figures_are_drawn(run):
    results = evifuse.read_results(run[0])
    for asked, label in [(["forecast", "Gene1", "Gene2"], "of 2 genes"), (["held_out"], "signs")]:
        texts = results.plot(*asked).findobj(lambda own: hasattr(own, "get_text"))
        assert any(label in own.get_text() for own in texts)
    with pytest.raises(InputError, match="takes no genes"):
        results.plot("held_out", "Gene1")


@pytest.mark.parametrize(
    ("studies", "more", "problem"),
    [
        ([TABLE], {}, "only 1"),
        ([TABLE | {"cluster": "x"}] * 3, {}, "only 1; a cluster counts once"),
        ([TABLE, {"kind": "table", "path": "x.csv"}], {}, "'b': it has no `sample_size`"),
        ([SLOPE] * 3, {}, "'a', 'b', 'c': its design is not two groups"),
        ([TABLE | {"unit": "per year"}] * 2, {}, "not that of a design of two groups"),
        ([TABLE] * 3, {"analyses": {"fisher": {"studies": ["a"]}}}, "not in the analysis"),
        ([TABLE] * 2, {"forecast": {"cases": 20}}, "controls"),
    ],
)
def test_the_config_is_refused_before_any_study_is_read(tmp_path, studies, more, problem):
    config = {"studies": dict(zip("abc", studies, strict=False)), "forecast": SIZE}
    config["analyses"] = {"fisher" if studies[1:] else "e_bh": {}}
    with pytest.raises(InputError, match=problem):
        resolve_config(config | more, tmp_path)
