"""Results follow from the present config and inputs, or are not handed over."""

import hashlib
import json
import os
import shutil
import time

import numpy as np
import pytest

import evifuse as package
from evifuse.cli.main import main
from tests.runner.project import (
    CHECKOUT,
    GENES,
    SNAKEMAKE,
    call,
    contents,
    evifuse,
    read,
    table_study,
    write_config,
)
from tests.sources.mirror import Answer, Mirror


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("EVIFUSE_CACHE", str(tmp_path / "cache"))
    with Mirror() as mirror:
        yield mirror


def tables(folder, names="ab"):
    return {name: table_study(folder, name, seed) for seed, name in enumerate(names)}


def test_the_order_of_the_analyses_decides_the_headline(tmp_path):
    studies = tables(tmp_path)
    for order in (["fisher", "stouffer"], ["stouffer", "fisher"]):
        evifuse("run", write_config(tmp_path, studies=studies, analyses=dict.fromkeys(order)))
        assert package.read_results(tmp_path / "results").headline == order[0]


def test_a_download_is_read_again_when_the_cache_has_changed(tmp_path, mirror):
    def serve(seed):
        table_study(tmp_path, "far", seed)
        return mirror.add("/far.csv", (tmp_path / "far.csv").read_bytes())

    def check():
        said = evifuse("run", config).stderr
        checksum = hashlib.sha256((tmp_path / "far.csv").read_bytes()).hexdigest()
        recorded = json.loads((tmp_path / "results/provenance.json").read_bytes())
        assert recorded["inputs"][url] == {"sha256": checksum}
        served = np.loadtxt(tmp_path / "far.csv", delimiter=",", skiprows=1, usecols=2)
        combined = read(tmp_path / "results/analyses/fisher.tsv")["p"][GENES]
        np.testing.assert_allclose(combined, served, rtol=1e-9)
        return said

    url = serve(1)
    studies = {"far": {"kind": "table", "path": url}}
    config = write_config(tmp_path, studies=studies, analyses={"fisher": None})
    check()
    serve(2)
    shutil.rmtree(tmp_path / "cache")
    # The study alone is brought up to date, as when a run is killed just after it.
    evifuse("run", config, "--", tmp_path / "results/studies/far.tsv")
    (tmp_path / "results/.evifuse/stamps/analysis/fisher.txt").touch()
    check()
    (copy,) = (tmp_path / "cache").rglob("far.csv")
    shutil.copy(tmp_path / "far.csv", copy)
    assert "Nothing to do" in check()


def test_every_table_takes_the_spelling_of_a_study_that_it_does_not_use(tmp_path):
    studies = tables(tmp_path)
    config = write_config(tmp_path, studies=studies, analyses={"fisher": {"studies": ["a"]}})
    evifuse("run", config)
    before = contents(tmp_path / "results")
    table_study(tmp_path, "b", 1, [gene.upper() for gene in GENES])
    evifuse("run", config)
    for table in ("genes.tsv", "analyses/fisher.tsv"):
        assert set(read(tmp_path / "results" / table).index) == {gene.upper() for gene in GENES}
    table_study(tmp_path, "b", 1)
    evifuse("run", config)
    assert contents(tmp_path / "results") == before


def interrupted_by(change, folder, mirror, after="study/a"):
    """Give a config whose download waits for another job to end, and then makes the change."""
    studies = tables(folder, ["a", "far"])

    def answer(_):
        deadline = time.monotonic() + 100
        while not (folder / f"results/.evifuse/stamps/{after}.txt").exists():
            assert time.monotonic() < deadline
            time.sleep(0.05)
        change()
        return Answer((folder / "far.csv").read_bytes())

    mirror.services["/far.csv"] = answer
    studies["far"]["path"] = f"{mirror.base}/far.csv"
    write_shard(folder, "first", 1)
    sharded = {"many": {"paths": "*.npy"}} if after.startswith("sharded") else None
    return write_config(folder, studies=studies, analyses={"fisher": None}, sharded=sharded)


