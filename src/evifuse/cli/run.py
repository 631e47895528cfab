"""`evifuse run` and `evifuse demo`: have Snakemake do the plan, and say how it went."""

import json
import os
import sys
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path

from evifuse.atomic import write_text
from evifuse.bundled import EXAMPLE_CONFIG, PROFILES
from evifuse.cli.config_file import plan_from
from evifuse.cli.progress import Progress
from evifuse.cli.terminal import print_table, printable, say_notes, warn
from evifuse.config.problems import Failures
from evifuse.messages import InputError, Note, counted
from evifuse.outdir.failures import Cause
from evifuse.outdir.freshness import changed_during_run
from evifuse.outdir.layout import Layout
from evifuse.outdir.locks import lock_outdir
from evifuse.outdir.provenance import notes_of_run, withdraw_provenance
from evifuse.report.files import PAGE
from evifuse.runner.plan import Plan
from evifuse.runner.snakemake_call import SnakemakeCall
from evifuse.runner.start import check_before_jobs
from evifuse.runner.workers import Workers
from evifuse.sources.states import READINGS, changed_since

_MOST_NOTES = 12
_LOG_LINES_SHOWN = 25


def run(arguments: Namespace, passed_on: list[str], workers: Workers) -> int:
    if arguments.offline:
        os.environ["EVIFUSE_OFFLINE"] = "1"
    outdir = arguments.outdir or (None if arguments.config else Path("results"))
    plan = plan_from(arguments.config or EXAMPLE_CONFIG, outdir)
    layout = plan.layout
    check_before_jobs(plan)
    own = _profile(arguments.profile) if arguments.profile is not None else []
    if arguments.cores:
        own += ["--local-cores" if arguments.profile == "slurm" else "--cores", arguments.cores]
    lock_outdir(layout)
    frozen = json.dumps(plan.config.as_settings(), indent=1, ensure_ascii=False)
    write_text(layout.frozen_config, frozen)
    call = SnakemakeCall(plan, own, passed_on)
    log = None if arguments.verbose else layout.logs / "snakemake.log"
    files = {name: own.path for name, own in plan.config.studies.items()}
    with Progress(layout, log, Failures(files)) as progress:
        succeeded = call.run(workers, progress, log)
    if not progress.is_run:
        return 0 if succeeded else 1
    if not succeeded:
        return _explain_failure(plan, log, progress)
    _check_patterns(plan)
    if outdated := plan.find_outdated_stamps():
        warn(
            "jobs_not_run",
            f"{counted(len(outdated), 'job')} did not run, so the results in "
            f"{layout.outdir} are not up to date; run again with nothing after --",
        )
        return 0
    if not progress.total:
        print("Nothing to do: the results are up to date.", file=sys.stderr)
    _summarise(plan)
    # This process read the config and its sheet, which the jobs see only as they were then.
    for edited in set(changed_since(READINGS)) - {str(layout.provenance)}:
        text = f"{edited} was edited during the run; run again to apply the change"
        warn("edited_during_run", text)
    return 0


def _check_patterns(plan: Plan) -> None:
    """The last job has looked at the files that were read, but not for new ones."""
    try:
        if changed := (set(Plan(plan.config).inputs) ^ set(plan.inputs)) - set(plan.targets):
            raise changed_during_run(changed)
    except InputError:
        withdraw_provenance(plan.layout)
        raise


def _profile(name: str) -> list[str]:
    if name == "slurm" and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "--profile slurm needs Snakemake's SLURM executor",
            "install it with: pip install snakemake-executor-plugin-slurm",
        )
    return ["--profile", str(PROFILES / name) if name == "slurm" else name]


def _summarise(plan: Plan) -> None:
    layout = plan.layout
    if not all(layout.outcome(job).exists() for job in ("tables", "report")):
        return
    outcome = json.loads(layout.outcome("report").read_bytes())
    say_notes(((own.pop("about"), Note(**own)) for own in notes_of_run(layout)), most=_MOST_NOTES)
    sys.stderr.flush()
    print(printable(f"\n{plan.config.title}" + (" (simulated data)" if plan.simulated else "")))
    if rows := outcome["summary"]:
        print_table(["analysis", "method", "studies", "tested", "discoveries", "level"], rows)
    print()
    if outcome["headline"]:
        print(f"Headline: {outcome['headline']}")
    print(f"Report: {layout.outdir / PAGE}")


def _explain_failure(plan: Plan, log: Path | None, progress: Progress) -> int:
    layout = plan.layout
    messages = progress.failures()
    for message in messages:
        if progress.told.is_new(message):
            print(printable(f"error: {message}"), file=sys.stderr)
    for repeats in progress.told.repeats():
        print(printable(repeats), file=sys.stderr)
    if not messages:
        _check_room(layout)
        if log:
            lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
            last = lines[-_LOG_LINES_SHOWN:]
            print("\n".join([*last, f"error: Snakemake stopped; see {log}"]), file=sys.stderr)
    print("The run stopped. Finished work is kept, and will not be done again.", file=sys.stderr)
    if (layout.outdir / PAGE).exists() or layout.summary.exists():
        print(
            f"Do not use {layout.outdir} yet: it holds earlier or partial results.", file=sys.stderr
        )
    return 2 if messages and {*messages.values()} <= {Cause.INPUT, Cause.SYSTEM} else 1


def _check_room(layout: Layout) -> None:
    """On a full disk not even the message of a failed job can be written, so try for ourselves."""
    probe = layout.work / "probe"
    write_text(probe, " " * 2**20)
    probe.unlink()
