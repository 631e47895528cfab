"""Declarations of the methods that pool effect sizes."""

from evifuse.methods.declaration import Method, Options
from evifuse.study_profile import StudyProfile

_SCALE = {
    "description": "pool log2 fold changes, or Hedges' g, which compares better across platforms",
    "enum": ["log2_fold_change", "hedges_g"],
    "default": "log2_fold_change",
}
_NEEDS = "an effect and its standard error for every tested gene"


def _needs_effects(study: StudyProfile, options: Options) -> str | None:
    if not study.complete:
        return f"it is a gene list, and the method needs {_NEEDS}"
    if options["scale"] == "hedges_g":
        return None if "hedges_g" in study.gives else "it does not give Hedges' g"
    return None if "effects" in study.gives else "it does not give effects with standard errors"


def _random_guarantee(options: Options) -> str:
    promise = f"FDR about {options['fdr']:g} with many studies"
    if options["hartung_knapp"]:
        return f"{promise}, or with few of similar precision"
    return f"{promise}; with a few that disagree it can be far higher"


ENTRIES = (
    Method(
        name="fixed_effects",
        title="Fixed-effects model",
        question="Which genes differ on average over these studies, and by how much?",
        needs=_NEEDS,
        assumes="that the studies share no samples, and that their standard errors are exact",
        guarantee=lambda options: (
            f"FDR about {options['fdr']:g} with large studies; with small ones it can be higher"
        ),
        citation="Cochran WG (1954). The combination of estimates from different experiments. "
        "Biometrics 10:101-129.",
        implementation="effects.pooling:fixed_effects",
        options={"scale": _SCALE},
        refuses=_needs_effects,
        picture="heterogeneity",
    ),
    Method(
        name="random_effects",
        title="Random-effects model",
        question="Which genes differ on average over studies like these, and by how much?",
        needs=_NEEDS,
        assumes="that the studies share no samples, and that true effects vary normally among them",
        guarantee=_random_guarantee,
        citation="DerSimonian R, Laird N (1986). Meta-analysis in clinical trials. "
        "Control Clin Trials 7:177-188.",
        implementation="effects.pooling:random_effects",
        options={
            "scale": _SCALE,
            "estimator": {
                "description": "estimate the variance between studies by restricted maximum "
                "likelihood or by DerSimonian and Laird's moments",
                "enum": ["reml", "dl"],
                "default": "reml",
            },
            "hartung_knapp": {
                "description": "use Hartung and Knapp's t-test, which allows for the uncertainty "
                "of that variance",
                "type": "boolean",
                "default": False,
            },
        },
        refuses=_needs_effects,
        picture="heterogeneity",
    ),
)
