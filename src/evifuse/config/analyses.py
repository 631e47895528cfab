"""An analysis's settings, checked against its method's declaration."""

from collections.abc import Mapping
from contextlib import suppress

from evifuse.config.accept import check_accept
from evifuse.config.admission import admission, check_where
from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.frozen import Settings
from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.methods.declaration import Options
from evifuse.methods.options import checked_options, find_method
from evifuse.methods.registry import METHODS
from evifuse.schema_check import Schema
from evifuse.study_profile import StudyProfile

_IN_ONE_DIRECTION = {"concordant": "stouffer", "replicated": "adafilter"}
_OWN_KEYS: dict[str, Schema] = {
    "method": {"description": "The method; left out, the analysis's name", "type": "string"},
    "studies": {
        "description": "The studies to offer to the method; left out, all of them",
        "type": "array",
        "items": {"type": "string"},
        "minItems": 1,
        "uniqueItems": True,
    },
    "accept": {"description": "Codes of warnings", "type": "array", "items": {"type": "string"}},
    "optional": {
        "description": "Skip the analysis, and do not stop, if the studies' files turn out not to "
        "allow it. The default analyses that need effects or signs have this",
        "type": "boolean",
    },
    "where": {
        "description": "Offer only the studies with these `attributes`, each a value or a list",
        "type": "object",
        "minProperties": 1,
        "additionalProperties": {
            "type": ["string", "number", "boolean", "array"],
            "minItems": 1,
            "items": {"type": ["string", "number", "boolean"]},
        },
    },
}


def checked_analysis(
    name: str, given: Settings, inherited: Options, studies: Mapping[str, StudyProfile]
) -> Settings:
    """Fill in the method and its options, and refuse an analysis that too few studies can enter."""
    if "method" not in given and name not in METHODS:
        raise InputError(
            f"there is no method '{name}', and `method` is not set",
            did_you_mean(name, METHODS),
            f"name the analysis after one of these, or set `method` to it: {', '.join(METHODS)}",
        )
    method = find_method(given.get("method", name))
    settings = checked_options(method, {"method": name, **inherited, **given}, **_OWN_KEYS)
    analysis = AnalysisSpec.of(settings)
    check_accept(analysis.accept)
    for study in analysis.studies or ():
        if study not in studies:
            raise InputError(
                f"`studies` names '{study}', which is not a study of this config",
                did_you_mean(study, studies) or f"the studies are {quoted(studies)}",
            )
    check_where(analysis.where, studies.values())
    admission(analysis, studies)
    return settings


def default_analyses(inherited: Options, studies: Mapping[str, StudyProfile]) -> Settings:
    """Choose each of the main analyses that the studies allow."""
    # Only its file tells whether a table has standard errors, or signs.
    wanted: dict[str, Settings] = {
        name: {"optional": True} if method.pools_effects else {}
        for name, method in METHODS.items()
        if method.by_default
    }
    if sum("signs" in study.gives for study in studies.values()) > 1:
        for name, method in _IN_ONE_DIRECTION.items():
            wanted[name] = {"method": method, "direction": "concordant", "optional": True}
    analyses = {}
    for name, given in wanted.items():
        # A study could bear these names before they ran by default.
        if not (given and name in studies):
            with suppress(InputError):
                analyses[name] = checked_analysis(name, given, inherited, studies)
    return analyses
