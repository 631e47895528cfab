"""Expression Atlas, from a folder and from a server that stands in for the EBI."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from evifuse.cli.config_file import plan_from
from evifuse.cli.main import main
from evifuse.config.load import resolve_config
from evifuse.config.studies import checked_study
from evifuse.messages import InputError
from evifuse.steps.fetching import fetch_study
from evifuse.steps.study import read_study
from tests.report.runs import contents_of, run_of
from tests.sources.mirror import Answer
from tests.studies.matrices.made_up import BY_NAME, CASES, CONTROLS, log2_values, read_counts
from tests.studies.matrices.studies import contrast, read, settings_of

RNA_SEQ, ARRAY = "rnaseq_mrna_differential", "microarray_1colour_mrna_differential"


def configuration(kind=RNA_SEQ, batches="", cases=CASES, replicates=()):
    def group(name, assays):
        mark = ' technical_replicate_id="t1"'
        rows = "".join(f"<assay{mark * (a in replicates)}>{a}</assay>" for a in assays)
        return f'<assay_group id="{name}">{rows}</assay_group>'

    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <configuration experimentType="{kind}"><analytics>
      {"<array_design> A-AFFY-1 </array_design>" * (kind != RNA_SEQ)}
      <assay_groups>{group("g1", cases)}{group("g2", CONTROLS)}</assay_groups>
      <contrasts><contrast id="g2_g1"><name>'ill' vs 'well'</name>
        <reference_assay_group>g2</reference_assay_group><test_assay_group>g1</test_assay_group>
        {batches}
      </contrast></contrasts>
    </analytics></configuration>"""


def table(values, **annotation):
    shuffled = values[values.columns[::-1]]
    return pd.concat([pd.DataFrame(annotation, values.index), shuffled], axis=1).to_csv(
        sep="\t", index_label="Gene ID"
    )


@pytest.fixture
def serve(mirror):
    def add(ending, *texts, accession="E-MTAB-1"):
        answers = [text.encode() if isinstance(text, str) else text for text in texts]
        mirror.add(f"/atlas/{accession}/{accession}{ending}", *answers)

    return add


def test_counts_are_tested_with_the_batches_and_replicates_of_atlas(serve, saved, mirror):
    sexes = dict(zip(CASES + CONTROLS, "mmmffmmfff", strict=True))
    batches = "".join(
        f'<batch value="{value}">'
        + "".join(f"<assay>{name}</assay>" for name in sexes if sexes[name] == value)
        + "</batch>"
        for value in "mf"
    )
    batches = f'<batch_effects><batch_effect name="sex">{batches}</batch_effect></batch_effects>'
    counts = read_counts()
    serve(
        "-configuration.xml", configuration(RNA_SEQ, batches, replicates=["T1", "T2", "C1", "C2"])
    )
    serve("-raw-counts.tsv", table(counts, **{"Gene Name": "x"}))
    study = read("atlas", accession="e-mtab-1")

    summed = counts.assign(T1=counts["T1"] + counts["T2"], C1=counts["C1"] + counts["C2"])
    summed = summed.drop(columns=["T2", "C2"])
    sheet = saved("s.csv", "id,sex\n" + "".join(f"{name},{sexes[name]}\n" for name in summed))
    given = {"path": saved("counts.csv", summed), "contrast": BY_NAME}
    plain = read("counts", samples=sheet, covariates=["sex"], **given)
    pd.testing.assert_frame_equal(study.table, plain.table)
    unadjusted = read("atlas", accession="E-MTAB-1", covariates=[])
    pd.testing.assert_frame_equal(unadjusted.table, read("counts", **given).table)
    with pytest.raises(InputError, match="cannot adjust for 'sex'"):
        read("atlas", accession="E-MTAB-1", test="welch")
    assert not any("analytics" in path for path in mirror.requests)


def test_once_fetched_it_needs_no_network(serve, mirror, monkeypatch):
    serve("-configuration.xml", "<html>Sign in</html>", configuration()[:400], configuration())
    body = table(read_counts()).encode()
    serve("-raw-counts.tsv.undecorated", Answer(body, cut_at=3000), body)
    monkeypatch.setenv("EVIFUSE_OFFLINE", "1")
    with pytest.raises(InputError, match="not in the cache"):
        read("atlas", accession="E-MTAB-1")
    monkeypatch.delenv("EVIFUSE_OFFLINE")
    fetch_study(settings_of("atlas", accession="E-MTAB-1"), None)
    mirror.requests.clear()
    study = read("atlas", accession="E-MTAB-1")
    assert (len(study.checksums), mirror.requests) == (2, [])


