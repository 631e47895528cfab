"""GEO's formats and addresses, on small files."""

import gzip

import numpy as np
import pandas as pd
import pytest

from evifuse.config.genes import GenesSpec
from evifuse.messages import InputError, Notes
from evifuse.readers.geo.formats import read_series
from evifuse.readers.geo.platform import read_platform
from evifuse.sources import geo_addresses
from evifuse.steps.fetching import fetch_study
from tests.sources.mirror import Answer
from tests.studies.matrices import files
from tests.studies.matrices.files import CONTRAST, EFFECTS
from tests.studies.matrices.studies import contrast, read, settings_of

FORMATS = {
    "series matrix": files.series_matrix(),
    "dataset": files.dataset(),
    "old dataset": files.dataset(markers=False).replace("^DATASET", "^dataset"),
    "family": files.family(),
}
SEQUENCED = files.series_matrix(files.INTENSITIES[:0], type="SRA")


def assert_effects(study, expected=EFFECTS):
    assert study.table["effect"].to_dict() == pytest.approx(expected.to_dict(), abs=1e-5)


@pytest.fixture
def local(saved):
    def read_local(text, **settings):
        usual = {"platform": saved("GPL1.txt", files.platform_table()), "contrast": CONTRAST}
        return read("geo", path=saved("series.txt", text), **usual | settings)

    return read_local


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    "resave",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace('"', "").replace("\n", "\t\t\n").encode("utf-8-sig"),
    ],
    ids=["plain", "gzip", "windows", "spreadsheet"],
)
def test_every_format_gives_the_same_study(local, name, resave):
    study = local(resave(FORMATS[name]))
    assert_effects(study)
    assert study.facts["Cases"] == "disease state: 'tumour' (3)"
    assert "left out 1 probe without a gene, and 1 with several genes" in study.notes
    assert study.warnings == ""


@pytest.mark.parametrize("name", ["series matrix", "dataset", "family"])
def test_a_file_cut_at_any_line_is_refused(local, name):
    lines = FORMATS[name].splitlines(keepends=True)
    # The last sample of a family file may rightly have no table.
    for end in set(range(1, len(lines))) - set(range(len(lines) - 12, len(lines) - 8)):
        with pytest.raises(InputError, match=r"cut off|is not a GEO"):
            local("".join(lines[:end]))


def test_a_shortened_old_dataset_is_noticed(local):
    text = "".join(FORMATS["old dataset"].splitlines(keepends=True)[:-1])
    assert "5 rows of values, but says that there are 6" in local(text).warnings


def test_each_characteristic_is_read_by_its_own_key(saved):
    rows = [
        ["age: 61", "Sex: F", "sex: M; age: 40", "smoker", "age:7", "title: Dr", ""],
        ["sex: M", "", "", "time: 10:30", "", "", ""],
    ]
    path = saved("series.txt", files.series_matrix(characteristics=rows))
    sheet = read_series(path, Notes()).sample_sheet()
    assert sheet["age"].tolist() == ["61", "", "40", "", "7", "", ""]
    assert sheet["sex"].tolist() == ["M", "F", "M", "", "", "", ""]
    assert sheet.loc["GSM4", ["characteristics", "time"]].tolist() == ["smoker", "10:30"]
    assert sheet.loc["GSM6", ["characteristics_title", "title"]].tolist() == ["Dr", files.TITLES[5]]


def test_metadata_may_hold_returns_tabs_quotes_and_other_encodings(local):
    sources = ["5 µg\rof RNA", 'a 2" dish', "a\ttab", "x\r\r!y", "", "", ""]
    study = local(files.series_matrix(source_name_ch1=sources).encode("cp1252"))
    assert_effects(study)


def test_a_characteristic_with_too_few_cells_is_refused(local):
    with pytest.raises(InputError, match="one cell for each of the 7 samples"):
        local(files.series_matrix(characteristics=[["disease state: tumour"] * 6]))


