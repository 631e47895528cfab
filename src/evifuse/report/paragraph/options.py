"""A method's options in words. Each phrase follows "with"."""

from collections.abc import Mapping
from typing import Any

from evifuse.report.analyses import AnalysisView
from evifuse.report.paragraph.references import References

_IMPUTATION = (
    "Tang S (2014). Investigations on genomic meta-analysis: imputation for incomplete data and "
    "properties of adaptively weighted Fisher's method. PhD thesis, University of Pittsburgh."
)
_HARTUNG_KNAPP = (
    "Hartung J, Knapp G (2001). On tests of the overall treatment effect in meta-analysis with "
    "normally distributed responses. Stat Med 20:1771-1782."
)
_TREAT = (
    "McCarthy DJ, Smyth GK (2009). Testing significance relative to a fold-change threshold is a "
    "TREAT. Bioinformatics 25:765-771."
)
_CITED = {"imputation": _IMPUTATION, "hartung_knapp": _HARTUNG_KNAPP, "min_effect": _TREAT}
_PROCEDURES = {
    "by": "the Benjamini-Yekutieli procedure",
    "storey": "Storey's adaptive procedure",
    "bonferroni": "Bonferroni's procedure",
    "holm": "Holm's procedure",
    "hochberg": "Hochberg's procedure",
    "hommel": "Hommel's procedure",
    "pe_bh": "p-values turned into e-values for the e-BH procedure",
}

PHRASES: dict[str, str | Mapping[Any, str]] = {
    "imputation": {
        "mean": "each unknown p-value of a gene list set to the middle of its range",
        "single": "each unknown p-value of a gene list drawn at random from its range",
        "multiple": "multiple imputation of the unknown p-values of gene lists",
        "reported": "the p-values that gene lists print, and the middle of their range for others",
        "none": "gene lists left out",
    },
    "draws": "{} draws",
    "direction": {"concordant": "studies counted together only where their directions agreed"},
    "weights": {
        "sample_size": "studies weighted by the square root of their size",
        "variance": "genes weighted in proportion to their variance",
        "variance_series": "genes weighted by a steep function of their variance",
    },
    "r": "each gene judged by the p-value of rank {} among its studies",
    "threshold": "a study voting for a gene at p < {}",
    "aggregation": {"exchangeable": "a gene's evidence averaged over the studies that tested it"},
    "adaptive": {True: "the minimally adaptive threshold"},
    "primary": "{} as the primary study",
    "hypothesis": {"primary": "weights scaled to average 1, so as to test the primary study alone"},
    "merge": {"mean": "the other studies' e-values averaged"},
    "procedure": _PROCEDURES,
    "error": {
        "fwer": "control of the family-wise error rate",
        "pfer": "control of the per-family error rate",
    },
    "inflated": {True: "the correction for a finite number of genes"},
    "combine": {
        "fisher": "the remaining p-values combined by Fisher's method",
        "simes": "the remaining p-values combined by Simes's method",
        "bonferroni": "the remaining p-values combined by Bonferroni's method",
    },
    "scale": {"log2_fold_change": "{unit} as the effect", "hedges_g": "Hedges' g as the effect"},
    "estimator": {
        "reml": "the variance between studies estimated by restricted maximum likelihood",
        "dl": "the variance between studies estimated by the method of DerSimonian and Laird",
    },
    "rescale": {False: "the studies taken to be on one scale"},
    "moderator": "{} as the moderator",
    "reference": "{} as the reference",
    "textbook": {
        True: "each gene's variance between studies estimated by restricted maximum likelihood",
        False: "standard errors and the variance between studies judged from all genes together",
    },
    "hartung_knapp": {True: "the test of Hartung and Knapp"},
    "min_studies": "genes in fewer than {} studies left out before the adjustment",
    "candidates": "the adjustment restricted to {}, chosen as candidates",
    "min_effect": "each effect tested against a threshold of {:g} in size instead of 0",
    "adjust": _PROCEDURES,
}
"""By option, and by value where that matters. A default that goes without saying has none."""


def option_phrases(analysis: AnalysisView, unit: str, references: References) -> list[str]:
    options, phrases = analysis.record.options, []
    for key in analysis.settings:
        value, words = options[key], PHRASES.get(key, {})
        if key == "candidates":
            value = analysis.settings[key]
        phrase = words if isinstance(words, str) else words.get(value)
        # A test of replication has its number of studies in its claim.
        if phrase is None or (key == "r" and analysis.replicated_in > 1):
            continue
        if key == "threshold" and options["direction"] == "concordant":
            phrase = (
                f"a study voting for its side at a one-sided p < {{}} (two-sided {2 * value:g})"
            )
        cited = references.cite(_CITED[key]) if key in _CITED else ""
        phrases.append(phrase.format(value, unit=unit) + cited)
    return phrases
