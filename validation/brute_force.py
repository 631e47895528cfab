"""Slow, plain calculations that share no code with the methods that they check."""

import itertools

import numpy as np
from scipy import optimize, special, stats


def log_gamma_tail(x, k):
    """log P(sum of k exponentials >= x), as a sum of Poisson terms."""
    x, k = np.broadcast_arrays(np.maximum(x, 0), k)
    terms = np.arange(k.max())
    logs = special.xlogy(terms, x[..., None]) - special.gammaln(terms + 1)
    return np.logaddexp.reduce(np.where(terms < k[..., None], logs, -np.inf), axis=-1) - x


def best_subset_log_p(log_p):
    """The smallest Fisher log p over every subset of the studies that tested each gene."""
    best = np.full(len(log_p), np.nan)
    for size in range(1, log_p.shape[1] + 1):
        for subset in itertools.combinations(log_p.T, size):
            with np.errstate(invalid="ignore"):
                best = np.fmin(best, log_gamma_tail(-sum(subset), size))
    return best


def imputed_log_p(method, log_p, thresholds, *, reported=False, weights=None, sign=None, side=1):
    """One gene's p-value, from every way in which its lists, the last studies, could place it."""
    t, n_complete = np.asarray(thresholds), len(log_p) - len(thresholds)
    weights = np.ones(len(log_p)) if weights is None else weights
    band = (log_p[n_complete:] < np.log(t)).astype(int)
    if sign is None:
        middles, chances = np.array([(1 + t) / 2, t / 2]), np.array([1 - t, t])
    else:
        band = band * np.where(sign[n_complete:] == side, 1, 2)
        log_p = np.where(sign == side, log_p - np.log(2), np.log1p(-np.exp(log_p) / 2))
        middles = np.array([0.5 + 0 * t, t / 4, 1 - t / 4])
        chances = np.array([1 - t, t / 2, t / 2])
    if reported:
        middles[1] *= 2
    score = np.negative if method == "fisher" else lambda logs: -special.ndtri_exp(logs)
    scores, lists = score(np.log(middles)) * weights[n_complete:], np.arange(len(t))
    total = score(log_p[:n_complete]) @ weights[:n_complete]
    total += np.where(reported & (band == 1), -log_p[n_complete:], scores[band, lists]).sum()

    ways = np.indices((len(chances),) * len(t)).reshape(len(t), len(chances) ** len(t)).T
    excess = total - scores[ways, lists].sum(axis=1)
    size = (weights[:n_complete] ** 2).sum() + reported * (ways == 1).sum(axis=1)
    tails, smooth = np.where(excess < 1e-9, 0, -np.inf), size > 0
    if smooth.any() and method == "fisher":
        tails[smooth] = log_gamma_tail(excess[smooth], size[smooth])
    elif smooth.any():
        tails = stats.norm.logsf(excess / np.sqrt(size))
    return special.logsumexp(tails + np.log(chances)[ways, lists].sum(axis=1))


def aw_fisher_by_sampling(s, n_studies, draws, rng):
    """Estimate AW-Fisher's log p at statistic s, with its relative standard error.

    The event is a union of half-spaces in independent exponentials (Renyi's representation). The
    first exponential is integrated out, and the others come from a mixture of tilts, one for each
    half-space.
    """
    k = np.arange(1, n_studies + 1)
    bounds = np.array(
        [
            optimize.brentq(lambda x, j=j: log_gamma_tail(x, j) + s, 0, 2 * s + 3 * j, xtol=1e-9)
            for j in k
        ]
    )
    loadings = np.minimum(1, k[:, None] / k[1:])

    def overshoot(tilt, j):
        return (loadings[j] / (1 - tilt * loadings[j])).sum() + 1 / (1 - tilt) - bounds[j]

    tilts = np.array(
        [
            optimize.brentq(overshoot, 0, 1 - 1e-12, (j,)) if overshoot(0, j) < 0 else 0
            for j in k - 1
        ]
    )
    rates = 1 - tilts[:, None] * loadings
    log_scale = np.log(rates).sum(axis=1)
    log_chernoff = -log_scale - np.log1p(-tilts) - tilts * bounds
    shares = 0.9 * special.softmax(log_chernoff) + 0.1 / n_studies
    logs = []
    for _ in range(draws // 1000):
        exponentials = rng.exponential(size=(1000, n_studies - 1))
        exponentials /= rates[rng.choice(n_studies, 1000, p=shares)]
        sums = np.cumsum(np.insert(exponentials, 0, 0, axis=1), axis=1)
        sums[:, :-1] += k[:-1] * np.cumsum((exponentials / k[1:])[:, ::-1], axis=1)[:, ::-1]
        log_density = special.logsumexp(np.log(shares) + log_scale + tilts * sums, axis=1)
        logs.append(np.minimum((sums - bounds).max(axis=1), 0) - log_density)
    top = np.max(logs)
    values = np.exp(np.concatenate(logs) - top)
    return top + np.log(values.mean()), stats.sem(values) / values.mean()
