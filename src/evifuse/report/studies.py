"""What the report says of each study, and the table of studies for the supplement of a paper."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from evifuse.config.resolved import Config
from evifuse.diagnostics.histogram import p_value_counts
from evifuse.sharding.heterogeneity import h_index
from evifuse.studies.records import Run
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


class StudyView:
    def __init__(self, run: Run, column: int, tested: int, significant: int) -> None:
        self.column, self.tested, self.significant = column, tested, significant
        self.profile = profile = run.evidence.studies[column]
        self.account = run.accounts[column]
        self.name = profile.name
        self.cut = _threshold_of(profile)
        self.group_sizes = group_sizes(profile)
        self.entered_as = (
            "p-values for all genes" if profile.complete else f"a gene list at {self.cut}"
        )
        log_p = np.ascontiguousarray(run.evidence.log_p[:, column])
        self.p_value_counts = p_value_counts(log_p) if profile.complete else None
        self.h = h_index(np.exp(log_p)) if profile.complete else np.nan
        """The heterogeneity index of its p-values."""


def _threshold_of(study: StudyProfile) -> str:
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
    tested, significant = run.evidence.tested.sum(axis=0), run.evidence.significant.sum(axis=0)
    return [StudyView(run, at, int(tested[at]), int(significant[at])) for at in range(len(tested))]


def study_table(run: Run, config: Config) -> pd.DataFrame:
    """One study a row. The columns are the same in every run, but for those of the attributes."""
    evidence, rows = run.evidence, []
    tested, significant = evidence.tested.sum(axis=0), evidence.significant.sum(axis=0)
    entered = {analysis.name: set(analysis.studies) for analysis in run.analyses}
    attributes = dict.fromkeys(key for study in evidence.studies for key in study.attributes)
    organism = config.genes.annotation
    for column, (study, account) in enumerate(zip(evidence.studies, run.accounts, strict=True)):
        facts = account.facts
        cases, controls = group_sizes(study) or (None, None)
        row = {
            "study": study.name,
            "accession": facts.accession,
            "platform": facts.platform,
            "organism": facts.organism or (None if "/" in organism else organism),
            "kind": account.kind,
            "samples": study.sample_size,
            "cases": cases,
            "controls": controls,
            "case_group": facts.cases,
            "control_group": facts.controls,
            "design": facts.design or f"{facts.pairs:,} pairs" * bool(facts.pairs),
            "covariates": ", ".join(facts.covariates),
            "test": name_of_test(study).removeprefix("the "),
            "effect_unit": study.unit,
            "entered_as": "all p-values" if study.complete else "gene list",
            "genes_tested": int(tested[column]),
            "genes_significant": int(significant[column]),
            "significant_at": _threshold_of(study),
            "cluster": study.cluster,
            "analyses": ",".join(name for name, own in entered.items() if study.name in own),
            "file": PurePath(facts.file).name,
            **{f"attributes.{key}": study.attributes.get(key) for key in attributes},
            "excluded": facts.excluded,
        }
        rows.append({key: None if value == "" else value for key, value in row.items()})
    return pd.DataFrame(rows)
