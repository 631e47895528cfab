"""The rules that workflow/rules/jobs.smk makes. Users' profiles and Snakefiles know their names."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evifuse.report import files
from evifuse.runner.plan import Job, Plan
from evifuse.runner.resources import requests

_CAPTIONED = (
    *("summary.tsv", files.PAGE, files.CHECKS),
    *(files.AGREEMENT_FIGURE, files.DISCOVERIES_FIGURE, files.OVERLAP_FIGURE),
)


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
    wildcard: str | None = None
    """It stands for the names of the jobs. Without it there is one job, named "all"."""
    local: bool = False

    @property
    def pattern(self) -> str:
        return f"{{{self.wildcard}}}" if self.wildcard else "all"

    @property
    def constraints(self) -> dict[str, str]:
        names = "|".join(map(re.escape, self.jobs)) or "(?!)"
        return {self.wildcard: names} if self.wildcard else {}

    def job(self, wildcards: Collection[str]) -> Job[Any]:
        return self.jobs[next(iter(wildcards), "all")]


def rules_of(plan: Plan, report: Callable[..., object]) -> Iterator[Rule]:
    """`report` is Snakemake's, which marks a file for `snakemake --report`."""
    layout = plan.layout

    def captioned(path: Path) -> object:
        if str(path.relative_to(layout.outdir)) not in _CAPTIONED:
            return path
        return report(path, caption=f"../captions/{path.stem}.rst", category="Overview")

    def single(name: str, step: str, job: Job[Any], resources: Mapping[str, object]) -> Rule:
        outputs = {"files": list(map(captioned, job.outputs))}
        # A job that asks for nothing is not worth a wait in a cluster's queue.
        return Rule(name, job.stage, step, {"all": job}, outputs, resources, local=not resources)

    yield single(
        "simulate",
        "evifuse.steps.simulation:write_example",
        plan.simulation,
        requests(mem_mb=(500, 0), runtime=(10, 0)),
    )
    yield Rule(
        name="fetch",
        stage="fetch",
        step="evifuse.steps.fetching:run_fetch",
        jobs=plan.fetches,
        wildcard="study",
        outputs={"downloads": layout.downloads("{study}")},
        resources={"downloads": 1},
        # A cluster's compute nodes often cannot reach the internet.
        local=True,
    )
    yield from _study_rules(plan)
    yield Rule(
        name="evidence",
        stage="evidence",
        step="evifuse.steps.assembly:run_assembly",
        jobs={"all": plan.evidence},
        outputs={"open_lists": plan.evidence.outputs, "record": layout.record("evidence")},
        resources=requests(mem_mb=(500, 5), runtime=(10, 0.01)),
    )
    table = layout.analysis_table("{analysis}")
    yield Rule(
        name="analysis",
        stage="analysis",
        step="evifuse.steps.analysis:run_analysis",
        jobs=plan.analyses,
        wildcard="analysis",
        outputs={
            "table": report(table, caption="../captions/analysis.rst", category="Analyses"),
            "record": layout.record("analysis", "{analysis}"),
        },
        resources=requests(mem_mb=(600, 5), runtime=(10, 0.1)),
    )
    for output in plan.outputs:
        if output.step:
            yield Rule(
                name=output.key,
                stage=output.key,
                step=output.step,
                jobs={job.name: job for job in plan.output_jobs if job.stage == output.key},
                wildcard="part" if output.in_parts else None,
                outputs={
                    "record": layout.record(output.key, "{part}" if output.in_parts else "all")
                },
                resources=requests(mem_mb=(800, 5), runtime=output.runtime),
            )
    final = requests(mem_mb=(800, 5), runtime=(10, 0.02))
    yield single("tables", "evifuse.steps.tables:run_tables", plan.tables, final)
    yield single("report_page", "evifuse.steps.report_page:run_report", plan.report, final)
    # The last job: a folder has its provenance.json only while it holds one whole run.
    yield single("provenance", "evifuse.outdir.provenance:publish_provenance", plan.provenance, {})


def _study_rules(plan: Plan) -> Iterator[Rule]:
    """They differ in the tables that they write."""
    layout = plan.layout
    table = {"table": layout.study_table("{study}")}
    decisions = {"decisions": layout.gene_list("{study}", "decisions")}
    truncated = {"truncated": layout.gene_list("{study}", "truncated")}
    for name, studies, tables in [
        ("study", plan.complete_studies, table | decisions | truncated),
        ("decision_list", plan.lists("decisions"), table | decisions),
        ("truncated_list", plan.lists("truncated"), table | truncated),
        # A list with `tested: all` gets its tables from the evidence job, which knows every gene.
        ("open_list", plan.open_lists, {}),
    ]:
        yield Rule(
            name=name,
            stage="study",
            step="evifuse.steps.study:run_study",
            jobs={study: plan.studies[study] for study in studies},
            wildcard="study",
            outputs=tables | {"record": layout.record("study", "{study}")},
            resources=requests(mem_mb=(800, 5), runtime=(10, 0.02)),
        )
