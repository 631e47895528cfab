import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from evifuse.cli.main import main
from evifuse.config.load import resolve_config
from evifuse.config.yaml_file import read_yaml
from evifuse.drafting.yaml_text import comment, scalar, setting
from evifuse.sources import downloads
from tests.runner.project import evifuse
from tests.sources.mirror import Mirror

GENES = [f"G{number}" for number in range(300)]
SAMPLES = [f"S{number}" for number in range(1, 7)]
SERIES = """\
!Series_geo_accession\t"GSE12"
!Sample_title\t"a 1"\t"a 2"\t"b 1"\t"b 2"
!Sample_geo_accession\t"GSM1"\t"GSM2"\t"GSM3"\t"GSM4"
!Sample_characteristics_ch1\t"state: ill"\t"state: ill"\t"state: well"\t"state: well"
!Sample_platform_id\t"GPL7"\t"GPL7"\t"GPL7"\t"GPL7"
!series_matrix_table_begin
"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"\t"GSM4"
"p1"\t1.5\t2.5\t3.5\t4.5
!series_matrix_table_end
"""


def save(frame, name):
    Path(name).parent.mkdir(exist_ok=True)
    frame.to_csv(name)
    return name


def write(name, text):
    Path(name).write_text(text)
    return name


def matrix(name, samples=SAMPLES, counts=False):
    rng, shape = np.random.default_rng(1), (len(GENES), len(samples))
    values = rng.negative_binomial(5, 0.02, shape) if counts else rng.normal(8, 1, shape)
    return save(pd.DataFrame(values, pd.Index(GENES, name="gene"), samples), name)


def sheet(name, samples=SAMPLES, **columns):
    groups = np.resize(["tumour", "normal"], len(samples))
    return save(pd.DataFrame({"group": groups, **columns}, pd.Index(samples, name="id")), name)


def results(**more):
    rng = np.random.default_rng(2)
    p = rng.random(300) ** np.where(np.arange(300) < 100, 30, 1)
    columns = {"logFC": rng.normal(size=300), "P.Value": p, **more}
    return pd.DataFrame(columns, pd.Index(GENES, name="gene"))


def fill_in(path, **values):
    text = Path(path).read_text(encoding="utf-8")
    for key, value in values.items():
        text = text.replace(f"{key}: FILL_IN", f"{key}: {value}")
    Path(path).write_text(text, encoding="utf-8")


def test_the_config_is_refused_until_it_is_filled_in_and_then_runs(init, capsys):
    table = results()
    config, _ = init(
        matrix("données brutes/array #1.csv"),
        sheet("données brutes/array #1 samples.csv"),
        matrix("reads.csv", list("abcdef"), counts=True),
        sheet("design.csv", list("abcdef")),
        save(table, "lab.csv"),
        save(table[table["P.Value"] < 0.001], "top.csv"),
        write("genes.txt", "G1\nG2\nG3\n"),
        write("sets.gmt", "first\tabout\tG1\tG2\tG3\nsecond\tabout\tG4\n"),
        output="project/config.yaml",
    )
    kinds = {name: study["kind"] for name, study in config["studies"].items()}
    assert kinds == {
        "array_1": "expression",
        "reads": "counts",
        "lab": "table",
        "top": "list",
        "genes": "list",
    }
    assert config["gene_sets"] == "../sets.gmt"
    assert main(["check", "project/config.yaml"]) == 2
    assert "studies.reads.contrast.case" in capsys.readouterr().err

    fill_in("project/config.yaml", case="tumour", control="normal")
    fill_in("project/config.yaml", fdr=0.05, p_below=0.001, tested="lab")
    evifuse("run", "project/config.yaml")
    summary = pd.read_csv("project/results/summary.tsv", sep="\t", index_col="analysis")
    assert summary.tested["fisher"] == len(GENES)


def test_every_line_of_the_template_is_valid_once_it_is_switched_on(init):
    _, text = init()
    settings = re.sub(r"(?m)^( *)# (?= *\w+:( |$))", r"\1", text).replace("FILL_IN", "x")
    config = resolve_config(read_yaml(Path(write("on.yaml", settings))), Path.cwd())
    assert [study.kind for study in config.studies.values()] == [
        "expression",
        "geo",
        "table",
        "list",
    ]
    assert list(config.analyses) == ["fisher", "in_two"]


def test_an_existing_config_is_left_alone(capsys):
    write("config.yaml", "mine")
    assert main(["init"]) == 2
    assert "already exists" in capsys.readouterr().err
    assert Path("config.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("file", "message"),
    [("absent.csv", "there is no file"), ("empty.csv", "no rows"), (".", "is a folder")],
)
def test_nothing_is_written_without_a_usable_file(file, message, capsys):
    write("empty.csv", "")
    assert main(["init", file]) == 2
    assert message in capsys.readouterr().err
    assert not Path("config.yaml").exists()


def test_a_file_of_no_use_is_named_with_the_reason(init, capsys):
    config, text = init(matrix("a.csv"), sheet("other.csv", list("uvwxyz")))
    assert config["studies"]["a"]["contrast"]["column"] == "sample"
    for place in (text, capsys.readouterr().err):
        assert re.search(r"other\.csv.* not used: it has no column headed as genes", place)


