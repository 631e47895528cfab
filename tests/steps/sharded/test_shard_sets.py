"""Finding, naming and batching shards, and what is said of them."""

import hashlib

import numpy as np
import pytest

from evifuse.messages import InputError
from evifuse.steps.sharded import plan as planning
from evifuse.steps.sharded.fit import run_fit
from evifuse.steps.sharded.scan import run_scan
from evifuse.steps.sharded.select import run_select
from tests.steps.sharded.running import plan, run, run_on


def write(folder, files):
    for name, content in files.items():
        (folder / "shards" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "shards" / name).write_text(content)


def notes(written):
    return "\n".join(note.text for note in written.record.notes)


@pytest.mark.parametrize(
    "names",
    [
        {"chr2.tsv.gz": "chr2", "chr10.v1.npy": "chr10.v1", "x.001": "x.001"},
        {"a/p.tsv": "a_p", "b/p.tsv": "b_p", "b/q.tsv": "q"},
        {"p.npy": "p.npy", "p.tsv": "p.tsv"},
        {"A.tsv": "A.tsv_1", "a.tsv": "a.tsv_2"},
        {"a_b.tsv": "a_b.tsv_1", "a{b.tsv": "a_b.tsv_2"},
    ],
)
def test_shards_get_distinct_names_in_natural_order(names, tmp_path):
    write(tmp_path, dict.fromkeys(names, ""))
    own = plan(tmp_path, paths=[f"{tmp_path}/shards/**", f"{tmp_path}/shards/../shards/**"])
    assert [shard.name for shard in own.batches["1"]] == list(names.values())


def test_small_shards_share_a_job(tmp_path, monkeypatch):
    monkeypatch.setattr(planning, "BATCH_BYTES", 10)
    monkeypatch.setattr(planning, "BATCH_SHARDS", 3)
    write(tmp_path, {f"{at}": "0" * size for at, size in enumerate([4, 6, 1, 50, 0, 0, 0, 0])})
    batches = plan(tmp_path).batches.values()
    assert ["".join(shard.name for shard in batch) for batch in batches] == [
        "01",
        "2",
        "3",
        "456",
        "7",
    ]


def test_a_pattern_must_match_and_never_matches_earlier_results(tmp_path):
    with pytest.raises(InputError, match="no file matches"):
        plan(tmp_path)
    write(tmp_path, {"a.tsv": "0.001\n"})
    run(tmp_path)
    assert plan(tmp_path, paths=[f"{tmp_path}/**/*.tsv"]).inputs == [tmp_path / "shards/a.tsv"]


def test_the_digest_follows_settings_and_shards(tmp_path):
    write(tmp_path, {"a": "0.1\n"})
    first = plan(tmp_path).digest
    assert plan(tmp_path).digest == first != plan(tmp_path, degree=4).digest
    write(tmp_path, {"a": "0.15\n"})
    assert plan(tmp_path).digest != first


def test_empty_shards_missing_values_and_the_far_tail(tmp_path):
    content = "p\n0.9\n1e-420\nNA\n0.3\n"
    write(tmp_path, {"empty": "", "full": content, "gaps": "p\nNA\n"})
    written = run(tmp_path)
    assert written.shards.n.tolist() == [0, 3, 0]
    assert written.shards.h.isna().tolist() == [True, False, True]
    assert written.files.discoveries("full").read_text() == "id\tp\tlog10_p\n3\t1e-420\t-420\n"
    assert written.discoveries("empty").empty
    assert "2 missing p-values" in notes(written)
    assert "'empty', 'gaps'" in notes(written)
    checksum = hashlib.sha256(content.encode()).hexdigest()
    assert written.record.checksums[f"{tmp_path}/shards/full"] == checksum


def test_every_bad_shard_of_a_batch_is_named(tmp_path):
    write(tmp_path, {"a": "0.1\n1.5\n", "b": "0.1\n", "c": "0.1\n0.2\n-1\n"})
    with pytest.raises(InputError, match=r"(?s)shard 'a'.*line 2.*shard 'c'.*line 3"):
        run(tmp_path)


def test_a_test_without_p_values_is_refused(tmp_path):
    write(tmp_path, {"a": "p\n"})
    with pytest.raises(InputError, match="no p-value in 1 shard"):
        run(tmp_path)


def test_a_shard_that_grows_between_the_passes_is_refused(tmp_path):
    write(tmp_path, {"a": "0.1\n0.7\n"})
    own = plan(tmp_path)
    run_scan("1", own, own.results.layout)
    run_fit(own, own.results.layout)
    write(tmp_path, {"a": "0.1\n0.7\n0.2\n"})
    with pytest.raises(InputError, match="shard 'a': it changed during the run"):
        run_select("1", own, own.results.layout)


UNIFORM = np.linspace(0.001, 1, 1000)


@pytest.mark.parametrize(
    ("p", "warning"),
    [
        (UNIFORM, None),
        (UNIFORM / 100, "passed a filter on p"),
        (UNIFORM.round(2), "rounded more coarsely"),
        (np.full(1000, 0.7), "no density can be fitted"),
    ],
)
def test_warnings(p, warning, tmp_path):
    written = run_on(tmp_path, p, [np.arange(p.size)])
    warnings = [note.text for note in written.record.notes if note.warning]
    assert [warning in text for text in warnings] == [True] * bool(warning)


def test_without_a_model_the_smooth_results_are_missing(tmp_path):
    written = run_on(tmp_path, np.array([0.01]), [np.arange(1)], procedure="local_fdr")
    assert written.summary.discoveries.fillna(-1).tolist() == [1, -1, -1, -1, 1]
    assert written.model["gamma"] is None
    assert not written.found


def test_copies_of_a_shard_are_noticed(tmp_path):
    write(tmp_path, {"a": "0.1\n0.7\n", "a copy": "0.1\n0.7\n"})
    assert "'a', 'a copy' have the same content" in notes(run(tmp_path))
