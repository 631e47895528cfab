"""How the studies were found and chosen, as a PRISMA flow."""

from collections import Counter

from evifuse.config.outputs.search import FLOW_FIGURE, SearchSpec
from evifuse.messages import Note, counted
from evifuse.report.contents import Contents
from evifuse.report.figures.flow import Stage, flow_panel
from evifuse.report.section import Section, Statement
from evifuse.sources.files import Sources
from evifuse.studies.selection_flow import Flow, read_flow

_PRISMA = (
    "Page MJ, McKenzie JE, Bossuyt PM, et al. (2021). The PRISMA 2020 statement: an updated "
    "guideline for reporting systematic reviews. BMJ 372:n71."
)
_REASONS_DRAWN = 10


def section(contents: Contents, spec: SearchSpec) -> Section:
    # So that the stamp knows the sheet as the page found it.
    Sources().local(spec.sheet)
    flow = read_flow(spec.sheet, contents.run.accounts, contents.config.studies)
    sheet = flow.screening
    outcome = f"{len(flow.analysed):,} of {len(sheet.decisions):,} screened series were analysed"
    searches = [f"on {own.date or 'an unrecorded date'} for {own.text}" for own in sheet.queries]
    searched = f"GEO was searched {', and '.join(searches)}; " if searches else ""
    others = counted(len(flow.elsewhere), "study", "studies")
    methods = f"{searched}{outcome}" + f", with {others} from other sources" * bool(flow.elsewhere)
    return Section(
        key="flow",
        title="Search",
        values={"flow": flow, "sheet": sheet, "figure": FLOW_FIGURE},
        summary=f"{outcome}.",
        warnings=[Note("search_mismatch", text, warning=True) for text in flow.warnings],
        methods=[Statement(methods, [_PRISMA])],
        figures={FLOW_FIGURE: [flow_panel(_stages(flow))]},
    )


def _stages(flow: Flow) -> list[Stage]:
    sheet = flow.screening
    found = len(sheet.decisions) - sheet.added + sheet.repeats + sheet.unlisted
    searches = counted(len(sheet.queries), "search", "searches")
    identified = _counts({f"In GEO, by {searches}": found, "Added to the sheet": sheet.added})
    removed = {"Found more than once": sheet.repeats, "Missing from the sheet": sheet.unlisted}
    unused = Counter(dict(flow.reasons[:_REASONS_DRAWN]))
    unused["other reasons"] += sum(number for _, number in flow.reasons[_REASONS_DRAWN:])
    unsettled = {"Not yet decided": flow.unused(None), "Included, but not run": flow.unused(True)}
    unused.update({label: len(series) for label, series in unsettled.items()})
    fate = "Series not analysed" if any(unsettled.values()) else "Series excluded"
    from_search = len(flow.series) - len(flow.elsewhere)
    origins = {
        f"From {len(flow.analysed):,} screened series": from_search,
        "From other sources": len(flow.elsewhere),
    }
    return [
        Stage(
            "Identification",
            [f"Series identified (n = {found + sheet.added:,})", *identified],
            _total("Removed before screening", removed) if any(removed.values()) else (),
        ),
        Stage(
            "Screening", [f"Series screened (n = {len(sheet.decisions):,})"], _total(fate, unused)
        ),
        Stage("Included", _total("Studies analysed", origins)),
    ]


def _counts(numbers: dict[str, int]) -> list[str]:
    return [f"{label} (n\xa0=\xa0{number:,})" for label, number in numbers.items() if number]


def _total(heading: str, parts: dict[str, int]) -> list[str]:
    return [f"{heading} (n = {sum(parts.values()):,})", *_counts(parts)]
