"""The sentences on the studies, and on how they were prepared."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from evifuse.messages import counted
from evifuse.methods.clusters.membership import clusters_of
from evifuse.report.contents import Contents
from evifuse.report.paragraph.references import BENJAMINI_HOCHBERG, SMYTH, References
from evifuse.report.studies import StudyView, name_of_test
from evifuse.report.wording import listed
from evifuse.sources.organisms import MGI, organism_url
from evifuse.studies.facts import StudyFacts
from evifuse.study_profile import LOG2_FOLD_CHANGE

_VOOM = (
    "Law CW, Chen Y, Shi W, Smyth GK (2014). voom: precision weights unlock linear model "
    "analysis tools for RNA-seq read counts. Genome Biol 15:R29."
)
_TMM = (
    "Robinson MD, Oshlack A (2010). A scaling normalization method for differential expression "
    "analysis of RNA-seq data. Genome Biol 11:R25."
)
_COX = "Cox DR (1972). Regression models and life-tables. J R Stat Soc B 34:187-220."
_EFRON = (
    "Efron B (1977). The efficiency of Cox's likelihood function for censored data. "
    "J Am Stat Assoc 72:557-565."
)
_CONSENSUS = (
    "Smyth GK, Michaud J, Scott HS (2005). Use of within-array replicate spots for assessing "
    "differential expression in microarray experiments. Bioinformatics 21:2067-2075."
)
_QUANTILES = (
    "Bolstad BM, Irizarry RA, Åstrand M, Speed TP (2003). A comparison of normalization methods "
    "for high density oligonucleotide array data based on variance and bias. "
    "Bioinformatics 19:185-193."
)
_TXIMPORT = (
    "Soneson C, Love MI, Robinson MD (2015). Differential analyses for RNA-seq: transcript-level "
    "estimates improve gene-level inferences. F1000Res 4:1521."
)
_SOURCES = {
    "limma": [SMYTH],
    "limma_trend": [SMYTH, _VOOM],
    "voom": [_TMM, _VOOM, SMYTH],
    "cox": [_COX, _EFRON],
}
_CONTRASTS = {
    "two_groups": "cases were compared with controls",
    "groups": "the groups were compared",
    "interaction": "the interaction was tested",
    "slope": "expression was regressed on the outcome",
    "survival": "survival was related to expression",
}
_PROBES = {
    "highest_mean": "the one with the highest mean was kept",
    "mean": "they were averaged",
    "bonferroni": "the smallest p-value was multiplied by their number",
}
_SIMES = (
    "Simes RJ (1986). An improved Bonferroni procedure for multiple tests of significance. "
    "Biometrika 73:751-754."
)
MOST_NAMED = 12


def named(names: Sequence[str], of: int) -> str:
    """Name a few studies, and count many: the table of studies tells which they are."""
    if len(names) == of > 2:
        return "all studies"
    return listed(names, MOST_NAMED) if len(names) <= MOST_NAMED else f"{len(names):,} studies"


def study_sentences(contents: Contents, references: References) -> list[str]:
    studies = contents.studies
    sizes = [study.profile.sample_size or 0 for study in studies]
    samples = f" with {counted(sum(sizes), 'sample')} in all" if all(sizes) else ""
    # Contrasts of one experiment would count their common samples twice.
    if any(study.profile.cluster for study in studies) or any(contents.matches.values()):
        samples = ""
    sentences = [
        f"We analysed {counted(len(studies), 'study', 'studies')}{samples}, covering "
        f"{counted(len(contents.run.evidence.genes), 'gene')} (see the table of studies)."
    ]
    alike: dict[str, list[str]] = {}
    for study in studies:
        alike.setdefault(_treatment(study, references), []).append(_introduced(study))
    for treatment, own in alike.items():
        subject = named(own, len(studies) if len(own) > MOST_NAMED else 0)
        sentences.append(f"For {subject}, {treatment}.")
    return sentences + _preparation(contents, references) + _clusters(contents, references)


def _clusters(contents: Contents, references: References) -> list[str]:
    studies = contents.run.evidence.studies
    groups = len(clusters_of(studies))
    methods = [own.method for own in contents.analyses if len(own.clusters) < len(own.columns)]
    ways = []
    if any(method.pools_effects for method in methods):
        ways.append("its effects were averaged with allowance for their correlation")
    if any(method.needs_merged_clusters(studies) for method in methods):
        ways.append(f"its p-values were merged by Simes's method{references.cite(_SIMES)}")
    if not ways:
        return []
    return [
        f"Contrasts that share subjects or controls were grouped, giving "
        f"{counted(groups, 'independent cluster')}; each counted as one study, for which "
        f"{' and '.join(ways)}."
    ]


def _preparation(contents: Contents, references: References) -> list[str]:
    genes, sentences = contents.config.genes, []
    if genes.annotation:
        source = PurePath(organism_url(genes.annotation) or genes.annotation).name
        sentences.append(f"Gene ids were mapped to official symbols with {source}.")
    if genes.history:
        sentences.append(f"Retired Entrez ids were updated with {PurePath(genes.history).name}.")
    concerned: dict[str, list[str]] = {}
    for study in contents.studies:
        for text, *sources in _steps(study.account.facts, PurePath(genes.orthologues).name):
            concerned.setdefault(text + references.cite(*sources), []).append(study.name)
    everyone = len(contents.studies)
    return sentences + [f"{text.format(named(of, everyone))}." for text, of in concerned.items()]


def _steps(facts: StudyFacts, orthologues: str) -> Iterator[tuple[str, ...]]:
    """Give each sentence, with {} for the studies, and its sources."""
    if facts.probes:
        yield (f"Where a gene had several rows in {{}}, {_PROBES[facts.probes]}",)
    if facts.bounded_p:
        yield ("For {}, we replaced the adjusted p-values by upper bounds on the raw ones",)
    if facts.derived_errors:
        yield ("For {}, we derived standard errors from the effects and their p-values",)
    if facts.lender:
        genes = "all genes" if facts.lender == "all" else f"the genes of {facts.lender}"
        yield (f"We assumed that {{}} had tested {genes}",)
    if facts.orthologues:
        source = "MGI's homology report" if orthologues.casefold() == MGI else orthologues
        text = f"we counted {facts.orthologues}, by {source}"
        yield ("In {}, " + text.replace("{", "{{").replace("}", "}}"),)
    if facts.transcripts:
        yield "Transcripts were summed to genes in {} by the rules of tximport", _TXIMPORT
    if facts.offset:
        taken = f"log2(value + {facts.offset:g})"
        yield (f"The values of {{}} were taken as {taken}, without genes that were always zero",)
    if facts.cells:
        yield ("The counts of single cells in {} were summed within each sample (pseudobulk)",)
    if facts.deposited_contrast:
        yield ("The data and design of {} were those of Expression Atlas",)
    if facts.excluded:
        yield ("From {} we excluded " + facts.excluded.replace("{", "{{").replace("}", "}}"),)
    if facts.replicates:
        yield ("Technical replicates were merged in {}",)
    if facts.normalised:
        yield "The samples of {} were quantile-normalised", _QUANTILES
    if facts.repeats:
        yield "Repeated measures in {} were given a consensus correlation", _CONSENSUS


def _introduced(study: StudyView) -> str:
    facts, size = study.account.facts, study.profile.sample_size
    sizes = size and counted(size, "sample")
    if groups := study.group_sizes:
        sizes = ", ".join(map(counted, groups, ("case", "control")))
    details = [
        facts.accession,
        facts.platform,
        sizes if study.profile.contrast == "two_groups" else None,
        facts.design,
        facts.pairs and "paired",
        facts.covariates and f"adjusted for {', '.join(facts.covariates)}",
    ]
    known = "; ".join(str(detail) for detail in details if detail and detail != study.name)
    return f"{study.name} ({known})" if known else study.name


def _treatment(study: StudyView, references: References) -> str:
    profile = study.profile
    unit = f" ({profile.unit})" if profile.unit not in ("", LOG2_FOLD_CHANGE) else ""
    if profile.test:
        test, citations = name_of_test(profile), _SOURCES.get(profile.test, [])
        scale = "" if profile.test == "voom" else " on the log2 scale"
        source = (
            f"{_CONTRASTS[profile.contrast]}{scale}{unit} by {test}{references.cite(*citations)}"
        )
    elif study.account.facts.is_list:
        return f"we used the published list of genes significant at {study.cut}"
    else:
        source = f"we used the published results{unit}"
    if not profile.complete:
        return f"{source}, keeping only the list of genes at {study.cut}"
    return (
        f"{source}, and genes were called significant within a study at {study.cut} by the "
        f"Benjamini-Hochberg procedure{references.cite(BENJAMINI_HOCHBERG)}"
    )
