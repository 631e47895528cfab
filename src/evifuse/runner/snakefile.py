"""What the Snakefile calls."""

import atexit
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any

from evifuse.bundled import EXAMPLE_CONFIG
from evifuse.config.load import read_config, resolve_config
from evifuse.messages import InputError
from evifuse.runner import snakemake_internals as internals
from evifuse.runner.job import explain_system_error
from evifuse.runner.plan import Job, Plan
from evifuse.runner.start import begin, check_before_jobs

_PLANNED: ContextVar[Plan | None] = ContextVar("planned", default=None)


@contextmanager
def already_planned(plan: Plan) -> Iterator[None]:
    """Spare the Snakefile making and checking the plan again, when it is read in this process."""
    token = _PLANNED.set(plan)
    try:
        yield
    finally:
        _PLANNED.reset(token)


def plan_workflow(workflow: Any, config: Mapping[str, Any], snakefile: str) -> Plan:
    """Check the config, and plan the jobs."""
    _avoid_spaces_in_interpreter_path()
    plan = _PLANNED.get()
    if plan and internals.given_config(workflow) == ([plan.layout.frozen_config], {}):
        return plan
    with _stopping_on_bad_input():
        plan = Plan(resolve_config(*_settings_and_folder(workflow, config, Path(snakefile))))
        if internals.is_main_process(workflow):
            check_before_jobs(plan)
    return plan


def prerequisites(workflow: Any, plan: Plan, job: Job[Any]) -> list[Path]:
    """Give what a job waits for, and have Snakemake redo every job that is out of date.

    Call it from an input function: Snakemake has no graph of jobs until it calls those.
    """
    if internals.is_main_process(workflow):
        internals.force(workflow, plan.outdated_stamps)
        internals.on_start(workflow, plan, partial(_start, workflow, plan))
    else:
        # One bad study in a group must not stop its neighbours.
        internals.keep_going(workflow)
    return plan.after(job)


def records_for(plan: Plan, job: Job[Any], ancient: Callable[[list[Path]], Any]) -> Any:
    """Mark an analysis's evidence, so that a change to a study reruns only analyses that use it.

    It cannot always be `ancient`: Snakemake overlooks every reason to run a job whose only
    changing input is.
    """
    if job.stage == "analysis" and plan.stamp(job) not in plan.outdated_stamps:
        return ancient(job.records)
    return job.records


def _start(workflow: Any, plan: Plan) -> None:
    """Snakemake calls this before the first job, and also before it only touches files."""
    if not workflow.executor_plugin.common_settings.touch_exec:
        with _stopping_on_bad_input():
            begin(plan)


def _settings_and_folder(
    workflow: Any, config: Mapping[str, Any], snakefile: Path
) -> tuple[dict[str, Any], Path]:
    own = snakefile.resolve()
    # It is a module, unless Snakemake started with it or with the one at the top of its clone.
    if Path(workflow.main_snakefile).resolve() not in (own, own.parents[1] / own.name):
        return dict(config), Path.cwd()
    # The Snakefile has no `configfile:`, which Snakemake would merge into the user's own config.
    configs, overrides = internals.given_config(workflow)
    settings: dict[str, Any] = {}
    for file in configs or [EXAMPLE_CONFIG]:
        _merge(settings, read_config(file))
    if "outdir" in overrides:
        overrides["outdir"] = str(Path.cwd() / str(overrides["outdir"]))
    _merge(settings, overrides)
    # The example's results go where Snakemake works, never into an installed package.
    return settings, configs[0].parent if configs else Path.cwd()


def _merge(settings: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, Mapping) and isinstance(settings.get(key), dict):
            _merge(settings[key], value)
        else:
            settings[key] = value


@contextmanager
def _stopping_on_bad_input() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        explained = explain_system_error(error) if isinstance(error, OSError) else error
        print(f"error: {explained}", file=sys.stderr)
        raise SystemExit(2) from None


def _avoid_spaces_in_interpreter_path() -> None:
    """Snakemake gives the shell `sys.executable` unquoted; reach it through a plain link."""
    interpreter = Path(sys.executable)
    if shlex.quote(sys.executable) == sys.executable or not interpreter.is_relative_to(sys.prefix):
        return
    folder = tempfile.mkdtemp(prefix="evifuse-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    link = Path(folder, "environment")
    link.symlink_to(sys.prefix)
    sys.executable = os.fspath(link / interpreter.relative_to(sys.prefix))
