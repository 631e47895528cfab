"""Both tests of gene sets, against plain calculations and where nothing differs."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.differential.design import build_design
from evifuse.gene_sets.correlation import from_residuals
from evifuse.gene_sets.members import Members
from evifuse.gene_sets.over_representation import over_representation
from evifuse.gene_sets.ranked import ranked_test
from evifuse.gene_sets.records import Collection
from evifuse.messages import Notes
from evifuse.readers.gene_sets import read_gene_sets
from tests.report.runs import published, read_tsv, report_on, run_of, z_scores
from tests.runner.project import evifuse, matrix_study, write_config
from tests.sources.mirror import Mirror
from validation.experiments.gene_sets import (
    evidence_from,
    permutation_trial,
    real_studies,
    shuffled,
    unshuffled,
)
from validation.monte_carlo import repeat
from validation.noise.studies import Matrix, analysed, design_of, evidence_of

GENES = np.array([f"G{i:05}" for i in range(2000)], dtype=object)
BLOCKS = {f"set{i:02}": GENES[40 * i : 40 * i + 40] for i in range(40)}
MEMBERS = Members.of(BLOCKS, GENES)


def test_the_stratified_null_is_a_convolution_of_hypergeometrics():
    rng = np.random.default_rng(1)
    coverage = rng.integers(0, 4, 2000)
    found = rng.random(2000) < 0.25 * coverage
    found[:35] = coverage[:35] > 0
    result = over_representation(MEMBERS, coverage, found)
    for name, log_p, expected in zip(result.names, result.log_p, result.expected, strict=True):
        inside, chances = np.isin(GENES, BLOCKS[name]), [1.0]
        for own in (coverage == level for level in (1, 2, 3)):
            part = stats.hypergeom(own.sum(), (own & inside).sum(), found[own].sum())
            chances = np.convolve(chances, part.pmf(np.arange(41)))
        assert np.exp(log_p) == pytest.approx(chances[found[inside].sum() :].sum(), rel=1e-9)
        assert expected == pytest.approx(chances @ np.arange(len(chances)))
    assert result.names[0] == "set00"


@pytest.mark.usefixtures("shared")
def test_discoveries_permuted_within_their_coverage_give_no_set():
    result = analysed("fisher", unshuffled("prostate"))
    rates = repeat(lambda rng: permutation_trial(result, rng), 8, 1)
    assert rates["Ignored"]["sets"].mean > 20
    assert rates["Stratified"]["sets"].mean < 0.5


def studies_in_blocks(rng, shift=0.0, per_group=6):
    """The genes of every other set correlate at 0.3. The first set goes down, the third up."""
    matrices, is_case = [], np.arange(2 * per_group) % 2 == 0
    for _ in range(3):
        values = rng.normal(size=(2000, 2 * per_group))
        common = rng.normal(0, np.sqrt(3 / 7), (40, 2 * per_group)) * (np.arange(40) % 2)[:, None]
        values[:1600] += np.repeat(common, 40, axis=0)
        values[:40, is_case] -= shift
        values[80:120, is_case] += shift
        matrices.append(Matrix(values, is_case, np.ones(2000, bool), False))
    measured = {
        f"s{i}": from_residuals(MEMBERS, own.values, design_of(own))
        for i, own in enumerate(matrices)
    }
    return evidence_of(matrices), measured


def test_the_correlation_is_the_mean_of_that_between_the_residuals():
    mean = studies_in_blocks(np.random.default_rng(2), 1, per_group=200)[1]["s0"].mean
    np.testing.assert_allclose(mean, 0.3 * (np.arange(40) % 2), atol=0.05)


@pytest.mark.parametrize(("design", "df"), [("pairs", 99), ("visits", 99), ("people", 98)])
def test_only_the_noise_that_reaches_the_contrast_counts(design, df):
    """A person moves a whole set together, which matters only when people are compared."""
    rng, person = np.random.default_rng(8), np.arange(200) // 2
    values = rng.normal(size=(2000, 200))
    values[:40] += rng.normal(size=100)[person]
    values[rng.random(values.shape) < 0.01] = np.nan
    names = list(map(str, person))
    built = build_design(
        (person if design == "people" else np.arange(200)) % 2 == 0,
        pd.DataFrame(index=range(200)),
        names if design == "pairs" else None,
        Notes(),
        None if design == "pairs" else names,
    )
    found = from_residuals(MEMBERS, values, built)
    assert found.df == df
    assert found.mean[0] == pytest.approx(2 / 3 * (design == "people"), abs=0.1)


@pytest.mark.parametrize("method", ["fisher", "pooled", "irt", "adafilter"])
def test_a_set_that_shifts_too_little_for_any_gene_is_found_with_its_direction(method):
    evidence, measured = studies_in_blocks(np.random.default_rng(3), 0.4)
    found = ranked_test(MEMBERS, evidence, analysed(method, evidence), measured)
    passing = found.log_q < np.log(0.05)
    sides = dict(zip(np.array(found.names)[passing], np.sign(found.statistic), strict=False))
    assert sides == {"set00": -1, "set02": 1}


def test_correlated_sets_keep_the_level_and_would_not_if_taken_as_independent():
    def trial(rng):
        evidence, measured = studies_in_blocks(rng)
        ignored = {name: replace(own, mean=0 * own.mean) for name, own in measured.items()}
        result, rates = analysed("fisher", evidence), {}
        for label, known in {"measured": measured, "tables": {}, "ignored": ignored}.items():
            found = ranked_test(MEMBERS, evidence, result, known)
            rates[label] = {"any": found.log_q[0] < np.log(0.05)}
        return rates

    rates = repeat(trial, 80, 4)
    assert rates["measured"]["any"].keeps(0.05)
    assert rates["tables"]["any"].keeps(0.05)
    assert rates["ignored"]["any"].mean > 0.5


def test_the_ranked_test_keeps_its_level_on_shuffled_prostate_tumours(shared):
    """On every fourth hallmark set and its genes alone, so that a permutation is quick."""
    hallmarks = read_gene_sets(shared / "data/genesets/h.all.v7.0.symbols.gmt.gz", Notes())
    sets = dict(sorted(hallmarks.items())[::4])
    studies, members = {}, {}
    for name, own in real_studies("prostate").items():
        rows = pd.Index(own.genes).isin(set().union(*sets.values()))
        studies[name] = own._replace(genes=own.genes[rows], log2=own.log2[rows])
        members[name] = Members.of(sets, own.genes[rows])

    def trial(rng):
        drawn = {name: shuffled(own, 5, rng) for name, own in studies.items()}
        measured = {
            name: from_residuals(members[name], own.log2, own.design) for name, own in drawn.items()
        }
        ignored = {
            name: replace(own, mean=0 * own.mean, df=np.inf) for name, own in measured.items()
        }
        evidence = evidence_from(drawn)
        test = partial(
            ranked_test, Members.of(sets, evidence.genes), evidence, analysed("fisher", evidence)
        )
        return {
            label: {"p": np.mean(test(known).log_p <= np.log(0.05))}
            for label, known in {"measured": measured, "ignored": ignored}.items()
        }

    rates = repeat(trial, 80, 5)
    assert rates["measured"]["p"].keeps(0.05)
    assert rates["ignored"]["p"].exceeds(0.05)


def test_a_set_of_well_covered_genes_gains_nothing_from_a_drift_that_all_share(tmp_path):
    z = z_scores(6, 4, genes=2000, size=0) + 0.7
    records = [published(f"s{i}", row[: 400 if i else None]) for i, row in enumerate(z)]
    sets = Collection({"covered": GENES[:100]})
    report_on(run_of(records, {"stouffer": {}}), tmp_path, gene_sets=sets)
    assert read_tsv(tmp_path / "gene_sets_ranked.tsv").p[0] > 0.1


def test_studies_without_directions_get_no_ranked_test(tmp_path):
    records = [published(name, z) for name, z in zip("ab", z_scores(7, 2), strict=True)]
    for at, own in enumerate(records):
        profile = replace(own.evidence.profile, gives=frozenset())
        unsigned = replace(own.evidence, profile=profile, sign=np.nan * own.evidence.sign)
        records[at] = replace(own, evidence=unsigned)
    run = run_of(records, {"fisher": {}})
    report_on(run, tmp_path, gene_sets=Collection(BLOCKS))
    assert read_tsv(tmp_path / "gene_sets_ranked.tsv").empty
    assert len(read_tsv(tmp_path / "gene_sets.tsv")) == 40
    assert "needs the direction" in (tmp_path / "report.html").read_text()


def test_reactome_is_downloaded_and_tested(tmp_path, shared, monkeypatch):
    zipped = shared / "data/genesets/ReactomePathways.gmt.zip"
    lines = pd.read_csv(zipped, sep="\0", header=None)[0].str.split("\t")
    glycolysis = next(own[2:] for own in lines if own[0] == "Glycolysis")
    others = sorted(set(itertools.chain(*(own[2:] for own in lines))) - set(glycolysis))
    genes = [
        *glycolysis[:30],
        *[gene for gene in others if gene.isalnum() and gene.isupper()][::25],
    ]
    studies = {name: matrix_study(tmp_path, name, seed, genes) for seed, name in enumerate("ab")}
    config = write_config(tmp_path, studies=studies, analyses={"fisher": {}}, gene_sets="reactome")
    with Mirror() as mirror:
        mirror.add("/reactome/ReactomePathways.gmt.zip", zipped.read_bytes())
        monkeypatch.setenv("EVIFUSE_REACTOME", f"{mirror.base}/reactome")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        evifuse("run", config, "--outdir", tmp_path / "out")
    ranked = read_tsv(tmp_path / "out/gene_sets_ranked.tsv")
    assert " ".join(ranked) == "analysis gene_set tested direction statistic p log10_p q genes"
    row = ranked.set_index("gene_set").loc["Glycolysis"]
    assert (row.tested, row.direction) == (30, 1)
    assert row.q < 1e-3
    assert "Gene sets from Reactome" in (tmp_path / "out/methods.txt").read_text()
