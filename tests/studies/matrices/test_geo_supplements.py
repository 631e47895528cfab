"""A series whose values are in supplementary files, from its accession and contrast alone."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evifuse.cli.main import main
from evifuse.drafting.geo import recognise_geo
from evifuse.messages import InputError
from evifuse.sources.cache import cache_path
from tests.runner.project import evifuse, write_config
from tests.sources.mirror import Answer
from tests.studies.matrices import files
from tests.studies.matrices.files import CONTRAST, SAMPLES, TITLES
from tests.studies.matrices.studies import contrast, read

RNG = np.random.default_rng(8)
MEANS = np.exp(RNG.normal(4, 2, (400, 1)))
COUNTS = pd.DataFrame(
    RNG.poisson(MEANS * RNG.gamma(20, 0.05, (400, 7)) * RNG.uniform(0.5, 2, 7)),
    pd.Index([f"ENSMUSG{row:011}" for row in range(400)], name="gene"),
    SAMPLES,
)
FPKM = (COUNTS / COUNTS.sum() * 1e6 / RNG.uniform(0.5, 6, (400, 1))).round(4)
RESULTS = COUNTS.assign(log2FoldChange=RNG.normal(size=400), pvalue=RNG.random(400))
LIBRARIES = ["K9", "K2", "K11", "W4", "W1", "W10", "P"]


def text(values, names=SAMPLES):
    """The columns stand in another order than GEO's."""
    named = values.rename(columns=dict(zip(SAMPLES, names, strict=True)))
    return named.iloc[:, ::-1].to_csv(sep="\t")


@pytest.fixture
def deposit(mirror):
    def add_series(tables, of_samples=None, organism="Mus musculus", **fields):
        for number, (ending, make) in enumerate((of_samples or {}).items(), 1):
            fields[f"supplementary_file_{number}"] = [
                mirror.add_supplement(f"{name}_{library}{ending}", make(name))
                for name, library in zip(SAMPLES, LIBRARIES, strict=True)
            ]
        named = {f"GSE1234_{name}": body for name, body in tables.items()}
        urls = list(map(mirror.add_supplement, named, named.values()))
        record = files.series_matrix(COUNTS[:0], type="SRA", organism_ch1=organism, **fields)
        lines = "".join(f'!Series_supplementary_file\t"{url}"\n' for url in urls)
        mirror.add_series_matrix("GSE1234", lines + record)

    return add_series


@pytest.fixture
def plain(saved):
    by_name = contrast("sample", SAMPLES[:3], SAMPLES[3:6])
    return lambda kind, values: read(kind, path=saved("m.csv", values), contrast=by_name).table


def series(**more):
    return read("geo", accession="GSE1234", contrast=CONTRAST, **more)


def downloaded(mirror):
    return sorted({Path(path).name for path in mirror.requests if "/suppl/" in path})


@pytest.mark.parametrize(
    ("names", "fields"),
    [
        (SAMPLES, {}),
        ([title.replace(" ", ".") for title in TITLES], {}),
        ([f"{own}_S{at}.bam" for at, own in enumerate(LIBRARIES)], {"description": LIBRARIES}),
        (LIBRARIES, {"description": [f"Library name: {own}" for own in LIBRARIES]}),
        (
            LIBRARIES,
            {
                "title": LIBRARIES[::-1],
                "description": [f'column name in "a.txt" - {own}' for own in LIBRARIES],
            },
        ),
    ],
)
def test_one_matrix_among_other_files(deposit, mirror, plain, monkeypatch, names, fields):
    others = {"KO_vs_WT.txt.gz": text(RESULTS), "FPKM.txt.gz": text(FPKM), "cover.bw": "track"}
    deposit(others | {"table2.txt.gz": text(COUNTS, names), "RAW.tar": "reads"}, **fields)
    for offline in "01":
        monkeypatch.setenv("EVIFUSE_OFFLINE", offline)
        study = series()
        pd.testing.assert_frame_equal(study.table, plain("counts", COUNTS))
    assert downloaded(mirror) == ["GSE1234_table2.txt.gz"]
    assert f"{names[0]!r} is GSM1" in study.notes


def test_the_values_decide_and_not_the_names(deposit, plain):
    misnamed = {"counts.txt.gz": text(RESULTS), "raw.txt.gz": text(FPKM)}
    deposit(misnamed | {"deseq2.txt.gz": text(COUNTS)})
    pd.testing.assert_frame_equal(series().table, plain("counts", COUNTS))
    pd.testing.assert_frame_equal(series(supplement="*RAW.txt*").table, plain("expression", FPKM))
    with pytest.raises(InputError, match="a table of results"):
        series(supplement="*counts*")


def test_counts_are_taken_from_beside_fpkm(deposit, plain):
    both = pd.concat([COUNTS.add_suffix("_count"), FPKM.add_suffix("_fpkm")], axis=1)
    deposit({"all.txt.gz": both.to_csv(sep="\t")})
    pd.testing.assert_frame_equal(series().table, plain("counts", COUNTS))


