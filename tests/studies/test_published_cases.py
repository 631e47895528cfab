"""The shared examples of ids and of sample sheets, as a run's job reads them."""

import numpy as np
import pytest

from evifuse.config.load import read_config, resolve_config
from evifuse.steps.study import read_study


@pytest.fixture
def case(shared):
    def read_case(name):
        folder = shared / "cases/1.1" / name
        config = resolve_config(read_config(folder / "config.yaml"), folder)
        study = read_study("s", next(iter(config.studies.values())), config.genes)
        evidence, warned = study.evidence, [own.code for own in study.account.notes if own.warning]
        return evidence, dict(zip(evidence.genes, evidence.effect, strict=True)), warned

    return read_case


@pytest.mark.parametrize(
    "name",
    [
        *("class-column-as-genes", "geo-title-punctuation", "header-ends-early"),
        *("sample-name-within-column", "samples-in-rows", "sheet-lists-more"),
    ],
)
def test_the_same_counts_however_they_lie(case, name):
    evidence, effects, warned = case(name)
    assert (len(effects), evidence.significant.sum(), warned) == (290, 20, [])
    assert effects["ZQA1"] == pytest.approx(1.575, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "genes", "gene", "effect"),
    [
        ("joined-ids", 300, "ZQA1", 2),
        ("row-numbers-as-ids", 300, "900001", pytest.approx(2, abs=0.4)),
        ("transcripts-as-genes", 150, "WBGene90000000", pytest.approx(2 / np.log(2))),
    ],
)
def test_the_genes_are_found(case, name, genes, gene, effect):
    _, effects, warned = case(name)
    assert (len(effects), effects[gene], warned) == (genes, effect, [])


def test_ids_that_name_no_gene_warn(case):
    assert case("assembler-ids")[2] == ["assembly_ids"]
    _, effects, warned = case("placeholder-symbols")
    assert ("KNOWN" in effects, warned) == (False, ["placeholder_ids"])
