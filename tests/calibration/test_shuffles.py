"""How labels are shuffled, what is counted, and what a run writes of it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from evifuse.config.outputs.shuffles import shuffle_parts
from evifuse.differential.design import build_design
from evifuse.differential.outcome import Outcome
from evifuse.differential.relabelling import relabelled
from evifuse.differential.tests import run_test
from evifuse.evidence import StudyEvidence
from evifuse.messages import Notes
from evifuse.methods.permutation import Calibration, Shuffles
from evifuse.report.sections.calibration import Row
from evifuse.steps.assembly import assemble
from evifuse.steps.shuffles import shuffle
from evifuse.studies.facts import StudyFacts
from evifuse.studies.matrices.load import Prepared
from evifuse.study_profile import StudyProfile
from tests.calibration.test_moderation import analysis
from tests.runner.project import (
    GENES,
    evifuse,
    list_study,
    matrix_study,
    read,
    table_study,
    write_config,
)
from validation.experiments.shuffles import prepared
from validation.noise.studies import Setting, draw, evidence_of

CASES = np.arange(12) % 2 == 1
NAMES = np.array([f"g{number:04d}" for number in range(1000)], dtype=object)


def design(outcome=CASES, pairs=None, subjects=None, **covariates):
    count = len(getattr(outcome, "groups", outcome))
    sheet = pd.DataFrame(covariates, index=[f"s{number:02d}" for number in range(count)])
    return build_design(outcome, sheet, pairs, Notes(), subjects)


def shuffled(real, count=100):
    rng = np.random.default_rng(1)
    drawn = (relabelled(real, rng.random((len(real.samples), 2))) for _ in range(count))
    return [own for own in drawn if own]


def test_every_split_but_the_real_one_is_as_likely():
    splits = Counter(tuple(own.is_case) for own in shuffled(design(CASES[:6]), 1000))
    assert len(splits) == 20 - 2
    assert not {tuple(CASES[:6]), tuple(~CASES[:6])} & splits.keys()
    assert 28 < min(splits.values()) <= max(splits.values()) < 75


def test_each_batch_keeps_its_cases_and_a_measurement_stays_with_its_sample():
    is_case, batch = np.array([1, 1, 1, 0, 1, 0, 0, 0, 1, 1, 0, 0]) == 1, np.repeat([*"abc"], 4)
    real = design(is_case, batch=batch, age=np.arange(12.0) ** 2)
    designs = shuffled(real)
    assert len({tuple(own.is_case) for own in designs}) > 40
    for own in designs:
        assert list(own.is_case.reshape(3, 4).sum(axis=1)) == [3, 1, 2]
        np.testing.assert_array_equal(own.adjustment, real.adjustment)


def test_pairs_stay_pairs():
    designs = shuffled(design(pairs=np.repeat([*"abcdef"], 2)))
    assert len({tuple(own.is_case) for own in designs}) > 40
    for own in designs:
        assert (own.is_case.reshape(6, 2).sum(axis=1) == 1).all()
        assert own.is_case[own.pairs.case].all()
        assert 0 < (own.is_case == CASES).mean() < 1


def test_a_subject_of_one_group_moves_whole_and_one_of_both_is_shuffled_within():
    subjects = np.repeat([*"abcdefg"], [3, 1, 2, 2, 3, 2, 2])
    is_case = np.array([1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1, 1, 0]) == 1
    designs = shuffled(design(is_case, subjects=subjects))
    shares = pd.DataFrame([own.is_case for own in designs]).T.groupby(subjects).mean()
    assert shares.loc[[*"abcde"]].isin([0, 1]).all(axis=None)
    assert (shares.loc[[*"abcde"]].sum() == 3).all()
    assert (shares.loc[[*"fg"]] == 0.5).all(axis=None)
    assert all(0.3 < share < 0.8 for share in np.mean([own.is_case for own in designs], axis=0))


ONE_GROUP = np.zeros(24, dtype=int)
OUTCOMES = {
    "groups": Outcome("groups", np.arange(24) % 3, [*"abc"]),
    "interaction": Outcome("interaction", np.arange(24) % 4, [*"abcd"]),
    "slope": Outcome("slope", ONE_GROUP, ["all"], np.arange(24.0)),
    "survival": Outcome("survival", ONE_GROUP, ["all"], np.arange(1.0, 25), np.arange(24) % 4 > 0),
}


def test_a_time_keeps_its_event_and_an_interaction_its_second_factor():
    real = OUTCOMES["survival"]
    for own in shuffled(design(real), 10):
        order = np.argsort(own.outcome.amount)
        np.testing.assert_array_equal(own.outcome.event[order], real.event)
    for own in shuffled(design(OUTCOMES["interaction"]), 10):
        np.testing.assert_array_equal(own.outcome.groups // 2, np.arange(24) % 4 // 2)


@pytest.mark.parametrize("kind", [*OUTCOMES, "subjects"])
def test_shuffles_remove_the_signal_of_every_design(kind):
    if kind == "subjects":
        real = design(np.arange(24) >= 12, subjects=[str(n // 2) for n in range(24)])
    else:
        real = design(OUTCOMES[kind])
    signal = real.outcome.amount if kind == "survival" else real.matrix[:, -1]
    values = np.random.default_rng(1).normal(size=(300, 24))
    values[:60] += 4 * signal / signal.std()
    measures = run_test("limma", values, real, Notes()).measures
    study = StudyEvidence.of(StudyProfile("a", test="limma"), NAMES[:300], **measures)
    evidence = assemble([study])
    record = analysis(evidence)
    own = Prepared(
        genes=study.genes,
        values=values,
        counts=False,
        design=real,
        sheet=pd.DataFrame(),
        test="limma",
        facts=StudyFacts(),
    )
    chance = shuffle({"a": own}, evidence, [record], 1, range(1, 10)).analyses["fisher"]
    assert record.result.significant[:60].mean() > 0.9
    assert chance.shuffles == 9
    assert chance.median_false < 10


def studies_of(setting):
    matrices, _ = draw(setting, np.random.default_rng(1))
    evidence = replace(evidence_of(matrices), genes=NAMES)
    studies = {f"s{place}": prepared(own, NAMES) for place, own in enumerate(matrices)}
    return studies, evidence


def test_a_shuffle_is_the_same_whichever_job_makes_it_and_in_any_order_of_the_studies():
    studies, evidence = studies_of(Setting(studies=2, per_group=6, genes=1000, changed=0.3))
    records = [analysis(evidence)]
    whole = shuffle(studies, evidence, records, 1, range(1, 7)).analyses["fisher"]
    turned = evidence.select(["s1", "s0"])
    parts = [shuffle(studies, turned, records, 1, numbers) for numbers in ([1, 2], [3, 4, 5, 6])]
    np.testing.assert_array_equal(Shuffles.joined(parts).analyses["fisher"].passed, whole.passed)
    other_seed = shuffle(studies, evidence, records, 2, range(1, 7)).analyses["fisher"]
    assert list(other_seed.passed) != list(whole.passed)


def test_a_claim_of_replication_is_tried_against_one_real_study():
    """Were all studies shuffled, next to no gene would pass in two."""
    setting = Setting(studies=2, per_group=10, genes=1000, changed=0.8, effect=5, reach=0.5)
    studies, evidence = studies_of(setting)
    record = analysis(evidence, "adafilter")
    chance = shuffle(studies, evidence, [record], 1, range(1, 10)).analyses["adafilter"]
    assert chance.median_false == pytest.approx(0.05 * record.result.significant.sum(), rel=0.5)


def test_a_cluster_that_keeps_its_real_labels_counts_as_one_study():
    """Giving each study twice, in a cluster, changes neither the analysis nor its chance."""
    setting = Setting(studies=3, per_group=10, genes=1000, changed=0.8, effect=5, reach=0.7)
    studies, once = studies_of(setting)
    twice = once.select(sorted(once.names * 2))
    profiles = [
        replace(own, name=own.name + "b" * (place % 2), cluster=own.name)
        for place, own in enumerate(twice.studies)
    ]
    twice = replace(twice, studies=tuple(profiles))
    studies = {own.name: studies[own.cluster] for own in profiles}
    passed = [
        shuffle(studies, own, [analysis(own, "adafilter", "always", r=3)], 1, range(1, 6))
        .analyses["adafilter"]
        .passed
        for own in (once, twice)
    ]
    assert passed[0].min() > 0
    np.testing.assert_array_equal(*passed)


def test_shuffles_expose_a_level_that_is_not_kept():
    studies, evidence = studies_of(Setting(studies=10, per_group=2, genes=1000, effect=3))
    for moderation, warned in [("always", True), ("auto", False)]:
        record = analysis(evidence, moderation=moderation)
        chance = shuffle(studies, evidence, [record], 1, range(1, 11)).analyses["fisher"]
        assert bool(Row(record, chance).trouble) == warned


def test_the_bound_is_the_order_statistic_that_covers_one_more_draw():
    counts = np.arange(199, 0, -1)
    chance = Calibration(found=counts // 190, passed=counts)
    assert (chance.median_false, chance.false_90, chance.share_with_any) == (100, 180, 10 / 199)
    assert Calibration(counts[:3], counts[:3]).false_90 == 199


@pytest.mark.parametrize("shuffles", [0, 1, 50, 51, 200, 100_000])
def test_the_jobs_make_each_shuffle_once(shuffles):
    parts = shuffle_parts(shuffles).values()
    assert [n for first, last in parts for n in range(first, last + 1)] == [*range(1, shuffles + 1)]
    assert len(parts) <= 16


def test_a_run_writes_the_table_and_says_what_was_not_shuffled(tmp_path):
    studies = {
        "first": matrix_study(tmp_path, "first", 1),
        "second": matrix_study(tmp_path, "second", 2) | {"use_as": "decisions"},
        "printed": table_study(tmp_path, "printed", 3),
        "listed": list_study(tmp_path, "listed", GENES[:25], p_below=0.01, tested="first"),
    }
    analyses = {
        "fisher": None,
        "irt": {"fdr": 0.2},
        "own": {"method": "ep_bh", "primary": "first", "hypothesis": "primary"},
        "published": {"method": "fisher", "studies": ["printed", "listed"]},
    }
    evifuse("run", write_config(tmp_path, studies=studies, analyses=analyses, shuffles=20))
    results = tmp_path / "results"
    table, summary = (
        read(results / name, "analysis") for name in ("calibration.tsv", "summary.tsv")
    )
    assert list(table) == ["discoveries", "shuffles", "share_with_any", "median_false", "false_90"]
    assert table["discoveries"].equals(summary["discoveries"])
    assert list(table["shuffles"]) == [20, 20, 20, 0]
    assert table.loc["published"].isna().sum() == 3
    assert table.loc["fisher", "false_90"] < 10 < table.loc["fisher", "discoveries"]
    assert "<b>Not shuffled:</b> printed, listed." in (results / "report.html").read_text("utf-8")
    assert "20 permutations" in (results / "methods.txt").read_text("utf-8")
