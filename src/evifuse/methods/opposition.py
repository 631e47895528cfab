"""`direction: concordant` weighs the studies on one side; count those that took the other."""

from dataclasses import replace

import numpy as np

from evifuse.evidence import Evidence
from evifuse.messages import Note, counted
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import at_most, benjamini_hochberg


def with_opposed_studies(result: Result, evidence: Evidence, level: float) -> Result:
    """Add the column `opposed`. A study with no level of its own is judged at the analysis's."""
    direction = result.columns["direction"]
    significant = np.array(evidence.significant)
    for column, study in enumerate(evidence.studies):
        if study.complete and study.fdr is None:
            significant[:, column] = at_most(benjamini_hochberg(evidence.log_p[:, column]), level)
    against = (significant & (evidence.sign == -direction[:, None])).sum(axis=1)
    notes = list(result.notes)
    if contested := np.count_nonzero(against[result.significant]):
        found = counted(int(result.significant.sum()), "discovery", "discoveries")
        notes.append(
            Note(
                "opposed_genes",
                f"{contested:,} of the {found} {'is' if contested == 1 else 'are'} significant "
                "in the other direction in some study; the column `opposed` counts those studies",
            )
        )
    opposed = np.where(np.isnan(direction), np.nan, against)
    return replace(result, columns=result.columns | {"opposed": opposed}, notes=notes)