def test_a_column_that_opens_with_a_thousand_blanks_is_a_sample(local):
    blanks = pd.DataFrame(500.5, index=[f"x{n}" for n in range(1000)], columns=files.SAMPLES)
    text = files.series_matrix(pd.concat([blanks.assign(GSM2=np.nan), files.INTENSITIES]))
    study = local(text.replace("null", ""), platform="none")
    effects = study.table.loc[files.LOG2.index, "effect"]
    np.testing.assert_allclose(effects, files.differences(files.LOG2), atol=1e-5)


def test_a_sample_without_values_is_left_out(local):
    study = local(files.series_matrix(files.INTENSITIES.assign(GSM2=np.nan)))
    assert study.reading.evidence.profile.sample_size == 5
    assert "has no values: 'GSM2'" in study.warnings


def test_a_bad_value_is_reported_with_its_line(local):
    for text in FORMATS.values():
        broken = text.replace(str(files.INTENSITIES.iloc[2, 1]), "oops")
        line = broken[: broken.index("oops")].count("\n") + 1
        with pytest.raises(
            InputError, match=rf"'oops' is not a number \(series.txt, line {line}\b"
        ):
            local(broken)


@pytest.mark.parametrize("column", ["disease state:ch1", "Disease_State"])
def test_other_clients_names_for_a_characteristic_work(local, column):
    assert_effects(local(FORMATS["series matrix"], contrast=CONTRAST | {"column": column}))


@pytest.mark.parametrize("name", FORMATS)
def test_groups_and_pairs_come_from_titles(local, name):
    study = local(
        FORMATS[name],
        contrast=contrast("title", {"pattern": "^tumour"}, {"pattern": "^normal"}),
        pairs={"column": "title", "pattern": r"patient (\d)"},
    )
    assert_effects(study)
    assert study.facts["Pairs"] == "3"


def test_the_users_sheet_joins_geos_columns(local, saved):
    sheet = saved("s.csv", "gsm,arm\n" + "".join(f"GSM{n},{'ba'[n < 4]}\n" for n in range(1, 7)))
    study = local(FORMATS["family"], samples=sheet, contrast=contrast("arm", "a", "b"))
    assert_effects(study)
    assert_effects(local(FORMATS["family"], samples=sheet))


def test_a_dataset_of_log10_ratios_gives_log2_effects(local):
    assert_effects(local(files.dataset(np.log10(files.INTENSITIES / 500), "log10 ratio")))


def test_whole_intensities_of_an_array_are_not_counts(local):
    study = local(files.dataset(files.INTENSITIES.round()))
    assert (study.facts["Test"], study.warnings) == ("limma", "")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        (
            ["GENE", "GENE_SYMBOL", "GENE_NAME"],
            ["7157", "TP53", "p53 protein"],
            (["TP53"], ["7157"]),
        ),
        (["GENE_NAME", "ORF"], ["tumor protein p53", "7157"], ([], ["7157"])),
        (["Gene symbol", "Gene ID", "Platform_ORF"], ["", "", "b0001"], (["b0001"], [])),
        (["ILMN_Gene", "Symbol", "Entrez_Gene_ID"], ["P53", "TP53", "7157"], (["TP53"], ["7157"])),
        (["Gene Symbol"], ["A /// A /// B"], (["A", "B"], [])),
        (
            ["gene_assignment"],
            ["NM_1 // TP53 // p53, a protein // 17p // 7157 /// X // TP53 // p53 // 17 // 7157"],
            (["TP53"], ["7157"]),
        ),
    ],
)
def test_the_makers_columns_are_recognised(saved, header, cells, expected):
    text = files.platform_table(header=header, genes={"1": cells, "2": ["---"] * len(cells)})
    platform = read_platform(saved("GPL1.txt", text), Notes())
    assert platform.probes == {"1": expected, "2": ([], [])}


def test_a_platform_may_be_a_plain_table(local, saved):
    text = (
        "probe;symbol\np1_at;TP53\np2_at;TP53\np3_at;IL8\np4_at;A\np4_at;B\np5_at;NA\np6_at;SEPT2"
    )
    assert_effects(local(FORMATS["dataset"], platform=saved("probes.csv", text)))


