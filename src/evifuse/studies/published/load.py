"""Read a study of the kind `table` or `list`."""

from dataclasses import replace
from pathlib import Path

from evifuse.config.contrasts import UNIT_COLUMN, unit_of
from evifuse.config.published_settings import Settings
from evifuse.messages import InputError, Notes, quoted
from evifuse.readers.atlas import ADJUSTED_P
from evifuse.readers.cells import is_missing
from evifuse.studies.context import StudyContext
from evifuse.studies.published.lists import list_evidence
from evifuse.studies.published.results import Results, read_results
from evifuse.studies.published.tables import table_evidence
from evifuse.studies.records import Reading
from evifuse.study_profile import UNKNOWN_SCALE, StudyProfile


def read_study(name: str, settings: Settings, context: StudyContext) -> Reading:
    path = context.sources.local(settings["path"], settings.get("sha256"))
    results = read_results(path, settings, context.notes)
    to_evidence = table_evidence if settings["kind"] == "table" else list_evidence
    facts = {"File": results.table.source, "Columns": results.columns.describe(results.table)}
    if settings["kind"] == "table" and not settings.get("trust_p_values"):
        _refuse_analytics(facts["Columns"], path.name)
    if settings["flip"]:
        facts["Direction"] = "flipped: the file is control over case"
    evidence = to_evidence(name, results, settings, context)
    unit = _unit(results, settings)
    if unit != evidence.profile.unit:
        facts["Unit"] = unit
        evidence = replace(evidence, profile=replace(evidence.profile, unit=unit))
    if "comparison" in settings and "cluster" not in settings:
        text = "if the comparisons of this file share subjects or controls, give them one `cluster`"
        context.notes.add("shared_controls", text)
    return Reading(evidence, facts)


def _unit(results: Results, settings: Settings) -> str:
    """The config declares it, or else a column of the table, as in evifuse's own."""
    table = results.table
    if results.effects.scale in ("unknown", "standardised"):
        return UNKNOWN_SCALE
    if "unit" in settings or UNIT_COLUMN not in table.names:
        return unit_of(settings)
    cells = set(table.text(table.find(UNIT_COLUMN)))
    units = {unit_of({"unit": cell}) for cell in cells if not is_missing(cell)}
    if len(units) > 1:
        raise InputError(
            f"the effects of {table.source} are in several units: {quoted(sorted(units))}",
            f"keep the rows of one, with `rows: {{{UNIT_COLUMN}: ...}}`",
        )
    return units.pop() if units else unit_of(settings)


def _refuse_analytics(columns: str, source: str) -> None:
    if ADJUSTED_P.search(columns):
        raise InputError(
            f"{source} is Expression Atlas's analytics file, whose p-values are adjusted, not raw",
            "use `kind: atlas` with the experiment's `accession`, which tests its own values",
        )


def as_found(expected: StudyProfile, settings: Settings) -> StudyProfile:
    """Narrow a planned profile to what a local file gives. An unreadable one is an InputError."""
    results = read_results(Path(settings["path"]), settings, Notes())
    gives = expected.gives & results.extras(settings)
    return replace(expected, gives=gives, unit=_unit(results, settings))
