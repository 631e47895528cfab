"""Repeat a simulation, give each average with its Monte Carlo error, and judge error rates."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import stats

FALSE_ALARM = 0.001
"""The greatest chance that a true rate at its level `exceeds` it."""
MISS = 0.2
"""The greatest chance that a true rate of twice its level `keeps` it."""


def upper_tail(total, trials, rate, events):
    """Bound the chance that independent trials in [0, 1], of mean `rate`, reach this total.

    For events it is the binomial tail. A sum S of proportions is below the binomial B in convex
    order (Hoeffding 1963), so for each t < total, P(S >= total) <= E max(B - t, 0) / (total - t).
    """
    if events:
        return float(stats.binom.sf(round(total) - 1, trials, rate))
    t = np.arange(trials + 1)
    beyond = np.cumsum(stats.binom.sf(t, trials, rate)[::-1])[::-1]
    below = t < total
    return float(np.min(beyond[below] / (total - t[below]), initial=1))


def lower_tail(total, trials, rate, events):
    """Bound the chance that they add up to no more than this total."""
    return upper_tail(trials - total, trials, 1 - rate, events)


class Estimate(NamedTuple):
    """The mean of independent trials. No verdict on a level depends on `se`.

    A count, as of the PFER, has no tail bound unless it has a ceiling: give that as `most`.
    """

    mean: float
    se: float
    trials: int = 0
    largest: float = 0.0
    events: bool = False
    """Whether the trials are truth values, as of the FWER, and not proportions, as of the FDR."""

    @classmethod
    def of(cls, values):
        values = np.asarray(values)
        se = float(values.std(ddof=1) / np.sqrt(len(values)))
        return cls(float(values.mean()), se, len(values), float(values.max()), values.dtype == bool)

    def __format__(self, spec):
        """Write `f"{estimate:.3f}"` as the mean and its standard error."""
        return f"{self.mean:{spec}} ± {self.se:{spec}}"

    def exceeds(self, level, most=1):
        """Tell whether the rate is shown to be above a level."""
        return upper_tail(self._total(most), self.trials, level / most, self.events) <= FALSE_ALARM

    def keeps(self, level, most=1):
        """Tell whether the rate is shown to be below twice a level, and not to exceed the level.

        False does not show an excess; `exceeds` does. Trials too few to tell the level from
        twice the level are an error, whatever their mean.
        """
        total, rate = self._total(most), level / most
        if lower_tail(rate * self.trials, self.trials, 2 * rate, events=False) > MISS:
            raise ValueError(f"{self.trials} trials are too few to tell {level} from twice that")
        below_twice = lower_tail(total, self.trials, 2 * rate, self.events) <= MISS
        return below_twice and not self.exceeds(level, most)

    def _total(self, most):
        if not self.largest <= most:
            raise ValueError(f"a trial gave {self.largest}, and the bound holds up to {most}")
        return self.mean * self.trials / most


def per_discovery(false, found):
    """Give the FDR with each discovery as a trial, from Estimates of the two counts in a run.

    Only for genes that are simulated as independent. Benjamini-Hochberg's false discoveries are
    then about binomial among all discoveries, so a few runs hold enough trials.
    """
    if found.mean < 10:
        raise ValueError("with so few discoveries in a run, their false share is not the FDR")
    return Estimate.of(
        np.arange(round(found.mean * found.trials)) < round(false.mean * false.trials)
    )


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
        mean, se = np.transpose([result[label][measure][:2] for result in results])
        panel.errorbar(positions, mean, 2 * se, label=label, elinewidth=0.8)
    panel.set_ylabel(measure)
