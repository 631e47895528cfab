"""Cox regression of survival on each gene, with Efron's rule for ties, as R's `coxph` does it.

All the genes of a block take Newton's steps together. Arrays are samples (or events) x genes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evifuse.arrays import BoolArray, FloatArray, IntArray
from evifuse.differential.design import Design
from evifuse.differential.linear_model import contrast_basis
from evifuse.messages import InputError, Notes, counted
from evifuse.numerics.batches import per_gene
from evifuse.numerics.tails import log_t_two_sided

_EVENTS_PER_TERM = 10

_MOST_STEPS = 40
# Converged: the likelihood has this little left to gain, and the gene's own coefficient moves by
# this few of its standard errors. A category without events never stops moving, and need not.
_GAIN, _OWN_STEP = 1e-10, 1e-8
# Per standard deviation of the gene. A coefficient that still moves this far is infinite.
_RUNAWAY = 1e-3
_RIDGE = 1e-12
_NO_INFORMATION = 1e-9


def survival_test(values: FloatArray, design: Design, notes: Notes) -> dict[str, FloatArray]:
    """Test each gene by Wald's test of its log hazard ratio."""
    time, event = design.outcome.amount, design.outcome.event
    assert time is not None
    assert event is not None
    if design.subjects is not None:
        raise InputError(
            "Cox regression takes one sample of each subject, but `subjects` has several",
            "keep one with `subset`, such as the first visit, or merge them with `replicates`",
        )
    events, terms = int(event.sum()), design.rank
    if events < _EVENTS_PER_TERM * terms:
        notes.warn(
            "few_events",
            f"there are only {events} events for {counted(terms, 'term')} of Cox's model; with "
            f"under {_EVENTS_PER_TERM} a term, its estimates are unsteady, and its p-values rough",
        )
    effect, se = cox(values, time, event, design.adjustment)
    if np.isnan(se).all():
        raise InputError("no gene could be tested: the values are missing or constant")
    if untested := int(np.isnan(se).sum()):
        notes.add(
            "untestable_genes",
            f"{counted(untested, 'gene')} could not be tested: no variation among those at risk, "
            "or an infinite hazard ratio",
        )
    z = effect / se
    log_p = log_t_two_sided(z, np.inf)
    return {"effect": effect, "se": se, "statistic": z, "log_p": log_p, "sign": np.sign(effect)}


class _Likelihood(NamedTuple):
    value: FloatArray
    score: FloatArray
    """Genes x terms."""
    information: FloatArray
    """Genes x terms x terms."""


@dataclass(frozen=True)
class _RiskSets:
    """The samples run from the last time to the first, with a time's events after its censored.

    So each risk set is the samples up to some position, and ends with its tied events.
    """

    events: IntArray
    """Their positions among the samples."""
    first: IntArray
    """For each event, the first event of its tie."""
    after: IntArray
    """For each event, the event after its tie."""
    met: IntArray
    """For each sample, the first event at which it is at risk."""

    @classmethod
    def of(cls, time: FloatArray, event: BoolArray) -> "_RiskSets":
        events = np.flatnonzero(event)
        own = -time[events]
        return cls(
            events, own.searchsorted(own), own.searchsorted(own, "right"), own.searchsorted(-time)
        )

    def gone(self, happened: FloatArray) -> FloatArray:
        """Give the share of a tie that has left the risk set at each of its events (Efron 1977)."""
        before = _running(happened)
        tied = before[self.after] - before[self.first]
        share: FloatArray = (before[:-1] - before[self.first]) / np.maximum(tied, 1)
        return share

    def sums(self, values: FloatArray, gone: FloatArray) -> FloatArray:
        running = _running(values)
        whole = running[self.events[self.after - 1] + 1]
        whole -= gone * (whole - running[self.events[self.first]])
        return whole

    def exposure(self, hazard: FloatArray, gone: FloatArray) -> FloatArray:
        """Add up, for each sample, the hazard of the events at which it was at risk."""
        exposure = _running(hazard[::-1])[::-1][self.met]
        spared = _running(hazard * gone)
        exposure[self.events] -= spared[self.after] - spared[self.first]
        return exposure


