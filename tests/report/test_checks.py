"""The checks flag mistakes planted in real studies, and leave the untouched studies alone."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.report.runs import (
    contents_of,
    prostate_study,
    published,
    read_tsv,
    report_on,
    run_of,
    study,
    z_scores,
)


def flagged(records):
    checks = contents_of(run_of(list(records), {})).checks
    return {c.key: [found.studies for found in c.findings] for c in checks if c.findings}


@pytest.fixture(scope="module")
def arthritis(shared):
    folder = shared / "data"
    contrasts = {
        "GSE55235": {"column": "disease state", "control": "healthy control"},
        "GSE55457": {"column": "clinical status", "control": "normal control"},
    }
    return [
        study(
            name,
            kind="geo",
            path=str(folder / f"geo/{name}_series_matrix.txt.gz"),
            platform=str(folder / "geo/GPL96.txt.gz"),
            contrast=contrast | {"case": "rheumatoid arthritis"},
        )
        for name, contrast in contrasts.items()
    ]


def test_the_prostate_studies_raise_nothing(prostate):
    checks = read_tsv(prostate / "checks.tsv")
    assert set(checks.status) == {"ok", "not_checked"}
    assert len(set(checks.check[checks.status == "ok"])) == 6


def test_the_arthritis_studies_raise_nothing(arthritis):
    assert flagged(arthritis) == {}


def test_the_mouse_tissues_raise_only_the_odd_liver_sample(shared):
    tissues = [
        study(
            name,
            kind="expression",
            path=str(shared / f"data/mouse/{name}.tsv.gz"),
            samples=str(shared / f"data/mouse/{name}.samples.tsv"),
            contrast={"column": "genotype", "case": "deficient", "control": "wild_type"},
        )
        for name in ("brown", "heart", "liver")
    ]
    assert flagged(tissues) == {"outlying_sample": [["liver"]]}


def test_a_matrix_and_a_published_table_of_the_same_arrays_are_one_study(arthritis, shared):
    path = shared / "data/tables/limma_GSE55235allDiff.csv.gz"
    table = study("table", kind="table", path=str(path))
    assert flagged([*arthritis, table]) == {"duplicate_study": [["GSE55235", "table"]]}


@pytest.mark.parametrize("name", ["welsh", "varambally", "tomlins"])
def test_a_swapped_prostate_study_is_named(prostate_studies, shared, name):
    planted = prostate_studies | {name: prostate_study(shared, name, case="0", control="1")}
    assert flagged(planted.values()) == {"swapped_contrast": [[name]]}


def test_a_study_unlike_the_others_is_not_declared_sound(prostate):
    checks = read_tsv(prostate / "checks.tsv").set_index(["check", "status"])
    assert checks.studies["swapped_contrast", "not_checked"] == "nanni"


def test_without_a_majority_either_side_may_be_swapped():
    a, b, c, d = z_scores(1, 4)
    found = flagged([published("a", a), published("b", -b), published("c", c), published("d", -d)])
    assert found == {"swapped_contrast": [["a", "c", "b", "d"]]}


def test_a_swapped_list_is_named():
    a, b, c = z_scores(2, 3)
    records = [published("a", a), published("b", b), published("c", -c, p_below=0.001)]
    assert flagged(records) == {"swapped_contrast": [["c"]]}


@pytest.mark.parametrize("size", [0, 1, 4, 12])
def test_independent_studies_are_not_one_study_however_well_they_agree(size):
    z = z_scores(3, 6, genes=5000, changed=2000, size=size)
    records = [published(f"s{j}", z[j], p_below=0.01 if j > 3 else None) for j in range(6)]
    assert flagged(records) == {}


@pytest.mark.parametrize("use_as", ["truncated", "decisions"])
def test_a_list_made_from_another_study_is_that_study(prostate_studies, shared, use_as):
    copy = prostate_study(shared, "welsh", name="copy", use_as=use_as)
    copy = replace(copy, account=replace(copy.account, samples=None))
    assert flagged([*prostate_studies.values(), copy]) == {"duplicate_study": [["welsh", "copy"]]}


def test_three_copies_make_one_finding_that_says_which_results_stand(tmp_path):
    z, other, third = z_scores(4, 3)
    records = [published(name, z) for name in "abc"] + [
        published("d", other),
        published("e", third),
    ]
    analyses = {
        "irt": {},
        "cauchy": {},
        "fisher": {},
        "apart": {"method": "fisher", "studies": ["a", "d"]},
    }
    notes = report_on(run_of(records, analyses), tmp_path)
    assert [note.text for note in notes] == ["a, b and c look like the same study."]
    (standing,) = read_tsv(tmp_path / "checks.tsv").analyses.dropna()
    assert standing == (
        "Not affected: apart; Guarantee still holds: irt; Holds approximately: cauchy; "
        "Do not rely on: fisher"
    )
    methods = (tmp_path / "methods.txt").read_text()
    assert methods.count("not guaranteed") == 1
    assert re.search(r"Fisher's method \[\d\] found [^(]*\(nominal FDR 0.05, not guar", methods)


def matrix_study(folder, name, values, labels):
    values.to_csv(folder / f"{name}.csv")
    pd.DataFrame({"sample": values.columns, "label": labels}).to_csv(folder / "s.csv", index=False)
    return study(
        name,
        kind="expression",
        path=str(folder / f"{name}.csv"),
        samples=str(folder / "s.csv"),
        contrast={"column": "label", "case": "1", "control": "0"},
    )


def halves(shared, name):
    """A real study's values and labels, and the columns of two disjoint halves."""
    values = pd.read_csv(shared / f"data/prostate/{name}.csv.gz", index_col=0)
    labels = pd.read_csv(shared / f"data/prostate/{name}.samples.csv").label.to_numpy()
    order = np.argsort(labels, kind="stable")
    return values, labels, order[::2], order[1::2]


