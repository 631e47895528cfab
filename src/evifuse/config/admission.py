"""The studies that enter an analysis."""

from collections.abc import Mapping

from evifuse.config.attributes import may_match
from evifuse.config.resolved import AnalysisSpec
from evifuse.methods.eligibility import Admission, admit
from evifuse.methods.registry import METHODS
from evifuse.study_profile import StudyProfile


def admission(analysis: AnalysisSpec, studies: Mapping[str, StudyProfile]) -> Admission:
    named = [studies[name] for name in analysis.studies or studies]
    offered = [study for study in named if may_match(study, analysis.where)]
    unknown = {
        study.name: f"`where` asks for its attribute '{key}', which it does not have"
        for study in offered
        for key in analysis.where
        if study.attribute(key) is None
    }
    return admit(METHODS[analysis.method], offered, analysis.options, unknown)
