"""The registry of optional outputs."""

import json
import os
import shutil
import sys

import pytest

from evifuse.config.load import resolve_config
from evifuse.runner.plan import Plan
from tests.runner.project import CHECKOUT, call, evifuse, matrix_study, read, write_config

TOY = """
from dataclasses import dataclass

from evifuse.config.outputs.declaration import Output, OutputJob
from evifuse.messages import InputError


@dataclass(frozen=True)
class CensusJob(OutputJob):
    extra: int


@dataclass(frozen=True)
class CensusSpec(Output):
    extra: int

    key = "census"
    schema = {"type": "object", "properties": {"extra": {"type": "integer", "default": 0}}}
    step = "evifuse.config.outputs.census:count"
    section = "evifuse.config.outputs.census:section"

    def check(self, config):
        if self.extra > len(config.studies):
            raise InputError("`extra` exceeds the studies")

    def jobs(self, config, matrices):
        return {"all": CensusJob(matrices, self.extra)}

    def files(self):
        return ["census.tsv"]


def count(job, layout):
    from evifuse.outdir import store

    store.save(layout.record("census"), len(job.matrices) + job.extra)


def section(contents, spec, count):
    import pandas as pd

    from evifuse.report.section import Section

    tables = {"census.tsv": pd.DataFrame({"what": ["matrices"], "count": [count]})}
    return Section(key="census", title="Census", values={"count": count}, tables=tables)
"""


@pytest.fixture
def settings(tmp_path):
    studies = {name: matrix_study(tmp_path, name, seed) for seed, name in enumerate("ab")}
    return {"studies": studies, "analyses": {"fisher": {}, "stouffer": {}}}


@pytest.fixture
def every_output(settings, tmp_path):
    (tmp_path / "p.txt").write_text("0.5\n")
    settings |= {"shuffles": 10, "gene_sets": "a.gmt", "signature": {}, "search": "a.csv"}
    return settings | {"sharded": {"many": {"paths": "p.txt"}}}


def test_a_new_output_takes_one_module_a_template_and_one_entry(settings, tmp_path):
    for part in ("src", "scripts", "workflow", "envs"):
        shutil.copytree(CHECKOUT / part, tmp_path / part)
    shutil.copy(CHECKOUT / "Snakefile", tmp_path)
    package = tmp_path / "src/evifuse"
    (package / "config/outputs/census.py").write_text(TOY)
    (package / "report/templates/census.html").write_text("<p>We count {{ own.count }}.</p>")
    with (package / "config/outputs/__init__.py").open("a") as registry:
        registry.write("from .census import CensusSpec\nOUTPUTS.append(CensusSpec)\n")
    changed = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "src")}, "cold": True}

    config = write_config(tmp_path, **settings, census={"extra": 3})
    assert "`census`: `extra` exceeds" in evifuse("run", config, status=2, **changed).stderr

    config = write_config(tmp_path, **settings, census={"extra": 1})
    assert "] census\n" in evifuse("run", config, **changed).stderr
    results = tmp_path / "results"
    assert read(results / "census.tsv", "what")["count"].to_dict() == {"matrices": 3}
    page = (results / "report.html").read_text(encoding="utf-8")
    assert '<a href="#census">Census</a>' in page
    assert "We count 3." in page
    provenance = json.loads((results / "provenance.json").read_bytes())
    assert provenance["config"]["census"] == {"extra": 1}
    assert "census.tsv" in provenance["outputs"]


def test_planning_every_output_imports_no_numerical_library(every_output, tmp_path):
    code = (
        "import sys, pathlib, evifuse.cli.config_file as files, evifuse.runner.rules as rules\n"
        "plan = files.plan_from(pathlib.Path(sys.argv[1]))\n"
        "print(*(own.name for own in rules.rules_of(plan, lambda *_, **__: '', str)), *sys.modules)"
    )
    words = call(
        [sys.executable, "-c", code, write_config(tmp_path, **every_output)]
    ).stdout.split()
    assert {"shuffles", "gene_sets", "signature", "shard_scan_many"} <= set(words)
    assert not {"numpy", "pandas"} & set(words)


ANALYSED = {"analysis", "shuffles", "signature"}


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ({"title": "Another"}, set()),
        ({"search": "b.csv"}, set()),
        ({"shuffles": 11}, {"shuffles"}),
        ({"gene_sets": "b.gmt"}, {"gene_sets"}),
        ({"signature": {"genes": 5}}, {"signature"}),
        ({"signature": {"analysis": "stouffer"}}, {"signature"}),
        ({"headline": "stouffer"}, {"signature"}),
        ({"sharded": {"many": {"paths": "p.txt", "degree": 3}}}, {"sharded"}),
        ({"sharded": {"many": {"paths": "*.txt"}}}, set()),
        ({"seed": 2}, ANALYSED),
        ({"moderation": "always"}, ANALYSED),
        ({"leave_one_out": False}, ANALYSED),
        *(
            ({"analyses": {"fisher": own, "stouffer": {}}}, ANALYSED)
            for own in ({"fdr": 0.1}, {"studies": ["b", "a"]}, {"optional": True})
        ),
    ],
    ids=lambda value: str(sorted(value) if isinstance(value, set) else value),
)
def test_a_setting_outdates_the_jobs_that_it_bears_on_and_no_others(
    every_output, tmp_path, change, stages
):
    before, after = (Plan(resolve_config(every_output | own, tmp_path)) for own in ({}, change))
    done = {job.digest for job in before.jobs}
    outdated = {job.stage for job in after.jobs if job.digest not in done}
    assert outdated == stages | {"tables", "report", "provenance"}