def test_a_plain_platform_may_have_any_order_and_pandas_numbers(saved):
    path = saved("probes.csv", "symbol,entrez,note,Probe ID\nTP53,7157.0,x,p1\n,,y,p2\n")
    assert read_platform(path, Notes()).probes == {"p1": (["TP53"], ["7157"]), "p2": ([], [])}


def test_damage_that_only_gzips_checksum_shows_is_noticed(local):
    packed = gzip.compress((FORMATS["series matrix"] + "\n" * 300_000).encode())
    with pytest.raises(InputError, match="damaged"):
        local(packed[:-8] + b"\0\0\0\0" + packed[-4:])


def test_with_an_annotation_a_probes_entrez_id_settles_its_gene(local, saved):
    study = local(FORMATS["dataset"], annotation=saved("gene_info", files.GENE_INFO))
    assert_effects(study, EFFECTS.set_axis(["TP53", "CXCL8", "SEPTIN2"]))


@pytest.mark.parametrize(
    ("platform", "message"),
    [
        (files.platform_table(header=["GB_ACC", "SPOT_ID"]), "no column of gene symbols"),
        (files.platform_table("GPL2", genes={"q": ["A", "1"]}), "GPL2 does not fit"),
        (files.platform_table()[:-25], "is cut off"),
        (files.series_matrix(), "no table of a platform"),
    ],
)
def test_an_unusable_platform_is_refused(local, saved, platform, message):
    with pytest.raises(InputError, match=message):
        local(FORMATS["series matrix"], platform=saved("other.txt", platform))


def test_numbered_probes_are_never_read_by_another_platform(local, saved):
    numbers = [str(number) for number in range(1, 7)]
    other = files.platform_table(
        "GPL2", genes=dict(zip(numbers, files.GENES.values(), strict=True))
    )
    with pytest.raises(InputError, match="GPL2 does not fit"):
        local(files.series_matrix(files.INTENSITIES.set_axis(numbers)), platform=saved("2", other))


def test_addresses_follow_geos_layout(monkeypatch):
    monkeypatch.setenv("EVIFUSE_GEO_FTP", "F/")
    monkeypatch.setenv("EVIFUSE_GEO_WEB", "W")
    assert geo_addresses.series_matrix("GSE14520", "GPL571") == (
        "F/series/GSE14nnn/GSE14520/matrix/GSE14520-GPL571_series_matrix.txt.gz"
    )
    assert geo_addresses.family_soft("GSE9") == "F/series/GSEnnn/GSE9/soft/GSE9_family.soft.gz"
    assert geo_addresses.dataset("GDS858") == "F/datasets/GDSnnn/GDS858/soft/GDS858.soft.gz"
    assert (
        geo_addresses.platform_annotation("GPL96")
        == "F/platforms/GPLnnn/GPL96/annot/GPL96.annot.gz"
    )
    assert (
        geo_addresses.platform_table("GPL9")
        == "W/query/acc.cgi?targ=self&acc=GPL9&form=text&view=data"
    )


@pytest.mark.parametrize("annotated", [True, False])
def test_after_fetching_a_study_needs_no_network(mirror, annotated):
    mirror.add_series_matrix("GSE1234", files.series_matrix())
    mirror.add_human_annotation(files.GENE_INFO)
    if annotated:
        mirror.add_platform_annotation("GPL1", files.platform_annotation())
    else:
        mirror.add_platform_table("GPL1", files.platform_table().encode())
    fetch_study(
        settings_of("geo", accession="gse1234", contrast=CONTRAST), GenesSpec(annotation="human")
    )
    mirror.requests.clear()
    study = read("geo", "human", accession="GSE1234", contrast=CONTRAST)
    assert_effects(study, EFFECTS.set_axis(["TP53", "CXCL8", "SEPTIN2"]))
    assert mirror.requests == []
    assert len(study.checksums) == 3


def test_a_series_on_several_platforms_needs_one_chosen(mirror):
    mirror.add_matrix_listing("GSE1234", ["GPL1", "GPL2"])
    mirror.add_series_matrix("GSE1234", files.series_matrix(), "GPL1")
    mirror.add_platform_annotation("GPL1", files.platform_annotation())
    with pytest.raises(InputError, match="several platforms: 'GPL1', 'GPL2'"):
        read("geo", accession="GSE1234", contrast=CONTRAST)
    assert_effects(read("geo", accession="GSE1234", platform="GPL1", contrast=CONTRAST))


