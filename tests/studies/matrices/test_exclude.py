"""`exclude` gives what the files would give without those samples."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.messages import InputError
from evifuse.studies.matrices.load import read_values
from tests.studies.matrices import files
from tests.studies.matrices.h5ad_files import write_h5ad
from tests.studies.matrices.made_up import BY_NAME, CASES, CONTROLS, log2_values, read_counts
from tests.studies.matrices.studies import contrast, read, settings_of

VALUES, COUNTS = log2_values(60), read_counts(60)
SHEET = pd.DataFrame(
    {"state": ["ill"] * 5 + ["well"] * 5, "donor": [f"donor {n}" for n in range(10)]},
    CASES + CONTROLS,
).assign(age=[31, 45, 52, 38, 60, 29, 41, 57, 33, 49])
STATE = contrast("state", "ill", "well")
WITHOUT_T2 = stats.ttest_ind(VALUES[CASES].drop(columns="T2"), VALUES[CONTROLS], axis=1).pvalue


@pytest.fixture
def given(saved):
    def settings(values=VALUES, sheet=SHEET, **more):
        paths = {"path": saved("v.csv", values), "samples": saved("s.csv", sheet)}
        return paths | {"contrast": STATE, "test": "t"} | more

    return settings


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"values": VALUES.drop(columns="T2")},
        {"sheet": SHEET.drop("T2")},
        {"values": VALUES.assign(T2="failed")},
        {"contrast": contrast("sample", CASES, CONTROLS)},
        {"exclude": {"donor 1": "haemolysed"}},
    ],
)
def test_the_sample_is_left_out_wherever_it_is_listed(given, more):
    study = read("expression", **given(**{"exclude": {"T2": "haemolysed"}} | more))
    np.testing.assert_allclose(study.table["p"], WITHOUT_T2)
    assert study.facts["Excluded"].endswith(" (haemolysed)")
    assert study.warnings == ""


def test_the_other_steps_see_the_same_samples(given):
    settings = given(exclude={"T2": "x", "C5": "y"})
    kept = ["T1", "T3", "T4", "T5", "C1", "C2", "C3", "C4"]
    assert read("expression", **settings).reading.samples.names == kept
    again = read_values("study", settings_of("expression", **settings), None)
    np.testing.assert_array_equal(again.log2, VALUES[kept])


@pytest.mark.parametrize("name", ["T22", "ill", 45])
def test_a_name_that_fits_no_one_sample_is_refused(given, name):
    with pytest.raises(InputError, match=f"`exclude` names '{name}', which is not one of"):
        read("expression", **given(exclude={name: "x"}))


@pytest.mark.parametrize("exclude", [["T2"], {"T2": ""}, {"T2": None}])
def test_a_reason_is_needed(given, exclude):
    with pytest.raises(InputError, match="exclude"):
        read("expression", **given(exclude=exclude))


def test_numbered_samples_and_an_unreadable_amount(given):
    numbers = range(101, 111)
    sheet = SHEET.assign(age=["lost", *SHEET["age"][1:]]).set_axis(numbers).rename_axis("id")
    values = VALUES.set_axis(numbers, axis=1).rename_axis("gene")
    study = read(
        "expression", **given(values, sheet, contrast={"slope": "age"}, exclude={101: "x"})
    )
    expected = stats.linregress(SHEET["age"][1:], VALUES.iloc[0, 1:])
    assert study.table["p"].iloc[0] == pytest.approx(expected.pvalue)


def test_geo_samples_go_by_their_accession(saved):
    series = saved("GSE1234_series_matrix.txt", files.series_matrix())
    common = {"contrast": files.CONTRAST, "exclude": {"GSM2": "x"}}
    log2 = files.LOG2
    expected = log2[["GSM1", "GSM3"]].mean(axis=1) - log2[["GSM4", "GSM5", "GSM6"]].mean(axis=1)
    titled = saved("m.csv", log2.set_axis(files.TITLES, axis=1))
    lacking = saved("n.csv", log2.drop(columns="GSM2"))
    for study in (
        read("expression", path=lacking, samples=series, **common),
        read("geo", path=series, platform="none", **common),
        read("expression", path=titled, samples=series, **common),
    ):
        np.testing.assert_allclose(study.table["effect"], expected, atol=1e-5)


def test_the_file_of_an_excluded_sample_is_not_read(saved, tmp_path):
    for name, counts in COUNTS.items():
        saved(f"{name}.tsv", counts[: 7 if name == "C3" else None].to_csv(sep="\t", header=False))
    study = read("counts", path=tmp_path / "*.tsv", contrast=BY_NAME, exclude={"C3": "cut short"})
    plain = read("counts", path=saved("all.csv", COUNTS.drop(columns="C3")), contrast=BY_NAME)
    pd.testing.assert_frame_equal(study.table, plain.table)


def test_a_donor_of_single_cells(saved, tmp_path):
    obs = pd.DataFrame({"who": np.repeat(COUNTS.columns, 10)}, [f"c{n}" for n in range(100)])
    cells = np.repeat(COUNTS.T.to_numpy(np.float32), 10, axis=0)
    path = write_h5ad(tmp_path / "c.h5ad", obs, COUNTS[[]], {"X": cells})
    study = read("single_cell", path=path, sample="who", contrast=BY_NAME, exclude={"T4": "x"})
    plain = read("counts", path=saved("a.csv", 10 * COUNTS.drop(columns="T4")), contrast=BY_NAME)
    pd.testing.assert_frame_equal(study.table, plain.table)
