"""Awkward studies, against the results of validation/references/study_tests.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evifuse.differential.counts import expressed
from evifuse.differential.design import build_design
from evifuse.differential.tests import run_test
from evifuse.messages import Notes
from evifuse.numerics import batches

REFERENCES = Path(__file__).resolve().parents[2] / "validation/references/study_tests"
SAMPLES = pd.read_csv(REFERENCES / "samples.tsv.gz", sep="\t", dtype=str)
EXPECTED = pd.read_csv(REFERENCES / "expected.tsv.gz", sep="\t").fillna({"terms": ""})
SCENARIOS = dict(list(EXPECTED.groupby(["study", "test", "terms"])))


def analyse(study, test, terms):
    sheet = SAMPLES[SAMPLES.study == study]
    values = np.array([row.replace("NA", "nan").split() for row in sheet["values"]], float).T
    is_case = (sheet.case == "1").to_numpy()
    covariates = sheet[[term for term in terms.split("+") if term not in ("", "pair")]]
    design = build_design(
        is_case, covariates, list(sheet.pair) if "pair" in terms else None, Notes()
    )
    counts = study in ("counts", "shallow")
    genes = np.flatnonzero(expressed(values, is_case)) if counts else np.arange(len(values))
    result = run_test(test.replace("smd", "t"), values[genes], design, Notes(), counts=counts)
    return pd.DataFrame(result.measures, index=genes)


@pytest.mark.parametrize("cells_per_block", [100, 2**16])
@pytest.mark.parametrize("scenario", SCENARIOS, ids="-".join)
def test_agrees_with_r(scenario, cells_per_block, monkeypatch):
    monkeypatch.setattr(batches, "_CELLS", cells_per_block)
    expected = SCENARIOS[scenario].pivot(index="gene", columns="measure", values="value")
    found = analyse(*scenario)
    assert list(found.index) == list(expected.index)
    if "log_p" in expected:
        np.testing.assert_array_equal(found.log_p.isna(), expected.log_p.isna())
        expected = expected[expected.log_p.notna()]
    for measure in expected:
        np.testing.assert_allclose(
            found.loc[expected.index, measure], expected[measure], 1e-8, 1e-10, err_msg=measure
        )


def test_the_references_reach_beyond_the_smallest_float():
    far = SCENARIOS["far", "limma", ""]
    assert far.value[far.measure == "log_p"].min() < np.log(5e-324)
