"""One file for each sample, of any kind of values, loose or in an archive."""

import gzip
import io
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest

from evifuse.drafting.recognition import recognise_all
from evifuse.messages import InputError
from tests.studies.matrices.made_up import read_counts
from tests.studies.matrices.measuring import measure
from tests.studies.matrices.studies import contrast, settings_of
from tests.studies.matrices.test_per_sample import PAIRS, QUANTIFIED, quantify

COUNTS = read_counts(230)[["T1", "T2", "C1", "C2"]]
TPM = (COUNTS / 37.3).round(3)
GROUPS = contrast("sample", {"pattern": r"T\d"}, {"pattern": r"C\d"})
UNRELATED = {
    "README.txt": b"Counts of four samples.\n",
    "GSM1_T1.bw": b"\x26\xfc\x8f\x88" + bytes(60),
    "GSM2_peaks.bed.gz": gzip.compress(b"chr1\t5\t90\t3\n" * 40),
    "ages.txt": b"sample\tage\nT1\t40\nC1\t50\n",
}


def text(frame, **how):
    return frame.to_csv(sep="\t", **how).encode()


def cufflinks(own):
    """The first gene has two loci, and each file its own order."""
    rows = pd.concat([own[:1] / 4, own[1:], own[:1] * 0.75]).sample(
        frac=1, random_state=int(own.sum())
    )
    named = {"gene_id": rows.index, "locus": "chr1:5-90", "coverage": "-", "FPKM": rows}
    more = {"FPKM_conf_lo": rows / 2, "FPKM_conf_hi": rows * 2, "FPKM_status": "OK"}
    return text(pd.DataFrame(named | more), index_label="tracking_id")


def stringtie(own):
    place = {"Gene Name": "-", "Reference": 1, "Strand": "+", "Start": 5, "End": 90}
    units = {"Coverage": own * 9, "FPKM": own / 2, "TPM": own}
    return text(pd.DataFrame(place | units), index_label="Gene ID")


def rsem(own):
    units = {"effective_length": 80.5, "expected_count": own * 30, "TPM": own, "FPKM": own / 2}
    return text(pd.DataFrame(units), index_label="gene_id")


LAYOUTS = {
    "Cufflinks": cufflinks,
    "StringTie": stringtie,
    "RSEM": rsem,
    "named": lambda own: text(pd.DataFrame({"length": 900, f"{own.name}_RPKM": own})),
    "bare": lambda own: text(own, header=False),
}


def members(matrix=COUNTS, layout=LAYOUTS["bare"], ending="txt.gz"):
    return {
        f"GSM{n}_{sample}.{ending}": gzip.compress(layout(own), mtime=0)
        for n, (sample, own) in enumerate(matrix.items(), 1)
    }


def packed(files, form="tar"):
    stream = io.BytesIO()
    if form == "zip":
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return stream.getvalue()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return gzip.compress(stream.getvalue(), mtime=0) if form == "tar.gz" else stream.getvalue()


