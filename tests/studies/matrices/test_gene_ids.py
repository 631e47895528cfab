import numpy as np
import pandas as pd
import pytest

from evifuse.config.genes import GenesSpec
from evifuse.messages import InputError, Notes
from evifuse.readers.matrix import read_matrix
from evifuse.studies.context import open_context
from evifuse.studies.gene_ids import GeneIds
from tests.studies.matrices import files


def annotated(annotation):
    return open_context(GenesSpec(annotation=annotation))


def resolve(gene_ids, ids, second_ids=None):
    notes = Notes()
    genes = gene_ids.resolve(ids, notes, second_ids)
    return list(genes), "\n".join(note.text for note in notes)


@pytest.fixture
def ncbi(saved):
    return annotated(str(saved("gene_info", files.GENE_INFO))).gene_ids


@pytest.fixture(scope="module")
def human(shared):
    return annotated(str(shared / "data/ids/Homo_sapiens.gene_info.gz")).gene_ids


def test_without_annotation_only_case_spaces_and_versions_change():
    ids = ["Tp53", " TP53\xa0", "IL8", "7157", "", "AL1.2", "ENSG00000141510.17_PAR_Y", "2-Sep"]
    genes, notes = resolve(GeneIds(), ids)
    assert genes == ["Tp53", "Tp53", "IL8", "7157", "", "AL1.2", "ENSG00000141510", "2-Sep"]
    assert "into dates: '2-Sep'" in notes
    assert "1 row without a gene id" in notes


@pytest.mark.parametrize("annotation", [files.GENE_INFO, files.HGNC, files.HGNC.replace("\t", ",")])
def test_every_kind_of_id_meets_on_the_current_symbol(saved, annotation):
    gene_ids = annotated(str(saved("annotation", annotation))).gene_ids
    ids = ["CXCL8", "il8 ", "3576", "3576.0", "ENSG00000169429.11", "HGNC:6025", "IL8|3576"]
    assert resolve(gene_ids, ids)[0] == ["CXCL8"] * 7


def test_hgnc_tells_a_previous_symbol_from_an_alias(saved):
    gene_ids = annotated(str(saved("hgnc.txt", files.HGNC))).gene_ids
    assert resolve(gene_ids, ["SEPT2", "LFS1", "GONE"])[0] == ["SEPTIN2", "TP53", ""]


def test_hgncs_custom_download_is_read(saved):
    text = "HGNC ID\tApproved symbol\tPrevious symbols\nHGNC:7729\tSEPTIN2\tDIFF6, NEDD5, SEPT2\n"
    assert resolve(annotated(str(saved("custom", text))).gene_ids, ["NEDD5"])[0] == ["SEPTIN2"]


def test_what_was_mapped_merged_and_lost_is_counted(ncbi):
    genes, notes = resolve(ncbi, ["TP53", "P53", "IL8", "NAP1", "SEPT2", "NOSUCH", "TP53|3576"])
    assert genes == ["TP53", "TP53", "CXCL8", "", "", "", ""]
    assert "3 of 7 mapped to 2 genes (1 merged with another id of the same gene), 4 lost" in notes
    assert "ambiguous names of several genes: 'NAP1', 'SEPT2'" in notes
    assert "not in the annotation: 'NOSUCH'" in notes


def test_genes_that_share_a_symbol_stay_apart(ncbi):
    genes = resolve(ncbi, ["HBD", "3045", "100187828", "COX1", "MT-CO1"])[0]
    assert genes == ["HBD", "HBD", "HBD_100187828", "COX1", "COX1"]
    assert resolve(ncbi, genes)[0] == genes


def test_symbols_that_differ_by_case_or_look_like_dates_stay_themselves(saved):
    text = "#tax_id GeneID Symbol\n7 1 b\n7 2 B\n7 3 dec-01\n".replace(" ", "\t")
    gene_ids = annotated(str(saved("gene_info", text))).gene_ids
    assert resolve(gene_ids, ["b", "B", "dec-01"])[0] == ["b_1", "B_2", "dec-01"]


@pytest.mark.parametrize(
    "date",
    [
        "6-Mar",
        "06-MAR",
        "Mar-06",
        "6-Mar-21",
        "2021-03-06",
        "2021-03-06 00:00:00",
        "6/3/2021",
        "44261",
    ],
)
def test_a_date_of_one_gene_is_repaired(ncbi, date):
    genes, notes = resolve(ncbi, ["TP53", "IL8", date])
    assert genes[2] == "MARCHF6"
    assert f"{date} to MARCHF6" in notes


@pytest.mark.parametrize("date", ["1-Mar", "2021-03-01", "2006-03-01", "4-Oct"])
def test_an_ambiguous_date_is_reported(ncbi, date):
    genes, notes = resolve(ncbi, ["TP53", date])
    assert genes == ["TP53", ""]
    assert f"dates that are ambiguous: '{date}'" in notes


