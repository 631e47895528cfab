"""Take apart Bioconductor's containers of assays, samples and genes.

S4 objects are known by their slots, since a file does not say what a class extends.
"""

import re
from dataclasses import dataclass, field

import pandas as pd
from rdata.parser import RObject
from rdata.parser import RObjectType as Type

from evifuse.messages import Notes
from evifuse.questions import STATED, Answer, Question
from evifuse.readers import limits
from evifuse.readers.delimited import tidy
from evifuse.readers.header import simplified
from evifuse.readers.stored import r_frames
from evifuse.readers.stored.frames import as_text
from evifuse.readers.stored.r_values import UnreadableError, classes, members, slot, strings

AUXILIARY = re.compile(
    r"mu|H|cooks|replace(Counts|Cooks)|(avgTx)?[Ll]engths?|normalizationFactors|weights|offset"
    r"|se\.exprs|infRep\d+|variance"
)
"""Matrices of the assays' shape that hold no expression."""
_COUNTS = re.compile(r"(raw|read|gene|expected|est|htseq)?counts?(raw)?|unstranded")


@dataclass(frozen=True)
class Experiment:
    assays: dict[str, RObject]
    samples: RObject | None = None
    genes: RObject | None = None
    rows: r_frames.Names = field(default_factory=list)
    columns: r_frames.Names = field(default_factory=list)
    """Both override the assays' own names, which R leaves stale after renaming."""
    from_abundance: RObject | None = None
    """tximport's countsFromAbundance."""

    @property
    def data(self) -> list[str]:
        return [name for name in self.assays if not AUXILIARY.fullmatch(name)]

    def sample_table(self) -> pd.DataFrame:
        """Give it as text, by the assays' column names. Columns of S4 lists are left out."""
        if self.samples is None or not r_frames.is_data_frame(self.samples):
            return pd.DataFrame()
        own = r_frames.names_along(self.samples, 0)
        if len(set(self.columns)) < len(self.columns):
            raise UnreadableError("two of its samples have the same name")
        # R goes by position, but a table that was sorted on its own is still right by name.
        names = own if set(own) & set(self.columns) else self.columns
        columns = r_frames.columns_of(self.samples, "")
        fitting = {name: own for name, own in columns if len(own) == len(names)}
        has_each = len(set(names)) == len(names) and set(self.columns) <= set(names)
        if not has_each or (columns and not fitting):
            raise UnreadableError("its table of samples does not fit its matrix")
        cells = {name: list(map(tidy, as_text(own))) for name, own in fitting.items()}
        return pd.DataFrame(cells, [tidy(str(name)) for name in names], dtype=object)


def experiment_of(value: RObject) -> Experiment | None:
    if value.info.type is Type.S4:
        found = _summarized(value) if slot(value, "colData") else _expression_set(value)
    else:
        found = _list(value) if value.info.type is Type.VEC else None
    return found if found and found.data else None


def _summarized(value: RObject) -> Experiment | None:
    # The columns of a SingleCellExperiment are no replicates.
    if slot(value, "int_colData"):
        return None
    # Older versions keep the assays in the environment of a reference class.
    held = slot(value, "assays", "data") or members(slot(value, "assays", ".xData")).get(".->data")
    assays, samples = members(slot(held, "listData")), slot(value, "colData")
    ranges = slot(value, "rowRanges")
    rows = slot(ranges, "partitioning", "NAMES") or slot(ranges, "ranges", "NAMES")
    first = next(iter(assays.values()), None)
    return Experiment(
        assays,
        samples,
        slot(ranges or value, "elementMetadata"),
        strings(rows or slot(value, "NAMES")),
        r_frames.names_along(samples, 0) or _column_names(first),
        members(slot(value, "metadata")).get("countsFromAbundance"),
    )


def _expression_set(value: RObject) -> Experiment | None:
    assays = members(slot(value, "assayData"))
    # Two-colour arrays have neither, but a matrix for each channel.
    if (main := assays.get("exprs") or assays.get("counts")) is None:
        return None
    samples, genes = slot(value, "phenoData", "data"), slot(value, "featureData", "data")
    rows = r_frames.names_along(main, 0) or r_frames.names_along(genes, 0)
    return Experiment(assays, samples, genes, rows, _column_names(main))


def _list(value: RObject) -> Experiment | None:
    parts = members(value)
    for kind, main, table in (("DGEList", "counts", "samples"), ("EList", "E", "targets")):
        if kind in classes(value) and main in parts:
            names = _column_names(parts[main])
            return Experiment({main: parts[main]}, parts.get(table), parts.get("genes"), [], names)
    assays = {name: own for name, own in parts.items() if name in ("counts", "abundance", "length")}
    if len(assays) == 3 and all(map(r_frames.is_matrix, assays.values())):
        return Experiment(assays, from_abundance=parts.get("countsFromAbundance"))
    return None


def _column_names(assay: RObject | None) -> r_frames.Names:
    width = r_frames.shape(assay)[1] if assay and r_frames.is_matrix(assay) else 0
    numbers = range(1, min(width, limits.COLUMNS) + 1)
    return r_frames.names_along(assay, 1) or list(map(str, numbers))


_Case = tuple[list[str], str | None]
"""The assays, and the one that the config names."""


def _stated(case: _Case, _: Notes) -> Answer[str]:
    return (case[1], STATED) if case[1] else None


def _named(case: _Case, _: Notes) -> Answer[str]:
    counts = [name for name in case[0] if _COUNTS.fullmatch(simplified(name))]
    if counts:
        return min(counts, key=lambda name: name != "counts"), "it is named as the raw counts"
    return ("exprs", "it is what exprs() gives in R") if "exprs" in case[0] else None


def _first(case: _Case, _: Notes) -> Answer[str]:
    return case[0][0], "it is the first, and none is named as counts"


ASSAY = Question[_Case, str]("assay", "object", [_stated, _named, _first])
