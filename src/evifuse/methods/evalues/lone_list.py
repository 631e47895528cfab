"""Tell when IRT gives back one study's own list, and what would have let the others count."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evifuse.arrays import BoolArray
from evifuse.evidence import Evidence
from evifuse.messages import Note, counted
from evifuse.numerics.adjustment import at_most, benjamini_hochberg

_SHARES_OF_THE_LEVEL = (1 / 2, 1 / 5, 1 / 10, 1 / 25, 1 / 50, 1 / 100)


def notes_on_a_lone_list(
    evidence: Evidence, found: BoolArray, level: float, rerun: Callable[[Evidence], BoolArray]
) -> list[Note]:
    """`rerun` gives the discoveries that other lists would lead to."""
    if len(evidence.studies) < 2 or not found.any():
        return []
    same = np.flatnonzero((evidence.significant == found[:, None]).all(axis=0))
    if len(same) != 1:
        return []
    text = (
        f"the result is exactly the own list of '{evidence.names[same[0]]}' "
        f"({counted(int(found.sum()), 'gene')}): the other studies add nothing"
    )
    if not evidence.complete.any():
        return [
            Note(
                "nothing_found",
                f"{text}, unless their lists are cut at a level further below {level:g}",
            )
        ]
    most, best = _best_study_level(evidence, level, rerun)
    if most <= found.sum():
        return [
            Note("nothing_found", f"{text}, and no other level tried within the studies finds more")
        ]
    return [
        Note(
            "nothing_found",
            f"{text}. Had `fdr: {best:g}` been chosen beforehand in each study that gives all its "
            f"p-values, {most:,} would be found; choosing it now voids the guarantee",
        )
    ]


def _best_study_level(
    evidence: Evidence, level: float, rerun: Callable[[Evidence], BoolArray]
) -> tuple[int, float]:
    log_q = np.column_stack([benjamini_hochberg(log_p) for log_p in evidence.log_p.T])

    def found_at(own: float) -> int:
        studies = tuple(replace(s, fdr=own) if s.complete else s for s in evidence.studies)
        listed = np.where(evidence.complete, at_most(log_q, own), evidence.significant)
        return int(rerun(replace(evidence, studies=studies, significant=listed)).sum())

    # At the level divided by the number of studies, any one list is strong enough by itself.
    shares = {*_SHARES_OF_THE_LEVEL, 1 / evidence.n_studies.max()}
    return max((found_at(own), own) for own in {float(f"{level * s:.3g}") for s in shares})
