"""Declarations of the methods that work on e-values."""

from collections.abc import Sequence
from functools import partial

from evifuse.messages import InputError, did_you_mean, quoted
from evifuse.methods.declaration import DIRECTION, Method, Options, needs_signs_if_concordant
from evifuse.methods.rules import FAMILYWISE
from evifuse.study_profile import StudyProfile

_AVERAGING = {
    "aggregation": {
        "description": "divide a gene's summed evidence by the largest number of studies that "
        "tested any gene (`general`), or by its own number (`exchangeable`)",
        "enum": ["general", "exchangeable"],
        "default": "general",
    },
    "direction": DIRECTION,
}
_IRT_PAPER = (
    "Banerjee T, Gang B, He J (2023). Harnessing the collective wisdom: fusion learning using "
    "decision sequences from diverse sources. arXiv:2308.11026."
)

# These adapt to the number of unchanged genes, so each weight must be an e-value by itself.
_ADAPTIVE = ("storey", "holm", "hochberg", "hommel")


def _under_any_dependence(options: Options) -> str:
    promise = f"FDR at most {options['fdr']:g} under any dependence between genes and studies"
    promise += ", if each study keeps its own error rate"
    if options["aggregation"] == "exchangeable":
        return f"{promise} and the choice of genes that a study tested is unrelated to their change"
    return promise


def _irt_refuses(study: StudyProfile, options: Options) -> str | None:
    if study.fdr is None and study.p_below is None:
        return "it has no FDR level at which to make its own decisions"
    return needs_signs_if_concordant(study, options)


def _weighting_refuses(study: StudyProfile, options: Options) -> str | None:
    if options["weights"] != "studies":
        if options.get("primary", study.name) != study.name:
            return f"`weights: {options['weights']}` uses the primary study alone"
        if not study.complete or "null_variance" not in study.gives:
            return f"`weights: {options['weights']}` needs a matrix analysed with `test: t`"
    if study.form == "decisions" and options["procedure"] in _ADAPTIVE:
        return (
            f"`procedure: {options['procedure']}` cannot keep its error rate with weights from "
            "an FDR list; bh, by, bonferroni and pe_bh can"
        )
    return needs_signs_if_concordant(study, options)


def check_weighting(studies: Sequence[StudyProfile], options: Options) -> None:
    """Make sure that there is a primary study, and that the weights suit the procedure."""
    candidates = [study.name for study in studies if study.complete]
    if not candidates:
        raise InputError("no study gives a p-value for every tested gene, so none can be `primary`")
    if (primary := options.get("primary", candidates[0])) not in candidates:
        raise InputError(
            f"`primary` is '{primary}', which is not a usable study with a p-value for every gene",
            did_you_mean(primary, candidates),
            f"set it to one of {quoted(candidates)}",
        )
    for key, plain in (("weights", "studies"), ("hypothesis", "any")):
        if options.get(key, plain) != plain and options["procedure"] in _ADAPTIVE:
            raise InputError(
                f"`procedure: {options['procedure']}` cannot keep its error rate with "
                f"`{key}: {options[key]}`",
                "set `procedure` to bh, by, bonferroni or pe_bh",
            )


def _of_the_primary_itself(options: Options) -> str | None:
    if options.get("hypothesis") == "primary" or options["weights"] != "studies":
        return "Which genes differ in the primary study itself?"
    return None


def _weighted_error_rate(options: Options) -> str:
    return "FWER" if options["procedure"] in FAMILYWISE else "FDR"


def _weighted_guarantee(options: Options) -> str:
    promise = f"{_weighted_error_rate(options)} at most {options['fdr']:g}"
    if options["weights"] != "studies":
        return f"{promise}, approximately, for many independent genes with normal errors"
    if options["procedure"] == "storey":
        promise += " if the primary study's genes are independent"
    elif options["procedure"] in ("bh", "hochberg", "hommel"):
        promise += " if the primary study's genes are independent or positively dependent"
    else:
        promise += " under any dependence between genes"
    if _of_the_primary_itself(options):
        return f"{promise}, where a gene that does not differ in the primary counts as false"
    return f"{promise}; a discovery may owe everything to the other studies"


