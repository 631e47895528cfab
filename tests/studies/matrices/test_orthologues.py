"""Genes of other organisms, by small tables and by those of MGI, HCOP and BioMart."""

import gzip

import pandas as pd
import pytest

from evifuse.config.genes import GenesSpec
from evifuse.config.load import resolve_config
from evifuse.messages import InputError
from evifuse.runner.plan import Plan
from evifuse.steps.fetching import run_fetch
from evifuse.steps.study import read_study
from evifuse.studies.context import open_context
from evifuse.studies.overlap import organism_warnings

MGI = "data/orthologs/HOM_MouseHumanSequence.rpt.gz"
PAIRS = "TP53,Trp53\nC3,C3\nINS,Ins1\nINS,Ins2\nFCGR3A,Fcgr4\nFCGR3B,Fcgr4\n,Gm1\n"
MOUSE = ["Trp53", "C3", "Ins1", "Fcgr4", "Gm1", "Xist"]
CLASSES = """DB Class Key\tCommon Organism Name\tNCBI Taxon ID\tSymbol\tEntrezGene ID
1\tmouse, laboratory\t10090\tTrp53\t22059
1\thuman\t9606\tTP53\t7157
1\trat\t10116\tTp53\t24842
2\tmouse, laboratory\t10090\tIns1\t16333
2\thuman\t9606\tINS\t3630
3\tmouse, laboratory\t10090\tIns2\t16334
3\thuman\t9606\tINS\t3630
"""


def mapped(table, ids, organism="mouse", **genes):
    context = open_context(GenesSpec(orthologues=str(table), **genes), organism)
    found = context.gene_ids.resolve(ids, context.notes)
    return list(found), "\n".join(note.text for note in context.notes)


def swapped(text):
    return "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines())


@pytest.mark.parametrize(
    "header", ["", "human,mouse\n", "gene,orthologue\n", "Human.gene.name,MGI.symbol\n"]
)
@pytest.mark.parametrize("arrange", [str, swapped])
def test_two_columns_give_one_to_one_pairs_and_count_the_rest(saved, header, arrange):
    genes, notes = mapped(saved("pairs.csv", arrange(header + PAIRS)), MOUSE)
    assert genes == ["TP53", "C3", "", "", "", ""]
    assert (
        "2 of 6 mouse ids have a one-to-one human orthologue; 4 were lost: 1 not in the table "
        "('Xist'), 1 without an orthologue ('Gm1'), 1 with several orthologues ('Fcgr4'), "
        "1 sharing their orthologue with another gene ('Ins1')"
    ) in notes


def test_genes_that_share_an_orthologue_can_be_kept(saved):
    genes, _ = mapped(saved("pairs.csv", PAIRS), ["Ins1", "Ins2", "Fcgr4"], one_to_one=False)
    assert genes == ["INS", "INS", ""]


def test_an_orthologue_gets_the_kind_of_id_that_the_study_uses(saved):
    genes, _ = mapped(saved("classes.rpt", CLASSES), ["Trp53", "22059", "Ins1"])
    assert genes == ["TP53", "7157", ""]


def test_a_local_table_that_has_the_studys_kind_of_id_needs_no_download(saved, mirror):
    assert mapped(saved("pairs.csv", PAIRS), ["Xist"])[0] == [""]
    assert not mirror.requests


def test_entrez_ids_are_found_as_spreadsheets_and_other_exports_give_them(saved):
    grouped = saved("pairs.csv", 'human,mouse\n"7,157","22,059"\n348.0,11816.0\n')
    assert mapped(grouped, ["22059", "11816"])[0] == ["7157", "348"]
    header, *rows = CLASSES.splitlines()
    lines = [f"OMIM Gene ID\t{header}", *(f"OMIM:1\t{row}" for row in rows)]
    assert mapped(saved("classes.rpt", "\n".join(lines)), ["22059"])[0] == ["7157"]


def test_two_other_organisms_meet_without_human(saved):
    context = open_context(
        GenesSpec(orthologues=str(saved("c.rpt", CLASSES)), organism="mouse"), "Rattus norvegicus"
    )
    assert list(context.gene_ids.resolve(["Tp53"], context.notes)) == ["Trp53"]


