"""Checks within one study: outlying samples, its p-values, and confounding of its contrast."""

from collections.abc import Sequence

import numpy as np

from evifuse.diagnostics.confounding import Confounder
from evifuse.diagnostics.histogram import FEWEST_GENES, Fault, histogram_fault
from evifuse.diagnostics.samples import SampleSummary
from evifuse.messages import counted
from evifuse.report.checks.findings import Check, Finding
from evifuse.report.studies import StudyView
from evifuse.report.wording import listed

_FAULTS: dict[Fault, tuple[str, str]] = {
    "no_large_values": (
        "Hardly any p-value is above 0.5, although unchanged genes give such values half the "
        "time. If genes were chosen by their result, every analysis finds too much.",
        "If the table holds only selected genes, give it as `kind: list` with its threshold.",
    ),
    "too_few_small_values": (
        "There are far fewer small p-values than chance alone would give, so the study adds "
        "less evidence than it should.",
        "Make sure that the p-values are not adjusted ones. For a matrix, look for a batch or a "
        "pairing that the model lacks, and add it under `covariates`.",
    ),
    "pile_at_one": (
        "The p-values pile up near 1, where a valid two-sided test leaves them flat.",
        "Make sure that they are raw and two-sided, and remove genes that were not really "
        "tested, such as those with almost no reads. Very small groups can also cause this.",
    ),
    "hump": (
        "The histogram has a hump away from 0, where a valid test leaves it flat.",
        "Remove genes with almost no reads, and make sure that the test suits the data and that "
        "the p-values are not adjusted ones. A rank test on very small groups can also cause this.",
    ),
}


def check_samples(studies: Sequence[StudyView]) -> Check:
    summaries = {
        study.name: samples
        for study in studies
        if (samples := study.account.samples) and not np.isnan(samples.distance).all()
    }
    return Check(
        key="outlying_sample",
        title="Outlying samples",
        looks_for="A sample at least twice as far from the rest of its group as is typical.",
        checked=list(summaries),
        unchecked_because="it takes a matrix with four samples in a group",
        findings=[_outliers(name, each) for name, each in summaries.items() if each.outlying.any()],
    )


def _outliers(study: str, samples: SampleSummary) -> Finding:
    odd = np.flatnonzero(samples.outlying)
    distances = listed(f"{samples.names[i]} ({samples.distance[i]:.1f} times)" for i in odd)
    return Finding(
        studies=[study],
        headline=f"{study} has {counted(len(odd), 'outlying sample')}.",
        detail=f"Further from the group than is typical: {distances}. One such sample can hide "
        "real changes or create false ones.",
        advice="Look at the study's PCA and at the sample's quality records. If it failed or is "
        "mislabelled, leave it out with `exclude`; do not drop it only to find more genes.",
    )


def check_p_values(studies: Sequence[StudyView]) -> Check:
    faults = {
        study.name: histogram_fault(study.p_value_counts)
        for study in studies
        if study.p_value_counts is not None and study.tested >= FEWEST_GENES
        if not study.account.facts.bounded_p
    }
    return Check(
        key="p_value_histogram",
        title="P-values that cannot be right",
        looks_for="A histogram that is neither flat nor falling from the left.",
        checked=list(faults),
        unchecked_because=f"it takes a p-value for every tested gene, and {FEWEST_GENES} genes",
        findings=[
            Finding(
                studies=[name],
                headline=f"The p-values of {name} do not look like those of a valid test.",
                detail=_FAULTS[fault][0],
                advice=_FAULTS[fault][1],
            )
            for name, fault in faults.items()
            if fault
        ],
    )


def check_confounding(studies: Sequence[StudyView]) -> Check:
    """Could a batch, or another column of the sample sheet, pass for the contrast?"""
    judged = {
        study.name: samples.confounders
        for study in studies
        if (samples := study.account.samples) and samples.confounders is not None
    }
    return Check(
        key="confounding",
        title="Confounding",
        looks_for="A column of the sample sheet, such as a batch, that is not in the model and "
        "follows both the contrast and the expression.",
        checked=list(judged),
        unchecked_because="it takes a matrix whose sample sheet says more than the groups",
        findings=[_confounded(name, found) for name, found in judged.items() if found],
    )


def _confounded(study: str, found: list[Confounder]) -> Finding:
    first = found[0]
    columns = listed(f"'{own.column}'" for own in found)
    details = [
        f"{own.column}: {own.spread}, and explains {own.explained:.0%} of the variation that the "
        f"model leaves in a typical gene, where chance would explain {own.by_chance:.0%}."
        for own in found
    ]
    gaps = f" First fill it in for {counted(first.missing, 'sample')}." if first.missing else ""
    return Finding(
        studies=[study],
        headline=f"The contrast of {study} may be confounded with {columns}: consider "
        f"`covariates: [{first.entry}]`.",
        detail=f"{' '.join(details)} Genes that follow it will seem to differ, and the error "
        "rate can then be far above its level.",
        advice=f"Add `{first.entry}` to the study's `covariates` and run again.{gaps} Leave it "
        "out only if it is a consequence of what you compare, since adjusting would then remove "
        "real changes.",
    )
