import numpy as np
import pytest
from scipy import stats

from evifuse.messages import InputError
from tests.studies.published.layouts import DF, A, table

NORMAL_P = 2 * stats.norm.sf(A.t.abs())
TRANSCRIPTS = [f"ENST{number:011}.2" for number in range(len(A))]
ENSEMBL = [f"ENSG{number:011}" for number in range(len(A))]


def limits(low, high, score=1.96):
    return {low: A.effect - score * A.se, high: A.effect + score * A.se, "p": NORMAL_P}


ERRORS = {
    "behind a prefix": {"DESeq2.lfcSE": A.se},
    "beside those of the groups": {"se_case": A.sd / 5**0.5, "se_diff": A.se, "sd": A.sd},
    "under any name": {"uncertainty": A.se},
    "t behind a prefix": {"KO.t": A.t},
    "both limits in one cell": {
        "95% CI": [
            f"({x - 1.96 * se!r}, {x + 1.96 * se!r})" for x, se in zip(A.effect, A.se, strict=True)
        ],
    },
    "typeset, in capitals": {"KO.T": [repr(t).replace("-", "\N{MINUS SIGN}") for t in A.t]},
    "broom's limits": limits("conf.low", "conf.high"),
    "limits under any name": limits("from", "to"),
    "upper limit first": dict(reversed(limits("2.5 %", "97.5 %").items())),
    "limits at 90%": limits("CI.L", "CI.R", 1.645),
    "limits at 99%": limits("lower", "upper", 2.576),
}


@pytest.mark.parametrize("layout", ERRORS)
def test_standard_errors_are_found(study, layout):
    found = study(table({"log2FC": A.effect} | ERRORS[layout]))
    np.testing.assert_allclose(found.genes.se, A.se)
    assert not found.warnings


def test_the_spread_of_a_group_is_not_the_error_of_the_effect(study):
    found = study(table({"log2FC": A.effect, "se_case": A.sd / 5**0.5, "sd": A.sd}))
    assert found.evidence.profile.derived_errors


def test_limits_of_a_ratio(study):
    ratios = {name: 2**cells for name, cells in limits("a", "b").items() if name != "p"}
    found = study(table({"FC": 2**A.effect, "p": NORMAL_P} | ratios))
    np.testing.assert_allclose(found.genes.se, A.se)


def test_named_limits_in_a_short_table(study):
    text = "gene,logFC,p,x,y\nA,2,0.001,1.02,2.98\n"
    assert study(text, columns={"ci_low": "x", "ci_high": "y"}).genes.se["A"] == pytest.approx(0.5)
    with pytest.raises(InputError, match="go together"):
        study(text, columns={"ci_low": "x"})


@pytest.mark.parametrize(
    "columns",
    [
        {"SE": A.se},
        {"se_logFC_x": A.se},
        {"t": A.t},
        limits("CI.L", "CI.R"),
        {"SE": A.se, "FDR": A.q},
    ],
)
def test_effects_with_errors_need_no_p_values(study, columns):
    frame = table({"log2FC": A.effect} | columns).drop(columns="p")
    np.testing.assert_allclose(study(frame).genes.p, NORMAL_P)
    np.testing.assert_allclose(study(frame, sample_size=DF + 2).genes.p, A.p)


def test_the_one_signed_column_beside_errors_is_the_effect(study):
    found = study(table({"p": None, "b": A.effect, "stderr": A.se}), scale="log2")
    np.testing.assert_allclose(found.genes[["effect", "se"]], A[["effect", "se"]])


def test_selected_genes_are_noticed_without_p_values(study):
    with pytest.raises(InputError, match="only the significant genes"):
        study(table({"p": None, "log2FC": A.effect, "SE": A.se})[A.p < 0.05])


