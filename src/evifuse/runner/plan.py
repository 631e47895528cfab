"""The jobs of a run: what each reads, is told and writes. The rules only look things up here."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

from evifuse.config.admission import admission
from evifuse.config.example import example_files
from evifuse.config.genes import StudyJob, run_organism
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.config.outputs.declaration import Output, OutputJob
from evifuse.config.resolved import Config
from evifuse.kinds.declaration import EXAMPLE, StudySpec
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError
from evifuse.methods.registry import METHODS
from evifuse.outdir.freshness import digest, is_stamped
from evifuse.outdir.layout import Layout
from evifuse.report.files import report_files
from evifuse.sources.cache import is_url, mirrors
from evifuse.sources.states import file_state
from evifuse.steps.jobs import AnalysisJob, Downloads, EvidenceJob, RunJob
from evifuse.steps.sharded.plan import ShardedPlan, plan_sharded
from evifuse.study_profile import Form

_Told = TypeVar("_Told")


@dataclass(frozen=True, kw_only=True)
class Job(Generic[_Told]):
    stage: str
    name: str = "all"
    settings: _Told
    before: Sequence["Job[Any]"] = ()
    """The jobs on which its results depend."""
    state: object = None
    """All else on which they depend, such as the size and times of its files."""
    files: list[Path] = field(default_factory=list)
    """The data files that it reads."""
    records: list[Path] = field(default_factory=list)
    """Those of other jobs that it loads."""
    outputs: list[Path] = field(default_factory=list)
    """What it writes beside its record and its stamp."""

    @cached_property
    def digest(self) -> str:
        """Changes whenever the job has to run again."""
        return digest(self.settings, [job.digest for job in self.before], self.state)

    @property
    def declared_files(self) -> list[Path]:
        """Those to name to Snakemake, which would take braces for a wildcard.

        A missing file is left for the job to report, so that the other studies go on.
        """
        return [file for file in self.files if file.is_file() and "{" not in str(file)]


class Plan:
    def __init__(self, config: Config) -> None:
        if set("{}") & set(config.outdir):
            raise InputError(
                f"Snakemake cannot work in a folder with braces in its path: {config.outdir}",
                "choose another outdir",
            )
        self.config = config
        self.layout = Layout(Path(config.outdir))
        # Every analysis asks for that of every study.
        self._stamp_path = cache(self.layout.stamp)
        self.profiles = {name: own.expected_profile(name) for name, own in config.studies.items()}
        # Which genes such a list tested is known only once the evidence is assembled.
        self.open_lists = [name for name, own in config.studies.items() if own.lender == "all"]
        examples = [self.layout.simulated(file) for file in example_files()]
        self.simulation = Job(stage="simulate", settings=config.seed, outputs=examples)
        self.sharded = {
            name: plan_sharded(own, self.layout) for name, own in config.sharded.items()
        }
        self.outputs = [own for own in config.outputs if config.analyses or not own.step]
        # Those that belong to no one study.
        self.shared_files = _local_files(*config.locations.values(), *config.genes.files)

    @cached_property
    def studies(self) -> dict[str, Job[StudyJob[StudySpec]]]:
        return {name: self._study(name) for name in self.config.studies}

    @cached_property
    def fetches(self) -> dict[str, Job[Downloads]]:
        """A job for each study that needs a download, and one for the outputs if they do."""
        wanted: dict[str, Downloads] = {
            name: job
            for name, job in self._told.items()
            if job.study.needs_network or any(map(is_url, job.genes.files))
        }
        if urls := {key: own for key, own in self.config.locations.items() if is_url(own)}:
            wanted["all"] = urls
        return {
            name: Job(
                stage="fetch",
                name=name,
                settings=settings,
                state=mirrors(),
                outputs=[self.layout.downloads(name)],
            )
            for name, settings in wanted.items()
        }

    @cached_property
    def evidence(self) -> Job[EvidenceJob]:
        settings = EvidenceJob(list(self.studies), self.open_lists, self.config.genes.min_overlap)
        return Job(
            stage="evidence",
            settings=settings,
            before=list(self.studies.values()),
            records=self._records(self.studies.values()),
            outputs=[path for name in self.open_lists for path in self._study_tables(name)],
        )

    @cached_property
    def analyses(self) -> dict[str, Job[AnalysisJob]]:
        return {name: self._analysis(name, own) for name, own in self.config.analyses.items()}

    @cached_property
    def output_jobs(self) -> list[Job[OutputJob]]:
        return [job for output in self.outputs for job in self._jobs_of(output)]

    @cached_property
    def shard_finishes(self) -> dict[str, Job[ShardedPlan]]:
        """The last job of each sharded test, whose stamp stands for the others too."""
        return {
            name: Job(stage="sharded", name=name, settings=own, outputs=own.outputs)
            for name, own in self.sharded.items()
        }

    @cached_property
    def tables(self) -> Job[RunJob]:
        layout = self.layout
        tables = [layout.genes, layout.summary, layout.table_of_studies, layout.workbook]
        own = tables if self.studies else []
        own += [
            layout.weights_table(name)
            for name, analysis in self.config.analyses.items()
            if METHODS[analysis.method].pools_effects
        ]
        own += [layout.pending_provenance, layout.outcome("tables")]
        others = [path for job in self._earlier_jobs for path in job.outputs] + self.report.outputs
        results = (
            path for path in (layout.provenance, *own, *others) if layout.work not in path.parents
        )
        public = [str(path.relative_to(layout.outdir)) for path in results]
        settings = replace(self.report.settings, results=public)
        return replace(self.report, stage="tables", settings=settings, outputs=own)

    @cached_property
    def report(self) -> Job[RunJob]:
        """It sees the whole run, and the job of the tables reads the same."""
        config, layout = self.config, self.layout
        methods = {name: own.method for name, own in config.analyses.items()}
        files = report_files(list(self.studies), methods, list(self.sharded))
        files += [file for output in self.outputs for file in output.files()]
        records = [
            (output, self._records(job for job in self.output_jobs if job.stage == output.key))
            for output in self.outputs
        ]
        # For each output Snakemake records every input, so name none that another one waits for.
        implied = {self.stamp(own) for job in self._earlier_jobs for own in job.before}
        return Job(
            stage="report",
            settings=RunJob(config, self._digests(self._earlier_jobs), records),
            before=[job for job in self._earlier_jobs if self.stamp(job) not in implied],
            state=[*map(file_state, self.shared_files)],
            records=self._records([*self._analysed, *self.output_jobs]),
            outputs=[*(layout.outdir / file for file in files), layout.outcome("report")],
        )

    @cached_property
    def provenance(self) -> Job[dict[str, str]]:
        final, outputs = [self.tables, self.report], [self.layout.provenance]
        digests = self._digests([*self._earlier_jobs, *final])
        return Job(stage="provenance", settings=digests, before=final, outputs=outputs)

    @cached_property
    def simulated(self) -> bool:
        return any(own is self.simulation for job in self.studies.values() for own in job.before)

    @property
    def jobs(self) -> list[Job[Any]]:
        """Every job that leaves a stamp."""
        return [*self._earlier_jobs, self.tables, self.report, self.provenance]

    @cached_property
    def _earlier_jobs(self) -> list[Job[Any]]:
        return [
            *([self.simulation] if self.simulated else []),
            *self.fetches.values(),
            *self.studies.values(),
            *([self.evidence] if self.studies else []),
            *self.analyses.values(),
            *self.output_jobs,
            *self.shard_finishes.values(),
        ]

    @cached_property
    def outdated_stamps(self) -> set[str]:
        """As they were before any job ran."""
        return self.find_outdated_stamps()

    def find_outdated_stamps(self) -> set[str]:
        """Those of the jobs that have not run on the present settings, inputs and code, and of
        all jobs that follow them.
        """
        before = {self.stamp(job): set(map(self.stamp, job.before)) for job in self.jobs}
        digests = self._digests(self.jobs)
        outdated = {own for own, wanted in digests.items() if not is_stamped(Path(own), wanted)}
        while following := {own for own in before.keys() - outdated if before[own] & outdated}:
            outdated |= following
        return outdated

    @property
    def inputs(self) -> list[Path]:
        shards = [path for own in self.sharded.values() for path in own.inputs]
        return _files_of(self.jobs) + self.shared_files + shards

    @cached_property
    def _matrices(self) -> list[Job[Any]]:
        return [job for job in self.studies.values() if isinstance(job.settings.study, MatrixSpec)]

    @property
    def _analysed(self) -> list[Job[Any]]:
        return [self.evidence, *self.analyses.values()] if self.studies else []

    @property
    def targets(self) -> list[Path]:
        """Every result, so that one that was deleted is made again."""
        outputs = [path for job in self.jobs for path in job.outputs]
        return outputs + [self._stamp_path(job.stage, job.name) for job in self.jobs]

    def stamp(self, job: Job[Any]) -> str:
        return str(self._stamp_path(job.stage, job.name))

    def after(self, job: Job[Any]) -> list[Path]:
        """Give the stamps that a job waits for, and for a study the list of its downloads."""
        fetch = self.fetches.get(job.name) if job.stage == "study" else None
        stamps = [self._stamp_path(own.stage, own.name) for own in job.before]
        return stamps + (fetch.outputs if fetch else [])

    def studies_of(self, form: Form) -> list[str]:
        """Name those that come in this form, apart from the open lists."""
        studies = self.config.studies.items()
        return [name for name, own in studies if own.form == form and own.lender != "all"]

    @cached_property
    def _told(self) -> dict[str, StudyJob[StudySpec]]:
        genes, studies = self.config.genes, self.config.studies
        organism = run_organism(genes, studies)
        return {
            name: StudyJob(own, genes.for_study(own, organism)) for name, own in studies.items()
        }

    def _study(self, name: str) -> Job[StudyJob[StudySpec]]:
        told = self._told[name]
        own, lender = told.study, told.study.lender
        simulated: dict[str, Any] = {
            key: str(self.layout.simulated(location.removeprefix(EXAMPLE)))
            for key, location in own.locations.items()
            if location.startswith(EXAMPLE)
        }
        files = _local_files(*own.input_files(), *told.genes.files)
        before: list[Job[Any]] = [self.simulation] if simulated else []
        before += [self.fetches[name]] if name in self.fetches else []
        if lender and lender != "all":
            before.append(self._study(lender))
        return Job(
            stage="study",
            name=name,
            settings=replace(told, study=replace(own, **simulated)),
            before=before,
            # The names count too: under a pattern, they are those of the samples.
            state=[(file, file_state(file)) for file in files],
            files=files,
            outputs=[] if name in self.open_lists else self._study_tables(name),
        )

    def _study_tables(self, name: str) -> list[Path]:
        form = self.config.studies[name].form
        forms = ["decisions", "truncated"] if form == "pvalues" else [form]
        return [self.layout.study_table(name), *(self.layout.gene_list(name, f) for f in forms)]

    def _analysis(self, name: str, own: AnalysisSpec) -> Job[AnalysisJob]:
        admitted = admission(own, self.profiles)
        # Which list stands for a cluster is settled only once the studies have been read.
        able = [*admitted.entered, *(s for s in admitted.left_out if self.profiles[s].cluster)]
        sources = self.studies if set(able) & set(self.open_lists) else able
        panel = own.candidates if isinstance(own.candidates, str) else ""
        before: list[Job[Any]] = [self.fetches["all"]] if is_url(panel) else []
        files = _local_files(panel)
        return Job(
            stage="analysis",
            name=name,
            settings=AnalysisJob(own, self.config.leave_one_out, self.config.moderation),
            before=before + [self.studies[study] for study in sources],
            state=[own.studies or list(self.studies), admitted.left_out, *map(file_state, files)],
            files=files,
            records=self._records([self.evidence]),
            outputs=[self.layout.analysis_table(name)],
        )

    def _jobs_of(self, output: Output) -> Iterator[Job[OutputJob]]:
        config = self.config
        location = config.locations.get(output.key)
        states = [*map(file_state, _local_files(location, *config.genes.files))]
        before = self._analysed if output.after_analyses else self._matrices
        before = [*self.fetches.values(), *before] if location else before
        matrices = {job.name: job.settings for job in self._matrices}
        for name, settings in output.jobs(config, matrices).items():
            yield Job(
                stage=output.key,
                name=name,
                settings=settings,
                before=before,
                state=states,
                files=_files_of(self.studies[study] for study in settings.matrices),
                records=self._records(self._analysed) if output.after_analyses else [],
            )

    def _digests(self, jobs: Iterable[Job[Any]]) -> dict[str, str]:
        """What the stamps of these jobs should hold."""
        return {self.stamp(job): job.digest for job in jobs}

    def _records(self, jobs: Iterable[Job[Any]]) -> list[Path]:
        return [self.layout.record(job.stage, job.name) for job in jobs]


def _files_of(jobs: Iterable[Job[Any]]) -> list[Path]:
    return list(dict.fromkeys(file for job in jobs for file in job.files))


def _local_files(*locations: str | None) -> list[Path]:
    """After the config is resolved, a location is a local file if it is an absolute path."""
    return [Path(location) for location in locations if location and Path(location).is_absolute()]
