import numpy as np
import pandas as pd
import pytest

from evifuse.differential.counts import expressed
from evifuse.differential.design import build_design
from evifuse.differential.tests import run_test
from evifuse.messages import Notes
from evifuse.numerics.adjustment import at_most, benjamini_hochberg


def read(path):
    return pd.read_csv(path, sep="," if ".csv" in path.name else "\t", index_col=0)


def analyse(test, matrix, is_case, covariates):
    design = build_design(is_case.to_numpy(), covariates, None, Notes())
    measures = run_test(test, matrix[is_case.index].to_numpy(float), design, Notes()).measures
    found = pd.DataFrame(measures, index=matrix.index)
    return found.assign(t=found.statistic, p=np.exp(found.log_p), log10_e=found.log_e / np.log(10))


def assert_agrees(found, expected, rejections):
    assert list(found.index) == list(expected.index)
    for column in expected:
        noise = 0 if column == "p" else 1e-12
        np.testing.assert_allclose(found[column], expected[column], 1e-8, noise, err_msg=column)
    assert at_most(benjamini_hochberg(found.log_p.to_numpy()), 0.01).sum() == rejections


@pytest.mark.parametrize(
    ("study", "rejections"), [("welsh", 920), ("varambally", 286), ("nanni", 0), ("tomlins", 1229)]
)
def test_prostate_matches_limma(shared, study, rejections):
    sheet = read(shared / f"data/prostate/{study}.samples.csv")
    matrix = read(shared / f"data/prostate/{study}.csv.gz")
    found = analyse("limma", matrix, sheet.label == 1, sheet[[]])
    assert_agrees(found, read(shared / f"expected/prostate_{study}_limma.tsv.gz"), rejections)


@pytest.mark.parametrize("tissue", ["brown", "heart", "liver"])
def test_mouse_matches_limma(shared, tissue):
    sheet = read(shared / f"data/mouse/{tissue}.samples.tsv")
    matrix = read(shared / f"data/mouse/{tissue}.tsv.gz")
    found = analyse("limma", matrix, sheet.genotype != "wild_type", sheet[[]])
    expected = read(shared / "expected/mouse_aw_fisher.tsv.gz")[f"p_{tissue}"]
    np.testing.assert_allclose(found.p[expected.index], expected, 1e-8)


def test_bottomly_matches_voom(shared):
    sheet = read(shared / "data/bottomly/samples.tsv")
    counts = read(shared / "data/bottomly/counts.tsv.gz")[sheet.index]
    is_case = sheet.strain == "DBA.2J"
    counts = counts[expressed(counts.to_numpy(float), is_case.to_numpy())]
    found = analyse("voom", counts, is_case, sheet[["batch"]])
    assert_agrees(found, read(shared / "expected/bottomly_voom.tsv.gz"), 2547)
