"""How the studies were found and chosen, as a PRISMA flow."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from evifuse.config.outputs.search import FLOW_FIGURE, SearchSpec
from evifuse.messages import Note, counted
from evifuse.report.contents import Contents
from evifuse.report.drawing.lettering import wrapped
from evifuse.report.drawing.palette import ACCENT, GRID, INK, MUTED
from evifuse.report.drawing.panel import Panel
from evifuse.report.section import Section, Statement
from evifuse.sources.files import Sources
from evifuse.studies.selection_flow import Flow, read_flow

_PRISMA = (
    "Page MJ, McKenzie JE, Bossuyt PM, et al. (2021). The PRISMA 2020 statement: an updated "
    "guideline for reporting systematic reviews. BMJ 372:n71."
)
_REASONS_DRAWN = 10
_LEFT, _BOX, _GAP, _LINE, _PAD = 96, 230, 30, 15, 9


@dataclass(frozen=True)
class Stage:
    phase: str
    lines: Sequence[str]
    """The first is its heading."""
    leaving: Sequence[str] = ()
    """What drops out before the next stage, likewise."""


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


def flow_panel(stages: Sequence[Stage]) -> Panel:
    right, middle = _LEFT + _BOX + _GAP, _LEFT + _BOX / 2
    panel = Panel("From the search to the analysis", right + _BOX + 60, 0)
    top, above = 30.0, None
    for stage in stages:
        if above is not None:
            panel.line([middle, middle], [above, top - 6], MUTED)
            panel.polygon([middle - 4, middle + 4, middle], [top - 7, top - 7, top], MUTED)
        level = top + _PAD + _LINE / 2
        panel.text(0, level, stage.phase, fill=ACCENT, bold=True)
        above = bottom = _box(panel, _LEFT, top, _BOX, stage.lines)
        if stage.leaving:
            panel.line([_LEFT + _BOX, right - 6], [level, level], MUTED)
            panel.polygon([right - 7, right - 7, right], [level - 4, level + 4, level], MUTED)
            bottom = max(bottom, _box(panel, right, top, _BOX + 60, stage.leaving))
        top = bottom + _GAP
    panel.height = round(top - _GAP)
    return panel


def _box(panel: Panel, left: float, top: float, width: float, lines: Sequence[str]) -> float:
    """Draw a box, and give the height of its lower edge."""
    rows = [
        (part, not at, 10 * bool(number))
        for at, line in enumerate(lines)
        for number, part in enumerate(wrapped(line, (width - 2 * _PAD - 10) / (1 if at else 1.1)))
    ]
    height = len(rows) * _LINE + 2 * _PAD
    panel.rect(left, top, width, height, GRID)
    for row, (text, bold, indent) in enumerate(rows):
        panel.text(
            left + _PAD + indent, top + _PAD + (row + 0.5) * _LINE, text, fill=INK, bold=bold
        )
    return top + height
