"""Effects that refer to alleles."""

import numpy as np
import pandas as pd
import pytest

from evifuse.messages import InputError, Notes
from evifuse.steps.assembly import assemble
from evifuse.studies.published.alleles import reconciled


@pytest.fixture
def variants(study):
    """Read rows such as "A G 0.3" as rs1, rs2 and so on."""

    def read(*rows, header="EA NEA beta", **settings):
        lines = [f"rs{at} {row} 0.1" for at, row in enumerate(rows, 1)]
        text = "\n".join([f"id {header} se", *lines]).replace(" ", "\t")
        return study(text, unit="mmol/l", trust_p_values=True, **settings).evidence

    return read


def effects(*studies):
    notes = Notes()
    evidence = reconciled(assemble(studies), notes)
    assert (np.isnan(evidence.sign) == np.isnan(evidence.effect)).all()
    return evidence.effect, " ".join(note.text for note in notes)


def test_swapped_and_coded_alleles_are_aligned(variants):
    first = variants("A G 0.3", "C T 0.2", "T A 0.1", "G C 0.4", "AT A 0.5")
    rows = "3 1 -0.3", "2.0 4.0 0.2", "1 4 -0.1", "2 3 -0.4", "a at -0.5"
    second = variants(*rows, header="Allele1 Allele2 beta")
    found, said = effects(first, second)
    np.testing.assert_allclose(found.T, 2 * [[0.3, -0.2, -0.1, -0.4, -0.5]])
    assert not said


def test_on_another_strand_only_unambiguous_pairs_are_aligned(variants):
    first = variants("A G 0.3", "C A 0.2", "A T 0.1", "C G 0.4")
    found, said = effects(first, variants("C T -0.3", "G T 0.2", "T A 0.1", "G C 0.4"))
    np.testing.assert_allclose(found.T, 2 * [[0.3, -0.2, np.nan, np.nan]])
    assert "not on one strand" in said
    rows = "- C T -0.3", "- G T 0.2", "- T A 0.1", "+ C G 0.4"
    found, _ = effects(first, variants(*rows, header="strand A1 A2 beta"))
    np.testing.assert_allclose(found.T, 2 * [[0.3, -0.2, 0.1, 0.4]])


def test_other_pairs_are_not_pooled(variants):
    first = variants("A G 0.3", "A G 0.2", "A AT 0.1")
    found, said = effects(first, variants("A C 0.3", "A G 0.2", "A AC 0.1"))
    np.testing.assert_allclose(found.T, 2 * [[np.nan, 0.2, np.nan]])
    assert "2 variants whose pair" in said


def test_a_study_without_alleles_is_refused_beside_others(variants):
    bare = variants("0.3", "0.2", header="beta")
    with pytest.raises(InputError, match="no alleles are given"):
        effects(variants("G A 0.3", "A G 0.2"), bare)
    written = variants("G A 0.3", "A G 0.2", columns={"effect_allele": "none"})
    np.testing.assert_allclose(effects(written, bare)[0].T, 2 * [[0.3, 0.2]])


@pytest.mark.parametrize("header", ["ref_allele non_ref_allele", "first second"])
def test_unclear_alleles_are_asked_for(variants, header):
    rows, header = ("A G 0.1", "C T 0.2", "G A 0.3", "T C 0.4"), f"{header} beta"
    with pytest.raises(InputError, match="not clear to which"):
        variants(*rows, header=header)
    found = variants(*rows, header=header, columns={"effect_allele": 3, "other_allele": 2})
    np.testing.assert_allclose(found.effect, [-0.1, 0.2, 0.3, -0.4])


def test_groups_and_counts_are_no_alleles(study):
    frame = pd.DataFrame({"gene": ["X1", "X2"], "logFC": [1, -2], "p": [0.01, 0.7]})
    for more in ({"effect_allele": "AD", "other_allele": "Control"}, {"A1": [2, 3], "A2": [1, 4]}):
        assert list(study(frame.assign(**more)).genes.effect) == [1, -2]
