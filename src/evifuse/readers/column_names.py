"""What programs and journals call the columns of a result table."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from evifuse.readers.header import simplified

Role = Literal[
    "p",
    "log_p",
    "q",
    "effect",
    "fold",
    "other_effect",
    "se",
    "ci_low",
    "ci_high",
    "statistic",
    "direction",
    "significant",
]
Logarithm = Literal["log2", "log10", "ln", "log"]
"""The last leaves its base open."""

ID_NAMES = tuple(
    re.compile(pattern)
    for pattern in (
        r"(official|approved|hgnc|mgi|hugo)?(gene)?symbols?|externalgene(name|id)|geneshortname",
        r"genes?",
        r"ensembl(gene)?(ids?)?",
        r"genenames?",
        r"geneids?",
        r"(entrez|ncbi)(gene)?(ids?)?",
        r"ids?|names?|features?(id)?|row(names?)?|(target|test|tracking)id|x|v1|unnamed0|index",
    )
)
"""The names of id columns, simplified, from the most to the least likely to match other studies."""

EFFECT_ALLELE = re.compile(r"(effect|tested|coded|risk|alt)allele|alt|ea|(a|al|allele)1")
OTHER_ALLELE = re.compile(r"(other|noneffect|noncoded)allele|omitted|nea|oa|(a|al|allele)[02]")

_COMPARISON = re.compile(
    r"sample[12]|contrast|comparison|cluster|celltype|group|tissue|term|study|brainregion"
)
_PART_OF_A_GENE = re.compile(r"probe|transcript|isoform|exon|peptide|spot|cpg")
_FAMILY_WISE = r"bonf|holm|fwer"
_FALSE_DISCOVERY = r"fdr|benjamini|^bh|bh$|qval|stepup|falsediscovery"
_ADJUSTED = re.compile(
    r"(?<!un)(?<!non)(?<!not)(adj(?!acent|uvant)|corrected)"
    rf"|{_FAMILY_WISE}|{_FALSE_DISCOVERY}"
)
_OF_ANY_ADJUSTMENT = re.compile(r"p?val(ue)?s?|p|adj(ust(ed)?)?|corrected|multiple|testing|for|")
_P = re.compile(r"p|p(val|value)s?|rawp")
_LOG = re.compile(r"(neg|minus|m|n)?(log(2|10)?|ln)(?P<p>p|pval|pvalue)?")
_LOG_FOLD = re.compile(
    r"(log(2|10|e)?|^ln)(fc|fold|ratio)|l2fc"
    r"|(fc|foldchange|ratio)(log(2|10)|(log|ln|naturallog(arithm)?)$)"
)
_SE = r"se|stderr(or)?|standarderr(or)?"
_STANDARDISED = r"cohens?d|hedges?g|smd|standardi[sz]edmeandifference"
_LIMIT = r"(ci|cl|conf(int|idence)?(interval|limit)?|bound|limit|9[059])"
_SIDES = {"ci_low": "(l|lo|low|lower|left)", "ci_high": "(r|u|hi|high|upper|right)"}
_BY_WHOLE_NAME: dict[Role, re.Pattern[str]] = {
    "se": re.compile(rf"lfcse|({_SE})(log2?fc|beta)?|(log2?fc|beta)se"),
    "statistic": re.compile(r"(moderated|test|wald)?([tz](stat|statistic|value)?|stat|statistic)"),
    "direction": re.compile(r"direction|regulation|sign|change|updown|regulated"),
    "significant": re.compile(r"(is)?significant"),
    "p": re.compile(r"pr(t|z|f|chi|chisq)"),
    "other_effect": re.compile(rf"(log2?|ln)?(hr|hazardratio)|{_STANDARDISED}"),
    "ci_low": re.compile(rf"{_LIMIT}+{_SIDES['ci_low']}(9.)?|{_SIDES['ci_low']}{_LIMIT}+|lower"),
    "ci_high": re.compile(rf"{_LIMIT}+{_SIDES['ci_high']}(9.)?|{_SIDES['ci_high']}{_LIMIT}+|upper"),
}
_ESTIMATE = re.compile(r"estimate|beta|coef|coefficient|effectsize")
_ABOUT_THE_EFFECT = {"abs", "absolute", "ci", "se", "rank", "stderr", "error", "lower", "upper"}
_T = re.compile(r"(moderated)?t(stat|statistic|value)?")


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role | None:
    whole, words = _whole(name), _words(name)
    for role, pattern in _BY_WHOLE_NAME.items():
        if pattern.fullmatch(whole):
            return role
    if _LOG_FOLD.search(whole) or "lfc" in words or whole == "effect" or _ESTIMATE.fullmatch(whole):
        # Not a column that only tells of the effect, such as abs(logFC) or logFC_CI_low.
        return None if _ABOUT_THE_EFFECT & set(words) or "|" in name else "effect"
    names_p = any(map(_P.fullmatch, words)) or whole.startswith("pval")
    if logs := [match for word in words if (match := _LOG.fullmatch(word))]:
        is_raw_p = (names_p or logs[0]["p"]) and not _ADJUSTED.search(whole)
        return "log_p" if is_raw_p else None
    if "%" in name or any(re.match(r"(neg|m|n)?log(\d|p)", word) for word in words):
        return None
    if "foldchange" in whole or {"fc", "fold"} & set(words):
        return "fold"
    if _ADJUSTED.search(whole) or "q" in words:
        return "q"
    return "p" if names_p else None


def _plain(name: str) -> str:
    """Subscripts, as in log₂, count as their digits. LN is a lymph node, and no logarithm."""
    return re.sub(r"(?<![A-Za-z])LN(?![A-Za-z(])", "node", unicodedata.normalize("NFKC", name))


def _whole(name: str) -> str:
    return simplified(_plain(name))


def _words(name: str) -> list[str]:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _plain(name))
    return re.split(r"[\W_]+", name.casefold())


def logarithm_in(name: str) -> Logarithm | None:
    """Give the logarithm that a column's name declares."""
    whole, words = _whole(name), _words(name)
    if "log10" in whole:
        return "log10"
    if re.search(r"log2|l2fc", whole):
        return "log2"
    # Seurat wrote natural logarithms as avg_logFC, until version 4 brought avg_log2FC.
    if re.search(r"^avglogfc$|^(ln|loge)(fc|fold|ratio|hr|p)|naturallog", whole) or (
        "ln" in words and "log" not in whole
    ):
        return "ln"
    return "log" if any(re.match(r"(neg|m|n|avg)?log|lfc", word) for word in words) else None