def test_arrays_with_genes_or_with_probes_only(serve, saved):
    values = log2_values()
    probes = [f"{row}_at" for row in range(len(values))]
    expected = read("expression", path=saved("values.csv", values), contrast=BY_NAME).table
    for accession in ("E-MTAB-1", "E-MTAB-2"):
        serve("-configuration.xml", configuration(ARRAY), accession=accession)
    name = "_A-AFFY-1-normalized-expressions.tsv"
    serve(name, table(values, **{"Gene Name": "x", "Design Element": range(len(values))}))
    pd.testing.assert_frame_equal(read("atlas", accession="E-MTAB-1").table, expected)

    serve(f"{name}.undecorated", table(values.set_axis(probes)), accession="E-MTAB-2")
    assert "names probes and no genes" in read("atlas", accession="E-MTAB-2").warnings
    platform = saved("probes.csv", pd.DataFrame({"Gene symbol": values.index}, probes))
    mapped = read("atlas", accession="E-MTAB-2", platform=platform)
    pd.testing.assert_frame_equal(mapped.table, expected)


def test_the_attributes_of_the_assays_are_columns(serve):
    serve("-configuration.xml", configuration())
    serve("-raw-counts.tsv", table(read_counts()))
    line = "E-MTAB-1\t\t{0}\tcharacteristic\tindividual\tpatient {0[1]}\n"
    serve(".condensed-sdrf.tsv", "".join(map(line.format, CASES + CONTROLS)))
    assert read("atlas", accession="E-MTAB-1", pairs="individual").facts["Pairs"] == "5"


@pytest.mark.parametrize(
    ("served", "given", "message"),
    [
        (None, {}, "Atlas has no file E-MTAB-1-configuration.xml"),
        (configuration(), {}, "its analytics file will not do"),
        (configuration(), {"contrast": "g1_g2"}, r"g2_g1: 'ill' vs 'well' \(5 against 5\)"),
        (configuration("microarray_2colour_mrna_differential"), {}, "one-colour arrays"),
        (configuration().replace("<conf", '<!DOCTYPE c [<!ENTITY a "b">]><conf'), {}, "is not the"),
        (None, {"accession": "GSE1"}, "not the accession of an Expression Atlas experiment"),
    ],
    ids=["unknown", "no values", "contrast", "two colours", "entities", "accession"],
)
def test_what_cannot_be_used_says_why(serve, served, given, message):
    if served:
        serve("-configuration.xml", served)
    with pytest.raises(InputError, match=message):
        read("atlas", **{"accession": "E-MTAB-1"} | given)


def test_contrasts_that_share_a_group_form_a_cluster(tmp_path):
    def clusters(**studies):
        given = {
            name: {"kind": "atlas", "accession": "E-MTAB-1"} | own for name, own in studies.items()
        }
        config = resolve_config({"studies": given, "analyses": {"irt": {}}}, tmp_path)
        return [own.cluster for own in config.studies.values()]

    a, b, c = ({"contrast": name} for name in ("g3_g1", "g3_g2", "g4_g5"))
    assert clusters(a=a, b=b, c=c) == ["E-MTAB-1 g3", "E-MTAB-1 g3", None]
    assert clusters(a=a, b=b | {"accession": "E-MTAB-2"}) == [None, None]
    assert clusters(a=a | {"subset": {"sex": "f"}}, b=a | {"subset": {"sex": "m"}}) == [None, None]
    assert clusters(a=a | {"cluster": "x"}, c=c, d={"contrast": "g1_g4"}) == ["x"] * 3
    with pytest.raises(InputError, match="give them one `cluster`"):
        clusters(a=a | {"cluster": "x"}, b=b | {"cluster": "y"})


