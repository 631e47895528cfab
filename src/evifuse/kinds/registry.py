"""Every kind of study. The config, the plan, `init`, `check`, `run` and the manual read this."""

from pkgutil import resolve_name

from evifuse.frozen import Settings
from evifuse.kinds.declaration import Kind, StudySpec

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
    claims = ((kind, kind.claims(location)) for kind in KINDS.values() if kind.claims)
    return next(((kind, place) for kind, place in claims if place), None)