def cox(
    values: FloatArray, time: FloatArray, event: BoolArray, covariates: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give each gene's log hazard ratio per unit of its values, and the standard error.

    Both are NaN for a gene that tells nothing beyond the covariates, or orders the events
    perfectly, so that its ratio is infinite.
    """
    order = np.lexsort((event, -time))
    sets = _RiskSets.of(time[order], event[order])
    centred = covariates[order] - covariates.mean(axis=0)
    fixed = np.empty((0, len(time), 1))
    start = np.zeros(1)
    if covariates.size:
        fixed = contrast_basis(centred).columns.T[:, :, None] * np.sqrt(len(time))
        alone = _newton(sets, list(fixed), np.ones((len(time), 1)), np.zeros(len(fixed)))
        start = np.append(alone[0][0], 0.0)

    def fit(block: FloatArray) -> list[FloatArray]:
        gene = block.T[order]
        missing = np.isnan(gene)
        present = (~missing).astype(float) if missing.any() else np.ones((len(time), 1))
        # Measured from one of its own values, a constant gene is exactly zero.
        gene = np.where(missing, 0.0, gene - np.fmax.reduce(gene, axis=0))
        observed = np.maximum(present.sum(axis=0), 1)
        gene -= present * (gene.sum(axis=0) / observed)
        spread = np.sqrt(np.einsum("ij,ij->j", gene, gene) / observed)
        spread[spread == 0] = 1
        coefficients, variance = _newton(sets, [*fixed, gene / spread], present, start)
        se = np.sqrt(variance) / spread
        return [np.where(np.isnan(se), np.nan, coefficients[:, -1] / spread), se]

    effect, se = per_gene(fit, values)
    return effect, se


def _newton(
    sets: _RiskSets, terms: list[FloatArray], present: FloatArray, start: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give genes x terms coefficients, and the last one's variance, or NaN if it has none."""
    genes = terms[-1].shape[1]
    best, step = np.tile(start, (genes, 1)), np.zeros((genes, len(terms)))
    height, variance = np.full(genes, -np.inf), np.full(genes, np.nan)
    active = np.arange(genes)
    for _ in range(_MOST_STEPS):
        own_present, *own_terms = (
            array if array.shape[1] in (1, len(active)) else array[:, active]
            for array in (present, *terms)
        )
        with np.errstate(all="ignore"):
            found = _likelihood(sets, own_terms, own_present, best[active] + step[active])
        finite = np.isfinite(found.information).all(axis=(1, 2))
        rose = finite & (found.value >= height[active] - _GAIN)
        step[active[~rose]] /= 2
        moved, score = active[rose], found.score[rose]
        best[moved] += step[moved]
        height[moved] = found.value[rose]
        inverse = _inverse(found.information[rose] + _RIDGE * np.eye(len(terms)))
        step[moved] = np.einsum("gij,gj->gi", inverse, score)
        own_step, own_variance = np.abs(step[moved, -1]), np.abs(inverse[:, -1, -1])
        level = np.einsum("gi,gi->g", step[moved], score) < _GAIN
        hopeless = (own_variance > 1 / _NO_INFORMATION) | (level & (own_step > _RUNAWAY))
        settled = level & (own_step < _OWN_STEP * np.sqrt(own_variance)) & ~hopeless
        variance[moved[settled]] = own_variance[settled]
        active = np.setdiff1d(active, moved[settled | hopeless], assume_unique=True)
        if not len(active):
            break
    return best + step, variance


def _likelihood(
    sets: _RiskSets, terms: list[FloatArray], present: FloatArray, coefficients: FloatArray
) -> _Likelihood:
    linear = terms[-1] * coefficients[:, -1]
    for term, coefficient in zip(terms[:-1], coefficients.T, strict=False):
        linear += term * coefficient
    linear -= linear.max(axis=0)
    risk = np.exp(linear) * present
    happened = present[sets.events]
    gone = sets.gone(happened)
    total = np.where(happened > 0, sets.sums(risk, gone), 1.0)
    hazard = happened / total
    expected = risk * sets.exposure(hazard, gone)
    surprise = -expected
    surprise[sets.events] += happened
    means = [sets.sums(risk * term, gone) * hazard for term in terms]
    information = np.empty((len(coefficients), len(terms), len(terms)))
    for i, term in enumerate(terms):
        weighted = expected * term
        for j in range(i + 1):
            own = _total(weighted, terms[j]) - _total(means[i], means[j])
            information[:, i, j] = information[:, j, i] = own
    return _Likelihood(
        _total(linear[sets.events] - np.log(total), happened),
        np.column_stack([_total(surprise, term) for term in terms]),
        information,
    )


def _inverse(matrices: FloatArray) -> FloatArray:
    if matrices.shape[1] == 1:
        return 1 / matrices
    try:
        return np.linalg.inv(matrices).astype(float, copy=False)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(matrices, rcond=0, hermitian=True).astype(float, copy=False)


def _total(left: FloatArray, right: FloatArray) -> FloatArray:
    """Add up products over the samples. `right` may be one column for all genes."""
    total: FloatArray = (
        right[:, 0] @ left if right.shape[1] == 1 else np.einsum("ij,ij->j", left, right)
    )
    return total


def _running(values: FloatArray) -> FloatArray:
    """Give the sums of the first 0, 1, 2, ... rows."""
    running = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=running[1:])
    return running
