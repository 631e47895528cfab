"""The table of the studies, for the supplement of a paper."""

from pathlib import PurePath

import pandas as pd

from evifuse.config.resolved import Config
from evifuse.report.studies import group_sizes, name_of_test, threshold_of
from evifuse.studies.records import Run


def study_table(run: Run, config: Config) -> pd.DataFrame:
    """One study a row. The columns are the same in every run, but for those of the attributes."""
    evidence, rows = run.evidence, []
    counts = zip(evidence.tested.sum(axis=0), evidence.significant.sum(axis=0), strict=True)
    entered = {analysis.name: set(analysis.studies) for analysis in run.analyses}
    attributes = dict.fromkeys(key for study in evidence.studies for key in study.attributes)
    organism = config.genes.annotation
    for study, account, (tested, significant) in zip(
        evidence.studies, run.accounts, counts, strict=True
    ):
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
            "genes_tested": int(tested),
            "genes_significant": int(significant),
            "significant_at": threshold_of(study),
            "cluster": study.cluster,
            "analyses": ",".join(name for name, own in entered.items() if study.name in own),
            "file": PurePath(facts.file).name,
            **{f"attributes.{key}": study.attributes.get(key) for key in attributes},
        }
        rows.append({key: None if value == "" else value for key, value in row.items()})
    return pd.DataFrame(rows)
