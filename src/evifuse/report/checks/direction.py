"""Are case and control swapped in a study?"""

from collections.abc import Sequence

import numpy as np

from evifuse.diagnostics.agreement import Agreement, Opposition, find_swaps
from evifuse.report.checks.findings import Check, Finding
from evifuse.report.studies import StudyView
from evifuse.report.wording import listed


def check_direction(studies: Sequence[StudyView], agreement: Agreement) -> Check:
    # A study that neither agrees with another nor opposes it would look the same if swapped.
    decided = np.abs(agreement.verdicts()).sum(axis=1) > 0
    return Check(
        key="swapped_contrast",
        title="Case and control swapped",
        looks_for="A study whose strongest genes go up where they go down in the others.",
        checked=[study.name for study in studies if decided[study.column]],
        unchecked_because="it takes directions that clearly follow or oppose another study's",
        findings=[_finding(studies, agreement, swap) for swap in find_swaps(agreement)],
    )


def _finding(studies: Sequence[StudyView], agreement: Agreement, swap: Opposition) -> Finding:
    suspects, opponents = (
        [studies[i].name for i in side] for side in (swap.suspects, swap.opponents)
    )
    pairs = np.ix_(swap.suspects, swap.opponents)
    genes = agreement.strong_genes[pairs] * ~np.isnan(agreement.same_direction[pairs])
    opposite = 1 - np.nansum(agreement.same_direction[pairs] * genes) / genes.sum()
    where = (
        f"either in {listed(suspects)} or in {listed(opponents)}"
        if swap.tied
        else f"in {listed(suspects)}"
    )
    return Finding(
        studies=suspects + opponents if swap.tied else suspects,
        headline=f"Case and control are probably swapped {where}.",
        detail=f"Of the genes that are strong on both sides, {opposite:.0%} go one way in "
        f"{listed(suspects)} and the other way in {listed(opponents)}. A swap spoils directions, "
        "pooled effects and analyses with `direction: concordant`; the other analyses find the "
        "same genes either way.",
        advice="Look up a gene whose direction you know. If it is reversed, exchange `case` and "
        "`control` in the study's `contrast`, or set `flip: true` for a table or a list.",
    )
