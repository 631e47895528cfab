"""What a change makes run again, and what it leaves behind."""

import hashlib
import json
import os
import shutil

import pytest

from evifuse import __version__
from tests.runner.project import (
    CHECKOUT,
    GENES,
    contents,
    dates,
    evifuse,
    list_study,
    matrix_study,
    read,
    rewritten,
    table_study,
    write_config,
)


class Project:
    def __init__(self, folder):
        self.folder, self.outdir = folder, folder / "résultats 1"
        self.studies = {
            "one": matrix_study(folder, "one", 1),
            "two": table_study(folder, "two", 2),
            "kim": list_study(folder, "kim", GENES[:20], fdr=0.05, tested="one"),
        }
        self.analyses = {"fisher": {}, "aw_fisher": {}, "irt": {"studies": ["two"]}}

    def run(self, *words):
        """Run, and name the tables that were written anew."""
        before = dates(self.outdir)
        settings = {"outdir": self.outdir.name, "studies": self.studies, "analyses": self.analyses}
        self.done = evifuse("run", write_config(self.folder, **settings), *words)
        return {name.split("/")[1][:-4] for name in rewritten(self.outdir, before)}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """One project, which each test changes and leaves up to date."""
    folder = tmp_path_factory.mktemp("reruns") / "Müller's $HOME data"
    folder.mkdir()
    project = Project(folder)
    project.run()
    return project


def test_a_second_run_does_nothing(project):
    before = dates(project.outdir)
    project.run()
    assert dates(project.outdir) == before
    assert "Nothing to do" in project.done.stderr
    assert str(project.outdir / "report.html") in project.done.stdout


def test_a_changed_analysis_reruns_alone_even_without_snakemakes_metadata(project):
    shutil.rmtree(project.outdir / ".evifuse/.snakemake")
    project.analyses["fisher"] = {"fdr": 0.2}
    assert project.run("--", "--dry-run") == set()
    assert project.run() == {"fisher"}
    assert read(project.outdir / "summary.tsv", "analysis").loc["fisher", "level"] == 0.2


def test_stale_results_never_reach_the_tables(project):
    project.analyses["fisher"] = {"fdr": 0.3}
    with pytest.raises(AssertionError, match="'analysis fisher' do not follow"):
        project.run("--", "--allowed-rules", "all", "tables", "report_page")
    assert project.run() == {"fisher"}


@pytest.mark.parametrize(
    "flag",
    [
        *("--list-params-changes", "--list-input-changes", "--print-compilation"),
        *("--cleanup-shadow", "--summary", "--touch"),
    ],
)
def test_what_runs_no_job_removes_nothing_and_shows_no_stale_summary(project, flag):
    before, analyses = contents(project.outdir), project.analyses
    project.analyses = {"fisher": {"fdr": 0.4}}
    try:
        project.run("--", flag)
    finally:
        project.analyses = analyses
    assert contents(project.outdir) == before
    assert "Report:" not in project.done.stdout
    assert ("not up to date" in project.done.stderr) == (flag == "--touch")
    if flag == "--touch":
        project.run()
        assert contents(project.outdir) == before


def test_a_changed_study_reruns_what_uses_it(project):
    project.studies["kim"]["fdr"] = 0.1
    assert project.run() == {"kim", "fisher"}
    project.studies["one"]["test"] = "t"
    assert project.run() == {"one", "kim", "fisher", "aw_fisher"}


def test_an_input_replaced_by_an_older_file_is_noticed(project):
    before = read(project.outdir / "studies/two.tsv")
    table_study(project.folder, "two", 20)
    os.utime(project.folder / "two.csv", (1e9, 1e9))
    assert project.run() == {"two", "fisher", "aw_fisher", "irt"}
    assert not read(project.outdir / "studies/two.tsv").equals(before)


def test_a_deleted_result_is_made_again(project):
    before = contents(project.outdir)
    (project.outdir / "analyses/irt.tsv").unlink()
    assert project.run() == {"irt"}
    assert contents(project.outdir) == before


def test_a_new_version_reruns_everything(project, tmp_path):
    for part in ("src", "scripts", "workflow", "envs"):
        shutil.copytree(CHECKOUT / part, tmp_path / part)
    for file in ("src/evifuse/version.py", "workflow/Snakefile"):
        (tmp_path / file).write_text((CHECKOUT / file).read_text().replace(__version__, "99.0"))
    before = dates(project.outdir)
    newer = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
    evifuse("run", project.folder / "config.yaml", env=newer, cold=True)
    assert len(rewritten(project.outdir, before)) == len(project.studies | project.analyses)
    assert "99.0" in (project.outdir / "provenance.json").read_text(encoding="utf-8")
    project.run()


def test_provenance_repeats_the_run_and_names_a_changed_input(project, tmp_path):
    provenance = project.outdir / "provenance.json"
    evifuse("run", provenance, "--outdir", tmp_path)
    assert contents(tmp_path) == contents(project.outdir)
    inputs = json.loads(provenance.read_bytes())["inputs"]
    checksum = hashlib.sha256((project.folder / "two.csv").read_bytes()).hexdigest()
    assert inputs[str(project.folder / "two.csv")] == {"sha256": checksum}
    table_study(project.folder, "two", 30)
    refusal = evifuse("check", provenance, status=2).stderr
    assert "two.csv" in refusal
    assert "one.csv" not in refusal
    project.run()


def test_what_is_removed_leaves_nothing_stale_and_the_users_files_stay(project):
    own = [project.outdir / "notes.txt", project.outdir / "studies/mine.tsv"]
    for path in own:
        path.write_text("mine")
    del project.studies["kim"], project.analyses["aw_fisher"]
    assert project.run() == {"fisher"}
    assert [path.read_text() for path in own] == ["mine", "mine"]
    assert not [*project.outdir.rglob("*kim*"), *project.outdir.rglob("*aw_fisher*")]
    for name in ("genes.tsv", "summary.tsv", "provenance.json", "checks.tsv"):
        text = (project.outdir / name).read_text(encoding="utf-8")
        assert "kim" not in text
        assert "aw_fisher" not in text
