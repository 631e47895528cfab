"""Repeat a simulation, and give each average with its Monte Carlo error."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    mean: float
    se: float

    @classmethod
    def of(cls, values):
        return cls(float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values))))

    def __format__(self, spec):
        """Write `f"{estimate:.3f}"` as the mean and its standard error."""
        return f"{self.mean:{spec}} ± {self.se:{spec}}"

    def keeps(self, level):
        """Tell whether the rate is at or below a level, within three standard errors."""
        return self.mean <= level + 3 * self.se


def score(found, differs):
    """Compare one list of discoveries with the truth."""
    total, true = np.count_nonzero(found), np.count_nonzero(found & differs)
    return {
        "found": total,
        "true": true,
        "power": true / max(np.count_nonzero(differs), 1),
        "FDR": (total - true) / max(total, 1),
        "FWER": total > true,
        "PFER": total - true,
    }


def repeat(trial, repeats, seed):
    """Average `trial(rng)`, which gives {label: {measure: number}}, into Estimates alike."""
    rng = np.random.default_rng(seed)
    values = defaultdict(lambda: defaultdict(list))
    for _ in range(repeats):
        for label, measures in trial(rng).items():
            for measure, value in measures.items():
                values[label][measure].append(value)
    return {
        label: {measure: Estimate.of(draws) for measure, draws in measures.items()}
        for label, measures in values.items()
    }


def draw_curves(panel, positions, results, measure):
    """Plot one measure of a series of `repeat` results, with bars of two standard errors."""
    for label in results[0]:
        mean, se = np.transpose([result[label][measure] for result in results])
        panel.errorbar(positions, mean, 2 * se, label=label, elinewidth=0.8)
    panel.set_ylabel(measure)
