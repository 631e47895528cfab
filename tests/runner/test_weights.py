"""A reader recomputes each pooled number from the public files alone."""

import numpy as np
import pandas as pd
import pytest

import evifuse as package
from tests.runner.project import GENES, evifuse, matrix_study, read, table_study, write_config
from validation.real_studies import prostate_config

G = {"scale": "hedges_g"}
BY_SEX = {"method": "meta_regression", "moderator": "sex"}
MEANS = {
    "pooled": {},
    "plain": {"method": "pooled", "rescale": False},
    "on_g": {"method": "pooled", **G},
    "fixed_effects": {},
    "random_effects": {},
    "knapp": {"method": "random_effects", "hartung_knapp": True, **G},
}
CONTRASTS = {
    "by_sex": BY_SEX,
    "by_sex_textbook": BY_SEX | {"textbook": True},
    "by_sex_on_g": BY_SEX | G,
    "by_dose": BY_SEX | {"moderator": "dose"},
}


def measured(outdir, shares, column="effect"):
    tables = {name: read(outdir / f"studies/{name}.tsv")[column] for name in shares}
    return pd.DataFrame(tables).loc[shares.index]


def check_mean(outdir, name, column="effect"):
    shares, table = read(outdir / f"weights/{name}.tsv"), read(outdir / f"analyses/{name}.tsv")
    assert shares.index.tolist() == table["effect"].dropna().index.tolist()
    effects = measured(outdir, shares, column)
    np.testing.assert_array_equal(shares.isna(), effects.isna())
    np.testing.assert_allclose((shares * effects).sum(axis=1), table["effect"].dropna(), atol=1e-9)
    return shares


@pytest.fixture(scope="module")
def outdir(tmp_path_factory):
    """Six studies, of which two form a cluster, one has fewer genes and one a larger scale."""
    folder = tmp_path_factory.mktemp("weights")
    studies = {}
    for seed, (name, sex, tissue) in enumerate(zip("abcdef", "FFFMMM", "xxyyzz", strict=True)):
        studies[name] = matrix_study(folder, name, seed, GENES[:250] if name == "a" else GENES)
        studies[name]["attributes"] = {"sex": sex, "dose": seed**2, "tissue": tissue}
        studies[name] |= {"cluster": "ab"} if name in "ab" else {}
    values = pd.read_csv(folder / "f.csv", index_col="gene")
    (8 + 2.5 * (values - 8)).to_csv(folder / "f.csv")
    analyses = MEANS | CONTRASTS | {"by_tissue": BY_SEX | {"moderator": "tissue"}, "fisher": {}}
    evifuse("run", write_config(folder, studies=studies, analyses=analyses))
    return folder / "results"


@pytest.mark.parametrize("name", MEANS | CONTRASTS)
def test_the_shares_times_the_measured_effects_add_up_to_the_effect(outdir, name):
    on_g = (MEANS | CONTRASTS)[name].get("scale") == "hedges_g"
    shares = check_mean(outdir, name, "hedges_g" if on_g else "effect")
    assert list(shares) == [*"abcdef"]
    if name in MEANS:
        assert shares.min(axis=None) > 0
    if name != "by_sex_on_g":
        np.testing.assert_allclose(shares.sum(axis=1), name in MEANS, atol=1e-9)


def test_with_three_subgroups_the_shares_give_each_ones_mean(outdir):
    shares, table = read(outdir / "weights/by_tissue.tsv"), read(outdir / "analyses/by_tissue.tsv")
    parts = shares * measured(outdir, shares)
    for level, members in {"x": "ab", "y": "cd", "z": "ef"}.items():
        np.testing.assert_allclose(parts[[*members]].sum(axis=1), table[f"effect_{level}"], 0, 1e-9)
    assert not (outdir / "weights/fisher.tsv").exists()


def test_a_figure_of_the_stored_run_prints_the_shares_of_the_file(outdir):
    results = package.read_results(outdir)
    shares = 100 * results.tables["weights/pooled"].set_index("gene").loc["Gene0"]
    figure = results.plot("forest", "Gene0", analysis="pooled")
    texts = {own.get_text() for own in figure.findobj(lambda own: hasattr(own, "get_text"))}
    assert {f"{own:.1f}%" for own in (shares.a + shares.b, *shares[2:])} <= texts


def test_analyses_that_the_files_do_not_allow_are_skipped_and_have_no_weights(tmp_path):
    studies = {name: table_study(tmp_path, name, seed) for seed, name in enumerate("ab")}
    for name in studies:
        table = pd.read_csv(tmp_path / f"{name}.csv")
        table[["gene", "pvalue"]].to_csv(tmp_path / f"{name}.csv", index=False)
    evifuse("run", write_config(tmp_path, studies=studies))
    ran = set(read(tmp_path / "results/summary.tsv", "analysis").index)
    assert "fisher" in ran
    assert ran.isdisjoint({"pooled", "concordant", "replicated"})
    assert (tmp_path / "results/weights/pooled.tsv").read_text() == "gene\n"


def test_prostate_has_the_classical_heterogeneity_of_its_tables(shared, tmp_path):
    config = write_config(tmp_path, studies=prostate_config(), analyses={"pooled": {}})
    said, outdir = evifuse("run", config).stderr, tmp_path / "results"
    shares = check_mean(outdir, "pooled")
    table = read(outdir / "analyses/pooled.tsv").loc[shares.index]
    effects, weights = measured(outdir, shares), measured(outdir, shares, "se") ** -2
    total, df = weights.sum(axis=1), table["n_studies"] - 1
    q = (weights * effects**2).sum(axis=1) - (weights * effects).sum(axis=1) ** 2 / total
    excess = (q - df).clip(lower=0)
    np.testing.assert_allclose(table["i2"], 100 * excess / q, atol=1e-5)
    rate = total - (weights**2).sum(axis=1) / total
    np.testing.assert_allclose(table["tau2"], excess / rate, atol=1e-7)
    assert round(table.loc["HPN", "i2"]) == 98
    assert list(table)[-3:] == ["shrunk_effect", "pi_low", "pi_high"]
    # Its scale is only a lower limit.
    assert "('nanni')" not in said
    assert "'nanni' shows next to none" in said


def test_the_tables_of_colorectal_give_the_result_of_its_counts(shared, tmp_path):
    contrast = {"column": "sample", "case": {"pattern": "^SRR"}, "control": {"pattern": "^NSRR"}}
    counts, tables = {}, {}
    for name in ("GSE146009", "GSE74369"):
        path = str(shared / f"data/colorectal/{name}.tsv.gz")
        counts[name] = {"kind": "counts", "path": path, "contrast": contrast}
        tables[name] = {"kind": "table", "path": f"counts/studies/{name}.tsv"}
    analyses = {name: MEANS[name] for name in ("pooled", "plain")}
    for outdir, studies in {"counts": counts, "tables": tables}.items():
        evifuse("run", write_config(tmp_path, outdir=outdir, studies=studies, analyses=analyses))
    for name in analyses:
        first, second = (read(tmp_path / f"{k}/analyses/{name}.tsv") for k in ("counts", "tables"))
        assert first["significant"].sum() > 1000
        pd.testing.assert_frame_equal(first.sort_index(), second.sort_index(), atol=1e-6)
        check_mean(tmp_path / "counts", name)
        # Its studies measured 2.57 and 2.39.
        assert 2.38 < first.loc["ENSG00000138180", "effect"] < 2.58
