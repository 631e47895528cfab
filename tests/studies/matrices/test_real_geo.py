import gzip

import numpy as np
import pandas as pd
import pytest

from evifuse.messages import InputError, Notes
from evifuse.readers.geo.formats import read_series, read_values
from evifuse.readers.geo.platform import read_platform
from tests.studies.matrices.studies import assert_matches, contrast, read

RA = "rheumatoid arthritis"
ARTHRITIS = {
    "GSE55235": (contrast("disease state", RA, "healthy control"), 20, 2131),
    "GSE55457": (contrast("clinical status", RA, "normal control"), 23, 863),
}
INFECTION = contrast("infection", "SARS-CoV-2, MOI = 1.0", "mock")


@pytest.fixture
def geo(shared):
    return shared / "data/geo"


def raw_table(path, header):
    """Read a GEO file's table with pandas alone."""
    with gzip.open(path, "rt", errors="replace") as file:
        start = next(n for n, line in enumerate(file) if line.lstrip('"').startswith(header))
    table = pd.read_csv(path, sep="\t", skiprows=start, index_col=0, comment="!")
    return table.set_axis(table.index.astype(str))


@pytest.mark.parametrize("series", ARTHRITIS)
def test_arthritis_series_from_accessions_agree_with_limma(shared, mirror, series):
    groups, samples, rejections = ARTHRITIS[series]
    mirror.add_arthritis(shared)
    study = read("geo", accession=series, contrast=groups, fdr=0.05)
    assert_matches(study, shared / f"expected/arthritis_{series}_limma.tsv.gz")
    assert study.table["significant"].sum() == rejections
    assert study.reading.evidence.profile.sample_size == samples
    assert "left out 1,288 probes without a gene, and 862 with several genes" in study.notes
    wrong_sex = "against the sex recorded in 'gender', there is female expression in 'GSM1337309'"
    assert study.warnings.partition(", so")[0] == wrong_sex * (series == "GSE55457")


def test_an_annotation_brings_a_platforms_old_symbols_up_to_date(shared, geo):
    study = read(
        "geo",
        shared / "data/ids/Homo_sapiens.gene_info.gz",
        path=geo / "GSE55235_series_matrix.txt.gz",
        platform=geo / "GPL96.txt.gz",
        contrast=ARTHRITIS["GSE55235"][0],
    )
    assert {"CXCL8", "SEPTIN2", "MARCHF6"} <= set(study.table.index)
    assert not {"IL8", "SEPT2", "MARCH6"} & set(study.table.index)
    assert (study.table.loc[["CXCL13", "MMP1", "ADAMDEC1"], "effect"] > 3).all()


@pytest.fixture
def vemurafenib(geo):
    return {
        "path": geo / "GSE42872_series_matrix.txt.gz",
        "platform": "none",
        "contrast": contrast("title", {"pattern": "vemurafenib"}, {"pattern": "control"}),
    }


def test_groups_come_from_titles_and_log_values_stay(vemurafenib):
    study = read("geo", **vemurafenib)
    values = raw_table(vemurafenib["path"], "ID_REF")
    difference = values.iloc[:, 3:].mean(axis=1) - values.iloc[:, :3].mean(axis=1)
    assert len(study.table) == 33297
    np.testing.assert_allclose(study.table["effect"], difference, atol=1e-9)


def test_all_digit_probe_ids_do_not_pass_for_entrez_ids(shared, vemurafenib):
    with pytest.raises(InputError, match="not Entrez ids"):
        read("geo", shared / "data/ids/Homo_sapiens.gene_info.gz", **vemurafenib)


def test_a_series_matrix_without_rows_names_the_files_that_were_sought(geo, mirror):
    path = geo / "GSE99709_series_matrix.txt.gz"
    with pytest.raises(InputError, match="lacks GSE99709_Stat3RNA-Seq-counts"):
        read("geo", path=path, contrast=contrast("treated with", "100ng/ul CNTF", "Vehicle"))
    assert all(own.startswith("/ftp/series/GSE99nnn/GSE99709/suppl/") for own in mirror.requests)
    assert len(read_series(path, Notes()).samples) == 12


def test_a_dataset_takes_its_genes_from_the_platform(geo, mirror):
    mirror.add_dataset("GDS858", (geo / "GDS858.soft.gz").read_bytes())
    study = read(
        "geo",
        accession="GDS858",
        platform=geo / "GPL96.txt.gz",
        contrast=contrast("infection", "FRD1", "uninfected"),
    )
    # FRD1 is matched whole, so FRD1234 stays out; "count" means intensities.
    assert study.facts["Cases"] == "infection: 'FRD1' (4)"
    assert (study.facts["Test"], study.facts["Values"]) == ("limma", "log2 taken")
    assert "MIR4640" not in study.table.index
    cases, controls = [3810, 3331.3, 3328.2, 3136.7], [3736.9, 3811, 3699.6, 3897.6]
    expected = np.log2(cases).mean() - np.log2(controls).mean()
    assert study.table.loc["DDR1", "effect"] == pytest.approx(expected)


