"""Snakemake executors: one for warm workers, and a guard against retrying bad input."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from evifuse.outdir.failures import (
    Cause,
    forget_failure,
    job_name,
    met_bad_input,
    record_failure,
    why_killed,
)
from evifuse.outdir.freshness import is_stamped
from evifuse.runner.snakemake_internals import Job, plain_script, script_arguments
from evifuse.runner.workers import Named, Task, Workers

WARM = "evifuse-warm"


def register_warm_executor(workers: Workers, messages: Path | None) -> None:
    """Offer Snakemake its local executor, but with scripts run by the workers while they live."""
    registry = ExecutorPluginRegistry()
    local: Any = registry.get_plugin("local")

    class Executor(local.executor):  # type: ignore[misc]
        def __post_init__(self) -> None:
            super().__post_init__()
            self._running: dict[int, SubmittedJobInfo] = {}
            self._warm, self._cancelled, self._turn = True, False, threading.Lock()
            self._reporter = threading.Thread(target=self._report_endings, daemon=True)
            self._reporter.start()

        def run_job(self, job: Job) -> None:
            script = plain_script(job)
            deployed = self.workflow.deployment_settings.deployment_method
            with self._turn:
                if script is None or deployed or not self._warm:
                    super().run_job(job)
                    return
                for file in map(Path, (*job.output, *job.log)):
                    file.parent.mkdir(parents=True, exist_ok=True)
                    file.unlink(missing_ok=True)
                self._running[job.jobid] = submitted = SubmittedJobInfo(job)
                self.report_job_submission(submitted)
            workers.start(_task(job, script, messages))

        def cancel(self) -> None:
            self._cancelled = True
            workers.stop()
            self._reporter.join()
            super().cancel()

        def _report_endings(self) -> None:
            for number, status in workers.endings():
                self._report(self._running.pop(number), status)
            with self._turn:
                self._warm = False
            for submitted in self._running.values():
                if self._cancelled:
                    forget_failure(Path(submitted.job.log[0]), [Cause.SILENCE])
                else:
                    self._report(submitted, -signal.SIGKILL)

        def _report(self, submitted: SubmittedJobInfo, status: int) -> None:
            if status == 0:
                self.report_job_success(submitted)
                return
            if status < 0:
                _record_signal(submitted.job, -status)
            self.report_job_error(submitted, f"the job ended with status {status}")

    plugin: Any = SimpleNamespace(Executor=Executor, common_settings=local.common_settings)
    registry.plugins.pop(WARM, None)
    registry.register_plugin(WARM, plugin)


def _record_signal(job: Job, number: int) -> None:
    log = Path(job.log[0])
    message = f"{job_name(job.name, job.wildcards)}: {why_killed(number, log)}"
    # On a full disk the job must still be reported, or Snakemake would wait for ever.
    with suppress(OSError):
        record_failure(log, Cause.FAULT, message)


def _task(job: Job, script: Path, messages: Path | None) -> Task:
    parts = {
        part: Named(_plain(values), {name: _plain(own) for name, own in names.items()})
        for part, (values, names) in script_arguments(job).items()
    }
    return Task(
        number=job.jobid,
        script=str(script),
        rule=job.name,
        environment={**os.environ, "TMPDIR": str(job.resources["tmpdir"])},
        folder=str(Path.cwd()),
        messages=str(messages) if messages else None,
        **parts,
    )


def _plain(value: Any) -> Any:
    """Snakemake's own kinds of string and list would bring all of it into the worker."""
    if isinstance(value, str):
        return "".join(value)
    return [_plain(item) for item in value] if isinstance(value, list) else value


@contextmanager
def no_retries_of_bad_input(executor: str) -> Iterator[None]:
    """Have a retry fail without being submitted, where more time and memory cannot help."""
    plugin: Any = ExecutorPluginRegistry().get_plugin(executor)
    usual = plugin.executor

    class Executor(usual):  # type: ignore[misc, valid-type]
        def run_jobs(self, jobs: list[Job]) -> None:
            hopeless = [job for job in jobs if job.attempt > 1 and _is_hopeless(job)]
            for job in hopeless:
                self.workflow.scheduler.error_callback(job)
            super().run_jobs([job for job in jobs if job not in hopeless])

    plugin.executor = Executor
    try:
        yield
    finally:
        plugin.executor = usual


def _is_hopeless(job: Job) -> bool:
    unfinished = [own for own in (job.jobs if job.is_group() else [job]) if not _is_done(own)]
    return bool(unfinished) and all(met_bad_input(Path(own.log[0])) for own in unfinished)


def _is_done(job: Job) -> bool:
    given = script_arguments(job)
    stamp, digest = given["output"][1].get("stamp"), given["params"][1].get("digest")
    return bool(stamp and digest and is_stamped(Path(stamp), digest))
