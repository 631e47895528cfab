"""Read a study of the kind `table` or `list`."""

from dataclasses import replace
from pathlib import Path

from evifuse.kinds.contrasts import UNIT_COLUMN, spelt_unit
from evifuse.kinds.published import ListSpec, PublishedSpec, TableSpec
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.atlas import ADJUSTED_P
from evifuse.readers.cells import is_missing
from evifuse.studies.context import StudyContext
from evifuse.studies.facts import StudyFacts
from evifuse.studies.published.lists import list_evidence
from evifuse.studies.published.results import Results, read_results
from evifuse.studies.published.tables import table_evidence
from evifuse.studies.records import Reading
from evifuse.study_profile import UNKNOWN_SCALE, StudyProfile


def read_published(name: str, spec: TableSpec | ListSpec, context: StudyContext) -> Reading:
    path = context.sources.local(spec.path, spec.sha256)
    results = read_results(path, spec, context.notes)
    table, columns = results.table, results.columns
    facts = StudyFacts(file=table.source, columns=columns.describe(table), reversed=spec.flip)
    if isinstance(spec, ListSpec):
        facts = replace(facts, is_list=True, lender=spec.lender)
        evidence = list_evidence(name, results, spec, context)
    else:
        if columns.p is not None and not spec.trust_p_values:
            _refuse_analytics(table.labels[columns.p], path.name)
        evidence = table_evidence(name, results, spec, context)
        is_bounded = any(note.code == "p_values_bounded" for note in context.notes)
        facts = replace(facts, bounded_p=is_bounded, derived_errors=results.effects.derived_errors)
    if (unit := _unit(results, spec)) != evidence.profile.unit:
        facts = replace(facts, unit=unit)
        evidence = replace(evidence, profile=replace(evidence.profile, unit=unit))
    if spec.comparison and not spec.cluster:
        text = "if the comparisons of this file share subjects or controls, give them one `cluster`"
        context.notes.add("shared_controls", text)
    return Reading(evidence, facts)


def _unit(results: Results, spec: PublishedSpec) -> str:
    """The config declares it, or else a column of the table, as in evifuse's own."""
    table = results.table
    if results.effects.scale in ("unknown", "standardised"):
        return UNKNOWN_SCALE
    if spec.unit or UNIT_COLUMN not in table.names:
        return spec.effect_unit()
    cells = set(table.text(table.find(UNIT_COLUMN)))
    units = {spelt_unit(cell) for cell in cells if not is_missing(cell)}
    if len(units) > 1:
        raise InputError(
            f"the effects of {table.source} are in several units: {quoted(sorted(units))}",
            f"keep the rows of one, with `rows: {{{UNIT_COLUMN}: ...}}`",
        )
    return units.pop() if units else spec.effect_unit()


def _refuse_analytics(p_column: str, source: str) -> None:
    if ADJUSTED_P.search(p_column):
        raise InputError(
            f"{source} is Expression Atlas's analytics file, whose p-values are adjusted, not raw",
            "use `kind: atlas` with the experiment's `accession`, which tests its own values",
        )


def as_found(expected: StudyProfile, spec: PublishedSpec) -> StudyProfile:
    """Narrow a planned profile to what a local file gives. An unreadable one is an InputError."""
    results = read_results(Path(spec.path), spec, Notes())
    gives = expected.gives & results.extras(spec)
    return replace(expected, gives=gives, unit=_unit(results, spec))
