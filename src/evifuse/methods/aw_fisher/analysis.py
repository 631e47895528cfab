"""AW-Fisher's p-values, with each gene's pattern of contributing studies."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evifuse.arrays import BoolArray, TextArray
from evifuse.evidence import Evidence
from evifuse.methods.aw_fisher.null import log_p_value
from evifuse.methods.aw_fisher.search import best_subsets
from evifuse.methods.combining import Side, combine_and_adjust, log_p_towards
from evifuse.methods.declaration import Options
from evifuse.methods.direction import Combined
from evifuse.methods.result import Result

# A study that did not test the gene, does not contribute, or does: with no sign, up or down.
# Spreadsheets would take a pattern of + and - for a formula.
_SYMBOLS = np.frombuffer(b".0XUD", dtype=np.uint8)


def analyse(evidence: Evidence, options: Options) -> Result:
    """The statistic is minus the natural logarithm of the best subset's Fisher p-value."""
    names = [f"weight_{name}" for name in evidence.names]

    def combine(side: Side) -> Combined:
        least, chosen = best_subsets(log_p_towards(evidence, side))
        weights = chosen.T.astype(float, order="C")
        np.copyto(weights, np.nan, where=~evidence.tested.T)
        columns = dict(zip(names, weights, strict=True))
        return Combined(0.0 - least, log_p_value(-least, evidence.n_studies), columns)

    result = combine_and_adjust(evidence, options, combine)
    if not any("signs" in study.gives for study in evidence.studies):
        return result
    chosen = np.column_stack([result.columns[name] == 1 for name in names])
    return replace(result, columns=result.columns | _signed_columns(evidence, chosen))


def _signed_columns(evidence: Evidence, chosen: BoolArray) -> dict[str, NDArray[Any]]:
    up, down = chosen & (evidence.sign > 0), chosen & (evidence.sign < 0)
    codes = evidence.tested.astype(np.uint8) + chosen + up + down + down
    disagree = up.any(axis=1) & down.any(axis=1)
    return {
        "pattern": _as_text(_SYMBOLS[codes]),
        "signs_disagree": np.where(evidence.n_studies > 0, disagree, np.nan),
    }


def _as_text(characters: NDArray[np.uint8]) -> TextArray:
    rows = np.ascontiguousarray(characters, dtype=np.uint32).view(f"U{characters.shape[1]}")
    return rows.ravel().astype(object)
