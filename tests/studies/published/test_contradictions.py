import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evifuse.messages import InputError
from tests.studies.published import reading
from tests.studies.published.layouts import DF, A, B, experiment, table

F = (A.t**2 + B.t**2) / 2
OMNIBUS = stats.f.sf(F, 2, DF)
UPPER = stats.t.sf(A.t, DF)
SCRAMBLED = A.effect * np.where(np.arange(len(A)) % 3, 1, -1)

FAULTS = {
    "upper tail": ({"logFC": A.effect, "p": UPPER}, "one-sided: the genes that are lower"),
    "coefficients under any name": (
        {"lfc_6h": A.effect, "day": B.effect, "p": OMNIBUS},
        "test of them all",
    ),
    "lower tail": ({"z": A.t, "p": 1 - UPPER}, "one-sided: the genes that are higher"),
    "several effects": ({"lfc_6h": A.effect, "lfc_1d": B.effect, "p": OMNIBUS}, "test of them all"),
    "F of two coefficients": ({"logFC": A.effect, "F": F, "p": OMNIBUS}, "several coefficients"),
    "another test": ({"logFC": A.effect, "SE": A.se, "p": OMNIBUS}, "over the standard error"),
    "a like comparison": (
        {"logFC": A.effect, "SE": A.se, "p": 2 * stats.t.sf(abs(0.93 * A.t + 0.25 * B.t), DF)},
        "over the standard error",
    ),
    "deviations as errors": ({"logFC": A.effect, "SE": A.sd}, "over the standard error"),
    "variances as errors": ({"logFC": A.effect, "SE": A.se**2}, "over the standard error"),
    "sorted alone": ({"logFC": A.effect, "p": np.sort(A.p)}, "sorted alone"),
    "another statistic": ({"z": B.t / 3}, "does not follow from the statistic"),
    "limits of another": (
        {"logFC": A.effect, "CI.L": B.effect - B.se, "CI.R": B.effect + B.se},
        "do not enclose",
    ),
}
SOUND = {
    "F of one coefficient": {"logFC": A.effect, "F": A.t**2},
    "t without its sign": {"logFC": A.effect, "stat": A.t.abs()},
    "shrunken beside plain": {"lfc_6h": A.effect, "lfc_shrunk": A.effect * A.t**2 / (1 + A.t**2)},
    "rounded": {"logFC": A.effect.round(2), "SE": A.se.round(2), "p": A.p.round(3)},
    "nothing goes down": {"logFC": A.effect, "p": A.p.where(A.effect > 0, B.p.clip(0.05))},
}


def read(study, columns):
    named = {"effect": "lfc_6h"} if "lfc_6h" in columns else {}
    return study(table(columns), columns=named)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_contradiction_is_named_once(study, fault):
    columns, warning = FAULTS[fault]
    [found] = read(study, columns).warnings.split("\n")
    assert warning in found


@pytest.mark.parametrize("layout", SOUND)
def test_sound_tables_draw_no_warning(study, layout):
    assert not read(study, SOUND[layout]).warnings


def test_columns_of_two_comparisons(study):
    frame = table({"p": None, "lfc_a": A.effect, "p_a": A.p, "lfc_b": B.effect, "p_b": B.p})
    found = study(frame, columns={"p": "p_a", "effect": "lfc_b"})
    assert "belong to the comparisons 'a', 'b'" in found.warnings


def test_halved_p_values_are_not_blamed_on_selection(study):
    with pytest.raises(InputError, match="seem to be one-sided"):
        study(table({"logFC": A.effect, "p": A.p / 2}))


@pytest.mark.parametrize("name", ["t", "wald"])
def test_a_statistic_of_the_other_order_leaves_the_effect_its_sign(study, name):
    found = study(table({"logFC": A.effect, name: -A.t}))
    np.testing.assert_allclose(found.genes.effect, A.effect)
    assert "opposite sign to 'logFC' throughout" in found.warnings


def test_effects_that_contradict_their_statistic_are_not_pooled(study):
    frame = table({"logFC": SCRAMBLED, "SE": A.se, "rank score": A.t})
    found = study(frame)
    np.testing.assert_array_equal(found.genes.sign, np.sign(A.t))
    assert found.evidence.profile.gives == {"signs"}
    assert "'rank score' contradicts the sign of 'logFC'" in found.warnings
    trusting = study(frame, columns={"statistic": "none"})
    np.testing.assert_allclose(trusting.genes.effect, SCRAMBLED)


def test_an_omnibus_p_value_shows_beside_a_lone_effect(study):
    shown, hidden = experiment(3, genes=3000), experiment(4, genes=3000)
    omnibus = stats.f.sf((shown.t**2 + np.roll(hidden.t, 1) ** 2) / 2, 2, DF)
    assert (
        "next to no effect" in study(table({"logFC": shown.effect, "p": omnibus}, shown)).warnings
    )
    assert not study(table({"logFC": shown.effect}, shown)).warnings


def test_sparse_cells_and_a_mark_of_significance_are_no_contradictions(tmp_path):
    rng = np.random.default_rng(4)
    z, spread = rng.normal(size=6000), np.exp(rng.normal(0, 8, 6000))
    effect = np.sign(z) * np.abs(z * spread) ** 0.1
    columns = {"logFC": effect, "p": 2 * stats.norm.sf(np.abs(z))}
    assert -0.2 < stats.spearmanr(np.abs(effect[::20]), columns["p"][::20])[0] < 0
    frame = pd.DataFrame(columns | {"regulated": np.where(np.abs(z) > 2, "+", "")})
    frame.rename(index="G{}".format).to_csv(tmp_path / "t.csv", index_label="gene")
    assert not reading.read(tmp_path / "t.csv").warnings
