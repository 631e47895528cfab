import numpy as np
import pytest

from evifuse import InputError
from evifuse.evidence import StudyEvidence
from evifuse.steps.assembly import assemble
from evifuse.studies.overlap import check_overlap
from evifuse.study_profile import StudyProfile


def study(name, genes):
    log_p = -np.arange(1.0, len(genes) + 1)
    return StudyEvidence.of(StudyProfile(name), np.array(genes, dtype=object), log_p=log_p)


def test_genes_meet_whatever_their_case_and_the_studies_order():
    studies = [study("a", ["Tp53", "b"]), study("b", ["A", "TP53"]), study("c", ["Tp53"])]
    evidence = assemble(studies)
    assert evidence.genes.tolist() == assemble(studies[::-1]).genes.tolist() == ["A", "b", "Tp53"]
    nan = np.nan
    np.testing.assert_array_equal(evidence.log_p, [[nan, -1, nan], [-2, nan, nan], [-1, -2, -1]])
    assert evidence.n_studies.tolist() == [1, 1, 3]


def test_two_camps_of_ids_are_noticed_although_each_study_has_a_partner():
    symbols, entrez = [f"G{n}" for n in range(50)], [str(n) for n in range(40)]
    studies = [study("a", symbols), study("b", entrez), study("c", symbols), study("d", entrez)]
    with pytest.raises(InputError, match=r"(?s)study 'b'.*Entrez.*study 'd'"):
        check_overlap(assemble(studies), 0.05)
    check_overlap(assemble(studies), 0)


def test_studies_may_be_connected_through_another():
    genes = [f"G{n}" for n in range(100)]
    ends = [study("a", genes[:50]), study("b", genes[50:])]
    check_overlap(assemble([*ends, study("c", genes)]), 0.05)
    with pytest.raises(InputError, match="same organism"):
        check_overlap(assemble(ends), 0.05)


def test_each_of_several_studies_with_the_same_genes_has_its_say_in_the_spelling():
    lists = [["TP53", "b"], ["b", "Tp53"], ["b", "Tp53"], ["A"]]
    evidence = assemble([study(f"s{n}", own) for n, own in enumerate(lists)])
    assert evidence.genes.tolist() == ["A", "b", "Tp53"]
    np.testing.assert_array_equal(evidence.log_p[2], [-1, -2, -2, np.nan])
