"""The rules that workflow/rules/jobs.smk makes. Users' profiles and Snakefiles know their names."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from evifuse.outdir.layout import DOWNLOADS_SUFFIX
from evifuse.report import files
from evifuse.runner.plan import Job, Plan
from evifuse.steps.sharded.plan import ShardedPlan

Mark = Callable[..., object]
"""One of Snakemake's functions that flag a file."""

_CAPTIONED = (
    *("summary.tsv", files.PAGE, files.CHECKS),
    *(files.AGREEMENT_FIGURE, files.DISCOVERIES_FIGURE, files.OVERLAP_FIGURE),
)
Request = Callable[..., int]

# Compressed text takes about this much more room once unpacked.
_EXPANSION = 4
_COMPRESSED = (".gz", ".zip", ".xlsx")
# Single cells are read in pieces, and only their labels are held.
_CELLS_SHARE = 0.02


@dataclass(frozen=True)
class Rule:
    name: str
    stage: str
    step: str
    """`module:function`. It is given the wildcard's value if any, the settings and the layout."""
    jobs: Mapping[str, Job[Any]]
    outputs: Mapping[str, object]
    """Beside the stamp."""
    resources: Mapping[str, object]
    pattern: str = "all"
    """The names of its jobs. It may end in a wildcard."""
    local: bool = False
    stamped: bool = True

    @property
    def constraints(self) -> dict[str, str]:
        start, _, wildcard = self.pattern.removesuffix("}").partition("{")
        values = "|".join(re.escape(name.removeprefix(start)) for name in self.jobs)
        return {wildcard: values or "(?!)"} if wildcard else {}

    def job(self, wildcards: Mapping[str, str]) -> Job[Any]:
        return self.jobs[self.pattern.format_map(wildcards)]


def rules_of(plan: Plan, report: Mark, temp: Mark) -> Iterator[Rule]:
    layout = plan.layout

    def captioned(path: Path) -> object:
        if str(path.relative_to(layout.outdir)) not in _CAPTIONED:
            return path
        return report(path, caption=f"../captions/{path.stem}.rst", category="Overview")

    def single(
        name: str, step: str, job: Job[Any], needs: Mapping[str, object], **more: Path
    ) -> Rule:
        outputs = {"files": list(map(captioned, job.outputs)), **more}
        # A job that asks for nothing is not worth a wait in a cluster's queue.
        return Rule(name, job.stage, step, {"all": job}, outputs, needs, local=not needs)

    needs = requests(mem_mb=(500, 0), runtime=(10, 0))
    yield single("simulate", "evifuse.steps.simulation:write_example", plan.simulation, needs)
    yield Rule(
        name="fetch",
        stage="fetch",
        step="evifuse.steps.fetching:run_fetch",
        jobs=plan.fetches,
        pattern="{study}",
        outputs={"downloads": layout.downloads("{study}")},
        resources={"downloads": 1},
        # A cluster's compute nodes often cannot reach the internet.
        local=True,
    )
    yield from _study_rules(plan)
    needs, record = requests(mem_mb=(500, 5), runtime=(10, 0.01)), layout.record("evidence")
    yield single(
        "evidence", "evifuse.steps.assembly:run_assembly", plan.evidence, needs, record=record
    )
    table = layout.analysis_table("{analysis}")
    yield Rule(
        name="analysis",
        stage="analysis",
        step="evifuse.steps.analysis:run_analysis",
        jobs=plan.analyses,
        pattern="{analysis}",
        outputs={
            "table": report(table, caption="../captions/analysis.rst", category="Analyses"),
            "record": layout.record("analysis", "{analysis}"),
        },
        resources=requests(mem_mb=(600, 5), runtime=(10, 0.1)),
    )
    for output in plan.outputs:
        if output.step:
            jobs = {job.name: job for job in plan.output_jobs if job.stage == output.key}
            written = [path for job in jobs.values() for path in job.outputs]
            yield Rule(
                name=output.key,
                stage=output.key,
                step=output.step,
                jobs=jobs,
                pattern=output.pattern,
                outputs={"record": layout.record(output.key, output.pattern), "files": written},
                resources=requests(mem_mb=(800, 5), runtime=output.runtime),
            )
    for finish in plan.shard_finishes.values():
        yield from _sharded_rules(finish, temp)
    needs = requests(mem_mb=(800, 5), runtime=(10, 0.02))
    yield single("tables", "evifuse.steps.tables:run_tables", plan.tables, needs)
    yield single("report_page", "evifuse.steps.report_page:run_report", plan.report, needs)
    # The last job: a folder has its provenance.json only while it holds one whole run.
    yield single("provenance", "evifuse.outdir.provenance:publish_provenance", plan.provenance, {})


