"""After any edits to config, inputs and cache, a run leaves what a run from nothing does.

EVIFUSE_TEST_SEEDS=20 tries that many sequences.
"""

import os
import random
import shutil
import signal
from contextlib import suppress

import numpy as np
import pytest

from tests.runner.forked import after_jobs
from tests.runner.project import (
    GENES,
    contents,
    evifuse,
    list_study,
    matrix_study,
    table_study,
    write_config,
)
from tests.sources.mirror import Mirror
from tests.studies.matrices.made_up import BY_NAME, read_counts
from tests.studies.matrices.test_per_sample import write_star

pytestmark = pytest.mark.slow

STEPS = 8
EDITS = []


def edit(function):
    EDITS.append(function)
    return function


def toggle(block, key, value):
    if block.pop(key, None) is None:
        block[key] = value


class Project:
    def __init__(self, folder, mirror, seed):
        self.folder, self.mirror, self.rng = folder, mirror, random.Random(seed)
        self.cache, self.capitals = folder / "cache", False
        for name in ("star", "served"):
            (folder / name).mkdir()
        write_star(folder / "star", read_counts(len(GENES)).set_axis(GENES), lambda _: 0.5)
        np.save(folder / "shard1.npy", np.random.default_rng(1).random(200) ** 3)
        self.studies = {
            "one": matrix_study(folder, "one", 1),
            "two": table_study(folder, "two", 2),
            "big": table_study(folder, "big", 3, [gene.upper() for gene in GENES]),
            "far": {"kind": "table", "path": self.serve_table()},
            "kim": list_study(folder, "kim", GENES[:20], fdr=0.05, tested="far"),
            "star": {"kind": "counts", "path": "star/*.tab", "contrast": BY_NAME},
        }
        self.analyses = {"fisher": {}, "stouffer": {}, "pooled": {"studies": ["one", "star"]}}
        edit_the_candidates(self)
        self.analyses["stouffer"]["candidates"] = "panel.txt"
        self.analyses["pooled"]["candidates"] = mirror.add(
            "/panel.txt", "\n".join(GENES[:99]).encode()
        )
        self.more = {"gene_sets": self.serve_sets()}

    def seed(self):
        return self.rng.randrange(10**6)

    def serve_table(self):
        table_study(self.folder / "served", "far", self.seed(), GENES[: self.rng.randint(250, 290)])
        return self.mirror.add("/far.csv", (self.folder / "served/far.csv").read_bytes())

    def serve_sets(self):
        sets = (["SET" + name, "", *self.rng.sample(GENES, 30)] for name in "AB")
        return self.mirror.add("/sets.gmt", "".join("\t".join(own) + "\n" for own in sets).encode())

    def shuffled(self, block):
        return dict(self.rng.sample(list(block.items()), len(block)))

    def command(self, outdir):
        settings = {"studies": self.studies, "analyses": self.analyses, **self.more}
        return ["run", write_config(self.folder, **settings), "--outdir", self.folder / outdir]

    @property
    def environment(self):
        return os.environ | {"EVIFUSE_CACHE": str(self.cache)}

    def run(self, outdir, status=0):
        evifuse(*self.command(outdir), env=self.environment, status=status)
        return contents(self.folder / outdir)


@edit
def reorder_analyses(project):
    project.analyses = dict(reversed(project.analyses.items()))


@edit
def reorder_studies(project):
    project.studies = project.shuffled(project.studies)


@edit
def reorder_keys(project):
    project.studies["one"] = project.shuffled(project.studies["one"])


@edit
def change_a_level(project):
    project.analyses["fisher"] = {"fdr": project.rng.choice([0.01, 0.1, 0.2])}


@edit
def change_a_method(project):
    project.analyses["mine"] = {"method": project.rng.choice(["irt", "random_effects"])}


@edit
def toggle_an_analysis(project):
    toggle(project.analyses, "aw_fisher", {"studies": ["one", "far"]})


@edit
def edit_the_candidates(project):
    (project.folder / "panel.txt").write_text("\n".join(project.rng.sample(GENES, 50)))


@edit
def toggle_a_study(project):
    own = list_study(project.folder, "lee", ["ELSEWHERE", *GENES[5:25]], fdr=0.05, tested="all")
    toggle(project.studies, "lee", own)


@edit
def toggle_an_output(project):
    extras = {"signature": {"genes": 5}, "shuffles": 3, "sharded": {"many": {"paths": "*.npy"}}}
    toggle(project.more, *project.rng.choice(list(extras.items())))


@edit
def replace_a_matrix_by_an_older_one(project):
    matrix_study(project.folder, "one", project.seed())
    os.utime(project.folder / "one.csv", (1e9, 1e9))


@edit
def respell_genes(project):
    """For the genes that `far` lacks, this study has the casting vote."""
    project.capitals = not project.capitals
    spell = str.upper if project.capitals else str
    table_study(project.folder, "two", 2, [spell(gene) for gene in GENES])


@edit
def toggle_a_sample(project):
    file = project.folder / "star/T1ReadsPerGene.out.tab"
    hidden = file.with_suffix(".off")
    file.rename(hidden) if file.exists() else hidden.rename(file)


@edit
def write_a_shard(project):
    p = np.random.default_rng(project.seed()).random(200) ** 3
    np.save(project.folder / f"shard{project.rng.randint(1, 2)}.npy", p)


@edit
def delete_the_cache(project):
    project.rng.choice([project.serve_table, project.serve_sets])()
    shutil.rmtree(project.cache, ignore_errors=True)


@edit
def refresh_a_download(project):
    project.serve_table()
    for copy in project.cache.rglob("far.csv"):
        shutil.copy(project.folder / "served/far.csv", copy)


@edit
def use_another_cache(project):
    project.serve_table()
    project.cache = project.folder / f"cache{project.seed()}"


@edit
def have_a_run_fail(project):
    whole = (project.folder / "two.csv").read_bytes()
    (project.folder / "two.csv").write_text("")
    project.run("results", status=2)
    (project.folder / "two.csv").write_bytes(whole)


@edit
def kill_a_run(project):
    words, jobs = project.command("results"), project.rng.randint(1, 4)
    with after_jobs(jobs, words, env=project.environment) as run, suppress(ProcessLookupError):
        os.killpg(run, signal.SIGKILL)


@pytest.mark.parametrize("seed", range(int(os.environ.get("EVIFUSE_TEST_SEEDS", "1"))))
def test_the_folder_equals_that_of_a_run_from_nothing(tmp_path, seed):
    with Mirror() as mirror:
        project = Project(tmp_path, mirror, seed)
        project.run("results")
        edits, made = project.rng.sample(EDITS, len(EDITS)), []
        for step in range(STEPS):
            for change in edits[step::STEPS]:
                change(project)
                made.append(change.__name__)
            again, anew = project.run("results"), project.run(f"anew{step}")
            differing = {name for name in again | anew if again.get(name) != anew.get(name)}
            assert not differing, made
            made.append("run")