def may_be_raw(name: str) -> bool:
    """Tell a p-value that is adjusted for something else than a procedure, as for age."""
    words = set(_words(name))
    by_procedure = re.search(rf"{_FAMILY_WISE}|{_FALSE_DISCOVERY}", _whole(name))
    if role_of(name) != "q" or by_procedure or words & {"padj", "q", "bh"}:
        return False
    return any(map(_P.fullmatch, words)) and not all(map(_OF_ANY_ADJUSTMENT.fullmatch, words))


def is_adjusted(name: str) -> bool:
    return role_of(name) == "q" and not may_be_raw(name)


def is_family_wise(name: str) -> bool:
    return re.search(_FAMILY_WISE, _whole(name)) is not None


def is_local_fdr(name: str) -> bool:
    return re.search(r"^lfdr|loc(al)?(fdr|false)", _whole(name)) is not None


def direction_named(name: str) -> int:
    """Give the direction of a gene for which this column is true: 1, -1, or 0 if it is unclear."""
    text = " ".join(_words(name))
    up = re.search(r"\b(is)?(up(reg\w*)?|increased?|higher|over ?expressed|induced)\b", text)
    down = re.search(r"\b(is)?(down(reg\w*)?|decreased?|lower|under ?expressed|repressed)\b", text)
    turned = re.search(r"\b(not?|non|in (controls?|ctrl|normal|healthy|wt))\b", text)
    return 0 if turned else bool(up) - bool(down)


def is_ratio(name: str) -> bool:
    """Tell whether an effect's name speaks of a ratio, and of no logarithm."""
    return not logarithm_in(name) and (role_of(name) == "fold" or "ratio" in _words(name))


def is_risk(name: str) -> bool:
    """Tell a ratio of hazards or odds, or its logarithm."""
    return re.search(r"^(log2?|ln)?[ho]r$|hazard|oddsratio|^expcoef", _whole(name)) is not None


def is_standardised(name: str) -> bool:
    return re.fullmatch(_STANDARDISED, _whole(name)) is not None


def is_interval(name: str) -> bool:
    return "ci" in _words(name) or re.search(r"interval|9\dci|ci9\d", _whole(name)) is not None


def may_be_se(name: str) -> bool:
    """Tell a standard error with a prefix or an ending, which may be that of something else."""
    words = _words(name)
    spelt_out = re.search(r"(std|standard)err|lfcse", _whole(name))
    return "se" in words or spelt_out is not None


def is_omnibus_statistic(name: str) -> bool:
    """Tell a statistic without a sign, which may test several coefficients at once."""
    pattern = r"(f|lrt?|chi2|chisq(uared?)?)(stat|statistic|value)?|stat"
    return re.fullmatch(pattern, _whole(name)) is not None


def is_one_sided(name: str) -> bool:
    return re.search(r"(one|1)(side|tail)", _whole(name)) is not None


def is_t(name: str) -> bool:
    """Tell whether a column that holds statistics is named for t."""
    words = re.split(r"[\W_]+", name)
    return _T.fullmatch(_whole(name)) is not None or "t" in words or words[-1] == "T"


def is_comparison(name: str) -> bool:
    return _COMPARISON.fullmatch(_whole(name)) is not None


def is_part_of_a_gene(name: str) -> bool:
    return _PART_OF_A_GENE.search(_whole(name)) is not None
