"""`signature`: genes that tell cases from controls, validated in each study left out in turn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from evifuse.config.headline import check_names_analysis
from evifuse.config.meta_analysis import AnalysisSpec, MetaAnalysis
from evifuse.config.outputs.declaration import Matrices, Output, OutputJob, PlotKind
from evifuse.kinds.declaration import StudySpec
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError

POOLED = "pooled"
"""The last row of signature/validation.tsv."""
ROC_FIGURE = "figures/roc.svg"
TABLES = {name: f"signature/{name}.tsv" for name in ("validation", "genes", "scores", "chosen")}


@dataclass(frozen=True, kw_only=True)
class SignatureJob(OutputJob):
    genes: int
    analysis: str | None
    analyses: Mapping[str, AnalysisSpec]
    moderation: str
    left_out: dict[str, str]
    """Why each study that is not among the `matrices` cannot be scored."""


@dataclass(frozen=True)
class SignatureSpec(Output):
    genes: int
    analysis: str | None = None

    key = "signature"
    schema: ClassVar = {
        "description": "Choose up and down genes, score the samples of the matrix studies, and "
        "give each study's AUC by leave-one-study-out cross-validation",
        "type": "object",
        "additionalProperties": False,
        "properties": {
            "genes": {
                "description": "The number of genes, up and down together",
                "type": "integer",
                "minimum": 1,
                "default": 50,
            },
            "analysis": {
                "description": "The analysis that ranks the genes. Left out, it is the `headline`",
                "type": "string",
                "minLength": 1,
            },
        },
    }
    section = "evifuse.report.sections.signature:section"
    step = "evifuse.steps.signature:run_signature"
    plots: ClassVar = {"roc": PlotKind("evifuse.report.figures.roc:requested", "signature/scores")}

    def check(self, config: MetaAnalysis) -> None:
        studies, analyses = config.studies, config.analyses
        if all(map(why_not_scored, studies.values())) or len(studies) < 2:
            raise InputError(
                "it needs a matrix with cases and controls to score, and another study to choose "
                "genes",
                "add such studies, or remove `signature`",
            )
        if POOLED in studies:
            raise InputError(f"its table has a row '{POOLED}' of its own", "rename that study")
        if not analyses:
            raise InputError("it needs an analysis to choose its genes", "add one under `analyses`")
        check_names_analysis("analysis", self.analysis, analyses)
        if chosen := self.analysis or config.headline:
            check_choosing(chosen, analyses[chosen].method)

    def jobs(self, config: MetaAnalysis, matrices: Matrices) -> dict[str, SignatureJob]:
        reasons = {name: why_not_scored(own) for name, own in config.studies.items()}
        job = SignatureJob(
            {name: own for name, own in matrices.items() if not reasons[name]},
            genes=self.genes,
            analysis=self.analysis or config.headline,
            analyses=config.analyses,
            moderation=config.moderation,
            left_out={name: why for name, why in reasons.items() if why},
        )
        return {"all": job}

    def files(self) -> list[str]:
        return [ROC_FIGURE, *TABLES.values()]


def why_not_scored(study: StudySpec) -> str | None:
    if not isinstance(study, MatrixSpec):
        return "it has no samples to score"
    if study.contrast.form != "two_groups":
        return "an AUC needs cases and controls, and its contrast is of another kind"
    return None


def check_choosing(name: str, method: str) -> None:
    if method == "meta_regression":
        raise InputError(
            f"analysis '{name}' compares studies with each other, not cases with controls",
            "name another as `signature.analysis`",
        )
