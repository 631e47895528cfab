"""The e-value and replication methods on real studies, against R."""

import math

import numpy as np
import pandas as pd
import pytest

from evifuse.differential.counts import expressed
from evifuse.differential.design import build_design
from evifuse.differential.tests import run_test
from evifuse.messages import Notes
from validation.studies import complete_studies, run, with_weights

STUDIES = ["welsh", "varambally", "nanni", "tomlins"]


def read(path, separator="\t"):
    return pd.read_csv(path, sep=separator, index_col=0, keep_default_na=False, na_values="NA")


@pytest.fixture(scope="module")
def expected(shared):
    return read(shared / "expected/prostate_analyses.tsv.gz")


@pytest.fixture(scope="module")
def prostate(shared, expected):
    tables = [read(shared / f"expected/prostate_{name}_limma.tsv.gz") for name in STUDIES]
    p, log10_e = (
        np.column_stack([table[column].reindex(expected.index) for table in tables])
        for column in ("p", "log10_e")
    )
    return complete_studies(np.log(p), 0.01, gives={"e_values"}, log_e=log10_e * math.log(10))


@pytest.mark.parametrize(
    ("column", "method", "options", "count"),
    [
        ("irt_q", "irt", {}, 286),
        ("irt_q", "irt", {"fdr": 0.1}, 2277),
        ("irt_exchangeable_q", "irt", {"aggregation": "exchangeable"}, 640),
        ("p2e_q", "p2e", {}, 463),
        ("ep_bh_q", "ep_bh", {"primary": "s3"}, 3407),
        ("adafilter_r2_q", "adafilter", {"r": 2}, 346),
        ("adafilter_r3_q", "adafilter", {"r": 3}, 42),
        ("adafilter_r4_q", "adafilter", {"r": 4}, 2),
    ],
)
def test_prostate_q_values_match_r(prostate, expected, column, method, options, count):
    result = run(method, prostate, **options)
    # The reference's own rounding decided a few ties in AdaFilter's counts.
    tolerance = 1e-3 if method == "adafilter" else 1e-6
    np.testing.assert_allclose(np.exp(result.log_q), expected[column], rtol=tolerance)
    assert result.significant.sum() == count


def test_prostate_facts(prostate, expected):
    irt = run("irt", prostate)
    np.testing.assert_allclose(irt.statistic, expected["irt_e"], rtol=1e-8)
    by_study = irt.facts["evidence_by_study"].values()
    assert [study["listed"] for study in by_study] == [920, 286, 0, 1229]
    assert [row["discoveries"] for row in run("adafilter", prostate).facts["by_r"]] == [346, 42, 2]
    assert run("ep_bh", prostate, primary="s3").facts["unweighted_discoveries"] == 2398


def test_bottomly_gains_from_the_voom_e_values_of_a_third_batch(shared):
    folder = shared / "data/bottomly"
    p = read(folder / "deseq2_batches_4_6.csv.gz", ",")["pvalue"].dropna()
    samples = read(folder / "samples.tsv").query("batch == 'b7'")
    counts = read(folder / "counts.tsv.gz")[samples.index].astype(float)
    is_case = (samples["strain"] == "DBA.2J").to_numpy()
    counts = counts[expressed(counts.to_numpy(), is_case)]
    design = build_design(is_case, samples[[]], None, Notes())
    log_e = pd.Series(
        run_test("voom", counts.to_numpy(), design, Notes()).measures["log_e"], counts.index
    )
    evidence = with_weights(np.log(p.to_numpy()), log_e.reindex(p.index).to_numpy())
    result = run("ep_bh", evidence, fdr=0.01)
    assert (result.significant.sum(), result.facts["unweighted_discoveries"]) == (2663, 1973)
