"""Which p-values small studies combine, and what is said of it."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.cli.config_file import plan_from
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.evidence import Evidence
from evifuse.methods.options import checked_options
from evifuse.methods.registry import METHODS
from evifuse.steps.analysis import analyse
from evifuse.steps.assembly import assemble
from evifuse.steps.study import read_study
from evifuse.study_profile import StudyProfile
from tests.runner.project import read
from validation.noise.judging import with_lists
from validation.noise.studies import Setting, draw, evidence_of

RELEASED = Path(__file__).with_name("release_1_0")
SMALL = Setting("normal", studies=3, per_group=3, genes=600, changed=0.1, effect=4)


def drawn(setting=SMALL):
    return draw(setting, np.random.default_rng(1))[0]


def analysis(evidence, name="fisher", moderation="auto", leave_one_out=False, **given):
    settings = checked_options(METHODS[name], given) | {"method": name}
    return analyse(
        name,
        AnalysisSpec.of(settings),
        evidence,
        leave_one_out=leave_one_out,
        moderation=moderation,
    )


def said(record, *, warning):
    return " ".join(note.text for note in record.result.notes if note.warning == warning)


def ordinary_p(matrix):
    values, is_case = matrix.values, matrix.is_case
    return stats.ttest_ind(values[:, is_case], values[:, ~is_case], axis=1).pvalue


def assert_combined(record, p):
    """Other labellings may raise a p-value, but never beyond 1 in 500."""
    found, extreme = np.exp(record.result.log_p), np.min(p, axis=0) < 1 / 500
    least, most = (stats.combine_pvalues(own, axis=0).pvalue for own in (p, np.maximum(p, 1 / 500)))
    np.testing.assert_allclose(found[~extreme], least[~extreme], rtol=1e-9)
    assert np.all((found >= least * (1 - 1e-9)) & (found <= most * (1 + 1e-9)))


def test_fisher_takes_one_moderated_p_value_and_the_ordinary_ones_of_the_others():
    matrices = drawn(replace(SMALL, per_group=(5, 3, 4)))
    evidence = evidence_of(matrices)
    record = analysis(evidence)
    p = [ordinary_p(matrices[0]), np.exp(evidence.log_p[:, 1]), ordinary_p(matrices[2])]
    assert_combined(record, p)
    assert "`moderation: always`" in said(record, warning=False)
    assert not said(record, warning=True)


def test_always_combines_the_moderated_p_values_and_warns():
    evidence = evidence_of(drawn())
    record = analysis(evidence, moderation="always")
    expected = stats.combine_pvalues(np.exp(evidence.log_p), axis=1).pvalue
    np.testing.assert_allclose(np.exp(record.result.log_p), expected, rtol=1e-9)
    assert "`moderation: auto`" in said(record, warning=True)
    assert record.moderation.exceeds


def own_variances(setting):
    """Studies whose genes have nothing in common but their names."""
    return [draw(setting, np.random.default_rng(seed))[0][0] for seed in range(setting.studies)]


@pytest.mark.parametrize(
    ("matrices", "name", "given"),
    [
        (lambda: drawn(replace(SMALL, per_group=20)), "fisher", {}),
        (lambda: drawn(replace(SMALL, studies=1)), "fisher", {}),
        (lambda: own_variances(replace(SMALL, genes=3000)), "fisher", {}),
        (drawn, "irt", {}),
        (drawn, "partial_conjunction", {"r": 3}),
        (drawn, "partial_conjunction", {"combine": "bonferroni"}),
        (drawn, "fixed_effects", {}),
    ],
)
def test_nothing_changes_where_moderation_does_no_harm(matrices, name, given):
    evidence = evidence_of(matrices())
    auto, always = (analysis(evidence, name, way, **given) for way in ("auto", "always"))
    np.testing.assert_array_equal(auto.result.log_p, always.result.log_p)
    assert "moderation" not in said(auto, warning=False) + said(always, warning=True)


def test_constant_genes_do_not_make_large_studies_look_small():
    matrices = drawn(replace(SMALL, studies=5, per_group=20))
    for matrix in matrices:
        matrix.values[:150] = 0.0
    assert not analysis(evidence_of(matrices)).moderation.limited


def test_the_order_of_the_studies_leaves_no_trace():
    evidence = evidence_of(drawn())
    turned = evidence.select(evidence.names[::-1])
    np.testing.assert_allclose(analysis(turned).result.log_p, analysis(evidence).result.log_p)


def test_the_primary_of_ep_bh_keeps_its_own_p_values():
    evidence = evidence_of(drawn(replace(SMALL, per_group=(3, 4, 3))))
    for given, column in [({}, 1), ({"primary": "s2"}, 2)]:
        record = analysis(evidence, "ep_bh", **given)
        assert record.moderation.limited
        own = record.result.columns["log10_primary_p"] * np.log(10)
        np.testing.assert_allclose(own, evidence.checked_log_p[:, column])


def test_a_gene_of_one_study_keeps_that_studys_p_value():
    matrices = drawn()
    for place, matrix in enumerate(matrices):
        rows = (np.arange(SMALL.genes) >= 3) | (np.arange(SMALL.genes) == place)
        matrices[place] = matrix._replace(values=matrix.values[rows], rows=rows)
    evidence = evidence_of(matrices)
    record = analysis(evidence)
    assert record.moderation.limited
    np.testing.assert_allclose(record.result.log_p[:3], np.diag(evidence.log_p))


def test_ties_and_lone_values_do_not_pass_for_evidence():
    matrices = drawn(replace(SMALL, per_group=2))
    for matrix in matrices:
        matrix.values[0] = 0.01 * matrix.is_case
        matrix.values[1, 2:] = np.nan
    result = analysis(evidence_of(matrices)).result
    assert result.log_p[0] > np.log(0.05)
    assert list(result.n_studies[:2]) == [3, 1]


@pytest.mark.parametrize("name", ["fisher", "ep_bh"])
def test_leaving_a_study_out_equals_a_run_without_it(name):
    evidence = evidence_of(drawn(replace(SMALL, per_group=(4, 3, 2))))
    record = analysis(evidence, name, leave_one_out=True)
    for column in (1, 2):
        others = evidence.select([own for own in evidence.names if own != f"s{column}"])
        expected = analysis(others, name).result.significant
        assert expected.any()
        np.testing.assert_array_equal(record.found_without[:, column], expected)


def test_lists_made_by_use_as_are_cut_by_the_ordinary_test():
    matrices = drawn(replace(SMALL, per_group=4, effect=6))
    forms = {"use_as": "truncated", "p_below": 0.01}, {"use_as": "decisions"}
    evidence = with_lists(evidence_of(matrices), *forms)
    seen = analysis(evidence).moderation.applied(evidence)
    below = ordinary_p(matrices[0]) < 0.01
    found = stats.false_discovery_control(ordinary_p(matrices[1])) <= 0.01
    assert found.any()
    np.testing.assert_array_equal(seen.significant[:, :2].T, [below, found])
    np.testing.assert_array_equal(~np.isnan(seen.sign[:, 0]), below)
    np.testing.assert_array_equal(~np.isnan(seen.log_p[:, :2].T), [below, below & False])


def tables(per_group, test="limma", *, sized=False, with_t=True):
    evidence = evidence_of(drawn(replace(SMALL, per_group=per_group)), test)
    size = 2 * per_group if sized else None
    profiles = [StudyProfile(name, sample_size=size) for name in evidence.names]
    known = {"statistic": evidence.statistic} if with_t else {}
    return Evidence.of(profiles, evidence.tested, log_p=evidence.log_p, **known)


@pytest.mark.parametrize(
    ("published", "warned"),
    [
        (lambda: tables(3, sized=True, with_t=False), True),
        (lambda: tables(3), True),
        (lambda: tables(3, "t", sized=True), False),
        (lambda: tables(20, sized=True), False),
        (lambda: tables(20), False),
    ],
)
def test_tables_of_small_studies_are_warned_of_by_their_size_or_their_t(published, warned):
    record = analysis(published())
    assert ("`irt`" in said(record, warning=True)) == warned == record.moderation.exceeds
    assert not record.moderation.limited


def test_beside_a_small_table_a_small_matrix_gives_its_ordinary_p_values():
    matrices = drawn(replace(SMALL, studies=2))
    evidence = evidence_of(matrices)
    evidence = replace(evidence, studies=(evidence.studies[0], StudyProfile("s1", sample_size=6)))
    record = analysis(evidence)
    p = [ordinary_p(matrices[0]), np.exp(evidence.log_p[:, 1])]
    assert_combined(record, p)
    assert not record.moderation.exceeds


def results_of(path):
    plan = plan_from(path)
    evidence = assemble(
        [
            read_study(name, job.settings.study, job.settings.genes).evidence
            for name, job in plan.studies.items()
        ]
    )
    for name, job in plan.analyses.items():
        settings, moderation = job.settings.analysis, job.settings.moderation
        record = analyse(name, settings, evidence, leave_one_out=False, moderation=moderation)
        yield name, pd.Series(record.result.log_p / np.log(10), record.genes)


def test_a_provenance_file_of_release_1_0_repeats_its_numbers(tmp_path):
    """The folder holds what that release wrote, with its own path replaced by FOLDER."""
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    path, released = tmp_path / "provenance.json", read(RELEASED / "genes.tsv")
    path.write_text(path.read_text().replace("FOLDER", str(tmp_path)))
    repeated = dict(results_of(path))
    assert {"fisher", "ep_bh", "adafilter"} <= repeated.keys()
    for name, log10_p in repeated.items():
        expected = released.loc[log10_p.index, f"{name}.log10_p"]
        np.testing.assert_allclose(log10_p, expected, rtol=1e-5, atol=1e-12, err_msg=name)

    # The same settings as a config are analysed in the present way.
    config = tmp_path / "config.yaml"
    config.write_text(json.dumps(json.loads(path.read_text())["config"]))
    assert not np.allclose(dict(results_of(config))["fisher"], repeated["fisher"], rtol=0.01)
