"""Tables that lack raw p-values or standard errors, or give their directions as true and false."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from evifuse.messages import InputError

SIZE = 700
_rng = np.random.default_rng(5)
SE = _rng.uniform(0.1, 0.4, SIZE)
EFFECT = SE * (_rng.normal(size=SIZE) + _rng.normal(0, 4, SIZE) * (np.arange(SIZE) % 3 == 0))
P = 2 * stats.norm.sf(abs(EFFECT / SE))
BH = multipletests(P, method="fdr_bh")[1]
GENES = [f"Kw{number}x" for number in range(SIZE)]


def table(columns):
    return pd.DataFrame({"symbol": GENES, "log2FC": EFFECT} | columns)


def decided(found):
    return {own.code: own.value for own in found.notes.decisions}


def filtered(fill):
    q = np.full(SIZE, fill)
    q[:450] = multipletests(P[:450], method="fdr_bh")[1]
    return q


@pytest.mark.parametrize(
    ("name", "q", "slack"),
    [
        ("padj", BH, 1.01),
        ("padj", filtered(np.nan), 1.01),
        ("FDR", filtered(1.0), 1.01),
        ("adj.P.Val", BH.round(2), 1.1),
        ("FDR", [f"{q:.1e}" for q in BH], 1.1),
        ("qvalue", 0.66 * BH, 1.02),
        ("FDR", 0.66 * BH, 1.02),
        ("FDR", multipletests(P, method="fdr_by")[1], None),
        ("p.adj", multipletests(P, method="holm")[1], None),
        ("p.adj", multipletests(P, method="bonferroni")[1], None),
        ("Holm", multipletests(P, method="holm")[1], None),
        ("FDR", P, 1.001),
    ],
)
def test_no_bound_is_below_the_raw_p_value(study, name, q, slack):
    found = study(table({name: q}))
    raw = pd.Series(P, GENES)[found.genes.index]
    assert len(raw) == pd.notna(q).sum()
    assert (found.genes.p >= raw * (1 - 1e-9)).all()
    assert "upper bound" in found.said
    assert found.evidence.profile.gives == {"signs"}
    if slack:
        assert (found.genes.p / raw)[found.genes.p < 1].median() < slack
        assert not found.warnings


def test_bonferroni_is_undone_where_it_is_below_1(study):
    found = study(table({"Bonferroni p": np.minimum(P * SIZE, 1)}))
    small = P * SIZE < 1
    ratio = found.genes.p[small] / P[small]
    assert ratio.min() > 1 - 1e-9
    assert ratio.max() < SIZE / (SIZE - small.sum())
    assert (found.genes.p[~small] == 1).all()
    assert "loses power" in found.warnings


def test_adjusted_p_values_that_bound_nothing_are_refused(study):
    with pytest.raises(InputError, match=r"(?s)only the significant.*`fdr: 0\.05`"):
        study(table({"padj": BH})[BH < 0.05])
    with pytest.raises(InputError, match="local false discovery"):
        study(table({"lfdr": BH}))


def test_the_fix_for_adjusted_values_under_a_raw_name_works(study):
    with pytest.raises(InputError, match=r"columns: \{q: "):
        study(table({"pvalue": BH}))
    found = study(table({"pvalue": BH}), columns={"q": "pvalue"})
    assert (found.genes.p / P).median() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("name", ["P (adjusted for sex)", "BMI-corrected p-value"])
def test_the_values_tell_what_a_p_value_was_adjusted_for(study, name):
    for more in ({}, {f"FDR of {name}": BH}):
        np.testing.assert_allclose(study(table({name: P} | more)).genes.p, P)
    assert decided(study(table({name: BH})))["p_adjustment"] == "Benjamini-Hochberg"


def test_errors_are_derived_for_every_gene(study):
    frame = table({"PValue": P})
    frame.loc[:3, ["log2FC", "PValue"]] = [[0, 1], [0.3, 1], [0, 0.85], [30, 0]]
    found = study(frame)
    se, clear = found.genes.se.to_numpy(), (P < 0.9) & (np.arange(SIZE) > 3)
    np.testing.assert_allclose(se[clear], SE[clear])
    assert ((se[4:] > 0.1 - 1e-9) & (se[4:] < 0.4 + 1e-9)).all()
    np.testing.assert_allclose(se[[0, 2]], np.median(SE), rtol=0.05)
    assert 0.3 / se[1] < stats.norm.isf(0.45)
    assert 30 / se[3] > stats.norm.isf(P.min() / 2)
    assert decided(found)["se_column"] == "derived"
    assert not found.warnings


@pytest.mark.parametrize(
    ("statistic", "settings", "df"),
    [("LR", {}, 14), ("logCPM", {"sample_size": 20}, 28), ("F", {}, np.inf)],
)
def test_a_test_that_takes_the_dispersion_as_known_is_read_as_t(study, statistic, settings, df):
    columns = {"logCPM": np.linspace(1, 9, SIZE), statistic: (EFFECT / SE) ** 2}
    found = study(table(columns | {"PValue": P}), **settings)
    z = stats.norm.isf(stats.t.sf(abs(EFFECT / SE), df))
    np.testing.assert_allclose(found.genes.se[P < 0.8], (abs(EFFECT) / z)[P < 0.8], rtol=1e-6)


@pytest.mark.parametrize(
    ("frame", "settings"),
    [
        (table({"PValue": P}), {"columns": {"se": "none"}}),
        (table({"PValue": P}), {"derive_se": False}),
        (table({"PValue": P[::-1]}), {}),
        (table({"PValue": stats.norm.sf(EFFECT / SE)}), {}),
        (table({"PValue": np.where(P > 0.6, "ns", P.astype(str))}), {}),
        (table({"PValue": P, "unshrunk.logFC": 1.1 * EFFECT}), {"columns": {"effect": 2}}),
        (table({"PValue": P}).rename(columns={"log2FC": "log ratio"}), {}),
        (table({"FDR": BH}), {"columns": {"p": "FDR"}, "trust_p_values": True}),
    ],
)
def test_errors_are_not_derived_in_doubt(study, frame, settings):
    assert study(frame, **settings).evidence.profile.gives == {"signs"}


LIST = {"kind": "list", "fdr": 0.05, "tested": "all"}


@pytest.mark.parametrize(
    ("name", "labels", "settings", "sign"),
    [
        ("is_up", "TRUE FALSE", {}, 1),
        ("Upregulated in tumour", "yes no", {}, 1),
        ("isDown", "True False", {}, -1),
        ("downregulated", "1 0", {}, -1),
        ("flag", "TRUE FALSE", {"columns": {"direction": "flag"}, "up": False}, -1),
        ("higher in", "AD Control", {"columns": {"direction": 2}, "up": "AD"}, 1),
    ],
)
def test_directions_as_two_labels(study, name, labels, settings, sign):
    first, second = labels.split()
    text = f"gene,{name}\nKw1,{first}\nKw2,{second}\nKw3,NA\nKw4,{first}\n"
    found = study(text, **LIST, **settings)
    np.testing.assert_array_equal(found.genes.sign, sign * np.array([1, -1, np.nan, 1]))


@pytest.mark.parametrize("name", ["flag", "up_in_control", "up or down"])
def test_an_unclear_direction_is_asked_for(study, name):
    text = f"gene,{name}\nKw1,TRUE\nKw2,FALSE\n"
    with pytest.raises(InputError, match=r"(?s)which label.*set `up`"):
        study(text, **LIST, columns={"direction": name})
    with pytest.raises(InputError, match="one of two labels"):
        study(text, **LIST, columns={"direction": name}, up="higher")


def test_significantly_up_is_no_direction(study):
    frame = table({"p": P}).drop(columns="log2FC")
    assert not study(frame.assign(is_up=(EFFECT > 0) & (P < 0.01))).evidence.profile.gives
    assert (study(frame.assign(is_up=EFFECT > 0)).genes.sign == np.sign(EFFECT)).all()


def samples(prefix, count):
    rng = np.random.default_rng(count)
    return {f"{prefix}{at}x": rng.lognormal(5, 1, SIZE).round(1) for at in range(count)}


def test_means_amid_many_samples_tell_the_base(study):
    low = np.random.default_rng(1).lognormal(5, 1, SIZE)
    means = {"ctrl": low.round(2)} | samples("m", 7) | {"treated": (low * 2**EFFECT).round(2)}
    frame = table({"P.Value": P} | samples("a", 50) | means | samples("b", 45))
    frame = frame.assign(log2FC=EFFECT * np.log(2)).rename(columns={"log2FC": "logFC"})
    np.testing.assert_allclose(study(frame).genes.effect, EFFECT)


def test_unnamed_results_amid_many_samples_are_found(study):
    results = {"chance": P, "spread": SE}
    found = study(table(samples("a", 50) | results | samples("b", 45)))
    np.testing.assert_allclose(found.genes[["p", "se"]].T, [P, SE])
    assert not found.evidence.profile.derived_errors


def test_a_second_estimate_is_not_a_second_coefficient(study):
    plain = EFFECT + np.random.default_rng(2).normal(0, 0.15, SIZE)
    assert not study(table({"p": P, "raw log2FC": plain}), columns={"effect": "log2FC"}).warnings


@pytest.mark.parametrize(
    ("unit", "scale", "factor"),
    [
        ("protein abundance", "log2", 1),
        ("log intensity", None, 1),
        ("protein abundance", "log10", np.log2(10)),
        ("log odds ratio", "log2", np.log(2)),
    ],
)
def test_a_unit_of_ones_own_keeps_log2(study, unit, scale, factor):
    frame = table({"se": SE, "p": P}).rename(columns={"log2FC": "beta"})
    found = study(frame, unit=unit, **({"scale": scale} if scale else {}))
    np.testing.assert_allclose(found.genes[["effect", "se"]].T, factor * np.array([EFFECT, SE]))
