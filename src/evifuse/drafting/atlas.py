"""Recognise an experiment of Expression Atlas, and write its lines."""

from dataclasses import replace
from pathlib import Path

from evifuse.config.load import PLACEHOLDER
from evifuse.drafting.findings import Described, Finding
from evifuse.drafting.yaml_text import scalar, setting
from evifuse.kinds.atlas import AtlasSpec
from evifuse.messages import InputError, counted
from evifuse.readers.atlas import is_analytics
from evifuse.sources import atlas_addresses
from evifuse.sources.files import Sources
from evifuse.studies.matrices.atlas_files import find_experiment


def recognise_experiment(location: str) -> Finding:
    """`location` is an accession, or the experiment's local configuration."""
    is_local = Path(location).is_absolute()
    spec = AtlasSpec(kind="atlas", path=location * is_local, accession=location * (not is_local))
    what = f"Expression Atlas {spec.experiment}"
    found = Described(location=location, what=what, kind="atlas", name=spec.experiment)
    try:
        _, experiment = find_experiment(spec, Sources())
    except InputError as error:
        if is_local:
            raise
        lines = setting("contrast", PLACEHOLDER, "the id of one of its contrasts, such as g1_g2")
        return replace(found, problem=str(error), lines=lines)
    first, *others = contrasts = list(experiment.contrasts.values())
    if others:
        remark = "One of these; to use more, make a study of each:"
        lines = setting(
            "contrast", PLACEHOLDER, remark + "".join(f"\n  {own}" for own in contrasts)
        )
    else:
        lines = setting("contrast", scalar(first.id), first.name)
    what += f", {counted(len(contrasts), 'contrast')}"
    return replace(found, what=what, lines=lines)


def refuse_analytics(path: Path) -> None:
    if is_analytics(path):
        accession = atlas_addresses.accession_in(path.name) or "its accession"
        raise InputError(
            "it is Expression Atlas's analytics file, whose p-values are adjusted; "
            f"give `evifuse init` {accession}, to test the experiment's own values"
        )