def test_a_paired_dataset_with_a_platform_annotation(geo, mirror):
    mirror.add_platform_annotation("GPL97", (geo / "GPL97.annot.gz").read_bytes())
    study = read(
        "geo",
        path=geo / "GDS507.soft.gz",
        contrast=contrast("disease state", "RCC", "normal"),
        pairs="individual",
    )
    assert study.facts["Pairs"] == "7"
    values = np.log2(
        raw_table(geo / "GDS507.soft.gz", "ID_REF").loc["200000_s_at"][1:].astype(float)
    )
    cases = [f"GSM{n}" for n in (11815, 11832, 12069, 12083, 12274, 12299, 12412)]
    controls = [f"GSM{n}" for n in (11810, 11827, 12078, 12099, 12287, 12301, 12448)]
    expected = values[cases].mean() - values[controls].mean()
    assert study.table.loc["PRPF8", "effect"] == pytest.approx(expected)


def test_an_old_two_colour_dataset(geo):
    path = geo / "GDS100.soft.txt.gz"
    values = read_values(path, [], Notes()).values
    assert (values.shape, np.isnan(values).sum(), (values < 0).sum()) == ((5764, 8), 1106, 23250)
    study = read(
        "geo",
        path=path,
        platform="none",
        contrast=contrast("protocol", "irradiated", "not irradiated"),
    )
    expected = np.mean([0.098, 0.101, 0.208, 0.167, 0.19]) - np.mean([0.211, 0.24, 0.306])
    assert study.table.loc["1", "effect"] == pytest.approx(expected)


def test_a_family_file_is_read_by_key(geo, mirror):
    path = geo / "GSE26927_family.SHORTENED.soft.gz"
    sheet = read_series(path, Notes()).sample_sheet()
    assert len(sheet) == 118
    assert (sheet.filter(like="duration") != "").sum().tolist() == [42]
    assert sheet.loc["GSM663008", "post-mortem delay (in hours)"] == "13.00"
    matrix = read_values(path, set(sheet.index), Notes())
    assert (matrix.values.shape, (matrix.values < 0).sum()) == ((20, 118), 57)
    assert (matrix.ids[0], matrix.values[0, 0]) == ("ILMN_1001", 164.088)
    study = read("geo", path=path, contrast=contrast("gender", "M", "F"))
    assert "SCIN" in study.table.index
    assert "20 rows of values, but says that there are 20,589" in study.warnings
    assert mirror.requests == []


def test_both_platform_formats_are_read(geo):
    table = read_platform(geo / "GPL96.txt.gz", Notes())
    assert (table.accession, len(table.probes)) == ("GPL96", 22283)
    assert table.probes["1007_s_at"] == (["DDR1"], ["780"])
    annotation = read_platform(geo / "GPL97.annot.gz", Notes())
    assert (annotation.accession, len(annotation.probes)) == ("GPL97", 22645)
    assert annotation.probes["200000_s_at"] == (["PRPF8"], ["10594"])


def test_a_cut_off_platform_is_refused(geo):
    with pytest.raises(InputError, match=r"GPL10558\.TRUNCATED\.annot\.gz is cut off"):
        read_platform(geo / "GPL10558.TRUNCATED.annot.gz", Notes())


def test_ncbi_counts_by_accession_equal_the_same_files_as_counts(shared, mirror):
    family = shared / "data/counts/GSE164073_family.soft.gz"
    counts = shared / "data/counts/GSE164073_raw_counts_GRCh38.p13_NCBI.tsv.gz"
    mirror.add_family("GSE164073", family.read_bytes())
    mirror.add_ncbi_counts("GSE164073", counts.read_bytes())
    mirror.add_human_annotation((shared / "data/ids/Homo_sapiens.gene_info.gz").read_bytes())
    design = {"contrast": INFECTION, "covariates": ["tissue"]}
    fetched = read("geo", "human", accession="GSE164073", **design)
    local = read("counts", "Homo sapiens", path=counts, samples=family, **design)
    pd.testing.assert_frame_equal(fetched.table, local.table)
    assert fetched.facts["Cases"] == "infection: 'SARS-CoV-2, MOI = 1.0' (9)"
    assert fetched.facts["Test"] == "voom"
    # The series' paper reports a response led by NF-kB.
    assert (fetched.table.loc[["CXCL1", "NFKBIA", "SOD2"], "effect"] > 0.5).all()
    assert fetched.warnings == ""