@pytest.mark.parametrize(
    "columns",
    [{"chance": A.p, "t": A.t}, {"a": A.q, "b": A.p}, {"Pr(>F)": A.p}, {"prob": A.p, "fdr": A.q}],
)
def test_p_values_under_any_name(study, columns):
    np.testing.assert_allclose(study(table({"p": None} | columns)).genes.p, A.p)


def test_adjusted_values_alone_are_not_taken_for_p_values(study):
    with pytest.raises(InputError, match="holds the p-values"):
        study(table({"p": None, "t": A.t, "sig": A.q}))


def test_an_unrecognised_effect_is_pointed_out(study):
    assert "if it is among 'Age'" in study(table({"Age": A.effect})).said


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        ({"id": TRANSCRIPTS, "kind": "protein_coding", "parent": ENSEMBL}, ENSEMBL),
        ({"": TRANSCRIPTS, "parent": ENSEMBL, "alias": A.gene}, A.gene),
        ({"tx": [f"NM_{number}" for number in range(len(A))], "locus": A.gene}, A.gene),
        ({"gene": TRANSCRIPTS, "ext": A.gene}, A.gene),
        ({"id": ENSEMBL, "nearest": A.gene}, ENSEMBL),
    ],
)
def test_genes_beside_transcripts(study, ids, expected):
    assert list(study(table({"gene": None} | ids)).genes.index) == list(expected)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        (["1000.0", "7157.00"], ["1000", "7157"]),
        (["1e+05", "99999"], ["100000", "99999"]),
        (["gene:ENSG00000141510.3", "GeneID:7157"], ["ENSG00000141510", "7157"]),
        (["gene-TP53", "gene-MYC"], ["TP53", "MYC"]),
        (["X7157", "X100"], ["7157", "100"]),
        (["b'TP53'", "b'MYC'"], ["TP53", "MYC"]),
        (["X11", "AC004556.10"], ["X11", "AC004556.10"]),
    ],
)
def test_ids_as_other_programs_save_them(study, written, plain):
    assert list(study("gene,p\n{},0.1\n{},0.7\n".format(*written)).genes.index) == plain


BESIDE_LOOK_ALIKES = {
    "Partek": {
        "p": None,
        "p-value(Type)": A.p,
        "p-value(T vs. N)": A.p,
        "Fold-Change(T vs. N)": np.sign(A.effect) * 2 ** A.effect.abs(),
        "Description": np.where(A.effect > 0, "T up vs N", "T down vs N"),
    },
    "an adjustment under any name": {"logFC": A.effect, "p (Corr)": A.q},
    "scran": {"summary.logFC": A.effect, "logFC.N": A.effect},
    "Spectronaut": {"AVG Log2 Ratio": A.effect, "Absolute AVG Log2 Ratio": A.effect.abs()},
    "Ballgown": {"gene": None, "feature": "gene", "id": A.gene, "fc": 2**A.effect},
    "Proteome Discoverer": {"Abundance Ratio: (T) / (N)": 2**A.effect, "Ratio count": A.sd * 3},
}


@pytest.mark.parametrize("layout", BESIDE_LOOK_ALIKES)
def test_a_look_alike_leaves_no_choice_open(study, layout):
    found = study(table(BESIDE_LOOK_ALIKES[layout]))
    assert not found.warnings
    np.testing.assert_allclose(found.genes.loc[A.gene, ["effect", "p"]], A[["effect", "p"]])


def test_a_more_cautious_test_is_no_adjustment(study):
    with pytest.raises(InputError, match="could hold the p-values"):
        study(table({"p (normal)": NORMAL_P}))


def test_an_effect_and_its_interval_may_share_a_cell(study):
    pairs = zip(A.effect, 1.96 * A.se, strict=True)
    cells = [f"{x:.5f} ({x - half:.5f} to {x + half:.5f})" for x, half in pairs]
    found = study(table({"log2FC (95% CI)": cells, "p": NORMAL_P})).genes.loc[A.gene]
    np.testing.assert_allclose(found[["effect", "se"]], A[["effect", "se"]], atol=1e-5)
