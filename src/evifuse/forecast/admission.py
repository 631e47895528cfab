"""Which studies a forecast can use. Free of numpy, so that planning a run stays quick."""

from collections.abc import Mapping

from evifuse.messages import InputError, quoted
from evifuse.study_profile import LOG2_FOLD_CHANGE, UNKNOWN_SCALE, StudyProfile

OUTSIDE = "it is not in the analysis that ranks the genes"


def why_not(study: StudyProfile) -> str | None:
    # A run that is opened from its tables shows a matrix's design only by its groups.
    no_groups = study.groups and not any(study.groups.values())
    if study.contrast != "two_groups" or no_groups:
        return "its design is not two groups"
    if not study.complete:
        return "it is a gene list, and a forecast needs a p-value for every tested gene"
    if "signs" not in study.gives:
        return "it does not give the direction of each change"
    if study.unit not in (LOG2_FOLD_CHANGE, UNKNOWN_SCALE, ""):
        return f"its `unit`, {study.unit}, is not that of a design of two groups"
    if not (study.sample_size or "sample_size" in study.gives):
        return "it has no `sample_size`, the number of its cases and controls together"
    return None


def by_reason(left_out: Mapping[str, str]) -> list[str]:
    return [
        f"{quoted(name for name in left_out if left_out[name] == why)}: {why}"
        for why in dict.fromkeys(left_out.values())
    ]


def check_enough(independent: int, left_out: Mapping[str, str]) -> None:
    if independent < 2:
        raise InputError(
            "it takes at least 2 independent studies of two groups to see how studies differ, and "
            f"there is {'only 1' if independent else 'none'}; a cluster counts once",
            *by_reason(left_out),
            "add or complete such studies, or go without a forecast",
        )


def check_method(analysis: str, method: str) -> None:
    if method == "meta_regression":
        raise InputError(
            f"the headline, '{analysis}', compares studies with each other, not two groups",
            "name another analysis as `headline`",
        )