def write_shard(folder, name, seed):
    np.save(folder / f"{name}.npy", np.random.default_rng(seed).random(100))


@pytest.mark.parametrize(
    ("file", "after", "change"),
    [
        ("a.csv", "study/a", lambda folder: table_study(folder, "a", 7)),
        ("first.npy", "sharded/many", lambda folder: write_shard(folder, "first", 2)),
        ("second.npy", "sharded/many", lambda folder: write_shard(folder, "second", 2)),
    ],
)
def test_an_input_that_changes_during_the_run_stops_it(tmp_path, mirror, file, after, change):
    config = interrupted_by(lambda: change(tmp_path), tmp_path, mirror, after)
    done = evifuse("run", config, "--cores", "2", status=2)
    assert f"changed while the run was under way: '{tmp_path / file}'" in done.stderr
    assert "Report:" not in done.stdout
    with pytest.raises(package.InputError, match="no finished run"):
        package.read_results(tmp_path / "results")
    evifuse("run", config)
    recorded = json.loads((tmp_path / "results/provenance.json").read_bytes())["inputs"]
    checksum = hashlib.sha256((tmp_path / file).read_bytes()).hexdigest()
    assert recorded[str(tmp_path / file)] == {"sha256": checksum}


@pytest.mark.slow
def test_it_stops_plain_snakemake_too(tmp_path, mirror):
    config = interrupted_by(lambda: table_study(tmp_path, "a", 7), tmp_path, mirror)
    words = ["--cores", "2", "--snakefile", CHECKOUT / "Snakefile", "--configfile", config]
    done = call([*SNAKEMAKE, *words], cwd=tmp_path, status=1)
    assert "changed while the run was under way" in done.stderr
    assert not (tmp_path / "results/provenance.json").exists()


def test_a_config_that_is_edited_during_the_run_is_named(tmp_path, mirror):
    config = interrupted_by(lambda: config.write_text("fdr: 0.1"), tmp_path, mirror)
    assert f"{config} was edited during the run" in evifuse("run", config, "--cores", "2").stderr


def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.csv")
    config = write_config(tmp_path, studies={"a": {"kind": "table", "path": "a.csv"}})
    assert "is a pipe" in evifuse("check", config, status=2, timeout=60).stderr


def test_results_are_never_those_of_a_later_or_a_failed_run(tmp_path, capsys):
    outdir = tmp_path / "results"
    config = write_config(tmp_path, studies=tables(tmp_path), analyses={"fisher": None})
    first = package.run(config)
    kept = first.studies["a"].copy()
    table_study(tmp_path, "a", 7)
    second = package.run(config)
    assert first.studies["a"].equals(kept)
    assert not second.studies["a"].equals(kept)
    for look in (lambda: first.analyses["fisher"], lambda: first.genes):
        with pytest.raises(package.InputError, match="a later run has replaced these results"):
            look()
    with pytest.raises(package.InputError, match="a later run has replaced these results"):
        first.plot("volcano")

    provenance = (outdir / "provenance.json").read_bytes()
    table_study(tmp_path, "a", 8)
    (tmp_path / "b.csv").write_text("")
    evifuse("run", config, status=2)
    copy = shutil.copytree(outdir, tmp_path / "copy", ignore=shutil.ignore_patterns(".evifuse"))
    for look in (
        lambda: second.analyses["fisher"],
        lambda: package.read_results(outdir),
        lambda: package.read_results(copy),
    ):
        with pytest.raises(package.InputError, match="holds no finished run"):
            look()
    assert main(["plot", str(outdir), "volcano", "-o", str(tmp_path / "a.pdf")]) == 2
    assert "the last one failed" in capsys.readouterr().err
    assert (outdir / ".evifuse/provenance.earlier.json").read_bytes() == provenance

    # Release 1.1 left it in its place.
    (outdir / ".evifuse/provenance.earlier.json").rename(outdir / "provenance.json")
    with pytest.raises(package.InputError, match="holds no finished run"):
        package.read_results(outdir)
