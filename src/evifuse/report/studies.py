"""What the report says of each study."""

from dataclasses import dataclass

import numpy as np

from evifuse.arrays import IntArray
from evifuse.diagnostics.histogram import p_value_counts
from evifuse.sharding.heterogeneity import h_index
from evifuse.studies.records import Run, StudyAccount
from evifuse.study_profile import StudyProfile

_TESTS = {
    "limma": "the moderated t-test",
    "limma_trend": "the moderated t-test with a mean-variance trend",
    "voom": "TMM normalisation, voom and the moderated t-test",
    "t": "Student's t-test",
    "welch": "Welch's t-test",
    "wilcoxon": "Wilcoxon's test",
    "cox": "Cox regression with Efron's treatment of ties",
}


@dataclass(frozen=True, kw_only=True)
class StudyView:
    column: int
    profile: StudyProfile
    account: StudyAccount
    tested: int
    significant: int
    p_value_counts: IntArray | None
    """None for a list."""
    h: float
    """The heterogeneity index of its p-values. NaN for a list."""

    @property
    def name(self) -> str:
        return self.profile.name

    @property
    def cut(self) -> str:
        return threshold_of(self.profile)

    @property
    def group_sizes(self) -> tuple[int, int] | None:
        return group_sizes(self.profile)

    @property
    def entered_as(self) -> str:
        return "p-values for all genes" if self.profile.complete else f"a gene list at {self.cut}"


def threshold_of(study: StudyProfile) -> str:
    """Give the study's own bar for significance."""
    return f"FDR {study.fdr:.3g}" if study.p_below is None else f"p < {study.p_below:.3g}"


def group_sizes(study: StudyProfile) -> tuple[int, int] | None:
    """Count the cases and the controls of a matrix that has them."""
    sides = list(study.groups.values())
    return (sides.count(1), sides.count(-1)) if any(sides) else None


def name_of_test(study: StudyProfile) -> str:
    name = _TESTS[study.test] if study.test else "as published"
    if study.contrast == "groups":
        return name.replace("Student's", "the").replace("t-test", "F-test")
    return name


def view_studies(run: Run) -> list[StudyView]:
    evidence = run.evidence
    views = []
    tested, significant = evidence.tested.sum(axis=0), evidence.significant.sum(axis=0)
    for column, (profile, account) in enumerate(zip(evidence.studies, run.accounts, strict=True)):
        log_p = np.ascontiguousarray(evidence.log_p[:, column])
        views.append(
            StudyView(
                column=column,
                profile=profile,
                account=account,
                tested=int(tested[column]),
                significant=int(significant[column]),
                p_value_counts=p_value_counts(log_p) if profile.complete else None,
                h=h_index(np.exp(log_p)) if profile.complete else np.nan,
            )
        )
    return views
