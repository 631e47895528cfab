"""Turn a config into complete settings, or name everything that is wrong with it."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from evifuse.config.analyses import checked_analysis, default_analyses
from evifuse.config.genes import GenesSpec, check_organisms
from evifuse.config.headline import check_names_analysis
from evifuse.config.locations import absolute, absolute_annotation, absolute_pattern
from evifuse.config.outputs import OUTPUTS
from evifuse.config.plain_values import plain_values
from evifuse.config.problems import told_once
from evifuse.config.resolved import Config
from evifuse.config.schemas import schema
from evifuse.config.splitting import split_study
from evifuse.config.studies import check_lender, implied_clusters, resolved_study, with_defaults
from evifuse.config.yaml_file import read_yaml
from evifuse.frozen import Settings, frozen
from evifuse.kinds.declaration import StudySpec
from evifuse.kinds.registry import spec_of
from evifuse.messages import InputError, concerning
from evifuse.schema_check import Schema, validated
from evifuse.sources.files import Sources
from evifuse.sources.organisms import MGI

PLACEHOLDER = "FILL_IN"
"""What `evifuse init` writes where only the user knows the value."""

# Names become file names and Snakemake wildcards.
_NAME = re.compile(r"[^\W_][\w.-]{0,59}")
# That of the keys in provenance.json. Any other follows these.
_RELEASED_ORDER = (
    *("title", "outdir", "fdr", "seed", "genes", "gene_sets", "search", "leave_one_out"),
    *("moderation", "shuffles", "studies", "analyses", "headline", "signature", "sharded"),
)


def config_schema() -> Schema:
    top = schema("config")
    return {**top, "properties": top["properties"] | {own.key: own.schema for own in OUTPUTS}}


def read_config(path: Path) -> Settings:
    if not path.is_file():
        raise InputError(f"there is no config file {path}", "`evifuse init` writes one")
    given = read_yaml(Sources().local(str(path)))
    if not isinstance(given, dict):
        raise InputError(
            f"{path} is not a config: it has no `key: value` lines", "`evifuse init` writes one"
        )
    return given


def resolve_config(given: Mapping[str, Any], folder: Path) -> Config:
    """Check the settings of a config, whose relative paths start in `folder`."""
    given = plain_values(given)
    if places := list(_placeholders(given)):
        raise InputError(f"replace each {PLACEHOLDER} in the config with its value:", *places)
    with concerning("config"):
        top = validated(_without_empty(given), config_schema())
        if not top["studies"] and not top["sharded"]:
            raise InputError("it has no `studies`", "`evifuse init FILES...` writes them")
    top["outdir"] = absolute(top["outdir"], folder)
    top |= {own.key: own.resolved(top[own.key], folder) for own in OUTPUTS if own.key in top}
    if "annotation" in top["genes"]:
        top["genes"]["annotation"] = absolute_annotation(top["genes"]["annotation"], folder)
    if top["genes"].get("orthologues", MGI).casefold() != MGI:
        top["genes"]["orthologues"] = absolute(top["genes"]["orthologues"], folder)
    if "history" in top["genes"]:
        top["genes"]["history"] = absolute(top["genes"]["history"], folder)
    top["studies"] = _studies(top["studies"], top.pop("defaults", {}), folder)
    specs = {name: spec_of(own) for name, own in top["studies"].items()}
    check_organisms(frozen(GenesSpec, top["genes"]), specs)
    top["analyses"] = _analyses(top, specs)
    for analysis in top["analyses"].values():
        if isinstance(analysis.get("candidates"), str):
            analysis["candidates"] = absolute(analysis["candidates"], folder)
    check_names_analysis("headline", top.get("headline"), top["analyses"])
    top["sharded"] = _each(
        "sharded test", top["sharded"], lambda _, own: _sharded(own, top["fdr"], folder)
    )
    config = Config.of({key: top[key] for key in _RELEASED_ORDER if key in top} | top)
    for output in config.outputs:
        with concerning(f"`{output.key}`"):
            output.check(config)
    return config


def _studies(given: str | Settings, defaults: Settings, folder: Path) -> dict[str, Settings]:
    own_folder = folder
    if isinstance(given, str):
        from evifuse.config.study_sheet import read_study_sheet

        sheet = Path(absolute(given, folder))
        with concerning("`studies`"):
            given, own_folder = read_study_sheet(Sources().local(str(sheet))), sheet.parent
    names = [str(name) for name in given]
    if "all" in names:
        raise InputError("a study cannot be named 'all', as `tested: all` means every gene")
    given = with_defaults(given, defaults, folder)
    studies = _split(_each("study", given, lambda _, own: resolved_study(own, own_folder, names)))
    specs = {name: spec_of(own) for name, own in studies.items()}
    owners = {name for name, own in specs.items() if not own.lender}
    _each("study", studies, lambda name, _: check_lender(specs[name].lender, owners))
    for name, cluster in implied_clusters(specs).items():
        studies[name]["cluster"] = cluster
    return studies


def _split(studies: dict[str, Settings]) -> dict[str, Settings]:
    """Put the comparisons of each wide table in its place."""
    wide = {name: own for name, own in studies.items() if "split" in own}
    if not wide:
        return studies
    parts = _each("study", wide, lambda name, own: list(split_study(name, own)))
    every = [part for name, own in studies.items() for part in parts.get(name, [(name, own)])]
    seen: set[str] = set()
    for name, own in every:
        with concerning(f"study '{name}'"):
            _check_name(name, seen)
        if (lender := own.get("tested")) in wide and lender not in dict(every):
            raise InputError(
                f"study '{name}': `tested: {lender}` names a table that is split",
                f"name one of its comparisons, such as '{parts[lender][0][0]}'",
            )
    return dict(every)


def _analyses(top: Settings, studies: Mapping[str, StudySpec]) -> dict[str, Settings]:
    profiles = {name: own.expected_profile(name) for name, own in studies.items()}
    inherited = {"fdr": top["fdr"], "seed": top["seed"]}
    if "analyses" in top:
        analyses = _each(
            "analysis",
            top["analyses"],
            lambda name, own: checked_analysis(name, own, inherited, profiles),
        )
    else:
        analyses = default_analyses(inherited, profiles)
    if both := sorted(analyses.keys() & profiles.keys()):
        raise InputError(
            f"'{both[0]}' names both a study and an analysis, whose columns would be confused",
            "rename the study, for example by adding its year",
        )
    return analyses


def _sharded(given: Settings, fdr: float, folder: Path) -> Settings:
    settings = validated({"fdr": fdr} | given, schema("sharded"))
    patterns = [settings["paths"]] if isinstance(settings["paths"], str) else settings["paths"]
    return settings | {"paths": [absolute_pattern(pattern, folder) for pattern in patterns]}


def _each(noun: str, blocks: Settings, check: Callable[[str, Settings], Any]) -> Settings:
    """Check every named block, and raise the problems of all of them together."""
    checked: Settings = {}
    problems: dict[str, str] = {}
    seen: set[str] = set()
    for key, block in blocks.items():
        name = str(key)
        try:
            _check_name(name, seen)
            if not isinstance(block, Mapping | None):
                raise InputError(f"expected a block of `key: value` lines, but found {block!r}")
            checked[name] = check(name, _without_empty(block or {}))
        except InputError as error:
            problems[name] = str(error)
    if problems:
        raise InputError.of_all(told_once(noun, problems))
    return checked


def _check_name(name: str, seen: set[str]) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            "this name cannot be used for files",
            "use up to 60 letters, digits, '_', '-' and '.', starting with a letter or digit",
        )
    if name.casefold() in seen:
        raise InputError("another name differs from it only in letter case", "rename one of them")
    seen.add(name.casefold())


def _without_empty(block: Mapping[str, Any]) -> Settings:
    """A key with nothing after it counts as left out."""
    return {key: value for key, value in block.items() if value is not None}


def _placeholders(value: Any, place: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _placeholders(inner, f"{place}.{key}" if place else str(key))
    elif isinstance(value, list):
        for inner in value:
            yield from _placeholders(inner, place)
    elif value == PLACEHOLDER:
        yield place
