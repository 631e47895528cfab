"""Run Snakemake in this very process, so that ending the command ends the run."""

import sys
from argparse import ArgumentParser, Namespace
from logging import LogRecord
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Protocol

from evifuse.bundled import SNAKEFILE
from evifuse.runner.plan import Plan
from evifuse.runner.snakefile import already_planned
from evifuse.runner.snakemake_internals import carry_out, parse_command_line
from evifuse.runner.start import remove_partial_files
from evifuse.runner.workers import Workers

# The scheduler weighs every job that is ready whenever one ends, unless it is given a limit.
_JOBS_WEIGHED_PER_CORE = 2
_MOST_SUBMISSIONS = 50
_LARGEST_GROUP = 25
_STUDY_GROUPS = {
    "study": "studies",
    **dict.fromkeys(("decision_list", "truncated_list", "open_list"), "lists"),
}
LOGGER = "evifuse-progress"


class Listener(Protocol):
    def began(self) -> None:
        """Snakemake sets about bringing the results up to date, and not some other task."""

    def planned(self, jobs: int) -> None: ...

    def started(self, number: int, rule: str, wildcards: list[str], log: str) -> None: ...

    def ended(self, number: int, *, well: bool) -> None: ...


def register_listener(listener: Listener) -> None:
    from snakemake_interface_logger_plugins.base import LogHandlerBase
    from snakemake_interface_logger_plugins.common import LogEvent
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    class LogHandler(LogHandlerBase):
        writes_to_stream = writes_to_file = needs_rulegraph = False
        # So that `--quiet` hides nothing from us.
        has_filter = has_formatter = True

        def emit(self, record: LogRecord) -> None:
            if self.common_settings.dryrun:
                return
            fields = vars(record)
            match fields.get("event"):
                case LogEvent.WORKFLOW_STARTED:
                    listener.began()
                case LogEvent.RUN_INFO:
                    listener.planned(fields["stats"]["total"] - fields["stats"].get("all", 0))
                case LogEvent.JOB_INFO if fields["rule_name"] != "all":
                    wildcards = list(map(str, fields["wildcards"].values()))
                    log = str(fields["log"][0])
                    listener.started(fields["jobid"], fields["rule_name"], wildcards, log)
                case LogEvent.JOB_FINISHED:
                    listener.ended(fields["job_id"], well=True)
                case LogEvent.JOB_ERROR if "jobid" in fields:
                    listener.ended(fields["jobid"], well=False)

    plugin: Any = SimpleNamespace(LogHandler=LogHandler)
    registry = LoggerPluginRegistry()
    registry.plugins.pop(LOGGER, None)
    registry.register_plugin(LOGGER, plugin)


class SnakemakeCall:
    """`own` and `passed_on` are words of Snakemake's command line; the user's come last."""

    def __init__(self, plan: Plan, own: list[str], passed_on: list[str]) -> None:
        self._plan = plan
        words = ["--snakefile", SNAKEFILE, "--configfile", str(plan.layout.frozen_config)]
        words += ["--directory", str(plan.layout.work), "--scheduler", "greedy"]
        words += ["--keep-going", "--rerun-incomplete", "--nolock"]
        # Snakemake would take any folder `default` or `profiles/default` here for a profile.
        words += ["--workflow-profile", "none"]
        self._parser, self._arguments = _parse([*own, *words, *passed_on])

    def run(self, workers: Workers, listener: Listener, log: Path | None) -> bool:
        """`log` takes what the jobs print, if the terminal is not to."""
        from evifuse.runner import executors

        arguments = self._arguments
        register_listener(listener)
        arguments.logger = [*arguments.logger, LOGGER]
        if arguments.executor == "local":
            # The limit spares a cluster's controller, and its timer would delay the end by 1 s.
            arguments.max_jobs_per_timespan = None
            cores = arguments.cores or arguments.jobs
            arguments.scheduler_subsample = (
                arguments.scheduler_subsample or _JOBS_WEIGHED_PER_CORE * cores
            )
        else:
            _group_studies(arguments, len(self._plan.studies))
            # Snakemake takes --local-cores, but its scheduler never reads it.
            if arguments.local_cores and "downloads" not in arguments.resources:
                arguments.resources["downloads"] = arguments.local_cores
        # The system libraries of macOS can crash in a forked process.
        if arguments.executor == "local" and sys.platform == "linux":
            executors.register_warm_executor(workers, log)
            arguments.executor = executors.WARM
        else:
            workers.stop()
        succeeded, executor = False, arguments.executor
        try:
            with already_planned(self._plan), executors.no_retries_of_bad_input(executor):
                succeeded = carry_out(self._parser, arguments)
        finally:
            # Jobs of other executors may still be writing.
            if not succeeded and executor == executors.WARM:
                workers.end()
                remove_partial_files(self._plan)
        return succeeded


def _parse(words: list[str]) -> tuple[ArgumentParser, Namespace]:
    parser, arguments = parse_command_line(words)
    arguments.executor = arguments.executor or "local"
    if arguments.executor == "local" and not (arguments.cores or arguments.jobs):
        arguments.cores = parser.parse_args(["--cores", "all"]).cores
    # The hook takes the results folder and clears it, which no job may go without.
    arguments.no_hooks = False
    # Snakemake works in the hidden folder, but the user's paths start where the user is.
    if arguments.report:
        arguments.report = Path(arguments.report).absolute()
    arguments.targets = {
        str(Path(target).absolute()) if "/" in target else target for target in arguments.targets
    }
    return parser, arguments


def _group_studies(arguments: Namespace, studies: int) -> None:
    """Let many studies share a wait in the queue, unless the user has grouped them."""
    size = min(-(-studies // _MOST_SUBMISSIONS), _LARGEST_GROUP)
    groups, sizes = arguments.groups or {}, arguments.group_components or {}
    wanted = size > 1 or sizes.keys() & _STUDY_GROUPS.values()
    if wanted and groups.keys().isdisjoint(_STUDY_GROUPS):
        arguments.groups = _STUDY_GROUPS | groups
        arguments.group_components = dict.fromkeys(_STUDY_GROUPS.values(), size) | sizes
    # A group fails as a whole, and this keeps the finished work of a bad study's neighbours.
    # It is safe, since each file is written whole and a job's stamp last.
    arguments.keep_incomplete = True