@pytest.mark.parametrize("name", ["welsh", "nanni", "tomlins"])
def test_disjoint_halves_of_one_study_are_independent(shared, tmp_path, name):
    values, labels, *sides = halves(shared, name)
    records = [
        matrix_study(tmp_path, f"half{i}", values.iloc[:, side], labels[side])
        for i, side in enumerate(sides)
    ]
    assert not {"shared_samples", "duplicate_study"} & set(flagged(records))


def test_shared_samples_are_found_renamed_renormalised_and_on_other_genes(shared, tmp_path):
    values, labels, left, right = halves(shared, "tomlins")
    common = left[[0, 5, -1]]
    right = np.concatenate([common, right])
    other = values.iloc[:, right].sample(frac=0.5, random_state=1)
    ranks = other.to_numpy().argsort(axis=0).argsort(axis=0)
    quantile_normalised = np.sort(other.to_numpy(), axis=0).mean(axis=1)[ranks]
    names = [f"GSM{i}" for i in range(len(right))]
    other = pd.DataFrame(8 + 1.5 * quantile_normalised, other.index.str.lower(), names)
    records = [
        matrix_study(tmp_path, "one", values.iloc[2000:, left], labels[left]),
        matrix_study(tmp_path, "two", other, labels[right]),
    ]
    notes = report_on(run_of(records, {}), tmp_path)
    assert [note.text for note in notes] == ["one and two share samples."]
    samples = read_tsv(tmp_path / "diagnostics/samples.tsv").dropna(subset="same_as")
    assert list(samples.same_as[samples.study == "two"]) == [
        f"one:{name}" for name in values.columns[common]
    ]


def test_a_noisy_sample_is_named(shared, tmp_path):
    values, labels, *_ = halves(shared, "varambally")
    values.iloc[:, 3] += np.random.default_rng(1).normal(0, 3, len(values))
    run = run_of([matrix_study(tmp_path, "noisy", values, labels)], {})
    report_on(run, tmp_path)
    samples = read_tsv(tmp_path / "diagnostics/samples.tsv")
    assert list(samples["sample"][samples.outlying == 1]) == [values.columns[3]]


def test_a_test_that_is_too_cautious_is_named():
    a, b = z_scores(5, 2, changed=0)
    found = flagged([published("a", a), published("b", 0.6 * b)])
    assert found == {"p_value_histogram": [["b"]]}


def test_lists_of_small_studies_are_not_one_study_although_their_p_values_are_close():
    z = np.zeros((2, 3000))
    z[:, :300] = 3.3 + np.random.default_rng(6).exponential(0.1, (2, 300))
    z[0, :30] = z[1, 270:] = 0
    assert (
        flagged(published(name, row, p_below=0.001) for name, row in zip("ab", z, strict=True))
        == {}
    )


def test_two_comparisons_with_one_control_group_share_samples(shared):
    records = [
        study(
            case,
            kind="counts",
            path=str(shared / "data/counts/Mov10_full_counts.txt.gz"),
            samples=str(shared / "data/counts/Mov10_full_meta.txt"),
            contrast={"column": "sampletype", "case": f"MOV10_{case}", "control": "control"},
        )
        for case in ("knockdown", "overexpression")
    ]
    assert flagged(records) == {"shared_samples": [["knockdown", "overexpression"]]}


def test_a_list_too_short_to_recognise_is_not_declared_sound():
    a, b = z_scores(7, 2)
    records = [published("a", a), published("b", b), published("few", a, p_below=1e-9)]
    checks = {check.key: check for check in contents_of(run_of(records, {})).checks}
    assert checks["duplicate_study"].checked == ["a", "b"]


def test_lists_that_hold_all_their_common_genes_are_not_called_one_study(tmp_path):
    z = 8 + 20 * np.random.default_rng(1).random((2, 80))
    records = [published(name, row, p_below=0.001) for name, row in zip("ab", z, strict=True)]
    assert report_on(run_of(records, {}), tmp_path) == []
