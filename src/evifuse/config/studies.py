"""The studies of a config, each checked against the schema of its kind."""

from collections import Counter
from collections.abc import Collection, Mapping
from itertools import chain
from pathlib import Path

from evifuse.config.accept import check_accept
from evifuse.config.locations import with_absolute_paths
from evifuse.config.schemas import study_schema
from evifuse.frozen import Settings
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
