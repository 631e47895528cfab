"""Find the files of an Expression Atlas experiment, at the EBI or in a folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from evifuse.kinds.atlas import AtlasSpec
from evifuse.messages import InputError, Notes, did_you_mean
from evifuse.readers import atlas
from evifuse.readers.atlas import Contrast, Experiment
from evifuse.readers.geo.platform import Platform
from evifuse.sources import atlas_addresses
from evifuse.sources.cache import NotFoundError, cache_path, offline
from evifuse.sources.files import Sources
from evifuse.studies.matrices.geo_files import given_platform

_Check = Callable[[Path], object]


@dataclass(frozen=True)
class AtlasFiles:
    accession: str
    contrast: Contrast
    values: Path
    attributes: Path | None
    platform: Platform | None


@dataclass(frozen=True)
class _Folder:
    accession: str
    local: Path | None
    sources: Sources

    def is_at_hand(self, names: Sequence[str]) -> bool:
        return any(self._is_at_hand(place) for place in self._places(names))

    def first_of(self, names: Sequence[str], check: _Check | None = None) -> Path | None:
        """Once one of the files has been used, later runs keep to it and need no network."""
        places = self._places(names)
        at_hand = [place for place in places if self._is_at_hand(place)]
        for place in at_hand if self.local else at_hand + places:
            try:
                return self.sources.local(place, check=check)
            except NotFoundError:
                continue
        return None

    def lacks(self, name: str, fix: str) -> InputError:
        if self.local:
            return InputError(f"there is no file {name} in {self.local}", fix)
        return InputError(f"Expression Atlas has no file {name}: the server answered 404", fix)

    def _places(self, names: Sequence[str]) -> list[str]:
        if self.local:
            return [str(self.local / f"{name}{end}") for name in names for end in ("", ".gz")]
        return [f"{atlas_addresses.folder(self.accession)}/{name}" for name in names]

    def _is_at_hand(self, place: str) -> bool:
        return (Path(place) if self.local else cache_path(place)).is_file()


def find_experiment(spec: AtlasSpec, sources: Sources) -> tuple[_Folder, Experiment]:
    local = atlas_addresses.local_folder(Path(spec.path)) if spec.path else None
    folder = _Folder(spec.experiment, local, sources)
    name = atlas_addresses.configuration(folder.accession)
    path = folder.first_of([name], atlas.read_configuration)
    if path is None:
        unknown = "check the accession; Atlas has only some of ArrayExpress and GEO"
        raise folder.lacks(name, "check `path`" if local else unknown)
    experiment = atlas.read_configuration(path)
    if experiment.type not in (atlas.SEQUENCED, atlas.ONE_COLOUR) or not experiment.contrasts:
        series = atlas_addresses.geo_series(folder.accession)
        raise InputError(
            f"{folder.accession} is of the type '{experiment.type}'",
            "only differential experiments by RNA-seq or one-colour arrays have values to compare",
            f"take it from GEO, with `kind: geo` and `accession: {series}`"
            if series
            else "give its matrix as `kind: expression` or `kind: counts`",
        )
    return folder, experiment


def find_files(spec: AtlasSpec, sources: Sources, notes: Notes) -> AtlasFiles:
    folder, experiment = find_experiment(spec, sources)
    contrast = _contrast(experiment, spec.contrast_id, folder.accession)
    names = atlas_addresses.values(folder.accession, contrast.array)
    described = [atlas_addresses.attributes(folder.accession)]
    attributes = None
    # The attributes may be absent. They are asked for before the values, and so only once.
    if folder.is_at_hand(described) or not (folder.is_at_hand(names) or offline()):
        attributes = folder.first_of(described, atlas.read_attributes)
    values = folder.first_of(names)
    if values is None:
        raise folder.lacks(
            names[0], "its analytics file will not do, since the p-values there are adjusted"
        )
    platform = given_platform(spec, sources, notes)
    return AtlasFiles(folder.accession, contrast, values, attributes, platform)


def _contrast(experiment: Experiment, wanted: str | None, accession: str) -> Contrast:
    contrasts = experiment.contrasts
    if wanted is None and len(contrasts) == 1:
        return next(iter(contrasts.values()))
    if found := contrasts.get((wanted or "").strip().lower()):
        return found
    raise InputError(
        f"{accession} has no contrast '{wanted}'"
        if wanted
        else f"{accession} has several contrasts",
        did_you_mean(wanted or "", contrasts),
        "set `contrast` to one of these ids, in which the reference group comes first:",
        *(f"  {own}" for own in contrasts.values()),
    )