@pytest.mark.parametrize(
    ("matrices", "sheets", "expected"),
    [
        (["a.csv", "b.csv"], ["b_meta.csv", "a_meta.csv"], ["a_meta.csv", "b_meta.csv"]),
        (["a/x.csv", "b/x.csv"], ["b/y.csv", "a/y.csv"], ["a/y.csv", "b/y.csv"]),
        (["a.csv", "b.csv"], ["b_meta.csv"], [None, "b_meta.csv"]),
        (["a.csv", "b.csv"], ["meta.csv"], ["FILL_IN", "FILL_IN"]),
        (["a.csv"], ["one.csv", "two.csv"], ["FILL_IN"]),
    ],
)
def test_a_sheet_is_not_guessed_when_samples_are_named_alike(init, matrices, sheets, expected):
    config, _ = init(*map(matrix, matrices), *map(sheet, sheets))
    assert [study.get("samples") for study in config["studies"].values()] == expected


@pytest.mark.parametrize(
    ("in_matrix", "in_sheet", "columns", "remark"),
    [
        (SAMPLES, SAMPLES, dict.fromkeys(["age", "bmi", "rin"], np.arange(6) + 0.5), "'normal'"),
        (["X1.a", "X2.a", "X3.a", "X4.a"], ["1-a", "2-a", "3-a", "4-a"], {}, "'normal' (2)"),
        (["11", "12", "13", "14"], ["11", "12", "13", "14"], {}, "'normal' (2)"),
        (["P_1", "P_2", "FC_1", "FC_2"], ["P_1", "P_2", "FC_1", "FC_2"], {}, "'normal' (2)"),
        (SAMPLES, [*SAMPLES[:5], "S66"], {}, "has no sample 'S66'"),
        (SAMPLES, SAMPLES[:4], {}, "leaves out 2 samples"),
    ],
)
def test_an_awkward_sheet_finds_its_matrix(init, in_matrix, in_sheet, columns, remark):
    config, text = init(sheet("meta.csv", in_sheet, **columns), matrix("a.csv", in_matrix))
    assert list(config["studies"]) == ["a"]
    assert config["studies"]["a"]["samples"] == "meta.csv"
    assert remark in text


def test_counts_with_a_missing_cell_are_still_counts(init):
    config, _ = init(write("a.csv", "gene,a,b,c,d\nG1,0,52,NA,7\nG2,910,455,83,12\n"))
    assert config["studies"]["a"]["kind"] == "counts"


def test_a_choice_of_columns_is_left_to_the_user(init):
    config, text = init(save(results(pvalue_2=0.5), "a.csv"))
    assert config["studies"]["a"]["columns"] == {"p": "FILL_IN"}
    assert "'P.Value', 'pvalue_2'" in text


def test_a_table_with_a_bad_value_is_still_a_table(init):
    table = results(t=1.0, B=2.0)
    table.iloc[3, 1] = 1.5
    config, text = init(save(table, "a.csv"))
    assert config["studies"]["a"]["kind"] == "table"
    assert re.search(r"Mind: .*1\.5", text)


def test_a_list_of_decisions_needs_no_tested_genes(init):
    config, _ = init(write("a.tsv", "gene\tsignificant\nG1\t1\nG2\t0\n"))
    assert config["studies"]["a"] == {"kind": "list", "path": "a.tsv", "fdr": "FILL_IN"}


@pytest.mark.parametrize(("sheets", "expected"), [(["S2"], "S2"), (["S2", "S3"], "FILL_IN")])
def test_a_workbook_gives_one_study(init, sheets, expected):
    with pd.ExcelWriter("book.xlsx") as book:
        pd.Series(["Legend of the tables", "See the methods"]).to_excel(
            book, sheet_name="About", index=False, header=False
        )
        for name in sheets:
            results().to_excel(book, sheet_name=name)
    [study] = init("book.xlsx")[0]["studies"].values()
    assert (study["kind"], study["sheet"]) == ("table", expected)


def test_an_accession_is_fetched_to_show_its_labels(init, monkeypatch):
    monkeypatch.setattr(downloads, "sleep", lambda _: None)
    with Mirror() as mirror:
        for name, value in mirror.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.delenv("EVIFUSE_OFFLINE")
        mirror.add_series_matrix("GSE12", SERIES)
        config, text = init("gse12", "GSE13")
    assert [study["accession"] for study in config["studies"].values()] == ["GSE12", "GSE13"]
    assert "'state': 'ill' (2), 'well' (2)" in text
    assert "Mind: GEO has no public file for GSE13" in text


def test_odd_file_names_give_safe_names_and_exact_paths(init):
    files = ["all.txt", "fisher.txt", "~x", "no", "A.txt", "a.txt", "010.txt", "$(x): 'y'\n#.txt"]
    init(*(write(name, "G1\nG2\n") for name in files))
    fill_in("config.yaml", fdr=0.05, tested="platform.txt")
    config = resolve_config(read_yaml(Path("config.yaml")), Path.cwd())
    assert [study.path for study in config.studies.values()] == [
        str(Path.cwd() / name) for name in files
    ]


@given(st.text() | st.sampled_from(["no", "010", "1e3", "null", ".inf", "2021-13-45", "a\u2028b"]))
def test_any_text_stays_text(text):
    lines = comment(f"{text}\n {text}") + setting("key", scalar(text), text)
    assert yaml.safe_load("\n".join(lines)) == {"key": text}


def test_numbered_samples_whose_sheet_is_mostly_numbers(init):
    numbers = list("123456")
    measures = dict.fromkeys(("age", "weight", "height"), range(50, 56))
    config, _ = init(matrix("m.csv", numbers), sheet("s.csv", numbers, **measures))
    assert [study["samples"] for study in config["studies"].values()] == ["s.csv"]


def test_a_described_list_without_a_header(init):
    config, _ = init(write("hits.txt", "TP53\ttumour protein\nMYC\tan oncogene\n"))
    assert config["studies"]["hits"]["kind"] == "list"
