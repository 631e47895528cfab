"""Declarations of the methods that ask whether a gene differs in at least r studies."""

from collections.abc import Sequence
from functools import partial

from evifuse.messages import InputError
from evifuse.methods.declaration import (
    DIRECTION,
    INDEPENDENT,
    Method,
    Options,
    needs_signs_if_concordant,
)
from evifuse.study_profile import StudyProfile

_R = {
    "description": "the least number of studies in which a gene must differ",
    "type": "integer",
    "minimum": 2,
    "default": 2,
}


def _r(options: Options) -> int:
    return int(options["r"])


def _check_level(_studies: Sequence[StudyProfile], options: Options) -> None:
    if options["fdr"] >= 1 and options["error"] != "pfer":
        raise InputError(
            f"`fdr` is {options['fdr']:g}, but the level of an {options['error'].upper()} must be "
            "below 1",
            "only `error: pfer`, an expected number of false discoveries, allows a larger level",
        )


def _adafilter_guarantee(options: Options) -> str:
    promise = f"{options['error'].upper()} at most {options['fdr']:g}"
    if options["error"] == "fdr" and not options["inflated"]:
        return f"{promise} in the limit of many genes, which may be weakly dependent"
    return f"{promise} if genes are independent"


_method = partial(
    Method,
    needs="p-values or gene lists",
    refuses=needs_signs_if_concordant,
    min_studies=_r,
    replicated_in=_r,
)

ENTRIES = (
    _method(
        name="adafilter",
        title="AdaFilter",
        question="Which genes replicate, differing in at least r studies?",
        assumes=f"{INDEPENDENT}; and that r was chosen beforehand",
        guarantee=_adafilter_guarantee,
        citation="Wang J, Gui L, Su WJ, Sabatti C, Owen AB (2022). Detecting multiple replicating "
        "signals using adaptive filtering procedures. Ann Stat 50:1890-1909.",
        implementation="replication:adafilter",
        leave_one_out="replication:adafilter_leave_one_out",
        options={
            "r": _R,
            "error": {
                "description": "the error rate to control: the share of false discoveries, the "
                "chance of any, or their expected number",
                "enum": ["fdr", "fwer", "pfer"],
                "default": "fdr",
            },
            "fdr": {
                "description": "the level of that error rate; below 1 unless `error` is pfer",
                "type": "number",
                "exclusiveMinimum": 0,
            },
            "inflated": {
                "description": "pay a factor of about log(genes) for an FDR guarantee that holds "
                "for any number of genes, as those of FWER and PFER always do",
                "type": "boolean",
                "default": False,
            },
            "direction": DIRECTION,
        },
        check=_check_level,
        error_rate=lambda options: str(options["error"]).upper(),
        own_adjustment="its filter is its adjustment; choose the error rate with `error`",
        adds_p_values=lambda _options, _studies: True,
        picture="replication",
        by_default=True,
    ),
    _method(
        name="partial_conjunction",
        title="Partial conjunction test",
        question="Which genes differ in at least r studies, and in how many at least?",
        assumes=INDEPENDENT,
        guarantee=lambda options: (
            f"FDR at most {options['fdr']:g} if genes are independent or positively dependent"
        ),
        citation="Benjamini Y, Heller R (2008). Screening for partial conjunction hypotheses. "
        "Biometrics 64:1215-1222.",
        implementation="replication:partial_conjunction",
        options={
            "r": _R,
            "combine": {
                "description": "how to combine a gene's p-values once its r - 1 smallest are "
                "set aside",
                "enum": ["fisher", "simes", "bonferroni"],
                "default": "fisher",
            },
            "direction": DIRECTION,
        },
        # Bonferroni's bound needs no independence, and nor does the largest p-value alone.
        adds_p_values=lambda options, n: options["combine"] != "bonferroni" and n > _r(options),
    ),
)
