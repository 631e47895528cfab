"""Shared settings, wide tables, and mistakes that many studies have in common."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evifuse.cli.main import main
from evifuse.config.load import resolve_config
from evifuse.config.problems import Failures
from evifuse.messages import InputError
from evifuse.steps.study import read_study

STORED = Path(__file__).parents[2] / "validation/references/stored"
GROUPS = {"column": "group", "case": "ill", "control": "well"}
WIDE = (
    "gene,logFC_GSE1_F_D05,p_GSE1_F_D05,logFC_GSE1_M_D14,p_GSE1_M_D14\n"
    "A,1,0.01,2,0.02\nB,-1,0.7,NA,NA\n"
)


def studies_of(folder, studies, **top):
    return resolve_config({"studies": studies, **top}, folder).as_settings()["studies"]


def test_each_study_takes_the_defaults_of_its_kind(tmp_path):
    defaults = {
        "kind": "expression",
        "samples": "s.csv",
        "contrast": GROUPS,
        "covariates": ["age"],
        "fdr": 0.2,
    }
    given = {
        "plain": {"path": "a.csv"},
        "own": {"path": "b.csv", "contrast": {"case": "worse"}, "covariates": None},
        "slope": {"path": "c.csv", "contrast": {"slope": "dose"}},
        "list": {"kind": "list", "path": "d.csv", "p_below": 0.01, "tested": "all"},
    }
    found = studies_of(tmp_path, given, defaults=defaults)
    assert (found["plain"]["samples"], found["plain"]["fdr"]) == (str(tmp_path / "s.csv"), 0.2)
    assert found["own"]["contrast"] == GROUPS | {"case": "worse"}
    assert ["covariates" in own for own in found.values()] == [True, False, True, False]
    assert found["slope"]["contrast"] == {"slope": "dose"}
    assert "fdr" not in found["list"]


def test_paths_in_defaults_start_at_the_config_and_those_of_a_sheet_at_the_sheet(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/studies.csv").write_text("name,path,rows.Cell.Type\na,a.txt,B\n")
    defaults = {"kind": "list", "fdr": 0.05, "tested": "all.txt"}
    [own] = studies_of(tmp_path, "in/studies.csv", defaults=defaults).values()
    assert (own["path"], own["tested"]) == (str(tmp_path / "in/a.txt"), str(tmp_path / "all.txt"))
    assert own["rows"] == {"Cell.Type": "B"}


def test_a_default_that_no_study_takes(tmp_path):
    with pytest.raises(InputError, match=r"takes the key 'flipp'\n.*did you mean 'flip'"):
        studies_of(tmp_path, {"a": {"path": "a"}}, defaults={"kind": "table", "flipp": True})


def test_a_wide_table_becomes_its_comparisons(tmp_path):
    (tmp_path / "w.csv").write_text(WIDE)
    wide = {"kind": "table", "path": "w.csv", "attributes": {"tissue": "muscle"}}
    given = {"studies": {"w": wide | {"split": "{cluster}_{sex}_D{days}"}}}
    config = resolve_config(given, tmp_path)
    assert list(config.studies) == ["w_GSE1_F_D05", "w_GSE1_M_D14"]
    men = read_study("men", config.studies["w_GSE1_M_D14"], config.genes).evidence
    assert (list(men.genes), list(men.effect), men.profile.cluster) == (["A"], [2], "GSE1")
    assert men.profile.attributes == {"tissue": "muscle", "sex": "M", "days": "14"}
    assert resolve_config(config.as_settings(), tmp_path / "elsewhere") == config


@pytest.mark.parametrize(
    ("text", "split", "message"),
    [
        (WIDE, "{cluster}_{sex}", "does not fit 'GSE1_F_D05'"),
        (WIDE, "{a}_{a}_*", "a name of its own"),
        ("gene,logFC,p_val,p_val_adj\nA,1,0.1,1\n", True, "finds no comparisons"),
    ],
)
def test_a_split_that_cannot_be_made(tmp_path, text, split, message):
    (tmp_path / "w.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        studies_of(tmp_path, {"w": {"kind": "table", "path": "w.csv", "split": split}})


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [("flipp", "true", "unknown key 'flipp'"), ("columns.p", "pval", "has no column 'pval'")],
)
def test_one_mistake_in_a_sheet_is_told_once(tmp_path, capsys, heading, cell, message):
    for number in range(30):
        (tmp_path / f"{number}.csv").write_text(f"gene,p,x{number}\nA,0.5,1\n")
    rows = "".join(f"s{number},table,{number}.csv,{cell}\n" for number in range(30))
    (tmp_path / "studies.csv").write_text(f"name,kind,path,{heading}\n{rows}")
    (tmp_path / "config.yaml").write_text("studies: studies.csv")
    assert main(["check", str(tmp_path / "config.yaml")]) == 2
    said = capsys.readouterr().err
    assert (said.count("error:"), said.count(message)) == (1, 1)
    assert "29 other studies" in said


@pytest.mark.parametrize(
    "sheet", [{"samples_object": "first/pheno"}, {"samples": "workspace.RData"}]
)
def test_a_matrix_with_its_samples_and_genes_from_one_r_file(sheet):
    own = {"object": "first/expr", "genes_object": "first/keys", "test": "t", "log2": True}
    defaults = {"kind": "expression", "path": "workspace.RData", "contrast": GROUPS}
    config = resolve_config({"defaults": defaults, "studies": {"a": own | sheet}}, STORED)
    found = read_study("a", config.studies["a"], config.genes).evidence
    values = np.log2(pd.read_csv(STORED / "counts.csv", index_col=0).to_numpy()[:38])
    assert list(found.genes) == [f"G{number}" for number in range(1, 39)]
    np.testing.assert_allclose(found.effect, values[:, ::2].mean(1) - values[:, 1::2].mean(1))


def test_the_authors_wide_table(shared):
    split = "{cluster}_Inac_*_{sex}_{age}_{activity}_{build}_{health}_D{days}"
    wide = {"kind": "table", "path": "stats_human_inactivity.feather", "split": split}
    found = studies_of(shared / "data/published/inactivity", {"a": wide}).values()
    assert (len(found), len({own["cluster"] for own in found})) == (15, 8)
    assert sum(own["attributes"]["sex"] == "F" for own in found) == 6


def test_jobs_that_fail_alike_are_told_once():
    failures = Failures({name: f"/data/{name}.csv" for name in "abc"})
    messages = [f"study '{name}': {name}.csv has no column 'p'" for name in "aba"]
    messages += ["study 'c': c.csv is empty", "analysis 'x': too few studies"]
    assert list(map(failures.is_new, messages)) == [True, False, False, True, True]
    assert failures.repeats() == ["like 'a', 1 other study failed: 'b'"]
