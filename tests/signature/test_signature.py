"""The signature's AUCs: right by pROC, and from genes that the study had no part in choosing."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.config.load import resolve_config
from evifuse.messages import InputError
from evifuse.report.sections.signature import signature_tables
from evifuse.runner.plan import Plan
from evifuse.signature.auc import auc_of, pooled_auc
from evifuse.steps.analysis import analyse
from evifuse.steps.signature import build_signature
from evifuse.steps.study import read_study
from evifuse.studies.matrices.load import read_values
from tests.report.runs import PROSTATE, read_tsv, report_on, run_of
from tests.runner.project import evifuse, matrix_study, table_study, write_config
from validation.experiments.signature import trial
from validation.monte_carlo import repeat
from validation.noise.studies import Setting

REFERENCE = pd.read_csv(
    Path(__file__).parents[2] / "validation/references/auc.tsv", sep="\t", index_col="study"
)


def reference_auc(name):
    row = REFERENCE.loc[name]
    scores = np.array(row.scores.split(","), dtype=float)
    return auc_of(scores, np.arange(len(scores)) < row.cases)


@pytest.mark.parametrize("name", REFERENCE.index[:-1])
def test_the_auc_and_its_interval_are_those_of_proc(name):
    auc, row = reference_auc(name), REFERENCE.loc[name]
    assert [auc.value, auc.low, auc.high] == pytest.approx([row.auc, row.low, row.high], abs=1e-12)


def test_the_pooled_auc_is_metafor_s():
    auc, row = (
        pooled_auc([[reference_auc(name)] for name in REFERENCE.index[:-1]]),
        REFERENCE.iloc[-1],
    )
    assert [auc.value, auc.low, auc.high] == pytest.approx([row.auc, row.low, row.high], abs=1e-5)


@pytest.mark.filterwarnings("error")
def test_perfect_studies_pool_to_an_interval_and_a_cluster_counts_once():
    perfect, tied = reference_auc("perfect"), reference_auc("tied")
    pooled = pooled_auc([[perfect]] * 3)
    assert 0 < pooled.low < pooled.value < pooled.high < 1
    assert pooled_auc([[perfect], [tied] * 5]).low == pytest.approx(
        pooled_auc([[perfect], [tied]]).low
    )


def test_copies_of_a_subject_s_sample_do_not_narrow_the_interval():
    scores, is_case = np.random.default_rng(1).normal(size=20), np.arange(20) < 9
    once = auc_of(scores, is_case)
    thrice = auc_of(np.tile(scores, 3), np.tile(is_case, 3), np.tile(np.arange(20), 3))
    assert (thrice.low, thrice.high) == pytest.approx((once.low, once.high))


def test_a_single_case_has_no_interval():
    auc = auc_of(np.array([3.0, 1, 2, 4]), np.array([True, False, False, False]))
    assert auc.value == pytest.approx(2 / 3)
    assert np.isnan(auc.low)


def signature_of(folder, **config):
    """Do in this process what the jobs of the plan do."""
    plan = Plan(resolve_config({"signature": {}} | config, folder))
    jobs = {name: (job.settings.study, job.settings.genes) for name, job in plan.studies.items()}
    run = run_of([read_study(name, *job) for name, job in jobs.items()], {})
    ((name, settings),) = plan.config.analyses.items()
    run.analyses.append(analyse(name, settings, run.evidence, leave_one_out=False))
    signature = build_signature(
        plan.output_jobs[0].settings,
        run.analyses[0],
        run.evidence,
        lambda own: read_values(own, *jobs[own]),
    )
    return signature, run


def test_the_prostate_aucs_are_those_of_a_plain_calculation(shared):
    studies = {
        name: {"kind": "expression", "path": f"{name}.csv.gz", "samples": f"{name}.samples.csv"}
        | {"contrast": {"column": "label", "case": "1", "control": "0"}}
        for name in PROSTATE
    }
    analyses = {"stouffer": {"direction": "concordant"}}
    signature, _ = signature_of(shared / "data/prostate", studies=studies, analyses=analyses)
    assert [round(own.auc.value, 2) for own in signature.studies] == [0.99, 1.0, 0.42, 0.86]


def test_on_pure_noise_the_auc_is_a_half():
    setting = Setting("normal", studies=3, per_group=10, genes=500, changed=0)
    found = repeat(lambda rng: trial(setting, rng), 30, 2)["noise"]
    # About three standard errors: an AUC of 10 against 10 has 0.13, and a run pools three.
    assert found["pooled"].mean == pytest.approx(0.5, abs=0.045)
    assert found["in sample"].mean > 0.85


@pytest.mark.parametrize("method", ["fisher", "pooled", "ep_bh", "irt", "adafilter"])
def test_the_labels_of_a_study_and_its_cluster_play_no_part_in_its_scores(tmp_path, method):
    studies = {name: matrix_study(tmp_path, name, seed) for seed, name in enumerate("abcd")}
    studies |= {name: studies[name] | {"cluster": "one"} for name in "ab"}
    before, _ = signature_of(tmp_path, studies=studies, analyses={method: {}})
    for name in "ab":
        sheet = pd.read_csv(tmp_path / f"{name}.samples.csv")
        sheet.assign(group=["ill", "well"] * 6).to_csv(
            tmp_path / f"{name}.samples.csv", index=False
        )
    after, _ = signature_of(tmp_path, studies=studies, analyses={method: {}})
    pairs = zip(before.studies, after.studies, strict=True)
    assert [np.array_equal(x.scores, y.scores) for x, y in pairs] == [True, True, False, False]
    assert not any(own.by_stouffer for own in before.studies)


def test_what_cannot_be_scored_is_named_with_the_reason(tmp_path):
    a, b = (matrix_study(tmp_path, name, seed) for seed, name in enumerate("ab"))
    sheet = pd.read_csv(tmp_path / "b.samples.csv")
    sheet.assign(age=range(12, 0, -1)).to_csv(tmp_path / "b.samples.csv", index=False)
    studies = {"a": a, "b": b | {"contrast": {"slope": "age"}}, "t": table_study(tmp_path, "t", 3)}
    analyses = {"adafilter": {"r": 3}}
    signature, run = signature_of(tmp_path, studies=studies, analyses=analyses)
    assert signature.left_out.keys() == {"b", "t"}
    assert signature_tables(signature)["validation"].study.tolist() == ["a", "pooled"]
    report_on(run, tmp_path, signature=signature)
    page = (tmp_path / "report.html").read_text()
    for words in ("needs cases and controls", "no samples to score", "too few studies were left"):
        assert words in page


def test_counts_are_scored_apart_from_their_depth_and_missing_cells_are_passed_over(tmp_path):
    studies = {name: matrix_study(tmp_path, name, seed) for seed, name in enumerate("abc")}
    a, b = (pd.read_csv(tmp_path / f"{n}.csv", index_col=0, keep_default_na=False) for n in "ab")
    # The controls are sequenced twenty times as deeply.
    (2**a * np.repeat([1, 20], 6)).round().astype(int).to_csv(tmp_path / "a.csv")
    b.mask(np.random.default_rng(1).random(b.shape) < 0.1).to_csv(tmp_path / "b.csv")
    studies["a"]["kind"] = "counts"
    signature, _ = signature_of(tmp_path, studies=studies, analyses={"fisher": {}})
    assert [own.auc.value for own in signature.studies] == [1, 1, 1]


def test_one_cluster_alone_cannot_be_validated(tmp_path):
    studies = {n: matrix_study(tmp_path, n, i) | {"cluster": "one"} for i, n in enumerate("ab")}
    signature, run = signature_of(tmp_path, studies=studies, analyses={"irt": {}})
    notes = report_on(run, tmp_path, signature=signature)
    assert signature.pooled is None
    assert any("could not be validated" in note.text for note in notes)


def test_a_study_given_twice_is_warned_of(tmp_path):
    studies = {n: matrix_study(tmp_path, n, seed) for n, seed in zip("abc", (1, 1, 2), strict=True)}
    signature, run = signature_of(tmp_path, studies=studies, analyses={"fisher": {}})
    notes = report_on(run, tmp_path, signature=signature)
    assert any("AUC may be too high in a and b" in note.text for note in notes)


@pytest.mark.parametrize(
    ("names", "given", "cause"),
    [
        ("tu", {}, "needs a matrix"),
        ("a", {}, "another study"),
        ("at", {"analysis": "fishr"}, "did you mean 'fisher'"),
        ("at", {"genes": 0}, "genes"),
    ],
)
def test_a_signature_that_cannot_be_made_is_refused_before_the_run(tmp_path, names, given, cause):
    studies = {n: (matrix_study if n == "a" else table_study)(tmp_path, n, 1) for n in names}
    with pytest.raises(InputError, match=cause):
        resolve_config({"studies": studies, "signature": given}, tmp_path)


def test_a_run_writes_tables_from_which_its_aucs_follow(tmp_path):
    studies = {name: matrix_study(tmp_path, name, seed) for seed, name in enumerate("abc")}
    config = write_config(
        tmp_path, studies=studies, analyses={"pooled": {}}, signature={"genes": 40}, outdir="out"
    )
    evifuse("run", config)
    names = ("validation", "scores", "chosen", "genes")
    validation, scores, chosen, genes = (
        read_tsv(tmp_path / f"out/signature/{n}.tsv") for n in names
    )
    assert " ".join(validation) == "study cases controls genes auc auc_low auc_high"
    assert validation.study.tolist() == ["a", "b", "c", "pooled"]
    assert len(genes) == 40
    own = chosen[chosen.study == "b"]
    values = pd.read_csv(tmp_path / "b.csv", index_col=0, keep_default_na=False).loc[own.gene]
    expected = own.direction.to_numpy() @ stats.zscore(values.to_numpy(), axis=1, ddof=1) / 40
    np.testing.assert_allclose(scores.score[scores.study == "b"], expected, atol=1e-10)
    assert validation.auc[1] == stats.mannwhitneyu(expected[:6], expected[6:]).statistic / 36
    assert (tmp_path / "out/figures/roc.svg").is_file()
