"""The paragraph as a whole, and its sentences on the analyses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evifuse.messages import counted
from evifuse.outdir.sharded_record import ShardedRecord
from evifuse.report.analyses import AnalysisView
from evifuse.report.contents import Contents
from evifuse.report.paragraph.options import option_phrases
from evifuse.report.paragraph.references import (
    BENJAMINI_HOCHBERG,
    EVIFUSE,
    SMYTH,
    STEPHENS,
    References,
)
from evifuse.report.paragraph.studies import MOST_NAMED, named, study_sentences
from evifuse.report.section import Section
from evifuse.report.wording import listed

_SHARDED = (
    "Mukhopadhyay S (2018). Decentralized nonparametric multiple testing. J Nonparametr Stat."
)
_WESTFALL_YOUNG = (
    "Westfall PH, Young SS (1993). Resampling-Based Multiple Testing: Examples and Methods for "
    "p-Value Adjustment. Wiley."
)
_PARTIALLY_BAYES = (
    "Ignatiadis N, Sen B (2023). Empirical partially Bayes multiple testing and compound "
    "chi-square decisions. arXiv:2303.02887."
)


@dataclass(frozen=True)
class MethodsText:
    paragraph: str
    references: list[str]

    def plain(self) -> str:
        numbered = (f"[{number}] {text}\n" for number, text in enumerate(self.references, 1))
        return f"{self.paragraph}\n\n{''.join(numbered)}"


def describe_methods(contents: Contents, sections: Sequence[Section]) -> MethodsText:
    run, references = contents.run, References()
    libraries = [f"{name} {version}" for name, version in run.versions.items() if name != "evifuse"]
    sentences = ["The data were simulated."] if run.truth else []
    if contents.studies:
        sentences += study_sentences(contents, references)
    if contents.headline:
        sentences.append(
            "Each gene was analysed over the studies that tested it. Where no other "
            "multiple-testing procedure is stated or is part of the method, p-values were "
            f"adjusted by Benjamini-Hochberg{references.cite(BENJAMINI_HOCHBERG)}."
        )
        sentences += _moderation(contents, references)
        others = [each for each in contents.analyses if each is not contents.headline]
        sentences += _analyses([contents.headline, *others], contents, references)
        sentences += _directions(contents.analyses)
        pooled = [each for each in contents.analyses if each.method.name == "pooled"]
        sentences += _pooled(pooled, references)
    if any(analysis.leave_one_out for analysis in contents.analyses):
        sentences.append("Robustness was assessed by leaving out one study at a time.")
    sentences += [
        f"{said.text}{references.cite(*said.citations)}."
        for section in sections
        for said in section.methods
    ]
    sentences += [_sharded(record, references) for record in contents.sharded]
    release = run.versions["evifuse"]
    sentences.append(
        f"All computations used evifuse {release}{references.cite(EVIFUSE.format(release))} "
        f"({', '.join([*libraries, f'random seed {run.seed}'])})."
    )
    return MethodsText(" ".join(sentences), references)


def _moderation(contents: Contents, references: References) -> Iterator[str]:
    limited = [each for each in contents.analyses if each.record.moderation.limited]
    if not (titles := list(dict.fromkeys(each.method.title for each in limited))):
        return
    yield (
        f"For {listed(titles, len(titles))}, each gene entered with its moderated p-value from at "
        "most one study and with the ordinary, unmoderated one from the other matrices, since "
        "moderated p-values of small studies are not independent."
    )
    evidence = contents.run.evidence
    checked = np.array(evidence.names)[~np.isnan(evidence.checked_log_p).all(axis=0)]
    if any(set(checked) & set(each.record.studies) for each in limited):
        yield (
            "In the smallest studies, no such p-value was taken to be below its adjusted p-value "
            f"over the other labellings of the samples{references.cite(_WESTFALL_YOUNG)}, divided "
            "by the number of genes."
        )


def _analyses(
    analyses: Sequence[AnalysisView], contents: Contents, references: References
) -> Iterator[str]:
    before = None
    for analysis in analyses:
        yield _finding(analysis, contents, references)
        unit = contents.studies[analysis.columns[0]].profile.unit
        settings = "; with ".join(option_phrases(analysis, unit, references))
        # After another method, "the same" could mean this method's own earlier run.
        now = analysis.method.title, settings
        if settings:
            yield f"It was run with {'the same settings' if now == before else settings}."
        before = now


def _directions(analyses: Sequence[AnalysisView]) -> Iterator[str]:
    """A reader would take a combined p-value to speak of one direction."""
    blind = [each.method.title for each in analyses if each.ignores_direction and each.columns[1:]]
    one_way = [each.method.title for each in analyses if each.is_concordant]
    if titles := list(dict.fromkeys(blind)):
        yield (
            f"{'Unless stated, ' * bool(set(blind) & set(one_way))}{listed(titles, len(titles))} "
            "ignored the direction of change, so a gene can be found though it rises in one study "
            "and falls in another."
        )
    if one_way:
        yield (
            "Where directions had to agree, the evidence for a rise and for a fall was combined "
            "apart; of two such one-sided p-values, the smaller was doubled."
        )


def _finding(analysis: AnalysisView, contents: Contents, references: References) -> str:
    method, used, least = analysis.method, analysis.record.studies, analysis.replicated_in
    title = f"{method.title}{references.cite(method.citation)}"
    scope = ""
    if len(used) < len(contents.studies):
        chosen_by = contents.chosen_by(analysis)
        studies = counted(len(used), "study", "studies")
        scope = f" on {studies} with {chosen_by}" if chosen_by else f" on {named(used, 0)}"
    guarantee = analysis.guarantee
    if analysis.name in contents.unreliable:
        guarantee = f"nominal {analysis.promise}, not guaranteed as studies appear to share samples"
    elif analysis.approximate:
        guarantee += "; approximate, as the p-value threshold of a list was inferred"
    role = ", the main analysis," if analysis is contents.headline and contents.analyses[1:] else ""
    return (
        f"{title}{scope}{role} found "
        f"{analysis.discoveries:,} of {counted(int(analysis.tested.sum()), 'gene')}"
        f"{f' to differ in at least {least} studies' if least > 1 else ''} ({guarantee})."
    )


def _sharded(record: ShardedRecord, references: References) -> str:
    return (
        f"For {record.name}, the Benjamini-Hochberg procedure{references.cite(BENJAMINI_HOCHBERG)} "
        f"at FDR {record.fdr:g}, applied exactly to {counted(record.tests, 'p-value')} in "
        f"{counted(len(record.shards.shard), 'shard')}, made "
        f"{counted(record.outcomes[0].discoveries or 0, 'discovery', 'discoveries')}; their "
        f"density was modelled with Legendre polynomials up to degree {record.degree}"
        f"{references.cite(_SHARDED)}."
    )


def _pooled(analyses: Sequence[AnalysisView], references: References) -> Iterator[str]:
    """Describe `pooled`, which no paper does, and then what each of these analyses fitted."""
    if not analyses:
        return
    yield (
        "The pooled effect is evifuse's own method, and its manual gives every equation and "
        f"constant{references.cite(analyses[0].method.citation)}. For genes of at least two "
        "studies, the unmoderated sampling variances were shrunk towards the product of a level "
        f"for the gene and one for the study{references.cite(SMYTH)}."
    )
    if rescaled := [each for each in analyses if each.record.options["rescale"]]:
        yield (
            "For the test, each effect was divided by its study's scale: the study's typical "
            "residual standard deviation, times its response on up to 300 of the strongest genes. "
            "Where effects followed a gene's standard deviation from study to study, that noise "
            "was evened out by dividing by a fitted power of it too."
        )
        fitted = (each for each in rescaled if "scales" in each.record.result.facts)
        yield from (_fitted(each, by_name=len(analyses) > 1) for each in fitted)
    yield (
        "Studies were weighted by 1/(sampling variance + τ²), with τ² one multiple of each gene's "
        "variance. The weighted mean was tested by a t-test averaged over the posterior of the "
        "gene's own τ², under a mixture prior fitted to all genes, which is a partially Bayes "
        f"p-value{references.cite(_PARTIALLY_BAYES)}. The reported effect is the mean of the "
        "effects as measured, with shares in proportion to weight over scale. Its 95% interval "
        "inverts the test, and is widened for the variation in size between unlike studies without "
        "crossing 0. I² and τ² are the classical moment estimates from the measured effects. "
        f"Shrunken effects and prediction intervals used adaptive shrinkage"
        f"{references.cite(STEPHENS)}."
    )


def _fitted(analysis: AnalysisView, *, by_name: bool) -> str:
    facts = analysis.record.result.facts
    measured = {name: own for name, own in facts["scales"].items() if own is not None}
    if set(facts["scales"].values()) == {1}:
        scales = "were equal"
    elif len(measured) > MOST_NAMED:
        scales = f"ran from {min(measured.values()):.2g} to {max(measured.values()):.2g}"
    else:
        each = [f"{own:.2g} ({name})" for name, own in measured.items()]
        scales = f"were {listed(each, MOST_NAMED)}"
    if faint := [name for name in facts["scales"] if name not in measured]:
        scales += f", with too little response to measure in {listed(faint, MOST_NAMED)}"
    start = f"In {analysis.name} the" if by_name else "The"
    return f"{start} relative scales {scales}; the power was {facts['noise_power']:.2g}."