def test_one_experiment_or_sample_twice_is_caught_by_its_name(serve, saved, capsys, tmp_path):
    # The values have nothing in common, so only the names can tell.
    names = [f"GSM{number}" for number in range(10)]
    values = log2_values().set_axis(names, axis=1).to_csv(sep="\t", index_label="ID_REF")
    saved(
        "series.txt",
        "!Series_geo_accession\tGSE7\n!Sample_geo_accession\t"
        + "\t".join(names)
        + "\n!Sample_title\t"
        + "\t".join(CASES + CONTROLS)
        + f"\n!series_matrix_table_begin\n{values}!series_matrix_table_end\n",
    )
    serve("-configuration.xml", configuration(), accession="E-GEOD-7")
    serve("-raw-counts.tsv", table(read_counts(seed=1)), accession="E-GEOD-7")
    saved("own.csv", log2_values(seed=2).rename(columns={"T1": "T_GSM3.CEL"}))
    groups = "case: {pattern: ^T}, control: {pattern: ^C}"
    config = f"""studies:
      a: {{kind: geo, path: series.txt, platform: none, contrast: {{column: title, {groups}}}}}
      b: {{kind: atlas, accession: E-GEOD-7}}
      c: {{kind: expression, path: own.csv, contrast: {{column: sample, {groups}}}}}
    """
    assert main(["check", str(saved("config.yaml", config))]) == 0
    printed = capsys.readouterr().out
    assert "warning: a and b look like the same study. [duplicate_study]\n" in printed
    assert "\n  a (GSE7) and b (E-GEOD-7) are one experiment" in printed
    assert "warning: a and c share samples. [shared_samples]\n" in printed
    assert "\n  a and c match in 1 sample: GSM3 = T_GSM3.CEL." in printed

    studies = plan_from(tmp_path / "config.yaml").config.studies

    def findings(**changes):
        records = [read_study(name, replace(own, **changes), None) for name, own in studies.items()]
        checks = contents_of(run_of(records, {})).checks
        return {check.key: [found.studies for found in check.findings] for check in checks}

    found = findings()
    assert (found["duplicate_study"], found["shared_samples"]) == ([["a", "b"]], [["a", "c"]])
    assert not findings(cluster="one")["shared_samples"]


@pytest.mark.parametrize(
    ("accession", "name"), [("E-MTAB-8510", "g2_g1"), ("E-GEOD-52687", "g3_g2")]
)
def test_real_experiments_agree_with_the_fold_changes_of_atlas(shared, mirror, accession, name):
    folder = shared / "data/atlas" / accession
    mirror.add_experiment(folder)
    study = read("atlas", accession=accession, contrast=name)
    theirs = pd.read_csv(folder / f"{accession}-analytics.tsv.gz", sep="\t", index_col=0)
    clear = theirs.index[theirs[f"{name}.p-value"] < 1e-4].intersection(study.table.index)
    ours, theirs = study.table.loc[clear, "effect"], theirs.loc[clear, f"{name}.log2foldchange"]
    assert len(clear) > 500
    assert np.corrcoef(ours, theirs)[0, 1] > 0.95
    assert study.facts.get("Covariates", "") == ("sex" if accession == "E-MTAB-8510" else "")


def test_a_real_array_from_its_folder(shared):
    folder = shared / "data/atlas/E-GEOD-10211"
    (values,) = folder.glob("*.gz")
    groups = contrast("sample", {"pattern": "^SeV"}, {"pattern": "^UV"})
    expected = read("expression", path=values, contrast=groups).table
    pd.testing.assert_frame_equal(read("atlas", path=folder).table, expected)
    with pytest.raises(InputError, match="has several contrasts") as error:
        read("atlas", path=shared / "data/atlas/E-GEOD-11166/E-GEOD-11166-configuration.xml")
    assert len(re.findall(r"g\d_g\d: ", str(error.value))) == 7


def test_the_analytics_file_is_no_table_of_p_values(saved):
    text = "Gene ID\tg2_g1.p-value\tg2_g1.log2foldchange\nTP53\t0.3\t0.1\nMYC\t0.9\t0\n"
    path = saved("results.tsv", text)
    settings = checked_study({"kind": "table", "path": path.name}, path.parent, [])
    with pytest.raises(InputError, match="whose p-values are adjusted"):
        read_study("a", settings, None)


def test_an_assay_can_be_excluded(serve, saved):
    serve("-configuration.xml", configuration())
    serve("-raw-counts.tsv", table(counts := read_counts(60)))
    plain = read("counts", path=saved("c.csv", counts.drop(columns="C2")), contrast=BY_NAME)
    study = read("atlas", accession="E-MTAB-1", exclude={"C2": "failed"})
    pd.testing.assert_frame_equal(study.table, plain.table)
