"""Designs with many batches or subjects, beside limma and beside least squares written out."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from evifuse.differential.design import build_design
from evifuse.differential.linear_model import LinearModel, contrast_basis
from evifuse.differential.repeated import RepeatedModel
from evifuse.differential.tests import run_test
from evifuse.differential.variance_components import gene_correlations
from evifuse.messages import Notes
from evifuse.numerics.arrows import Arrows
from evifuse.numerics.sparse import Factor

SUBJECTS = np.repeat(np.arange(120), np.resize([1, 2, 3, 4], 120))
SAMPLES = len(SUBJECTS)
BATCHES = {"nested": SUBJECTS // 3, "crossed": np.arange(SAMPLES) * 7 % 41}


def indicators(levels):
    return np.eye(levels.max() + 1)[levels, 1:]


def made_up(layout):
    """Six genes: complete, with gaps, lacking the first batch or another, and two extremes."""
    rng, batch = np.random.default_rng(1), BATCHES[layout]
    age, case = rng.normal(50, 9, SAMPLES), np.arange(SAMPLES) // 2 % 2
    values = rng.normal(8, 1, (6, SAMPLES))
    values += np.c_[[1, 1, 1, 0.5, 0, 5]] * rng.normal(size=(6, 120))[:, SUBJECTS]
    gaps = rng.random(values.shape) < np.c_[[0, 0.1, 0, 0, 0.1, 0.1]]
    gaps[2], gaps[3] = batch == 0, batch == 5
    design = np.column_stack([np.ones(SAMPLES), indicators(batch), age, case])
    return values, gaps, rng.uniform(0.2, 3, values.shape), design


def assert_least_squares(fit, values, weights, design, correlation):
    for gene, seen in enumerate(weights > 0):
        same = SUBJECTS[seen, None] == SUBJECTS[seen]
        root = np.linalg.cholesky(correlation * same + (1 - correlation) * np.eye(seen.sum()))
        both = np.c_[design[seen], values[gene, seen]] * np.sqrt(weights[gene, seen, None])
        whitened = np.linalg.solve(root, both)
        x, y = whitened[:, :-1], whitened[:, -1]
        inverse = np.linalg.pinv(x, 1e-10)
        squares = np.square(y - x @ (inverse @ y)).sum()
        df = len(y) - np.linalg.matrix_rank(x)
        expected = inverse[-1] @ y, inverse[-1] @ inverse[-1], squares, df
        np.testing.assert_allclose(np.array(fit)[:, gene], expected, rtol=1e-8)


@pytest.mark.parametrize("layout", BATCHES)
@pytest.mark.parametrize("model", ["batches", "subjects as a covariate", "repeated"])
def test_a_fit_is_that_of_the_whole_design(layout, model):
    values, gaps, weights, design = made_up(layout)
    if model == "subjects as a covariate":
        design = np.c_[design[:, :-1], indicators(SUBJECTS), design[:, -1]]
    correlation = 0.4 * (model == "repeated")
    fitter = LinearModel(design)
    if correlation:
        fitter = RepeatedModel(design, SUBJECTS, correlation, by_stratum=False)
    for fit, own in [
        (fitter.fit(values[:1]), np.ones((1, SAMPLES))),
        (fitter.fit(np.where(gaps, np.nan, values)), 1.0 * ~gaps),
        (fitter.fit_weighted(values[:2], weights[:2], SAMPLES), weights[:2]),
    ]:
        assert_least_squares(fit, values, own, design, correlation)


# tanh(duplicateCorrelation(values, design, block = subjects, weights = )$atanh.correlations)
LIMMA = {
    ("nested", False): [
        0.520228778,
        0.380531599,
        0.429434086,
        0.175256722,
        -0.033263849,
        0.950991796,
    ],
    ("nested", True): [
        0.497505169,
        0.319497716,
        0.409299489,
        0.154042623,
        -0.086477422,
        0.92416251,
    ],
    ("crossed", False): [
        0.576229493,
        0.559413176,
        0.343051052,
        0.157502187,
        0.053202665,
        0.941113215,
    ],
    ("crossed", True): [
        0.574574682,
        0.478448808,
        0.317287898,
        0.147287122,
        0.037184988,
        0.868161053,
    ],
}


@pytest.mark.parametrize(("layout", "weighted"), LIMMA)
def test_each_genes_correlation_is_that_of_limma(layout, weighted):
    values, gaps, weights, design = made_up(layout)
    variances = (lambda _: 1 / weights) if weighted else None
    values = values if weighted else np.where(gaps, np.nan, values)
    found = gene_correlations(values, design, contrast_basis(design), Factor(SUBJECTS), variances)
    np.testing.assert_allclose(found, LIMMA[layout, weighted], rtol=0, atol=1e-8)


def test_among_many_crossed_batches_few_steps_solve_a_genes_equations(monkeypatch):
    rng, subjects = np.random.default_rng(3), np.arange(600) // 2
    design = np.c_[np.ones(600), indicators(rng.permutation(600) % 36), subjects % 2]
    values = rng.normal(size=(3, 600)) + np.c_[[0.3, 1, 2]] * rng.normal(size=(3, 300))[:, subjects]
    weights, solved, solve = rng.uniform(0.5, 2, values.shape), [], Arrows.inverse_root

    def counted(arrows, matrices, floor):
        solved.append(len(matrices) * (arrows == Arrows(37, 0)))
        return solve(arrows, matrices, floor)

    monkeypatch.setattr(Arrows, "inverse_root", counted)
    basis = contrast_basis(design)
    found = gene_correlations(values, design, basis, Factor(subjects), lambda _: 1 / weights)
    np.testing.assert_allclose(found, [0.0899120615, 0.6080158034, 0.7943652388], rtol=0, atol=1e-8)
    assert 0 < sum(solved) <= 4 * len(values)


@pytest.mark.parametrize("test", ["limma", "voom"])
def test_repeated_measures_form_nothing_of_samples_x_subjects(test):
    rng, order = np.random.default_rng(2), np.arange(4000)
    values = rng.poisson(100, (10, 4000)).astype(float)
    values[::2, ::50] = np.nan if test == "limma" else 1
    batches = pd.DataFrame({"batch": [f"b{number % 7}" for number in order]})
    tracemalloc.start()
    design = build_design(
        order // 2 % 2 == 1, batches, None, Notes(), [f"d{n}" for n in order // 2]
    )
    run_test(test, values, design, Notes())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 2000 * 8 / 2
