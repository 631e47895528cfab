"""Draw a set of independent studies: random labels on shared noise, and known effects on top.

    matrices, effects = draw(Setting("leukaemia", studies=4, per_group=3), rng)
    evidence = evidence_of(matrices)   # genes x studies, lined up with `effects`
    result = analysed("fisher", evidence)

The noise is a real source's, or simulated: "normal" or "counts". Either way a gene's variance is
much the same in every study, as it is in practice.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from evifuse.differential.design import build_design
from evifuse.differential.extremes import with_checked_extremes
from evifuse.differential.tests import run_test
from evifuse.evidence import Evidence
from evifuse.messages import Notes
from evifuse.methods.moderation import Moderation
from evifuse.methods.registry import METHODS
from evifuse.numerics.adjustment import at_most, benjamini_hochberg
from evifuse.study_profile import StudyProfile
from validation.noise.sources import SOURCES, groups_of


@dataclass(frozen=True)
class Setting:
    noise: str = "normal"
    studies: int = 4
    per_group: int | tuple[int, ...] = 3
    """For all studies, or for each. A real group that is too small gives what it has."""
    genes: int = 2500
    changed: float = 0.05
    effect: float = 2.8
    """In standard errors of one study of the mean size."""
    unit: str = "own"
    """Whose standard deviation scales the effect: the gene's "own", or the "typical" gene's."""
    tau: float = 0.0
    """The spread of every gene's effect between studies, in that standard deviation."""
    reach: float = 1.0
    """The chance that a changed gene differs in a given study."""
    prior_df: float = 4.0
    """Of the simulated variances."""
    unshared: float = 0.0
    """The standard deviation of a simulated gene's log variance between studies."""

    @property
    def sizes(self):
        return np.broadcast_to(self.per_group, self.studies).tolist()


class Matrix(NamedTuple):
    values: np.ndarray
    """The study's genes x its samples."""
    is_case: np.ndarray
    rows: np.ndarray
    """For each gene of the whole set: is it in this study?"""
    counts: bool


def draw(setting, rng):
    """Give the studies, and each gene's true log2 effect in each (0 where it is not measured).

    With `tau`, only the mean effect is given, since that is what a pooled effect estimates.
    """
    noise = _real if setting.noise in SOURCES else _simulated
    plain, spreads = zip(*noise(setting, rng), strict=True)
    shape = (setting.genes, setting.studies)
    size = setting.effect * np.sqrt(2 / np.mean(setting.sizes))
    change = size * rng.choice([-1, 1], shape[0]) * (rng.random(shape[0]) < setting.changed)
    mean = change[:, None] * (rng.random(shape) < setting.reach)
    scatter = setting.tau * rng.normal(size=shape)
    matrices, effects = [], np.zeros(shape)
    for column, (matrix, spread) in enumerate(zip(plain, spreads, strict=True)):
        unit = spread if setting.unit == "own" else np.median(spread)
        effects[matrix.rows, column] = unit * mean[matrix.rows, column]
        effect = effects[matrix.rows, column] + unit * scatter[matrix.rows, column]
        matrices.append(with_effect(matrix, effect, rng))
    return matrices, effects


def with_effect(matrix, effect, rng):
    if not matrix.counts:
        return matrix._replace(values=matrix.values + np.outer(effect, matrix.is_case))
    # Dropping reads at random from the lower group keeps counts counts.
    kept = np.exp2(np.minimum(np.outer(effect, np.where(matrix.is_case, 1, -1)), 0))
    values, rows = matrix.values.copy(), effect != 0
    values[rows] = rng.binomial(values[rows].astype(int), kept[rows])
    return matrix._replace(values=values)


def _labels(per_group):
    return np.arange(2 * per_group) % 2 == 1