@pytest.mark.parametrize(
    ("text", "organism", "message"),
    [
        (CLASSES, "pig", "has no orthologues of pig and human"),
        ("a,b,c\nx,y,z\n", "mouse", "cannot tell which columns"),
        ("human,mouse\n", "mouse", "holds no pair"),
        ("human,mouse\n" + PAIRS, "rat", "has no orthologues of rat and human"),
        (CLASSES, "mouse", "none of its 40 ids is among the mouse genes"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(saved, text, organism, message):
    with pytest.raises(InputError, match=message):
        mapped(saved("table.txt", text), [f"probe{i}" for i in range(40)], organism)


def test_mgi_gives_its_one_to_one_pairs_where_capitals_would_not(shared):
    table = pd.read_csv(shared / MGI, sep="\t", dtype=str)
    mouse, human = (table[table["NCBI Taxon ID"] == taxon] for taxon in ("10090", "9606"))
    ids = ["EntrezGene ID_x", "EntrezGene ID_y"]
    pairs = mouse.merge(human, on="DB Class Key").drop_duplicates(ids)
    pairs = pairs[~pairs.duplicated(ids[0], keep=False) & ~pairs.duplicated(ids[1], keep=False)]
    symbols = mouse["Symbol"].unique()
    found = {a: b for a, b in zip(symbols, mapped(shared / MGI, symbols)[0], strict=True) if b}
    assert found == dict(zip(pairs["Symbol_x"], pairs["Symbol_y"], strict=True))
    assert len(found) == 16_984
    assert sum(a.upper() != b.upper() for a, b in found.items()) == 965


def test_biomart_gives_the_pairs_that_it_calls_one_to_one(shared):
    path = shared / "data/orthologs/biomart_mouse_to_human.csv.gz"
    table = pd.read_csv(path).drop_duplicates("Gene stable ID")
    single = table["Human homology type"] == "ortholog_one2one"
    genes, _ = mapped(path, table["Gene stable ID"] + ".3")
    assert genes == list(table["Human gene stable ID"].where(single, ""))


@pytest.mark.parametrize(
    ("file", "organism", "pairs"),
    [
        (
            "human_mouse_hcop_fifteen_column.CHR6_19.txt.gz",
            "mouse",
            {"Tnf": "TNF", "11816": "348", "Cyp2b10": ""},
        ),
        ("human_rat_hcop.DERIVED.tsv.gz", "rat", {"Tp53": "TP53", "24842": "7157", "Ins1": ""}),
    ],
)
def test_hcop_gives_the_well_supported_pairs(shared, file, organism, pairs):
    assert mapped(shared / "data/orthologs" / file, pairs, organism)[0] == list(pairs.values())


def test_ensembl_ids_reach_mgi_through_their_own_annotation(mirror):
    gene_info = (
        "#tax_id\tGeneID\tSymbol\tSynonyms\tdbXrefs\n"
        "10090\t22059\tTrp53\t-\tEnsembl:ENSMUSG00000059552\n"
    )
    mirror.add("/mgi/HOM_MouseHumanSequence.rpt", CLASSES.encode())
    mirror.add("/gene_info/Mammalia/Mus_musculus.gene_info.gz", gzip.compress(gene_info.encode()))
    assert mapped("mgi", ["ENSMUSG00000059552.13"])[0] == ["TP53"]


def two_studies(saved, second, **genes):
    mouse = [f"Ab{i}" for i in range(40)]
    saved("pairs.csv", "human,mouse\n" + "".join(f"XY{i},Ab{i}\n" for i in range(40)))
    for name, ids in (("a", [gene.upper() for gene in mouse]), ("b", mouse)):
        rows = (f"{gene},{(i + 0.5) / 40}\n" for i, gene in enumerate(ids))
        path = saved(f"{name}.csv", "gene,pvalue\n" + "".join(rows))
    studies = {
        "a": {"kind": "table", "path": "a.csv"},
        "b": {"kind": "table", "path": "b.csv", **second},
    }
    return Plan(resolve_config({"genes": genes, "studies": studies}, path.parent))


def evidence_of(plan):
    jobs = {name: job.settings for name, job in plan.studies.items()}
    return {name: read_study(name, job.study, job.genes).evidence for name, job in jobs.items()}


@pytest.mark.parametrize("genes", [{}, {"annotation": "human"}])
def test_mixed_organisms_without_a_table_are_refused(saved, genes):
    with pytest.raises(InputError, match=r"(?s)mixes organisms.*mouse: 'b'.*orthologues: mgi"):
        two_studies(saved, {"organism": "Mus musculus"}, **genes)


def test_symbols_that_meet_only_in_another_case_get_a_warning(saved):
    warnings = organism_warnings(evidence_of(two_studies(saved, {})))
    assert list(warnings) == ["b"]
    assert "set its `organism` and `genes.orthologues`" in warnings["b"].text
    told = evidence_of(two_studies(saved, {"organism": "mouse"}, orthologues="pairs.csv"))
    assert list(told["b"].genes[:2]) == ["XY0", "XY1"]
    assert not organism_warnings(told)


def test_mgi_is_fetched_ahead_for_the_studies_that_need_it(saved, mirror, monkeypatch):
    mirror.add(
        "/mgi/HOM_MouseHumanSequence.rpt",
        saved("x", "human,mouse\nTP53,Ab0\nC3,Ab1\nF2,Ab2\n").read_bytes(),
    )
    plan = two_studies(saved, {"organism": "mouse"}, orthologues="mgi")
    assert list(plan.fetches) == ["b"]
    run_fetch("b", plan.fetches["b"].settings, plan.layout)
    monkeypatch.setenv("EVIFUSE_OFFLINE", "1")
    assert sorted(evidence_of(plan)["b"].genes) == ["C3", "F2", "TP53"]