def test_a_family_file_on_several_platforms_needs_one_chosen(saved):
    path = saved("family.soft", files.family(["GPL1"] * 6 + ["GPL2"]))
    with pytest.raises(InputError, match="several platforms: 'GPL1', 'GPL2'"):
        read("geo", path=path, contrast=CONTRAST)
    with pytest.raises(InputError, match=r"no sample of family\.soft is on the platform GPL3"):
        read("geo", path=path, platform="GPL3", contrast=CONTRAST)
    assert_effects(read("geo", path=path, platform="GPL1", contrast=CONTRAST))


@pytest.mark.parametrize(
    ("given", "needed"),
    [
        ({"accession": "GSE1", "platform": "none"}, True),
        ({"path": "/series.txt"}, True),
        ({"path": "/series.txt", "platform": "GPL1"}, True),
        ({"path": "/series.txt", "platform": "http://127.0.0.1/GPL1.txt"}, True),
        ({"path": "/series.txt", "platform": "/GPL1.txt"}, False),
        ({"path": "/series.txt", "platform": "none"}, False),
    ],
)
def test_only_a_study_with_all_its_files_at_hand_needs_no_network(given, needed):
    assert settings_of("geo", contrast=CONTRAST, **given).needs_network == needed


def test_a_private_accession_is_named():
    with pytest.raises(InputError, match=r"(?s)no public file for GSE1234.*private"):
        read("geo", accession="GSE1234", contrast=CONTRAST)


@pytest.mark.parametrize(
    "wrong", [files.platform_table()[:-25], "^PLATFORM = GPL1\n", "Could not find GPL1"]
)
def test_a_wrong_platform_download_is_not_kept(mirror, wrong):
    mirror.add_series_matrix("GSE1234", files.series_matrix())
    mirror.add_platform_table("GPL1", Answer(wrong.encode()))
    with pytest.raises(InputError, match="cannot download"):
        read("geo", accession="GSE1234", contrast=CONTRAST)
    mirror.add_platform_table("GPL1", files.platform_table().encode())
    assert_effects(read("geo", accession="GSE1234", contrast=CONTRAST))


def test_an_rna_seq_series_takes_ncbis_counts(mirror, saved):
    mirror.add_series_matrix("GSE1234", SEQUENCED)
    with pytest.raises(InputError, match="NCBI has made no counts"):
        read("geo", accession="GSE1234", contrast=CONTRAST)
    counts = files.counts().drop(columns="GSM2")
    mirror.add_ncbi_counts("GSE1234", counts.to_csv(sep="\t", index_label="GeneID"))
    study = read("geo", accession="GSE1234", contrast=CONTRAST)
    by_name = contrast("sample", ["GSM1", "GSM3"], ["GSM4", "GSM5", "GSM6"])
    plain = read("counts", path=saved("counts.csv", counts), contrast=by_name)
    pd.testing.assert_frame_equal(study.table, plain.table)
    assert "has no values: 'GSM2'" in study.warnings


def test_a_geo_file_is_the_sample_sheet_of_counts_named_by_title(saved):
    path = saved("counts.csv", files.counts().set_axis(files.TITLES, axis=1).iloc[:, ::-1])
    study = read("counts", path=path, samples=saved("series.txt", SEQUENCED), contrast=CONTRAST)
    plain = read(
        "counts", path=path, contrast=contrast("sample", files.TITLES[:3], files.TITLES[3:6])
    )
    pd.testing.assert_frame_equal(study.table, plain.table)


def test_a_file_of_the_wrong_kind_names_the_right_one(saved):
    with pytest.raises(InputError, match="use `kind: geo`"):
        read("expression", path=saved("a", FORMATS["dataset"]), contrast=contrast("sample", 1, 2))
    with pytest.raises(InputError, match="use `kind: expression`"):
        read("geo", path=saved("b", files.LOG2), contrast=CONTRAST)
