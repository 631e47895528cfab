"""Studies that are only gene lists."""

import numpy as np
import pandas as pd
import pytest

from evifuse.config.studies import checked_study
from evifuse.outdir.layout import Layout
from evifuse.steps.assembly import assemble
from evifuse.steps.gene_lists import write_study_tables
from evifuse.steps.study import read_study
from tests.runner.project import (
    GENES,
    evifuse,
    list_study,
    matrix_study,
    read,
    table_study,
    write_config,
)

ANALYSES = {
    "irt": {"fdr": 0.2},
    "fisher": {"imputation": "reported"},
    "stouffer": {"imputation": "single"},
    "ep_bh": {"primary": "first"},
    "adafilter": None,
    "signed": {"method": "fisher", "direction": "concordant"},
}


def test_a_derived_list_fed_back_equals_use_as(tmp_path):
    first = matrix_study(tmp_path, "first", 1)
    cut = matrix_study(tmp_path, "cut", 2, GENES[10:]) | {"use_as": "truncated", "p_below": 0.01}
    called = table_study(tmp_path, "called", 3, GENES[:250]) | {"use_as": "decisions", "fdr": 0.05}
    studies = {"first": first, "cut": cut, "called": called}
    evifuse("run", write_config(tmp_path, outdir="as_if", studies=studies, analyses=ANALYSES))
    studies["cut"] = {
        "kind": "list",
        "path": "as_if/lists/cut.truncated.tsv",
        "p_below": 0.01,
        "tested": "as_if/lists/cut.decisions.tsv",
    }
    studies["called"] = {"kind": "list", "path": "as_if/lists/called.decisions.tsv", "fdr": 0.05}
    evifuse("run", write_config(tmp_path, outdir="fed", studies=studies, analyses=ANALYSES))
    assert read(tmp_path / "fed/summary.tsv", "analysis")["discoveries"].min() > 0
    for name in ANALYSES:
        ours, theirs = (tmp_path / run / f"analyses/{name}.tsv" for run in ("fed", "as_if"))
        assert ours.read_bytes() == theirs.read_bytes(), name


@pytest.mark.parametrize("columns", [["gene", "pvalue"], ["gene", "pvalue", "direction"]])
def test_a_truncated_list_keeps_signs_that_have_no_effects(tmp_path, columns):
    settings = table_study(tmp_path, "a", 1) | {"p_below": 0.2}
    table = pd.read_csv(tmp_path / "a.csv")
    table["direction"] = np.where(table["log2FoldChange"] > 0, "up", "down")
    table[columns].to_csv(tmp_path / "a.csv", index=False)
    layout = Layout(tmp_path)
    study = read_study("a", checked_study(settings, tmp_path, []), None)
    write_study_tables(study.evidence, layout, 0.2)
    files = {"path": "lists/a.truncated.tsv", "tested": "lists/a.decisions.tsv"}
    as_list = checked_study({"kind": "list", "p_below": 0.2, **files}, tmp_path, [])
    fed = assemble([read_study("a", as_list, None).evidence])
    listed = table[table["pvalue"] < 0.2].set_index("gene")["direction"].map({"up": 1, "down": -1})
    signs = pd.Series(fed.sign[:, 0], fed.genes).dropna()
    assert signs.to_dict() == (listed.to_dict() if "direction" in columns else {})
    assert ("signs" in fed.studies[0].gives) == ("direction" in columns)


@pytest.fixture(scope="module")
def borrowed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("borrowed")
    studies = {
        "front": table_study(folder, "front", 1, GENES[:200]),
        "back": table_study(folder, "back", 2, GENES[100:]),
        "named": list_study(folder, "named", ["GENE1", "gene2", "Own"], fdr=0.1, tested="front"),
        "open": list_study(folder, "open", ["Gene1", "Gene299"], p_below=0.01, tested="all"),
        "empty": list_study(folder, "empty", [], fdr=0.05, tested="back"),
    }
    done = evifuse("run", write_config(folder, studies=studies))
    return folder / "results", done


def test_borrowed_genes_are_those_of_the_lender_and_the_listed(borrowed):
    genes = read(borrowed[0] / "genes.tsv").rename(index=str.capitalize)
    assert set(genes["named.significant"].dropna().index) == {*GENES[:200], "Own"}
    assert set(genes["open.significant"].dropna().index) == {*GENES, "Own"}
    assert set(genes.index[genes["named.significant"] == 1]) == {"Gene1", "Gene2", "Own"}
    assert genes["empty.significant"].value_counts().to_dict() == {0: 200}
    assert len(read(borrowed[0] / "studies/open.tsv")) == 301


def test_default_analyses_use_what_they_can_and_say_so(borrowed):
    outdir, done = borrowed
    assert read(outdir / "summary.tsv", "analysis")["studies"].to_dict() == {
        **dict.fromkeys(["fisher", "stouffer", "irt", "ep_bh", "adafilter"], 5),
        **dict.fromkeys(["pooled", "aw_fisher", "concordant", "replicated"], 2),
    }
    assert "'named'" in done.stderr
    assert "left out" in done.stderr


def test_a_threshold_list_that_reaches_beyond_its_tested_genes_is_warned_of(tmp_path):
    listed = [*GENES[:5], *(f"Other{number}" for number in range(5))]
    studies = {
        "array": table_study(tmp_path, "array", 1),
        "wider": list_study(tmp_path, "wider", listed, p_below=0.01, tested="array"),
    }
    shown = evifuse("check", write_config(tmp_path, studies=studies)).stdout
    assert "warning: taken to have tested the 300 genes of study 'array', and 5 more" in shown
    assert "genes: 305 tested, 10 at p below 0.01" in shown


def test_irt_evidence_of_a_list_is_m_over_level_times_r(borrowed):
    irt = read(borrowed[0] / "analyses/irt.tsv")
    assert irt.loc["Own", "statistic"] == pytest.approx(201 / (0.1 * 3) / 5)
