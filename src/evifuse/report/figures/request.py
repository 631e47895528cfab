"""What `evifuse plot` was asked for, as a figure of an optional output is told it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from evifuse.config.resolved import Config
from evifuse.report.combined import Combined


@dataclass(frozen=True)
class FigureRequest:
    names: Sequence[str]
    """Of the genes, or whatever else the figure shows. None at all asks for the top ones."""
    analysis: str | None
    width: float
    config: Config
    tables: Mapping[str, pd.DataFrame]
    """The run's, by their paths without `.tsv`."""
    combined: Callable[[], Combined]
    """Reads the studies, and the analysis that was named or else the headline."""
