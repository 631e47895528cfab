"""A series or DataSet of the Gene Expression Omnibus."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Self

from evifuse.frozen import Settings
from evifuse.kinds.declaration import ROWS, Kind
from evifuse.kinds.matrix import MatrixSpec
from evifuse.messages import InputError
from evifuse.sources.geo_addresses import accession_of_page, as_accession

NO_PLATFORM = "none"


@dataclass(frozen=True, kw_only=True)
class DepositedSpec(MatrixSpec):
    """Given by its accession or as a copy of the archive's files. Its rows may be probes."""

    platform: str = ""

    files: ClassVar = {
        **MatrixSpec.files,
        "path": "evifuse.readers.geo.formats:check_whole",
        "platform": ROWS,
    }

    def check(self) -> None:
        super().check()
        if bool(self.accession) == bool(self.path):
            raise InputError("give either `accession` or `path`, and not both")

    @property
    def platform_accession(self) -> str | None:
        return as_accession(self.platform, "GPL")

    @property
    def platform_file(self) -> str | None:
        return self.locations.get("platform")

    @property
    def needs_network(self) -> bool:
        return super().needs_network or bool(self.accession or self.platform_accession)


@dataclass(frozen=True, kw_only=True)
class GeoSpec(DepositedSpec):
    supplement: str = ""
    sample_names: str | Mapping[str, str] = ""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        keys = ("accession", "platform")
        pages = {key: accession_of_page(settings.get(key) or "") for key in keys}
        return super().of({**settings, **{key: own for key, own in pages.items() if own}})

    def check(self) -> None:
        super().check()
        if self.accession and not as_accession(self.accession, "GSE", "GDS"):
            raise InputError(
                f"'{self.accession}' is not the accession of a GEO series or DataSet",
                "these look like GSE55235 and GDS858; for a file, use `path`",
            )

    @property
    def keeps_ids(self) -> bool:
        return self.platform.lower() == NO_PLATFORM

    @property
    def needs_network(self) -> bool:
        return super().needs_network or not (self.platform_file or self.keeps_ids)


def _claims(location: str) -> str | None:
    from evifuse.readers.geo.formats import geo_format

    path = Path(location)
    is_geo_file = path.is_absolute() and path.is_file() and geo_format(path)
    return location if is_geo_file else as_accession(location, "GSE", "GDS", "GPL")


GEO = Kind(
    name="geo",
    spec=GeoSpec,
    read="evifuse.studies.matrices.geo:read_geo",
    fetch="evifuse.studies.matrices.geo_files:find_files",
    claims=_claims,
    format="a GEO file",
    recognise="evifuse.drafting.geo:recognise_geo",
)
