"""Declarations of the methods that combine each gene's p-values into one."""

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

AW_FISHER_MAX_STUDIES = 1000

_ANY_STUDY = "Which genes differ in at least one study"
_ALL_P_VALUES = "a p-value for every tested gene"
_ROUGHLY_INDEPENDENT = (
    "that each study's smallest p-values are valid, which takes roughly normal noise; if the "
    "studies share samples, small combined p-values are still about right"
)
_CONDITIONS = "if genes are independent or positively dependent, and each study's test is valid"
_IMPUTATIONS = ["mean", "single", "multiple", "none"]
_IMPUTATION = (
    "what stands in for a list's p-values: the middle of their range, one random draw from it, "
    "or the average over many; `none` leaves lists out"
)
_DRAWS = {
    "description": "the number of draws for `imputation: multiple`",
    "type": "integer",
    "minimum": 1,
    "maximum": 10_000,
    "default": 50,
}


def _fdr(options: Options) -> str:
    return f"FDR at most {options['fdr']:g} {_CONDITIONS}"


def _approximate_fdr(options: Options) -> str:
    return f"FDR about {options['fdr']:g} {_CONDITIONS}"


def _fdr_without_replication(options: Options) -> str:
    return (
        f"{_fdr(options)}, where only a gene that differs in no study counts as false; "
        "it does not show that a gene replicates"
    )


def _votes_for_one_side(options: Options) -> str | None:
    if options["direction"] != "concordant":
        return None
    return (
        f"Which genes change one way, with a two-sided p-value below {2 * options['threshold']:g}, "
        "in more studies than chance explains?"
    )


def _refused_by_sum(study: StudyProfile, options: Options) -> str | None:
    if options["imputation"] == "none" and not study.complete:
        return "it is a gene list, and `imputation: none` uses complete studies only"
    if options.get("weights") == "sample_size" and "sample_size" not in study.gives:
        return "`weights: sample_size` needs its number of samples, which it does not give"
    return needs_signs_if_concordant(study, options)


def _check_aw_fisher(studies: Sequence[StudyProfile], _options: Options) -> None:
    if len(studies) > AW_FISHER_MAX_STUDIES:
        raise InputError(
            f"aw_fisher takes at most {AW_FISHER_MAX_STUDIES:,} studies, not {len(studies):,}",
            "choose some with `studies`, or use fisher",
        )


_method = partial(
    Method,
    needs=_ALL_P_VALUES,
    assumes=INDEPENDENT,
    guarantee=_fdr,
    options={"direction": DIRECTION},
    adds_p_values=lambda _options, _studies: True,
)
_sum = partial(
    _method,
    needs="p-values or gene lists",
    refuses=_refused_by_sum,
    min_studies=lambda _: 1,
    by_default=True,
)