@pytest.fixture
def archive(tmp_path):
    def written(content, name="GSE1_RAW.tar"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return written


def assert_read(kind, path, expected):
    values, notes = measure(kind, path=path, contrast=GROUPS)
    values = values.rename(columns=lambda name: name[-2:])
    np.testing.assert_allclose(values.loc[expected.index, expected.columns], expected)
    assert values.shape == expected.shape
    assert "warning" not in notes


@pytest.mark.parametrize("layout", LAYOUTS)
def test_files_of_abundances_are_an_expression_matrix(tmp_path, archive, layout):
    for name, content in members(TPM, LAYOUTS[layout]).items():
        archive(content, name)
    assert_read("expression", tmp_path / "*.gz", np.log2(TPM))
    [found] = recognise_all([str(tmp_path)])
    assert found.kind == ("counts" if layout == "RSEM" else "expression")
    if layout not in ("RSEM", "bare"):
        with pytest.raises(InputError, match="not counts\n  use `kind: expression`"):
            measure("counts", path=tmp_path / "*.gz", contrast=GROUPS)


def test_the_tpm_of_transcripts_are_summed(tmp_path, saved):
    given = {"path": quantify(tmp_path / "q"), "transcripts": saved("t.csv", PAIRS), "offset": 1}
    values, _ = measure("expression", contrast=GROUPS, **given)
    sums = QUANTIFIED.pivot_table("tpm", "gene", "sample", "sum")
    pd.testing.assert_frame_equal(values, np.log2(sums + 1), check_names=False, check_like=True)


def test_what_cufflinks_gave_up_on_is_missing_and_units_are_not_mixed(archive):
    files = members(TPM, cufflinks)
    files["GSM1_T1.txt.gz"] = cufflinks(TPM["T1"]).replace(b"OK", b"HIDATA", 1)
    values, _ = measure("expression", path=archive(packed(files)), contrast=GROUPS)
    assert values.isna().sum().tolist() == [1, 0, 0, 0]
    files = members(TPM, lambda own: text(own.rename("FPKM" if own.name == "C1" else "TPM")))
    with pytest.raises(InputError, match=r"'GSM3_C1' looks like plain tables FPKM.*TPM"):
        measure("expression", path=archive(packed(files), "b.tar"), contrast=GROUPS)


@pytest.mark.parametrize("form", ["tar", "tar.gz", "zip"])
def test_an_archive_gives_its_samples_and_nothing_else(archive, form):
    files = {f"raw/{name}": own for name, own in (UNRELATED | members()).items()}
    path = archive(packed(files, form), f"a.{form}")
    assert_read("counts", path, COUNTS)
    [found] = recognise_all([str(path)])
    assert (found.kind, found.location, len(found.samples)) == ("counts", str(path), 4)


def test_an_archive_may_be_downloaded(mirror):
    url = mirror.add("/GSE1_RAW.tar.gz", packed(members(), "tar.gz"))
    assert_read("counts", url, COUNTS)
    assert recognise_all([url])[0].kind == "counts"


def test_the_kind_or_a_pattern_chooses_among_a_samples_files(archive):
    path = archive(packed(members() | members(TPM, stringtie, "tab.gz")))
    assert_read("counts", path, COUNTS)
    assert_read("expression", path, np.log2(TPM))
    path = archive(packed(members() | members(COUNTS * 2, ending="counts.gz")), "twice.tar")
    with pytest.raises(InputError, match="several files of 'GSM1'"):
        measure("counts", path=path, contrast=GROUPS)
    assert_read("counts", path / "*.counts.gz", COUNTS * 2)
    assert recognise_all([str(path / "*.counts.gz")])[0].kind == "counts"
    assert settings_of("counts", path=path / "*.gz", contrast=GROUPS).input_files() == [str(path)]


def test_no_sample_is_lost_in_silence(archive):
    files = members() | {"GSM5_C3.txt.gz": gzip.compress(b"")}
    _, notes = measure("counts", path=archive(packed(files)), contrast=GROUPS)
    assert "warning: left out files of GSE1_RAW.tar that are named like the samples'" in notes
    files["GSM5_C3.txt.gz"] = files["GSM4_C2.txt.gz"][:-40]
    with pytest.raises(InputError, match=r"GSM5_C3\.txt\.gz is cut off"):
        measure("counts", path=archive(packed(files), "b.tar"), contrast=GROUPS)
    whole = packed(members())
    last = whole.index(b"GSM4_C2")
    for name, content in {"cut": whole[:last], "garbled": whole.replace(b"GSM4", b"GSM7")}.items():
        with pytest.raises(InputError, match="breaks off after 3"):
            measure("counts", path=archive(content, name), contrast=GROUPS)


def test_members_are_read_in_place_and_within_the_limits(tmp_path, archive):
    path = archive(packed({f"../{name}": own for name, own in members().items()}))
    assert_read("counts", path, COUNTS)
    assert list(tmp_path.iterdir()) == [path]
    swollen = packed(members() | {"GSM5_C3.txt": b"A\t0\n" * 9_000_000}, "zip")
    with pytest.raises(InputError, match="expands to over 500 times"):
        measure("counts", path=archive(swollen, "a.zip"), contrast=GROUPS)
    with pytest.raises(InputError, match=r"no files of one sample each\n  it holds 'GSM1_T1\.bw'"):
        measure("counts", path=archive(packed(UNRELATED), "b.tar"), contrast=GROUPS)