def _simulated(setting, rng):
    genes, rows = setting.genes, np.ones(setting.genes, dtype=bool)
    variance = 0.09 * setting.prior_df / rng.chisquare(setting.prior_df, genes)
    level = 20 + np.exp(rng.normal(5, 1.5, genes))
    for per_group in setting.sizes:
        own = variance * np.exp(setting.unshared * rng.normal(size=genes))
        if setting.noise == "normal":
            spread = np.sqrt(own)
            values = spread[:, None] * rng.normal(size=(genes, 2 * per_group))
        elif setting.noise == "counts":
            dispersion = np.minimum(own / 3, 1)[:, None]
            expected = np.outer(level, np.exp(rng.normal(0, 0.2, 2 * per_group)))
            values = rng.poisson(rng.gamma(1 / dispersion, expected * dispersion)).astype(float)
            spread = np.sqrt(dispersion[:, 0] + 1 / level) / np.log(2)
        else:
            raise ValueError(f"there is no noise '{setting.noise}'")
        yield Matrix(values, _labels(per_group), rows, setting.noise == "counts"), spread


def _real(setting, rng):
    """The groups take turns, and no sample is used again until all of them are used up."""
    groups = _lined_up(setting.noise)
    chosen = rng.choice(len(groups[0][0]), setting.genes, replace=False)
    unused, turn = [[] for _ in groups], 0
    for per_group in setting.sizes:
        needed = [2 * min(per_group, values.shape[1] // 2) for values, _, _ in groups]
        if all(len(left) < n for left, n in zip(unused, needed, strict=True)):
            unused = [rng.permutation(values.shape[1]) for values, _, _ in groups]
        while len(unused[turn]) < needed[turn]:
            turn = (turn + 1) % len(groups)
        values, spread, counts = groups[turn]
        samples, unused[turn] = np.split(unused[turn], [needed[turn]])
        rows = spread[chosen] > 0
        part = values[np.ix_(chosen[rows], samples)]
        yield Matrix(part, _labels(len(samples) // 2), rows, counts), spread[chosen[rows]]
        turn = (turn + 1) % len(groups)


@cache
def _lined_up(name):
    """Give each group's values on the genes of all groups, and their log2 standard deviations."""
    groups = groups_of(name)
    genes = sorted(set().union(*(group.values.index for group in groups)))
    lined_up = []
    for group in groups:
        values = group.values.reindex(genes).to_numpy(dtype=float)
        logs = np.log2((values + 0.5) / values.sum(axis=0)) if group.counts else values
        lined_up.append((values, logs.std(axis=1, ddof=1), group.counts))
    return lined_up


def design_of(matrix):
    return build_design(
        matrix.is_case, pd.DataFrame(index=range(matrix.is_case.size)), None, Notes()
    )


def evidence_of(matrices, test="limma", fdr=0.01):
    """Test each study as a run does, at its own level `fdr`, and line them up as s0, s1, ..."""
    shape = (len(matrices[0].rows), len(matrices))
    profiles, known = [], {}
    for column, matrix in enumerate(matrices):
        own = "voom" if matrix.counts and test == "limma" else test
        design = design_of(matrix)
        tests = run_test(own, matrix.values, design, Notes(), counts=matrix.counts)
        size = matrix.is_case.size
        profiles.append(
            StudyProfile(f"s{column}", gives=tests.gives, fdr=fdr, sample_size=size, test=own)
        )
        measures = with_checked_extremes(own, tests.values, design, tests.measures)
        for name, values in measures.items():
            measure = known.setdefault(name, np.full(shape, np.nan))
            measure[matrix.rows, column] = np.where(tests.tested, values, np.nan)
    found = [at_most(benjamini_hochberg(log_p), fdr) for log_p in known["log_p"].T]
    tested = ~np.isnan(known["log_p"])
    return Evidence.of(profiles, tested, significant=np.column_stack(found), **known)


def analysed(name, evidence, moderation="auto", **options):
    """Run a method as an analysis does, with the p-values that `moderation` settles on."""
    method = METHODS[name]
    options = method.defaults() | options
    limit = Moderation.chosen(moderation, method, evidence, options, Notes())
    return method.run(limit.applied(evidence), options)
