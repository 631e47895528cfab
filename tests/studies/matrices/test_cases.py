"""The shared examples of matrices that go wrong, as `evifuse check` and a run's job read them."""

import re

import numpy as np
import pytest

from evifuse.cli.check import check
from evifuse.config.yaml_file import read_yaml
from evifuse.messages import InputError
from tests.studies.matrices.studies import contrast, read

COUNT_COLUMNS = contrast("sample", {"pattern": "^T._count"}, {"pattern": "^C._count"})


@pytest.fixture
def case(shared):
    def read_case(name, **more):
        folder = shared / "cases" / name
        given = read_yaml(folder / "config.yaml")["studies"]["s"]
        paths = {key: folder / given[key] for key in ("path", "samples") if key in given}
        return read(**given | paths | more)

    return read_case


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        *((name, {}) for name in ("gct13", "gct13-numeric", "illumina-detection", "maxquant")),
        ("linear-ratios", {}),
        ("log10-series", {}),
        ("gct13", {"contrast": contrast("group", "case", "ctrl")}),
        ("dye-swap", {"flip": {"label": "Cy3"}}),
    ],
)
def test_the_right_effects(case, name, remedy):
    study = case(name, **remedy)
    assert (len(study.table), study.table["significant"].sum()) == (300, 39)
    np.testing.assert_allclose(study.table["effect"][["GENA1", "GENB2"]], [1.90, -1.85], atol=0.01)
    assert not study.warnings


@pytest.mark.parametrize(
    ("name", "remedy", "found"),
    [
        *((name, {}, 40) for name in ("nfcore-sheet-lanes", "pdata-as-counts", "wide-design")),
        ("count-and-fpkm", {"contrast": COUNT_COLUMNS}, 40),
        ("technical-replicates", {"replicates": "subject"}, 0),
        ("unnormalised", {"normalise": "quantile"}, pytest.approx(39, abs=2)),
    ],
)
def test_the_right_number_of_discoveries(case, name, remedy, found):
    study = case(name, **remedy)
    assert study.table["significant"].sum() == found
    assert not study.warnings


RELAPSE = {"time": "months", "event": {"column": "relapse_free", "label": False}}
DEATH = {"time": ["days_to_death", "days_to_last_follow_up"], "event": "vital_status"}


@pytest.mark.parametrize(
    ("name", "remedy", "genes", "effect"),
    [
        ("estimated-counts-as-intensities", {"kind": "counts"}, 295, 2.63),
        ("fpkm-zeros", {}, 300, 5.61),
        ("per-sample-fpkm", {}, 300, 1.97),
        ("htseq-one-without-summary", {}, 290, 1.575),
        ("raw-tar", {}, 290, 1.575),
        ("event-free-column", {"contrast": RELAPSE}, None, 0.928),
        ("survival-two-time-columns", {"contrast": DEATH}, None, 1.32),
    ],
)
def test_the_first_genes_effect(case, name, remedy, genes, effect):
    study = case(f"1.1/{name}", **remedy)
    assert study.table["effect"].iloc[0] == pytest.approx(effect, abs=0.006)
    assert genes in (None, len(study.table))
    assert not study.warnings


def test_the_score_that_defines_the_groups_is_no_confounder(case):
    study = case("1.1/confounder-defines-groups")
    assert (study.table["significant"].sum(), study.reading.samples.confounders) == (91, None)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("dye-swap", "dyes are swapped.*`flip: {label: Cy3}`"),
        ("technical-replicates", "technical replicates of 4 samples.*`replicates: subject`"),
        ("unnormalised", "medians differ by group, by 1.5.*`normalise: quantile`"),
        ("1.1/estimated-counts-as-intensities", "depths differ 6.4-fold.*`kind: counts`"),
        ("1.1/whole-intensities", "like intensities.*`kind: expression`"),
        ("zscored-genes", "z-scores.*not log2 fold changes"),
    ],
)
def test_check_warns_with_the_remedy(shared, capsys, name, words):
    check(shared / "cases" / name / "config.yaml")
    assert re.search(f"warning: .*{words}", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("count-and-fpkm", "two kinds.*'T1_count'.*'T1_fpkm'"),
        ("covariate-stray-cell", "'age' holds numbers, but also 'about 34.5' for 'T1'"),
        ("star-one-sample", "one sample"),
        ("1.1/event-free-column", "by its name, relapse_free"),
        ("1.1/survival-two-time-columns", r"`time: \[days_to_death, days_to_last_follow_up\]`"),
    ],
)
def test_check_refuses_with_the_cause(shared, name, words):
    with pytest.raises(InputError, match=words):
        check(shared / "cases" / name / "config.yaml")
