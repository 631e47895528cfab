"""The studies that enter an analysis: by `studies`, by `where`, and as its method allows."""

from collections.abc import Collection, Mapping

from evifuse.config.meta_analysis import AnalysisSpec
from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.methods.eligibility import Admission, admit
from evifuse.methods.registry import METHODS
from evifuse.study_profile import StudyProfile, comparable


def admission(analysis: AnalysisSpec, studies: Mapping[str, StudyProfile]) -> Admission:
    named = [studies[name] for name in analysis.studies or studies]
    offered = [study for study in named if _may_match(study, analysis.where)]
    unknown = {
        study.name: f"`where` asks for its attribute '{key}', which it does not have"
        for study in offered
        for key in analysis.where
        if study.attribute(key) is None
    }
    return admit(METHODS[analysis.method], offered, analysis.options, unknown)


def _may_match(study: StudyProfile, wanted: Mapping[str, list[str]]) -> bool:
    """Tell whether none of the study's attributes has another value than is wanted."""
    return all(
        (own := study.attribute(key)) is None or comparable(own) in map(comparable, values)
        for key, values in wanted.items()
    )


def check_where(wanted: Mapping[str, list[str]], studies: Collection[StudyProfile]) -> None:
    """Refuse an attribute or a value that no study has, since it is most likely misspelt."""
    for key, values in wanted.items():
        found = sorted({own for study in studies if (own := study.attribute(key)) is not None})
        if not found:
            keys = sorted({name for study in studies for name in study.attributes})
            raise InputError(
                f"`where` names '{key}', which is an attribute of no study",
                did_you_mean(key, keys) or (f"the attributes are {quoted(keys)}" if keys else ""),
                f"give it to each study, as in `attributes: {{{key}: {values[0]}}}`",
            )
        for value in values:
            if comparable(value) not in map(comparable, found):
                raise InputError(
                    f"`where` asks for {key} = '{value}', which no study has",
                    did_you_mean(value, found),
                    f"found: {quoted(found)}",
                )
