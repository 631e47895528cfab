"""Paths mean what they mean to the system."""

from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

from evifuse.cli.config_file import plan_from
from evifuse.cli.main import main
from evifuse.sources.patterns import matching_files
from tests.runner.project import evifuse, table_study, write_config


@pytest.fixture
def linked(tmp_path):
    """A link to a project, each with a folder `data` beside it."""
    for folder in ("disk [1]/project/sheets", "disk [1]/data", "home/data"):
        (tmp_path / folder).mkdir(parents=True)
    for seed, top in enumerate(("disk [1]", "home")):
        table_study(tmp_path / top / "data", "x", seed)
        np.save(tmp_path / top / "data/shard.npy", [0.5])
    (tmp_path / "home/project").symlink_to(tmp_path / "disk [1]/project")
    return tmp_path / "home/project"


def test_two_dots_after_a_link_lead_to_the_parent_of_its_target(linked):
    (linked / "sheets/studies.csv").write_text("name,kind,path\na,table,../../data/x.csv\n")
    for studies in ({"a": {"kind": "table", "path": "../data/x.csv"}}, "sheets/studies.csv"):
        sharded = {"many": {"paths": "../data/*.npy"}}
        plan = plan_from(write_config(linked, studies=studies, sharded=sharded, outdir="../out"))
        assert plan.studies["a"].files[0].samefile(linked / "../data/x.csv")
        assert plan.sharded["many"].inputs[0].samefile(linked / "../data/shard.npy")
        assert plan.layout.outdir == linked.resolve().parent / "out"


def test_a_link_keeps_its_name_where_nothing_leads_out_of_it(linked):
    plan = plan_from(write_config(linked, studies={"a": {"kind": "table", "path": "sheets/../x"}}))
    assert plan.studies["a"].files == [linked / "x"]


@pytest.mark.parametrize("given", ["data/x.csv", "project/../data/x.csv"])
def test_init_writes_paths_that_lead_to_the_files_given(linked, given):
    with chdir(linked.parent):
        assert main(["init", given, "-o", "project/config.yaml"]) == 0
        (job,) = plan_from(Path("project/config.yaml")).studies.values()
        assert job.files[0].samefile(given)
    written = (linked / "config.yaml").read_text().partition("path: ")[2].splitlines()[0]
    assert (linked / written.strip("\"'")).samefile(linked.parent / given)


@pytest.fixture
def samples(tmp_path):
    """Four samples, one of them on another disk; a loop; and a second way to one folder."""
    for folder in ("all/a", "all/b", "all/deep/c", "disk/d", "other study"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "n.tsv").write_text("p\n0.5\n")
    links = {"d": "../disk/d", "a/back": "..", "a/up": "../..", "_latest": "b", "knot": "knot"}
    for link, target in links.items():
        (tmp_path / "all" / link).symlink_to(target)
    return tmp_path / "all"


@pytest.mark.parametrize(
    ("pattern", "found"),
    [("**/n.tsv", "a b d deep/c"), ("**/**/*.tsv", "a b d deep/c"), ("*/n.tsv", "a b d")],
)
def test_a_file_counts_once_however_many_links_lead_to_it(samples, pattern, found):
    expected = [samples / folder / "n.tsv" for folder in found.split()]
    assert matching_files(f"{samples}/{pattern}") == expected
    config = write_config(samples, sharded={"many": {"paths": [pattern, "_latest/*.tsv"]}})
    assert plan_from(config).sharded["many"].inputs == expected


def test_folders_here_are_not_taken_for_snakemakes_profiles(tmp_path):
    for folder in ("default", "profiles/default"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "profiles/default/config.yaml").write_text("dry-run: true\n")
    write_config(tmp_path, studies={"a": table_study(tmp_path, "a", 1)}, analyses={"fisher": None})
    evifuse("run", "config.yaml", "--outdir", "default", cwd=tmp_path)
    assert (tmp_path / "default/report.html").is_file()
