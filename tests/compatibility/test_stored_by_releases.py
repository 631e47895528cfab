"""What a release stored opens with today's code. Each release is run from its own commit."""

import io
import json
import os
import shutil
import subprocess
import tarfile

import numpy as np
import pandas as pd
import pytest

import evifuse as package
from tests.prerequisites import lacking
from tests.runner.project import (
    CHECKOUT,
    GENES,
    evifuse,
    list_study,
    matrix_study,
    read,
    results,
    table_study,
    write_config,
)
from tests.sources.mirror import Mirror

pytestmark = pytest.mark.slow

# Both have provenance format 1 and cache layout 1.
RELEASES = {"1.0.0": "b01e1a8", "1.1.0": "161e9ad"}
NUMBERS = ("studies/", "analyses/", "lists/", "sharded/", "genes.tsv", "summary.tsv")


@pytest.fixture(scope="module", params=RELEASES)
def stored(request, tmp_path_factory):
    """A project with the results and the cache of a release, and the way to use that cache."""
    code, folder = tmp_path_factory.mktemp("release"), tmp_path_factory.mktemp("stored")
    archive = subprocess.run(
        ["git", "archive", RELEASES[request.param]], cwd=CHECKOUT, capture_output=True
    )
    if archive.returncode:
        lacking("the release's commit is absent")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(code, filter="data")
    cache = os.environ | {"EVIFUSE_CACHE": str(folder / "cache")}
    studies = {
        "one": matrix_study(folder, "one", 1),
        "two": matrix_study(folder, "two", 2),
        "far": table_study(folder, "far", 3),
        "kim": list_study(folder, "kim", GENES[:20], fdr=0.05, tested="one"),
    }
    np.save(folder / "shard.npy", np.random.default_rng(1).random(1000) ** 3)
    analyses = dict.fromkeys(["fisher", "aw_fisher", "irt", "ep_bh", "adafilter", "random_effects"])
    with Mirror() as mirror:
        studies["far"]["path"] = mirror.add("/far.csv", (folder / "far.csv").read_bytes())
        config = write_config(
            folder, studies=studies, analyses=analyses, sharded={"many": {"paths": "*.npy"}}
        )
        evifuse("run", config, env=cache | {"PYTHONPATH": str(code / "src")}, cold=True)
    provenance = json.loads((folder / "results/provenance.json").read_bytes())
    assert provenance["versions"]["evifuse"] == request.param
    return folder, cache


def tables(outdir):
    return {
        name: pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
        for name, path in results(outdir).items()
        if name.endswith(".tsv")
    }


def test_its_provenance_repeats_its_numbers_from_its_cache(stored, tmp_path):
    folder, cache = stored
    evifuse("run", folder / "results/provenance.json", "--offline", "--outdir", tmp_path, env=cache)
    assert results(folder / "results").keys() <= results(tmp_path).keys()
    today = tables(tmp_path)
    for name, table in tables(folder / "results").items():
        assert list(today[name])[: table.shape[1]] == list(table), name
        if name.startswith(NUMBERS):
            pd.testing.assert_frame_equal(today[name][list(table)], table, obj=name)


def test_its_config_runs_again_into_its_results_folder(stored, tmp_path):
    folder, cache = stored
    outdir = shutil.copytree(folder / "results", tmp_path / "results")
    evifuse("run", folder / "config.yaml", "--offline", "--outdir", outdir, env=cache)
    assert results(folder / "results").keys() <= results(outdir).keys()
    recorded = json.loads((outdir / "provenance.json").read_bytes())
    assert recorded["versions"]["evifuse"] == package.__version__


def test_its_results_open_in_python(stored):
    outdir = stored[0] / "results"
    opened, fisher = package.read_results(outdir), read(outdir / "analyses/fisher.tsv")
    assert opened.studies.keys() == {"one", "two", "far", "kim"}
    assert opened.analyses["fisher"]["log10_p"].tolist() == pytest.approx(list(fisher["log10_p"]))


def test_its_forest_plots_have_the_weights_that_it_did_not_store(stored):
    outdir = stored[0] / "results"
    tau2 = read(outdir / "analyses/random_effects.tsv").loc["Gene0", "tau2"]
    se = np.array(
        [read(outdir / f"studies/{own}.tsv").loc["Gene0", "se"] for own in ("one", "two")]
    )
    weights = 1 / (se**2 + tau2)
    figure = package.read_results(outdir).plot("forest", "Gene0", analysis="random_effects")
    texts = {own.get_text() for own in figure.findobj(lambda own: hasattr(own, "get_text"))}
    assert {f"{own:.1%}" for own in weights / weights.sum()} <= texts


def test_the_lists_that_it_wrote_for_sharing_are_read_whole(stored, tmp_path):
    lists = stored[0] / "results/lists"
    studies = {
        "one": {"kind": "list", "path": str(lists / "one.decisions.tsv"), "fdr": 0.01},
        "two": {"kind": "list", "path": str(lists / "two.truncated.tsv"), "p_below": 0.001},
    }
    studies["two"]["tested"] = "one"
    evifuse("run", write_config(tmp_path, studies=studies, analyses={"fisher": None}))
    for name in ("one.decisions.tsv", "two.truncated.tsv"):
        theirs, ours = read(lists / name), read(tmp_path / "results/lists" / name)
        assert len(theirs) > 5
        pd.testing.assert_frame_equal(ours.sort_index()[list(theirs)], theirs.sort_index())
