"""`init`, `check` and `run` judge a file by the same rules, and say what they decided."""

import json
import re
from dataclasses import FrozenInstanceError, fields

import numpy as np
import pandas as pd
import pytest

from evifuse.bundled import PACKAGE
from evifuse.cli.main import main
from evifuse.config.accept import catalogue
from evifuse.config.schemas import study_schema
from evifuse.config.studies import checked_study
from evifuse.drafting.recognition import recognise_all
from evifuse.kinds.registry import KINDS
from evifuse.messages import InputError
from evifuse.steps.study import read_study
from evifuse.studies.published.columns import _DECISIONS
from tests.runner.project import evifuse, matrix_study, write_config

CONTRAST = {"column": "sample", "case": {"pattern": "ill"}, "control": {"pattern": "well"}}
ABOUT_COUNTS = {"looks_like_counts", "not_raw_counts"}


def simulated():
    rng = np.random.default_rng(1)
    levels = rng.lognormal(4, 2, (2000, 1)) * rng.lognormal(0, 0.2, (2000, 6))
    counts = rng.poisson(levels).astype(float)
    shared_out = rng.random((2000, 1)) < 0.4
    return {
        "counts": ("counts", counts),
        "estimated counts": ("counts", counts + shared_out * rng.random(counts.shape)),
        "log2 values": ("expression", np.log2(levels + 1)),
        "rounded log2 values": ("expression", np.log2(levels + 1).round()),
        "intensities": ("expression", levels + 30),
        "intensities with a floor": ("expression", np.maximum(levels, 50)),
        "whole intensities": ("expression", (levels * 100 + 5000).round()),
        "abundances with zeros": ("expression", (counts * 10007).round()),
        "TPM": ("expression", levels / levels.sum(axis=0) * 1e6),
        "rounded TPM": ("expression", (levels / levels.sum(axis=0) * 1e6).round()),
    }


def objects(path, kind):
    """Tell whether a run refuses or warns of the matrix as one of this kind."""
    spec = checked_study({"kind": kind, "path": str(path), "contrast": CONTRAST}, path.parent)
    try:
        return any(note.code in ABOUT_COUNTS for note in read_study("s", spec).account.notes)
    except InputError as error:
        assert "counts" in str(error)  # noqa: PT017
        return True


@pytest.mark.parametrize("case", simulated())
def test_a_run_accepts_the_kind_that_init_drafts_and_doubts_the_other(tmp_path, case):
    kind, values = simulated()[case]
    samples = [f"{group}{number}" for group in ("ill", "well") for number in range(3)]
    frame = pd.DataFrame(values, columns=samples).add_prefix("G", axis="index")
    frame.to_csv(path := tmp_path / "m.csv")
    assert [found.kind for found in recognise_all([str(path)])] == [kind]
    assert {own for own in ("counts", "expression") if not objects(path, own)} == {kind}


def test_real_sized_whole_intensities_are_no_counts(shared):
    path = shared / "cases/1.1/whole-intensities/m.csv"
    assert recognise_all([str(path)])[0].kind == "expression"
    assert objects(path, "counts")


def test_check_and_the_provenance_give_each_decision_with_its_key(tmp_path, capsys):
    matrix = matrix_study(tmp_path, "matrix", 1)
    values = pd.read_csv(tmp_path / "matrix.csv", index_col=0)
    np.exp2(values).to_csv(tmp_path / "matrix.csv")
    rng = np.random.default_rng(1)
    table = {"symbol": values.index, "log10FC": rng.normal(size=300), "mine": 1.0}
    pd.DataFrame(table | {"pvalue": rng.random(300)}).to_csv(tmp_path / "t.csv", index=False)
    studies = {"m": matrix, "t": {"kind": "table", "path": "t.csv", "columns": {"se": "mine"}}}
    config = write_config(tmp_path, studies=studies, analyses={"fisher": {}})
    evifuse("run", config)
    kept = json.loads((tmp_path / "results/provenance.json").read_bytes())["decisions"]
    decisions = kept["m"] + kept["t"]
    assert {own["code"]: (own["value"], own["override_key"]) for own in decisions} == {
        "samples_in": ("columns", "transpose"),
        "counts": ("not counts", "kind"),
        "scale": ("linear", "scale"),
        "offset": ("0", "offset"),
        "id_column": ("'symbol'", "columns.gene"),
        "p_column": ("'pvalue'", "columns.p"),
        "effect_column": ("'log10FC'", "columns.effect"),
        "se_column": ("'mine'", "columns.se"),
        "effect_scale": ("log10", "scale"),
    }
    listed = {code for code, (level, *_) in catalogue().items() if level == "decision"}
    source = "".join(path.read_text() for path in PACKAGE.rglob("*.py"))
    asked = re.findall(r'(?:Question\[.*\]|Decision)\(\s*"(\w+)"', source)
    assert listed == {*asked, *_DECISIONS.values(), *(own["code"] for own in decisions)}

    assert main(["check", str(config)]) == 0
    shown = capsys.readouterr().out
    assert f"scale = linear, since the values reach {np.exp2(values).max(axis=None):,.0f};" in shown
    assert "se_column = 'mine', since the config says so; `columns.se` overrides it" in shown
    assert shown.count("  decided: ") == len(decisions)


@pytest.mark.parametrize("kind", KINDS)
def test_each_key_of_a_schema_is_a_field_of_a_frozen_record(kind):
    spec = KINDS[kind].spec
    assert study_schema(kind)["properties"].keys() <= {field.name for field in fields(spec)}
    with pytest.raises(FrozenInstanceError):
        spec.__new__(spec).path = "elsewhere"
