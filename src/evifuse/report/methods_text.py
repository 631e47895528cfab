"""A methods paragraph for a paper, made from what was really run."""

from dataclasses import dataclass

from evifuse.diagnostics.enrichment import LARGEST_SET, SMALLEST_SET
from evifuse.messages import counted
from evifuse.pipeline.sharded.record import ShardedRecord
from evifuse.report.analyses import AnalysisView
from evifuse.report.contents import Contents
from evifuse.report.studies import StudyView
from evifuse.report.wording import listed

_BH = (
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. J R Stat Soc B 57:289-300."
)
_MODERATED_T = (
    "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential "
    "expression in microarray experiments. Stat Appl Genet Mol Biol 3:3."
)
_VOOM = (
    "Law CW, Chen Y, Shi W, Smyth GK (2014). voom: precision weights unlock linear model "
    "analysis tools for RNA-seq read counts. Genome Biol 15:R29."
)
_TMM = (
    "Robinson MD, Oshlack A (2010). A scaling normalization method for differential expression "
    "analysis of RNA-seq data. Genome Biol 11:R25."
)
_SHARDED = (
    "Mukhopadhyay S (2018). Decentralized nonparametric multiple testing. J Nonparametr Stat."
)
_TESTS = {
    "limma": ("the moderated t-test", [_MODERATED_T]),
    "limma_trend": ("the moderated t-test with a mean-variance trend", [_MODERATED_T, _VOOM]),
    "voom": ("TMM normalisation, voom and the moderated t-test", [_TMM, _VOOM, _MODERATED_T]),
    "t": ("Student's t-test", []),
    "welch": ("Welch's t-test", []),
    "wilcoxon": ("Wilcoxon's test", []),
}


@dataclass(frozen=True)
class MethodsText:
    paragraph: str
    references: list[str]

    def plain(self) -> str:
        numbered = (f"[{number}] {text}\n" for number, text in enumerate(self.references, 1))
        return f"{self.paragraph}\n\n{''.join(numbered)}"


class _References(list[str]):
    def cite(self, *citations: str) -> str:
        self.extend(citation for citation in citations if citation not in self)
        numbers = sorted(self.index(citation) + 1 for citation in citations)
        return f" [{', '.join(map(str, numbers))}]" if numbers else ""


def describe_methods(contents: Contents) -> MethodsText:
    run, references = contents.run, _References()
    libraries = [f"{name} {version}" for name, version in run.versions.items() if name != "evifuse"]
    sentences = ["The data were simulated."] if run.truth else []
    if contents.studies:
        sentences.append(
            f"We analysed {counted(len(contents.studies), 'study', 'studies')} covering "
            f"{counted(len(run.evidence.genes), 'gene')}."
        )
        sentences += _studies(contents.studies, references)
    if contents.analyses:
        sentences.append(
            "Each gene was combined over the studies that tested it, with each method's default "
            "options unless stated."
        )
        sentences += [_analysis(each, contents.studies, references) for each in contents.analyses]
    if unreliable := [each.name for each in contents.analyses if each.name in contents.unreliable]:
        sentences.append(
            "Some studies appear to share samples, in which case the error rate is not "
            f"guaranteed for {listed(unreliable, 12)}."
        )
    if any(analysis.robustness for analysis in contents.analyses):
        sentences.append("Robustness was assessed by leaving out one study at a time.")
    if contents.enrichments:
        sentences.append(
            f"Gene sets with {SMALLEST_SET} to {LARGEST_SET} tested genes were tested for "
            "over-representation among each analysis's discoveries, against the genes that it "
            "tested, by the one-sided Fisher exact test with Benjamini-Hochberg "
            f"adjustment{references.cite(_BH)}."
        )
    sentences += [_sharded(record, references) for record in contents.sharded]
    sentences.append(
        f"All computations used evifuse {run.versions['evifuse']} "
        f"({', '.join([*libraries, f'random seed {run.seed}'])})."
    )
    return MethodsText(" ".join(sentences), references)


def _studies(studies: list[StudyView], references: _References) -> list[str]:
    alike: dict[str, list[str]] = {}
    for study in studies:
        alike.setdefault(_treatment(study, references), []).append(_introduced(study))
    return [f"For {listed(names, 12)}, {treatment}." for treatment, names in alike.items()]


def _introduced(study: StudyView) -> str:
    facts, size = study.account.facts, study.profile.sample_size
    details = [
        facts.get("Accession"),
        size and counted(size, "sample"),
        facts.get("Pairs") and "paired",
        facts.get("Covariates") and f"adjusted for {facts['Covariates']}",
    ]
    known = "; ".join(str(detail) for detail in details if detail and detail != study.name)
    return f"{study.name} ({known})" if known else study.name


def _treatment(study: StudyView, references: _References) -> str:
    if study.profile.test:
        test, citations = _TESTS[study.profile.test]
        source = f"cases were compared with controls by {test}{references.cite(*citations)}"
    elif study.account.kind == "list":
        return f"we used the published list of genes at {study.cut}"
    else:
        source = "we used the published results"
    if not study.profile.complete:
        return f"{source}, keeping only the list of genes at {study.cut}"
    return (
        f"{source}, and genes were called within a study at {study.cut} by the "
        f"Benjamini-Hochberg procedure{references.cite(_BH)}"
    )


def _analysis(analysis: AnalysisView, studies: list[StudyView], references: _References) -> str:
    method, used = analysis.method, analysis.record.studies
    options, defaults = analysis.record.options, method.defaults()
    # How lists were handled is worth stating even when it is the default.
    with_lists = not all(studies[column].profile.complete for column in analysis.columns)
    settings = ", ".join(
        f"{key} = {value}"
        for key, value in analysis.settings.items()
        if with_lists or options[key] != defaults.get(key)
    )
    scope = "" if len(used) == len(studies) else f" on {listed(used, 12)}"
    least = analysis.replicated_in
    return (
        f"{method.title}{references.cite(method.citation)}{scope}"
        f"{f', with {settings},' if settings else ''} found {analysis.discoveries:,} of "
        f"{counted(int(analysis.tested.sum()), 'gene')}"
        f"{f' to differ in at least {least} studies' if least > 1 else ''} ({analysis.guarantee})."
    )


def _sharded(record: ShardedRecord, references: _References) -> str:
    return (
        f"For {record.name}, the Benjamini-Hochberg procedure{references.cite(_BH)} at FDR "
        f"{record.fdr:g}, applied exactly to {counted(record.tests, 'p-value')} in "
        f"{counted(len(record.shards.shard), 'shard')}, made "
        f"{counted(record.outcomes[0].discoveries or 0, 'discovery', 'discoveries')}; their "
        f"density was modelled with Legendre polynomials up to degree {record.degree}"
        f"{references.cite(_SHARDED)}."
    )
