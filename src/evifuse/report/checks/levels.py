"""Do a study's values belong to its genes?"""

from collections.abc import Sequence

import numpy as np

from evifuse.diagnostics.levels import level_correlations, unrelated_to
from evifuse.report.checks.findings import Check, Finding
from evifuse.report.studies import StudyView
from evifuse.report.wording import listed


def check_levels(studies: Sequence[StudyView]) -> Check:
    names, keys, levels = [], [], []
    for study in studies:
        if (samples := study.account.samples) and samples.levels is not None:
            names.append(study.name)
            keys.append(samples.gene_keys)
            levels.append(samples.levels)
    correlations, shared = level_correlations(keys, levels)
    others = unrelated_to(correlations, shared)
    return Check(
        key="genes_out_of_order",
        title="Genes out of order",
        looks_for="A study whose genes' mean levels are unrelated to those in the others, as "
        "happens when the gene names are sorted without the values.",
        checked=[names[at] for at in np.flatnonzero(np.isfinite(correlations).any(axis=1))],
        unchecked_because="it takes two matrices of counts or intensities, and not of ratios",
        findings=[
            Finding(
                studies=[names[at]],
                headline=f"The genes' mean levels in {names[at]} are unrelated to those in "
                f"{listed((names[i] for i in own), 3)}: its gene names may have been sorted apart "
                "from its values.",
                detail=f"They correlate at {np.median(correlations[at, own]):.2f}, where studies "
                "usually reach 0.6. Every result of the study would then be another gene's."
                + " The fault may as well be on the other side."
                * bool(at in others[own[0]]),
                advice="Compare a few rows with the original file, and export it again if they "
                "differ. If they agree, as those of ratios or of a very different assay may, "
                "`accept: [genes_out_of_order]`.",
            )
            for at, own in enumerate(others)
            if len(own)
        ],
    )
