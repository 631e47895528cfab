"""Outcomes, subjects and units as users write them, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.config.load import resolve_config
from evifuse.config.studies import checked_study
from evifuse.messages import InputError
from evifuse.numerics.tails import log_f_sf
from evifuse.outdir.result_tables import study_table
from evifuse.outdir.tsv import write_tsv
from evifuse.steps.study import read_study
from tests.studies.matrices.studies import contrast, read, settings_of

SAMPLES = [f"s{number}" for number in range(12)]
VALUES = 8 + np.random.default_rng(1).normal(size=(40, 12))
AGES = [21, 64, 35, 50, 72, 28, 44, 59, 31, 67, 25, 55]
GROUPS = contrast("group", "ill", "well")
SURVIVAL = {"time": "months", "event": "status"}
SHEET = {"group": ["ill"] * 6 + ["well"] * 6, "age": AGES, "months": AGES, "status": [1, 1, 0] * 4}


@pytest.fixture
def study(saved):
    def tested(contrast, values=VALUES, sheet=None, **settings):
        genes = pd.Index([f"g{row}" for row in range(len(values))], name="gene")
        cells = pd.DataFrame(SHEET | (sheet or {}), pd.Index(SAMPLES, name="sample"))
        path = saved("values.csv", pd.DataFrame(values, genes, SAMPLES))
        return read(
            "expression",
            path=path,
            samples=saved("sheet.csv", cells),
            contrast=contrast,
            **settings,
        )

    return tested


@pytest.mark.parametrize(
    ("cells", "slope", "per"),
    [
        (AGES, "age", "unit of age"),
        ([f"{age} years" for age in AGES[:-1]] + ["55y"], "age", "year"),
        ([f"{age},0" for age in AGES], "age", "unit of age"),
        (
            [f"aged {age}, male" for age in AGES],
            {"column": "age", "pattern": r"(\d+)"},
            "unit of age",
        ),
    ],
)
def test_a_slope_is_that_of_least_squares_however_it_is_written(study, cells, slope, per):
    found = study({"slope": slope}, sheet={"age": cells}, test="t")
    line = stats.linregress(AGES, VALUES[0])
    assert list(found.table.loc["g0", ["effect", "p"]]) == pytest.approx([line.slope, line.pvalue])
    assert found.reading.evidence.profile.unit == f"log2 change per {per}"
    assert "hedges_g" not in found.reading.evidence.profile.gives


def test_samples_without_an_outcome_are_left_out_with_a_warning(study):
    found = study({"slope": "age"}, sheet={"age": ["NA", "unknown", *AGES[2:]]}, test="t")
    assert found.table.loc["g0", "p"] == pytest.approx(
        stats.linregress(AGES[2:], VALUES[0, 2:]).pvalue
    )
    assert "left out 2 samples without a value of age: 's0', 's1'" in found.warnings


@pytest.mark.parametrize(
    ("cells", "event"),
    [
        (["Dead", "dead", "Alive"], "status"),
        (["TRUE", "TRUE", "FALSE"], "status"),
        (["1:DECEASED", "1:DECEASED", "0:LIVING"], "status"),
        ([2, 2, 1], {"column": "status", "label": 2}),
        (["relapse", "death", "well"], {"column": "status", "label": ["relapse", "death"]}),
    ],
)
def test_events_are_read_in_their_usual_codes(study, cells, event):
    found = study({"time": "months", "event": event}, sheet={"status": cells * 4})
    pd.testing.assert_frame_equal(found.table, study(SURVIVAL).table)
    assert found.facts["Design"] == "survival in months, with 8 events in 12 samples"


@pytest.mark.parametrize(
    "name", ["Disease-Free", "noRelapse", "no_event", "event_free", "survived", "overall survival"]
)
def test_a_column_that_may_mark_the_spared_needs_a_label(study, name):
    sheet = {name: ["no", "no", "yes"] * 4}
    with pytest.raises(InputError, match="by its name"):
        study({"time": "months", "event": name}, sheet=sheet)
    found = study({"time": "months", "event": {"column": name, "label": "no"}}, sheet=sheet)
    assert "8 events" in found.facts["Design"]


@pytest.mark.parametrize(
    ("name", "event", "spared"),
    [
        ("disease_free_status", "1:Recurred/Progressed", "0:DiseaseFree"),
        ("DFS_STATUS", "Recurred/Progressed", "DiseaseFree"),
        ("os_event", 1, 0),
        ("relapse free survival event", 1, 0),
        ("node_relapse", "yes", "no"),
    ],
)
def test_a_column_whose_sense_is_plain_needs_none(study, name, event, spared):
    found = study({"time": "months", "event": name}, sheet={name: [event, event, spared] * 4})
    assert "8 events" in found.facts["Design"]


def test_each_sample_takes_its_time_from_the_column_of_its_outcome(study):
    died = np.array(SHEET["status"]) == 1
    seen = np.where(died, "[Not Applicable]", np.array(AGES, str))
    seen[0] = 3
    sheet = {"death": np.where(died, np.array(AGES, str), "'--"), "last_contact": seen}
    sheet["months"] = ["NA"] * 12
    expected = study(SURVIVAL).table
    for times in (["death", "last_contact"], ["last_contact", {"column": "death"}]):
        found = study({"time": times, "event": "status"}, sheet=sheet)
        pd.testing.assert_frame_equal(found.table, expected)
    for alone, other in (("death", "last_contact"), ("last_contact", "death")):
        with pytest.raises(InputError, match=rf"`time: \[{alone}, {other}\]`"):
            study({"time": alone, "event": "status"}, sheet=sheet)
    with pytest.raises(InputError, match="cannot tell which values"):
        study(SURVIVAL, sheet={"status": ["0:Relapsed", "1:DiseaseFree"] * 6})


def test_a_constant_gene_and_one_with_an_infinite_hazard_ratio_are_not_tested(study):
    values = np.vstack([np.full(12, 7.3), 12 - np.array(AGES) / 10, VALUES])
    found = study(SURVIVAL, values)
    assert list(found.table.index) == [f"g{row}" for row in range(2, 42)]
    assert "2 genes could not be tested" in found.notes


def test_several_groups_have_no_sign_and_need_every_group(study):
    values = VALUES.copy()
    values[1, ::3] = np.nan
    found = study({"column": "kind", "groups": [*"abc"]}, values, {"kind": [*"abc"] * 4}, test="t")
    anova = stats.f_oneway(*(VALUES[0, start::3] for start in range(3)))
    assert list(found.table.loc["g0", ["statistic", "p"]]) == pytest.approx(list(anova))
    assert "g1" not in found.table.index
    assert np.isnan(found.reading.evidence.sign).all()


def test_the_f_tail_holds_where_its_probability_underflows():
    # With two terms it is (1 + 2 f / df) ** (-df / 2), and exp(-f) at infinite df.
    f, df = np.array([3.0, 1e9, 1e9]), np.array([100, 100, np.inf])
    expected = [*(-df[:2] / 2 * np.log1p(2 * f[:2] / df[:2])), -1e9]
    np.testing.assert_allclose(log_f_sf(f, 2, df), expected, rtol=1e-10)


def test_an_interaction_of_pairs_compares_their_differences(study):
    sheet = {"visit": ["before", "after"] * 6, "who": np.repeat([*"uvwxyz"], 2)}
    asked = contrast("visit", "after", "before") | {"between": GROUPS}
    change = VALUES[0, 1::2] - VALUES[0, ::2]
    found = study(asked, sheet=sheet, pairs="who", test="t").table.loc["g0"]
    assert [found["statistic"], found["p"]] == pytest.approx(
        list(stats.ttest_ind(change[:3], change[3:]))
    )


def test_a_genes_own_variation_gives_the_test_of_subject_means_or_of_differences(study):
    sheet = {"visit": ["before", "after"] * 6, "who": np.repeat([*"uvwxyz"], 2)}
    before, after = VALUES[:, ::2], VALUES[:, 1::2]
    means = (before + after) / 2
    for asked, expected in (
        (GROUPS, stats.ttest_ind(means[:, :3], means[:, 3:], axis=1)),
        (contrast("visit", "after", "before"), stats.ttest_rel(after, before, axis=1)),
    ):
        evidence = study(asked, sheet=sheet, subjects="who").reading.evidence
        np.testing.assert_allclose(np.exp(evidence.ordinary_log_p), expected.pvalue, rtol=1e-8)


def test_constant_and_empty_genes_have_no_say_in_the_correlation(study):
    settings = {"sheet": {"who": [*"aabbccddeeff"]}, "subjects": "who", "test": "t"}
    idle = np.vstack([VALUES, np.full(12, 7.3), np.full(12, np.nan)])
    pd.testing.assert_frame_equal(
        study(GROUPS, idle, **settings).table, study(GROUPS, **settings).table
    )


def test_a_sample_without_a_subject_is_a_subject_of_its_own(study):
    named = study(GROUPS, sheet={"who": [*"aabbccdefghi"]}, subjects="who")
    blank = study(GROUPS, sheet={"who": [*"aabbcc", *["NA"] * 6]}, subjects="who")
    pd.testing.assert_frame_equal(named.table, blank.table)
    assert "6 samples without a subject" in blank.notes


@pytest.mark.parametrize(
    ("sheet", "settings", "advice"),
    [
        ({"Patient ID": [*"112233445566"]}, {}, "`subjects: Patient ID`"),
        ({"id": [*"112233", *["NA"] * 6]}, {}, "`subjects: id`"),
        ({"donor": [*"abcdefabcdef"]}, {}, "`subjects: donor`"),
        ({"title": [f"Subject {i // 2}, day {i % 2}" for i in range(12)]}, {}, "column: title"),
        ({"patient": [*"112233445566"]}, {"subjects": "patient"}, None),
        ({"donor": [*"abcdefabcdef"]}, {"pairs": "donor"}, None),
        ({"donor": [*"abcdefabcdef"]}, {"covariates": ["donor"]}, None),
        ({"patient": ["yes", "no"] * 6, "patient age": [*"112233445566"]}, {}, None),
        ({"title": [f"Mouse {i % 6}, group {i // 6}" for i in range(12)]}, {}, None),
        ({"subject": SAMPLES}, {}, None),
    ],
)
def test_repeated_subjects_get_a_warning_unless_the_model_has_them(study, sheet, settings, advice):
    warnings = study(GROUPS, sheet=sheet, **settings).warnings
    assert advice in warnings if advice else "repeated measures" not in warnings


@pytest.mark.parametrize(
    ("asked", "sheet", "settings", "message"),
    [
        ({"slope": "group"}, {}, {}, "needs numbers, but group of 's0' is 'ill'"),
        ({"slope": "age"}, {"age": ["3 months", "2 years"] * 6}, {}, "not all in one unit"),
        ({"slope": "age"}, {"age": [">89", *AGES[1:]]}, {}, "'>89' is not a number"),
        ({"slope": "age"}, {"age": [40] * 12}, {}, "all are 40"),
        ({"slope": "age"}, {}, {"covariates": ["months"]}, "'months' is confounded"),
        ({"slope": "age"}, {}, {"test": "welch"}, "cannot be used for a slope"),
        ({"slope": "age"}, {}, {"pairs": "group"}, "name the column under `subjects`"),
        ({"slope": "age", "case": "ill"}, {}, {}, "`contrast.case` has no place in a slope"),
        ({"time": "months"}, {}, {}, "`contrast.event` is missing"),
        (SURVIVAL, {"status": [1, 2] * 6}, {}, "which values of status mean"),
        ({"time": "months", "event": "censored"}, {"censored": [1, 0] * 6}, {}, "by its name"),
        (SURVIVAL, {"status": [0] * 12}, {}, "with 0 events"),
        (SURVIVAL, {"months": [-1, *AGES[1:]]}, {}, "'s0' is negative"),
        (SURVIVAL, {}, {"subjects": "group"}, "one sample of each subject"),
        ({"column": "group", "groups": ["ill", ["ill", "well"]]}, {}, {}, "in two groups"),
        (
            GROUPS | {"between": contrast("ward", "a", "b")},
            {"ward": [*"aaaaaaaaabbb"]},
            {},
            "none in 'ill in b'",
        ),
        (GROUPS, {}, {"subjects": "group"}, "no group has a second subject"),
        (GROUPS, {"who": [*"aabcdefghijk"]}, {"subjects": "who"}, "too few samples are repeated"),
        (GROUPS, {}, {"unit": "per year"}, "remove `unit`"),
    ],
)
def test_what_cannot_be_tested_is_refused(study, asked, sheet, settings, message):
    with pytest.raises(InputError, match=message):
        study(asked, sheet=sheet, **settings)


@pytest.mark.parametrize(
    ("declared", "matrix"),
    [
        ("log2FC", {"contrast": GROUPS}),
        ("log_hazard_ratio", {"contrast": SURVIVAL}),
        ("change per unit of age", {"contrast": {"slope": "Age"}}),
        ("per unit of age in mouse", {"contrast": {"slope": "age"}, "organism": "Mus musculus"}),
        ("per year", {"contrast": {"slope": "age"}, "unit": "log2 change per Year"}),
    ],
)
def test_a_table_can_declare_the_unit_of_a_matrix(declared, matrix):
    same, other = (settings_of("table", path="t", unit=own) for own in (declared, "per day"))
    own = settings_of("expression", path="m", **matrix).effect_unit()
    assert same.effect_unit() == own != other.effect_unit()


@pytest.mark.parametrize(
    ("other", "analysis", "message"),
    [
        ({"slope": "age"}, {"method": "random_effects"}, "(?s)log2 fold change.*per unit of age"),
        (SURVIVAL, {"method": "pooled"}, "log hazard ratio"),
        (
            {"column": "kind", "groups": [*"abc"]},
            {"method": "adafilter", "direction": "concordant"},
            "'b' is left out: .* needs the sign",
        ),
    ],
)
def test_only_p_values_are_combined_across_units(tmp_path, other, analysis, message):
    matrix = {"kind": "expression", "path": "x.csv", "samples": "y.csv"}
    studies = {"a": matrix | {"contrast": GROUPS}, "b": matrix | {"contrast": other}}
    assert "fisher" in resolve_config({"studies": studies}, tmp_path).analyses
    with pytest.raises(InputError, match=message):
        resolve_config({"studies": studies, "analyses": {"x": analysis}}, tmp_path)


@pytest.mark.parametrize(
    ("asked", "unit"),
    [(SURVIVAL, "log hazard ratio"), ({"slope": "age"}, "log2 change per unit of age")],
)
def test_a_studys_table_keeps_its_unit_when_it_is_read_again(study, tmp_path, asked, unit):
    first = study(asked).reading.evidence
    write_tsv(tmp_path / "own.tsv", study_table(first))
    settings = checked_study({"kind": "table", "path": "own.tsv"}, tmp_path, [])
    again = read_study("again", settings, None).evidence
    assert again.profile.unit == unit
    for measure in ("effect", "se"):
        np.testing.assert_allclose(
            np.sort(getattr(again, measure)), np.sort(getattr(first, measure))
        )
