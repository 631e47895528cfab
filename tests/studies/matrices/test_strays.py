"""Cells that are no measurements must not decide a matrix's scale."""

import numpy as np
import pytest

from tests.studies.matrices.made_up import BY_NAME, fold_changes, log2_values, read_counts, with_row
from tests.studies.matrices.studies import read

LOG2 = log2_values(1200)
SOME = np.random.default_rng(3).random(LOG2.shape) < 0.02
ONE = np.arange(LOG2.size).reshape(LOG2.shape) == 777


@pytest.fixture
def study(saved):
    def read_matrix(values, kind="expression", **settings):
        return read(kind, path=saved("m.csv", values.to_csv()), contrast=BY_NAME, **settings)

    return read_matrix


@pytest.mark.parametrize(
    ("values", "cells", "stray", "settings"),
    [
        (LOG2, SOME, -999, {}),
        (LOG2, SOME, 9999, {}),
        (LOG2, ONE, -99, {}),
        (LOG2, SOME, LOG2 * 1e4, {}),
        (LOG2 + 22, SOME, -9999, {}),
        (LOG2, SOME, -999, {"scale": "log2"}),
    ],
    ids=["low code", "high code", "one cell", "no decimal point", "proteins", "stated scale"],
)
def test_strays_among_logarithms_are_missing(study, values, cells, stray, settings):
    result = study(values.mask(cells, stray), **settings)
    expected = fold_changes(values.mask(cells))
    np.testing.assert_allclose(result.table["effect"], expected, atol=1e-9)
    assert f"took as missing {cells.sum()} value" in result.warnings


def test_large_plain_ratios_are_no_strays(study):
    logs = LOG2.sub(LOG2.mean(axis=1), axis=0).mask(ONE, 8)
    result = study(2**logs)
    np.testing.assert_allclose(result.table["effect"], fold_changes(logs), atol=1e-9)
    assert "missing" not in result.warnings


def test_zeros_far_below_all_other_logarithms_warn(study):
    assert "write NA" in study((LOG2 + 15).mask(SOME, 0)).warnings
    assert "write NA" not in study(np.log2(read_counts(1200) // 40 + 1)).warnings


def test_rounded_values_do_not_pass_for_counts(study):
    counts = read_counts(1200)
    assert not study(counts, "counts").warnings
    assert "like logarithms" in study(LOG2.round(), "counts").warnings
    assert "like TPM" in study((counts / counts.sum() * 1e6).round(), "counts").warnings


@pytest.mark.parametrize(
    ("name", "is_gene"), [("Unassigned_Ambiguity", False), ("PSA at surgery", False), ("Cre", True)]
)
def test_a_last_row_may_be_no_gene(study, name, is_gene):
    counts = with_row(read_counts(), name, range(500, 600, 10), at=400)
    assert (name in study(counts, "counts").table.index) == is_gene


def test_sparse_intensities_are_no_strays(study):
    values = np.exp2(LOG2 + 14).where(np.arange(1200)[:, None] % 8 == np.zeros(LOG2.shape), 0)
    expected = fold_changes(LOG2[::8])
    np.testing.assert_allclose(study(values).table["effect"], expected, atol=1e-9)
