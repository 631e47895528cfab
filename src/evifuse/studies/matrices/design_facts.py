"""Say in words what a study's design is, for the terminal, the report and the methods text."""

from dataclasses import replace

import numpy as np

from evifuse.differential.design import Design
from evifuse.kinds.contrasts import ColumnSpec
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import counted
from evifuse.studies.facts import RepeatedMeasures, StudyFacts
from evifuse.studies.matrices.selection import Selection


def with_design(
    facts: StudyFacts, selection: Selection, design: Design, spec: MatrixSpec
) -> StudyFacts:
    pairs = len(design.pairs.case) if design.pairs else 0
    facts = replace(facts, covariates=tuple(design.covariates), pairs=pairs)
    if not design.outcome.two_groups:
        unit = spec.effect_unit(design.outcome.written_in)
        return replace(facts, question=_question(selection, spec), unit=unit)
    column, sides = selection.groups, (design.is_case, ~design.is_case)
    cases, controls = (f"{column.name}: {column.tally(side)}" for side in sides)
    return replace(facts, cases=cases, controls=controls)


def with_repeats(facts: StudyFacts, design: Design, correlation: float | None) -> StudyFacts:
    if correlation is None or design.subjects is None:
        return facts
    sizes = np.bincount(design.subjects).tolist()
    return replace(facts, repeats=RepeatedMeasures(len(sizes), min(sizes), max(sizes), correlation))


def _question(selection: Selection, spec: MatrixSpec) -> str:
    outcome, name = selection.outcome, selection.groups.name
    samples = counted(len(outcome.groups), "sample")
    if outcome.event is not None:
        return f"survival in {name}, with {counted(int(outcome.event.sum()), 'event')} in {samples}"
    if outcome.amount is not None:
        span = f"from {outcome.amount.min():g} to {outcome.amount.max():g}"
        return f"the slope on {name}, {span} in {samples}"
    sized = [f"{label} ({n})" for label, n in zip(outcome.labels, outcome.sizes, strict=True)]
    if outcome.contrast == "groups":
        return f"any difference by {name} among {', '.join(sized)}"
    second = selection.column(ColumnSpec(spec.contrast.columns[1])).name
    return (
        f"the interaction of {name} and {second}: {sized[3]} against {sized[2]}, "
        f"less {sized[1]} against {sized[0]}"
    )
