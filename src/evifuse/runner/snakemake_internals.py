"""Everything that we use of Snakemake beyond its documented interfaces.

tests/runner/test_internals.py has a test for each function, and pyproject.toml allows only the
versions with which they passed.
"""

import logging
import signal
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from queue import SimpleQueue
from typing import Any

Workflow = Any
Job = Any


def parse_command_line(words: list[str]) -> tuple[ArgumentParser, Namespace]:
    """The API has no way to read Snakemake's flags and profiles, which users pass through us."""
    from snakemake.cli import parse_args

    parser, arguments = parse_args(words)
    return parser, arguments


def carry_out(parser: ArgumentParser, arguments: Namespace) -> bool:
    """Do what the command line asks, in this process. Tell whether it succeeded."""
    import snakemake.logging
    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception

    # Ctrl-C in the midst of `Queue.put` can lose a wake-up, and Snakemake then waits for its logger
    # for ever. A put on a SimpleQueue cannot be interrupted.
    vars(snakemake.logging)["Queue"] = lambda _size: SimpleQueue()
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        # Its threads would go on logging after the terminal has been handed back.
        interrupted = logging.getLogger("snakemake.logging").disabled = True
        raise KeyboardInterrupt

    # Snakemake catches Ctrl-C, and reports it like a failed job.
    usual = signal.signal(signal.SIGINT, interrupt)
    try:
        succeeded = bool(args_to_api(arguments, parser))
    except OSError:
        raise
    except Exception as error:
        print_exception(error)
        succeeded = False
    finally:
        signal.signal(signal.SIGINT, usual)
    if interrupted:
        raise KeyboardInterrupt
    return succeeded


def given_config(workflow: Workflow) -> tuple[list[Path], dict[str, Any]]:
    """Give `--configfile` and `--config` apart; the global `config` forgets where paths start."""
    settings = workflow.config_settings
    return [Path(file) for file in settings.configfiles], dict(settings.config)


def is_main_process(workflow: Workflow) -> bool:
    """False where a cluster job reads the Snakefile again."""
    return bool(workflow.is_main_process)


def force(workflow: Workflow, outputs: Iterable[str]) -> None:
    """Do what `--forcerun` does, which a Snakefile cannot ask for. Call from an input function."""
    if workflow.dag is not None:
        workflow.dag.forcefiles.update(outputs)


def on_start(workflow: Workflow, owner: object, action: Callable[[], None]) -> None:
    """Act once, before `onstart`, which a module cannot declare. Call from an input function."""
    if owner in (owners := vars(workflow).setdefault("_evifuse_owners", [])):
        return
    owners.append(owner)
    theirs = workflow._onstart

    def both(log: object) -> None:
        action()
        theirs(log)

    workflow._onstart = both


def keep_going(workflow: Workflow) -> None:
    """Do what `--keep-going` does, which Snakemake does not pass on to a group of jobs."""
    if workflow.execution_settings is not None:
        workflow.execution_settings.keep_going = True


def plain_script(job: Job) -> Path | None:
    """Give the job's script, unless it has none or needs more than this very interpreter."""
    if job.is_group() or not job.rule.script or job.is_shadow or job.benchmark:
        return None
    return Path(str(job.rule.basedir), job.rule.script)


def script_arguments(job: Job) -> dict[str, tuple[list[Any], Mapping[str, Any]]]:
    """Give by position and by name what a script finds in `snakemake.input` and its like."""
    parts = {name: getattr(job, name) for name in ("input", "output", "params", "wildcards", "log")}
    return {name: (list(part), dict(part.items())) for name, part in parts.items()}
