"""ROC curves of the signature, from its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray
from evifuse.messages import InputError
from evifuse.report.drawing.lettering import SINGLE
from evifuse.report.drawing.palette import FAINT, INK, MUTED, SERIES, stroke
from evifuse.report.drawing.panel import Notice, Panel
from evifuse.report.drawing.plot import Axis, Plot
from evifuse.report.figures.request import FigureRequest

_TITLE = "The signature in studies that did not choose it"
_MOST_NAMED = 2 * len(SERIES)


def requested(request: FigureRequest) -> list[Panel]:
    if request.names or request.analysis:
        raise InputError(
            "ROC curves are those of the run's signature, and take no genes or analysis",
            "set `signature` in the config to change it",
        )
    tables = request.tables
    return [roc_plot(tables["signature/scores"], tables["signature/validation"], request.width)]


def roc_plot(scores: pd.DataFrame, validation: pd.DataFrame, width: float = SINGLE) -> Panel:
    """Take signature/scores.tsv and signature/validation.tsv, whose last row pools the others."""
    by_study = dict(list(scores.groupby("study", sort=False)))
    if not by_study:
        return Notice(_TITLE, "No study could be scored.")
    axes = (Axis.between(label, 0, 1) for label in ("1 \N{MINUS SIGN} specificity", "sensitivity"))
    plot = Plot(_TITLE, next(axes), next(axes), width, width + 15)
    plot.curve([0, 1], [0, 1], MUTED, 0.8, dashed=True)
    rows = validation.to_dict("records")
    entries = []
    for number, row in enumerate(rows[: len(by_study)]):
        own = by_study[row["study"]]
        curve = roc_curve(own["score"].to_numpy(), (own["group"] == "case").to_numpy())
        if len(by_study) > _MOST_NAMED:
            plot.curve(*curve, FAINT, 0.8)
        else:
            colour, dashed = stroke(number)
            plot.curve(*curve, colour, dashed=dashed)
            entries.append((f"{row['study']}: {_auc(row)}", colour, dashed))
    plot.line_key(entries or [(f"each of {len(by_study):,} studies", FAINT, False)], plot.left)
    for row in rows[len(by_study) :]:
        if not np.isnan(row["auc"]):
            plot.text(plot.left, plot.height + 8, f"Pooled: {_auc(row)}", fill=INK, bold=True)
    return plot


def roc_curve(score: FloatArray, is_case: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Give the shares of controls and of cases at or above each score. Ties make a slope."""
    _, rank = np.unique(-score, return_inverse=True)
    controls, cases = (np.append(0, np.bincount(rank, own).cumsum()) for own in (~is_case, is_case))
    return controls / controls[-1], cases / cases[-1]


def _auc(row: Mapping[Any, Any]) -> str:
    interval = "" if np.isnan(row["auc_low"]) else f" [{row['auc_low']:.2f}, {row['auc_high']:.2f}]"
    return f"AUC {row['auc']:.2f}{interval}"
