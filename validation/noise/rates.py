"""What a method's errors look like over many draws: their mean, and how bad a bad draw is."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from validation.monte_carlo import Estimate, score


class Rates(NamedTuple):
    fdr: Estimate
    """The mean false discovery proportion."""
    any_false: Estimate
    """The chance of a false discovery; of any discovery, if no gene was changed."""
    fdp_90: float
    """The false discovery proportion that one draw in ten exceeds."""
    most_false: int
    """The false discoveries of the worst draw."""
    power: Estimate
    false: Estimate
    found: Estimate
    """The numbers of false discoveries, and of all, in a draw."""


def error_rates(trial, repeats, seed):
    """Run `trial(rng)`, which gives {label: (found, differs)}, and give {label: Rates}."""
    rng, scores = np.random.default_rng(seed), defaultdict(list)
    for _ in range(repeats):
        for label, (found, differs) in trial(rng).items():
            scores[label].append(score(found, differs))
    return {label: _rates(draws) for label, draws in scores.items()}


def _rates(draws):
    fdp, false, power = ([draw[key] for draw in draws] for key in ("FDR", "PFER", "power"))
    return Rates(
        fdr=Estimate.of(fdp),
        any_false=Estimate.of(np.array(false) > 0),
        fdp_90=float(np.quantile(fdp, 0.9)),
        most_false=max(false),
        power=Estimate.of(power),
        false=Estimate.of(false),
        found=Estimate.of([draw["found"] for draw in draws]),
    )
