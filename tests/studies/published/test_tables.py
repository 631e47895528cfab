import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.kinds.registry import spec_of
from evifuse.messages import InputError
from evifuse.studies.published.load import as_found
from evifuse.study_profile import UNKNOWN_SCALE, StudyProfile

# In each, gene A has p = 0.001 and a log2 fold change of 2, and B has p = 0.8 and -0.5.
# abs(c(2, -0.5)) / qnorm(c(0.001, 0.8) / 2, lower.tail = FALSE)
FROM_P = [2 / 3.290526731, 0.5 / 0.2533471031]
PROGRAMS = {
    "limma": (
        '"","logFC","AveExpr","t","P.Value","adj.P.Val","B"\r\n'
        '"A",2,7,4,0.001,0.002,1\r\n"B",-0.5,6,-0.25,0.8,0.8,-5\r\n',
        [0.5, 2],
    ),
    "limma by write.csv2": (
        '"";"PROBEID";"ENTREZID";"SYMBOL";"logFC";"t";"P.Value";"adj.P.Val"\n'
        '"1";"1047";"22";"A";2;4;1,0e-3;0,002\n"2";"1035";"11";"B";-0,5;-0,25;0,8;0,8\n',
        [0.5, 2],
    ),
    "DESeq2": (
        ",baseMean,log2FoldChange,lfcSE,stat,pvalue,padj\n"
        "C,0,NA,NA,NA,NA,NA\nA,45,2,0.6,3.3,0.001,0.001\nB,0.7,-0.5,2,-0.25,0.8,NA\n",
        [0.6, 2],
    ),
    "DESeq2 by write.table": (
        "baseMean log2FoldChange lfcSE stat pvalue padj\n"
        "C 0 NA NA NA NA NA\nA 45 2 0.6 3.3 0.001 0.001\nB 0.7 -0.5 2 -0.25 0.8 NA\n",
        [0.6, 2],
    ),
    "DESeq2 with annotation": (
        "log2FoldChange,lfcSE,pvalue,gene,entrez,ensembl,gene_name\n"
        '2,0.6,0.001,A,5,ENSG1,"a kinase, type 1"\n-0.5,2,0.8,B,NA,NA,"b factor"\n',
        [0.6, 2],
    ),
    "edgeR": (
        '"genes","logFC","logCPM","F","PValue","FDR"\nA,2,6,9,1e-3,2e-3\nB,-.5,4,1,.8,.8\n',
        FROM_P,
    ),
    "Cuffdiff": (
        "test_id\tgene_id\tgene\tsample_1\tsample_2\tstatus\tlog2(fold_change)\ttest_stat"
        "\tp_value\tq_value\tsignificant\n"
        "X1\tX1\tA\tq1\tq2\tOK\t2\t3\t0.001\t0.002\tyes\n"
        "X2\tX2\tC\tq1\tq2\tNOTEST\t0\t0\t1\t1\tno\n"
        "X3\tX3\tB\tq1\tq2\tOK\t-0.5\t-nan\t0.8\t0.8\tno\n",
        FROM_P,
    ),
    "GEO2R": (
        "ID\tadj.P.Val\tP.Value\tt\tB\tlogFC\tGene.symbol\tGene.title\n"
        "1_at\t0.003\t1.00e-03\t4\t1\t2\tA\ta kinase\n2_at\t0.6\t0.4\t1\t-4\t1\t\t\n"
        "3_at\t0.8\t0.8\t-0.25\t-5\t-0.5\tB\tb factor\n",
        [0.5, 2],
    ),
    "Seurat 5": (
        ",p_val,avg_log2FC,pct.1,pct.2,p_val_adj\nA,0.001,2,0.9,0.1,1\nB,0.8,-0.5,0.2,0.3,1\n",
        None,
    ),
    "Seurat 3": (
        f",p_val,avg_logFC,p_val_adj\nA,0.001,{math.log(4)},1\nB,0.8,{math.log(0.5) / 2},1\n",
        FROM_P,
    ),
    "Scanpy": (
        ",names,scores,logfoldchanges,pvals,pvals_adj\n0,A,3,2,.001,.002\n1,B,-1,-.5,.8,.8\n",
        None,
    ),
    "journal": (
        "Table S2. All genes\n"
        "No.,Gene Symbol,Fold change,p-value (T vs N),FDR-adjusted p,-log10(p),p < 0.05?\n"
        f"1,A,4,<0.001,0.002,3,yes\n2,B,{2**-0.5},0.8,0.8,0.1,no\n",
        FROM_P,
    ),
    "unsigned with directions": (
        "Gene,log2 FC,Regulation,P\nA,2,Up-regulated,0.001\nB,0.5,down,0.8\n",
        FROM_P,
    ),
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_columns_are_recognised(study, program):
    text, se = PROGRAMS[program]
    found = study(text)
    assert list(found.genes.index) == ["A", "B"]
    np.testing.assert_allclose(
        found.genes[["p", "effect", "sign"]], [[0.001, 2, 1], [0.8, -0.5, -1]]
    )
    np.testing.assert_allclose(found.genes.se, se or [np.nan, np.nan])
    assert found.listed == {"A"}
    assert found.evidence.profile.gives == ({"signs", "effects"} if se else {"signs"})
    assert not found.warnings


def test_named_columns_flip_and_sample_size(study):
    found = study(
        "who,how much,give or take,chance,bet,logFC\nA,2,0.5,0.001,1e400,9\nB,-1,2,0.8,0,9\n",
        columns={"gene": "WHO", "effect": 2, "se": "give or take", "p": "chance", "e": "bet"},
        flip=True,
        sample_size=12,
    )
    expected = [[-2, -1, 0.5, 400 * math.log(10)], [1, 1, 2, -np.inf]]
    np.testing.assert_allclose(found.genes[["effect", "sign", "se", "log_e"]], expected)
    assert found.evidence.profile.gives == {"signs", "effects", "e_values", "sample_size"}
    assert found.evidence.profile.sample_size == 12


def test_e_values_alone_give_p_values_by_markov(study):
    found = study("gene,e\nA,1000\nB,0.5\nC,0\n", columns={"e": "e"})
    np.testing.assert_allclose(found.genes.p, [0.001, 1, 1])


def test_an_infinite_fold_change_keeps_only_its_sign(study):
    genes = study("gene,log2FC,p\nA,-inf,0.01\nB,1.79769e+308,0.5\n").genes
    np.testing.assert_array_equal(genes[["sign", "effect"]], [[-1, np.nan], [1, np.nan]])


def test_a_signed_fold_change_gives_only_its_sign(study):
    genes = study("gene,FC,p\nA,-2.5,0.01\nB,1.2,0.5\n").genes
    np.testing.assert_array_equal(genes[["sign", "effect"]], [[-1, np.nan], [1, np.nan]])


def test_the_t_of_a_threshold_test_gives_no_standard_errors(study):
    found = study("gene,logFC,t,P.Value\nA,2,3,0.01\nB,-0.2,0,0.9\n")
    assert found.evidence.profile.gives == {"signs"}


def test_extras_are_known_before_the_run(tmp_path):
    (path := tmp_path / "t.csv").write_text("gene,logFC,se,p\nA,1,NA,0.5\n")
    expected = StudyProfile("t", gives=frozenset({"signs", "effects"}))
    settings = spec_of({"kind": "table", "path": str(path)})
    assert as_found(expected, settings) == StudyProfile("t", gives=frozenset({"signs"}))
    path.write_text("gene,beta,se,p\nA,1,1,0.3\n")
    assert as_found(expected, settings).unit == UNKNOWN_SCALE


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("gene,p\nA,0.1\nB,1.5\n", {}, r"1.5 is not between 0 and 1 \(study.txt, line 3"),
        ("gene,p_liver,p_heart\nA,0.1,0.2\n", {}, "candidates: 'p_liver', 'p_heart'"),
        ("gene,p,logFC.a,logFC.b\nA,0.1,1,2\n", {}, "candidates: 'logFC.a', 'logFC.b'"),
        ("hgnc_symbol,mgi_symbol,p\nA,b,0.1\n", {}, "candidates: 'hgnc_symbol', 'mgi_symbol'"),
        ("gene,score\nA,0.1\n", {}, "which column of study.txt holds the p-values"),
        (",logFC,p\n2,1,0.1\n1,2,0.2\n", {}, "which column of study.txt holds the gene ids"),
        ("gene,padj\nA,0.04\n", {}, r"no raw p-values.*\n.*`kind: list`, `fdr: 0.05`"),
        ("gene,pvalue\nA,0.1\n", {"columns": {"p": "pvlue"}}, "did you mean 'pvalue'"),
        ("gene,p\nA,NA\n", {}, "no row with a p-value"),
        ("gene,logFC,p\nA,(1.5),0.1\n", {}, r"'\(1.5\)' is not a number"),
        ("gene,logFC,se,p\nA,1,-1,0.1\n", {}, "standard error is negative"),
        ("gene,cluster,p\nA,0,0.1\nA,1,0.7\n", {}, "several comparisons"),
        ("gene,p\nA,0.1\n", {"sha256": "a" * 64}, "sha256"),
        ("gene,p\nA,0.1\n", {"sheet": "S1"}, "not a workbook"),
    ],
)
def test_refusals_name_the_cause(study, text, settings, cause):
    with pytest.raises(InputError, match=cause):
        study(text, **settings)


