"""A small version of docs/validation/left-out.md: real studies judge what the others said."""

import numpy as np
import pytest

from validation.experiments import left_out
from validation.real_studies import PROSTATE, collection

pytestmark = pytest.mark.usefixtures("shared")


@pytest.mark.parametrize("name", ["Prostate, 6", "Obesity", "Inactivity"])
def test_the_effects_and_intervals_of_pooled_are_borne_out(name):
    evidence = collection(name)
    analyses = left_out.analyses_of(evidence)
    seen = left_out.each_left_out(evidence, analyses["pooled"])
    assert 0.8 < seen["shrunk ratio"] < 1.2
    assert 0.90 < seen["covered"] < 0.98
    assert seen["z"] > left_out.each_left_out(evidence, analyses["random_effects"])["z"]
    ours = left_out.halves(evidence, analyses["pooled"])
    theirs = left_out.halves(evidence, analyses[left_out.HARTUNG_KNAPP], analyses["pooled"])
    assert ours["agree"] >= 0.88
    # With four studies in a half, Hartung and Knapp's interval is no longer so wide.
    assert ours["width"] < theirs["width"] * (1 if name == "Inactivity" else 0.5)


def test_every_default_analysis_picks_genes_that_replicate_far_beyond_chance():
    evidence = collection("Obesity")
    analyses = left_out.analyses_of(evidence)
    assert {"concordant", "replicated", "pooled", "irt"} < set(analyses)
    for name, settings in analyses.items():
        # Chance gives 0.025.
        assert left_out.each_left_out(evidence, settings)["replicates"] > 0.25, name


def test_pooled_finds_genes_in_small_and_unlike_studies():
    pooled, _ = left_out.discoveries_when_cut(PROSTATE, cuts=11)
    assert np.median(pooled) >= 20
