"""One contrast of an experiment in Expression Atlas."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from evifuse.frozen import Settings
from evifuse.kinds.declaration import Kind
from evifuse.kinds.geo import DepositedSpec
from evifuse.messages import InputError
from evifuse.sources import atlas_addresses
from evifuse.sources.cache import is_url


@dataclass(frozen=True, kw_only=True)
class AtlasSpec(DepositedSpec):
    contrast_id: str | None = None
    """The config's `contrast`."""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        given = dict(settings)
        return super().of({"contrast_id": given.pop("contrast", None), **given})

    def check(self) -> None:
        super().check()
        if self.path and (is_url(self.path) or not self.experiment):
            raise InputError(
                "`path` must be an experiment's local folder or configuration, named as Atlas "
                "names it",
                "these look like E-MTAB-8510 and E-MTAB-8510-configuration.xml; or give "
                "`accession`",
            )
        if not self.experiment:
            raise InputError(
                f"'{self.accession}' is not the accession of an Expression Atlas experiment",
                "these look like E-MTAB-8510 and E-GEOD-52687",
            )

    @property
    def experiment(self) -> str:
        """Its accession, or "" if the settings show none."""
        named = atlas_addresses.accession_in(self.path)
        return named or atlas_addresses.as_accession(self.accession) or ""

    def input_files(self) -> list[str]:
        if not self.path:
            return super().input_files()
        return [*map(str, atlas_addresses.local_files(Path(self.path))), *super().input_files()[1:]]

    @property
    def sample_groups(self) -> set[str]:
        """With a `subset`, only the samples tell, and those are compared once they are read."""
        if self.subset or not self.contrast_id:
            return set()
        return {f"{self.experiment} {own}" for own in self.contrast_id.strip().lower().split("_")}


def _claims(location: str) -> str | None:
    """An experiment's folder, or any of its files, stands for its configuration."""
    path, accession = Path(location), atlas_addresses.accession_in(location)
    if not path.is_absolute() or accession is None:
        return atlas_addresses.as_accession(location)
    name = atlas_addresses.configuration(accession)
    own = (file for file in atlas_addresses.local_files(path) if file.name.startswith(name))
    return next(map(str, own), None)


ATLAS = Kind(
    name="atlas",
    spec=AtlasSpec,
    read="evifuse.studies.matrices.atlas:read_atlas",
    fetch="evifuse.studies.matrices.atlas_files:find_files",
    claims=_claims,
    format="the configuration of an Expression Atlas experiment",
    recognise="evifuse.drafting.atlas:recognise_experiment",
)
