"""Studies that share samples count as one, in every method that assumes independent ones."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from evifuse.messages import InputError
from evifuse.methods.clusters.membership import clusters_of, known_correlation
from evifuse.methods.eligibility import admit
from evifuse.methods.leave_one_out import found_with, run_leave_one_out
from evifuse.methods.registry import METHODS
from evifuse.study_profile import StudyProfile
from tests.methods.random_evidence import evidence_from
from validation.experiments import clusters
from validation.monte_carlo import per_discovery, repeat
from validation.studies import run

pytestmark = pytest.mark.filterwarnings("error")

PLAIN = [name for name, method in METHODS.items() if "moderator" not in method.options]


def in_clusters(evidence, labels):
    pairs = zip(evidence.studies, labels, strict=True)
    studies = (replace(study, cluster=label.strip() or None) for study, label in pairs)
    return replace(evidence, studies=tuple(studies))


def random_studies(count):
    rng = np.random.default_rng(count)
    log_p = -rng.exponential(np.where(np.arange(150) < 50, 5, 1)[:, None], (150, count))
    log_p[rng.random(log_p.shape) < 0.15] = np.nan
    return log_p, rng.choice([1.0, -1.0], log_p.shape, p=[0.9, 0.1])


def matrix(name, cases, controls, source="file", **more):
    groups = dict.fromkeys(cases, 1) | dict.fromkeys(controls, -1)
    return StudyProfile(name, source=source, groups=groups, **more)


def test_labels_and_samples_of_one_file_both_tie_studies():
    studies = [
        matrix("a", "ab", "cd"),
        matrix("elsewhere", "ab", "cd", source="other"),
        StudyProfile("table", cluster="X"),
        matrix("b", "ef", "cd", cluster="x"),
        matrix("apart", "gh", "ij"),
    ]
    assert clusters_of(studies) == [[0, 2, 3], [1], [4]]
    assert clusters_of(studies, declared_only=True) == [[0], [1], [2, 3], [4]]


def test_shared_samples_give_the_correlation_that_a_simulation_shows():
    values = dict(zip("abcdefgh", np.random.default_rng(1).normal(size=(8, 50_000)), strict=True))
    contrasts = [("ab", "cde"), ("fgh", "cd"), ("cde", "fg")]
    effects = [
        np.mean([values[s] for s in cases], axis=0) - np.mean([values[s] for s in controls], axis=0)
        for cases, controls in contrasts
    ]
    studies = [matrix("s", *contrast) for contrast in contrasts]
    known = [[known_correlation(a, b) for a in studies] for b in studies]
    np.testing.assert_allclose(known, np.corrcoef(effects), atol=0.015)


def test_a_cluster_gives_simes_p_value():
    p = np.array([[0.03, 0.04, 0.5], [0.01, 0.9, 0.5], [np.nan, 0.2, 0.5]])
    result = run("fisher", in_clusters(evidence_from(np.log(p), np.ones_like(p)), "aa "))
    product = np.array([0.04, 0.02, 0.2]) * 0.5
    np.testing.assert_allclose(np.exp(result.log_p), product * (1 - np.log(product)))
    assert result.n_studies.tolist() == [2, 2, 2]
    assert "counted 3 studies as 2" in result.notes[0].text


@pytest.mark.parametrize("name", [n for n in PLAIN if METHODS[n].under_dependence != "holds"])
def test_copies_of_a_study_in_its_cluster_add_nothing(name):
    log_p, sign = random_studies(3)
    plain, columns = evidence_from(log_p, sign), [0, 1, 2, 0, 1, 2]
    copied = in_clusters(evidence_from(log_p[:, columns], sign[:, columns]), "abcabc")
    expected, result = run(name, plain), run(name, copied)
    several = expected.n_studies > 1
    np.testing.assert_allclose(result.log_p[several], expected.log_p[several], rtol=1e-6)


@pytest.mark.parametrize("name", [name for name in PLAIN if METHODS[name].leave_one_out])
def test_leave_one_out_drops_a_cluster_whole(name):
    method, evidence = METHODS[name], in_clusters(evidence_from(*random_studies(6)), "a bab ")
    options = method.defaults() | {"fdr": 0.3}
    options |= method.run(evidence, options).chosen
    found = run_leave_one_out(method, evidence, options)
    for cluster in ([0, 3], [1], [2, 4], [5]):
        others = [own for at, own in enumerate(evidence.names) if at not in cluster]
        expected = found_with(method, evidence, options, others)
        assert (found[:, cluster] == expected[:, None]).all()


def test_columns_of_single_studies_keep_their_names():
    evidence = in_clusters(evidence_from(*random_studies(4)), "a a ")
    columns = run("aw_fisher", evidence).columns
    weights = np.column_stack([columns[f"weight_{name}"] for name in evidence.names])
    np.testing.assert_array_equal(np.isnan(weights), ~evidence.tested)
    both = evidence.tested[:, 0] & evidence.tested[:, 2]
    np.testing.assert_array_equal(weights[both, 0], weights[both, 2])
    letters = np.array([list(pattern) for pattern in columns["pattern"]])
    np.testing.assert_array_equal(letters == ".", ~evidence.tested)


def test_the_primary_gets_no_weight_from_its_own_cluster():
    evidence = in_clusters(evidence_from(*random_studies(4)), "aa  ")
    result = run("ep_bh", evidence, primary="s1")
    expected = run("ep_bh", evidence.select(["s1", "s2", "s3"]), primary="s1")
    np.testing.assert_array_equal(result.log_p, expected.log_p)


def test_lists_and_too_few_clusters_are_refused_with_the_reason():
    evidence = evidence_from(*random_studies(4), lists=[{"p_below": 0.05}])
    studies, fisher, irt = in_clusters(evidence, "abba").studies, METHODS["fisher"], METHODS["irt"]
    assert "merged with 's0'" in admit(fisher, studies, fisher.defaults()).left_out["s3"]
    assert not admit(irt, studies, irt.defaults()).left_out
    with pytest.raises(InputError, match=r"only 2\n  a cluster counts as one"):
        admit(METHODS["adafilter"], studies, METHODS["adafilter"].defaults() | {"r": 3})


@pytest.mark.parametrize("name", PLAIN)
def test_studies_that_turn_out_to_be_one_cluster_are_no_failure(name):
    evidence = in_clusters(evidence_from(*random_studies(3)), "aaa")
    result, method = run(name, evidence), METHODS[name]
    if method.min_studies(method.defaults()) > 1 and not method.pools_effects:
        assert any("too few independent" in note.text for note in result.notes if note.warning)
    assert result.log_q.shape == (150,)


def test_a_shared_control_group_breaks_the_level_unless_it_is_allowed_for():
    analyses = {name: (name, {}) for name in ("fisher", "pooled")}
    result = repeat(partial(clusters.trial, "normal", analyses=analyses, moderators={}), 5, 1)
    for (_, form), outcome in result.items():
        fdr = per_discovery(outcome["PFER"], outcome["found"])
        assert fdr.exceeds(0.05) if form == "ignored" else fdr.keeps(0.05)
        assert outcome["power"].mean > 0.3
