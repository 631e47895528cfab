"""Beyond 500 samples the checks go by references. They still find a fault that lies elsewhere."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from evifuse.diagnostics.confounding import find_confounders
from evifuse.diagnostics.samples import summarise_samples
from evifuse.diagnostics.shared_samples import compare_samples
from evifuse.differential.design import build_design
from evifuse.differential.outcome import Outcome
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import Notes
from evifuse.numerics.batches import references
from evifuse.studies.matrices.checks.design import check_design
from evifuse.studies.matrices.selection import Selection

GENES, SAMPLES = 600, 1400
ORDER = np.arange(SAMPLES)
IS_CASE = ORDER >= SAMPLES // 2
# Controls that are references neither of the study nor of their group.
UNSEEN = np.setdiff1d(ORDER[~IS_CASE], [*references(ORDER), *references(ORDER[~IS_CASE])])


def tissue(seed, samples=SAMPLES):
    """Every study has the same 30 programmes, of which a few are strong."""
    loadings = np.random.default_rng(0).normal(size=(GENES, 30)) / np.arange(1, 31)
    rng = np.random.default_rng(seed)
    return rng.normal(size=(GENES, samples)) + 0.7 * loadings @ rng.normal(size=(30, samples))


def summary(values):
    order = np.arange(values.shape[1])
    genes = np.array([f"G{gene}" for gene in range(len(values))], dtype=object)
    return summarise_samples(values, genes, list(map(str, order)), order >= len(order) // 2)


def warnings_of(values, **columns):
    sheet, notes = pd.DataFrame(columns, [f"s{sample}" for sample in ORDER]), Notes()
    selection = Selection(sheet, "sheet", "group", Outcome.of_cases(IS_CASE))
    design = build_design(IS_CASE, sheet[[]], None, notes)
    check_design(values, False, selection, design, MatrixSpec(kind="expression"), notes)
    return "\n".join(note.text for note in notes if note.warning)


@pytest.fixture(autouse=True)
def no_eigenvalues_of_all_samples(monkeypatch):
    eigh = np.linalg.eigh

    def bounded(matrix):
        assert matrix.shape[-1] <= GENES
        return eigh(matrix)

    monkeypatch.setattr(np.linalg, "eigh", bounded)


def test_the_pca_is_exact_and_an_outlier_is_found():
    values = tissue(1)
    values[:, UNSEEN[0]] *= 4
    found = summary(values)
    u, s, _ = np.linalg.svd((values.T - values.mean(axis=1)), full_matrices=False)
    np.testing.assert_allclose(np.abs(found.components), np.abs(u[:, :2] * s[:2]), atol=1e-8)
    np.testing.assert_allclose(found.explained, s[:2] ** 2 / (s**2).sum())
    assert np.flatnonzero(found.outlying).tolist() == [UNSEEN[0]]
    controls = values[:, ~IS_CASE].T
    to_all = np.median(cdist(controls, controls), axis=1)
    np.testing.assert_allclose(found.distance[~IS_CASE], to_all / np.median(to_all), rtol=0.03)


@pytest.mark.parametrize(("samples", "shared", "noise"), [(30, 1, 0.3), (700, 5, 1.0)])
def test_shared_samples_are_found_and_no_others(samples, shared, noise):
    values, other = tissue(1), tissue(2, samples)
    taken = UNSEEN[-shared:]
    other[:, :shared] = values[:, taken] + np.random.default_rng(3).normal(
        0, noise, (GENES, shared)
    )
    (matches,) = compare_samples({"a": summary(values), "b": summary(other)}).values()
    assert [(int(m.first), int(m.second)) for m in matches] == list(zip(taken, ORDER, strict=False))


def test_samples_of_the_same_batches_are_not_shared():
    effects = np.random.default_rng(5).normal(0, 2, (GENES, 100))
    large, small = tissue(1) + effects[:, ORDER % 100], tissue(2, 30) + effects[:, :30]
    assert compare_samples({"a": summary(large), "b": summary(small)}) == {("a", "b"): []}


def test_sound_samples_in_batches_raise_no_alarm():
    batch = ORDER % 35
    values = tissue(1) + np.random.default_rng(2).normal(0, 2, (GENES, 35))[:, batch]
    assert warnings_of(values, batch=batch) == warnings_of(tissue(1)) == ""


@pytest.mark.parametrize("named", [False, True])
def test_technical_replicates_are_all_counted(named):
    tube = ORDER % 350 + 350 * IS_CASE
    values = 8 + tissue(1)[:, tube] + np.random.default_rng(2).normal(0, 0.4, (GENES, SAMPLES))
    warning = warnings_of(values, **({"tube": tube} if named else {}))
    assert "technical replicates of 700 samples" in warning
    assert ("`replicates: tube`" in warning) == named


def test_one_near_copy_is_found():
    values = 8 + tissue(1)
    values[:, UNSEEN[-1]] = values[:, UNSEEN[0]] + np.random.default_rng(2).normal(0, 0.2, GENES)
    assert f"of 1,399 samples: those such as 's{UNSEEN[0]}', 's{UNSEEN[-1]}'" in warnings_of(values)


def test_one_swapped_array_is_found():
    ratios = np.random.default_rng(2).normal(0, 1, (GENES, 1)) + 0.4 * tissue(1)
    swapped = UNSEEN[0] == ORDER
    dyes = np.where(swapped, "Cy3", "Cy5")
    assert warnings_of(ratios) == warnings_of(ratios, dye=dyes) == ""
    ratios[:, swapped] *= -1
    assert f"the ratios of 's{UNSEEN[0]}' run against" in warnings_of(ratios)
    assert "`flip: {dye: Cy3}`" in warnings_of(ratios, dye=dyes)


@pytest.mark.parametrize(("moved", "by"), [(0, 0), (200, 0.15), (3, 1)])
def test_a_column_that_follows_the_groups_is_a_confounder_if_it_moves_genes(moved, by):
    rng, values = np.random.default_rng(4), tissue(1)
    column = 1.0 * (rng.random(SAMPLES) < 0.3 + 0.4 * IS_CASE)
    genes = np.arange(GENES)
    unseen_first = np.argsort(np.isin(genes, references(genes)), kind="stable")
    values[unseen_first[:moved]] += by * np.outer(rng.choice([-1, 1], moved), column)
    found = find_confounders(
        {"site": column[:, None]},
        np.ones((SAMPLES, 1)),
        1.0 * IS_CASE[:, None],
        lambda step: values[::step],
    )
    assert list(found) == ["site"] * bool(moved)
