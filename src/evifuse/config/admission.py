"""Read an analysis's checked settings: its method's options, and the studies that enter it."""

from collections.abc import Mapping
from typing import Any

from evifuse.config.attributes import may_match, wanted_values
from evifuse.methods.eligibility import Admission, admit
from evifuse.methods.registry import METHODS
from evifuse.study_profile import StudyProfile

_NOT_OPTIONS = ("method", "studies", "where", "optional", "accept")


def options_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key not in _NOT_OPTIONS}


def admission(settings: Mapping[str, Any], studies: Mapping[str, StudyProfile]) -> Admission:
    wanted = wanted_values(settings.get("where", {}))
    named = [studies[name] for name in settings.get("studies", studies)]
    offered = [study for study in named if may_match(study, wanted)]
    unknown = {
        study.name: f"`where` asks for its attribute '{key}', which it does not have"
        for study in offered
        for key in wanted
        if study.attribute(key) is None
    }
    return admit(METHODS[settings["method"]], offered, options_of(settings), unknown)
