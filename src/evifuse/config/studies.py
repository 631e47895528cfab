"""The studies of a config: each takes the `defaults`, and is checked against its kind's schema."""

from collections import Counter
from collections.abc import Collection, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from evifuse.config.accept import check_accept
from evifuse.config.locations import with_absolute_paths
from evifuse.config.schemas import study_schema
from evifuse.frozen import Settings
from evifuse.kinds.contrasts import TwoGroups, contrast_with
from evifuse.kinds.declaration import StudySpec
from evifuse.kinds.registry import KINDS, spec_of
from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.schema_check import validated


def checked_study(given: Settings, folder: Path, studies: Collection[str] = ()) -> StudySpec:
    return spec_of(resolved_study(given, folder, studies))


def resolved_study(given: Settings, folder: Path, studies: Collection[str]) -> Settings:
    """Fill in the defaults and make the paths absolute."""
    kind = given.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        misspelt = [key for key in given if "kind" not in given and did_you_mean(key, ["kind"])]
        raise InputError(
            "`kind` is missing" if kind is None else f"there is no kind '{kind}'",
            *(f"unknown key '{key}': did you mean 'kind'?" for key in misspelt),
            did_you_mean(kind or "", KINDS),
            f"set it to one of {', '.join(KINDS)}",
        )
    settings = with_absolute_paths(validated(given, study_schema(kind)), folder, studies)
    if "samples_object" in settings and "path" in settings:
        settings.setdefault("samples", settings["path"])
    spec = spec_of(settings)
    check_accept(spec.accept)
    spec.check()
    return settings


def check_lender(lender: str | None, owners: Collection[str]) -> None:
    """`owners` are the studies that know which genes they tested."""
    if lender is None or lender in owners or (lender == "all" and owners):
        return
    raise InputError(
        f"`tested: {lender}` does not tell which genes were tested: "
        + ("no study of the run says so" if lender == "all" else f"'{lender}' does not say so"),
        "set `tested` to a file of the genes on the study's platform, or to a study that has them",
    )


def implied_clusters(studies: Mapping[str, StudySpec]) -> dict[str, str]:
    """Give one `cluster` to studies that share a group, as Atlas's g3_g1 and g3_g2 do."""
    groups = {name: own.sample_groups for name, own in studies.items() if own.sample_groups}
    linked: list[list[str]] = []
    for name, own in groups.items():
        joined = [each for each in linked if any(own & groups[other] for other in each)]
        linked = [each for each in linked if each not in joined] + [[*chain(*joined), name]]
    clusters: dict[str, str] = {}
    for members in (each for each in linked if len(each) > 1):
        shared = Counter(group for name in members for group in sorted(groups[name]))
        commonest = shared.most_common(1)[0][0]
        named = {cluster for name in members if (cluster := studies[name].cluster)}
        if len(named) > 1:
            raise InputError(
                f"the studies {quoted(members)} share samples ({commonest}), "
                "but are in different clusters",
                "give them one `cluster`",
            )
        clusters |= dict.fromkeys(members, named.pop() if named else commonest)
    return clusters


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
