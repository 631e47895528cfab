"""Real matrices, cut into groups of samples that do not differ in the biology under study."""

import gzip
import io
import os
import re
from collections.abc import Sized
from dataclasses import is_dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
_R_LIBRARIES = ("/usr/lib/R/site-library", "/usr/local/lib/R/site-library")
_JOINTS = "^!Sample_characteristics.*(disease state|clinical status):"


class Group(NamedTuple):
    values: pd.DataFrame
    """Genes x samples: log2 values, or counts."""
    counts: bool = False


def available(name):
    """Tell whether a source's files are here. Simulated noise always is."""
    if name in _R_DATA:
        return _r_file(name) is not None
    return name not in SOURCES or DATA.is_dir()


@cache
def groups_of(name):
    return tuple(SOURCES[name]())


def _prostate():
    """Four platforms: the tumours of each study."""
    for study in ("tomlins", "welsh", "nanni", "varambally"):
        values = pd.read_csv(DATA / f"prostate/{study}.csv.gz", index_col=0, na_filter=False)
        label = pd.read_csv(DATA / f"prostate/{study}.samples.csv")["label"].to_numpy()
        yield Group(values.loc[~values.index.duplicated(), label == 1])


def _arthritis():
    """One platform: the healthy, rheumatoid and osteoarthritic joints of two series."""
    for series in ("GSE55235", "GSE55457"):
        path = DATA / f"geo/{series}_series_matrix.txt.gz"
        with gzip.open(path, "rt", errors="replace") as file:
            lines = file.read().splitlines()
        described = next(line for line in lines if re.search(_JOINTS, line))
        state = np.array([cell.strip('"') for cell in described.split("\t")[1:]])
        table = "\n".join(line for line in lines if not line.startswith("!"))
        values = np.log2(pd.read_csv(io.StringIO(table), sep="\t", index_col=0).clip(lower=1))
        for kind in np.unique(state):
            if np.count_nonzero(state == kind) >= 8:
                yield Group(values.loc[:, state == kind])


def _bottomly():
    """RNA-seq: each of two mouse strains, with its three batches left in."""
    counts = pd.read_csv(DATA / "bottomly/counts.tsv.gz", sep="\t", index_col=0)
    sheet = pd.read_csv(DATA / "bottomly/samples.tsv", sep="\t")
    counts = counts[counts.median(axis=1) >= 10]
    for _, samples in sheet.groupby("strain")["sample"]:
        yield Group(counts[samples].astype(float), counts=True)


def _colorectal():
    """RNA-seq: the normal tissues of 32 patients, one of them with few reads, and 33 tumours."""
    counts = pd.read_csv(DATA / "colorectal/GSE146009.tsv.gz", sep="\t", index_col=0)
    counts = counts[(counts.median(axis=1) >= 10) & counts.index.str.startswith("ENSG")]
    for prefix in ("NSRR", "SRR"):
        yield Group(counts.loc[:, counts.columns.str.startswith(prefix)].astype(float), counts=True)


def _leukaemia():
    """The 95 B-cell and the 33 T-cell leukaemias of Bioconductor's ALL."""
    values, sheet = expression_set("leukaemia")
    for lineage in "BT":
        yield Group(values.loc[:, sheet["BT"].astype(str).str.startswith(lineage).to_numpy()])


def _bladder():
    """The 40 cancers of Bioconductor's bladderbatch, with their batches left in."""
    values, sheet = expression_set("bladder")
    yield Group(values.loc[:, (sheet["cancer"] == "Cancer").to_numpy()])


_R_DATA = {"leukaemia": "ALL/data/ALL.rda", "bladder": "bladderbatch/data/bladderdata.rda"}


def _r_file(name):
    folders = [*filter(None, os.environ.get("R_LIBS", "").split(os.pathsep)), *_R_LIBRARIES]
    return next(filter(Path.is_file, (Path(folder, _R_DATA[name]) for folder in folders)), None)


def expression_set(name):
    """Give the values and the sample sheet. rdata cannot convert the environment around them."""
    import rdata

    convert = partial(rdata.conversion.convert, default_encoding="utf-8")
    parts = list(_within(rdata.parser.parse_file(_r_file(name)).object, set()))
    numbers = [part for part in parts if isinstance(part.value, np.ndarray)]
    values = convert(max(numbers, key=lambda part: part.value.size))
    sheet = next(
        part
        for part in parts
        if part.info.type.name == "VEC"
        and all(_length(cells) == values.shape[1] for cells in part.value)
        and len(part.value) > 2
    )
    return pd.DataFrame(values.to_numpy(), values[values.dims[0]].to_numpy()), convert(sheet)


def _length(node):
    return len(node.value) if isinstance(node.value, Sized) else 0


def _within(node, seen):
    """Walk through every R object of a parsed file."""
    if isinstance(node, list | tuple):
        for child in node:
            yield from _within(child, seen)
    elif is_dataclass(node) and id(node) not in seen:
        seen.add(id(node))
        if hasattr(node, "info"):
            yield node
        yield from _within(list(vars(node).values()), seen)


SOURCES = {
    "prostate": _prostate,
    "arthritis": _arthritis,
    "bottomly": _bottomly,
    "colorectal": _colorectal,
    "leukaemia": _leukaemia,
    "bladder": _bladder,
}