def test_one_file_for_each_sample(deposit, mirror, plain):
    kinds = {
        ".bigwig": lambda name: "track",
        "_a.txt.gz": lambda name: FPKM[name].to_csv(sep="\t"),
        "_b.txt.gz": lambda name: COUNTS[[name]].assign(Length=900).to_csv(sep="\t"),
    }
    deposit({"tpm.txt.gz": text(FPKM), "RAW.tar": "all"}, kinds)
    pd.testing.assert_frame_equal(series().table, plain("counts", COUNTS))
    needed = [f"{name}_{own}_b.txt.gz" for name, own in zip(SAMPLES[:6], LIBRARIES, strict=False)]
    assert downloaded(mirror) == ["GSM1_K9_a.txt.gz", *needed]


@pytest.mark.parametrize("per_sample", [False, True])
def test_a_sample_is_excluded_by_its_accession(deposit, saved, per_sample):
    own = {".txt.gz": lambda name: COUNTS[name].to_csv(sep="\t")}
    deposit({}, own) if per_sample else deposit({"all.txt.gz": text(COUNTS, TITLES)})
    without = contrast("sample", SAMPLES[1:3], SAMPLES[3:6])
    expected = read("counts", path=saved("m.csv", COUNTS), contrast=without).table
    pd.testing.assert_frame_equal(series(exclude={"GSM1": "degraded RNA"}).table, expected)


def test_a_copy_in_another_format_is_no_rival(deposit):
    deposit({"star.txt.gz": text(COUNTS), "star.csv.gz": COUNTS.iloc[:, ::-1].to_csv()})
    assert series().facts["File"] == "GSE1234_star.txt.gz"


def test_several_that_could_serve_are_listed(deposit, plain):
    deposit({"star.txt.gz": text(COUNTS), "hisat.txt.gz": text(COUNTS * 2)})
    with pytest.raises(InputError, match=r"star.txt.gz', 'GSE1234_hisat.txt.gz'\n.*supplement"):
        series()
    assert "could serve" in recognise_geo("GSE1234").problem
    pd.testing.assert_frame_equal(series(supplement="*hisat*").table, plain("counts", COUNTS * 2))


def test_columns_are_never_linked_by_their_order(deposit, plain):
    deposit({"counts.txt.gz": COUNTS.set_axis(LIBRARIES, axis=1).to_csv()})
    with pytest.raises(InputError, match=r"(?s)'K9', 'K2'.*'GSM1 Tumour patient 1'.*sample_names"):
        series()
    stated = dict(zip(LIBRARIES, SAMPLES, strict=True))
    pd.testing.assert_frame_equal(series(sample_names=stated).table, plain("counts", COUNTS))
    with pytest.raises(InputError, match="several columns to 'GSM1'"):
        series(sample_names=stated | {"K2": "GSM1"})


def test_fields_that_disagree_ask_for_sample_names(deposit, plain):
    deposit(
        {"counts.txt.gz": text(COUNTS, LIBRARIES)}, title=LIBRARIES[::-1], description=LIBRARIES
    )
    with pytest.raises(InputError, match=r"title and description .* disagree"):
        series()
    pd.testing.assert_frame_equal(series(sample_names="description").table, plain("counts", COUNTS))


def test_ncbis_counts_come_first_and_from_the_ftp_side(deposit, mirror):
    deposit({"counts.txt.gz": text(COUNTS)}, organism="Homo sapiens")
    mirror.add_ncbi_counts("GSE1234", text(COUNTS), side="ftp")
    assert "NCBI" in series().facts["Values"]
    assert not downloaded(mirror)
    assert not [path for path in mirror.requests if path.startswith("/web")]
    assert recognise_geo("GSE1234").what.endswith("from NCBI's counts")


def test_only_a_404_of_the_ftp_side_leads_on_to_the_supplement(deposit, mirror, monkeypatch):
    deposit({"counts.txt.gz": text(COUNTS)}, organism="Homo sapiens")
    mirror.add_ncbi_counts("GSE1234", Answer(b"<html>Are you a robot?</html>"))
    mirror.add_ncbi_counts("GSE1234", Answer(status=503), side="ftp")
    with pytest.raises(InputError, match="503"):
        series()
    mirror.add_ncbi_counts("GSE1234", Answer(status=404), side="ftp")
    for offline in "01":
        monkeypatch.setenv("EVIFUSE_OFFLINE", offline)
        assert series().facts["File"] == "GSE1234_counts.txt.gz"


def test_from_a_pasted_page_to_the_provenance(deposit, mirror, tmp_path, monkeypatch, capsys):
    deposit({"reads.txt.gz": text(COUNTS, TITLES)})
    page = "https://www.ncbi.nlm.nih.gov/geo/query/acc.cgi?acc=GSE1234"
    monkeypatch.chdir(tmp_path)
    main(["init", page, "-o", "draft.yaml"])
    assert "raw counts in GSE1234_reads.txt.gz" in Path("draft.yaml").read_text()
    study = {"kind": "geo", "accession": page, "contrast": CONTRAST}
    config = write_config(tmp_path, studies={"s": study}, analyses={"fisher": None})
    capsys.readouterr()
    main(["check", str(config)])
    assert "'Normal patient 2' is GSM5" in " ".join("".join(capsys.readouterr()).split())
    evifuse("run", config)
    url = f"{mirror.base}/ftp/series/GSE1nnn/GSE1234/suppl/GSE1234_reads.txt.gz"
    inputs = json.dumps(json.loads(Path("results/provenance.json").read_bytes())["inputs"])
    assert url in inputs
    assert hashlib.sha256(cache_path(url).read_bytes()).hexdigest() in inputs
