"""Bioconductor's objects as R wrote them (validation/references/bioconductor.R)."""

import numpy as np
import pandas as pd
import pytest

from evifuse.messages import InputError, Notes
from evifuse.readers.table import read_table
from tests.readers.test_stored import STORED
from tests.studies.matrices.measuring import measure
from tests.studies.matrices.studies import contrast, read

FOLDER = STORED / "bioconductor"
BY_ARM = contrast("arm", "drug", "none")
BY_NAME = contrast("sample", {"pattern": "^p"}, {"pattern": "^c"})


def exported(name):
    return pd.read_csv(FOLDER / f"{name}.csv", index_col=0)


def assert_holds(values, expected, **tolerance):
    assert values.shape == expected.shape
    found = values.loc[expected.index, expected.columns]
    np.testing.assert_allclose(found, expected, **tolerance or {"rtol": 1e-12})


@pytest.mark.parametrize(
    ("file", "part"),
    [
        *((f"{name}.rds", {}) for name in ("stale", "ranged", "fitted", "old", "sorted")),
        *(("workspace.RData", {"object": name}) for name in ("dds", "dds/counts", "y")),
    ],
)
def test_the_counts_and_the_sample_table_are_found(file, part):
    given = {"path": FOLDER / file, "contrast": BY_ARM, "subset": {"age": [41, 42, 43, 44, 46]}}
    values, notes = measure("counts", **given | part)
    assert_holds(values, exported("counts")[["p9", "c2", "c7", "p1", "p3"]])
    assert "warning" not in notes


def test_another_assay_is_named_and_probes_get_their_genes():
    logs = np.log2(exported("counts") + 1)
    named = [("stale", {"object": "logs"}), ("eset", {"genes_object": "genes"})]
    for file, key in [*named, ("eset", {})]:
        values, _ = measure("expression", path=FOLDER / f"{file}.rds", contrast=BY_ARM, **key)
        assert_holds(values, logs)


def test_a_given_sheet_goes_before_the_objects_own(saved):
    sheet = pd.DataFrame({"arm": ["none", "drug"] * 2}, ["p9", "c2", "p1", "c7"])
    given = {"path": FOLDER / "fitted.rds", "samples": saved("sheet.csv", sheet)}
    found = read("counts", **given, contrast=BY_ARM, covariates=["age"])
    sheet["age"] = [41, 42, 44, 43]
    given = {"path": FOLDER / "counts.csv", "samples": saved("whole.csv", sheet)}
    expected = read("counts", **given, contrast=BY_ARM, covariates=["age"])
    pd.testing.assert_frame_equal(found.table, expected.table)


@pytest.mark.parametrize(
    ("file", "given", "expected", "said"),
    [
        ("tximport", {}, "lengthScaledTPM", "as lengthScaledTPM"),
        ("tximeta", {}, "lengthScaledTPM", "as lengthScaledTPM"),
        ("tximport", {"length_scaled": False}, "no", "as stored"),
        ("tximport", {"object": "counts"}, "no", "as stored"),
        ("tximport", {"object": "counts", "length_scaled": True}, "lengthScaledTPM", "says so"),
        ("scaled", {"length_scaled": True}, "scaledTPM", "scaledTPM already"),
    ],
)
def test_estimated_counts_are_scaled_as_by_tximport(file, given, expected, said):
    values, notes = measure("counts", path=FOLDER / f"{file}.rds", contrast=BY_NAME, **given)
    assert_holds(values, exported(expected))
    assert said in notes


def test_deseq2_keeps_the_lengths_beside_its_rounded_counts():
    values, _ = measure("counts", path=FOLDER / "from_tximport.rds", contrast=BY_ARM)
    # Rounding moves a count by 0.5, and the scaling that by less than threefold.
    assert_holds(values, exported("lengthScaledTPM"), atol=1.5, rtol=1e-3)


@pytest.mark.parametrize(
    ("file", "given", "message"),
    [
        ("fitted", {"object": "mu"}, "'mu' of fitted.rds holds no expression"),
        ("tximport", {"object": "length"}, "holds no expression.*\n.*'abundance', 'counts'"),
        ("tximport", {"object": "abundance"}, "not read counts"),
        ("fitted", {"length_scaled": True}, "needs the genes' lengths"),
        ("short", {}, "table of samples does not fit"),
    ],
)
def test_refusals(file, given, message):
    with pytest.raises(InputError, match=message):
        measure("counts", path=FOLDER / f"{file}.rds", contrast=BY_NAME, **given)


def test_deseq2s_results_are_a_table():
    table, expected = read_table(FOLDER / "results.rds", Notes()), exported("results")
    assert (list(table.text(0)), table.names[1:]) == (list(expected.index), list(expected.columns))
    np.testing.assert_allclose(table.numbers(5), expected["pvalue"], 1e-12)
