"""Between planning a run and its first job: refuse what cannot work, and take the results folder.

Only the files in it that evifuse wrote are replaced or removed.
"""

import json
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from evifuse.atomic import PARTIAL_SUFFIX, write_text
from evifuse.config.admission import admission
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.kinds.published import PublishedSpec
from evifuse.messages import InputError, concerning, quoted
from evifuse.outdir.layout import Layout
from evifuse.outdir.locks import lock_outdir
from evifuse.outdir.provenance import withdraw_provenance
from evifuse.runner.plan import Plan
from evifuse.sources.organisms import ORGANISMS
from evifuse.sources.paths import real
from evifuse.study_profile import StudyProfile


def check_before_jobs(plan: Plan) -> None:
    """Refuse what the config alone does not show to be wrong. Nothing is written."""
    check_files(plan)
    if plan.stamp(plan.report) in plan.outdated_stamps:
        for output in plan.outputs:
            with concerning(f"`{output.key}`"):
                output.check_file()
    for name, analysis in plan.config.analyses.items():
        if plan.stamp(plan.analyses[name]) in plan.outdated_stamps and not analysis.optional:
            with concerning(f"analysis '{name}'"):
                _check_published_columns(plan, analysis)


def check_files(plan: Plan) -> None:
    """Look for the files that all studies share, and at those that the run would replace."""
    for file in plan.shared_files:
        if not file.is_file():
            keys = [key for key, own in plan.config.locations.items() if Path(own) == file]
            raise InputError(
                f"there is no file {file}",
                f"correct `{keys[0]}` in the config"
                if keys
                else "correct the file under `genes` in the config; "
                f"the annotation may also be an organism, such as {quoted(ORGANISMS, limit=4)}",
            )
    _check_overwrites(plan)


def begin(plan: Plan) -> None:
    """Take the results folder, and clear it of what no longer belongs to the run."""
    lock_outdir(plan.layout)
    _claim_outputs(plan)
    # Once a study has read a new download, nothing else shows that the jobs after it are outdated.
    for stamp in map(Path, plan.outdated_stamps):
        if stamp.exists():
            stamp.write_bytes(b"")


def remove_partial_files(plan: Plan) -> None:
    """A job that is killed as it writes cannot do so itself."""
    for folder in {path.parent for path in _owned(plan.layout) | set(_outputs(plan))}:
        for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
            partial.unlink(missing_ok=True)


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


def _check_overwrites(plan: Plan) -> None:
    """Refuse to write over an input, or over a file that evifuse did not write."""
    present = [
        path for path in _outputs(plan) if path.exists() and plan.layout.work not in path.parents
    ]
    read = {real(path) for path in plan.inputs}
    if clashes := [path for path in present if real(path) in read]:
        raise InputError(
            f"this run would overwrite its own input: {quoted(clashes)}",
            "copy the file to another folder and name that copy, or choose another outdir",
        )
    owned = _owned(plan.layout)
    if foreign := [path for path in present if path not in owned]:
        raise InputError(
            f"this run would overwrite files that evifuse did not write: {quoted(foreign)}",
            "move them away, or choose another outdir",
        )


def _claim_outputs(plan: Plan) -> None:
    """Remove what earlier runs wrote and this one will not, and note what this one will write."""
    layout = plan.layout
    wanted, read = set(_outputs(plan)), {real(path) for path in plan.inputs}
    remove_partial_files(plan)
    for path in sorted(_owned(layout) - wanted):
        if real(path) not in read and path.is_file():
            if layout.work not in path.parents:
                withdraw_provenance(layout)
            path.unlink()
            _remove_empty_folders(path, layout)
    shutil.rmtree(layout.errors, ignore_errors=True)
    names = sorted(str(path.relative_to(layout.outdir)) for path in wanted)
    write_text(layout.register, json.dumps({"outputs": names}))


def _owned(layout: Layout) -> set[Path]:
    # The provenance still tells when a copy of the results came without the hidden folder.
    for source in (layout.register, layout.provenance, layout.earlier_provenance):
        with suppress(OSError, ValueError, KeyError, TypeError):
            names = [Path(name) for name in json.loads(source.read_bytes())["outputs"]]
            inside = [name for name in names if not name.is_absolute() and ".." not in name.parts]
            return {layout.outdir / name for name in inside}
    return set()


def _remove_empty_folders(removed: Path, layout: Layout) -> None:
    with suppress(OSError):
        for folder in removed.relative_to(layout.outdir).parents[:-1]:
            (layout.outdir / folder).rmdir()