_average = partial(
    Method,
    guarantee=_under_any_dependence,
    options=_AVERAGING,
    refuses=needs_signs_if_concordant,
    min_studies=lambda _: 1,
    under_dependence="holds",
    own_adjustment="its e-BH holds under any dependence already; for the FWER, choose a method "
    "on p-values",
)

ENTRIES = (
    _average(
        name="irt",
        title="Integrative ranking and thresholding (IRT)",
        question="Which genes differ in at least one study, judged from the studies' lists alone?",
        needs="each study's list of significant genes, its level, and the genes that it tested",
        assumes="that each study keeps its own error rate, as Benjamini-Hochberg does for "
        "independent or positively dependent genes with roughly normal noise; studies may share "
        "samples",
        citation=_IRT_PAPER,
        implementation="evalues.averaging:irt",
        leave_one_out="evalues.averaging:irt_leave_one_out",
        refuses=_irt_refuses,
        picture="evidence",
        by_default=True,
    ),
    _average(
        name="p2e",
        title="P-values turned into e-values (P2E)",
        question="Which genes differ in at least one study, even if the studies share samples?",
        needs="p-values or gene lists",
        assumes="valid p-values and lists; studies may share samples",
        citation=_IRT_PAPER,
        implementation="evalues.averaging:p2e",
        leave_one_out="evalues.averaging:p2e_leave_one_out",
    ),
    _average(
        name="e_bh",
        title="e-BH on averaged e-values",
        question="Which genes differ in at least one study, even if the studies share samples?",
        needs="e-values (from the moderated t-test, or your own), p-values or gene lists",
        assumes="valid e-values, p-values and lists; studies may share samples",
        citation="Wang R, Ramdas A (2022). False discovery rate control with e-values. "
        "J R Stat Soc B 84:822-852.",
        implementation="evalues.averaging:e_bh",
        leave_one_out="evalues.averaging:e_bh_leave_one_out",
        options=_AVERAGING
        | {
            "adaptive": {
                "description": "use the minimally adaptive e-BH, which helps with very few genes",
                "type": "boolean",
                "default": False,
            }
        },
    ),
    Method(
        name="ep_bh",
        title="E-values as weights (ep-BH)",
        question="Which genes that the primary study tested differ in at least one study, not "
        "necessarily in the primary?",
        narrower_question=_of_the_primary_itself,
        needs="p-values from one study, and e-values, p-values or gene lists from the others",
        assumes="that the primary study shares no samples with the others, and for "
        "`merge: product` that no two studies do; and that the published ones are not small",
        guarantee=_weighted_guarantee,
        citation="Ignatiadis N, Wang R, Ramdas A (2024). E-values as unnormalized weights in "
        "multiple testing. Biometrika 111. doi:10.1093/biomet/asad057.",
        implementation="evalues.weighted:analyse",
        leave_one_out="evalues.weighted:leave_one_out",
        options={
            "primary": {
                "description": "the study that gives the p-values; by default the one with most "
                "samples. Never choose it by its results",
                "type": "string",
            },
            "hypothesis": {
                "description": "`any` finds genes that differ in some study, even if not in the "
                "primary; `primary` finds those that differ in the primary itself, with weights "
                "that average 1",
                "enum": ["any", "primary"],
                "default": "any",
            },
            "merge": {
                "description": "multiply the other studies' e-values, or average them if those "
                "studies share samples with each other",
                "enum": ["product", "mean"],
                "default": "product",
            },
            "procedure": {
                "description": "the multiple-testing procedure; bonferroni, holm, hochberg and "
                "hommel control the FWER, the others the FDR",
                "enum": ["bh", "by", "storey", *FAMILYWISE, "pe_bh"],
                "default": "bh",
            },
            "weights": {
                "description": "take the weights from the other studies, or from the primary "
                "study's own variances: in proportion, or by a steeper series",
                "enum": ["studies", "variance", "variance_series"],
                "default": "studies",
            },
            "direction": DIRECTION,
        },
        refuses=_weighting_refuses,
        min_studies=lambda options: 2 if options["weights"] == "studies" else 1,
        check=check_weighting,
        error_rate=_weighted_error_rate,
        own_adjustment="choose its adjustment with `procedure`",
        adds_p_values=lambda options, _studies: options["weights"] == "studies",
        picture="weights",
        by_default=True,
    ),
)
