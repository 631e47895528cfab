"""Platforms that name their genes in unusual ways or not at all, and retired Entrez ids."""

from dataclasses import replace

import pytest

from evifuse.config.genes import GenesSpec
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError, Notes
from evifuse.readers.geo.platform import read_platform
from evifuse.studies.context import open_context
from evifuse.studies.matrices.probes import genes_of_probes

REAL = {
    "GSE118916": ("11715100_at", "HIST1H3G"),
    "GSE120340": ("1000_at", "1000"),
    "GSE125771": ("TC01000003.hg.1", "OR4F5"),
    "GSE130823": ("A_33_P3246448", "KCNE4"),
    "GSE138118": ("16657445", "OR4F5"),
    "GSE142494": ("ILMN_1343048", "phage_lambda_genome"),
    "GSE146964": ("TC0100006435.hg.1", "OR4G4P"),
    "GSE156309": ("121_at", "PAX8"),
    "GSE162253": ("1415673_PM_at", "Psph"),
    "GSE173263": ("11715103_x_at", "TNFAIP8L1"),
    "GSE192454": ("5", "CPED1"),
    "GSE208099": ("A_33_P3396872", "CPED1"),
    "GSE235307": ("4", "HEBP1"),
    "GSE253531": ("2315100", ""),
    "GSE280643": ("TC0100006480.hg.1", "PLEKHN1"),
    "GSE35158": ("ILMN_3166687", "ERCC-00162"),
    "GSE47727": ("ILMN_1796063", "TRIM44"),
    "GSE48424": ("A_23_P100056", "RBPMS2"),
    "GSE57802": ("1007_PM_s_at", "DDR1"),
    "GSE71220": ("7896742", ""),
    "GSE80435": ("ILMN_1825594", "BY_TABLE"),
    "GSE84954": ("16657436", "BY_TABLE"),
}
"""A probe of each layout with its gene, or "" where it has several."""
WITHOUT_GENES = {"GSE119289", "GSE138079", "GSE182362"}
"""In the last two, the five rows that we have are all controls."""
NCBI_ROW = "9606\t{}\t-\t{}\t1\t-\t-\tNC_000001.10\t1\t-\t-\t?\t-\t-\t-\t{}\n"


def genes_by_probe(path, genes=None, **settings):
    platform, context = read_platform(path, Notes()), open_context(GenesSpec(**genes or {}))
    probes = list(platform.probes)
    found, _ = genes_of_probes(
        probes,
        platform,
        "",
        MatrixSpec(kind="geo", **{k: str(v) for k, v in settings.items()}),
        context,
    )
    return dict(zip(probes, found, strict=True))


def test_every_real_layout_with_a_gene_or_an_accession_maps(shared, saved):
    table = saved("accessions.csv", "accession,gene\nBU678343,BY_TABLE\nNR_046018.2,BY_TABLE\n")
    files = {path.name.split(".")[0]: path for path in (shared / "data/platforms").iterdir()}
    assert files.keys() >= REAL.keys() | WITHOUT_GENES
    for name, (probe, gene) in REAL.items():
        given = {"transcripts": table} if gene == "BY_TABLE" else {}
        assert genes_by_probe(files[name], **given)[probe.casefold()] == gene, name
    clariom = list(genes_by_probe(files["GSE280643"]).values())
    assert clariom == ["OR4F5", "SAMD11", "KLHL17", "PLEKHN1", "ISG15"]
    for name in WITHOUT_GENES:
        with pytest.raises(InputError, match="no column of gene symbols, Entrez ids or accessions"):
            genes_by_probe(files[name])


def test_clariom_names_its_genes_in_the_titles_of_refseq(saved):
    def record(source, title):
        return f"X1 // {source} // Mus musculus {title} // chr1 // 100"

    cells = [
        record("RefSeq", "gene trap (Soriano) (Gt(ROSA)26Sor), transcript variant 2, long RNA."),
        record("UCSC Genes", "old name (Old1), mRNA.")
        + " /// "
        + record("RefSeq", "a (New1), mRNA."),
        record("RefSeq", "a (One1), mRNA.") + " /// " + record("RefSeq", "b (Two2), mRNA."),
        record("GenBank", "clone, mRNA (cDNA clone MGC:1), complete cds."),
    ]
    text = "ID\tSPOT_ID\tSPOT_ID\n" + "".join(f"p{n}\tCoding\t{c}\n" for n, c in enumerate(cells))
    found = genes_by_probe(saved("clariom.txt", text))
    assert list(found.values()) == ["Gt(ROSA)26Sor", "New1", "", ""]


