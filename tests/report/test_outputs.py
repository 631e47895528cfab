"""The files that the report step writes, and the numbers in them."""

import html
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

from evifuse.config.outputs.gene_sets import GeneSetsSpec
from evifuse.evidence import Evidence, StudyEvidence
from evifuse.gene_sets.records import Collection
from evifuse.methods.registry import METHODS
from evifuse.report.analyses import AnalysisView
from evifuse.report.drawing.plot import Axis, Plot
from evifuse.report.files import report_files
from evifuse.report.wording import short_probability
from evifuse.studies.facts import StudyFacts
from evifuse.studies.records import Run
from evifuse.study_profile import StudyProfile
from tests.report.runs import (
    VERSIONS,
    published,
    read_tsv,
    report_on,
    run_of,
    z_scores,
)
from tests.steps.sharded.running import dealt, run_on

Z = z_scores(1, 3, genes=1000, changed=100, size=2.5)
GENES = np.array([f"G{i:05}" for i in range(1000)])
PLAIN_METHODS = [method for method in METHODS.values() if "moderator" not in method.options]


def write(run, folder, gene_sets=None, sharded=()):
    """Write the report, make sure of its files, and give the words of its page."""
    report_on(run, folder, gene_sets=gene_sets and Collection(gene_sets), sharded=list(sharded))
    promised = report_files(
        studies=run.evidence.names,
        analyses={analysis.name: analysis.method for analysis in run.analyses},
        sharded=[record.name for record in sharded],
    )
    promised += GeneSetsSpec("").files() if gene_sets else []
    assert sorted(written(folder)) == sorted(promised)
    for figure in folder.rglob("*.svg"):
        ElementTree.parse(figure)
        assert not re.search(r"\b(nan|inf)\b", figure.read_text())
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", (folder / "report.html").read_text())
    words = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    assert not re.search(r"\b(nan|None(?!:))\b", words)
    return words


