"""The sentences on `pooled`, which no paper describes."""

from collections.abc import Iterator, Sequence

from evifuse.report.analyses import AnalysisView
from evifuse.report.paragraph.references import SMYTH, References
from evifuse.report.wording import listed

_PARTIALLY_BAYES = (
    "Ignatiadis N, Sen B (2023). Empirical partially Bayes multiple testing and compound "
    "chi-square decisions. arXiv:2303.02887."
)
_STEPHENS = "Stephens M (2017). False discovery rates: a new deal. Biostatistics 18:275-294."
_MOST_NAMED = 12


def pooled_sentences(analyses: Sequence[AnalysisView], references: References) -> Iterator[str]:
    """Describe the method once, and then what each of these analyses fitted."""
    if not analyses:
        return
    yield (
        "The pooled effect is evifuse's own method, and its manual gives every equation and "
        f"constant{references.cite(analyses[0].method.citation)}. For genes of at least two "
        "studies, the unmoderated sampling variances were shrunk towards the product of a level "
        f"for the gene and one for the study{references.cite(SMYTH)}."
    )
    if any(each.record.options["rescale"] for each in analyses):
        yield (
            "For the test, each effect was divided by its study's scale: the study's typical "
            "residual standard deviation, times its response on up to 300 of the strongest genes. "
            "Where effects followed a gene's standard deviation from study to study, that noise "
            "was evened out by dividing by a fitted power of it too."
        )
        yield from (_fitted(each, named=len(analyses) > 1) for each in analyses if _has_fit(each))
    yield (
        "Studies were weighted by 1/(sampling variance + τ²), with τ² one multiple of each gene's "
        "variance. The weighted mean was tested by a t-test averaged over the posterior of the "
        "gene's own τ², under a mixture prior fitted to all genes, which is a partially Bayes "
        f"p-value{references.cite(_PARTIALLY_BAYES)}. The reported effect is the mean of the "
        "effects as measured, with shares in proportion to weight over scale. Its 95% interval "
        "inverts the test, and is widened for the variation in size between unlike studies without "
        "crossing 0. I² and τ² are the classical moment estimates from the measured effects. "
        f"Shrunken effects and prediction intervals used adaptive shrinkage"
        f"{references.cite(_STEPHENS)}."
    )


def _has_fit(analysis: AnalysisView) -> bool:
    return analysis.record.options["rescale"] and "scales" in analysis.record.result.facts


def _fitted(analysis: AnalysisView, *, named: bool) -> str:
    facts = analysis.record.result.facts
    measured = {name: own for name, own in facts["scales"].items() if own is not None}
    if set(facts["scales"].values()) == {1}:
        scales = "were equal"
    elif len(measured) > _MOST_NAMED:
        scales = f"ran from {min(measured.values()):.2g} to {max(measured.values()):.2g}"
    else:
        each = [f"{own:.2g} ({name})" for name, own in measured.items()]
        scales = f"were {listed(each, _MOST_NAMED)}"
    if faint := [name for name in facts["scales"] if name not in measured]:
        scales += f", with too little response to measure in {listed(faint, _MOST_NAMED)}"
    start = f"In {analysis.name} the" if named else "The"
    return f"{start} relative scales {scales}; the power was {facts['noise_power']:.2g}."