def test_only_brainarray_numbers_its_probes_by_their_genes(saved):
    ensembl = saved("a.txt", "ID\tDescription\nENSG00000141510_at\tp53\nENSG00000012048_at\tb\n")
    assert list(genes_by_probe(ensembl).values()) == ["ENSG00000141510", "ENSG00000012048"]
    with pytest.raises(InputError, match="no column of gene symbols"):
        genes_by_probe(saved("b.txt", "ID\tSPOT_ID\n1000_at\tspot\n1001_at\tspot\n"))


def test_accessions_are_mapped_through_the_table_that_is_named(saved):
    rows = ["p1\tNM_000546\t", "p2\t\tAK000001,NM_000546.4", "p3\t\tNM_000546,NM_007294", "p4\t\t"]
    rows = [f"{row}\tNC_000001.10\n" for row in rows]
    platform = saved("GPL1.txt", "ID\tGB_ACC\tGB_LIST\tRANGE_GB\n" + "".join(rows))
    with pytest.raises(InputError, match="set `transcripts` to NCBI's gene2accession"):
        genes_by_probe(platform)
    ncbi = [
        (7157, "NM_000546.6", "TP53"),
        (7157, "AK000001.1", "TP53"),
        (672, "NM_007294.4", "BRCA1"),
    ]
    table = saved("gene2accession", "".join(NCBI_ROW.format(*row) for row in ncbi))
    assert list(genes_by_probe(platform, transcripts=table).values()) == ["TP53", "TP53", "", ""]
    resaved = saved("resaved.csv", table.read_text().replace("\t", ";"))
    assert genes_by_probe(platform, transcripts=resaved)["p1"] == "TP53"
    with pytest.raises(InputError, match="has none of the platform's accessions"):
        genes_by_probe(platform, transcripts=saved("b.csv", "accession,gene\nNM_999999,A\n"))


def test_real_tables_of_accessions(shared, saved):
    platform = saved("GPL1.txt", "ID\tGB_ACC\np1\tAF027302\np2\tNM_003860\np3\tAB023052\n")
    ncbi = shared / "data/ids/gene2accession.SELECTED.gz"
    # The third is a genomic accession.
    assert list(genes_by_probe(platform, transcripts=ncbi).values()) == ["ABCF1", "", ""]
    mgi = shared / "data/orthologs/HOM_MouseHumanSequence.rpt.gz"
    assert genes_by_probe(platform, transcripts=mgi)["p2"] == "BANF1"


@pytest.mark.parametrize(
    "history",
    [
        "#tax_id\tGeneID\tDiscontinued_GeneID\tDiscontinued_Symbol\tDiscontinue_Date\n"
        "9606\t20\t10\tA\t20050101\n9606\t7157\t20\tB\t20060101\n9606\t-\t30\tC\t20070101\n",
        "9606\t20\t10\tA\t20050101\n9606\t7157\t20\tB\t20060101\n9606\t-\t30\tC\t20070101\n",
        "new_id,old_id\n20,10\n7157,20\nNA,30\n",
    ],
    ids=["NCBI's", "cut out of NCBI's", "a table"],
)
def test_retired_ids_are_followed_to_the_end(saved, history):
    annotation = saved("gene_info", "#tax_id\tGeneID\tSymbol\n9606\t7157\tTP53\n9606\t672\tBRCA1\n")
    genes = GenesSpec(history=str(saved("history.txt", history)))
    ids = ["10", "20", "30", "672"]
    assert list(open_context(genes).gene_ids.resolve(ids, Notes())) == ["7157", "7157", "30", "672"]
    context = open_context(replace(genes, annotation=str(annotation)))
    assert list(context.gene_ids.resolve(ids, context.notes)) == ["TP53", "TP53", "", "BRCA1"]
    assert context.notes[0].text.startswith("followed 2 retired Entrez ids")
    assert len(context.sources.checksums) == 2


def test_real_histories(shared):
    ids = shared / "data/ids"
    maize = open_context(GenesSpec(history=str(ids / "gene_history.TRIMMED.tsv.gz"))).gene_ids
    assert list(maize.resolve(["103647793", "103632757"], Notes())) == ["103647797", "103632757"]
    files = {
        "history": "human_retired_entrez.DERIVED.tsv.gz",
        "annotation": "Homo_sapiens.gene_info.gz",
    }
    human = open_context(
        GenesSpec(**{key: str(ids / name) for key, name in files.items()})
    ).gene_ids
    assert list(human.resolve(["8", "42"], Notes())) == ["TEAD1", "CUTA"]
    with pytest.raises(InputError, match="not Entrez ids"):
        human.resolve(map(str, range(1, 5000)), Notes())
