"""Settings that many studies share, given once under `defaults`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from evifuse.config.locations import with_absolute_paths
from evifuse.config.schemas import study_schema
from evifuse.frozen import Settings
from evifuse.kinds.contrasts import TwoGroups, contrast_with
from evifuse.kinds.registry import KINDS
from evifuse.messages import InputError, did_you_mean


def with_defaults(studies: Settings, defaults: Settings, folder: Path) -> Settings:
    """Give each study the defaults that its kind takes. Their paths start in `folder`."""
    if not defaults:
        return studies
    defaults = _anchored(defaults, folder, [str(name) for name in studies])
    filled = {
        name: _filled(own or {}, defaults) if isinstance(own, Mapping | None) else own
        for name, own in studies.items()
    }
    kinds = [str(own.get("kind")) for own in filled.values() if isinstance(own, Mapping)]
    if kinds and all(kind in KINDS for kind in kinds):
        taken = {key for kind in set(kinds) for key in study_schema(kind)["properties"]}
        if unused := [key for key in defaults if key not in taken]:
            raise InputError(
                f"`defaults`: none of the studies takes the key '{unused[0]}'",
                did_you_mean(unused[0], taken) or "remove it",
            )
    return filled


def _anchored(defaults: Settings, folder: Path, studies: Collection[str]) -> Settings:
    """A sheet of studies may lie in another folder, in which its own paths start."""
    texts = {key: value for key, value in defaults.items() if isinstance(value, str)}
    return defaults | with_absolute_paths(texts, folder, studies)


def _filled(given: Mapping[str, Any], defaults: Settings) -> Settings:
    own = {key: value for key, value in given.items() if value is not None}
    kind = str(own.get("kind", defaults.get("kind")))
    if kind not in KINDS:
        return defaults | own
    barred = {key for keys in KINDS[kind].spec.rivals if not keys.isdisjoint(own) for key in keys}
    shared = {
        key: value
        for key, value in defaults.items()
        if key in study_schema(kind)["properties"] and key not in barred and value is not None
    }
    blocks = {
        key: {**shared[key], **own[key]}
        for key in shared.keys() & own.keys()
        if isinstance(shared[key], Mapping) and isinstance(own[key], Mapping)
    }
    # A slope has no use for the labels of two groups.
    if "contrast" in blocks and _is_other_design(own, shared):
        del blocks["contrast"]
    # An empty value, as in `pairs:`, turns a default off.
    emptied = {key: None for key, value in given.items() if value is None and key != "kind"}
    return shared | own | blocks | emptied


def _is_other_design(own: Settings, shared: Settings) -> bool:
    forms = {contrast_with(own["contrast"]), contrast_with(shared["contrast"])}
    return len(forms) > 1 and not all(issubclass(form, TwoGroups) for form in forms)
