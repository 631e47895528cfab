"""One way to link samples to their sheet, whichever way the matrix lies."""

import numpy as np
import pandas as pd
import pytest

from evifuse.messages import InputError
from evifuse.readers.sample_links import best_links
from tests.studies.matrices.studies import contrast, read

GENES = [f"{chr(65 + row % 26)}BC{row}" for row in range(90)]
SAMPLES = ["wt_1", "wt_2", "wt_3", "ko_1", "ko_2", "ko_3"]
GROUPS = ["wild"] * 3 + ["mutant"] * 3
BY_GROUP = contrast("group", "mutant", "wild")
BY_NAME = contrast("sample", {"pattern": "^ko"}, {"pattern": "^wt"})
VALUES = pd.DataFrame(np.random.default_rng(2).normal(8, 1, (90, 6)), GENES, SAMPLES)
EFFECTS = VALUES[SAMPLES[3:]].mean(axis=1) - VALUES[SAMPLES[:3]].mean(axis=1)


@pytest.mark.parametrize(
    ("cells", "samples", "linked"),
    [
        (["WT 2", "ko-1"], ["KO1", "wt_2"], [1, 0]),
        (["S11", "S1-1"], ["s1_1", "s_11"], [1, 0]),
        (["B.2", "B.12", "B.1"], ["B-1_AAC_L1", "B-12_GGT_L1", "B-2_CCA_L2"], [2, 1, 0]),
        (["a_1", "a_1_2", "b"], ["a_1_2_n", "b_n", "a_1_n"], [2, 0, 1]),
        (["20417", "20418"], ["X20418.t", "X20417.t"], [1, 0]),
        # Never one to many, by a short number, or by a stray name.
        (["er+", "er-"], ["ER."], [None, None]),
        (["a", "b"], ["a_1", "a_2", "b_1", "b_2"], [None, None]),
        (["1", "2"], ["lane_1", "lane_2"], [None, None]),
        (["s1", "s2", "s3"], ["s1", "s2", "s3_old"], [0, 1, None]),
    ],
)
def test_links(cells, samples, linked):
    expected = ["" if at is None else samples[at] for at in linked]
    assert best_links([cells], samples)[0].samples == expected


@pytest.fixture
def study(tmp_path):
    def read_frames(values, sheet=None, **settings):
        values.to_csv(tmp_path / "m.csv")
        if sheet is not None:
            pd.DataFrame(sheet).to_csv(tmp_path / "s.csv", index=False)
            settings["samples"] = tmp_path / "s.csv"
        return read("expression", path=tmp_path / "m.csv", **{"contrast": BY_GROUP} | settings)

    return read_frames


@pytest.mark.parametrize(
    ("values", "settings"),
    [
        (VALUES.T, {"sheet": {"run": [name.upper() for name in SAMPLES], "group": GROUPS}}),
        (VALUES.T, {"contrast": BY_NAME}),
        (VALUES.T.assign(group=GROUPS), {}),
        (VALUES.T.assign(ill=[0, 0, 0, 1, 1, 1]), {"contrast": contrast("ill", 1, 0)}),
        (VALUES.T.iloc[:, :4], {"contrast": BY_NAME, "transpose": True}),
        (VALUES.iloc[:4], {"contrast": BY_NAME}),
    ],
)
def test_either_way_up(study, values, settings):
    effects = study(values, **settings).table["effect"]
    genes = [gene for gene in GENES if gene in values or gene in values.index]
    pd.testing.assert_series_equal(
        effects, EFFECTS[genes], check_names=False, check_index_type=False
    )


def test_a_gene_may_have_two_columns(study):
    twice = pd.concat([VALUES.T, VALUES.T[GENES[:1]] - 1], axis=1)
    assert list(study(twice, contrast=BY_NAME).table.index) == GENES


def test_a_sheet_may_list_absent_samples_that_no_group_needs(study):
    sheet = {"run": [*SAMPLES, "het_1", "het_2"], "group": [*GROUPS, "carrier", "carrier"]}
    np.testing.assert_allclose(study(VALUES, sheet).table["effect"], EFFECTS)
    with pytest.raises(InputError, match=r"no sample 'het_1', 'het_2'(?s:.*)matrix has 'wt_1'"):
        study(VALUES, sheet, contrast=contrast("group", ["mutant", "carrier"], "wild"))
    with pytest.raises(InputError, match="no sample has group = 'mutnat'"):
        study(VALUES, sheet, contrast=contrast("group", "mutnat", "wild"))


def test_the_sheet_of_a_whole_cohort_only_warns(study):
    sheet = {"run": [*SAMPLES, *(f"p{n}" for n in range(40))], "group": GROUPS + ["wild"] * 40}
    found = study(VALUES, sheet)
    np.testing.assert_allclose(found.table["effect"], EFFECTS)
    assert "40 samples that the matrix lacks" in found.warnings
