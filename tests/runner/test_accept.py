"""Codes and `accept`, through the commands, on studies with planted faults."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import evifuse as library
from evifuse.config.load import resolve_config
from evifuse.config.schemas import study_schema
from evifuse.kinds.registry import KINDS
from evifuse.messages import InputError, Note
from tests.runner.project import contents, evifuse, matrix_study, read, table_study, write_config

GENES = [f"GENE{number}" for number in range(2000)]
PLANTED = {
    "swapped": "swapped_contrast",
    "a": "duplicate_study",
    "copy": "duplicate_study",
    "noisy": "outlying_sample",
    "timid": "p_value_histogram",
    "dated": "excel_dates",
    "batched": "confounding",
}
ANALYSES = {"fisher": {}, "fixed_effects": {}}


def planted(folder):
    names = ["a", "swapped", "noisy", "dated", "batched", "timid"]
    studies = {name: matrix_study(folder, name, seed, GENES) for seed, name in enumerate(names)}
    random = np.random.default_rng(9)
    values = {name: pd.read_csv(folder / f"{name}.csv", index_col=0) for name in names}
    for own in values.values():
        own.iloc[30:200, :6] += 1.5
    studies["swapped"]["contrast"] = {"column": "group", "case": "well", "control": "ill"}
    values["noisy"]["s3"] += random.normal(0, 3, len(GENES))
    values["dated"] = values["dated"].rename(index={"GENE1999": "6-Sep"})
    # Twice the samples, so that a batch can follow the groups beyond chance.
    late = np.array([1] * 11 + [0] * 12 + [1])
    batched = 8 + random.normal(0, 0.5, (len(GENES), 24))
    batched[:200, :12] += 1.5
    batched += np.outer(random.normal(0, 0.6, len(GENES)), late)
    samples = [f"s{number}" for number in range(24)]
    values["batched"] = pd.DataFrame(batched, values["a"].index, samples)
    sheet = {"sample": samples, "group": ["ill"] * 12 + ["well"] * 12, "batch": late}
    pd.DataFrame(sheet).to_csv(folder / "batched.samples.csv", index=False)
    values["copy"], studies["copy"] = values["a"], studies["a"] | {"path": "copy.csv"}
    for name, own in values.items():
        own.round(3).to_csv(folder / f"{name}.csv")
    pd.DataFrame({"gene": GENES, "pvalue": random.beta(3, 3, len(GENES))}).to_csv(
        folder / "timid.csv", index=False
    )
    return studies | {"timid": {"kind": "table", "path": "timid.csv"}}


def outcome(folder, studies, analyses):
    config = write_config(folder, studies=studies, analyses=analyses, leave_one_out=False)
    return evifuse("check", config).stdout, evifuse("run", config).stderr, folder / "results"


def warnings_in(printed):
    """Give each warning's text and code, without the study or analysis that leads it."""
    lines = re.findall(r"^ *warning: (?:(?:study|analysis) '\w+': )?(.*)", printed, re.M)
    return {re.fullmatch(r"(.*) \[(\w+)\]", line).groups() for line in lines}


def codes_in(printed):
    return {code for _, code in warnings_in(printed)}


@pytest.fixture(scope="module")
def warned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warned")
    return outcome(folder, planted(folder), ANALYSES)


@pytest.fixture(scope="module")
def accepted(tmp_path_factory):
    """All is accepted but the shared samples, which only one of the two studies accepts."""
    folder = tmp_path_factory.mktemp("accepted")
    studies = {name: own | {"accept": [PLANTED[name]]} for name, own in planted(folder).items()}
    studies["a"]["accept"].append("shared_samples")
    return outcome(folder, studies, ANALYSES | {"fixed_effects": {"accept": ["small_studies"]}})


def test_check_shows_the_warnings_that_the_run_has_about_the_studies(warned):
    checked, ran, _ = warned
    assert codes_in(checked) == {*PLANTED.values(), "shared_samples"}
    assert warnings_in(checked) == {own for own in warnings_in(ran) if own[1] != "small_studies"}


def test_the_page_the_workbook_and_the_provenance_give_the_codes(warned):
    results, codes = warned[2], {*PLANTED.values(), "shared_samples", "small_studies"}
    page = (results / "report.html").read_text(encoding="utf-8")
    assert set(re.findall(r"\[(\w+)\]</span></summary>", page)) == codes
    notes = json.loads((results / "provenance.json").read_bytes())["notes"]
    assert {own["code"] for own in notes if own["warning"]} == codes
    sheet = pd.read_excel(results / "results.xlsx", "notes", engine="calamine").set_index("code")
    assert list(sheet.loc["excel_dates", ["about", "level"]]) == ["study 'dated'", "warning"]
    assert sheet.text["excel_dates"].endswith(" [excel_dates]")


