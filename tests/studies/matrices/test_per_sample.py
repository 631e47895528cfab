"""One file for each sample: salmon, kallisto, RSEM, STAR and HTSeq."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evifuse.messages import InputError
from evifuse.studies.matrices.per_sample.names import sample_names
from tests.runner.project import CHECKOUT
from tests.studies.matrices.made_up import BY_NAME, read_counts
from tests.studies.matrices.measuring import measure
from tests.studies.matrices.studies import contrast, read

REFERENCES = CHECKOUT / "validation/references/transcripts"
QUANTIFIED = pd.read_csv(REFERENCES / "quantified.tsv", sep="\t")
EXPECTED = pd.read_csv(REFERENCES / "expected.tsv", sep="\t", index_col=[0, 1])
PAIRS = QUANTIFIED[["transcript", "gene"]].drop_duplicates()
LAYOUTS = {
    "salmon": "Name=transcript Length=length EffectiveLength=length TPM=tpm NumReads=count",
    "kallisto": "target_id=transcript length=length eff_length=length est_counts=count tpm=tpm",
    "rsem": "transcript_id=transcript gene_id=gene length=length effective_length=length "
    "expected_count=count TPM=tpm FPKM=tpm IsoPct=tpm",
}
RUNS = contrast("sample", {"pattern": "021|088|288"}, {"pattern": "297|329|356"})


def quantify(folder, program="salmon", change=lambda sample, rows: rows):
    for sample, rows in QUANTIFIED.groupby("sample"):
        own = change(sample, rows)
        columns = dict(pair.split("=") for pair in LAYOUTS[program].split())
        (folder / sample).mkdir(parents=True)
        table = pd.DataFrame({name: own[source] for name, source in columns.items()})
        table.to_csv(folder / sample / "quant.sf", sep="\t", index=False)
    return f"{folder}/*/quant.sf"


def assert_as_tximport(values, how="lengthScaledTPM"):
    expected = EXPECTED.loc[how]
    assert values.shape == expected.shape
    np.testing.assert_allclose(values.loc[expected.index, expected.columns], expected, rtol=1e-9)


@pytest.fixture
def pairs(saved):
    return saved("tx2gene.csv", PAIRS.to_csv(index=False))


@pytest.mark.parametrize("program", LAYOUTS)
@pytest.mark.parametrize("scaled", [True, False])
def test_transcripts_become_genes_as_in_tximport(tmp_path, pairs, program, scaled):
    def shuffled(sample, rows):
        return rows.sample(frac=1, random_state=int(sample[1]))

    path = quantify(tmp_path / "runs [2024]", program, shuffled)
    table = {} if program == "rsem" else {"transcripts": pairs}
    values, _ = measure("counts", path=path, contrast=BY_NAME, length_scaled=scaled, **table)
    assert_as_tximport(values, "lengthScaledTPM" if scaled else "no")


@pytest.mark.parametrize(
    "text",
    [
        PAIRS.to_csv(sep="\t", index=False, header=False),
        PAIRS[["gene", "transcript"]].to_csv(index=False, header=["GENEID", "TXNAME"]),
        PAIRS.set_axis(range(1, len(PAIRS) + 1)).to_csv(header=["TXNAME", "GENEID"]),
        PAIRS.assign(symbol="X").to_csv(sep="\t", index=False, header=False),
        PAIRS.assign(transcript=PAIRS["transcript"] + ".7").to_csv(index=False),
        "#!genome-build\n"
        + "".join(
            f'1\thavana\texon\t1\t9\t.\t+\t.\tgene_id "{gene}"; transcript_id "{transcript}";\n'
            for transcript, gene in PAIRS.to_numpy()
        ),
    ],
    ids=["bare", "gene first", "row numbers", "symbols too", "versions", "gtf"],
)
def test_any_table_of_transcripts_will_do(tmp_path, saved, text):
    path, table = quantify(tmp_path / "runs"), saved("map.txt", text)
    assert_as_tximport(measure("counts", path=path, transcripts=table, contrast=BY_NAME)[0])


def test_gencode_names_hold_their_genes(tmp_path):
    def named(_, rows):
        genes = "ENSG000000000" + rows["gene"].str[1:]
        return rows.assign(transcript=rows["transcript"] + "|" + genes + ".3|-|OTTHUMT1|")

    values, _ = measure("counts", path=quantify(tmp_path, change=named), contrast=BY_NAME)
    assert_as_tximport(values.rename(index=lambda gene: f"G{gene[-2:]}"))


def test_transcripts_without_a_gene_are_counted(tmp_path, saved):
    path = quantify(tmp_path / "runs")
    with pytest.raises(InputError, match="set `transcripts`"):
        measure("counts", path=path, contrast=BY_NAME)
    with pytest.raises(InputError, match="has only 0 of the 60 transcripts"):
        measure("counts", path=path, transcripts=saved("a.csv", "tx,gene\nA,B\n"), contrast=BY_NAME)
    half = saved("half.csv", PAIRS[:30].to_csv(index=False))
    values, notes = measure("counts", path=path, transcripts=half, contrast=BY_NAME)
    assert "warning: left out 30 of 60 transcripts" in notes
    assert len(values) == 12


def test_a_file_with_other_genes_is_named(tmp_path, pairs):
    path = quantify(
        tmp_path / "runs", change=lambda name, rows: rows[:-2] if name == "T1" else rows
    )
    with pytest.raises(InputError, match="'T1' lacks 2 rows: 'T59', 'T60'"):
        measure("counts", path=path, transcripts=pairs, contrast=BY_NAME)


def test_a_missing_sample_is_named(tmp_path, pairs, saved):
    path = quantify(tmp_path / "runs")
    (tmp_path / "runs/T3").mkdir()
    _, notes = measure("counts", path=path, transcripts=pairs, contrast=BY_NAME)
    assert "warning: runs/*/quant.sf matches no file in 'T3'" in notes
    sheet = saved("s.csv", "run,group\nC1,a\nC2,a\nT1,b\nT2,b\nT3,b\n")
    with pytest.raises(InputError, match=r"no file for the sample 'T3' \(s.csv, line 6"):
        measure("counts", path=path, samples=sheet, contrast=contrast("group", "b", "a"))
    with pytest.raises(InputError, match="no file matches"):
        measure("counts", path=f"{tmp_path}/*/abundance.tsv", contrast=BY_NAME)


@pytest.mark.parametrize(
    ("files", "known", "names"),
    [
        ("a_quant/quant.sf b_quant/quant.sf", "", "a b"),
        ("a_quant/quant.sf b_quant/quant.sf", "a_quant b_quant", "a_quant b_quant"),
        ("a/out/quant.sf b/out/quant.sf.gz", "", "a b"),
        ("a/a.genes.results b/b.genes.results", "", "a b"),
        ("S_1ReadsPerGene.out.tab S_2_ReadsPerGene.out.tab", "", "S_1 S_2"),
        ("wt_1.counts.txt ko_1.counts.txt", "", "wt_1 ko_1"),
        ("GSM1_wt.txt.gz GSM2_ko.txt.gz", "GSM1 GSM2", "GSM1 GSM2"),
        ("GSM1_wt.txt.gz GSM2_ko.txt.gz", "wt ko", "wt ko"),
        ("wt_1_trim_hg38.txt ko_2_trim_hg38.txt", "wt_1 ko_2", "wt_1 ko_2"),
        ("wt/1/quant.sf ko/1/quant.sf wt/2/quant.sf", "", "wt_1 ko_1 wt_2"),
    ],
)
def test_samples_are_named_by_what_differs_in_their_paths(files, known, names):
    paths = [Path("/data", file) for file in files.split()]
    assert sample_names(paths, known.split()) == names.split()


@pytest.mark.parametrize(
    ("kind", "path", "message"),
    [
        ("counts", "", "is a folder"),
        ("counts", "C1/quant.sf", "the file of one sample, from salmon"),
        ("expression", "*/quant.sf", "set `transcripts`"),
    ],
)
def test_a_path_that_is_no_pattern_for_counts_is_explained(tmp_path, kind, path, message):
    quantify(tmp_path)
    with pytest.raises(InputError, match=message):
        measure(kind, path=tmp_path / path, contrast=BY_NAME)


def test_a_sample_is_not_read_twice():
    with pytest.raises(InputError, match="a sample has two files"):
        sample_names([Path("/a/quant.sf"), Path("/a/quant.sf.gz"), Path("/b/quant.sf")])


def write_star(folder, counts, forward_share):
    for sample, own in counts.items():
        forward = (own * forward_share(sample)).astype(int)
        rows = pd.DataFrame({"all": own, "forward": forward, "reverse": own - forward})
        # Most reads without a gene lie in the column of the wrong strand.
        summary = "N_unmapped\t9\t9\t9\nN_multimapping\t9\t9\t9\n"
        summary += "N_noFeature\t9\t99999999\t9\nN_ambiguous\t9\t9\t9\n"
        text = summary + rows.to_csv(sep="\t", header=False)
        (folder / f"{sample}ReadsPerGene.out.tab").write_text(text)
    return f"{folder}/*ReadsPerGene.out.tab"


@pytest.mark.parametrize(
    ("share", "strand"), [(0.5, "unstranded"), (0.96875, "forward"), (0.03125, "reverse")]
)
def test_the_strand_is_chosen_from_the_counts(tmp_path, share, strand):
    counts = read_counts(50) * 32
    values, notes = measure(
        "counts", path=write_star(tmp_path, counts, lambda _: share), contrast=BY_NAME
    )
    np.testing.assert_array_equal(values[counts.columns], counts * (1 if share == 0.5 else 31 / 32))
    assert f"note: took STAR's {strand} counts" in notes


def test_libraries_of_different_strands_are_named(tmp_path):
    counts = read_counts(50)
    path = write_star(tmp_path, counts, lambda sample: 0.5 if sample == "C2" else 0.02)
    values, notes = measure("counts", path=path, contrast=BY_NAME)
    np.testing.assert_array_equal(values[counts.columns], counts)
    assert "warning: the libraries differ in their strand (unstranded: 'C2'; reverse" in notes


def test_the_files_give_the_result_of_their_matrix(tmp_path, saved):
    counts = read_counts()
    for sample, own in counts.items():
        saved(f"{sample}.txt", own.to_csv(sep="\t", header=False) + "__no_feature\t9000000\n")
    study = read("counts", path=f"{tmp_path}/*.txt", contrast=BY_NAME)
    matrix = read("counts", path=saved("matrix.csv", counts), contrast=BY_NAME)
    pd.testing.assert_frame_equal(study.table, matrix.table)
    assert len(study.checksums) == 10
    with pytest.raises(InputError, match="not the file of one sample: it has 10 columns"):
        read("counts", path=f"{tmp_path}/*.[tc][xs][tv]", contrast=BY_NAME)


def test_a_point_between_thousands_is_not_taken_for_a_fraction(tmp_path, saved):
    for sample in ("C1", "T1"):
        saved(f"{sample}.txt", "A\t148\nB\t4.473\nC\t0\n__no_feature\t9\n")
    with pytest.raises(InputError, match=r"'4\.473' could be 4473"):
        measure("counts", path=f"{tmp_path}/*.txt", contrast=BY_NAME)


def test_real_salmon_files_equal_tximport(shared):
    data = shared / "data/quant"
    expected = pd.read_csv(data / "salmon_lengthScaledTPM.EXPECTED.tsv.gz", sep="\t", index_col=0)
    given = {"transcripts": data / "tx2gene.tsv.gz", "samples": data / "samples.txt"}
    given["contrast"] = RUNS | {"column": "run"}
    values, _ = measure("counts", path=f"{data}/salmon/*/quant.sf.gz", **given)
    # The reference has both copies of the genes that X and Y share.
    assert len(values) == len(expected) == 2915
    expected.index = expected.index.str[:15]
    ours, theirs = (own.groupby(level=0).sum() for own in (values, expected))
    np.testing.assert_allclose(ours, theirs[ours.columns], rtol=1e-6)

    older, notes = measure("counts", path=f"{data}/kallisto/*/abundance.tsv.gz", **given)
    both = np.log1p(pd.concat([older.groupby(level=0).sum().stack(), ours.stack()], axis=1))
    assert both.corr().iloc[0, 1] > 0.9
    assert "left out" not in notes


def test_real_rsem_files_give_their_expected_counts(shared):
    folder = shared / "data/quant/rsem"
    values, _ = measure("counts", path=f"{folder}/ERR*.genes.results.gz", contrast=RUNS)
    own = pd.read_csv(folder / "ERR188088.genes.results.gz", sep="\t")
    np.testing.assert_array_equal(values["ERR188088"], own["expected_count"])


@pytest.mark.parametrize(
    ("file", "column", "skipped"),
    [
        ("star/ERR458837_subsamp_1ReadsPerGene.out.tab.gz", 2, ("N_",)),
        ("htseq/extra_attributes.tsv.gz", 3, ("__",)),
        ("htseq/with_header.tsv.gz", 1, ("__", "feature")),
    ],
)
def test_real_counts_come_from_the_right_column(shared, tmp_path, file, column, skipped):
    content = (shared / "data/quant" / file).read_bytes()
    for sample in ("C1", "T1"):
        (tmp_path / f"{sample}.gz").write_bytes(content)
    values, _ = measure("counts", path=f"{tmp_path}/*.gz", contrast=BY_NAME)
    lines = gzip.decompress(content).decode().splitlines()
    expected = [int(line.split("\t")[column]) for line in lines if not line.startswith(skipped)]
    assert values["T1"].tolist() == expected
