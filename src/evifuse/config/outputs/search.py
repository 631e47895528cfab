"""`search`: how the studies were found and chosen, as a PRISMA flow."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from evifuse.config.outputs.declaration import Output
from evifuse.messages import Notes

FLOW_FIGURE = "figures/prisma.svg"


@dataclass(frozen=True)
class SearchSpec(Output):
    sheet: str

    key = "search"
    schema: ClassVar = {
        "description": "The sheet of candidates from `evifuse search`, once marked. The report "
        "then shows how the studies were chosen, as a PRISMA flow",
        "type": "string",
        "format": "location",
    }
    section = "evifuse.report.sections.flow:section"

    def check_file(self) -> None:
        from evifuse.readers.screening import read_screening

        read_screening(Path(self.sheet), Notes())

    def files(self) -> list[str]:
        return [FLOW_FIGURE]
