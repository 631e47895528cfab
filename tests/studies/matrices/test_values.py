"""Estimated counts, and the zeros of FPKM, told from intensities by what the values show."""

import numpy as np
import pandas as pd
import pytest

from evifuse.drafting.recognition import recognise_all
from evifuse.messages import InputError
from evifuse.report.paragraph.studies import _steps
from tests.studies.matrices.made_up import BY_NAME, CASES, CONTROLS, fold_changes, log2_values
from tests.studies.matrices.studies import read, settings_of

RNG = np.random.default_rng(5)
DEPTHS = np.array([1.0, 1.6, 0.8, 1.3, 1.1, 0.9, 1.5, 1.0, 1.2, 0.7])
LEVELS = RNG.lognormal(3, 2.5, (700, 1)) * RNG.lognormal(0, 0.2, (700, 10))
LEVELS[0] = [900] * 5 + [0] * 5
READS = pd.DataFrame(RNG.poisson(LEVELS * DEPTHS), columns=CASES + CONTROLS).add_prefix("GN", 0)
ESTIMATES = READS * RNG.lognormal(0, 0.04, READS.shape)
FPKM = (READS / DEPTHS / RNG.lognormal(3.5, 0.5, (700, 1))).round(4)
EXPRESSED = FPKM[FPKM.any(axis=1)]


@pytest.fixture
def study(saved):
    def tested(matrix, kind="expression", name="m.csv", **settings):
        return read(kind, path=saved(name, matrix), contrast=BY_NAME, **settings)

    return tested


@pytest.mark.parametrize("rows", [slice(None), READS.min(axis=1) > 5], ids=["all", "filtered"])
def test_counts_of_which_none_is_whole_are_counts(study, saved, rows):
    estimates = ESTIMATES[rows]
    assert recognise_all([str(saved("e.csv", estimates))])[0].kind == "counts"
    found, whole = study(estimates, "counts"), study(estimates.round(), "counts")
    assert not found.warnings
    assert (found.table["effect"] - whole.table["effect"]).abs().median() < 0.01
    assert "use `kind: counts`, and if not, `normalise: quantile`" in study(estimates).warnings
    assert "kind: counts" not in study(estimates, normalise="quantile").warnings


@pytest.mark.parametrize(
    ("matrix", "as_counts"),
    [
        (FPKM, "vary less than reads"),
        (2 ** log2_values(noise=0.1) * DEPTHS, "vary less than reads"),
    ],
    ids=["FPKM", "unequal intensities"],
)
def test_values_without_the_noise_of_reads_are_no_counts(study, matrix, as_counts):
    assert "kind: counts" not in study(matrix).warnings
    with pytest.raises(InputError, match=as_counts):
        study(matrix, "counts")


def test_normalised_counts_are_expression_with_true_zeros(study):
    found = study(ESTIMATES / DEPTHS)
    assert (found.facts["Values"], found.warnings) == ("log2(value + 1) taken", "")
    assert "like normalised counts" in study(ESTIMATES / DEPTHS, "counts").warnings


@pytest.mark.parametrize(("top", "offset"), [(np.inf, None), (80, None), (np.inf, 0.25)])
def test_fpkm_keep_their_zeros_and_lose_the_rows_of_nothing_else(study, top, offset):
    rows = FPKM[FPKM.max(axis=1) < top]
    found = study(rows, **({"offset": offset} if offset else {}))
    expected = fold_changes(np.log2(rows[rows.any(axis=1)] + (offset or 1)))
    assert len(expected) < len(rows)
    pd.testing.assert_series_equal(found.table["effect"], expected, check_names=False)
    assert found.table["significant"]["GN0"]
    assert not found.warnings
    assert f"log2(value + {offset or 1})" in str(list(_steps(found.reading.facts, "")))


def test_rows_of_zeros_change_no_p_value(study):
    zeros = pd.DataFrame(0.0, [f"OFF{n}" for n in range(900)], FPKM.columns)
    pd.testing.assert_frame_equal(
        study(pd.concat([EXPRESSED, zeros])).table, study(EXPRESSED).table
    )


def with_zeros(matrix):
    return matrix.mask(np.random.default_rng(0).random(matrix.shape) < 0.03, 0)


@pytest.mark.parametrize(
    ("matrix", "settings"),
    [
        (with_zeros(2 ** log2_values()), {}),
        (with_zeros(2 ** (log2_values() + 15)), {}),
        (with_zeros(2 ** log2_values().sub(log2_values()["C1"] + 0.1, axis=0)), {"log2": True}),
        (EXPRESSED, {"name": "LFQ_table.csv"}),
        (EXPRESSED, {"offset": 0}),
    ],
    ids=["array", "proteins", "ratios", "named", "stated"],
)
def test_zeros_that_mean_missing_stay_so(study, matrix, settings):
    found = study(matrix, **settings)
    expected = fold_changes(np.log2(matrix[matrix > 0]))[found.table.index]
    np.testing.assert_allclose(found.table["effect"], expected, atol=1e-9)
    assert "offset" not in found.warnings


def test_many_lost_zeros_warn_until_the_offset_is_stated(study):
    matrix = (2 ** log2_values()).mask(log2_values() < 6.5, 0)
    assert "set `offset: 1`" in study(matrix).warnings
    assert not any("offset" in study(matrix, offset=offset).warnings for offset in (0, 1))


def test_logarithms_of_fpkm_get_no_second_one(study):
    assert study(np.log2(EXPRESSED + 1), name="tpm.csv").facts["Values"] == "log2 as given"
    assert study(with_zeros(log2_values() + 20)).facts["Values"] == "log2 as given"
    assert "in place of `offset`" in study(np.log2(EXPRESSED + 1), offset=1).warnings
    with pytest.raises(InputError, match="`offset` is for values without logarithms"):
        settings_of("expression", path="m", contrast=BY_NAME, offset=1, scale="log2")
    with pytest.raises(InputError, match="no value above zero"):
        study(FPKM * 0, offset=1)
