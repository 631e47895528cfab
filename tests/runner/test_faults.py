"""Kills, second runs and full disks."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest

from evifuse.outdir.failures import Cause, read_failures
from evifuse.outdir.layout import Layout
from tests.runner.forked import after_jobs
from tests.runner.project import (
    EVIFUSE,
    GENES,
    call,
    contents,
    evifuse,
    list_study,
    matrix_study,
    table_study,
    write_config,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """A config, and what its twelve jobs give."""
    folder = tmp_path_factory.mktemp("faults")
    studies = {
        "one": matrix_study(folder, "one", 1),
        "two": table_study(folder, "two", 2),
        "kim": list_study(folder, "kim", GENES[:20], fdr=0.05, tested="all"),
    }
    np.save(folder / "shard.npy", np.random.default_rng(1).random(1000) ** 2)
    sharded = {"many": {"paths": "*.npy"}}
    config = write_config(folder, studies=studies, analyses={"fisher": None}, sharded=sharded)
    evifuse("run", config)
    return config, contents(folder / "results")


def start(config, outdir):
    command = [*EVIFUSE, "run", config, "--outdir", outdir]
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, process_group=0, **streams)


def still_running(group):
    listing = subprocess.check_output(["ps", "-A", "-o", "pgid=", "-o", "stat="], text=True)
    rows = [line.split() for line in listing.splitlines()]
    return any(int(own) == group and not state.startswith("Z") for own, state in rows)


@pytest.mark.parametrize("moment", range(20))
def test_the_same_command_finishes_after_sigkill(undisturbed, tmp_path, moment):
    config, expected = undisturbed
    # Counting finished jobs spreads the moments over the run, however fast the machine is.
    with after_jobs(moment // 2, ["run", config, "--outdir", tmp_path]) as run:
        time.sleep(random.Random(moment).random() / 10)
        # Every other time, only the command is killed, and its workers must notice.
        with suppress(ProcessLookupError):
            (os.killpg if moment % 2 else os.kill)(run, signal.SIGKILL)
    deadline = time.monotonic() + 60
    while still_running(run):
        assert time.monotonic() < deadline, "a worker outlived the run"
        time.sleep(0.02)
    for name in expected:
        with suppress(FileNotFoundError):
            assert (tmp_path / name).read_bytes() == expected[name], f"{name} is half written"
    evifuse("run", config, "--outdir", tmp_path)
    assert contents(tmp_path) == expected


def test_a_second_run_into_a_folder_in_use_is_refused(undisturbed, tmp_path):
    config, expected = undisturbed
    first = start(config, tmp_path)
    try:
        while first.poll() is None and not (tmp_path / ".evifuse/outputs.json").exists():
            time.sleep(0.02)
        first.send_signal(signal.SIGSTOP)
        assert "in use" in evifuse("run", config, "--outdir", tmp_path, status=2).stderr
    finally:
        first.send_signal(signal.SIGCONT)
    first.communicate()
    assert first.returncode == 0
    assert contents(tmp_path) == expected


def test_ctrl_c_ends_the_run_quietly(undisturbed, tmp_path):
    with start(undisturbed[0], tmp_path) as run:
        assert run.stderr.readline().startswith("[1/")
        os.killpg(run.pid, signal.SIGINT)
        assert [line for line in run.stderr if line[0] != "["] == ["Interrupted.\n"]
    assert run.returncode == 130


def on_small_disk(options, command, folder, copy, status):
    """Call it with a private file system of our own, and copy what is left there."""
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    try:
        subprocess.run([*private, 'mount -t tmpfs none "$0"', folder], check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this user cannot mount a private file system")
    script = (
        'mount -t tmpfs -o "$0" none "$1"; d=$1 c=$2; shift 2; "$@"; s=$?; cp -r "$d" "$c"; exit $s'
    )
    return call([*private, script, options, folder, copy, *command], status=status)


def run_on_small_disk(options, config, folder, copy):
    command = [*EVIFUSE, "run", config, "--outdir", folder / "out"]
    return on_small_disk(options, command, folder, copy, 2)


@pytest.mark.parametrize("kilobytes", [8, 60, 200, 400, 600])
def test_a_full_disk_is_named_and_leaves_no_half_file(undisturbed, tmp_path, kilobytes):
    config, expected = undisturbed
    (tmp_path / "disk").mkdir()
    done = run_on_small_disk(f"size={kilobytes}k", config, tmp_path / "disk", tmp_path / "copy")
    assert "disk is full" in done.stderr
    assert contents(tmp_path / "copy/out").items() <= expected.items()


FILLING_JOB = """
import os, sys
from pathlib import Path
from types import SimpleNamespace
from evifuse.outdir.layout import Layout
from evifuse.runner.job import running

layout = Layout(Path(sys.argv[1]))
layout.logs.mkdir(parents=True)
if sys.argv[2] == "its messages":
    os.dup2(os.open(layout.logs / "all.log", os.O_WRONLY | os.O_CREAT), 2)
with running(SimpleNamespace(rule="big", wildcards=[], log=[layout.logs / "big.log"], output={})):
    # An open file frees no space when it is deleted, as if another job had taken that at once.
    held = [path.open() for path in layout.errors.iterdir() if sys.argv[2] == "its record"]
    (layout.work / "big").write_bytes(bytes(2**20))
"""


@pytest.mark.parametrize("no_room_for", ["its messages", "its record"])
def test_a_job_tells_of_a_full_disk_without_new_space(tmp_path, no_room_for):
    (disk := tmp_path / "disk").mkdir()
    command = [sys.executable, "-uc", FILLING_JOB, disk, no_room_for]
    on_small_disk("size=256k", command, disk, tmp_path / "copy", 1)
    ((message, cause),) = read_failures(Layout(tmp_path / "copy")).items()
    assert cause == Cause.SYSTEM
    assert message.startswith("big: No space left")
    assert message.endswith("and run again")


def test_an_unwritable_folder_is_named(undisturbed, tmp_path):
    (tmp_path / "disk").mkdir()
    done = run_on_small_disk("ro", undisturbed[0], tmp_path / "disk", tmp_path / "copy")
    assert str(tmp_path / "disk/out") in done.stderr
    assert "writable" in done.stderr
