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