ENTRIES = (
    _sum(
        name="fisher",
        title="Fisher's method",
        question=f"{_ANY_STUDY}?",
        citation="Fisher RA (1932). Statistical Methods for Research Workers, 4th ed. "
        "Oliver and Boyd.",
        implementation="sums.analysis:fisher",
        leave_one_out="sums.analysis:fisher_leave_one_out",
        options={
            "imputation": {
                "description": f"{_IMPUTATION}; `reported` uses the p-values that a list prints",
                "enum": [*_IMPUTATIONS, "reported"],
                "default": "mean",
            },
            "draws": _DRAWS,
            "direction": DIRECTION,
        },
    ),
    _sum(
        name="stouffer",
        title="Stouffer's method",
        question=f"{_ANY_STUDY}, favouring those with some evidence in most?",
        citation="Stouffer SA, Suchman EA, DeVinney LC, Star SA, Williams RM (1949). "
        "The American Soldier, vol. 1. Princeton University Press.",
        implementation="sums.analysis:stouffer",
        leave_one_out="sums.analysis:stouffer_leave_one_out",
        options={
            "imputation": {"description": _IMPUTATION, "enum": _IMPUTATIONS, "default": "mean"},
            "draws": _DRAWS,
            "weights": {
                "description": "`sample_size` weights a study by the root of its number of samples",
                "enum": ["equal", "sample_size"],
                "default": "equal",
            },
            "direction": DIRECTION,
        },
    ),
    _method(
        name="aw_fisher",
        title="Adaptively weighted Fisher",
        question=f"{_ANY_STUDY}, and which studies carry the evidence?",
        guarantee=lambda options: f"{_fdr(options)}; the pattern of studies is an estimate",
        citation="Li J, Tseng GC (2011). An adaptively weighted statistic for detecting "
        "differential gene expression when combining multiple transcriptomic studies. "
        "Ann Appl Stat 5:994-1019.",
        implementation="aw_fisher.analysis:analyse",
        leave_one_out="aw_fisher.analysis:leave_one_out",
        check=_check_aw_fisher,
        picture="patterns",
        by_default=True,
    ),
    _method(
        name="logit",
        title="Logit method",
        question=f"{_ANY_STUDY}, by the sum of their log odds?",
        guarantee=_approximate_fdr,
        citation="George EO, Mudholkar GS (1983). On the convolution of logistic random "
        "variables. Metrika 30:1-13.",
        implementation="averages:logit",
    ),
    _method(
        name="minp",
        title="Minimum p-value",
        question=f"{_ANY_STUDY}, judged by their strongest study alone?",
        citation="Tippett LHC (1931). The Methods of Statistics. Williams and Norgate.",
        assumes=_ROUGHLY_INDEPENDENT,
        implementation="order_statistics:minp",
        under_dependence="approximate",
    ),
    _method(
        name="maxp",
        title="Maximum p-value",
        question=f"{_ANY_STUDY}, judged by their weakest study alone?",
        guarantee=_fdr_without_replication,
        citation="Wilkinson B (1951). A statistical consideration in psychological research. "
        "Psychol Bull 48:156-158.",
        implementation="order_statistics:maxp",
    ),
    _method(
        name="rop",
        title="r-th ordered p-value",
        question=f"{_ANY_STUDY}, judged by their r-th strongest study?",
        guarantee=_fdr_without_replication,
        citation="Song C, Tseng GC (2014). Hypothesis setting and order statistic for robust "
        "genomic meta-analysis. Ann Appl Stat 8:777-800.",
        implementation="order_statistics:rop",
        options={
            "r": {
                "description": "which p-value to use, counted from the smallest; by default, the "
                "least majority of the studies that tested the gene",
                "type": "integer",
                "minimum": 1,
            },
            "direction": DIRECTION,
        },
        min_studies=lambda options: max(int(options.get("r", 2)), 2),
    ),
    _method(
        name="cauchy",
        title="Cauchy combination",
        question=f"{_ANY_STUDY}, even if the studies overlap?",
        assumes=_ROUGHLY_INDEPENDENT,
        citation="Liu Y, Xie J (2020). Cauchy combination test: a powerful test with analytic "
        "p-value calculation under arbitrary dependency structures. J Am Stat Assoc 115:393-402.",
        implementation="averages:cauchy",
        under_dependence="approximate",
    ),
    _method(
        name="harmonic",
        title="Harmonic mean p-value",
        question=f"{_ANY_STUDY}, even if the studies overlap or some show nothing?",
        assumes=_ROUGHLY_INDEPENDENT,
        citation="Wilson DJ (2019). The harmonic mean p-value for combining dependent tests. "
        "PNAS 116:1195-1200.",
        implementation="averages:harmonic",
        under_dependence="approximate",
    ),
    _method(
        name="vote",
        title="Vote counting",
        question="Which genes pass a p-value threshold in more studies than chance explains?",
        guarantee=_fdr_without_replication,
        citation="Hedges LV, Olkin I (1980). Vote-counting methods in research synthesis. "
        "Psychol Bull 88:359-369.",
        narrower_question=_votes_for_one_side,
        implementation="order_statistics:vote",
        options={
            "threshold": {
                "description": "a study votes for a gene whose p-value is below this. With "
                "`direction: concordant` that is the one-sided p-value, so a two-sided p-value "
                "below twice this votes for its side",
                "type": "number",
                "exclusiveMinimum": 0,
                "exclusiveMaximum": 1,
                "default": 0.05,
            },
            "direction": DIRECTION,
        },
    ),
    _method(
        name="rank_product",
        title="Rank product",
        question="Which genes rank nearer the top of the studies than chance explains?",
        assumes=f"{INDEPENDENT}; and that genes that do not differ fall in a random order",
        guarantee=_fdr_without_replication,
        citation="Breitling R, Armengaud P, Amtmann A, Herzyk P (2004). Rank products: a simple, "
        "yet powerful, new method to detect differentially regulated genes in replicated "
        "microarray experiments. FEBS Lett 573:83-92.",
        implementation="rank_product:analyse",
    ),
)
