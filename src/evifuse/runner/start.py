"""What happens between planning a run and its first job."""

from dataclasses import replace
from pathlib import Path

from evifuse.config.admission import admission
from evifuse.config.outputs import OUTPUTS
from evifuse.config.resolved import AnalysisSpec
from evifuse.kinds.published import PublishedSpec
from evifuse.messages import InputError, concerning, quoted
from evifuse.outdir.locks import lock_outdir
from evifuse.runner.ownership import check_overwrites, claim_outputs
from evifuse.runner.plan import Plan
from evifuse.sources.organisms import ORGANISMS
from evifuse.study_profile import StudyProfile


def check_before_jobs(plan: Plan) -> None:
    """Refuse what the config alone does not show to be wrong. Nothing is written."""
    check_files(plan)
    for output in plan.outputs:
        if str(plan.layout.stamp("report")) in plan.outdated_stamps:
            with concerning(f"`{output.key}`"):
                output.check_file()
    for name, analysis in plan.config.analyses.items():
        outdated = str(plan.layout.stamp("analysis", name)) in plan.outdated_stamps
        if outdated and not analysis.optional:
            with concerning(f"analysis '{name}'"):
                _check_published_columns(plan, analysis)


def check_files(plan: Plan) -> None:
    """Look for the files that all studies share, and at those that the run would replace."""
    for file in plan.shared_files:
        if not file.is_file():
            keys = ", ".join(f"`{own.key}`" for own in OUTPUTS if own.is_location())
            raise InputError(
                f"there is no file {file}",
                f"correct {keys} or the file under `genes` in the config; "
                f"the annotation may also be an organism, such as {quoted(ORGANISMS, limit=4)}",
            )
    check_overwrites(plan.layout, _outputs(plan), plan.inputs)


def begin(plan: Plan) -> None:
    """Take the results folder, and clear it of what no longer belongs to the run."""
    lock_outdir(plan.layout)
    claim_outputs(plan.layout, _outputs(plan), plan.inputs)
    # Once a study has read a new download, nothing else shows that the jobs after it are outdated.
    for stamp in map(Path, plan.outdated_stamps):
        if stamp.exists():
            stamp.write_bytes(b"")


def _check_published_columns(plan: Plan, analysis: AnalysisSpec) -> None:
    """Look into the tables and lists, but only if the analysis hangs on what they hold."""
    published = {
        name: own for name, own in plan.config.studies.items() if isinstance(own, PublishedSpec)
    }
    least = {
        name: replace(plan.profiles[name], gives=plan.profiles[name].gives & {"sample_size"})
        for name in published
    }
    try:
        admission(analysis, plan.profiles | least)
    except InputError:
        admission(
            analysis,
            plan.profiles | {name: _as_found(plan, name, own) for name, own in published.items()},
        )


def _as_found(plan: Plan, name: str, spec: PublishedSpec) -> StudyProfile:
    from evifuse.studies.published.load import as_found

    expected = plan.profiles[name]
    if not Path(spec.path).is_absolute():
        return expected
    try:
        return as_found(expected, spec)
    except InputError:
        # Its own job will say what is wrong with the file.
        return expected


def _outputs(plan: Plan) -> list[Path]:
    places = plan.layout.stamp, plan.layout.record, plan.layout.log
    return plan.targets + [place(job.stage, job.name) for job in plan.jobs for place in places]
