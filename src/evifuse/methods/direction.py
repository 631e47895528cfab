"""`direction: concordant`: test for a rise and for a fall, and double the smaller p-value.

Owen (2009); Wang et al. (2022), section 4.4.3.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import FloatArray
from evifuse.evidence import Evidence
from evifuse.messages import Note, counted
from evifuse.methods.result import Result
from evifuse.numerics.adjustment import BOUNDARY_TOLERANCE, at_most, benjamini_hochberg

UP, DOWN = 1, -1
LOG_2 = math.log(2)


@dataclass(frozen=True)
class Combined:
    """Each gene's statistic and p-value, before any adjustment, with the method's own columns."""

    statistic: FloatArray
    log_p: FloatArray
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)


def one_sided(log_p: FloatArray, sign: FloatArray, side: int) -> FloatArray:
    """Turn two-sided log p into log p for a change towards `side`: p/2 or 1 - p/2.

    A change of exactly zero or of unknown sign counts against both sides. NaN in log p stays NaN.
    """
    half = log_p - LOG_2
    return np.where(sign == side, half, np.log1p(-np.exp(half)))


def direction_of_smaller(log_up: FloatArray, log_down: FloatArray) -> FloatArray:
    """Give UP or DOWN for the smaller value, and NaN where they are equal or unknown."""
    rises = log_up < log_down - BOUNDARY_TOLERANCE
    falls = log_down < log_up - BOUNDARY_TOLERANCE
    return np.select([rises, falls], [UP, DOWN], np.nan)


def stronger_side(combine: Callable[[int], Combined]) -> Combined:
    """Call `combine(UP)` and `combine(DOWN)`, and give each gene its better side, with p doubled.

    The added column `direction` is +1 or -1, and NaN where the two sides tie.
    """
    up, down = combine(UP), combine(DOWN)
    direction = direction_of_smaller(up.log_p, down.log_p)
    falls = direction == DOWN
    log_p = np.minimum(np.minimum(up.log_p, down.log_p) + LOG_2, 0.0)
    columns = {name: np.where(falls, down.columns[name], up.columns[name]) for name in up.columns}
    return Combined(
        np.where(falls, down.statistic, up.statistic), log_p, {"direction": direction} | columns
    )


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
