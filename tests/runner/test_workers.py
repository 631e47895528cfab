"""Warm workers run each script apart, and end with their owner."""

import os
import signal
import subprocess
import sys

import pytest

OWNER = """
import os, sys
from evifuse.runner.workers import Named, Task, Workers

nothing = dict.fromkeys(["input", "output", "wildcards", "log"], Named([], {}))
with Workers() as workers:
    for number, script in enumerate(sys.argv[1:]):
        task = Task(number=number, script=script, rule="any", params=Named([7], {"seven": 7}),
                    environment={"GIVEN": "yes"}, folder=os.getcwd(), **nothing)
        workers.start(task)
        print(*next(workers.endings()), flush=True)
"""


def own_workers(folder, *scripts):
    for number, text in enumerate(scripts):
        (folder / f"job{number}.py").write_text(text)
    command = [sys.executable, "-c", OWNER, *(f"job{n}.py" for n in range(len(scripts)))]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    threads = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    return subprocess.Popen(command, cwd=folder, env=threads, **pipes)


def test_each_job_starts_warm_and_clean_whatever_became_of_the_last(tmp_path):
    checks = (
        "import os, sys; assert 'pandas' in sys.modules and not hasattr(sys, 'spoilt')\n"
        "assert (os.environ['GIVEN'], os.environ['OPENBLAS_NUM_THREADS']) == ('yes', '1')\n"
        "assert snakemake.params.seven == snakemake.params[0] == 7"
    )
    spoils = "import sys; sys.spoilt = True; sys.exit(3)"
    said, _ = own_workers(
        tmp_path, spoils, "import os; os.kill(os.getpid(), 9)", checks
    ).communicate()
    assert said.splitlines() == ["0 3", "1 -9", "2 0"]


def test_a_worker_goes_on_with_its_script_until_it_fails(tmp_path):
    counting = (
        "import sys; sys.jobs = getattr(sys, 'jobs', 0) + 1; print(sys.jobs); assert sys.jobs < 3"
    )
    (tmp_path / "job.py").write_text(counting)
    command = [sys.executable, "-c", OWNER, *["job.py"] * 4]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.stdout.splitlines() == ["0 0", "1 0", "2 1", "3 0"]
    assert [line for line in done.stderr.splitlines() if line.isdecimal()] == ["1", "2", "3", "1"]


def test_a_busy_worker_ends_when_its_owner_is_killed(tmp_path):
    owner = own_workers(tmp_path, "import os, time; print(os.getpid(), flush=True); time.sleep(90)")
    worker = int(owner.stderr.readline())
    owner.send_signal(signal.SIGKILL)
    # The pipes close only when the worker and its parent, which share them, have ended.
    owner.communicate(timeout=60)
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_ctrl_c_in_the_midst_of_a_task_ends_the_workers_quietly(tmp_path):
    interrupting = (
        "import os; from multiprocessing.connection import Connection\n"
        "Connection._send = lambda self, data: (os.write(self.fileno(), data[:9]), exit(130))"
    )
    command = [sys.executable, "-c", interrupting + OWNER, "job.py"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (130, "")


def test_the_endings_last_until_the_parent_is_gone_and_not_only_its_pipe(tmp_path):
    slow_death = """
import os, time
from evifuse.runner import workers

def die_slowly(pipe, _):
    pipe.close()
    time.sleep(0.5)
    os.mkdir("gone")

workers._serve = die_slowly
with workers.Workers() as own:
    print(list(own.endings()), os.listdir())
"""
    command = [sys.executable, "-c", slow_death]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.stdout == "[] ['gone']\n"
