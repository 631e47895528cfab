"""What an optional part of a run adds to the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from evifuse.messages import Note
from evifuse.report.drawing.panel import Panel


@dataclass(frozen=True)
class Statement:
    """A sentence of the methods paragraph, without its full stop, and the papers that it cites."""

    text: str
    citations: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class GeneColumn:
    """A number for each gene, for the page's gene table, its export and the gene's own view."""

    name: str
    """Its column in the export, which has the values as given."""
    heading: str
    """Two or three words."""
    explanation: str
    """A sentence in plain text, shown beneath the table and beside the number in a gene's view."""
    values: "pd.Series[float]"
    """By gene, spelt as in the evidence. One that is absent or NaN gets a dash."""
    decimals: int = 2
    percent: bool = False
    """Whether to show 0.25 as 25%, with `decimals` digits after the point."""


@dataclass(frozen=True, kw_only=True)
class Section:
    key: str
    """Its anchor in the page. templates/<key>.html fills it."""
    title: str
    values: Mapping[str, Any] = field(default_factory=dict)
    """The template has these as `own`."""
    summary: str = ""
    """One short sentence for the first screen, which links to the section."""
    warnings: Sequence[Note] = ()
    """One line each, for the first screen and the terminal."""
    notes: Sequence[Note] = ()
    """Those that its jobs left."""
    methods: Sequence[Statement] = ()
    figures: Mapping[str, list[Panel]] = field(default_factory=dict)
    """By path under `outdir`, like the tables. The output's `files` must list both."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    gene_columns: Sequence[GeneColumn] = ()
    """They follow the headline's q-value in the gene table."""
