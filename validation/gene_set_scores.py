"""Real matrices under each kind of design, for the combined test of gene sets."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from evifuse.differential.counts import effective_depths
from evifuse.differential.design import build_design
from evifuse.differential.outcome import Outcome
from evifuse.differential.voom import log_cpm
from evifuse.gene_sets.combined import combined_test
from evifuse.gene_sets.members import Members
from evifuse.gene_sets.scores import score_samples, set_tests
from evifuse.messages import Notes
from evifuse.readers.gene_sets import read_gene_sets
from evifuse.study_profile import StudyProfile
from validation.noise.sources import DATA
from validation.real_matrices import prepared

HALLMARKS, REACTOME = "h.all.v7.0.symbols.gmt.gz", "ReactomePathways.gmt.zip"
PROSTATE = ("welsh", "varambally", "nanni", "tomlins")
ARTHRITIS = ("GSE55235", "GSE55457")
COLON = ("GSE146009",)


class Setting(NamedTuple):
    studies: tuple[str, ...]
    """One that is named again is a copy, in the same cluster."""
    sizes: tuple[int, int] | None = None
    """Of cases and controls. None takes all the samples."""
    design: str = "groups"


SETTINGS = {
    "Arrays: prostate": Setting(PROSTATE),
    "Arrays: prostate, 3 v 3": Setting(PROSTATE, (3, 3)),
    "Arrays: arthritis": Setting(ARTHRITIS),
    "Arrays: one study": Setting(("welsh",)),
    "Arrays: one study, 2 v 2": Setting(("tomlins",), (2, 2)),
    "Arrays: one study, 3 v 20": Setting(("tomlins",), (3, 20)),
    "Arrays: a cluster of three copies": Setting(("tomlins",) * 3, (8, 8)),
    "Counts: one study": Setting(COLON),
    "Counts: one study, 3 v 3": Setting(COLON, (3, 3)),
    "Counts: one study, 3 v 20": Setting(COLON, (3, 20)),
    "Counts: two studies, 4 v 4": Setting((*COLON, "GSE164073"), (4, 4)),
    "Counts: a covariate": Setting(COLON, (8, 8), "covariate"),
    "Counts: pairs": Setting(COLON, (5, 5), "pairs"),
    "Counts: subjects": Setting(COLON, (10, 10), "subjects"),
    "Counts: a slope": Setting(COLON, None, "slope"),
    "Counts: survival": Setting(COLON, None, "survival"),
    "Arrays: survival": Setting(("tomlins", "welsh"), None, "survival"),
}


@cache
def real_sets(*files):
    return {
        name: genes
        for file in files
        for name, genes in read_gene_sets(DATA / "genesets" / file, Notes()).items()
    }


@cache
def matrix(name):
    study = prepared(name)[0]
    log2 = log_cpm(study.values, effective_depths(study.values)) if study.counts else study.values
    return study.genes, log2, study.design.is_case


def genes_of(studies):
    genes = pd.Index(np.concatenate([matrix(name)[0] for name in studies]))
    return genes[~genes.str.casefold().duplicated()].to_numpy(object)


def drawn(name, setting, rng, null):
    """Give values and a design. Its outcome follows the real groups, or with `null` nothing.

    A shuffle of a few samples often brings the real groups back, so those are all cases.
    """
    _, values, is_case = matrix(name)
    if setting.sizes:
        cases, controls = (rng.permutation(np.flatnonzero(own)) for own in (is_case, ~is_case))
        first, second = setting.sizes
        values = values[:, [*cases[:first], *(cases[first:] if null else controls)[:second]]]
        is_case = np.arange(values.shape[1]) < first
    elif null:
        is_case = rng.permutation(is_case)
    n = len(is_case)
    outcome, covariates, pairs, subjects = is_case, pd.DataFrame(index=range(n)), None, None
    match setting.design:
        case "covariate":
            covariates["age"] = is_case + rng.normal(size=n)
            values = values + np.outer(values[:, 0] - values[:, -1], covariates["age"])
        case "pairs":
            pairs = [str(i % (n // 2)) for i in range(n)]
        case "subjects":
            # Mixed with each other, two neighbours are as alike as two samples of a person.
            values, subjects = (
                values + values[:, np.arange(n) ^ 1] / 2,
                [*map(str, np.arange(n) // 2)],
            )
        case "slope":
            outcome = Outcome("slope", np.zeros(n, int), [""], is_case + rng.normal(0, 0.5, n))
        case "survival":
            death, end = rng.exponential(np.where(is_case, 0.25, 1)), rng.exponential(1, n)
            outcome = Outcome("survival", np.zeros(n, int), [""], np.fmin(death, end), death < end)
    return values, build_design(outcome, covariates, pairs, Notes(), subjects)


def tester(setting, sets):
    """Give a function of a generator and `null` that draws the studies, and tests the sets."""
    genes, names = genes_of(setting.studies), setting.studies
    members = {name: Members.of(sets, matrix(name)[0]) for name in set(names)}
    everywhere = Members.of(sets, genes)
    profiles = [StudyProfile(f"{name} {i}", cluster=name) for i, name in enumerate(names)]

    def test(rng, null):
        tests, seeds = [], {name: rng.integers(2**32) for name in names}
        for name in names:
            values, design = drawn(name, setting, np.random.default_rng(seeds[name]), null)
            scores = score_samples(members[name], values, design)
            tests.append(set_tests(members[name], matrix(name)[0], scores, design))
        return combined_test(everywhere, genes, profiles, tests)

    return test


def random_sets(setting, count, rng):
    genes = genes_of(setting.studies)
    sizes = np.geomspace(30, 400, count).astype(int)
    return {str(i): genes[rng.choice(len(genes), n, replace=False)] for i, n in enumerate(sizes)}
