"""Test each gene against survival, by Wald's test of its log hazard ratio."""

import numpy as np

from evifuse.arrays import FloatArray
from evifuse.differential.cox import cox
from evifuse.differential.design import Design
from evifuse.messages import InputError, Notes, counted
from evifuse.numerics.tails import log_t_two_sided

_EVENTS_PER_TERM = 10


def survival_test(values: FloatArray, design: Design, notes: Notes) -> dict[str, FloatArray]:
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
