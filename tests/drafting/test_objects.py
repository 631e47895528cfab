"""Bioconductor's objects, summed cells, and files that only look like a matrix."""

import re

import pytest
import yaml

from evifuse.cli.main import main
from evifuse.messages import InputError
from tests.studies.matrices.studies import read
from tests.studies.matrices.test_bioconductor import FOLDER


@pytest.mark.parametrize(
    ("file", "kind"),
    [("eset", "expression"), ("fitted", "counts"), ("stale", "counts"), ("scaled", "counts")],
)
def test_an_object_is_one_study(init, file, kind):
    config, text = init(FOLDER / f"{file}.rds")
    [study] = config["studies"].values()
    del study["path"], study["contrast"]
    assert study == {"kind": kind}
    assert ("'none' (4), 'drug' (3)" in text) == (file != "scaled")


def test_the_same_counts_are_drafted_once(init):
    config, _ = init(FOLDER / "workspace.RData")
    assert [study["object"] for study in config["studies"].values()] == ["dds", "other"]
    assert not any("samples" in study for study in config["studies"].values())


def shared_case(shared, name):
    folder = shared / "cases/1.1" / name
    study = yaml.safe_load((folder / "config.yaml").read_text())["studies"]["s"]
    return study | {"path": folder / study["path"]}


@pytest.mark.parametrize("name", ["bioconductor-object", "init-tximport-list"])
def test_the_shared_objects_as_configured_and_as_drafted(init, shared, name):
    study = shared_case(shared, name)
    [drafted] = init(study["path"])[0]["studies"].values()
    for own in (study, drafted | {key: study[key] for key in ("path", "contrast")}):
        table = read(**own).table
        assert len(table) == 290
        assert table.loc["ZQA1", "effect"] == pytest.approx(1.575, abs=5e-4)


def test_the_shared_pseudobulk_file(init, shared):
    study = shared_case(shared, "pseudobulk-h5ad")
    assert read(**study).reading.evidence.profile.sample_size == 6
    assert re.search(r"'donor': .*\n.*'group': ", init(study["path"])[1])


def test_matrix_market_is_named(init, shared, capsys):
    study = shared_case(shared, "init-matrix-market")
    assert main(["init", str(study["path"])]) == 2
    assert "Matrix Market" in capsys.readouterr().err
    with pytest.raises(InputError, match="Matrix Market"):
        read(**study)


@pytest.mark.parametrize("organism", ["Homo sapiens", "Mus musculus"])
def test_only_a_series_without_ncbis_counts_is_warned_of(init, shared, tmp_path, organism):
    text = shared_case(shared, "init-human-rnaseq-warning")["path"].read_text()
    (path := tmp_path / "GSE9900001_series_matrix.txt").write_text(
        text.replace("Homo sapiens", organism)
    )
    text, is_human = init(path)[1], organism == "Homo sapiens"
    assert ("will be downloaded" in text, "Mind:" in text) == (is_human, not is_human)
