"""Every kind of study. The config, the plan, `init`, `check`, `run` and the manual read this."""

from contextlib import suppress
from pkgutil import resolve_name

from evifuse.frozen import Settings
from evifuse.kinds.declaration import Kind, StudySpec
from evifuse.messages import InputError

_DECLARED = (
    "evifuse.kinds.matrix:EXPRESSION",
    "evifuse.kinds.matrix:COUNTS",
    "evifuse.kinds.geo:GEO",
    "evifuse.kinds.single_cell:SINGLE_CELL",
    "evifuse.kinds.atlas:ATLAS",
    "evifuse.kinds.published:TABLE",
    "evifuse.kinds.published:LIST",
)
KINDS: dict[str, Kind] = {kind.name: kind for kind in map(resolve_name, _DECLARED)}


def spec_of(settings: Settings) -> StudySpec:
    """Freeze a study's block, as its schema has completed it or as a run has recorded it."""
    return KINDS[settings["kind"]].spec.of(settings)


def claimant(location: str) -> tuple[Kind, str] | None:
    """Find the kind to which an accession or an absolute path belongs, and its study's place."""
    for kind in KINDS.values():
        # What is wrong with a file is for its reader to say.
        with suppress(InputError):
            if kind.claims and (place := kind.claims(location)):
                return kind, place
    return None
