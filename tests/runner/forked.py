"""Run the command in a fork of a process that has imported it: imports take most of a small run."""

import atexit
import multiprocessing
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from evifuse.cli.main import main
from evifuse.runner.workers import usual_modules

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    [
        *("snakemake.cli", "snakemake.report", "snakemake.script", "nbformat", "smart_open"),
        *("evifuse.cli.run", "evifuse.runner.executors", "evifuse.sources.downloads"),
        *usual_modules(),
    ]
)


@contextmanager
def forked(words, cwd=None, env=None):
    """Give the process, which leads a group of its own, and the files of its stdout and stderr."""
    with TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("stdout", "stderr")]
        for stream in streams:
            stream.touch()
        given = list(map(str, words)), Path(cwd or "").absolute(), dict(env or os.environ)
        child = _SERVER.Process(target=_run, args=(*given, streams))
        child.start()
        try:
            yield child, streams
        finally:
            child.kill()
            child.join()


def run_forked(words, timeout=600, **more):
    """Give what `subprocess.run` would."""
    with forked(words, **more) as (child, streams):
        child.join(timeout)
        if child.exitcode is None:
            raise subprocess.TimeoutExpired(words, timeout)
        said = (stream.read_text(encoding="utf-8") for stream in streams)
        return subprocess.CompletedProcess(words, child.exitcode, *said)


@contextmanager
def after_jobs(count, words, **more):
    """Give the id of a run as soon as it has finished so many jobs, or has ended."""
    with forked(words, **more) as (child, (_, stderr)):
        while child.is_alive() and stderr.read_text().count("\n") < count:
            child.join(0.005)
        yield child.pid


def _run(words, cwd, env, streams):
    for descriptor, stream in enumerate(streams, 1):
        os.dup2(os.open(stream, os.O_WRONLY | os.O_APPEND), descriptor)
    os.setpgrp()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    try:
        sys.exit(main(words))
    finally:
        atexit._run_exitfuncs()
