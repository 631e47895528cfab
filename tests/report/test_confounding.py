"""A column that follows both the contrast and the expression is named, and no other."""

import numpy as np
import pandas as pd
import pytest
import yaml

from evifuse.cli.check import check
from evifuse.report.checks.quality import check_confounding
from evifuse.report.studies import view_studies
from tests.report.runs import run_of, study
from validation.experiments.confounding import batch_trial
from validation.monte_carlo import repeat

GROUP = np.repeat(["ill", "well"], 14)
# Twelve of each batch's fourteen samples are in one group.
LATE = np.repeat([True, False, True, False], [12, 2, 2, 12])
TWO_GROUPS = {"column": "group", "case": "ill", "control": "well"}


def settings_for(folder, columns, driver, moved=300, **more):
    """A matrix in which `driver` moves the first genes, and the groups some others."""
    rng = np.random.default_rng(1)
    values = rng.normal(8, 0.3, (1000, len(driver)))
    values[:moved] += np.outer(rng.choice([-1, 1], moved), driver)
    values[-50:] += GROUP == "ill"
    names = [f"s{i}" for i in range(len(driver))]
    pd.DataFrame(values, [f"G{i}" for i in range(1000)], names).to_csv(folder / "m.csv")
    pd.DataFrame({"sample": names, "group": GROUP, **columns}).to_csv(folder / "s.csv", index=False)
    files = {"path": str(folder / "m.csv"), "samples": str(folder / "s.csv")}
    return {"kind": "expression", "contrast": TWO_GROUPS, **files, **more}


def entries(*args, **more):
    found = study("a", **settings_for(*args, **more)).account.samples.confounders
    return [own.entry for own in found or []]


@pytest.mark.parametrize(
    ("name", "cells", "entry"),
    [
        ("batch", np.where(LATE, "b", "a"), "batch"),
        ("scan date", np.where(LATE, "Mar 03 2011", "Jan 12 2009"), "scan date"),
        ("run", 1 + LATE, "run"),
        ("age", 40 + 30 * LATE + np.arange(28) % 5, "age"),
        ("rin: score", [f"{7 + late},{i % 4}" for i, late in enumerate(LATE)], '"rin: score"'),
        ("wave", np.where(LATE, 2, 1 + 2 * (np.arange(28) % 2)), "{column: wave, type: category}"),
    ],
)
def test_a_confounder_is_named_as_the_covariate_that_ends_the_warning(tmp_path, name, cells, entry):
    columns = {name: cells, "sex": np.tile(["F", "M"], 14), "title": [f"t {i}" for i in range(28)]}
    assert entries(tmp_path, columns, LATE) == [entry]
    assert entries(tmp_path, columns, LATE, covariates=yaml.safe_load(f"[{entry}]")) == []


@pytest.mark.parametrize(
    "cells",
    [
        np.where(GROUP == "ill", "tumour", "normal"),
        (GROUP == "ill").astype(int),
        np.where(GROUP == "ill", np.where(LATE, "II", "III"), "healthy"),
        np.where(GROUP == "ill", 5 + LATE, 0),
        np.where(GROUP == "ill", (5 + LATE).astype(str), "NA"),
        np.arange(28),
        (GROUP == "ill") + 0.9 * LATE - np.arange(28) / 1000,
        ["<5", "1,234", "inf", "7"] * 7,
    ],
)
def test_a_column_that_restates_the_groups_or_says_nothing_is_no_confounder(tmp_path, cells):
    assert entries(tmp_path, {"other": cells}, LATE) == []


def test_it_takes_both_the_groups_and_the_expression(tmp_path):
    even = np.arange(28) % 2
    assert entries(tmp_path, {"batch": even}, even) == []
    assert entries(tmp_path, {"batch": 1 + LATE}, LATE, moved=0) == []


def test_a_few_marker_genes_are_enough(tmp_path):
    assert entries(tmp_path, {"sex": np.where(LATE, "F", "M")}, 3 * LATE, moved=4) == ["sex"]


def test_missing_cells_are_counted(tmp_path):
    cells = np.where(np.arange(28) == 0, "", np.where(LATE, "b", "a"))
    run = run_of([study("a", **settings_for(tmp_path, {"batch": cells}, LATE))], {})
    (found,) = check_confounding(view_studies(run)).findings
    assert "`covariates: [batch]`" in found.headline
    assert "case: 'b' (11), 'a' (2)" in found.detail
    assert "1 sample" in found.advice


@pytest.mark.parametrize(
    "design",
    [
        {"contrast": {"slope": "days"}},
        {"contrast": {"time": "days", "event": "died"}},
        {"contrast": {"column": "three", "groups": ["x", "y", "z"]}},
        {"pairs": "person"},
    ],
)
def test_other_designs_are_checked_too(tmp_path, design):
    columns = {
        "batch": 1 + LATE,
        "days": np.where(LATE, 5, 20) + np.arange(28) * 7 % 19,
        "died": np.arange(28) % 14 != 5,
        "three": np.repeat(["x", "y", "z"], [7, 7, 14]),
        "person": np.tile(np.arange(14), 2),
    }
    assert "batch" in entries(tmp_path, columns, LATE, **design)
    assert "batch" not in entries(tmp_path, columns, LATE, covariates=["batch"], **design)


def test_repeated_measures_do_not_make_chance_look_like_design(tmp_path):
    """Fourteen people split 11 to 3 by chance far more often than 28 split 22 to 6."""
    late = np.repeat([True, False, True, False], [10, 4, 2, 12])
    columns = {"batch": 1 + late, "person": np.arange(28) // 2}
    assert entries(tmp_path, columns, late) == ["batch"]
    assert entries(tmp_path, columns, late, subjects="person") == []


def test_check_warns_before_the_run(tmp_path, capsys):
    config = {"studies": {"a": settings_for(tmp_path, {"batch": 1 + LATE}, LATE)}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    check(tmp_path / "config.yaml")
    assert "consider `covariates: [batch]`. [confounding]\n" in capsys.readouterr().out


@pytest.mark.usefixtures("shared")
def test_a_real_batch_is_caught_and_random_groups_rarely_warned_of():
    rates = repeat(lambda rng: batch_trial("bottomly", 7, 1, rng), 120, 3)
    assert rates["uneven"]["rate"].mean > 0.95
    assert rates["random"]["rate"].keeps(0.05)
