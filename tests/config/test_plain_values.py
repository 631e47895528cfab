"""`evifuse.run(dict)` takes what YAML could hold, and refuses anything else by its place."""

import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evifuse
from evifuse.config.load import resolve_config

ENDLESS = {}
ENDLESS["again"] = ENDLESS
VAST = ["a"]
for _ in range(15):
    VAST = [VAST] * 9

UNFIT = {
    "set": {"a"},
    "bytes": b"a",
    "object": object(),
    "generator": (own for own in "a"),
    "decimal": Decimal("0.1"),
    "complex": 1j,
    "frame": pd.DataFrame({"a": [1]}),
    "matrix": np.eye(2),
    "class": np.ndarray,
    "missing": pd.NA,
    "huge": 10**5000,
    "nul": "a\0b",
    "surrogate": "a\ud800",
    "tuple as key": {("a", "b"): 1},
    "endless": ENDLESS,
    "vast": VAST,
}


@pytest.mark.parametrize("name", UNFIT)
@pytest.mark.parametrize("key", ["path", "attributes"])
def test_an_unfit_value_is_an_input_error_that_names_its_key(tmp_path, name, key):
    study = {"kind": "table", "path": "a.csv", key: UNFIT[name]}
    with pytest.raises(evifuse.InputError, match=rf"`studies\.a\.{key}"):
        evifuse.run({"studies": {"a": study}}, outdir=tmp_path)


@pytest.mark.parametrize("outdir", [5, b"out", "a\0b"])
def test_so_is_an_unfit_outdir(outdir):
    with pytest.raises(evifuse.InputError, match="`outdir`"):
        evifuse.run({"studies": {"a": {"kind": "table", "path": "a.csv"}}}, outdir=outdir)


def test_values_that_yaml_has_under_another_type_are_taken():
    study = {"kind": np.str_("table"), "path": Path("a.csv"), "fdr": np.float64(0.25)}
    given = {
        "title": datetime.date(2020, 1, 2),
        "seed": np.int64(3),
        "leave_one_out": np.False_,
        "studies": {"a": study},
        "analyses": {"fisher": {"studies": pd.Index(["a"])}, "stouffer": {"studies": ("a",)}},
    }
    config = resolve_config(given, Path("/data"))
    assert (config.title, config.seed, config.leave_one_out) == ("2020-01-02", 3, False)
    assert (config.studies["a"].path, config.studies["a"].fdr) == ("/data/a.csv", 0.25)
    assert [own.studies for own in config.analyses.values()] == [("a",), ("a",)]
