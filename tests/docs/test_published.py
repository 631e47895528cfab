"""The configs of five published meta-analyses, run on their authors' files."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import false_discovery_control

from docs import gallery
from evifuse.results.plotting import KINDS
from tests.runner.project import CHECKOUT, evifuse, read, write_config

PAGE = (CHECKOUT / "docs/published.md").read_text(encoding="utf-8")
# Some files are kept compressed, or under shorter names.
RENAMED = {
    "Muscle.RegressionInput.txt": "tsv.gz",
    "Database.HumanMouseRatOrthologsEntrezGenes": "orthologs.tsv.gz",
    "temporal_lobe_meta-analysis_processed_results.tsv": "authors_temporal.tsv.gz",
    "frontal_lobe_meta-analysis_processed_results.tsv": "authors_frontal.tsv.gz",
    "L.tsv": "L.tsv.gz",
}


@pytest.fixture
def published(shared):
    return shared / "data/published"


@pytest.fixture
def run(published, tmp_path):
    """Run a shipped config with local copies in place of its URLs, and give its results."""

    def results(name, without=None):
        text = (CHECKOUT / f"resources/{name}.yaml").read_text(encoding="utf-8")
        text = re.sub(r"https://\S+/", f"{published / name}/", text)
        for theirs, ours in RENAMED.items():
            text = text.replace(theirs, ours)
        (tmp_path / "config.yaml").write_text(re.sub(without, "", text) if without else text)
        evifuse("run", tmp_path / "config.yaml")
        folder = tmp_path / f"{name}_results"
        (section,) = [part for part in PAGE.split("\n## ") if part.lower().startswith(name)]
        for analysis, found in read(folder / "summary.tsv", "analysis")["discoveries"].items():
            assert re.search(rf"`{analysis}`.*\| {found:,} \|", section), (analysis, found)
        return folder

    return results


def discoveries(table):
    return set(table.index[table["significant"] == 1])


def test_ageing_has_the_authors_slopes_and_joins_people_to_mice(run, published):
    results = run("ageing")
    for study in ("GDS156", "GDS287", "GDS472", "GDS1278", "GDS2612"):
        theirs = read(published / f"ageing/{study}.RegressionResults.tsv.gz", "Human")
        # This mouse gene has two human orthologues.
        theirs = theirs[theirs["Original"] != 67184]
        ours = read(results / f"studies/{study}.tsv").loc[theirs.index]
        np.testing.assert_allclose(ours["p"], theirs["PVal"], rtol=1e-9)
        np.testing.assert_allclose(ours["effect"], theirs["Age"], rtol=0, atol=1e-12)
    authors = pd.read_csv(published / "ageing/tables/authors_muscle.csv.gz", index_col="Entrez")
    combined = read(results / "analyses/combined.tsv")
    assert combined.index[0] == authors.loc[authors["sign"] > 0, "PVal"].idxmin()
    assert combined["n_studies"].iloc[0] == 5
    signs = authors.loc[authors["QValue"] <= 0.05, "sign"]
    assert (combined["direction"].reindex(signs.index) == signs).sum() == 107
    units = read(results / "summary.tsv", "analysis")["effect_unit"]
    assert units.dropna().to_dict() == {"people": "log2 change per year"}


def test_obesity_has_the_top_hundred_of_metafor(run, published):
    ours = read(run("obesity") / "analyses/random_effects.tsv")
    theirs = pd.read_csv(published / "obesity/recomputed_rem.csv.gz", index_col="gene")
    assert set(ours.index[:100]) == set(theirs["randomP"].nsmallest(100).index)
    apart = (ours["effect"] - theirs["randomSummary"]).abs() > 0.001
    assert set(apart.index[apart]) == {"NR5A2", "TRAPPC5", "UPK3A"}


def test_inactivity_is_pooled_by_series_and_the_sexes_are_compared_directly(run, published):
    results = run("inactivity")
    assert read(results / "study_table.tsv", "study")["cluster"].nunique() == 8
    pooled, women, men, direct = (
        read(results / f"analyses/{name}.tsv")
        for name in ("pooled", "women", "men", "women_against_men")
    )
    theirs = pd.read_csv(published / "inactivity/recomputed_rem.csv.gz", index_col="gene")
    found = theirs.loc[false_discovery_control(theirs["p"]) <= 0.05, "effect"]
    assert (np.sign(pooled["effect"].reindex(found.index)) == np.sign(found)).mean() > 0.95
    assert len(discoveries(men) - discoveries(women)) > 100
    assert len(discoveries(direct)) <= 5


def test_lupus_allows_for_the_visits(run, published):
    results = run("lupus")
    designs = read(results / "study_table.tsv", "study")["design"]
    assert "repeated measures of 72 subjects" in designs["blood_2"]
    assert "repeated measures of 75 subjects" in designs["pbmc"]
    ours = read(results / "analyses/pooled.tsv")
    theirs = pd.read_csv(published / "lupus/authors_pooled.csv.gz", index_col="gene")
    assert ours["effect"].corr(theirs["effectSize"]) > 0.95


def test_lupus_with_the_authors_samples_has_their_effects_for_genes_of_one_probe(run, published):
    results = run("lupus", without=r"(?m)^    (subjects|contrast):.*\n")
    ours = read(results / "analyses/textbook.tsv")
    theirs = pd.read_csv(published / "lupus/authors_pooled.csv.gz", index_col="gene")
    probes = [pd.read_csv(file)["gene"] for file in (published / "lupus").glob("*.[12].csv.gz")]
    single = theirs.index.difference(pd.concat([genes[genes.duplicated()] for genes in probes]))
    assert len(single) == 71
    np.testing.assert_allclose(ours["effect"][single], theirs["effectSize"][single], atol=0.002)


def test_alzheimer_has_the_authors_lists_gene_for_gene(run, published):
    results = run("alzheimer")
    for lobe, count in (("temporal", 571), ("frontal", 189)):
        ours = read(results / f"analyses/{lobe}.tsv").rename(lambda gene: gene.split("|")[0])
        theirs = read(published / f"alzheimer/authors_{lobe}.tsv.gz", "gene_id")
        found = theirs.loc[theirs["regulation"].str.endswith("in AD"), "Zscore"]
        assert len(found) == count
        assert discoveries(ours) == set(found.index)
        assert (ours["direction"][found.index] == np.sign(found)).all()


def test_one_config_takes_prostate_to_a_final_list_and_every_figure_of_the_gallery(
    shared, tmp_path
):
    config = yaml.safe_load((CHECKOUT / "resources/prostate_pathways.yaml").read_text("utf-8"))
    for name, study in config["studies"].items():
        study["path"] = str(shared / f"data/prostate/{name}.csv.gz")
        study["samples"] = str(shared / f"data/prostate/{name}.samples.csv")
    config["gene_sets"] = str(shared / "data/genesets/h.all.v7.0.symbols.gmt.gz")
    evifuse("run", write_config(tmp_path, **config))
    results = tmp_path / config["outdir"]
    final = read(results / "analyses/final.tsv").query("significant == 1")
    assert len(final) > 100
    assert final["n_studies"].min() == 3
    assert final["effect"].abs().min() > 0.1
    gallery.draw(results, tmp_path)
    assert {own.stem for own in tmp_path.glob("*.png")} == set(KINDS)
