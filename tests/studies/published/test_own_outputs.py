"""What evifuse writes for a study reads back as that study."""

import numpy as np
import pandas as pd
import pytest

from evifuse.evidence import StudyEvidence
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.outdir.layout import Layout
from evifuse.steps.gene_lists import write_study_tables
from evifuse.study_profile import StudyProfile
from tests.studies.published.reading import Study, read


@pytest.fixture(params=["signal", "no effects", "nothing found", "Entrez ids"])
def written(request, tmp_path):
    random = np.random.default_rng(1)
    log_p = np.log(random.uniform(0.002, 1, 300))
    if request.param != "nothing found":
        log_p[:20] = -np.geomspace(7, 5000, 20)
    effect = random.normal(size=300) * (np.nan if request.param == "no effects" else 1)
    prefix = "" if request.param == "Entrez ids" else "G"
    evidence = StudyEvidence.of(
        StudyProfile("s", fdr=0.01),
        np.array([f"{prefix}{row + 1}" for row in range(300)], dtype=object),
        significant=at_most(benjamini_hochberg(log_p), 0.01),
        log_p=log_p,
        effect=effect,
        sign=np.sign(effect),
        se=abs(effect) / 2,
        statistic=effect * 2,
        log_e=-log_p / 2,
    )
    write_study_tables(evidence, layout := Layout(tmp_path), 0.001)
    return Study(evidence, []).genes, layout


def test_a_study_table(written):
    genes, layout = written
    found = read(layout.study_table("s"))
    np.testing.assert_allclose(
        found.genes.loc[genes.index].astype(float), genes.astype(float), 1e-9
    )
    assert not found.notes


def test_a_decision_list(written):
    genes, layout = written
    found = read(layout.gene_list("s", "decisions"), "list", fdr=0.01)
    assert found.genes.significant.to_dict() == genes.significant.to_dict()
    assert not found.notes


def test_a_truncated_list_with_the_decisions_as_its_tested_genes(written):
    genes, layout = written
    tested = str(layout.gene_list("s", "decisions"))
    found = read(layout.gene_list("s", "truncated"), "list", p_below=0.001, tested=tested)
    assert found.genes.significant.to_dict() == (genes.p < 0.001).to_dict()
    expected = genes[["log_p", "sign", "effect"]].where(genes.p < 0.001)
    np.testing.assert_allclose(found.genes.loc[genes.index, expected.columns], expected, 1e-9)
    assert not found.warnings


@pytest.mark.parametrize("header", [str, str.upper, lambda name: name.replace("_", " ").title()])
def test_the_ordinary_test_is_read_back_also_from_a_table_that_was_edited(tmp_path, header):
    columns = {"gene": ["A", "B"], "residual_df": [4, 3], "ordinary_se": [0.2, 0.9]}
    columns |= {"effect": [1.0, -0.5], "se": [0.4, 0.6], "p": [0.04, 0.43]}
    pd.DataFrame(columns).rename(columns=header).to_csv(tmp_path / "s.csv", index=False)
    evidence = read(tmp_path / "s.csv", flip=True).evidence
    np.testing.assert_allclose(evidence.ordinary_se, [0.2, 0.9])
    assert evidence.residual_df.tolist() == [4, 3]