def test_repeated_genes_are_merged_whatever_their_order(study):
    rows = ["A,1,0.5,0.04,10", "a ,-2,0.5,0.001,2", "A,0.1,0.5,0.9,0", "B,1,1,0.6,1", "B,1,1,0.6,1"]
    for order in (rows, rows[::-1]):
        found = study("\n".join(["gene,logFC,se,p,e", *order]), columns={"e": "e"})
        genes = found.genes.rename(str.upper).loc[["A", "B"]]
        widened = 2 / stats.norm.isf(3 * stats.norm.sf(4))
        expected = [[0.003, -2, widened, math.log(4)], [0.6, 1, 1, 0]]
        np.testing.assert_allclose(genes[["p", "effect", "se", "log_e"]], expected)
        assert "Bonferroni" in found.said


def test_merged_p_values_and_standard_errors_stay_valid(study):
    z = np.random.default_rng(1).normal(size=12_000)
    genes = [f"G{row // 4}" for row in range(len(z))]
    table = pd.DataFrame({"gene": genes, "logFC": z, "se": 1, "p": 2 * stats.norm.sf(abs(z))})
    merged = study(table).genes
    limit = 0.05 + 3 * math.sqrt(0.05 * 0.95 / len(merged))
    assert (merged.p < 0.05).mean() < limit
    assert (abs(merged.effect / merged.se) > 1.96).mean() < limit
