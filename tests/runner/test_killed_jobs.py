"""A job that is killed ends the run with its name and the likely cause."""

import os
import signal
import subprocess

import psutil
import pytest

from tests.runner.project import EVIFUSE, table_study, write_config
from tests.sources.mirror import Answer, Mirror

pytestmark = pytest.mark.slow


def run_with_victims(folder, *kills):
    """Each download in turn has one of `kills` applied to its job, while that waits for it."""
    table_study(folder, "table", 1)
    kills = list(kills)

    def answer(_):
        family = psutil.Process(run.pid).children(recursive=True)
        (job,) = (own for own in family if is_downloading(own))
        kills.pop(0)(job)
        return Answer((folder / "table.csv").read_bytes())

    def is_downloading(process):
        alive = process.status() != psutil.STATUS_ZOMBIE
        return alive and any(own.raddr for own in process.net_connections("tcp"))

    with Mirror() as mirror:
        names = [f"far{number}" for number in range(len(kills))]
        mirror.services = {f"/{name}.csv": answer for name in names}
        studies = {name: {"kind": "table", "path": f"{mirror.base}/{name}.csv"} for name in names}
        command = [*EVIFUSE, "run", write_config(folder, studies=studies), "--cores", "1"]
        cache = os.environ | {"EVIFUSE_CACHE": str(folder / "cache")}
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=cache) as run:
            try:
                _, said = run.communicate(timeout=100)
            finally:
                run.kill()
    assert run.returncode == 1, said
    assert "Snakemake" not in said
    return said.split("error: ")[1:]


@pytest.mark.parametrize(
    ("number", "cause"),
    [(signal.SIGKILL, "lack of memory"), (signal.SIGABRT, "a library crashed")],
)
def test_a_killed_job_is_named(tmp_path, number, cause):
    (message,) = run_with_victims(tmp_path, lambda job: job.send_signal(number))
    assert message.startswith(f"fetch 'far0': it was killed by signal {number:d}")
    assert cause in message


def test_the_run_outlives_its_workers_and_names_a_job_that_is_killed_without_them(tmp_path):
    messages = run_with_victims(tmp_path, lambda job: job.parent().kill(), psutil.Process.kill)
    assert sorted(message[:12] for message in messages) == ["fetch 'far0'", "fetch 'far1'"]
    assert all("most likely for lack of memory" in message for message in messages)


def test_a_job_that_is_killed_as_it_writes_leaves_no_half_file(tmp_path):
    def kill_as_it_writes(job):
        (tmp_path / "results/studies").mkdir(exist_ok=True)
        (tmp_path / f"results/studies/.far0.tsv.{job.pid}.evifuse-partial").write_text("gene\tp")
        job.kill()

    run_with_victims(tmp_path, kill_as_it_writes)
    assert not list((tmp_path / "results").rglob("*.evifuse-partial"))
