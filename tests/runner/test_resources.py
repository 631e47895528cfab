"""What jobs ask of a cluster."""

from evifuse.cli.config_file import plan_from
from evifuse.runner.rules import requests
from evifuse.runner.snakemake_call import SnakemakeCall, _group_studies
from evifuse.steps.fetching import run_fetch
from tests.runner.project import write_config
from tests.sources.mirror import Mirror


def test_a_study_asks_for_room_for_what_was_downloaded(tmp_path):
    table = b"gene\tpvalue\n" + b"".join(b"G%09d\t0.123456\n" % n for n in range(100_000))
    with Mirror() as mirror:
        studies = {"far": {"kind": "table", "path": mirror.add("/far.tsv", table)}}
        plan = plan_from(write_config(tmp_path, studies=studies, analyses={"fisher": None}))
        run_fetch("far", plan.fetches["far"].settings, plan.layout)
    inputs = list(map(str, plan.after(plan.studies["far"])))
    request = requests(mem_mb=(800, 5), runtime=(10, 0))["mem_mb"]
    assert [request(None, inputs, attempt) for attempt in (1, 2)] == [810, 1620]


def test_a_thousand_studies_are_fifty_submissions_and_a_few_stay_apart(tmp_path):
    studies = {"a": {"kind": "table", "path": "a.tsv"}}
    plan = plan_from(write_config(tmp_path, studies=studies, analyses={"fisher": None}))
    many, few = (SnakemakeCall(plan, [], [])._arguments for _ in range(2))
    _group_studies(many, 1000)
    _group_studies(few, 50)
    assert many.group_components[many.groups["study"]] == 20
    assert not few.groups
