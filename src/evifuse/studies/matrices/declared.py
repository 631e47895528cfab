"""What a file says of the scale of its values, in the free text of a title or of GEO's fields."""

import re

_LOG = r"(?<![a-z])log(?:arithm(?:ic|s)?)?"
# The logarithm of a p-value, or of the fold changes of a later analysis, is not that of the values.
_OF_VALUES = r"(?![\d.]\d|\d|[\W_]*(?:p|q|fdr|fc|adj\w*|p-?val\w*)\b|\W*fold\W*change\W*[<>≥≤])"


def _base(base: str) -> str:
    named = rf"{_LOG}[\W_]{{0,2}}(?:(?:to |with )?(?:the |a )?base[\W_]?)?{base}{_OF_VALUES}"
    return rf"(?<![-\N{{MINUS SIGN}}]){named}|base[\W_]?{base} {_LOG}"


_MENTION = re.compile(
    "|".join(
        f"(?P<{scale}>{words})"
        for scale, words in {
            "linear": r"\b(?:not|no|non|un|without|anti)[ -]?(?:been )?log(?:ged|\d*)\b"
            r"|\blinear (?:scale|space|ratios?|values?|intensit)",
            "log10": _base("10") + rf"|\b(?:decimal|common) {_LOG}",
            "log2": _base("2") + r"|\b(?:gc-?|f)?rma\b|\bvs[nt]\b|\brlog\b|\bvoom\b",
            "ln": _base(r"e\b")
            + rf"|\bnatural[ -]{_LOG}|\bln(?=\(|[ -](?:ratio|transf|intens|scal))",
            "log": rf"{_LOG}[ -]?(?:transf|scale|ratio|intens)",
        }.items()
    ),
    re.IGNORECASE,
)
_TURNED = re.compile(r"\b(?:convert|transform|chang|rescal)\w* (?:back )?(?:in)?to (?:an? |the )?$")
_STANDARDISED = re.compile(
    r"\bz[ -]?(?:scor|transform|normali|scal)|unit variance|auto-?scal"
    r"|standardi[sz]ed (?:to|by gene|per gene|across)",
    re.IGNORECASE,
)
_CYCLES = re.compile(r"\bC[tq]\b|(?i:cycle threshold|(?:threshold|quantification) cycle)")
_READS = re.compile(r"(?<![a-z])([fr]pkm|[tcr]pm)s?(?![a-z])", re.IGNORECASE)
_SIGNALS = re.compile(r"(?<![a-z])(lfq|r?ibaq|tmt|intensit(y|ies)|signal)(?![a-z])", re.IGNORECASE)


def declared_scales(text: str) -> list[str]:
    """Give the scale that the text ends on, or all the bases that it names without choosing."""
    mentions = list(_MENTION.finditer(text))
    if not mentions:
        return []
    last = mentions[-1]
    turned = last.lastgroup != "log" and _TURNED.search(text[: last.start()][-40:].casefold())
    if last.lastgroup == "linear" or turned:
        return [str(last.lastgroup)]
    return sorted({str(mention.lastgroup) for mention in mentions} - {"linear", "log"})


def description(remarks: str, heading: str, samples: list[str]) -> str:
    """Gather what a plain matrix says. Its samples' names count if all name the same scale."""
    names = [name.replace("_", " ") for name in samples]
    alike = declared_scales(names[0]) and len({tuple(declared_scales(name)) for name in names}) == 1
    alike = alike or any(all(map(own.search, names)) for own in (_CYCLES, _READS, _SIGNALS))
    return "\n".join([remarks, heading.replace("_", " "), *names[: bool(alike)]])


def declares_reads(text: str) -> bool:
    """Does it name a unit of sequencing, such as FPKM?"""
    return _READS.search(text) is not None


def declares_signals(text: str) -> bool:
    return _SIGNALS.search(text) is not None


def declares_cycles(text: str) -> bool:
    return _CYCLES.search(text) is not None


def declares_standardised(text: str) -> bool:
    return _STANDARDISED.search(text) is not None