def test_an_accepted_warning_is_a_note_that_says_so_everywhere(accepted):
    checked, ran, results = accepted
    for printed in (checked, ran):
        assert codes_in(printed) == {"shared_samples"}
        noted = re.findall(r"note: .*accepted in the config: .* \[(\w+)\]$", printed, re.M)
        assert set(noted) - {"small_studies"} == set(PLANTED.values())
    assert "note: `accept: [shared_samples]` changes nothing for 'a'" in ran
    assert ran.count("changes nothing") == 1
    page = (results / "report.html").read_text(encoding="utf-8")
    warnings, _, rest = page.partition('id="accepted"')
    assert re.findall(r"\[(\w+)\]</span></summary>", warnings) == ["shared_samples"]
    assert {*re.findall(r"\[(\w+)\]</span></summary>", rest)} == {
        *PLANTED.values(),
        "small_studies",
    }
    assert page.count(">see checks<") == 2
    checks = read(results / "checks.tsv", "status").check
    assert checks["warning"] == "shared_samples"
    assert set(checks["accepted"]) == set(PLANTED.values()) - {"excel_dates"}
    notes = json.loads((results / "provenance.json").read_bytes())["notes"]
    by = {name: own["code"] for own in notes for name in own["accepted_by"]}
    assert by == PLANTED | {"fixed_effects": "small_studies"}
    sheet = pd.read_excel(results / "results.xlsx", "notes", engine="calamine").set_index("code")
    assert "warning" not in set(sheet.level)
    assert sheet.text["excel_dates"].startswith("accepted in the config: ")


def test_accepting_changes_no_number_and_no_guarantee(warned, accepted):
    before, after = contents(warned[2]), contents(accepted[2])
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"checks.tsv", "provenance.json", "report.html", "results.xlsx"}
    assert b"Do not rely on: fisher" in after["checks.tsv"]
    lost = b"its studies are not independent"
    assert after["report.html"].count(lost) == before["report.html"].count(lost) > 0


def test_accepting_lifts_no_error(tmp_path):
    study = matrix_study(tmp_path, "a", 1) | {"accept": ["looks_like_counts"]}
    counts = np.random.default_rng(1).negative_binomial(1, 0.05, (300, 12))
    pd.DataFrame(counts, GENES[:300], [f"s{i}" for i in range(12)]).to_csv(tmp_path / "a.csv")
    done = evifuse("check", write_config(tmp_path, studies={"a": study}), status=2)
    assert "all whole numbers" in done.stderr


def test_a_provenance_repeats_whatever_letters_its_notes_hold(tmp_path):
    study = table_study(tmp_path, "a", 1)
    table = pd.read_csv(tmp_path / "a.csv")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        table.to_excel(book, sheet_name="results\x9b", index=False)
        pd.DataFrame(["read me"]).to_excel(book, sheet_name="about", index=False, header=False)
    study["path"] = "a.xlsx"
    evifuse("run", write_config(tmp_path, studies={"a": study}, analyses={"fisher": {}}))
    notes = json.loads((tmp_path / "results/provenance.json").read_bytes())["notes"]
    assert any("\x9b" in own["text"] for own in notes)
    evifuse("check", tmp_path / "results/provenance.json")


@pytest.mark.parametrize("place", ["studies", "analyses", "defaults"])
def test_an_unknown_code_is_refused_with_a_suggestion(tmp_path, place):
    config = {"studies": {"a": table_study(tmp_path, "a", 1)}, "analyses": {"fisher": {}}}
    block = next(iter(config[place].values())) if place in config else config.setdefault(place, {})
    block["accept"] = ["excel_date"]
    with pytest.raises(InputError, match=r"'excel_date', which is not(?s:.*)mean 'excel_dates'"):
        resolve_config(config, tmp_path)


def test_every_kind_the_defaults_and_a_sheet_take_it(tmp_path):
    assert all("accept" in study_schema(kind)["properties"] for kind in KINDS)
    rows = ["name,kind,path,accept", "a,table,a.csv,excel_dates; one_direction", "b,table,b.csv,"]
    (tmp_path / "studies.csv").write_text("\n".join(rows))
    given = {"studies": "studies.csv", "defaults": {"accept": ["symbol_case"]}}
    studies = resolve_config(given, tmp_path).as_settings()["studies"]
    assert list(studies["a"]["accept"]) == ["excel_dates", "one_direction"]
    assert list(studies["b"]["accept"]) == ["symbol_case"]


def test_the_code_ends_the_first_of_several_lines():
    assert Note("excel_dates", "one\n  two", warning=True).line == "one [excel_dates]\n  two"


def test_python_combine_and_init_give_the_code(tmp_path):
    p = pd.DataFrame(np.random.default_rng(1).random((2000, 2)), GENES, ["a", "b"])
    p["b"] = np.where(np.arange(2000) < 500, p.b / 1000, np.nan)
    with pytest.warns(UserWarning, match=r" \[only_significant_genes\]$"):
        library.fisher(p)
    p.to_csv(tmp_path / "p.csv", index_label="gene")
    done = evifuse("combine", "fisher", tmp_path / "p.csv")
    assert codes_in(done.stderr) == {"only_significant_genes"}
    table_study(tmp_path, "a", 1)
    (tmp_path / "folder").mkdir()
    done = evifuse("init", tmp_path / "a.csv", tmp_path / "folder", "-o", tmp_path / "c.yaml")
    assert codes_in(done.stderr) == {"file_not_used"}
