import json
import re

import pytest

from evifuse import InputError
from evifuse.bundled import ROOT
from evifuse.config.load import read_config, resolve_config

STUDIES = """\
title: Étude
studies:
  a: &table {kind: table, path: a.csv}
  b:
    kind: expression
    path: données/b.csv
    samples: b.samples.csv
    contrast: {column: group, case: [no, 010], control: 1.10}
    p_below: 1e-4
    log2: no
  c: {kind: list, path: c.txt, fdr: 0.05, tested: a}
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "config.yaml").write_bytes(text.encode(encoding))
        return resolve_config(read_config(tmp_path / "config.yaml"), tmp_path)

    return load


def test_labels_stay_text_and_numbers_become_numbers(load, tmp_path):
    study = load(STUDIES).as_settings()["studies"]["b"]
    assert study["contrast"] == {"column": "group", "case": ["no", "010"], "control": "1.10"}
    assert (study["p_below"], study["log2"], study["fdr"]) == (0.0001, False, 0.01)
    assert study["path"] == str(tmp_path / "données/b.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_config_reads_the_same_however_it_was_saved(load, encoding, line_end):
    assert load(STUDIES.replace("\n", line_end), encoding) == load(STUDIES)


def test_a_resolved_config_resolves_to_itself_from_any_folder(load, tmp_path):
    config = load(STUDIES + "sharded: {s: {paths: '*.npy'}}\ngenes: {annotation: human}")
    assert load(json.dumps(config.as_settings())) == config
    assert resolve_config(config.as_settings(), tmp_path / "elsewhere") == config


def test_merge_keys_are_followed(load):
    assert load(STUDIES + "  d: {<<: *table, flip: true}").studies["d"].flip is True


def test_default_analyses_are_those_that_the_studies_allow(load):
    lists = """studies:
      a: {kind: list, path: a.txt, fdr: 0.05, tested: t.txt}
      b: {kind: list, path: b.txt, p_below: 0.01, tested: all}"""
    analyses = load(lists).analyses
    assert set(analyses) == {"fisher", "stouffer", "irt", "adafilter", "concordant", "replicated"}
    for name, method in {"concordant": "stouffer", "replicated": "adafilter"}.items():
        assert (analyses[name].method, analyses[name].options["direction"]) == (
            method,
            "concordant",
        )
        assert name not in load(lists.replace(" a:", f" {name}:")).analyses
    assert {"aw_fisher", "ep_bh"} < set(load(STUDIES).analyses)


def test_the_runs_level_reaches_analyses_that_set_none(load):
    analyses = load(STUDIES + "fdr: 0.2\nanalyses: {fisher: , irt: {fdr: 0.3}}").analyses
    assert (analyses["fisher"].options["fdr"], analyses["irt"].options["fdr"]) == (0.2, 0.3)


def test_a_sheet_gives_the_same_studies_as_yaml(load, tmp_path):
    (tmp_path / "studies.csv").write_text(
        "Name;Kind;Path;contrast.column;case;control;P below;log2;FDR;tested;samples\n"
        "a;Table;a.csv;;;;;;;;\n"
        "b;expression;données/b.csv;group;[no, 010];1.10;1e-4;FALSE;NA;;b.samples.csv\n"
        "c;list;c.txt;;;;;;0,05;a;\n",
        encoding="utf-16",
    )
    assert load("studies: studies.csv").studies == load(STUDIES).studies


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("fdrr: 0.1", "unknown key 'fdrr': did you mean 'fdr'?"),
        ("fdr: 5", "`fdr` must be below 1, but is 5"),
        ("fdr: .nan", "`fdr` must be a number"),
        ("fdr: nan", "`fdr` must be a number"),
        ("title: again", "'title' is given twice"),
        ("  d: {kind: table, pth: d.csv}", "study 'd': unknown key 'pth': did you mean 'path'?"),
        ("  d: {kind: tabel, path: d.csv}", "did you mean 'table'?"),
        ("  d: {knid: table, path: d.csv}", "did you mean 'kind'?"),
        ("  d: {<<: *table, use_as: truncate}", "did you mean 'truncated'?"),
        ("  d: {kind: table, path: FILL_IN}", "studies.d.path"),
        ("  d: {kind: list, path: d, fdr: 0.1, tested: c}", "'c' does not say so"),
        ("  d: d.csv", "study 'd': expected a block"),
        ("  A: *table", "only in letter case"),
        ("  fisher: *table", "names both a study and an analysis"),
        ("  ../up: *table", "cannot be used for files"),
        ("  a;rm: *table", "cannot be used for files"),
        ('  "a\\n": *table', "cannot be used for files"),
        ("\td: *table", "indent with spaces"),
        ("analyses: {$(x): {method: irt}}", "cannot be used for files"),
        ("analyses: {fischer: }", "did you mean 'fisher'?"),
        ("analyses: {fisher: {imputaton: mean}}", "did you mean 'imputation'?"),
        ("analyses: {fisher: {studies: [a, bb]}}", "did you mean 'b'?"),
        ("analyses: {adafilter: {r: 4}}", "needs at least 4 studies"),
        ("analyses: {adafilter: {r: 2.5}}", "`r` must be a whole number"),
        ("analyses: {aw_fisher: {studies: [a, c]}}", "study 'c' is left out: it is a gene list"),
        ("analyses: {ep_bh: {primary: c}}", "`primary` is 'c'"),
        ("x: " + "[" * 50 + "]" * 50, "nested over 20 levels"),
        ("x: " + "[" * 100_000, "nest"),
        (f"x: &x {'a' * 100_000}\ny: [{'*x,' * 200}]", "10,000,000 characters once its aliases"),
        (f"x: &x [{'a' * 100_000}]\ny: [{'*x,' * 200}]", "10,000,000 characters once its aliases"),
        ("x: &x [*x]", "nested over 20 levels"),
        (
            "x0: &x0 [a]\n" + "".join(f"x{n + 1}: &x{n + 1} [{f'*x{n},' * 9}]\n" for n in range(9)),
            "once its aliases are written out",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_config_is_explained(load, more, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(STUDIES + more)


def test_all_wrong_studies_are_named_at_once(load):
    with pytest.raises(InputError, match=r"(?s)study 'd'.*study 'e'"):
        load(STUDIES + "  d: {kind: table}\n  e: {kind: list}")


@pytest.mark.parametrize(("name", "studies"), [("prostate", 8), ("arthritis", 3)])
def test_the_shipped_configs_are_valid(name, studies):
    path = ROOT / f"resources/{name}.yaml"
    assert len(resolve_config(read_config(path), path.parent).studies) == studies
