"""The tables of the shared cases, against the right results in their EXPECTED.txt."""

import numpy as np
import pandas as pd
import pytest

from evifuse.cli.main import main
from evifuse.config.load import read_config
from tests.runner.project import evifuse, write_config
from tests.studies.published.reading import read

RIGHT = {"effect": 2, "se": 0.2955, "p": 1.3132e-11, "sign": 1}
READ = {
    "ci-no-se": ("effect", "se", "p"),
    "clc-subscript": ("effect", "p"),
    "effect-named-log2": ("effect", "p"),
    "galaxy-deseq2": ("effect", "se", "p"),
    "signed-fold-change": ("effect", "p"),
    "sleuth": ("effect", "se", "p"),
    "sleuth-named": ("effect", "se", "p"),
    "mast": ("p", "sign"),
    "scanpy-sign": ("p", "sign"),
    "anova-p": ("p",),
    "one-sided-p": ("p",),
}
WARNINGS = {
    "mast": "nothing tells the scale of 'coef'",
    "scanpy-sign": "'scores' contradicts the sign of 'logfoldchanges'",
    "anova-p": "one p-value beside several effects",
    "one-sided-p": "seems to be one-sided",
}


def studies(shared, case, **more):
    folder = shared / "cases" / case
    for settings in read_config(folder / "config.yaml")["studies"].values():
        yield read(folder / settings.pop("path"), **settings, **more)


@pytest.mark.parametrize("case", READ)
def test_check_reads_it_rightly_or_warns(shared, case, capsys):
    found = next(studies(shared, case))
    for measure in READ[case]:
        assert found.genes[measure]["GENA1"] == pytest.approx(RIGHT[measure], rel=1e-4, abs=0)
    assert main(["check", str(shared / "cases" / case / "config.yaml")]) == 0
    shown = capsys.readouterr().out
    assert WARNINGS[case] in shown if case in WARNINGS else "warning" not in shown
    assert bool(found.warnings) == (case in WARNINGS)


def test_entrez_ids_saved_as_floats(shared):
    floats, plain = studies(shared, "entrez-float")
    assert list(floats.genes.index) == list(plain.genes.index)
    assert len(plain.genes) == 300


def test_stacked_contrasts(shared, capsys):
    assert main(["check", str(shared / "cases/stacked-contrasts/config.yaml")]) == 2
    assert "`rows: {Comparision: A_vs_ctrl}`" in capsys.readouterr().err
    [found] = studies(shared, "stacked-contrasts", rows={"Comparision": "A_vs_ctrl"})
    np.testing.assert_allclose(list(found.genes.loc["GENA1", ["effect", "p"]]), [2, RIGHT["p"]])


def test_a_run_warns_and_pools_only_known_scales(shared, tmp_path):
    files = {"limits": "ci-no-se/b.csv", "sleuth": "sleuth/results.csv", "mast": "mast/results.csv"}
    config = write_config(
        tmp_path,
        defaults={"kind": "table"},
        studies={name: {"path": str(shared / "cases" / file)} for name, file in files.items()},
        analyses={"fixed_effects": {}},
    )
    assert WARNINGS["mast"] in evifuse("run", config, "--cores", 1).stderr
    pooled = pd.read_csv(
        tmp_path / "results/analyses/fixed_effects.tsv", sep="\t", index_col="gene"
    )
    errors = np.array([(2.46883 - 1.53117) / 3.92, RIGHT["se"]])
    expected = [2, 2, (errors**-2).sum() ** -0.5]
    np.testing.assert_allclose(
        pooled.loc["GENA1", ["n_studies", "effect", "se"]].tolist(), expected, 1e-4
    )
