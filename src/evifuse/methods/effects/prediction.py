"""What a new study may expect of a gene, which was perhaps picked for its large estimate."""

from collections.abc import Mapping

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.methods.effects.heterogeneity import CRITICAL
from evifuse.methods.effects.intervals import Mean, between_variance, usual_variance
from evifuse.methods.effects.scales import Scales
from evifuse.methods.effects.weighting import evenly_spread
from evifuse.numerics.mixtures import mixture_counts
from evifuse.numerics.tails import two_sided_z

_FITTED_GENES = 4000
_NARROWEST, _WIDEST, _STEP = 0.1, 2.0, np.sqrt(2)
_MOST_COMPONENTS = 40
# Keeps every width possible, for a gene beyond those to which the prior was fitted.
_IMAGINED_GENES = 0.01
# Nearer to p = 1, effect / z is 0 over 0.
_LEAST_Z = 0.1


def prediction_columns(
    mean: Mean, scales: Scales, interval: Mapping[str, FloatArray]
) -> dict[str, FloatArray]:
    # The errors have long tails. `se` describes their centre, and the p-value the gene's tail.
    z = two_sided_z(mean.log_p)
    implied = np.where(z > _LEAST_Z, np.abs(mean.effect) / np.maximum(z, _LEAST_Z), mean.se)
    shrunk, doubt = adaptive_shrinkage(mean.effect, np.sqrt(mean.se * implied))
    # A new study is taken to have the average scale, not that of the studies with large shares.
    shrunk /= np.maximum(mean.tilt, 1.0)
    prior = scales.unlikeness * usual_variance(mean) + mean.se**2 / mean.concentration
    between = np.maximum(between_variance(mean, prior), scales.variation**2 * shrunk**2)
    half = CRITICAL * np.sqrt(doubt + (1 + mean.concentration) * between)
    return {
        "shrunk_effect": shrunk,
        "pi_low": np.minimum(shrunk - half, interval["ci_low"]),
        "pi_high": np.maximum(shrunk + half, interval["ci_high"]),
    }


def adaptive_shrinkage(effect: FloatArray, se: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give each true effect's posterior mean and variance (Stephens 2017, Biostatistics 18:275).

    The prior is a mixture of normal distributions about 0, fitted to all genes.
    """
    narrowest = _NARROWEST * np.median(se)
    widest = max(_WIDEST * np.abs(effect).max(), narrowest * _STEP)
    steps = min(int(np.log(widest / narrowest) / np.log(_STEP)) + 2, _MOST_COMPONENTS)
    prior = np.append(0.0, np.geomspace(narrowest, widest, steps) ** 2)
    total = prior + se[:, None] ** 2
    logs = -(np.log(total) + effect[:, None] ** 2 / total) / 2
    chance = np.exp(logs - logs.max(axis=1, keepdims=True))
    fitted = chance[evenly_spread(np.abs(effect) / se, _FITTED_GENES)]
    chance *= mixture_counts(fitted) + _IMAGINED_GENES
    chance /= chance.sum(axis=1, keepdims=True)
    kept = prior / total
    first, second = (chance * kept).sum(axis=1), (chance * kept**2).sum(axis=1)
    return first * effect, first * se**2 + np.maximum(second - first**2, 0.0) * effect**2
