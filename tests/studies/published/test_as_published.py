"""Published files that lack something, from the authors' own copies to a result."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.cli.main import main
from evifuse.config.load import read_config, resolve_config
from evifuse.messages import InputError, Notes
from evifuse.methods.registry import METHODS
from evifuse.outdir.provenance import recorded_config
from evifuse.steps.assembly import assemble
from evifuse.studies.published.alleles import reconciled
from tests.studies.published.reading import read
from tests.studies.published.test_cases import studies


def analysed(name, found, **options):
    evidence, method = reconciled(assemble([own.evidence for own in found]), Notes()), METHODS[name]
    result = method.run(evidence, method.defaults() | options)
    columns = {"p": np.exp(result.log_p), "significant": result.significant, **result.columns}
    return pd.DataFrame(columns, index=evidence.genes)


@pytest.mark.parametrize(
    ("case", "measure", "right"),
    [
        ("adjusted-only", "p", 1.61e-20),
        ("direction-true-false", "sign", 1),
        ("means-after-many-columns", "effect", 2),
        ("p-corrected-for-covariates", "p", 1.362e-26),
        ("shrunken-beside-raw", "effect", 2),
        ("unit-with-scale", "effect", 2),
    ],
)
def test_cases(shared, capsys, case, measure, right):
    found = next(studies(shared, f"1.1/{case}"))
    assert found.genes[measure]["ZQA1"] == pytest.approx(right, rel=3e-3, abs=0)
    assert main(["check", str(shared / "cases/1.1" / case / "config.yaml")]) == 0
    assert ("warning" in capsys.readouterr().out) == (case == "means-after-many-columns")


def test_init_drafts_adjusted_p_values_as_a_table(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["init", str(shared / "cases/1.1/adjusted-only/t.csv")]) == 0
    [drafted] = read_config(tmp_path / "config.yaml")["studies"].values()
    assert drafted["kind"] == "table"


def test_init_drafts_a_list_with_true_for_up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"Kw{at},{at % 3 == 0},{at % 7 / 2}" for at in range(250)]
    (tmp_path / "found.csv").write_text("\n".join(["symbol,increased,quality", *rows]))
    assert main(["init", "found.csv"]) == 0
    assert all(own in (tmp_path / "config.yaml").read_text() for own in ("kind: list", "flip:"))


def test_a_provenance_of_today_keeps_its_derived_errors(tmp_path):
    given = {"studies": {"one": {"kind": "table", "path": "one.csv"}}, "analyses": {"fisher": None}}
    config = resolve_config(given, tmp_path).as_settings()
    recorded = recorded_config({"format_version": 1, "config": config})
    assert resolve_config(recorded, tmp_path).studies["one"].derive_se


def test_fasting_glucose(shared):
    found = [read(path, unit="mmol/l") for path in (shared / "data/gwas").iterdir()]
    assert analysed("fixed_effects", found).p["rs560887"] == pytest.approx(4.7e-10, rel=0.02, abs=0)


def test_glioblastoma_is_pooled(shared):
    paths = sorted((shared / "data/published/glioblastoma").iterdir())
    found = [read(path) for path in paths]
    assert not any(own.warnings for own in found)
    # TOP2A, by inverse variances.
    rows = pd.concat(pd.read_csv(path).query("entrez_id == 7153") for path in paths)
    weights = (stats.norm.isf(rows.PValue / 2) / rows.logFC) ** 2
    fixed = analysed("fixed_effects", found).effect["7153"]
    assert fixed == pytest.approx(np.average(rows.logFC, weights=weights))
    assert rows.logFC.min() < analysed("pooled", found).effect["7153"] < rows.logFC.max()


def test_alzheimers_tables_and_lists(shared):
    folder = shared / "data/published/alzheimer"
    table = read(folder / "MAYO_TL.tsv.gz")
    given = pd.read_csv(folder / "MAYO_TL.tsv.gz", sep="\t")
    assert not table.warnings
    assert table.genes.effect.iloc[0] == pytest.approx(given.log2_fold_change[0])
    q = given.FDR_adjusted_p_value
    assert table.genes.p.iloc[0] == pytest.approx(q[0] * (q <= q[0]).sum() / (q < 1).sum())

    lists = {"path": folder / "all_studies_DEG.csv.gz", "kind": "list", "fdr": 0.05}
    with pytest.raises(InputError, match="told apart by 'brain_region'"):
        read(**lists, tested="all", rows={"study": "Marques-Coelho"})
    listed = read(**lists, tested="all", rows={"study": "Annese et al."})
    assert listed.genes.sign.value_counts().to_dict() == {1: 808, -1: 1314}
