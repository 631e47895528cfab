"""Declarations of the methods that pool effect sizes."""

from collections.abc import Sequence
from functools import partial

from evifuse.messages import InputError, quoted
from evifuse.methods.clusters.membership import clusters_of
from evifuse.methods.declaration import Method, Options
from evifuse.methods.moderators import check_moderator, lacks_moderator, moderator_of
from evifuse.study_profile import UNKNOWN_SCALE, StudyProfile

_SCALE = {
    "description": "pool the studies' own effects, which are log2 fold changes unless they have "
    "another unit, or Hedges' g, which is in standard deviations",
    "enum": ["log2_fold_change", "hedges_g"],
    "default": "log2_fold_change",
}
_HARTUNG_KNAPP = {
    "description": "use Hartung and Knapp's t-test, which allows for the uncertainty of the "
    "heterogeneity",
    "type": "boolean",
    "default": False,
}
_INDEPENDENT = "that studies of different clusters share no samples"
_NEEDS = "an effect and its standard error for every tested gene"


def _needs_effects(study: StudyProfile, options: Options) -> str | None:
    if not study.complete:
        return f"it is a gene list, and the method needs {_NEEDS}"
    if options["scale"] == "hedges_g":
        return None if "hedges_g" in study.gives else "it does not give Hedges' g"
    if study.unit == UNKNOWN_SCALE:
        return "its effects are standardised or of unknown scale: see the study's `scale`"
    return None if "effects" in study.gives else "it does not give effects with standard errors"


def _check_unit(studies: Sequence[StudyProfile], options: Options) -> None:
    units: dict[str, list[str]] = {}
    for study in studies:
        units.setdefault(study.unit, []).append(study.name)
    if len(units) > 1 and options["scale"] != "hedges_g":
        raise InputError(
            "effects in different units cannot be pooled",
            *(f"{unit}: {quoted(names, 4)}" for unit, names in units.items()),
            "choose those of one unit with `studies` or `where`, or combine their p-values with a "
            "method such as stouffer",
            "if they are in one unit after all, give them the same `unit`",
        )


def _check_pooled(studies: Sequence[StudyProfile], options: Options) -> None:
    _check_unit(studies, options)
    if len(clusters_of(studies)) < 2:
        raise InputError(
            "pooled needs two studies that share no samples",
            f"{quoted(study.name for study in studies)} count as one",
        )


def _check_regression(studies: Sequence[StudyProfile], options: Options) -> None:
    _check_unit(studies, options)
    check_moderator(studies, options)
    if options.get("min_effect") and len(moderator_of(studies, options).levels) > 2:
        raise InputError(
            "`min_effect` needs one difference or slope, but there are more than two subgroups",
            "choose two of them with `where`, or remove it",
        )


def _guarded(options: Options) -> str:
    return (
        f"FDR about {options['fdr']:g}, also with few or small studies, if unchanged genes are no "
        "more heterogeneous than others"
    )


def _random_guarantee(options: Options) -> str:
    promise = f"FDR about {options['fdr']:g}"
    if options["hartung_knapp"]:
        return (
            f"{promise} or somewhat more, with studies of similar precision; with few, it finds "
            "little"
        )
    return (
        f"{promise} with large, homogeneous studies; with small or heterogeneous ones it can "
        "be several times that"
    )


def _regression_question(options: Options) -> str | None:
    if "moderator" not in options:
        return None
    return f"For which genes does the effect depend on the studies' {options['moderator']}?"


_method = partial(
    Method, needs=_NEEDS, refuses=_needs_effects, check=_check_unit, pools_effects=True
)

ENTRIES = (
    _method(
        name="pooled",
        title="Pooled effect",
        question="Which genes differ on average over studies like these, and by how much?",
        assumes=f"{_INDEPENDENT}, and that other genes show how heterogeneous a gene can be",
        guarantee=_guarded,
        citation="The evifuse contributors (2026). The pooled effect. "
        "evifuse manual, docs/methods/pooled.md.",
        implementation="effects.pooled:analyse",
        leave_one_out="effects.pooled:leave_one_out",
        options={
            "scale": _SCALE,
            "rescale": {
                "description": "allow, in the test, the shares and the interval, for studies whose "
                "effects are larger throughout",
                "type": "boolean",
                "default": True,
            },
        },
        check=_check_pooled,
        picture="heterogeneity",
        by_default=True,
    ),
    _method(
        name="meta_regression",
        title="Meta-regression",
        question="For which genes does the effect depend on an attribute of the studies?",
        narrower_question=_regression_question,
        needs=f"{_NEEDS}, and an attribute of each study",
        assumes=f"{_INDEPENDENT}, and that heterogeneity is the same in every subgroup",
        guarantee=lambda options: (
            _random_guarantee(options) if options["textbook"] else _guarded(options)
        ),
        citation="Thompson SG, Sharp SJ (1999). Explaining heterogeneity in meta-analysis: a "
        "comparison of methods. Stat Med 18:2693-2708.",
        implementation="effects.meta_regression:analyse",
        leave_one_out="effects.meta_regression:leave_one_out",
        options={
            "moderator": {
                "description": "the attribute of the studies on which the effect may depend: "
                "categories, or numbers for a slope. It must be given",
                "type": "string",
            },
            "reference": {
                "description": "the category that is subtracted from the other; by default the "
                "first in the alphabet. Naming one makes numbers categories",
                "type": ["string", "number", "boolean"],
            },
            "scale": _SCALE,
            "textbook": {
                "description": "fit each gene on its own by restricted maximum likelihood, as "
                "metafor does; with few studies that exceeds its level",
                "type": "boolean",
                "default": False,
            },
            "hartung_knapp": _HARTUNG_KNAPP,
        },
        refuses=lambda study, options: (
            _needs_effects(study, options) or lacks_moderator(study, options)
        ),
        check=_check_regression,
    ),
    _method(
        name="fixed_effects",
        title="Fixed-effects model",
        question="Which genes differ on average over these studies, and by how much?",
        assumes=f"{_INDEPENDENT}, and that standard errors are exact; if not, use pooled",
        guarantee=lambda options: (
            f"FDR about {options['fdr']:g} with large studies; with small ones it can be several "
            "times that"
        ),
        citation="Cochran WG (1954). The combination of estimates from different experiments. "
        "Biometrics 10:101-129.",
        implementation="effects.pooling:fixed_effects",
        leave_one_out="effects.pooling:fixed_leave_one_out",
        options={"scale": _SCALE},
        picture="heterogeneity",
    ),
    _method(
        name="random_effects",
        title="Random-effects model",
        question="Which genes differ on average over studies like these, and by how much?",
        assumes=f"{_INDEPENDENT}, and that true effects vary normally among them; for few or "
        "small studies, use pooled",
        guarantee=_random_guarantee,
        citation="DerSimonian R, Laird N (1986). Meta-analysis in clinical trials. "
        "Control Clin Trials 7:177-188.",
        implementation="effects.pooling:random_effects",
        options={
            "scale": _SCALE,
            "estimator": {
                "description": "estimate the heterogeneity by restricted maximum "
                "likelihood or by DerSimonian and Laird's moments",
                "enum": ["reml", "dl"],
                "default": "reml",
            },
            "hartung_knapp": _HARTUNG_KNAPP,
        },
        picture="heterogeneity",
    ),
)
