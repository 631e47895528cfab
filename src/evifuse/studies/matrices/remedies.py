"""Mend, on request, what would void the test: `flip`, `normalise` and `replicates`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.config.matrix_settings import Settings
from evifuse.messages import InputError, Notes, counted, quoted
from evifuse.studies.matrices.compaction import keep_columns
from evifuse.studies.matrices.labels import find_column
from evifuse.studies.matrices.measured import Measured
from evifuse.studies.matrices.merging import mean_of_known
from evifuse.studies.matrices.selection import Selection


def with_remedies(measured: Measured, settings: Settings, notes: Notes) -> Measured:
    """The values are written over."""
    for key in ("flip", "normalise"):
        if measured.counts and key in settings:
            raise InputError(
                f"`{key}` is for arrays, and these are read counts, which are normalised anyway",
                f"remove `{key}`",
            )
    if settings.get("flip"):
        measured = _flipped(measured, settings["flip"], notes)
    if "normalise" in settings:
        normalise_quantiles(measured.values)
        measured = replace(measured, facts=measured.facts | {"Normalised": "quantiles"})
    return _merged(measured, settings, notes) if "replicates" in settings else measured


def normalise_quantiles(values: FloatArray) -> None:
    """Give each column the mean of the columns' distributions, as limma's normalizeQuantiles."""
    grid = np.linspace(0, 1, len(values))
    mean = np.zeros(len(values))
    for column in values.T:
        ordered = np.sort(column[~np.isnan(column)])
        mean += np.interp(grid, np.linspace(0, 1, len(ordered)), ordered) / values.shape[1]
    for column in values.T:
        known = ~np.isnan(column)
        _, distinct, ties = np.unique(column[known], return_inverse=True, return_counts=True)
        ranks = ties.cumsum() - (ties + 1) / 2
        column[known] = np.interp(ranks / max(len(distinct) - 1, 1), grid, mean)[distinct]


def _flipped(measured: Measured, wanted: Mapping[str, Any], notes: Notes) -> Measured:
    selection, values = measured.selection, measured.values
    turned = np.ones(len(selection.names), dtype=bool)
    for name, labels in wanted.items():
        column = find_column(selection.sheet, name, selection.source)
        turned &= column.having(labels, f"flip.{name}")
    if not turned.any():
        raise InputError("no sample has all the labels that `flip` names")
    if np.mean(values < 0) < 0.01:
        raise InputError(
            "`flip` turns the signs of log ratios, but these values are positive, like intensities",
            "remove `flip`; a dye that differs among intensities belongs under `covariates`",
        )
    values *= np.where(turned, -1, 1)
    names = quoted(selection.sheet.index[turned], 4)
    text = f"turned the signs of {counted(int(turned.sum()), 'sample')}: {names}"
    notes.add("signs_flipped", text)
    return replace(measured, facts=measured.facts | {"Flipped": counted(turned.sum(), "sample")})


def _merged(measured: Measured, settings: Settings, notes: Notes) -> Measured:
    selection, values = measured.selection, measured.values
    labels = selection.column(settings["replicates"]).cells
    # A column without a label is a sample of its own.
    keys = np.array([label or f"\0{at}" for at, label in enumerate(labels)], dtype=object)
    sets = pd.factorize(keys)[0].astype(np.int64)
    first = np.unique(sets, return_index=True)[1]
    if len(first) == len(sets):
        text = "`replicates` changes nothing: each column has a value of its own"
        notes.add("setting_unused", text)
        return measured
    _check_alike(selection, labels, first[sets], settings)
    for number, at in enumerate(first):
        own = values[:, sets == number]
        values[:, at] = own.sum(axis=1) if measured.counts else mean_of_known(own, axis=1)
    merged = f"{len(sets):,} columns merged into {counted(len(first), 'sample')}"
    how = "counts were added up" if measured.counts else "values were averaged"
    text = f"technical replicates: {merged}, each named after its first; their {how}"
    notes.add("replicates_merged", text)
    kept: BoolArray = np.isin(np.arange(len(sets)), first)
    return replace(
        measured,
        selection=selection.keep(kept),
        values=keep_columns(values, first.tolist()),
        facts=measured.facts | {"Replicates": merged},
    )


def _check_alike(
    selection: Selection, labels: list[str], first: IntArray, settings: Settings
) -> None:
    """The replicates of a sample must agree in all that the model uses."""
    outcome = selection.outcome
    used = [("the contrast", own) for own in (outcome.groups, outcome.amount, outcome.event)]
    entries = [settings[key] for key in ("pairs", "subjects") if key in settings]
    for column in map(selection.column, [*settings.get("covariates", []), *entries]):
        used.append((repr(column.name), np.array(column.cells, dtype=object)))
    for what, cells in used:
        if cells is not None and (differs := np.flatnonzero(cells != cells[first])).size:
            at = differs[0]
            raise InputError(
                f"the replicates of '{labels[at]}' differ in {what}: "
                f"{quoted([selection.names[first[at]], selection.names[at]])}",
                "`replicates` must name the column that gives all runs of one sample, and only "
                "those, the same value",
            )