def written(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def tables(z=Z):
    return [published(name, row) for name, row in zip("abc", z, strict=True)]


def fisher_finds(z):
    p = stats.combine_pvalues(2 * stats.norm.sf(np.abs(z)), axis=0).pvalue
    return stats.false_discovery_control(p) <= 0.05


@pytest.mark.parametrize("z", [Z, z_scores(2, 3, genes=300, changed=0) / 2, Z[:, :1]])
def test_every_method_is_reported_with_discoveries_without_any_and_on_one_gene(z, tmp_path):
    run = run_of(tables(z), {method.name: {} for method in PLAIN_METHODS})
    words = write(run, tmp_path, {"set": list(GENES[:30])})
    for method in PLAIN_METHODS:
        assert method.title in words
        assert method.citation in words


def test_one_empty_list_makes_a_report(tmp_path):
    words = write(run_of([published("a", np.zeros(50), p_below=0.001)], {"irt": {}}), tmp_path)
    assert "No gene is significant" in words
    assert "No study was left out" in words


def test_the_same_run_gives_the_same_bytes_anywhere(tmp_path):
    for folder in ("here", "there"):
        write(run_of(tables()), tmp_path / folder, {"set": list(GENES[:30])})
    assert written(tmp_path / "here") == written(tmp_path / "there")


def test_robustness_names_the_studies_that_each_discovery_needs(tmp_path):
    write(run_of(tables(), {"fisher": {}}), tmp_path)
    without = {name: fisher_finds(np.delete(Z, j, axis=0)) for j, name in enumerate("abc")}
    expected = {
        GENES[i]: ",".join(name for name in "abc" if not without[name][i])
        for i in np.flatnonzero(fisher_finds(Z))
    }
    table = read_tsv(tmp_path / "robustness.tsv").fillna("")
    assert dict(zip(table.gene, table.needs, strict=True)) == expected
    (counts,) = read_tsv(tmp_path / "diagnostics/analyses.tsv").itertuples()
    assert counts.robust == list(expected.values()).count("") > 0
    assert counts.needs_one == sum(len(needs) == 1 for needs in expected.values()) > 0


def test_what_the_lists_added_and_the_overlap_are_counted(tmp_path):
    records = [*tables()[:2], published("c", Z[2], p_below=0.01)]
    run = run_of(records, {"fisher": {}, "two": {"method": "fisher", "studies": ["a", "b"]}})
    words = write(run, tmp_path)
    found, without = run.analyses[0].result.significant, fisher_finds(Z[:2])
    gained = (found & ~without).sum()
    assert f"The lists added {gained} discoveries" in words
    overlap = read_tsv(tmp_path / "diagnostics/overlap.tsv").set_index("analyses").genes
    assert overlap["fisher"] == gained
    assert overlap["fisher,two"] == (found & without).sum()


def test_a_simulated_run_says_so_and_is_scored_against_the_claim_of_each_method(tmp_path):
    rows = np.arange(1000)
    truth = {"a": rows < 90, "b": rows < 60, "c": rows < 0}
    run = run_of(tables(), {"fisher": {}, "adafilter": {}}, truth=truth)
    words = write(run, tmp_path)
    assert "Simulated data" in words
    table = read_tsv(tmp_path / "diagnostics/analyses.tsv").set_index("analysis")
    for analysis, true in zip(run.analyses, (90, 60), strict=True):
        found = analysis.result.significant
        error = found[true:].sum() / found.sum()
        assert table.realised_error[analysis.name] == pytest.approx(error)
        assert table.power[analysis.name] == pytest.approx(found[:true].mean())
        assert f"{error:.1%}" in words


def test_an_fdr_list_is_said_to_be_approximate_and_to_be_left_out_where_it_is(tmp_path):
    *others, last = tables()
    decisions = StudyEvidence.of(
        StudyProfile("c", "decisions", fdr=0.01),
        last.evidence.genes,
        significant=last.evidence.significant,
    )
    run = run_of(
        [*others, replace(last, evidence=decisions)], {method.name: {} for method in PLAIN_METHODS}
    )
    words = write(run, tmp_path)
    assert "Left out c: it is a gene list" in words
    assert "set to the middle of its range [" in words
    assert "draws" not in words
    noted = [any("approximate" in note.text for note in a.result.notes) for a in run.analyses]
    assert [AnalysisView(analysis, run).approximate for analysis in run.analyses] == noted
    assert (tmp_path / "methods.txt").read_text().count("; approximate, as") == sum(noted) > 0


def test_replication_is_reported_for_studies_without_a_gene_in_common(tmp_path):
    records = [
        published("a", Z[0, :9], list(GENES[:9])),
        published("b", Z[1, :9], list(GENES[-9:])),
    ]
    words = write(run_of(records, {"adafilter": {}}), tmp_path, {"set": list(GENES)})
    assert "No gene was tested by two studies" in words


def test_a_run_too_small_for_any_check_is_not_declared_sound(tmp_path):
    words = write(run_of(tables(Z[:, :3]), {}), tmp_path)
    assert "too little for any of the checks" in words
    assert "No analysis was run" in words


def test_only_the_error_rates_in_use_are_explained(tmp_path):
    analyses = {
        "pfer": {"method": "adafilter", "error": "pfer", "fdr": 2},
        "holm": {"method": "ep_bh", "procedure": "holm", "primary": "a"},
    }
    words = write(run_of(tables(), analyses), tmp_path)
    assert "(PFER) is the number" in words
    assert "(FWER) is the chance" in words
    assert "(FDR) is the share" not in words
    assert "only 3 of the 7 could be made" in words
    # At a level of 1 Holm would take all 1,000 genes, and flatten the other curves.
    assert "1,000" not in (tmp_path / "figures/discoveries.svg").read_text()


def test_gene_sets_are_tested_against_the_genes_of_each_analysis(tmp_path):
    records = [published("a", Z[0, :500]), *tables()[1:]]
    run = run_of(records, {"fisher": {}, "ep_bh": {"primary": "a"}})
    write(run, tmp_path, {"mixed": [gene.lower() for gene in (*GENES[:20], *GENES[490:520])]})
    table = read_tsv(tmp_path / "gene_sets.tsv").set_index("analysis")
    assert table.tested.to_dict() == {"fisher": 50, "ep_bh": 30}
    row, found = table.loc["ep_bh"], run.analyses[1].result.significant.sum()
    assert row.p == pytest.approx(stats.hypergeom.sf(row.discoveries - 1, 500, 30, found))


def test_gene_sets_with_other_ids_say_why_they_are_empty(tmp_path):
    run = run_of(tables(), {"fisher": {}})
    (warning,) = report_on(run, tmp_path, gene_sets=Collection({"set": list("1234567")}))
    assert "another kind of gene id" in warning.text
    assert "Gene sets" not in (tmp_path / "methods.txt").read_text()


def test_no_set_is_called_strongest_without_a_discovery(tmp_path):
    words = write(run_of(tables(Z / 9), {"fisher": {}}), tmp_path, {"set": list(GENES[:30])})
    assert "No set holds a discovery" in words


@pytest.mark.parametrize("shards", [1, 7, 400])
@pytest.mark.parametrize("p", [2 * stats.norm.sf(np.abs(1.3 * Z[0])), np.ones(100)])
def test_sharded_tests_may_stand_alone(tmp_path, p, shards):
    record = run_on(tmp_path, p, dealt(len(p), shards)).record
    nothing = Evidence.of([], np.zeros((0, 0), dtype=bool), np.empty(0, dtype=object))
    run = Run(title="Shards", evidence=nothing, accounts=[], analyses=[], versions=VERSIONS, seed=1)
    words = write(run, tmp_path / "report", sharded=[record])
    assert f"{(stats.false_discovery_control(p) <= 0.05).sum()} discoveries among" in words
    assert words.count("no guarantee") == 4
    assert "Information map" in words


def test_the_methods_paragraph_says_what_was_run(prostate):
    paragraph, references = (prostate / "methods.txt").read_text().split("\n\n")
    for fact in (
        "welsh (25 cases, 9 controls)",
        "tomlins as the primary study",
        "4,286 of 22,858",
        "evifuse 1.0.0",
    ):
        assert fact in paragraph
    numbers = set(re.findall(r"\[(\d+)\]", paragraph))
    assert numbers == set(re.findall(r"(?m)^\[(\d+)\]", references))
    assert "voom" not in references


def test_the_methods_paragraph_says_how_the_studies_were_prepared(tmp_path):
    config = {"genes": {"annotation": "mouse"}}
    facts = StudyFacts(probes="mean"), StudyFacts(lender="all"), StudyFacts(lender="a")
    records = [
        replace(own, account=replace(own.account, facts=known))
        for own, known in zip(tables(), facts, strict=True)
    ]
    run = run_of(records, {"random_effects": {}})
    report_on(run, tmp_path, gene_sets=Collection({"set": list(GENES[:30])}), **config)
    for fact in (
        "symbols with Mus_musculus.gene_info.gz",
        "several rows in a, they were averaged",
        "b had tested all genes",
        "c had tested the genes of a",
        "restricted maximum likelihood",
        "from hallmarks.gmt",
    ):
        assert fact in (tmp_path / "methods.txt").read_text()


def test_a_label_takes_the_side_on_which_it_covers_no_point():
    plot = Plot("", Axis.between("", 0, 1), Axis.between("", 0, 1))
    plot.scatter(np.array([0.5, 0.55]), np.array([0.5, 0.5]), "black")
    plot.name_points([0.5], [0.5], ["TP53"])
    assert (plot.marks[-1].text, plot.marks[-1].anchor) == ("TP53", "end")


@pytest.mark.parametrize(
    ("log10_p", "text"), [(0, "1"), (-1.5, "0.032"), (-419.6, "2.5e-420"), (-5.0001, "1.0e-5")]
)
def test_short_probabilities(log10_p, text):
    assert short_probability(log10_p * np.log(10)) == text


def test_the_page_of_25000_genes_and_8_studies_is_under_10_mb(tmp_path):
    random = np.random.default_rng(3)
    records = []
    for number, z in enumerate(z_scores(3, 8, genes=25_000, changed=5000, size=2)):
        record, se = published(f"s{number}", z), random.gamma(4, 0.1, len(z))
        records.append(replace(record, evidence=replace(record.evidence, effect=z * se, se=se)))
    report_on(run_of(records), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 10e6
