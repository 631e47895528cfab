"""provenance.json: enough to repeat a run, and to tell which of its inputs has changed since."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from evifuse.atomic import write_text
from evifuse.config.resolved import Config
from evifuse.kinds.registry import spec_of
from evifuse.messages import Decision, InputError
from evifuse.outdir.freshness import check_stamps, code_checksum, versions
from evifuse.outdir.layout import Layout
from evifuse.sources.files import Sources

FORMAT_VERSION = 1
# A run is repeated by reading this file as a config, and a note can quote any text of a study.
_NOT_IN_YAML = re.compile("[\x7f-\x9f\u2028\u2029\ufffe\uffff]")


def write_provenance(
    config: Config,
    checksums: Mapping[str, str],
    decisions: Mapping[str, list[Decision]],
    outputs: Iterable[str],
    layout: Layout,
) -> None:
    # Simulated inputs follow from the seed, and the results must not depend on their own folder.
    simulated = layout.simulated("any").parent
    inputs = {place: own for place, own in checksums.items() if Path(place).parent != simulated}
    provenance = {
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        "code_sha256": code_checksum(),
        "seed": config.seed,
        "config": {key: value for key, value in config.as_settings().items() if key != "outdir"},
        "inputs": {place: {"sha256": inputs[place]} for place in sorted(inputs)},
        "outputs": sorted(outputs),
        "decisions": {name: list(map(vars, own)) for name, own in decisions.items()},
    }
    write_text(layout.pending_provenance, json.dumps(provenance))


def notes_of_run(layout: Layout) -> list[dict[str, Any]]:
    """Give the fields of each note that the last two jobs left, and what it is `about`."""
    outcomes = (json.loads(layout.outcome(job).read_bytes()) for job in ("tables", "report"))
    return [note for outcome in outcomes for note in outcome["notes"]]


def publish_provenance(stamps: Mapping[str, str], layout: Layout) -> None:
    """Declare the folder to be one whole run, if each stamp holds its digest."""
    check_stamps(stamps)
    whole = json.loads(layout.pending_provenance.read_bytes()) | {"notes": notes_of_run(layout)}
    text = json.dumps(whole, indent=2, ensure_ascii=False) + "\n"
    write_text(layout.provenance, _NOT_IN_YAML.sub(lambda own: f"\\u{ord(own[0]):04x}", text))


def withdraw_provenance(layout: Layout) -> None:
    with suppress(FileNotFoundError):
        layout.provenance.replace(layout.earlier_provenance)


def is_provenance(content: Mapping[str, Any]) -> bool:
    return {"format_version", "config", "inputs"} <= content.keys()


def recorded_config(provenance: Mapping[str, Any]) -> dict[str, Any]:
    if str(provenance["format_version"]) != str(FORMAT_VERSION):
        raise InputError(
            f"this provenance has format {provenance['format_version']}, from a later evifuse",
            "upgrade evifuse",
        )
    # Release 1.0 had no such setting, and always combined the moderated p-values.
    config: dict[str, Any] = {"moderation": "always"} | deepcopy(provenance["config"])
    # Nor did it or 1.1 derive standard errors from p-values.
    for own in config.get("studies", {}).values():
        if own["kind"] == "table":
            own.setdefault("derive_se", False)
    return config


def changed_inputs(provenance: Mapping[str, Any]) -> list[str]:
    """Say of each input that is no longer what it was what became of it."""
    changes = []
    for place, recorded in provenance["inputs"].items():
        sources = Sources()
        try:
            sources.local(place)
        except InputError as error:
            changes.append(f"cannot be read: {place} ({str(error).splitlines()[0]})")
            continue
        if sources.checksums[place] != recorded["sha256"]:
            changes.append(f"changed: {place}")
    for own in map(spec_of, provenance["config"].get("studies", {}).values()):
        added = (file for file in own.sample_files() if file not in provenance["inputs"])
        changes += [f"added: {file}" for file in added]
    return changes
