"""`forecast`: what a new study of a given size will find, judged by each study left out in turn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from evifuse.config.admission import admission
from evifuse.config.meta_analysis import AnalysisSpec, MetaAnalysis
from evifuse.config.outputs.declaration import Matrices, Output, OutputJob, PlotKind
from evifuse.forecast.admission import OUTSIDE, check_enough, check_method, why_not
from evifuse.messages import InputError
from evifuse.methods.clusters.membership import clusters_of

GENES, HELD_OUT = "forecast.tsv", "held_out.tsv"
SIZE_FIGURE, HELD_OUT_FIGURE = "figures/forecast.svg", "figures/held_out.svg"


@dataclass(frozen=True, kw_only=True)
class ForecastJob(OutputJob):
    cases: int
    controls: int
    headline: str | None
    analyses: Mapping[str, AnalysisSpec]
    moderation: str
    seed: int


@dataclass(frozen=True)
class ForecastSpec(Output):
    cases: int
    controls: int

    key = "forecast"
    schema: ClassVar = {
        "description": "Give each gene of the `headline` its chance to replicate in a new study of "
        "this size, and the samples that it needs",
        "type": "object",
        "additionalProperties": False,
        "required": ["cases", "controls"],
        "properties": {
            group: {"description": f"The new study's {group}", "type": "integer", "minimum": 2}
            for group in ("cases", "controls")
        },
    }
    section = "evifuse.report.sections.forecast:section"
    step = "evifuse.steps.forecast:run_forecast"
    sheets = "evifuse.report.sections.forecast:sheets"
    plots: ClassVar = {
        "forecast": PlotKind("evifuse.report.figures.forecast:requested_sizes", "forecast"),
        "held_out": PlotKind("evifuse.report.figures.forecast:requested_held_out", "held_out"),
    }

    def check(self, config: MetaAnalysis) -> None:
        if not config.analyses:
            raise InputError("it needs an analysis to rank its genes", "add one under `analyses`")
        studies = {name: own.expected_profile(name) for name, own in config.studies.items()}
        left_out = {name: why for name, own in studies.items() if (why := why_not(own))}
        # Which of several analyses leads is known only once they have run.
        first, *others = config.analyses
        name = config.headline or (None if others else first)
        if name and not (headline := config.analyses[name]).optional:
            check_method(name, headline.method)
            outside = studies.keys() - {*admission(headline, studies).entered, *left_out}
            left_out |= dict.fromkeys(sorted(outside), OUTSIDE)
        usable = [own for name, own in studies.items() if name not in left_out]
        check_enough(len(clusters_of(usable)), left_out)

    def jobs(self, config: MetaAnalysis, matrices: Matrices) -> dict[str, ForecastJob]:
        job = ForecastJob(
            {},
            cases=self.cases,
            controls=self.controls,
            headline=config.headline,
            analyses=config.analyses,
            moderation=config.moderation,
            seed=config.seed,
        )
        return {"all": job}

    def files(self) -> list[str]:
        return [GENES, HELD_OUT, SIZE_FIGURE, HELD_OUT_FIGURE]