def _study_rules(plan: Plan) -> Iterator[Rule]:
    """They differ in the tables that they write."""
    layout = plan.layout
    table = {"table": layout.study_table("{study}")}
    decisions = {"decisions": layout.gene_list("{study}", "decisions")}
    truncated = {"truncated": layout.gene_list("{study}", "truncated")}
    for name, studies, tables in [
        ("study", plan.studies_of("pvalues"), table | decisions | truncated),
        ("decision_list", plan.studies_of("decisions"), table | decisions),
        ("truncated_list", plan.studies_of("truncated"), table | truncated),
        # A list with `tested: all` gets its tables from the evidence job, which knows every gene.
        ("open_list", plan.open_lists, {}),
    ]:
        yield Rule(
            name=name,
            stage="study",
            step="evifuse.steps.study:run_study",
            jobs={study: plan.studies[study] for study in studies},
            pattern="{study}",
            outputs=tables | {"record": layout.record("study", "{study}")},
            resources=requests(mem_mb=(800, 5), runtime=(10, 0.02)),
        )


def _sharded_rules(finish: Job[ShardedPlan], temp: Mark) -> Iterator[Rule]:
    """Each test has rules of its own, since the outputs of the last one depend on its shards."""
    own, name = finish.settings, finish.name

    def rule(step: str, per_mb: float, loads: list[Path], **outputs: object) -> Rule:
        whole = replace(finish, records=loads)
        by_batch = step in ("scan", "select")
        return Rule(
            name=f"shard_{step}_{name}",
            stage=finish.stage if step == "finish" else f"shard_{step}",
            step=f"evifuse.steps.sharded.{step}:run_{step}",
            jobs=dict(_batch_jobs(whole)) if by_batch else {name: whole},
            pattern=f"{name}.{{batch}}" if by_batch else name,
            outputs=outputs,
            resources=requests(mem_mb=(700, 0), runtime=(10, per_mb)),
            stamped=step == "finish",
        )

    found = ("selection", "candidates")
    scans = [own.part(batch, "scan") for batch in own.batches]
    selected = [own.part(batch, kind) for kind in found for batch in own.batches]
    yield rule("scan", 0.005, [], scan=temp(own.part("{batch}", "scan")))
    yield rule("fit", 0.001, scans, fit=temp(own.fit))
    yield rule("select", 0.01, [own.fit], **{k: temp(own.part("{batch}", k)) for k in found})
    yield rule("finish", 0.01, [own.fit, *selected], files=own.outputs, record=own.results.record)


def _batch_jobs(whole: Job[ShardedPlan]) -> Iterator[tuple[str, Job[ShardedPlan]]]:
    for batch, shards in whole.settings.batches.items():
        told = replace(whole.settings, batches={batch: shards})
        yield f"{whole.name}.{batch}", replace(whole, settings=told, files=told.inputs)


def requests(mem_mb: tuple[int, float], runtime: tuple[int, float]) -> dict[str, Request]:
    """What a job asks of a cluster, doubled at each retry. The runtime is in minutes.

    Each is a base, and what to add for each MB of input.
    """
    return {"mem_mb": _scaled(*mem_mb), "runtime": _scaled(*runtime)}


def _scaled(base: int, per_input_mb: float) -> Request:
    # Snakemake passes these arguments by name.
    def request(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        size = sum(map(_unpacked_mb, input)) if per_input_mb else 0
        return round(base + per_input_mb * size) << (attempt - 1)

    return request


def _unpacked_mb(name: str) -> float:
    path = Path(name)
    if not path.is_file():
        return 0
    if path.suffix == DOWNLOADS_SUFFIX:
        return sum(map(_unpacked_mb, json.loads(path.read_bytes())))
    size = path.stat().st_size / 1e6 * (_EXPANSION if path.suffix in _COMPRESSED else 1)
    return size * _CELLS_SHARE if ".h5ad" in path.suffixes else size
