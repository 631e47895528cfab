"""Faults of single samples, and of the groups, are planted and must be named."""

import numpy as np
import pandas as pd
import pytest
import yaml

from evifuse.diagnostics.misfits import positions
from evifuse.studies.context import open_context
from evifuse.studies.matrices.load import read_study
from tests.studies.matrices.made_up import BY_NAME, CASES, CONTROLS, log2_values, read_counts
from tests.studies.matrices.studies import contrast, settings_of

NAMES, VALUES, COUNTS = CASES + CONTROLS, log2_values(), read_counts()
HUMAN = ("XIST", "RPS4Y1", "KDM5D")


@pytest.fixture
def warned(saved):
    """Give the samples of each warning, by its code."""

    def warnings(values=VALUES, kind="expression", sheet=None, **given):
        if sheet:
            given["samples"] = str(saved("s.csv", pd.DataFrame(sheet, NAMES)))
        given.setdefault("path", saved("v.csv", values))
        context = open_context()
        read_study("s", settings_of(kind, **{"contrast": BY_NAME} | given), context)
        warnings.texts = [note.text for note in context.notes if note.warning]
        return {note.code: list(note.samples) for note in context.notes if note.warning}

    return warnings


def with_sex(sexes, genes=HUMAN, kind="expression"):
    """m and f are the sexes, b has both kinds of gene, and 0 neither. XIST comes first."""
    on = np.array([[sex in ("mb" if at else "fb") for sex in sexes] for at in range(3)])
    rng = np.random.default_rng(3)
    log2 = np.where(on, 10, 1) + rng.normal(0, 0.3, on.shape)
    base, rows = (COUNTS, rng.poisson(2**log2 * on)) if kind == "counts" else (VALUES, log2)
    return pd.concat([base[:99], pd.DataFrame(rows, list(genes), NAMES), base[99:]])


@pytest.mark.parametrize(
    ("genes", "kind"),
    [
        (HUMAN, "expression"),
        (("Xist", "Ddx3y", "Eif2s3y"), "counts"),
        (("7503", "6192", "8653"), "expression"),
        (("213742", "20592", "22290"), "counts"),
        (("ENSG00000229807.12", "ENSG00000129824.3", "ENSG00000198692.9"), "counts"),
        (("ENSMUSG00000086503", "ENSMUSG00000069045", "ENSMUSG00000069049"), "counts"),
        (("GN900X", "DDX3Y", "UTY"), "expression"),
    ],
)
def test_a_wrong_sex_is_found_by_any_kind_of_id(warned, genes, kind):
    values = with_sex("mfmfmfmfmf", genes, kind)
    assert warned(values, kind, {"sex": list("mfmfmfmfmf")}) == {}
    assert warned(values, kind, {"sex": list("mffmmfmfmf")}) == {"sex_mismatch": ["T3", "T4"]}


@pytest.mark.parametrize(
    ("column", "male", "female"),
    [
        ("Gender", "Male", "FEMALE"),
        ("donor_sex", "1", "2"),
        ("is_female", "no", "yes"),
        ("Geschlecht", "m", "w"),
        ("title", "liver_male_8w", "liver_female_8w"),
        ("V3", "M", "F"),
    ],
)
def test_any_column_may_record_it(warned, column, male, female):
    sheet = {column: [male if sex == "m" else female for sex in "mfmfmfmfmm"]}
    assert warned(with_sex("mfmfmfmfmf"), sheet=sheet) == {"sex_mismatch": ["C5"]}


@pytest.mark.parametrize(
    ("real", "sheet", "wrong"),
    [
        ("ffffffffff", {"sex": "fffmffffff"}, ["T4"]),
        ("mfmfmfmfmf", {"sex": "fmfmfmfmfm"}, NAMES),
        ("mbmfmfmfmf", {"sex": "mmmfmfmfmf"}, ["T2"]),
        ("mmmmmmmmmm", {"sex": "mmmmmmmmmm"}, []),
        ("mm0mmm0mmm", {"sex": "mmmmmmmmmm"}, []),
        ("mfm0mfmfmf", {"sex": "mfmfmfmfmf"}, []),
        ("mfmfmfmfmf", {"sex": "mf-fmfm-mf"}, []),
        ("mfmfmfmfmf", {"diet": "MMFFMMFFMF"}, []),
        ("mfmfmfmfmf", {"sex of mother": "ffffffffff", "sex of child": "mfmfmfmfmf"}, []),
    ],
)
def test_what_contradicts_the_record(warned, real, sheet, wrong):
    found = warned(with_sex(real), sheet={name: list(cells) for name, cells in sheet.items()})
    assert found == ({"sex_mismatch": wrong} if wrong else {})


