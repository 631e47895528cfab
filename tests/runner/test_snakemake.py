"""The workflow under plain Snakemake: the example, a user's config, and as a module."""

import json

import pytest

from evifuse import __version__
from tests.runner.project import (
    CHECKOUT,
    SNAKEMAKE,
    call,
    contents,
    dates,
    evifuse,
    read,
    table_study,
    write_config,
)

pytestmark = pytest.mark.slow

PLAIN = [*SNAKEMAKE, "--cores", "2", "--snakefile", CHECKOUT / "Snakefile"]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    call(PLAIN, cwd=folder)
    return folder / "results"


def test_the_demo_gives_the_same_bytes_as_plain_snakemake(example, tmp_path):
    done = evifuse("demo", cwd=tmp_path, cold=True)
    assert contents(tmp_path / "results") == contents(example)
    assert "simulated" in done.stdout
    assert "Building DAG" not in done.stdout + done.stderr


def test_the_examples_discoveries_are_mostly_true(example):
    truth = read(example / "simulated/truth.tsv")
    for name, row in read(example / "summary.tsv", "analysis").iterrows():
        table = read(example / f"analyses/{name}.tsv")
        studies_differing = truth.loc[table.index[table["significant"] == 1]].sum(axis=1)
        false = studies_differing < (2 if name == "adafilter" else 1)
        assert len(false) > 300
        assert false.mean() < row["level"] + 3 * (row["level"] / len(false)) ** 0.5


def test_snakemakes_report_has_the_captions(example):
    call([*PLAIN, "--report", "snakemake.html"], cwd=example.parent)
    page = (example.parent / "snakemake.html").read_text(encoding="utf-8")
    assert "strongest gene first" in page
    assert "works offline" in page


def test_a_configfile_replaces_the_example_and_anchors_its_paths(tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    studies = {name: table_study(folder, name, seed) for seed, name in enumerate("ab")}
    config = write_config(folder, studies=studies, analyses={"fisher": None})
    call([*PLAIN, "--configfile", config], cwd=tmp_path)
    recorded = json.loads((folder / "results/provenance.json").read_bytes())["config"]
    assert [*recorded["studies"], *recorded["analyses"]] == ["a", "b", "fisher"]
    assert "Nothing to do" in evifuse("run", config).stderr


def test_a_bad_configfile_ends_with_status_2(tmp_path):
    config = write_config(tmp_path, studys={})
    done = call([*PLAIN, "--configfile", config], cwd=tmp_path, status=2)
    assert "did you mean 'studies'?" in done.stderr


def test_the_documented_module_runs_and_then_rests(tmp_path):
    studies = {name: table_study(tmp_path, name, seed) for seed, name in enumerate("ab")}
    write_config(tmp_path, "meta.yaml", studies=studies, analyses={"fisher": None})
    (tmp_path / "Snakefile").write_text((CHECKOUT / "resources/module.smk").read_text())
    call([*SNAKEMAKE, "--cores", "2"], cwd=tmp_path)
    assert (tmp_path / "top.tsv").read_text().startswith("gene\tn_studies")
    assert (tmp_path / "results/report.html").exists()
    before = dates(tmp_path / "results")
    call([*SNAKEMAKE, "--cores", "2"], cwd=tmp_path)
    assert dates(tmp_path / "results") == before


def test_a_module_clears_stale_results_beside_the_onstart_of_release_1_1(tmp_path):
    studies = {name: table_study(tmp_path, name, seed) for seed, name in enumerate("ab")}
    config = write_config(tmp_path, studies=studies, analyses={"fisher": None, "minp": None})
    evifuse("run", config)
    write_config(tmp_path, "meta.yaml", studies=studies, analyses={"fisher": None})
    theirs = "onstart:\n    meta.start()\n    print('their own')\n"
    (tmp_path / "Snakefile").write_text((CHECKOUT / "resources/module.smk").read_text() + theirs)
    table = tmp_path / "results/analyses/fisher.tsv"
    table.unlink()
    assert "their own" in call([*SNAKEMAKE, "--cores", "2", table], cwd=tmp_path).stdout
    assert not table.with_stem("minp").exists()
    assert not (tmp_path / "results/provenance.json").exists()


@pytest.mark.parametrize(
    ("package", "found"), [("raise ImportError", "none"), ("__version__ = '1.1.0'", "1.1.0")]
)
def test_without_its_package_the_workflow_says_what_to_install(tmp_path, package, found):
    (tmp_path / "evifuse.py").write_text(package)
    said = call(PLAIN, cwd=tmp_path, status=1).stderr
    assert f"needs the Python package evifuse {__version__}" in said
    assert f"has {found}\n" in said
    assert "pip install ." in said