def test_a_second_id_settles_what_the_first_cannot(ncbi):
    genes = resolve(ncbi, ["1-Mar", "1-Mar", "", "TP53"], ["55016", "64757", "3576", "3576"])[0]
    assert genes == ["MARCHF1", "MTARC1", "CXCL8", "TP53"]


def test_ids_of_another_kind_are_refused(ncbi):
    with pytest.raises(InputError, match="only 0 of 40 ids are in gene_info"):
        resolve(ncbi, [f"{number}_at" for number in range(40)])


@pytest.mark.parametrize("text", ["gene,p\nTP53,0.1\n", files.GENE_INFO[:-20]])
def test_a_wrong_annotation_is_refused(saved, text):
    with pytest.raises(InputError, match=r"neither an NCBI gene_info|cut off"):
        annotated(str(saved("annotation", text)))


def test_a_wrong_download_is_not_kept_as_the_annotation(mirror):
    mirror.add_human_annotation("Service unavailable\n")
    with pytest.raises(InputError, match="cannot download"):
        annotated("human")
    mirror.add_human_annotation(files.GENE_INFO)
    assert resolve(annotated("Homo_sapiens").gene_ids, ["IL8"])[0] == ["CXCL8"]


def test_the_real_annotation_keeps_each_human_gene_apart(human):
    genes = list(human.annotation.by_entrez.values())
    assert len({gene.casefold() for gene in genes}) == 61576
    assert resolve(human, genes)[0] == genes
    assert resolve(human, ["SEPT2", "SEPT9", "ND1", "HBD"])[0] == ["", "SEPTIN9", "ND1", "HBD"]


def test_the_dates_of_a_real_table(shared, human):
    ids = pd.read_csv(shared / "data/tables/edger_FSHD_vs_fast.csv.gz")["genes"].tolist()
    genes = resolve(human, ids)[0]
    dates = [(text, gene) for text, gene in zip(ids, genes, strict=True) if text[0].isdigit()]
    assert len(dates) == 13
    for text, gene in dates:
        day, month = text.split("-")
        family = {"Mar": "MARCHF", "Sep": "SEPTIN"}[month]
        assert gene == ("" if text in ("1-Mar", "2-Mar") else family + day)


def test_htseqs_versioned_ids_meet_their_copies_on_y(shared):
    ids = read_matrix(shared / "data/counts/htseq_counts.txt.gz", Notes()).ids
    genes = resolve(GeneIds(), ids)[0]
    assert (len(genes), len(set(genes)), genes[0]) == (64837, 64837 - 45, "ENSG00000000003")


@pytest.mark.parametrize("size", [40, 219, 5000])
def test_row_and_feature_numbers_do_not_pass_for_entrez_ids(human, size):
    rng = np.random.default_rng(size)
    for numbers in (range(1, size + 1), rng.choice(12000, size), rng.choice(45000, size)):
        with pytest.raises(InputError, match="not Entrez ids"):
            resolve(human, map(str, numbers))
    entrez = rng.choice(list(human.annotation.by_entrez), size, replace=False)
    retired = [str(900_000_000 + number) for number in range(size // 4)]
    assert all(resolve(human, [*entrez, *retired])[0][:size])


def test_mouse_symbols_under_a_human_annotation_are_noticed(shared, human):
    ids = read_matrix(shared / "data/mouse/brown.tsv.gz", Notes()).ids
    assert "taken for orthologues" in resolve(human, ids)[1]


def test_hgnc_with_a_row_for_each_alias_and_ids_supplied_by_others(saved):
    header = (
        "HGNC ID,Approved symbol,Alias symbol,Previous symbol,"
        "NCBI Gene ID(supplied by NCBI),Ensembl ID(supplied by Ensembl)\n"
    )
    rows = [f"HGNC:6025,CXCL8,{alias},IL8,3576,ENSG00000169429\n" for alias in ("NAP-1", "GCP1")]
    gene_ids = annotated(str(saved("hgnc.csv", header + "".join(rows)))).gene_ids
    ids = ["CXCL8", "NAP-1", "GCP1", "IL8", "3576", "ENSG00000169429"]
    assert resolve(gene_ids, ids)[0] == ["CXCL8"] * 6


def test_an_annotation_is_read_again_only_when_it_has_changed(saved):
    path = saved("annotation", files.GENE_INFO)
    assert annotated(str(path)).gene_ids is annotated(str(path)).gene_ids
    path.write_text(files.HGNC)
    assert resolve(annotated(str(path)).gene_ids, ["SEPT2"])[0] == ["SEPTIN2"]