def test_the_one_male_counts_though_his_genes_are_filtered_out(warned):
    values, sheet = with_sex("ffffffmfff", kind="counts"), {"sex": ["f"] * 10}
    assert warned(values, "counts", sheet) == {"sex_mismatch": ["C2"]}
    fix = yaml.safe_load(warned.texts[0].split("`")[1])
    assert warned(values, "counts", sheet, **fix) == {}


@pytest.mark.parametrize(("share", "found"), [(0.2, {}), (0.05, {"shallow_library": ["C4"]})])
def test_a_shallow_library(warned, share, found):
    thinned = np.random.default_rng(1).binomial(COUNTS["C4"], share)
    assert warned(COUNTS.assign(C4=thinned), "counts") == found
    assert warned(COUNTS.assign(C4=thinned), "counts", exclude={"C4": "shallow"}) == {}


def test_the_shallow_colorectal_library(warned, shared):
    given = {"path": shared / "data/colorectal/GSE146009.tsv.gz", "kind": "counts"}
    given["contrast"] = contrast("sample", {"pattern": "^S"}, {"pattern": "^N"})
    assert warned(**given) == {"shallow_library": ["NSRR11190653"]}


def test_a_group_of_one(warned):
    assert warned(contrast=contrast("sample", "T3", CONTROLS)) == {"group_of_one": ["T3"]}
    assert warned(contrast=contrast("sample", CASES[:2], CONTROLS)) == {}


@pytest.mark.parametrize(
    ("column", "cells", "found"),
    [
        ("batch", "1111122222", True),
        ("SeqDate", "aabbbccddd", True),
        ("flow_cell_id", "xxxxxyyyyy", True),
        ("batch", "1111222222", False),
        ("batch", "11111-----", False),
        ("Run", "abcdefghij", False),
        ("tissue", "1111122222", False),
        ("KIT status", "1111122222", False),
    ],
)
def test_a_batch_that_coincides_with_the_groups(warned, column, cells, found):
    assert warned(sheet={column: list(cells)}) == ({"batch_as_group": CONTROLS} if found else {})


def test_swapped_samples_fit_the_other_group(warned):
    swapped = VALUES.rename(columns={"T2": "C4", "C4": "T2"})[NAMES]
    assert warned(swapped) == {"fits_other_group": ["T2", "C4"]}
    assert warned(swapped, exclude={"T2": "swapped", "C4": "swapped"}) == {}


def test_a_batch_in_the_model_makes_no_misfit(warned):
    batch = np.array([1, 1, 1, 1, 0, 0, 0, 0, 0, 0])
    rng = np.random.default_rng(2)
    values = VALUES.iloc[40:] + rng.normal(0, 1, (360, 1)) * batch
    assert warned(values) == {"fits_other_group": ["T5"]}
    assert warned(values, sheet={"lot": batch}, covariates=["lot"]) == {}


def test_a_sample_has_no_say_in_its_own_position():
    values, is_case = np.random.default_rng(0).normal(size=(80, 9)), np.arange(9) < 4
    expected = []
    for at in range(9):
        own, other = (
            values[:, (is_case == side) & (np.arange(9) != at)]
            for side in (is_case[at], ~is_case[at])
        )
        line = other.mean(axis=1) - own.mean(axis=1)
        squares = sum(side.var(axis=1) * side.shape[1] for side in (own, other))
        weights = line**3 / (squares + np.median(squares) / 2) ** 2
        expected.append(weights @ (values[:, at] - own.mean(axis=1)) / (weights @ line))
    np.testing.assert_allclose(positions(values, is_case), expected, rtol=1e-6)
