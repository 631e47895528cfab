"""Each assumption of runner/snakemake_internals.py, tried on a workflow of its own.

When these pass with a newer Snakemake, the bound in pyproject.toml may be raised.
"""

import json
import os
import signal
import subprocess
import sys

import pytest

from evifuse.runner.snakemake_call import LOGGER
from evifuse.runner.snakemake_internals import parse_command_line
from tests.runner.project import call

pytestmark = pytest.mark.slow

SNAKEFILE = """
import json
from evifuse.runner import snakemake_internals as internals

order = []

def nothing(wildcards):
    internals.force(workflow, config.get("force", []))
    for _ in range(2):
        internals.on_start(workflow, "owner", lambda: order.append("ours"))
    if config.get("keep_going"):
        internals.keep_going(workflow)
    return []

onstart:
    files, overrides = internals.given_config(workflow)
    seen = {"files": [file.name for file in files], "overrides": overrides}
    seen["before"] = order
    seen["main"] = internals.is_main_process(workflow)
    for job in workflow.dag.jobs:
        script = internals.plain_script(job)
        seen[job.name] = [script and script.name, script and script.exists()]
        seen[job.name].append(internals.script_arguments(job))
    open("seen.json", "w").write(json.dumps(seen))

rule scripted:
    input: nothing
    output: table="{name}.txt"
    params: level=0.05
    script: "write.py"

rule fails:
    input: nothing
    output: "never"
    priority: 1
    shell: "false"

rule waits:
    shell: "echo waiting; sleep 60"
"""
CARRY_OUT = """
import sys
from evifuse.runner.snakemake_internals import carry_out, parse_command_line
try:
    sys.exit(0 if carry_out(*parse_command_line(sys.argv[1:])) else 3)
except KeyboardInterrupt:
    sys.exit(4)
"""
COMMAND = [sys.executable, "-c", CARRY_OUT, "--cores", "1", "--scheduler", "greedy"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "write.py").write_text("open(snakemake.output.table, 'w').write('new')")
    (tmp_path / "given.yaml").write_text("force: [a.txt]\nunused: 1")
    return tmp_path


def test_the_command_line_has_the_fields_that_we_read_and_set():
    parser, arguments = parse_command_line(["a", "--groups", "x=y", "--group-components", "y=2"])
    assert (arguments.groups, arguments.group_components) == ({"x": "y"}, {"y": 2})
    assert list(arguments.targets) == ["a"]
    assert arguments.executor in (None, "local")
    assert parser.parse_args(["--cores", "all"]).cores >= 1
    assert vars(arguments).keys() >= {
        *("cores", "jobs", "keep_incomplete", "logger", "max_jobs_per_timespan"),
        *("local_cores", "no_hooks", "report", "resources", "scheduler_subsample"),
    }


def test_a_snakefile_can_force_a_job_and_see_the_config_and_the_scripts(folder):
    (folder / "a.txt").write_text("old")
    call([*COMMAND, "a.txt", "--configfile", "given.yaml", "--config", "unused=2"], cwd=folder)
    assert (folder / "a.txt").read_text() == "new"
    seen = json.loads((folder / "seen.json").read_text())
    assert (seen["files"], seen["overrides"], seen["main"]) == (["given.yaml"], {"unused": 2}, True)
    assert seen["before"] == ["ours"]
    script, exists, arguments = seen["scripted"]
    assert (script, exists) == ("write.py", True)
    assert arguments["output"] == [["a.txt"], {"table": "a.txt"}]
    assert arguments["params"] == [[0.05], {"level": 0.05}]
    assert arguments["wildcards"] == [["a"], {"name": "a"}]


@pytest.mark.parametrize("keep_going", [0, 1])
def test_a_snakefile_can_have_the_other_jobs_go_on(folder, keep_going):
    call([*COMMAND, "never", "a.txt", "--config", f"keep_going={keep_going}"], cwd=folder, status=3)
    assert (folder / "a.txt").exists() == bool(keep_going)
    assert json.loads((folder / "seen.json").read_text())["fails"][0] is None


def test_ctrl_c_is_told_from_a_failure_and_silences_the_logger(folder):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "waits"], cwd=folder, process_group=0, **pipes) as run:
        assert run.stdout.readline() == "waiting\n"
        os.killpg(run.pid, signal.SIGINT)
        _, said = run.communicate()
    assert run.returncode == 4
    assert "Terminating" not in said


INTERRUPTED_LOGGING = """
import signal, sys, time

def interrupt_as_the_listener_wakes(frame, event, function):
    handing_over = frame.f_code.co_name in ("notify", "enqueue")
    if event == "c_return" and handing_over and function.__name__ in ("release", "put_nowait"):
        signal.raise_signal(signal.SIGINT)

time.sleep(0.2)
try:
    sys.setprofile(interrupt_as_the_listener_wakes)
    logger.info("for the listener")
finally:
    time.sleep(0.2)
"""


def test_ctrl_c_in_the_midst_of_logging_ends_the_run(tmp_path):
    (tmp_path / "Snakefile").write_text(INTERRUPTED_LOGGING)
    listening = "import evifuse.runner.snakemake_call as call; call.register_listener(None)"
    command = [sys.executable, "-c", listening + CARRY_OUT, "--dry-run", "--logger", LOGGER]
    assert subprocess.run(command, cwd=tmp_path, timeout=60).returncode == 4
