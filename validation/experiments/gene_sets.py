"""The tests of gene sets on real studies whose labels, or whose discoveries, are shuffled."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from evifuse.config.studies import checked_study
from evifuse.differential.tests import run_test
from evifuse.evidence import StudyEvidence
from evifuse.gene_sets.correlation import from_residuals
from evifuse.gene_sets.members import Members
from evifuse.gene_sets.over_representation import over_representation
from evifuse.gene_sets.ranked import ranked_test
from evifuse.messages import Notes
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.numerics.batches import groups
from evifuse.steps.assembly import assemble
from evifuse.studies.matrices.load import Values, read_values
from evifuse.study_profile import StudyProfile
from validation import gene_set_scores as scored
from validation.monte_carlo import repeat
from validation.noise.sources import DATA
from validation.noise.studies import Matrix, analysed, design_of

REPEATS = 100
COMBINED_REPEATS, RANDOM_REPEATS = 200, 20
ANALYSES = ("fisher", "pooled", "irt")
SETTINGS = {
    "prostate, all samples": ("prostate", None),
    "prostate, 3 v 3 tumours": ("prostate", 3),
    "arthritis, 5 v 5 patients": ("arthritis", 5),
}
PROSTATE = ("welsh", "varambally", "nanni", "tomlins")
ARTHRITIS = {
    "GSE55235": {"column": "disease state", "control": "healthy control"},
    "GSE55457": {"column": "clinical status", "control": "normal control"},
}


def _settings(source):
    if source == "prostate":
        return {
            name: {
                "kind": "expression",
                "path": f"prostate/{name}.csv.gz",
                "samples": f"prostate/{name}.samples.csv",
                "contrast": {"column": "label", "case": "1", "control": "0"},
            }
            for name in PROSTATE
        }
    return {
        name: {
            "kind": "geo",
            "path": f"geo/{name}_series_matrix.txt.gz",
            "platform": "geo/GPL96.txt.gz",
            "contrast": contrast | {"case": "rheumatoid arthritis"},
        }
        for name, contrast in ARTHRITIS.items()
    }


@cache
def real_studies(source):
    return {
        name: read_values(name, checked_study(given, DATA, []), None)
        for name, given in _settings(source).items()
    }


def evidence_from(studies):
    tested = []
    for name, study in studies.items():
        tests = run_test("limma", study.log2, study.design, Notes())
        profile = StudyProfile(name, "pvalues", tests.gives, 0.01, None, len(study.design.samples))
        known = {key: values[tests.tested] for key, values in tests.measures.items()}
        known["significant"] = at_most(benjamini_hochberg(known["log_p"]), 0.01)
        tested.append(StudyEvidence.of(profile, study.genes[tests.tested], **known))
    return assemble(tested)


@cache
def members(source, study=None):
    """The sets among the genes of a source, or of one of its studies."""
    sets = scored.real_sets(scored.REACTOME, scored.HALLMARKS)
    return Members.of(
        sets, real_studies(source)[study].genes if study else unshuffled(source).genes
    )


@cache
def unshuffled(source):
    return evidence_from(real_studies(source))


def shuffled(study, per_group, rng):
    """Shuffle all the labels, or else split some of the cases in two."""
    if per_group is None:
        return study._replace(design=study.design.reassigned(rng.permutation(study.log2.shape[1])))
    samples = rng.permutation(np.flatnonzero(study.design.is_case))[: 2 * per_group]
    is_case = np.arange(len(samples)) % 2 == 0
    return Values(
        study.genes, study.log2[:, samples], design_of(Matrix(None, is_case, None, False))
    )


def correlations(source, studies):
    return {
        name: from_residuals(members(source, name), study.log2, study.design)
        for name, study in studies.items()
    }


def shuffle_trial(source, per_group, rng, analyses=ANALYSES):
    studies = {name: shuffled(own, per_group, rng) for name, own in real_studies(source).items()}
    evidence, measured = evidence_from(studies), correlations(source, studies)
    places = np.searchsorted(_keys(unshuffled(source).genes), _keys(evidence.genes))
    sets = replace(members(source), matrix=members(source).matrix[:, places])
    results = {name: analysed(name, evidence) for name in analyses}
    rates = {}
    for name, result in results.items():
        rates[name, "matrices"] = _rates(ranked_test(sets, evidence, result, measured))
        rates[name, "tables"] = _rates(ranked_test(sets, evidence, result, {}))
    first, result = analyses[0], results[analyses[0]]
    ignored = {name: replace(own, mean=0 * own.mean, df=np.inf) for name, own in measured.items()}
    rates[first, "ignored"] = _rates(ranked_test(sets, evidence, result, ignored))
    rates[first, "counted"] = _rates(
        over_representation(sets, result.n_studies, result.significant)
    )
    return rates


def permutation_trial(result, rng):
    """Deal the real discoveries out again among genes of equal coverage."""
    coverage, found = result.n_studies, np.empty_like(result.significant)
    for rows in groups(coverage):
        found[rows] = rng.permutation(result.significant[rows])
    return {
        label: _rates(over_representation(members("prostate"), strata, found))
        for label, strata in (("Ignored", np.ones_like(coverage)), ("Stratified", coverage))
    }


def _keys(genes):
    return np.array([gene.casefold() for gene in genes])


def _rates(found):
    sets = at_most(found.log_q, 0.05).sum()
    return {"p": at_most(found.log_p, 0.05).mean(), "any": sets > 0, "sets": sets}


def combined_rates(setting, sets, repeats, *, null):
    test = scored.tester(setting, sets)
    return repeat(lambda rng: {"": _rates(test(rng, null))}, repeats, 3)[""]


def write_combined(page):
    rows, real = [], scored.real_sets(scored.REACTOME, scored.HALLMARKS)
    for label, setting in scored.SETTINGS.items():
        null = combined_rates(setting, real, COMBINED_REPEATS, null=True)
        drawn = scored.random_sets(setting, 1000, np.random.default_rng(4))
        random = combined_rates(setting, drawn, RANDOM_REPEATS, null=False)
        rows.append(
            {"Studies": label, "p ≤ 0.05": f"{null['p']:.3f}", "Any set": f"{null['any']:.3f}"}
            | {"Random sets: p ≤ 0.05": f"{random['p'].mean:.3f}"}
        )
    page.table("combined", rows)
    rows = []
    for label, studies in {"prostate": scored.PROSTATE, "arthritis": scored.ARTHRITIS}.items():
        rows.append({"Studies": label})
        for name, file in {"Hallmarks": scored.HALLMARKS, "Reactome": scored.REACTOME}.items():
            test = partial(_with_true_labels, scored.real_sets(file))
            same = []
            for left_out in studies:
                rest = test([own for own in studies if own != left_out]).query("found")
                same += list((rest.z * test([left_out]).z).dropna() > 0)
            rows[-1][name] = test(studies).found.sum()
            rows[-1][f"{name}: same sign"] = f"{sum(same)} of {len(same)}"
    page.table("found", rows)


def _with_true_labels(sets, studies):
    own = scored.tester(scored.Setting(tuple(studies)), sets)(np.random.default_rng(0), False)
    return pd.DataFrame({"z": own.statistic, "found": at_most(own.log_q, 0.05)}, own.names)


def write(page):
    write_combined(page)
    result = analysed("fisher", unshuffled("prostate"))
    page.table(
        "coverage",
        [
            {
                "`n_studies`": label,
                "Sets found": f"{own['sets']:.2f}",
                "Any set": f"{own['any']:.2f}",
            }
            for label, own in repeat(partial(permutation_trial, result), REPEATS, 1).items()
        ],
    )
    rows, others = [], []
    for label, setting in SETTINGS.items():
        rates = repeat(partial(shuffle_trial, *setting), REPEATS, 2)
        for name in ANALYSES:
            matrices, tables = rates[name, "matrices"], rates[name, "tables"]
            rows.append(
                {"Studies": label, "Analysis": f"`{name}`"}
                | {"p ≤ 0.05": f"{matrices['p']:.3f}", "Any set": f"{matrices['any']:.2f}"}
                | {"As tables: p ≤ 0.05": f"{tables['p']:.3f}"}
                | {"As tables: any set": f"{tables['any']:.2f}"}
            )
        others.append(
            {"Studies": label}
            | {"Ranked, genes taken as independent": f"{rates['fisher', 'ignored']['any']:.2f}"}
            | {"Over-representation": f"{rates['fisher', 'counted']['any']:.2f}"}
        )
    page.table("ranked", rows)
    page.table("others", others)
    real = []
    for source in ("prostate", "arthritis"):
        evidence, sets = unshuffled(source), members(source)
        result, measured = analysed("fisher", evidence), correlations(source, real_studies(source))
        tests = {
            "Over-represented": over_representation(sets, result.n_studies, result.significant),
            "Ranked": ranked_test(sets, evidence, result, measured),
            "Ranked, as tables": ranked_test(sets, evidence, result, {}),
        }
        real.append({"Studies": source} | {key: _rates(own)["sets"] for key, own in tests.items()})
    page.table("real", real)
